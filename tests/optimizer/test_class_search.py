"""The search with class sizes and simulators: its steps alone, and what they reach together."""

from dataclasses import replace

import numpy as np
import pytest

from pilotplan.domain.scenario.resolved import resolve
from pilotplan.files.scenarios import load_scenario
from pilotplan.optimizer.compromise import DRAFT_WARNING
from pilotplan.optimizer.engines.estimate import estimate
from pilotplan.optimizer.engines.interface import Effort
from pilotplan.optimizer.model.builder import Builder
from pilotplan.optimizer.model.rules import formulate
from pilotplan.optimizer.processes.process import SolverProcess
from pilotplan.optimizer.search import tasks, tuning
from pilotplan.optimizer.search.classes import with_classes_of
from pilotplan.optimizer.search.rounding import in_whole_classes
from pilotplan.optimizer.search.rules_of_thumb import RulesOfThumb
from pilotplan.optimizer.search.space import SearchSpace
from pilotplan.optimizer.solving import solve
from pilotplan.projection.inputs import Inputs
from pilotplan.projection.restaffing import restaff
from pilotplan.studies.generator.airline import generate_airline
from tests.support.builders import position, scenario
from tests.support.needs import ROOT


@pytest.fixture(scope="module")
def run():
    with SolverProcess() as process:
        yield lambda task, *args: process.run(task, *args, timeout=300)


@pytest.fixture(scope="module")
def centre(run):
    space = SearchSpace(formulate(Inputs(resolve(load_scenario(ROOT / "cases/five-year-centre.json")))))
    return space, run(tasks.relax, "cbc", space.plain).vertex


@pytest.mark.parametrize("engine", ["cbc", "highs"])
@pytest.mark.parametrize(("ceiling", "is_found"), [(1234564.9, True), (1234564.1, True), (1234563.9, False)])
def test_a_ceiling_holds_to_its_last_digit(run, engine, ceiling, is_found):
    model = Builder()
    columns = model.columns([0, 0], 0, whole=True)
    model.cost[columns] = 1
    model.add(model.rows("enough", 0, 0, at_least=1234563.5), columns)
    result = run(tasks.branch, engine, model.program(), np.zeros(2, bool), Effort(100, 60, ceiling=ceiling))
    assert min(result.bound, ceiling) <= 1234564 + 1e-6
    assert (result.x is not None and result.x.sum() < ceiling) == is_found


def test_settling_the_classes_leaves_none_too_small_and_costs_little(run, centre):
    space, relaxed = centre
    program = space.plain
    x = run(tasks.settle_classes, "cbc", program, tuning.FINE_DIVES[0], relaxed.basis)
    assert program.too_small(relaxed.x).sum() > 20
    assert replace(program, whole=program.whole & False).admits(x)
    assert program.objective(x) < 1.002 * program.objective(relaxed.x)
    assert with_classes_of(program, x).switches == 0


def test_two_solutions_leave_a_switch_only_where_they_differ():
    model = Builder()
    columns = model.columns([0, 0, 0], 0, whole=True)
    model.smallest[columns], model.upper[columns] = 4, 9
    model.add(model.rows("any", 0, 0, at_least=0), columns)
    program = with_classes_of(model.program(), np.array([5, 4, 0]), np.array([4, 0, 0]))
    assert [program.lower.tolist(), program.upper.tolist()] == [[4, 0, 0], [9, 9, 0]]
    assert program.smallest.tolist() == [0, 4, 0]


def test_rounding_gathers_a_trickle_into_classes_and_makes_up_for_a_full_month():
    hiring = position(demand=(10,) * 10, hire_months=1, min_hire_class=4, max_hires=5)
    inputs = Inputs(resolve(scenario(hiring)))
    starts = np.zeros(inputs.exists.shape)
    starts[0, :8] = 1
    assert in_whole_classes(inputs, starts)[0].tolist() == [4, 0, 0, 0, 4, 0, 0, 0, 0, 0]
    starts[0, :8] = [4.9, 4.9, 4.9, 0, 0, 0, 0, 0]
    assert in_whole_classes(inputs, starts)[0].tolist() == [5, 5, 5, 0, 0, 0, 0, 0, 0, 0]


def test_an_estimate_is_near_the_optimum_and_rounds_to_a_plan_within_the_limits(centre):
    space, relaxed = centre
    least, near = space.plain.objective(relaxed.x), estimate(space.plain, None, tasks.RESTARTS).x
    assert space.plain.objective(near) == pytest.approx(least, rel=0.002)
    inputs = space.model.inputs
    draft = RulesOfThumb(inputs)
    draft.follow(in_whole_classes(inputs, space.values(near)[space.model.starts]))
    x = space.solution(restaff(inputs, draft.bookings.starts))
    assert space.program.objective(x) < 1.03 * least


def test_an_airline_too_large_for_the_simplex_gets_a_plan_and_a_proven_bound(monkeypatch):
    airline = generate_airline("paper", 2)
    usual = solve(airline)
    monkeypatch.setattr(tuning, "HUGE_ROWS", 100)
    plan = solve(airline)
    assert DRAFT_WARNING not in plan.warnings
    assert plan.bound == pytest.approx(usual.bound, rel=1e-7)
    assert plan.search_gap < 0.003
    assert solve(airline, previous=plan).rows == plan.rows
