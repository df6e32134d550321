"""How events between two closes become a scenario."""

import pytest

from pilotplan.domain.errors import InputError
from pilotplan.domain.events import new_event
from pilotplan.domain.state import applying
from tests.domain.airline import Airline, close, graduation, resignation, snapshot, steady
from tests.support.builders import event, month, position, route


def forecast(at, *entries, **fields):
    return event("forecast", at, entries=list(entries), **fields)


def in_pilots(pilots, offset=1, name="A-FO"):
    return {"position": name, "month": month(offset), "pilots": pilots}


def in_hours(hours, **fields):
    return {"fleet": "A", "month": month(1), "block_hours": hours, **fields}


def test_the_later_time_wins_whatever_arrives_last():
    airline = Airline(snapshot(), resignation("p", month(2), at=9), resignation("p", month(1), at=3))
    assert airline.listed("departures") == [("A-FO", month(2), 1)]


def test_a_tie_goes_to_the_greater_source_then_id():
    events = [
        forecast(1, in_pilots(1), source="b", id="2"),
        forecast(1, in_pilots(2), source="b", id="1"),
        forecast(1, in_pilots(3), source="a", id="9"),
    ]
    assert Airline(snapshot(), *events).position().demand[month(1)] == 1


def test_a_repeat_writes_nothing():
    airline = Airline(snapshot(), resignation("p", month(1)))
    assert airline.apply(resignation("p", month(1))).outcome == "unchanged"
    assert airline.apply(snapshot()).writes == {}


@pytest.mark.parametrize(("last_day", "gone"), [("2027-01-31", "2027-02"), ("2027-02-15", "2027-02")])
def test_a_pilot_is_gone_from_the_month_of_the_day_after_the_last(last_day, gone):
    leaver = event("resignation", 1, pilot="p", position="A-FO", last_day=last_day)
    assert Airline(snapshot(), leaver).listed("departures") == [("A-FO", gone, 1)]


def test_withdrawals_and_cancellations_undo_what_the_snapshot_lists():
    listed = snapshot(
        departures=[{"position": "A-FO", "month": month(1), "count": 1, "pilot": "p"}],
        graduates=[{"seat": "first_officer", "month": month(1), "count": 4, "class": "c"}],
    )
    airline = Airline(listed, resignation("p", month(1)), graduation("c", month(1), 4))
    assert airline.listed("departures") == [("A-FO", month(1), 1)]
    assert airline.listed("graduates") == [(None, month(1), 4)]
    airline.take(resignation("p", month(1), at=2, withdrawn=True), graduation("c", month(1), 0, at=2))
    assert airline.listed("departures") == airline.listed("graduates") == []


def test_older_resignations_apply_on_a_new_snapshot_unless_dated_before_it():
    airline = Airline(resignation("p", month(1)), resignation("q", month(-1)), snapshot(at=50))
    assert airline.listed("departures") == [("A-FO", month(1), 1)]


def test_only_a_forecast_newer_than_the_snapshot_overrides_it():
    airline = Airline(
        snapshot(at=5), forecast(4, in_pilots(1, 1), in_pilots(7, 3)), forecast(6, in_pilots(2, 2))
    )
    assert list(airline.position().demand.values()) == [10, 10, 2, 7]


def test_block_hours_cover_both_seats_and_compete_with_pilots_by_time():
    airline = Airline(snapshot(position(hours_per_pilot=50), position("A-CA", hours_per_pilot=100)))
    airline.take(
        forecast(1, in_pilots(3)), forecast(2, in_hours(600)), forecast(3, in_pilots(4, name="A-CA"))
    )
    assert [each.demand[month(1)] for each in airline.scenario.positions] == [12, 4]


def test_block_hours_for_a_fleet_with_several_bases_need_the_base():
    bases = [position(f"A-FO-{base}", base=base, hours_per_pilot=50) for base in "XY"]
    airline = Airline(snapshot(*bases), forecast(1, in_hours(600), in_hours(100, base="Y")))
    assert [each.demand[month(1)] for each in airline.scenario.positions] == [10, 2]
    assert "several bases" in airline.warnings


