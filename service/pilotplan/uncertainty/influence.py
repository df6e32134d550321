"""Which position-months a plan can still influence."""

import numpy as np

from pilotplan.domain.rules.decisions import courses_of
from pilotplan.domain.rules.declarations import OUTSIDE
from pilotplan.domain.scenario.resolved import ResolvedScenario
from pilotplan.projection.arrays import Mask


def has_flying(scenario: ResolvedScenario) -> Mask:
    """Month by position. A month with nothing to fly is never short, and must not count as covered."""
    return np.array([each.demand_in(scenario.horizon) for each in scenario.positions]).T > 0


def influenceable(scenario: ResolvedScenario) -> Mask:
    """Month by position: whether it has flying, and a pilot can be added by then with no gap elsewhere."""
    return np.asarray((np.arange(scenario.months)[:, None] >= _first_months(scenario)) & has_flying(scenario))


def _first_months(scenario: ResolvedScenario) -> list[int]:
    """A hire's training or a recall, or a transition's course once its source can be refilled."""
    first = [scenario.months] * len(scenario.positions)
    courses = [each for each in courses_of(scenario) if each.offered and each.most and each.pass_rate]
    for course in courses:
        if course.source == OUTSIDE and course.brings_pilots and not course.pool:
            is_empty = course.furloughs and not scenario.positions[course.target].furloughed
            first[course.target] = min(first[course.target], scenario.months if is_empty else course.months)
    has_slots = scenario.policy.training_starts > 0
    moves = [each for each in courses if each.source != OUTSIDE and (has_slots or not each.takes_a_slot)]
    changed = True
    while changed:
        changed = False
        for move in moves:
            if (month := max(first[move.source], move.months)) < first[move.target]:
                first[move.target], changed = month, True
    return first
