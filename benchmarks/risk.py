"""What a service level covers and costs, beside the flat buffer that gives the same cover.

A CASE is a scenario file, or SIZE:SEED for a made-up airline. Cover is measured on fresh futures.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter, process_time
from tracemalloc import get_traced_memory, start, stop
from typing import NamedTuple

import click

from benchmarks.solve_cases import load_case
from pilotplan.domain.options import SolveOptions
from pilotplan.domain.plan import Plan
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.resolved import resolve
from pilotplan.optimizer.solving import solve, solve_with_reserve
from pilotplan.studies.risk import assess_risk
from pilotplan.uncertainty.influence import influenceable
from pilotplan.uncertainty.schedule import Schedule

CASES = tuple(f"{case}:plain" for case in ("small:0", "small:1", "paper:0", "paper:1", "paper:2"))
SEED = 2024
FUTURES = 10_000
WIDEST_BUFFER = 0.3
BUFFER_STEP = 0.04
BISECTIONS = 2


class Outcome(NamedTuple):
    cover: float
    cost: float
    missing: float
    """Pilot-months, in the average future."""


def outcome(scenario: Scenario, plan: Plan) -> Outcome:
    risk = assess_risk(scenario, plan, seed=SEED, futures=FUTURES)
    return Outcome(risk.influenceable_cover or 0, plan.cost, risk.expected_shortage)


def padded_demand(scenario: Scenario, base: Plan, options: SolveOptions, share: float) -> Outcome:
    """The usual flat buffer: plan for more demand. Only shortage of the true demand is charged."""
    padded = Schedule(scenario, base).demand[..., 0] * (1 + share)
    positions = [
        position.model_copy(
            update={"demand": dict(zip(scenario.horizon, demand, strict=True)), "block_hours": None}
        )
        for position, demand in zip(scenario.positions, padded.T.tolist(), strict=True)
    ]
    plan = solve(scenario.model_copy(update={"positions": positions}), options)
    prices = {position.id: position.costs.shortage or 0 for position in scenario.positions}
    only_padding = sum(
        prices[row.position] * min(row.shortage, row.demand - true.demand)
        for row, true in zip(plan.rows, base.rows, strict=True)
    )
    return outcome(scenario, plan)._replace(cost=plan.cost - only_padding)


def flat_reserve(scenario: Scenario, base: Plan, options: SolveOptions, share: float) -> Outcome:
    """A harder rival: one share of demand, with the layered prices that a service level's reserve has."""
    schedule = Schedule(scenario, base)
    reserve = share * schedule.demand[..., 0]
    by_position = dict(zip(schedule.inputs.place, reserve.T.tolist(), strict=True))
    return outcome(scenario, solve_with_reserve(scenario, by_position, options))


def at_cover(
    cover: float, unbuffered: Outcome, try_share: Callable[[float], Outcome]
) -> tuple[float, Outcome]:
    """The least buffer that gives the cover, interpolated; or else the one that comes nearest.

    It steps up before it bisects, since too wide a buffer lowers the cover again.
    """
    tried, low, high = {0.0: unbuffered}, 0.0, 0.0
    while tried[high].cover < cover and high < WIDEST_BUFFER:
        low, high = high, high + BUFFER_STEP
        tried[high] = try_share(high)
    if tried[high].cover < cover or not high:
        return max(tried.items(), key=lambda each: each[1].cover)
    for _ in range(BISECTIONS):
        share = (low + high) / 2
        tried[share] = try_share(share)
        low, high = (share, high) if tried[share].cover < cover else (low, share)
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
    counted = influenceable(resolve(scenario)).mean()
    print(f"{name}: {counted:.0%} of position-months count; planned in {seconds:.1f} s")
    results = {"no protection": plain, "service level": protected}
    for label, rival in (("padded demand", padded_demand), ("flat reserve", flat_reserve)):
        share, result = at_cover(protected.cover, plain, partial(rival, scenario, base, options))
        results[f"{label} of {share:.1%}"] = result
    for label, (cover, cost, missing) in results.items():
        print(
            f"  {label:24} cover {cover:.1%}  cost {cost / base.cost - 1:+7.2%}  "
            f"{cost / protected.cost:.4f} times the service level's  {missing:6.0f} pilot-months missing",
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


@click.command(help=__doc__)
@click.argument("cases", nargs=-1, metavar="[CASE]...")
@click.option("--level", default=0.95, show_default=True)
@click.option("--gap", default=0.001, show_default=True, help="For every solve.")
@click.option("--simulation", is_flag=True, help="Measure the simulation's time and memory instead.")
def main(cases: tuple[str, ...], level: float, gap: float, simulation: bool) -> None:
    options = SolveOptions(gap=gap)
    for case in cases or CASES:
        if simulation:
            measure_simulation(Path(case).stem, load_case(case)[1], options)
        else:
            compare(Path(case).stem, load_case(case)[1], level, options)


if __name__ == "__main__":
    main()
