import pytest

from pilotplan.domain.scenario.resolved import resolve
from tests.support.builders import month, position, scenario

FROM_HISTORY = {"attrition_from_history": True}


def left(position, offset, count=1, **fields):
    return {"position": position, "month": month(offset), "count": count, **fields}


def retiring(pilot, offset):
    fields = {"position": "A-FO", "seniority": 1, "in_seat_since": month(-50)}
    return {"pilot": pilot, "retirement_month": month(offset), **fields}


def rates(*positions, **fields):
    derived = resolve(scenario(*positions, policy=FROM_HISTORY, **fields))
    return [each.attrition for each in derived.positions]


def test_a_scenario_with_nothing_to_derive_keeps_every_field():
    airline = scenario(departures=[left("A-FO", -1)])
    assert resolve(airline).model_dump() == airline.model_dump()


def test_each_roster_pilot_leaves_once():
    roster = [retiring("gone", -1), retiring("retires", 1), retiring("resigns", 2), retiring("far", 90)]
    derived = resolve(scenario(roster=roster, departures=[left("A-FO", 0, pilot="resigns")]))
    leavers = {(each.pilot, each.month) for each in derived.departures}
    assert leavers == {("resigns", month(0)), ("retires", month(1)), ("far", month(90))}
    assert resolve(derived) is derived


def test_the_rate_counts_twelve_months_of_resignations_and_no_retirements():
    departures = [
        left("A-FO", -12, 4),
        left("A-FO", -1, 6, reason="other"),
        left("A-FO", -13, 50),
        left("A-FO", 0, 50),
        left("A-FO", -2, 50, reason="retirement"),
        left("A-FO", -3, pilot="old"),
    ]
    assert rates(position(pilots=200), departures=departures, roster=[retiring("old", -3)]) == [
        pytest.approx(0.05)
    ]


def test_a_small_position_is_drawn_towards_its_seat_and_a_large_one_hardly_moves():
    positions = position("A-FO", 2000), position("B-FO", 4), position("C-FO", 0), position("A-CA", 2000)
    large, small, empty, captains = rates(*positions, departures=[left("A-FO", -1, 160), left("B-FO", -1, 2)])
    assert large == pytest.approx(0.08, abs=0.001)
    assert empty == pytest.approx(0.08, abs=0.002)
    assert large < small < 0.1
    assert 0 < captains < 0.001


def test_without_history_the_stated_rates_stay():
    assert rates(position(attrition=0.07)) == [0.07]


def test_a_rate_never_passes_one():
    assert rates(position(pilots=1), departures=[left("A-FO", -1, 30)]) == [1]


def test_deriving_twice_changes_nothing():
    once = resolve(scenario(policy=FROM_HISTORY, departures=[left("A-FO", -1)]))
    assert resolve(once) is once


def test_a_rehired_pilots_absence_is_not_ended_by_the_earlier_departure():
    away = {"pilot": "back", "position": "A-FO", "count": 1}
    history = [{**left("A-FO", -6), "pilot": "back"}]
    for began, lasts in ((-2, True), (-8, False)):
        derived = resolve(scenario(departures=history, absences=[{**away, "month": month(began)}]))
        assert any(each.covers(month(1)) for each in derived.absences) == lasts
