"""The best plan that keeps seniority, for a tiny airline, by trying every award of every pilot."""

from collections import Counter
from functools import cache
from itertools import combinations_with_replacement, product
from random import Random

from pilotplan.domain.scenario import Scenario
from tests.seniority.airlines import PAY, seat, staffed
from tests.support.builders import route
from tests.support.rosters import pilot

MONTHS = 6
ROUTES = [("N-FO", "W-FO"), ("N-FO", "N-CA"), ("W-FO", "N-CA")]


def tiny_airline(seed: int, classes: bool = False) -> Scenario:
    """Five pilots may move, and a vacancy that none of them bids for stays open."""
    random, seats = Random(seed), []
    for id, pilots in (("N-FO", 4), ("W-FO", 3), ("N-CA", 2)):
        turn, change = random.randrange(1, MONTHS - 1), random.choice([1, 2] if id == "N-CA" else [0, 0, 1])
        demand = [pilots - random.randint(0, 1) * (id != "N-CA")] * MONTHS
        demand[turn:] = [each + change for each in demand[turn:]]
        seats.append(
            seat(id, pilots, demand, **{"hire_months": random.randint(1, 3)} if id == "N-FO" else {})
        )
    roster = [
        pilot(f"p{number}", 100 + number, random.sample(open_to, random.randint(1, len(open_to))), id)
        for number, id in enumerate(random.sample(["N-FO"] * 3 + ["W-FO"] * 2, 5))
        for open_to in [[target for source, target in ROUTES if source == id]]
    ]
    routes = [
        route(source, target, random.randint(1, 3), random.choice([20, 150])) for source, target in ROUTES
    ]
    policy = {"training_starts": random.choice([1, 2, 5])}
    for each in random.sample(routes, random.randint(1, 3)) if classes else ():
        each["min_class"], policy["training_starts"] = 2, random.choice([2, 3, 5])
    return staffed(
        *seats, roster=roster, routes=routes, awards={"unbid_vacancies": "leave_open"}, policy=policy
    )


def best_cost(airline: Scenario) -> float:
    bidders = sorted((each for each in airline.roster if each.bids), key=lambda each: each.seniority)
    courses = {(each.source, each.target): each for each in airline.transitions}
    takers = Counter((each.position, bid) for each in bidders for bid in each.bids)
    options = [
        [
            None,
            *(
                (rank, start + way.months, start, way)
                for rank, way in ways
                if takers[way.source, way.target] >= (way.min_class or 1)
                for start in range(MONTHS - way.months)
            ),
        ]
        for each in bidders
        for ways in [[(rank, courses[each.position, bid]) for rank, bid in enumerate(each.bids)]]
    ]

    @cache
    def staffing(id, counts):
        position = airline.positions_by_id()[id]
        lead = position.hire_months or MONTHS
        hirings = (
            each for count in range(6) for each in combinations_with_replacement(range(lead, MONTHS), count)
        )
        return min(_cost(position, counts, arrivals, lead) for arrivals in hirings)

    def cost(awards):
        counts = {each.id: [int(each.pilots)] * MONTHS for each in airline.positions}
        total = 0
        for _, qualifies, start, way in filter(None, awards):
            total += way.cost + way.months * PAY[way.source]
            for month in range(start, MONTHS):
                counts[way.source][month] -= 1
                counts[way.target][month] += month >= qualifies
        return total + sum(staffing(id, tuple(each)) for id, each in counts.items())

    lawful = [()]
    for own in options:
        lawful = [
            (*seniors, award)
            for seniors, award in product(lawful, own)
            if award is None or _may_have(award, seniors, options, airline.policy.training_starts)
        ]
    return min(map(cost, filter(_in_whole_classes, lawful)))


def _in_whole_classes(awards):
    classes = Counter((way.key, start, way.min_class or 1) for *_, start, way in filter(None, awards))
    return all(count >= smallest for (*_, smallest), count in classes.items())


def _may_have(award, seniors, options, most_starts):
    """No senior would rather have the vacancy: a better bid, or the same position sooner.

    One who has the position may have to wait for a class of another course.
    """
    _, qualifies, start, way = award
    if sum(each[2] == start for each in seniors if each) >= most_starts:
        return False
    return not any(
        other
        and (other[1], other[3].target) == (qualifies, way.target)
        and (held is None or other[:2] < held[:2])
        and not (held and held[3] is other[3] is not way and held[3].min_class)
        for held, theirs in zip(seniors, options, strict=False)
        for other in theirs
    )


def _cost(position, counts, arrivals, lead):
    total = len(arrivals) * (position.costs.hire + lead * position.costs.month)
    for month, (count, demand) in enumerate(zip(counts, position.demand.values(), strict=True)):
        pilots = count + sum(each <= month for each in arrivals)
        total += pilots * position.costs.month + max(0, demand - pilots) * position.costs.shortage
    return total
