"""What a service level covers and costs, beside the flat buffer that gives the same cover.

A CASE is a scenario file, or SIZE:SEED for a made-up airline. Cover is measured on futures that tuned nothing.
"""

from collections.abc import Callable
from pathlib import Path
from time import perf_counter, process_time
from tracemalloc import get_traced_memory, start, stop
from typing import NamedTuple

import click
import numpy as np

from pilotplan.domain.options import SolveOptions
from pilotplan.domain.plan import Plan
from pilotplan.domain.scenario import Scenario
from pilotplan.files.scenarios import load_scenario
from pilotplan.optimizer.planner import solve, solve_with_reserve
from pilotplan.studies.generator import generate_airline
from pilotplan.studies.risk import assess_risk
from pilotplan.uncertainty.reach import influenceable
from pilotplan.uncertainty.schedule import Schedule

CASES = ("small:0", "small:1", "paper:0", "paper:1", "paper:2")
SEED = 2024
FUTURES = 10_000
WIDEST_BUFFER = 0.64
BUFFER_SOLVES = 6


class Outcome(NamedTuple):
    cover: float
    cost: float
    missing: float
    """Pilot-months, in the average future."""


def outcome(scenario: Scenario, plan: Plan) -> Outcome:
    risk = assess_risk(scenario, plan, seed=SEED, futures=FUTURES)
    return Outcome(risk.influenceable_cover or 0, plan.cost, risk.expected_shortage)


def flat_buffer(scenario: Scenario, base: Plan, share: float, options: SolveOptions) -> Plan:
    """One share of demand everywhere. Like a service level, it asks for no pilots where none can be added."""
    schedule = Schedule(scenario, base)
    ceiling = np.where(influenceable(scenario), np.inf, schedule.planned(lambda row: row.surplus)[..., 0])
    reserve = np.minimum(share * schedule.demand[..., 0], ceiling)
    return solve_with_reserve(scenario, dict(zip(schedule.index, reserve.T.tolist(), strict=True)), options)


def at_cover(
    cover: float, unbuffered: Outcome, try_share: Callable[[float], Outcome]
) -> tuple[float, Outcome]:
    """Bisects on the buffer, then interpolates. If no buffer gives the cover, the best one tried."""
    tried = {0.0: unbuffered}
    low, high = 0.0, WIDEST_BUFFER
    for _ in range(BUFFER_SOLVES):
        share = (low + high) / 2
        tried[share] = try_share(share)
        low, high = (share, high) if tried[share].cover < cover else (low, share)
    if high not in tried or unbuffered.cover >= cover:
        return max(tried.items(), key=lambda each: each[1].cover) if low else (0.0, unbuffered)
    weight = (cover - tried[low].cover) / (tried[high].cover - tried[low].cover)
    between = (a + weight * (b - a) for a, b in zip(tried[low], tried[high], strict=True))
    return low + weight * (high - low), Outcome(*between)


def compare(name: str, scenario: Scenario, level: float, options: SolveOptions) -> None:
    base = solve(scenario, options)
    policy = scenario.policy.model_copy(update={"service_level": level})
    started = perf_counter()
    plan = solve(scenario.model_copy(update={"policy": policy}), options)
    seconds = perf_counter() - started
    plain, protected = outcome(scenario, base), outcome(scenario, plan)
    share, flat = at_cover(
        protected.cover, plain, lambda share: outcome(scenario, flat_buffer(scenario, base, share, options))
    )
    print(
        f"{name:12} {influenceable(scenario).mean():7.0%} {plain.cover:8.1%} | {protected.cover:6.1%} "
        f"{protected.cost / base.cost - 1:+7.2%} {protected.missing:7.0f} {seconds:5.1f} | {share:6.1%} "
        f"{flat.cover:6.1%} {flat.cost / base.cost - 1:+7.2%} {flat.missing:7.0f} | {protected.cost / flat.cost:.4f}",
        flush=True,
    )


def measure_simulation(name: str, scenario: Scenario, options: SolveOptions) -> None:
    plan = solve(scenario, options)
    for futures in (1_000, 4_000, 16_000):
        started = process_time()
        assess_risk(scenario, plan, futures=futures)
        seconds = process_time() - started
        start()
        assess_risk(scenario, plan, futures=futures)
        peak = get_traced_memory()[1]
        stop()
        print(f"{name:12} {futures:6,} futures: {seconds:5.2f} CPU s, {peak / 2**20:4.0f} MiB at the peak")


def load_case(case: str) -> Scenario:
    if Path(case).exists():
        return load_scenario(case)
    size, _, seed = case.partition(":")
    return generate_airline(size, int(seed or 0))


@click.command(help=__doc__)
@click.argument("cases", nargs=-1, metavar="[CASE]...")
@click.option("--level", default=0.95, show_default=True)
@click.option("--gap", default=0.001, show_default=True, help="For every solve.")
@click.option("--simulation", is_flag=True, help="Measure the simulation's time and memory instead.")
def main(cases: tuple[str, ...], level: float, gap: float, simulation: bool) -> None:
    options = SolveOptions(gap=gap)
    if not simulation:
        print(
            "case         counted no level |  cover    cost missing     s | buffer  cover    cost missing | ratio"
        )
    for case in cases or CASES:
        if simulation:
            measure_simulation(Path(case).stem, load_case(case), options)
        else:
            compare(Path(case).stem, load_case(case), level, options)


if __name__ == "__main__":
    main()
