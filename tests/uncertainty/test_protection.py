"""Service levels, with the real solver."""

import pytest

from pilotplan.domain.errors import SolveError
from pilotplan.domain.options import SolveOptions
from pilotplan.domain.scenario.resolved import resolve
from pilotplan.optimizer.solving import solve, solve_with_reserve
from pilotplan.studies.generator.airline import generate_airline
from pilotplan.studies.risk import assess_risk
from pilotplan.uncertainty.influence import influenceable
from pilotplan.uncertainty.protection import MOST_SOLVES, protect
from tests.support.builders import position, route, scenario

QUICK = SolveOptions(gap=0.002)


def one_position(level=0.95, pilots=200, **fields):
    return scenario(
        position(pilots=pilots, demand=[200] * 8, **{"hire_months": 2, "attrition": 0.1, **fields}),
        policy={"service_level": level},
    )


def counting(airline, reserves):
    def solve_once(reserve):
        reserves.append(reserve)
        return solve_with_reserve(airline, reserve, QUICK)

    return solve_once


def test_a_95_percent_plan_covers_93_to_97_percent_of_futures_that_it_never_met():
    plain = generate_airline("paper", 1)
    airline = plain.model_copy(update={"policy": plain.policy.model_copy(update={"service_level": 0.95})})
    plan, unprotected = solve(airline, QUICK), solve(plain, QUICK)
    cover = assess_risk(airline, plan, seed=7).influenceable_cover
    assert 0.93 <= cover <= 0.97
    assert assess_risk(plain, unprotected, seed=7).influenceable_cover < 0.85
    assert plan.protection.cover == pytest.approx(cover, abs=0.01)
    assert plan.protection.cost == pytest.approx(plan.cost - unprotected.cost, abs=0.002 * plan.cost)


def test_a_higher_level_costs_more_and_is_reached_though_shortage_is_cheap():
    low, high = (
        solve(one_position(level, costs={"shortage": 150}), QUICK).protection for level in (0.8, 0.99)
    )
    assert 0 < low.cost < high.cost
    assert (low.cover, high.cover) == (pytest.approx(0.8, abs=0.03), pytest.approx(0.99, abs=0.005))


def test_it_takes_few_solves_repeats_itself_and_shows_its_reserve():
    airline, first, second = one_position(), [], []
    plan = protect(resolve(airline), counting(airline, first))
    assert plan == protect(resolve(airline), counting(airline, second))
    assert first == second
    assert first[0] is None and len(first) <= MOST_SOLVES
    assert {"A-FO": [row.reserve for row in plan.rows]} in first
    assert plan.rows[2].reserve < plan.rows[7].reserve


def test_a_plan_that_is_safe_already_is_solved_once():
    airline, reserves = one_position(pilots=300), []
    protection = protect(resolve(airline), counting(airline, reserves)).protection
    assert (reserves, protection.cost, protection.cover) == ([None], 0, 1)


def test_a_level_out_of_reach_is_said_to_be():
    plan = solve(one_position(max_hires=2), QUICK)
    assert plan.protection.cover < 0.6
    assert any("95.0% is not reached" in warning for warning in plan.warnings)


def test_a_plan_that_can_influence_nothing_says_so():
    plan = solve(one_position(hire_months=None), QUICK)
    assert plan.protection is None
    assert any("has no effect" in warning for warning in plan.warnings)


def test_the_best_plan_so_far_is_kept_when_time_runs_out():
    airline = one_position()

    def solve_once(reserve):
        if reserve:
            raise SolveError("no time is left")
        return solve_with_reserve(airline, None, QUICK)

    plan = protect(resolve(airline), solve_once)
    assert plan.protection.cost == 0
    assert any("not reached" in warning for warning in plan.warnings)


def test_a_position_counts_once_it_can_be_fed_and_its_feeder_refilled():
    months = [1] * 8
    airline = scenario(
        position("A-FO", 1, months, hire_months=3),
        *(position(name, 1, months) for name in ("A-CA", "B-CA", "C-FO")),
        transitions=[route("A-CA", "B-CA", 5), route("A-FO", "A-CA", 1)],
    )
    assert (~influenceable(resolve(airline))).sum(axis=0).tolist() == [3, 3, 5, 8]
