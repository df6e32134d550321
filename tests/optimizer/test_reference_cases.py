"""Costs against figures from another formulation on another solver."""

import pytest

from pilotplan import load_scenario
from pilotplan.domain.errors import NoPlanError
from pilotplan.domain.options import SolveOptions
from pilotplan.optimizer.solving import solve
from tests.support.needs import known_costs, priced_by_seat, reference_case

# A limit that a loaded machine does not reach, where the default might be.
AMPLE = 500


@pytest.mark.parametrize("name", ["aimms", "published", "small", "phase-out", "paper", "sfo"])
def test_default_settings_come_near_the_best_known_cost(name):
    plan, known = solve(load_scenario(priced_by_seat(name))), known_costs(name)
    leeway = 1e-4 if known["best"] == known["bound"] else 1e-3
    assert known["bound"] - 0.01 <= plan.cost <= known["best"] * (1 + leeway)
    assert plan.bound <= known["best"] + 0.01


@pytest.mark.parametrize("engine", ["cbc", "highs"])
@pytest.mark.parametrize("name", ["paper", "sfo"])
def test_the_default_gap_is_proven_at_the_papers_size(name, engine):
    plan = solve(load_scenario(priced_by_seat(name)), SolveOptions(engine=engine))
    assert plan.status == "optimal"
    assert plan.bound <= known_costs(name)["best"] + 0.01


@pytest.mark.parametrize("name", ["aimms", "small", "paper"])
def test_a_gap_of_zero_gives_the_optimum(name):
    plan = solve(load_scenario(priced_by_seat(name)), SolveOptions(gap=0, time_limit=AMPLE))
    assert (plan.status, plan.gap) == ("optimal", 0)
    assert plan.cost == pytest.approx(known_costs(name)["best"], abs=0.01)


@pytest.mark.parametrize(("name", "gap"), [("five-year", 0.0005), ("major", 0.001), ("mega", 0.003)])
@pytest.mark.slow
def test_large_airlines_reach_a_small_gap_with_the_relaxations_bound(name, gap):
    plan = solve(load_scenario(priced_by_seat(name)), SolveOptions(gap=gap, time_limit=AMPLE))
    assert plan.status == "optimal"
    assert plan.bound == pytest.approx(known_costs(name)["bound"], rel=2e-5)


@pytest.mark.parametrize("name", ["dip", "sfo-2020"])
def test_airlines_with_overtime_and_furloughs_come_within_the_default_gap(name):
    plan, known = (
        solve(load_scenario(reference_case(name)), SolveOptions(time_limit=AMPLE)),
        known_costs(name),
    )
    assert known["bound"] - 1 <= plan.cost <= known["best"] * 1.0001
    assert plan.bound <= known["best"] + 1


@pytest.mark.parametrize("name", ["paper-centre", "five-year-centre", "harbour"])
@pytest.mark.slow
def test_airlines_with_a_training_centre_come_near_the_best_known_cost(name):
    plan, known = solve(load_scenario(reference_case(name))), known_costs(name)
    assert known["bound"] <= plan.cost <= known["best"] * 1.005
    assert plan.bound <= known["best"]


def test_too_much_demand_under_the_published_rules_is_blamed_on_cover():
    with pytest.raises(NoPlanError) as refusal:
        solve(load_scenario(reference_case("published-overload")))
    breaches = refusal.value.breaches
    assert {breach.rule for breach in breaches} == {"cover"}
    assert all(breach.position and breach.month and breach.amount >= 1 for breach in breaches)
