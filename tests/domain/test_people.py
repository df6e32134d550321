"""A pilot who is named in several places counts once. The files in people/ are made up."""

import json
from pathlib import Path

import pytest

from pilotplan import load_scenario, solve
from pilotplan.domain.errors import InputError
from pilotplan.domain.scenario.resolved import resolve
from tests.domain.airline import Airline, absence, close, course, resignation, snapshot, steady
from tests.support.builders import event, month, position, route
from tests.support.command import pilotplan
from tests.support.rosters import pilot

FILES = Path(__file__).with_name("people")


def printed(*words):
    result = pilotplan(*(FILES / each if (FILES / each).exists() else each for each in words), "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def of_captains(plan, figure):
    return [row.get(figure, 0) for row in plan["rows"] if row["position"] == "A320-CA"]


def test_a_month_of_sickness_leaves_a_pilots_part_time():
    plan = printed("whatif", "01-part-time.yaml", "01-absence.csv")["changed_plan"]
    assert of_captains(plan, "absent") == [0.5, 1, 0.5, 0.5, 0.5, 0.5]


def test_a_pilot_is_never_more_than_wholly_absent():
    assert of_captains(printed("solve", "02-overlap.yaml"), "absent") == [0.5, 1, 1, 0.5, 0.5, 0.5]


def test_an_unnamed_retirement_beside_the_rosters_is_warned_of():
    awards = printed("award", "03-retirement.yaml", "--roster", "03-seniority.csv")
    told = "1 leaving A320-CA in 2027-05 with no id, and the roster has 1 retiring then. Both count"
    assert any(told in each for each in awards["warnings"])


@pytest.mark.parametrize(("file", "winner"), [("04-rehired-bids.yaml", "P1"), ("05-named-leaver", "P2")])
def test_a_rehired_pilot_wins_a_bid_and_a_leaver_does_not(file, winner):
    scenario = load_scenario(FILES / file)
    in_service = Airline(event("snapshot", **scenario.to_data())).replan()
    for plan in (solve(scenario), in_service):
        assert [each.pilot for each in plan.seniority.awards] == [winner]


def test_a_leaver_under_another_seat_leaves_the_rosters_with_a_warning():
    scenario = load_scenario(FILES / "10-leaver-other-seat.yaml")
    in_service = Airline(event("snapshot", **scenario.to_data())).replan()
    for plan in (solve(scenario).to_data(), in_service.to_data()):
        assert of_captains(plan, "pilots") == [10, 10, 10, 10, 9, 9]
        assert plan["rows"][5]["pilots"] == 10
        assert sum("but the roster has them in A320-CA" in each for each in plan["warnings"]) == 1


def test_a_pilot_who_left_was_rehired_and_leaves_again_has_one_departure_to_come():
    scenario = resolve(load_scenario(FILES / "19-leaver-twice"))
    assert [(each.position, each.month) for each in scenario.departures if each.pilot] == [
        ("A320-CA", "2027-05")
    ]


def test_two_departures_to_come_of_one_pilot_are_still_refused():
    twice = [{"position": "A-FO", "month": month(n), "count": 1, "pilot": "p"} for n in (1, 2)]
    with pytest.raises(InputError, match="has the same pilot"):
        snapshot(steady(), departures=twice)


def test_retirements_decades_away_are_no_known_leavers(tmp_path):
    page = tmp_path / "report.html"
    assert pilotplan("report", FILES / "08-known-leavers.yaml", "--output", page).exit_code == 0
    text = page.read_text(encoding="utf-8").partition("What was read")[2]
    assert ("Opening head counts" in text, "2051" in text.partition("<script")[0]) == (True, False)


def test_a_leaver_in_the_wrong_seat_and_an_unknown_id_each_get_a_warning():
    result = printed("whatif", "09-leaver.yaml", "09-leaver.csv")
    assert [row["pilots"] for row in result["changed_plan"]["rows"][5::6]] == [2, 2]
    for told in ("but the roster has them in A320-CA", "leaves A320-FO in 2027-03 is not on the roster"):
        assert sum(told in each for each in result["warnings"]) == 1


def test_an_event_with_a_mistyped_position_leaves_the_known_departure():
    listed = [{"position": "A-FO", "month": month(2), "count": 1, "pilot": "p"}]
    airline = Airline(snapshot(steady(), departures=listed), resignation("p", month(3), position="A-F0"))
    assert (airline.listed("departures"), "is waiting" in airline.warnings) == ([("A-FO", month(2), 1)], True)


def test_an_absence_event_corrects_the_snapshots_absence_of_its_own_kind():
    listed = [
        {"position": "A-FO", "month": month(0), "count": 0.25, "pilot": "p"},
        {"position": "A-FO", "month": month(1), "count": 1, "pilot": "p"},
    ]
    airline = Airline(snapshot(steady(), absences=listed), absence("p", month(1), month(2)))
    assert [(each.month, each.count) for each in airline.scenario.absences] == [
        (month(0), 0.25),
        (month(1), 1),
        (month(2), 0.25),
    ]


CLASS = f"A-FO to A-CA {month(0)}"


def promoting(*events):
    """Two of four first officers start a course for captain in the first month."""
    positions = position("A-FO", 4, [0] * 6), position("A-CA", 1, [1, 1, 3, 3, 3, 3])
    roster = [pilot(f"p{n}", n, ["A-CA"], "A-FO") for n in range(1, 5)]
    opening = snapshot(*positions, transitions=[route("A-FO", "A-CA", 2)], roster=roster)
    return Airline(opening).plan_and_take(*events)


def captains(airline):
    return [each.pilot for each in airline.scenario.roster if each.position == "A-CA"]


def started(count, **names):
    return close(month(0), transitions=[{"from": "A-FO", "to": "A-CA", "count": count, **names}])


def test_a_close_names_who_started():
    airline = promoting(started(1, pilots=["p2"]))
    assert (captains(airline), "most senior" in airline.warnings) == (["p2"], False)
    assert "not on its roster" in promoting(started(1, pilots=["nobody"])).warnings
    with pytest.raises(InputError, match="2 pilots are named, but the count is 1"):
        started(1, pilots=["p1", "p2"])


@pytest.mark.parametrize(
    "record", [pilot("p2", 2, [], "A-CA") | {"in_seat_since": month(2)}, pilot("p1", 1, ["A-CA"], "A-FO")]
)
def test_a_guess_at_who_started_is_said_and_gives_way_to_a_true_roster_record(record):
    airline = promoting(started(1))
    assert (captains(airline), "taken to be the most senior" in airline.warnings) == (["p1"], True)
    assert "p1" not in captains(airline.take(event("roster", at=200, pilots=[record])))


def test_a_record_that_a_course_overrides_is_warned_of():
    airline = promoting(close(month(0)), event("roster", at=200, pilots=[pilot("p1", 1, ["A-CA"], "A-FO")]))
    assert (captains(airline), "shows the old seat" in airline.warnings) == (["p1", "p2"], True)


def test_a_class_that_shrinks_or_changes_its_names_moves_the_right_pilots():
    airline = promoting(close(month(0)), course(CLASS, month(2), 1, at=200, position="A-CA"))
    assert captains(airline) == ["p1"]
    news = {"course": CLASS, "position": "A-CA", "month": month(2), "count": 2, "pilot_ids": ["p2", "p4"]}
    assert captains(airline.take(event("course", at=201, **news))) == ["p2", "p4"]
    airline.take(event("pilot-erased", at=202, pilot="p4"))
    assert (len(captains(airline)), "p4" in repr(list(airline.ledger.records()))) == (2, False)


def test_a_reopened_month_has_the_courses_and_names_that_were_booked_and_closes_the_same():
    airline = promoting(started(1, pilots=["p2"]))
    booked = airline.scenario
    plan = airline.plan_and_take(event("month-reopened", at=200, month=month(0))).replan()
    assert [each.pilot for each in plan.seniority.awards if each.month == month(0)] == ["p2"]
    assert airline.take(close(month(0), at=300)).scenario == booked


def test_a_pin_changes_a_reopened_month():
    airline = promoting(close(month(0)), event("month-reopened", at=200, month=month(0)))
    pin = event("pin", at=250, month=month(0), count=0, **{"from": "A-FO", "to": "A-CA"})
    assert airline.plan_and_take(pin, close(month(0), at=300)).listed("joins") == []


@pytest.mark.parametrize("reopens", [True, False])
def test_news_of_a_class_waits_while_its_month_is_open_and_never_overrides_a_corrected_close(reopens):
    airline = promoting(close(month(0)), course(CLASS, month(3), 2, at=150, position="A-CA"))
    if reopens:
        assert airline.take(event("month-reopened", at=200, month=month(0))).listed("joins") == []
    corrected = close(month(0), at=300, transitions=[{"from": "A-FO", "to": "A-CA", "count": 1}])
    assert airline.take(corrected).listed("joins") == [("A-CA", month(3), 1)]
    assert airline.position().pilots == 3


def test_an_undo_takes_back_what_was_booked_and_a_repeat_of_the_event_does_nothing():
    entered = event("resignation", at=1, source="planner/Ana", pilot="p", position="A-FO", month=month(0))
    undo = event("entry-undone", at=200, events=[{"source": entered.source, "id": entered.id}])
    airline = Airline(snapshot(steady()), entered, close(month(0)), undo, entered, undo)
    assert (airline.position().pilots, airline.listed("joins")) == (9, [("A-FO", month(1), 1)])
    for offset in range(1, 5):
        assert airline.take(close(month(offset), at=300 + offset)).position().pilots == 10
    with pytest.raises(InputError, match="no entry 'other' that can be undone"):
        airline.take(event("entry-undone", at=400, events=[{"source": "test", "id": "other"}]))
