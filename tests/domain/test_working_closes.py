"""What a month close does with overtime, pass rates, furloughs, absences and the seat lock."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.domain.airline import Airline, close, resignation, snapshot
from tests.support.builders import event, month, position, route


def actual(offset, **figures):
    return close(month(offset), actuals=[{"position": "A-FO", **figures}])


def closes(count):
    return [close(month(offset)) for offset in range(count)]


def test_the_years_overtime_holds_across_closes_and_starts_afresh_in_january():
    limits = {"overtime_share": 0.3, "overtime_year_share": 0.1, "costs": {"overtime": 150}}
    airline, flown = Airline(snapshot(position(demand=[13] * 30, **limits), months=12)), []
    for each in closes(12):
        flown.append(airline.replan().rows[0].overtime)
        airline.take(each)
    assert (sum(flown), airline.position().overtime_balance) == (pytest.approx(12, abs=1e-3), 0)
    assert airline.take(actual(12, overtime=2.5)).position().overtime_balance == -1.5


def test_a_class_keeps_its_pass_rate_until_it_ends_and_actuals_settle_it():
    seats = position("B-FO", demand=[0] * 6), position(demand=[10, 10, 13, 13, 13, 13])
    first = snapshot(*seats, transitions=[route("B-FO", "A-FO", months=2, pass_rate=0.75)])
    airline = Airline(first).plan_and_take(*closes(1))
    assert [(each.count, each.pass_rate, each.source) for each in airline.scenario.joins] == [
        (4, 0.75, "B-FO")
    ]
    airline.plan_and_take(*closes(3)[1:])
    assert [each.pilots for each in airline.scenario.positions] == [7, 13]
    assert "1 are taken to have failed a course into A-FO" in airline.warnings

    told = Airline(first).plan_and_take(*closes(2), actual(2, pilots=14))
    assert (told.position().pilots, "failed" in told.warnings) == (14, False)


def trough(**fields):
    terms = {"max_furloughs": 4, "furlough_months": 2, "recall_months": 2, **fields}
    return snapshot(position(demand=[10, 10, 6, 6, 6, 6, 6, 10, 10], costs={"furlough": 1}, **terms))


def test_furloughs_and_recalls_roll_through_the_closes():
    airline, seen = Airline(trough()), []
    for each in closes(8):
        now = airline.plan_and_take(each).scenario
        counts = (sum(entry.count for entry in listed) for listed in (now.furlough_notices, now.joins))
        seen.append((now.positions[0].pilots, now.positions[0].furloughed, *counts))
    assert seen == [(10, 0, 4, 0)] * 2 + [(6, 4, 0, 0)] * 3 + [(6, 0, 0, 4)] * 2 + [(10, 0, 0, 0)]


def test_actuals_replace_the_planned_furloughs_and_recalls():
    airline = Airline(trough(furloughed=3)).plan_and_take(actual(0, furloughs=1, recalls=2))
    assert airline.listed("furlough_notices") == [("A-FO", month(2), 1)]
    assert (airline.listed("joins"), airline.position().furloughed) == ([("A-FO", month(2), 2)], 1)
    assert airline.take(actual(1, furloughed=0, furloughs=0)).position().furloughed == 0


def test_a_notice_is_cut_to_those_who_have_not_left_meanwhile():
    notices = [{"position": "A-FO", "month": month(1), "count": 2}]
    airline = Airline(
        snapshot(position(pilots=2, demand=[0] * 3), furlough_notices=notices), resignation("p", month(0))
    )
    assert [row.furloughed for row in airline.replan().rows] == [0, 1, 1]
    assert "Only 1 of the 2 who have notice" in airline.warnings
    assert airline.take(*closes(2)).position().furloughed == 1


def test_a_move_with_no_course_is_booked_in_its_month_even_if_it_feeds_another():
    names = ("C-FO", "B-FO", "A-FO")
    seats = [
        position(name, pilots, [need] * 2)
        for name, pilots, need in zip(names, (0, 0, 5), (3, 0, 0), strict=True)
    ]
    airline = Airline(snapshot(*seats, transitions=[route("B-FO", "C-FO", 0), route("A-FO", "B-FO", 0)]))
    airline.plan_and_take(*closes(1))
    assert ([each.pilots for each in airline.scenario.positions], airline.scenario.joins) == ([3, 0, 2], [])


def test_the_seat_lock_is_still_served_after_the_month_of_arrival_has_closed():
    seats = position(pilots=0, demand=[0] * 8, hire_months=1), position("B-CA", demand=[15] * 8)
    policy = {"awards": {"seat_lock_months": 3}}
    airline, started = Airline(snapshot(*seats, transitions=[route("A-FO", "B-CA")], policy=policy)), []
    for each in closes(5):
        started.append(
            sum(move.count for move in airline.replan().transitions if move.month == airline.plan.start)
        )
        airline.take(each)
    assert started == [0, 0, 0, 0, 5]


def test_an_absence_is_dropped_once_it_or_its_pilot_has_ended():
    absences = [
        {"position": "A-FO", "month": month(0), "count": 1, **fields}
        for fields in ({"until": month(1)}, {"pilot": "gone"}, {"pilot": "staying"})
    ]
    airline = Airline(snapshot(position(), absences=absences), resignation("gone", month(1)), *closes(2))
    assert [each.pilot for each in airline.scenario.absences] == ["staying"]


def test_standby_is_added_once_and_a_forecast_uses_that_months_hours():
    fields = {"standby_share": 0.5, "hours_per_pilot": 80, "hours_per_pilot_by_month": {month(2): 50}}
    forecast = event("forecast", 1, entries=[{"fleet": "A", "month": month(2), "block_hours": 1000}])
    airline = Airline(snapshot(position(**fields)), forecast, *closes(1))
    assert [row.demand for row in airline.replan().rows][:2] == [15, 30]


def everyone(scenario):
    """Pilots on the line, on furlough, and expected from a course."""
    coming = sum(pilots for join in scenario.joins for _, pilots in join.arrivals())
    return sum(each.pilots + each.furloughed for each in scenario.positions) + coming


@st.composite
def working_snapshots(draw):
    def staff(name):
        levels = draw(st.lists(st.integers(0, 16), min_size=3, max_size=3))
        terms = {
            "max_furloughs": 4,
            "furlough_months": draw(st.integers(0, 2)),
            "furloughed": draw(st.integers(0, 2)),
        }
        terms |= {
            "recall_months": draw(st.sampled_from([None, 0, 1])),
            "hire_months": 1,
            "hire_pass_rate": 0.75,
        }
        return position(name, 10, [level for level in levels for _ in range(2)], {"furlough": 20}, **terms)

    courses = [route("A-FO", "A-CA", draw(st.integers(0, 2)), pass_rate=0.8), route("A-CA", "A-FO", 0)]
    return snapshot(staff("A-FO"), staff("A-CA"), transitions=courses, policy={"look_ahead_months": 2})


@settings(max_examples=25)
@given(working_snapshots(), st.lists(st.booleans(), min_size=3, max_size=6))
def test_closes_conserve_people_the_furloughed_included(first, replans):
    airline = Airline(first)
    airline.replan()
    for offset, replanned in enumerate(replans):
        plan = airline.replan() if replanned else airline.plan
        before, after = airline.scenario, airline.take(close(month(offset))).scenario
        rows = [row for row in plan.rows if row.month == month(offset)]
        assert everyone(after) == pytest.approx(
            everyone(before) + 0.75 * sum(row.hires for row in rows), abs=1e-4
        )
        for row, now in zip(rows, after.positions, strict=True):
            assert (now.pilots, now.furloughed) == (pytest.approx(row.pilots, abs=1e-4), row.furloughed)
