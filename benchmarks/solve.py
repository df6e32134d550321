"""pilotplan beside the textbook formulation on plain CBC and plain HiGHS.

A CASE is a scenario file, or SIZE:SEED for a made-up airline. The plain solvers run at the same time, a core
each, and then pilotplan runs alone. Its time is all of solve(), audit included, with warm solver processes.
"""

import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from time import perf_counter

import click
import psutil

from benchmarks.solve_cases import load_case
from benchmarks.textbook import Result, plain_cbc, plain_highs
from pilotplan.domain.options import DEFAULT_GAP, SolveOptions
from pilotplan.domain.scenario import Scenario
from pilotplan.optimizer.processes.pool import close_idle
from pilotplan.optimizer.processes.process import ProcessError, SolverProcess
from pilotplan.optimizer.solving import solve
from pilotplan.studies.generator.airline import generate_airline

CASES = [f"{size}:{seed}" for size in ("paper", "five-year", "major", "mega") for seed in (1, 2)]
SHORT_LIMITS = (1, 2, 5, 10)
# Position-months from which the contest is to have a good plan at all.
HUGE = 5000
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


def run_pilotplan(scenario: Scenario, options: SolveOptions) -> Result:
    began = perf_counter()
    plan = solve(scenario, options)
    return Result(perf_counter() - began, plan.cost, plan.bound)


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


def settings_for(scenario: Scenario, seconds: float) -> dict[str, SolveOptions]:
    cells = len(scenario.positions) * scenario.months
    settings = {"default": SolveOptions()}
    if cells < HUGE:
        settings[f"limit {seconds:g} s"] = SolveOptions(time_limit=seconds)
    else:
        settings["engine highs"] = SolveOptions(engine="highs")
    return settings


def describe(label: str, result: Result, plain: list[Result]) -> str:
    if math.isinf(result.cost):
        return f"  {label:<24} {result.seconds:6.2f} s  no plan"
    gap = 1 - result.bound / result.cost
    line = f"  {label:<24} {result.seconds:6.2f} s  cost {result.cost:>17,.0f}  gap {gap:.4%}"
    if found := [each for each in plain if math.isfinite(each.cost)]:
        cheapest, fastest = min(each.cost for each in found), min(each.seconds for each in found)
        line += f"  time x{result.seconds / fastest:.3f}  cost {result.cost / cheapest - 1:+.4%}"
    return line


def measure(label: str, scenario: Scenario, options: SolveOptions, plain: list[Result]) -> None:
    solve(generate_airline("small", 0), SolveOptions(gap=0.05, engine=options.engine))
    with peak_memory() as samples:
        result = median_run(partial(run_pilotplan, scenario, options))
    memory = f"  {max(samples) / 2**20:,.0f} MiB" if max(samples) else ""
    click.echo(describe(f"pilotplan, {label}", result, plain) + memory)


def compare(scenario: Scenario, seconds: float) -> None:
    with ThreadPoolExecutor(2) as pool:
        plain = list(pool.map(lambda solver: run_plain(solver, scenario, seconds), (plain_cbc, plain_highs)))
    for label, result in zip(("plain CBC", "plain HiGHS"), plain, strict=True):
        click.echo(describe(label, result, []))
    for label, options in settings_for(scenario, seconds).items():
        measure(label, scenario, options, plain)
    close_idle()


@click.command(help=__doc__)
@click.argument("cases", nargs=-1, metavar="[CASE]...")
@click.option("--seconds", default=60.0, show_default=True, help="The plain solvers' time limit.")
@click.option(
    "--limits", is_flag=True, help="Only show what pilotplan makes of short time limits, from cold."
)
def main(cases: tuple[str, ...], seconds: float, limits: bool) -> None:
    for name, scenario in map(load_case, cases or CASES):
        click.echo(f"{name}: {len(scenario.positions)} positions, {scenario.months} months")
        if not limits:
            compare(scenario, seconds)
            continue
        for limit in SHORT_LIMITS:
            close_idle()
            click.echo(
                describe(f"limit {limit} s", run_pilotplan(scenario, SolveOptions(time_limit=limit)), [])
            )


if __name__ == "__main__":
    main()
