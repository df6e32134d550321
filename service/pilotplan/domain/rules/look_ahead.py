"""How far past the horizon a plan looks: far enough for the longest chain of courses to pay for itself."""

from math import ceil
from typing import NamedTuple

from pilotplan.domain.limits import MAX_LOOK_AHEAD
from pilotplan.domain.months import month_range
from pilotplan.domain.rules.costs import course_price
from pilotplan.domain.rules.decisions import HIRES, TRANSITIONS
from pilotplan.domain.rules.declarations import Course
from pilotplan.domain.scenario import Position
from pilotplan.domain.scenario.resolved import ResolvedScenario


class Chain(NamedTuple):
    """Courses taken one after another, which end by adding one pilot to a position."""

    months: int
    price: float

    def then(self, scenario: ResolvedScenario, course: Course) -> "Chain":
        price = course_price(scenario, course, scenario.start) / course.pass_rate
        return Chain(self.months + course.months, self.price + price)


_NO_COURSE = Chain(0, 0)


def hiring_chains(scenario: ResolvedScenario) -> dict[int, Chain]:
    """The quickest chain from a hire into each position that a hire can lead to."""
    hiring = [each for each in HIRES.courses(scenario) if each.offered and each.most and each.pass_rate]
    chains = {course.target: _NO_COURSE.then(scenario, course) for course in hiring}
    moves, is_settled = _open_transitions(scenario), False
    while not is_settled:
        is_settled = True
        for move in moves:
            if move.source in chains:
                longer = chains[move.source].then(scenario, move)
                if move.target not in chains or longer < chains[move.target]:
                    chains[move.target], is_settled = longer, False
    return chains


def months_to_pay(scenario: ResolvedScenario, position: Position, chain: Chain) -> int | None:
    """From the chain's first day until the shortage that it averts has repaid it. None if it never does."""
    flying = 1 - scenario.policy.leave.months_per_year / 12 - position.absence_share
    costs = scenario.costs_in(position, scenario.start)
    saving = (costs.shortage or 0) * flying - costs.month
    return chain.months + ceil(min(chain.price / saving, 1e6) + 1e-9) if saving > 0 else None


def wanted_look_ahead(scenario: ResolvedScenario) -> int:
    """The policy's months, or else those that the slowest way into any position needs to pay."""
    if scenario.policy.look_ahead_months is not None:
        return scenario.policy.look_ahead_months
    if not scenario.rules.allows_shortage:
        return 0
    chains = [*hiring_chains(scenario).items()]
    chains += [(move.target, _NO_COURSE.then(scenario, move)) for move in _open_transitions(scenario)]
    needed = (months_to_pay(scenario, scenario.positions[target], chain) for target, chain in chains)
    return min(MAX_LOOK_AHEAD, max(filter(None, needed), default=0))


def look_ahead_of(scenario: ResolvedScenario) -> int:
    """An automatic look-ahead ends where any position's demand does, so a textbook case keeps its optimum."""
    if scenario.policy.look_ahead_months is not None:
        return scenario.policy.look_ahead_months
    known = months_with_demand(scenario) - scenario.months
    return min(known, wanted_look_ahead(scenario)) if known > 0 else 0


def months_with_demand(scenario: ResolvedScenario) -> int:
    """For how many months from its start the scenario gives every position's demand."""
    given = [position.block_hours or position.demand or {} for position in scenario.positions]
    months = month_range(scenario.start, scenario.months + MAX_LOOK_AHEAD)
    missing = (index for index, month in enumerate(months) if not all(month in each for each in given))
    return next(missing, len(months))


def _open_transitions(scenario: ResolvedScenario) -> list[Course]:
    has_slots = scenario.policy.training_starts > 0
    return [
        each
        for each in TRANSITIONS.courses(scenario)
        if each.pass_rate and (has_slots or not each.takes_a_slot)
    ]
