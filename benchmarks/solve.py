"""pilotplan beside plain CBC and plain HiGHS on the exported model, and a replan beside one LP solve.

A CASE is a scenario file, or SIZE:SEED for a made-up airline. Each is planned with no look-ahead, as the
export has none. The plain solvers run at the same time, a core each, and then pilotplan runs alone. Its time
is all of solve(), audit included, with warm solver processes.
"""

import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from random import Random
from statistics import median
from time import perf_counter

import click
import psutil

from benchmarks.plain_solvers import Result, one_relaxation, plain_cbc, plain_highs
from benchmarks.solve_cases import load_case
from benchmarks.steadiness import replan, with_resignation
from pilotplan.domain.options import DEFAULT_GAP, SolveOptions
from pilotplan.domain.plan import Plan
from pilotplan.domain.scenario import Scenario
from pilotplan.optimizer.compromise import DRAFT_WARNING
from pilotplan.optimizer.processes.pool import close_idle
from pilotplan.optimizer.processes.process import ProcessError, SolverProcess
from pilotplan.optimizer.solving import solve
from pilotplan.studies.generator.airline import generate_airline

SIZES = ("paper", "five-year", "major", "mega")
CASES = [
    case for size in SIZES for case in (f"cases/{size}-centre.json", *(f"{size}:{n}" for n in range(1, 5)))
]
SHORT_LIMITS = (1, 2, 5, 10)
# In position-months. Up to SMALL the short limit is 2 s, not 10. From HUGE no plain solver finds a plan.
SMALL, HUGE = 200, 5000
RESIGNATIONS = 5
# A plain solver that has not answered this long after its limit is counted as having no plan.
OVERRUN_SECONDS = 10
REPEAT_UNDER_SECONDS = 3


def median_run(run: Callable[[], Result]) -> Result:
    """A short run is made three times."""
    first = run()
    return sorted([first, run(), run()])[1] if first.seconds < REPEAT_UNDER_SECONDS else first


def run_plain(
    solver: Callable[[Scenario, float, float], Result], scenario: Scenario, seconds: float
) -> Result:
    with SolverProcess() as process:
        try:
            timeout = seconds + OVERRUN_SECONDS
            return median_run(lambda: process.run(solver, scenario, DEFAULT_GAP, seconds, timeout=timeout))
        except ProcessError:
            return Result(seconds, math.inf, 0)


def run_pilotplan(scenario: Scenario, options: SolveOptions) -> tuple[Result, Plan]:
    began = perf_counter()
    plan = solve(scenario, options)
    return Result(perf_counter() - began, plan.cost, plan.bound), plan


@contextmanager
def peak_memory() -> Iterator[list[int]]:
    """Samples of the resident bytes of this process and its children together."""
    samples, stop, me = [0], threading.Event(), psutil.Process()

    def watch() -> None:
        while not stop.wait(0.25):
            with suppress(psutil.Error):
                samples.append(sum(each.memory_info().rss for each in (me, *me.children())))

    threading.Thread(target=watch, daemon=True).start()
    yield samples
    stop.set()


def describe(label: str, result: Result, relaxation: Result, plain: list[Result]) -> str:
    if math.isinf(result.cost):
        return f"  {label:<24} {result.seconds:6.2f} s  no plan"
    line = f"  {label:<24} {result.seconds:6.2f} s  cost {result.cost:>17,.0f}"
    line += f"  over LP {result.cost / relaxation.cost - 1:+.4%}  gap {1 - result.bound / result.cost:.4%}"
    if found := [each for each in plain if math.isfinite(each.cost)]:
        cheapest, fastest = min(each.cost for each in found), min(each.seconds for each in found)
        line += f"  time x{result.seconds / fastest:.3f}  cost {result.cost / cheapest - 1:+.4%}"
    return line


def measure(
    label: str, scenario: Scenario, options: SolveOptions, relaxation: Result, plain: list[Result]
) -> Plan:
    solve(generate_airline("small", 0, plain=True), SolveOptions(gap=0.05))
    with peak_memory() as samples:
        result, plan = run_pilotplan(scenario, options)
    memory = f"  {max(samples) / 2**20:,.0f} MiB" if max(samples) else ""
    draft = "  rules of thumb" if DRAFT_WARNING in plan.warnings else ""
    click.echo(describe(f"pilotplan, {label}", result, relaxation, plain) + memory + draft)
    return plan


def compare(scenario: Scenario, seconds: float) -> None:
    cells, plain = len(scenario.positions) * scenario.months, []
    relaxation = median_run(partial(one_relaxation, scenario))
    click.echo(describe("one LP solve", relaxation, relaxation, []))
    if cells < HUGE:
        with ThreadPoolExecutor(2) as pool:
            plain = list(pool.map(lambda each: run_plain(each, scenario, seconds), (plain_cbc, plain_highs)))
        for label, result in zip(("plain CBC", "plain HiGHS"), plain, strict=True):
            click.echo(describe(label, result, relaxation, []))
    limits = [2] if cells <= SMALL else [10, seconds]
    for limit in [None, *limits] if cells < HUGE else limits:
        label = f"limit {limit:g} s" if limit else "default"
        plan = measure(label, scenario, SolveOptions(time_limit=limit), relaxation, plain)
    random = Random(0)
    replans = [replan(with_resignation(scenario, random), plan, steady=True) for _ in range(RESIGNATIONS)]
    wait, changes = median(each.seconds for each in replans), [each.changes for each in replans]
    click.echo(
        f"  {'replan, median':<24} {wait:6.2f} s  x{wait / relaxation.seconds:.2f} one LP; changes {changes}"
    )
    close_idle()


def try_short_limits(scenario: Scenario) -> None:
    relaxation = one_relaxation(scenario)
    for limit in SHORT_LIMITS:
        close_idle()
        result, plan = run_pilotplan(scenario, SolveOptions(time_limit=limit))
        draft = "  rules of thumb" if DRAFT_WARNING in plan.warnings else ""
        click.echo(describe(f"limit {limit} s", result, relaxation, []) + draft)


@click.command(help=__doc__)
@click.argument("cases", nargs=-1, metavar="[CASE]...")
@click.option("--seconds", default=60.0, show_default=True, help="The plain solvers' time limit.")
@click.option(
    "--limits", is_flag=True, help="Only show what pilotplan makes of short time limits, from cold."
)
def main(cases: tuple[str, ...], seconds: float, limits: bool) -> None:
    for name, scenario in map(load_case, cases or CASES):
        click.echo(f"{name}: {len(scenario.positions)} positions, {scenario.months} months")
        if limits:
            try_short_limits(scenario.without_look_ahead())
        else:
            compare(scenario.without_look_ahead(), seconds)


if __name__ == "__main__":
    main()
