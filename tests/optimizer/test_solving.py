"""What solve() promises whatever the airline: an honest bound, the same plan again, an answer in any case."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.plain_solvers import plain_highs
from pilotplan.domain.errors import NoPlanError, SolveError
from pilotplan.domain.options import SolveOptions
from pilotplan.domain.plan.versions import plan_changes
from pilotplan.optimizer.compromise import DRAFT_WARNING
from pilotplan.optimizer.processes import pool
from pilotplan.optimizer.solving import solve, solve_with_reserve
from pilotplan.studies.generator.airline import generate_airline
from tests.optimizer.odd_airlines import odd_airline
from tests.support.builders import month, position, scenario
from tests.support.needs import ROOT

NO_TIME = SolveOptions(time_limit=1e-6)


def outcome(airline, options):
    try:
        return solve(airline, options)
    except NoPlanError:
        return None


@pytest.mark.parametrize("seed", range(100, 140))
def test_on_odd_airlines_no_bound_exceeds_any_plan_and_a_second_solve_changes_nothing(seed):
    airline = odd_airline(seed)
    by_cbc, by_highs = (outcome(airline, SolveOptions(engine=engine)) for engine in ("cbc", "highs"))
    assert (by_cbc is None) == (by_highs is None)
    if by_cbc:
        assert max(by_cbc.bound, by_highs.bound) <= min(by_cbc.cost, by_highs.cost) * (1 + 1e-7) + 0.01
        again = solve(airline, previous=by_cbc)
        assert plan_changes(by_cbc, again).changes == []


def test_the_bound_that_needs_no_solver_is_below_the_optimum():
    compared = 0
    for seed in range(200, 240):
        airline = odd_airline(seed).model_copy(update={"pins": []})
        try:
            draft = solve(airline, NO_TIME)
        except SolveError:
            continue
        assert draft.bound <= solve(airline).cost + 0.01, seed
        compared += 1
    assert compared >= 30


def test_a_plain_solver_finds_the_same_optimum():
    airline = generate_airline("small", 1, plain=True)
    plan, plain = solve(airline, SolveOptions(gap=0.001)), plain_highs(airline, gap=0.001, seconds=300)
    assert max(plan.bound, plain.bound) <= min(plan.cost, plain.cost) + 0.01
    assert plan.cost == pytest.approx(plain.cost, rel=0.001)


@pytest.mark.parametrize("size", ["small", "paper", "mega"])
def test_with_no_time_for_a_solver_there_is_still_a_fair_plan_that_says_so(size):
    plan = solve(generate_airline(size, 1), NO_TIME)
    assert (plan.status, plan.warnings) == ("feasible", [DRAFT_WARNING])
    assert any(row.hires for row in plan.rows)
    assert plan.gap < 0.25


def test_the_plan_does_not_depend_on_the_run_or_the_number_of_cores():
    airline = generate_airline("small", 2)
    with ThreadPoolExecutor(3) as threads:
        plans = list(threads.map(lambda cores: solve(airline, SolveOptions(threads=cores)), (1, 2, 2)))
    assert plans[0] == plans[1] == plans[2]


def test_a_script_with_no_main_guard_solves_once_and_the_solver_prints_nothing(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        f"import sys; sys.path.insert(0, {str(ROOT)!r})\n"
        "from pilotplan.optimizer.solving import solve\n"
        "from tests.support.builders import position, scenario\n"
        "print(solve(scenario(position(demand=(10, 11.5, 11.5), hire_months=1))).cost)\n"
    )
    ran = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=300)
    assert (ran.stdout, ran.stderr, ran.returncode) == ("3600.0\n", "", 0)


def test_an_engine_that_does_not_load_is_an_error_and_not_a_quietly_worse_plan(monkeypatch, tmp_path):
    pool.close_idle()
    monkeypatch.setenv("PMIP_CBC_LIBRARY", str(tmp_path / "missing.so"))
    try:
        with pytest.raises(SolveError, match="the cbc engine does not load"):
            solve(scenario())
    finally:
        pool.close_idle()


@pytest.mark.parametrize(
    ("airline", "cause"),
    [
        (
            scenario(departures=[{"position": "A-FO", "month": month(1), "count": 13}]),
            ("balance", "A-FO", month(1), 3),
        ),
        (
            scenario(graduates=[{"seat": "captain", "month": month(2), "count": 4}]),
            ("graduates", None, month(2), 4),
        ),
        (scenario(position(leave_owed=32)), ("leave_by_season", "A-FO", month(0), 2)),
    ],
)
def test_no_plan_under_the_operational_rules_has_its_cause(airline, cause):
    with pytest.raises(NoPlanError) as refusal:
        solve(airline)
    assert [(each.rule, each.position, each.month, each.amount) for each in refusal.value.breaches] == [cause]


def test_a_reserve_is_surplus_where_it_can_be_had_and_no_shortage_where_it_cannot():
    airline = scenario(position(hire_months=1))
    plan = solve_with_reserve(airline, {"A-FO": [2, 2, 2]})
    assert [(row.surplus, row.shortage) for row in plan.rows] == [(0, 0), (2, 0), (2, 0)]
    assert plan.cost == 3600
    assert plan.bound == solve(airline).cost == 3000


def test_leave_that_must_cause_a_shortage_is_not_heaped_on_one_month():
    plan = solve(scenario(position(leave_owed=6)))
    assert [(row.leave, row.shortage) for row in plan.rows] == [(2, 2)] * 3


def test_free_right_seat_flying_is_no_more_than_the_first_officers_lack():
    plan = solve(scenario(position("A-FO", demand=(10, 11.5, 9)), position("A-CA", pilots=20)))
    assert [row.right_seat for row in plan.rows if row.position == "A-CA"] == [0, 1.5, 0]
