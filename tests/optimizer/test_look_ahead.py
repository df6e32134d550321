"""How far a plan looks past its horizon, and what it says when that is not far enough."""

import pytest

from pilotplan.domain.rules.look_ahead import wanted_look_ahead
from pilotplan.domain.scenario.resolved import resolve
from pilotplan.optimizer.solving import solve
from tests.domain.airline import Airline, snapshot
from tests.support.builders import event, month, position, route, scenario

# A hire costs 410 and then saves 200 a month, so it has paid after 3 + 3 months.
SLOW = {"hire_months": 3, "costs": {"shortage": 300, "hire": 110}}
RISING = (10, 10, 10, *(12,) * 12)


def hires(plan):
    return sum(row.hires for row in plan.rows)


def test_the_longest_chain_of_courses_sets_the_length():
    seats = position(**SLOW), position("A-CA", costs={"shortage": 300})
    assert wanted_look_ahead(resolve(scenario(seats[0]))) == 6
    assert (
        wanted_look_ahead(resolve(scenario(*seats, transitions=[route("A-FO", "A-CA", months=2, cost=100)])))
        == 5 + 4
    )
    assert wanted_look_ahead(resolve(scenario(position(hire_months=3, costs={"shortage": 101})))) == 36
    assert wanted_look_ahead(resolve(scenario(position(hire_months=3, costs={"shortage": 100})))) == 0
    assert wanted_look_ahead(resolve(scenario(seats[0], model="published"))) == 0


@pytest.mark.parametrize(
    ("months_given", "look_ahead", "hired"), [(4, 0, 0), (5, 1, 0), (7, 3, 2), (15, 6, 2)]
)
def test_a_file_is_planned_as_far_as_it_has_demand(months_given, look_ahead, hired):
    plan = solve(scenario(position(demand=RISING[:months_given], **SLOW), months=4))
    assert (plan.look_ahead_months, hires(plan)) == (look_ahead, hired)
    assert [warning for warning in plan.warnings if "too few for a hire to pay" in warning] == plan.warnings
    assert len(plan.warnings) == (not hired)


def test_a_given_look_ahead_stands():
    plan = solve(scenario(position(demand=RISING, **SLOW), months=4, policy={"look_ahead_months": 0}))
    assert (plan.look_ahead_months, hires(plan)) == (0, 0)
    assert plan.warnings == [
        "Only 4 months are in view, too few for a hire to pay: A-FO would need 6, and is left short. "
        "Raise policy.look_ahead_months"
    ]


def test_the_rolling_state_looks_ahead_past_its_forecasts_and_says_when_that_matters():
    airline = Airline(snapshot(position(demand=RISING[:4], **SLOW)))
    assert (airline.replan().look_ahead_months, hires(airline.plan), airline.plan.warnings) == (6, 2, [])
    airline.take(event("resignation", 1, pilot="p", position="A-FO", month=month(5)))
    (warning,) = airline.replan().warnings
    assert warning.startswith(
        f"No forecast for the look-ahead from {month(4)}, where courses of 1 pilots end"
    )
    assert solve(airline.scenario).cost == airline.plan.cost


def test_the_search_gap_leaves_out_what_the_look_ahead_and_steadiness_cost():
    ahead = solve(scenario(position(demand=RISING, **SLOW), months=4))
    later = scenario(position(demand=(10, 10, 10, 10, *(12,) * 11), **SLOW), policy={"change_price": 1000})
    steady = solve(later, previous=solve(scenario(position(demand=RISING, **SLOW))))
    for plan in (ahead, steady):
        assert (plan.search_gap, plan.status) == (pytest.approx(0, abs=1e-4), "feasible")
        assert plan.gap > 0.005
    fresh = solve(later)
    assert fresh.search_gap == fresh.gap