def test_facts_wait_for_their_snapshot_and_their_position():
    airline = Airline(
        resignation("secret", month(1), position="B-FO"), forecast(9, in_pilots(3, name="B-FO"))
    )
    assert (airline.view().scenario, airline.view().waiting) == (None, 2)
    airline.take(snapshot())
    assert airline.view().waiting == 2
    assert "1 resignation is waiting: unknown position 'B-FO'; did you mean 'A-FO'?" in airline.warnings
    assert "secret" not in airline.warnings
    airline.take(snapshot(position(), position("B-FO"), at=5))
    assert (airline.view().waiting, airline.warnings) == (0, "")
    assert airline.listed("departures") == [("B-FO", month(1), 1)]
    assert airline.position("B-FO").demand[month(1)] == 3


@pytest.mark.parametrize(
    ("impossible", "cause"),
    [
        ([resignation(pilot, month(1)) for pilot in "pq"], "no pilot left"),
        ([graduation("c", month(1), 2, seat="captain")], "no position takes graduates"),
        ([graduation("c", month(1), 2, seat="captain", position="A-FO")], "not a position of the seat"),
        ([graduation("c", month(1), 2, academy="north")], "unknown academy"),
        ([forecast(1, in_hours(100))], "no hours_per_pilot"),
        ([event("pin", 1, month=month(1), count=1, **{"from": "A-FO", "to": "A-FO"})], "no such transition"),
    ],
)
def test_an_impossible_fact_waits_and_the_airline_still_gets_a_plan(impossible, cause):
    airline = Airline(snapshot(position(pilots=1)), *impossible)
    assert airline.view().waiting == 1
    assert cause in airline.replan().warnings[0]


def test_a_pin_event_replaces_or_releases_the_snapshots_pin():
    names = {"from": "A-FO", "to": "A-CA", "month": month(0)}
    listed = snapshot(
        position(),
        position("A-CA"),
        transitions=[route("A-FO", "A-CA", id="up")],
        pins=[{**names, "count": 1}],
    )
    airline = Airline(listed, event("pin", 1, **names, count=2))
    assert [pin.count for pin in airline.scenario.pins] == [2]
    airline.take(new_event("pin", {"airline": "test-air", **names, "id": "up", "count": 2, "released": True}))
    assert airline.scenario.pins == []


def test_a_roster_retirement_counts_once_even_if_the_pilot_is_then_taken_off_the_roster():
    record = {"position": "A-FO", "seniority": 1, "in_seat_since": "2020-01", "retirement_month": month(0)}
    airline = Airline(snapshot(steady()), event("roster", 1, pilots=[{**record, "pilot": p} for p in "pq"]))
    airline.take(resignation("q", month(0), reason="retirement"))
    airline.take(event("roster", 366 * 24 * 60, removed=["p"]))
    assert [pilot.pilot for pilot in airline.scenario.roster] == ["q"]
    airline.take(close(month(0)))
    assert (airline.position().pilots, airline.scenario.roster, airline.scenario.departures) == (8, [], [])


def test_last_years_leavers_are_listed_where_attrition_comes_from_history():
    airline = Airline(snapshot(steady(), policy={"attrition_from_history": True}))
    airline.take(resignation("p", month(0)), resignation("q", month(-13)), close(month(0)))
    assert (airline.listed("departures"), airline.position().pilots) == ([("A-FO", month(0), 1)], 9)


def test_an_airline_past_its_limit_refuses_new_facts_but_takes_corrections(monkeypatch):
    monkeypatch.setattr(applying, "MAX_FACTS", 2)
    airline = Airline(snapshot(), resignation("p", month(1)))
    with pytest.raises(InputError, match="limit of 2 facts"):
        airline.apply(resignation("q", month(1)))
    assert airline.apply(resignation("p", month(2), at=2)).outcome == "applied"


def test_an_event_reads_only_its_own_facts():
    class Unlistable(dict):
        def __iter__(self):
            raise AssertionError("the whole state was read")

    facts = Unlistable(Airline(snapshot(steady()), close(month(0))).facts)
    assert len(applying.apply_event(facts, resignation("p", month(1)), lambda: None).writes) == 1
