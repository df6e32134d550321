"""A rough optimum of a large linear relaxation, for the simplex to start from.

From cold, the simplex needs tens of thousands of dense pivots on a large airline. A thousand cheap steps
of restarted primal-dual hybrid gradient, with Halpern's anchoring, bring it so close that few are dense.
"""

import numpy as np

from pilotplan.optimizer.engines.interface import cost_unit
from pilotplan.optimizer.model.program import Program
from pilotplan.projection.arrays import Floats

RESTARTS = 6
STEPS = 200
# The columns' step size relative to the duals', when starting from 0 and from a nearby solution.
COLD_WEIGHT = 2.0
WARM_WEIGHT = 0.2


def estimate(program: Program, near: Floats | None) -> Floats:
    """A point near the optimum. It need not be feasible."""
    rows, columns, values = program.rows.astype(np.intp), program.columns.astype(np.intp), program.values
    cost = program.cost / cost_unit(program)
    weight = COLD_WEIGHT if near is None else WARM_WEIGHT
    step = weight / np.maximum(np.bincount(columns, np.abs(values), program.width), 1e-3)
    dual_step = 1 / (weight * np.maximum(np.bincount(rows, np.abs(values), program.height), 1e-3))
    x = np.clip(0 if near is None else near, program.lower, program.upper)
    duals = np.zeros(program.height)
    for _ in range(RESTARTS):
        anchor, dual_anchor = x, duals
        for count in range(1, STEPS + 1):
            slope = cost - np.bincount(columns, values * duals[rows], program.width)
            next_x = np.minimum(np.maximum(x - step * slope, program.lower), program.upper)
            reflected = 2 * next_x - x
            activity = np.bincount(rows, values * reflected[columns], program.height) - duals / dual_step
            next_duals = (np.clip(activity, program.row_lower, program.row_upper) - activity) * dual_step
            x = (count * reflected + anchor) / (count + 1)
            duals = (count * (2 * next_duals - duals) + dual_anchor) / (count + 1)
        x, duals = next_x, next_duals
    return np.asarray(x, dtype=float)
