"""CPU time of awards at 16,000 pilots and at ten times that, and what a roster adds to a solve.

The airlines, their rosters and their slots are made up.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial
from random import Random
from time import perf_counter, process_time

import click

from pilotplan.domain.months import add_months
from pilotplan.domain.plan import Move, Plan, Row
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.eligibility import transition_caps
from pilotplan.domain.scenario.roster import AwardRules, RosterPilot
from pilotplan.optimizer.solving import solve
from pilotplan.studies.awards.bidding import award
from pilotplan.studies.generator.airline import generate_airline

RULES = AwardRules(seat_lock_months=24, command_hours=4000, hours_per_month=60, min_service_months=24)
MOVING_IN_A_YEAR = 0.1
CAREER_MONTHS = 420


def with_roster(airline: Scenario, pilots: int, random: Random) -> Scenario:
    """Positions keep their shares. Retirements lie past the horizon, so the plan's head counts stay."""
    targets = defaultdict(list)
    for route in airline.transitions:
        targets[route.source].append(route.target)
    weights = [position.pilots for position in airline.positions]
    roster = []
    for number, position in enumerate(random.choices(airline.positions, weights, k=pilots)):
        options = targets[position.id]
        served = random.randrange(CAREER_MONTHS) // (1 if position.seat == "captain" else 3)
        roster.append(
            RosterPilot(
                pilot=f"P{number:06d}",
                position=position.id,
                seniority=(CAREER_MONTHS - served) * pilots + number,
                in_seat_since=add_months(airline.start, -random.randint(0, min(served, 120))),
                retirement_month=add_months(airline.start, airline.months + random.randrange(240)),
                hours=1500 + 60 * served,
                bids=random.sample(options, min(3, len(options))),
            )
        )
    policy = airline.policy.model_copy(update={"awards": RULES})
    return airline.model_copy(update={"roster": roster, "policy": policy})


def plan_of_slots(airline: Scenario, random: Random) -> Plan:
    """Slots in proportion to the roster. Awards read nothing else of a plan."""
    slots = round(len(airline.roster) * MOVING_IN_A_YEAR * RULES.window_months / 12)
    months = airline.horizon[: RULES.window_months]
    counts = Counter((random.choice(airline.transitions).key, random.choice(months)) for _ in range(slots))
    moves = [
        Move(source=k[0], target=k[1], id=k[2], month=month, count=n) for (k, month), n in counts.items()
    ]
    zeros = dict.fromkeys((name for name, field in Row.model_fields.items() if field.is_required()), 0)
    rows = [
        Row.model_validate(zeros | {"position": position.id, "month": month})
        for position in airline.positions
        for month in airline.horizon
    ]
    return Plan(
        airline=airline.airline,
        start=airline.start,
        months=airline.months,
        status="feasible",
        cost=0,
        bound=0,
        gap=0,
        rows=rows,
        transitions=moves,
    )


def least_time(work: Callable[[], object], clock: Callable[[], float], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        started = clock()
        work()
        times.append(clock() - started)
    return min(times)


def measure_awards(repeats: int) -> None:
    mega, seconds = generate_airline("mega", 0), []
    print("pilots   awards  passed over  unfilled  award CPU s  caps  caps CPU s")
    for pilots in (16_000, 160_000):
        random = Random(0)
        airline = with_roster(mega, pilots, random)
        plan = plan_of_slots(airline, random)
        seconds.append(least_time(partial(award, airline, plan), process_time, repeats))
        caps_seconds = least_time(partial(transition_caps, airline), process_time, repeats)
        result = award(airline, plan)
        print(
            f"{pilots:7,} {len(result.awards):7,} {len(result.passed_over):12,} "
            f"{sum(slots.count for slots in result.unfilled):9,} {seconds[-1]:12.2f} "
            f"{len(transition_caps(airline)):5} {caps_seconds:11.2f}"
        )
    print(f"Ten times the pilots take {seconds[1] / seconds[0]:.1f} times the CPU time")


def measure_solve(size: str, repeats: int) -> None:
    plain = generate_airline(size, 0)
    named = with_roster(plain, round(sum(position.pilots for position in plain.positions)), Random(0))
    without, with_caps = (least_time(partial(solve, each), perf_counter, repeats) for each in (plain, named))
    result = award(named, solve(named))
    print(
        f"{size}: {without:.2f} s with no roster, {with_caps:.2f} s with {len(transition_caps(named))} caps "
        f"({with_caps / without:.2f} times); {len(result.awards)} slots filled, "
        f"{sum(slots.count for slots in result.unfilled)} not"
    )


@click.command(help=__doc__)
@click.option("--solve", "sizes", multiple=True, metavar="SIZE", help="Time this size's solve instead.")
@click.option("--repeats", default=3, show_default=True)
def main(sizes: tuple[str, ...], repeats: int) -> None:
    for size in sizes:
        measure_solve(size, repeats)
    if not sizes:
        measure_awards(repeats)


if __name__ == "__main__":
    main()
