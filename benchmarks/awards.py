"""What a roster adds to a plan: the time of plan and awards beside a plan alone, and the names that move.

The rosters and their bids are made up.
"""

from collections import Counter
from itertools import product
from random import Random
from statistics import mean, median
from time import perf_counter

import click

from benchmarks.solve_cases import load_case
from pilotplan.domain.months import add_months
from pilotplan.domain.plan import Plan
from pilotplan.domain.scenario import Departure, Scenario
from pilotplan.domain.scenario.roster import RosterPilot
from pilotplan.optimizer.solving import solve
from pilotplan.studies.awards.message import award
from pilotplan.studies.generator.airline import generate_airline
from pilotplan.studies.generator.roster import with_made_up_roster

NOTICE_MONTHS = 3


def names_changed(before: Plan, after: Plan, leaver: str) -> tuple[int, int]:
    """The pilots whose position changes, and those who keep it but start in another month."""
    old, new = (
        {each.pilot: each for each in plan.seniority.awards if each.pilot != leaver} if plan.seniority else {}
        for plan in (before, after)
    )
    kept = [pilot for pilot in old if pilot in new and old[pilot].target == new[pilot].target]
    return len({*old, *new}) - len(kept), sum(old[pilot].month != new[pilot].month for pilot in kept)


def any_leavers(airline: Scenario, plan: Plan, count: int) -> list[RosterPilot]:
    """Every other one holds an award."""
    assert plan.seniority is not None
    random, winners = Random(0), {each.pilot for each in plan.seniority.awards}
    return [
        random.choice([each for each in airline.roster if (each.pilot in winners) == bool(number % 2)])
        for number in range(count)
    ]


def class_breakers(airline: Scenario, plan: Plan, count: int) -> list[RosterPilot]:
    """Winners without whom their course has too few for a class."""
    assert plan.seniority is not None
    course_of = {each.pilot: (each.source, each.target, each.id) for each in plan.seniority.awards}
    sizes = Counter(course_of.values())
    thin = {
        course
        for each in airline.transitions
        if 1 < sizes[course := (each.source, each.target, each.id)] == each.min_class
    }
    members = [each for each in airline.roster if course_of.get(each.pilot) in thin]
    return Random(0).sample(members, min(count, len(members)))


def measure_resignations(airline: Scenario, plan: Plan, leavers: list[RosterPilot]) -> list[str]:
    """Each is replanned from the same plan."""
    changes, seconds = [], []
    for pilot in leavers:
        month = add_months(airline.start, NOTICE_MONTHS)
        leaver = Departure(position=pilot.position, month=month, count=1, pilot=pilot.pilot)
        started = perf_counter()
        after = solve(airline.model_copy(update={"departures": [*airline.departures, leaver]}), previous=plan)
        seconds.append(perf_counter() - started)
        changes.append(names_changed(plan, after, pilot.pilot))
    cells = [f"{mean(counts):.1f} (most {max(counts)})" for counts in zip(*changes, strict=True)]
    return [*cells, f"{median(seconds):.1f}"]


@click.command(help=__doc__)
@click.argument("cases", nargs=-1, required=True)
@click.option(
    "--seed", "seeds", default=[0], multiple=True, show_default=True, help="Of a roster. Repeatable."
)
@click.option("--resignations", default=10, show_default=True)
@click.option(
    "--breaking-classes", is_flag=True, help="Each leaver takes a course's only class below its size."
)
def main(cases: tuple[str, ...], seeds: tuple[int, ...], resignations: int, breaking_classes: bool) -> None:
    solve(generate_airline("small", 0, plain=True))
    print(
        "| Case | Roster | Pilots | Plan alone, s | With awards, s | Ratio | Cost of seniority | "
        "Short alone | Short | Awards | After a junior | Passed over | "
        "Names moved | Months moved | Replan, s |"
    )
    for (name, plain), seed in product(map(load_case, cases), seeds):
        airline = with_made_up_roster(plain, seed)
        started = perf_counter()
        baseline = solve(plain)
        between = perf_counter()
        result = award(airline, plan := solve(airline))
        alone, together = between - started, perf_counter() - between
        assert plan.seniority is not None
        cells = [name, str(seed), f"{len(airline.roster):,}"]
        cells += [f"{each:.1f}" for each in (alone, together, together / alone)]
        cells += [f"{plan.seniority.cost / plan.seniority.cost_without:.2%}"]
        cells += [f"{sum(row.shortage for row in each.rows):,.0f}" for each in (baseline, plan)]
        overtaken = sum(each.junior_first is not None for each in result.awards)
        cells += [f"{each:,}" for each in (len(result.awards), overtaken, len(result.bypasses))]
        leavers = (class_breakers if breaking_classes else any_leavers)(airline, plan, resignations)
        cells += measure_resignations(airline, plan, leavers) if leavers else []
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
