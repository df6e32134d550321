"""From a scenario to an audited plan."""

import time
from collections.abc import Callable
from dataclasses import replace
from importlib.util import find_spec

from pilotplan.domain.errors import InputError, SolveError
from pilotplan.domain.options import DEFAULT_GAP, SolveOptions
from pilotplan.domain.plan import Plan
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.plausibility import input_warnings
from pilotplan.domain.scenario.resolved import ResolvedScenario, resolve
from pilotplan.optimizer.audit.checks import passed_audit
from pilotplan.optimizer.compromise import Compromise
from pilotplan.optimizer.processes.pool import Lanes, warm_up
from pilotplan.optimizer.search.tuning import Goal
from pilotplan.projection.inputs import Reserve

__all__ = ["solve", "solve_with_reserve", "warm_up"]

Progress = Callable[[str], None]

# Time that the search leaves for writing out and auditing the plan, and for simulating it.
SECONDS_TO_FINISH_A_ROW = 5e-5
SECONDS_TO_SIMULATE_A_ROW = 1.3e-4


def solve(
    scenario: Scenario,
    options: SolveOptions | None = None,
    *,
    previous: Plan | None = None,
    progress: Progress | None = None,
) -> Plan:
    """The cheapest plan found, audited. With `previous`, it changes that plan only where a change pays.

    Raises NoPlanError if no plan satisfies the rules, and SolveError if none was found in time.
    """
    options = options or SolveOptions()
    if scenario.policy.service_level is None:
        return solve_with_reserve(scenario, None, options, previous=previous, progress=progress)

    from pilotplan.uncertainty.protection import MOST_SOLVES, protect

    resolved, doubts = resolve(scenario), input_warnings(scenario)
    deadline, solves_left = time.monotonic() + options.seconds, MOST_SOLVES

    def solve_once(reserve: Reserve | None) -> Plan:
        nonlocal solves_left
        share = (deadline - time.monotonic()) / max(1, solves_left)
        seconds = share - SECONDS_TO_SIMULATE_A_ROW * _rows(scenario)
        if reserve is not None and share < 2 * SECONDS_TO_FINISH_A_ROW * _rows(scenario):
            raise SolveError("no time is left to try another reserve")
        solves_left -= 1
        return _solve(resolved, doubts, reserve, options, seconds, previous, progress)

    return protect(resolved, solve_once)


def solve_with_reserve(
    scenario: Scenario,
    reserve: Reserve | None,
    options: SolveOptions | None = None,
    *,
    previous: Plan | None = None,
    progress: Progress | None = None,
) -> Plan:
    """One solve that tries to keep these spare pilots, whatever the policy's service level."""
    options = options or SolveOptions()
    doubts = input_warnings(scenario)
    return _solve(resolve(scenario), doubts, reserve, options, options.seconds, previous, progress)


def _solve(
    scenario: ResolvedScenario,
    doubts: list[str],
    reserve: Reserve | None,
    options: SolveOptions,
    seconds: float,
    previous: Plan | None,
    progress: Progress | None,
) -> Plan:
    if options.engine == "highs" and not find_spec("highspy"):
        raise InputError("engine: highs is not installed; install pilotplan[highs]")
    goal = Goal(options.target_gap, time.monotonic() + seconds - SECONDS_TO_FINISH_A_ROW * _rows(scenario))
    if options.time_limit is not None or (options.gap is not None and options.gap <= DEFAULT_GAP):
        goal = replace(goal, patient=True)
    with Lanes(options.engine, options.threads) as lanes:
        plan = Compromise(scenario, reserve, previous, lanes, goal, progress or (lambda _: None)).plan()
    if doubts:
        plan = plan.model_copy(update={"warnings": [*doubts, *plan.warnings]})
    return passed_audit(scenario, plan)


def _rows(scenario: Scenario) -> int:
    return len(scenario.positions) * scenario.months
