"""A made-up roster for any airline: everybody in the head counts, with a seniority number and bids."""

from collections import defaultdict
from random import Random

from pilotplan.domain.months import add_months
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.roster import AwardRules, RosterPilot

RULES = AwardRules(seat_lock_months=24, command_hours=4000, hours_per_month=60, min_service_months=24)
CAREER_MONTHS = 420
# The chances that a pilot bids for a position that pays more, and for one that does not.
WANTS_MORE_PAY = 0.6
WANTS_A_CHANGE = 0.05
MOST_BIDS = 3


def with_made_up_roster(airline: Scenario, seed: int) -> Scenario:
    """Better paid positions hold longer service. Nobody has a retirement month, so the head counts stay."""
    random, pay = Random(seed), {each.id: each.costs.month for each in airline.positions}
    targets = defaultdict(list)
    for route in airline.transitions:
        targets[route.source].append(route.target)
    seats = [each.id for each in airline.positions for _ in range(round(each.pilots))]
    seats.sort(key=lambda position: -pay[position] * random.lognormvariate(0, 0.25))
    roster = []
    for number, position in enumerate(seats, start=1):
        served = round(CAREER_MONTHS * (1 - number / len(seats)) ** 1.5)
        bids = [
            target
            for target in dict.fromkeys(targets[position])
            if random.random() < (WANTS_MORE_PAY if pay[target] > pay[position] else WANTS_A_CHANGE)
        ]
        bids.sort(key=lambda target: -pay[target] * random.lognormvariate(0, 0.1))
        roster.append(
            RosterPilot(
                pilot=f"P{number:06d}",
                position=position,
                seniority=number,
                in_seat_since=add_months(airline.start, -1 - random.randint(0, min(served, 120))),
                hours=1500 + 60 * served,
                bids=bids[:MOST_BIDS],
            )
        )
    policy = airline.policy.model_copy(update={"awards": RULES})
    return airline.model_copy(update={"roster": roster, "policy": policy})
