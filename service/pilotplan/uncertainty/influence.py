"""Which position-months a plan can still influence."""

import numpy as np

from pilotplan.domain.scenario import Scenario
from pilotplan.projection.arrays import Mask


def influenceable(scenario: Scenario) -> Mask:
    """Month by position: whether a pilot can be added by then without leaving a gap elsewhere."""
    first = _first_months(scenario)
    return np.arange(scenario.months)[:, None] >= np.array([first[each.id] for each in scenario.positions])


def _first_months(scenario: Scenario) -> dict[str, int]:
    """A hire's training, or a transition's course once its source can be refilled."""
    first = {
        each.id: scenario.months if each.hire_months is None or each.max_hires == 0 else each.hire_months
        for each in scenario.positions
    }
    changed = scenario.policy.training_starts > 0
    while changed:
        changed = False
        for route in scenario.transitions:
            if (month := max(first[route.source], route.months)) < first[route.target]:
                first[route.target], changed = month, True
    return first
