"""How much one resignation changes the plan in force, beside planning afresh.

A CASE is a scenario file, or SIZE:SEED for a made-up airline. Each resignation is drawn at random, a position
by its head count and a month from the first twelve, and is applied alone to the first plan.
"""

from collections import Counter
from random import Random
from statistics import mean, median
from time import perf_counter
from typing import NamedTuple

import click

from benchmarks.solve_cases import load_case
from pilotplan.domain.plan import Plan
from pilotplan.domain.rules.decisions import TRAININGS, TRANSITIONS
from pilotplan.domain.scenario import Departure, Scenario
from pilotplan.optimizer.solving import solve

CASES = ("paper:1", "five-year:1")
SHOCKS = (1.2, 0.8)


class Replan(NamedTuple):
    plan: Plan
    seconds: float
    changes: int
    """Pilots' courses, placements, furloughs and recalls that differ. One that changes month counts twice."""
    leave_moved: float


def decisions(plan: Plan) -> Counter[object]:
    counts: Counter[object] = Counter({(move.key, move.month): move.count for move in plan.transitions})
    for row in plan.rows:
        for kind in TRAININGS:
            if kind is not TRANSITIONS:
                counts[kind.name, row.position, row.month] = getattr(row, kind.name)
    return counts


def replan(scenario: Scenario, first: Plan, steady: bool) -> Replan:
    began = perf_counter()
    plan = solve(scenario, previous=first if steady else None)
    seconds = perf_counter() - began
    before, after = decisions(first), decisions(plan)
    leave_moved = sum(abs(old.leave - new.leave) for old, new in zip(first.rows, plan.rows, strict=True))
    return Replan(plan, seconds, (before - after).total() + (after - before).total(), leave_moved)


def with_resignation(scenario: Scenario, random: Random) -> Scenario:
    [position] = random.choices(scenario.positions, [each.pilots for each in scenario.positions])
    departure = Departure(position=position.id, month=random.choice(scenario.horizon[:12]), count=1)
    return scenario.model_copy(update={"departures": [*scenario.departures, departure]})


def with_demand_scaled(scenario: Scenario, factor: float) -> Scenario:
    positions = []
    for each in scenario.positions:
        demand = {month: factor * pilots for month, pilots in each.known_flying().items()}
        positions.append(each.model_copy(update={"demand": demand, "block_hours": None}))
    return scenario.model_copy(update={"positions": positions})


def summary(label: str, replans: list[Replan]) -> str:
    changes, seconds = [each.changes for each in replans], sorted(each.seconds for each in replans)
    return (
        f"  {label:<7} changes mean {mean(changes):.2f}, most {max(changes)};"
        f" leave moved {mean(each.leave_moved for each in replans):.2f} pilot-months;"
        f" median {median(seconds):.3f} s, 95th percentile {seconds[len(seconds) * 95 // 100]:.3f} s"
    )


def measure(scenario: Scenario, resignations: int) -> None:
    first, random = solve(scenario), Random(0)
    changed = [with_resignation(scenario, random) for _ in range(resignations)]
    steady, fresh = ([replan(each, first, steady) for each in changed] for steady in (True, False))
    extra = [kept.plan.cost / afresh.plan.cost - 1 for kept, afresh in zip(steady, fresh, strict=True)]
    click.echo(summary("steady", steady))
    click.echo(summary("afresh", fresh))
    click.echo(f"  cost of steady over afresh: mean {mean(extra):+.4%}, most {max(extra):+.4%}")
    for factor in SHOCKS:
        kept, afresh = (
            replan(with_demand_scaled(scenario, factor), first, steady) for steady in (True, False)
        )
        click.echo(
            f"  demand x{factor}: {kept.changes} changes steady, {afresh.changes} afresh;"
            f" cost {kept.plan.cost / afresh.plan.cost - 1:+.4%};"
            f" shortage {shortage(kept.plan):,.1f} steady, {shortage(afresh.plan):,.1f} afresh"
        )


def shortage(plan: Plan) -> float:
    return sum(row.shortage for row in plan.rows)


@click.command(help=__doc__)
@click.argument("cases", nargs=-1, metavar="[CASE]...")
@click.option("--resignations", default=100, show_default=True, type=click.IntRange(1))
def main(cases: tuple[str, ...], resignations: int) -> None:
    for name, scenario in map(load_case, cases or CASES):
        click.echo(f"{name}: {resignations} resignations")
        measure(scenario, resignations)


if __name__ == "__main__":
    main()
