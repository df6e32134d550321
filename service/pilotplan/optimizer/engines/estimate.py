"""A rough optimum of a large linear relaxation, for the simplex or the search to start from.

From cold, the simplex needs tens of thousands of dense pivots on a large airline. A few thousand cheap steps
of restarted primal-dual hybrid gradient, with Halpern's anchoring, bring it so close that few are dense.
"""

import numpy as np
from numpy.typing import NDArray

from pilotplan.optimizer.engines.interface import Vertex, cost_unit
from pilotplan.optimizer.model.program import Program
from pilotplan.projection.arrays import Floats, Ints

# Single precision is enough for an estimate, and nearly twice as fast.
Singles = NDArray[np.floating]

STEPS = 200
# The columns' step size relative to the duals', when starting from 0 and from a nearby solution.
COLD_WEIGHT = 2.0
WARM_WEIGHT = 0.2
# Lines of a matrix are padded to lengths that grow by this factor.
_PADDING = 1.25


def estimate(program: Program, near: Floats | None, restarts: int) -> Vertex:
    """A point near the optimum, with its duals. It need not be feasible."""
    rows, columns, unit = program.rows, program.columns, cost_unit(program)
    activity_of = _Product(rows, columns, program.values, program.height)
    prices_of = _Product(columns, rows, program.values, program.width)
    weight, sizes = COLD_WEIGHT if near is None else WARM_WEIGHT, np.abs(program.values)
    cost, lower, upper, row_lower, row_upper, step, dual_step = (
        each.astype(np.float32)
        for each in (
            *(program.cost / unit, program.lower, program.upper, program.row_lower, program.row_upper),
            weight / np.maximum(np.bincount(columns, sizes, program.width), 1e-3),
            1 / (weight * np.maximum(np.bincount(rows, sizes, program.height), 1e-3)),
        )
    )
    x: Singles = np.clip(0 if near is None else near, lower, upper).astype(np.float32)
    duals: Singles = np.zeros(program.height, np.float32)
    for _ in range(restarts):
        anchor, dual_anchor = x, duals
        for count in range(1, STEPS + 1):
            next_x = np.minimum(np.maximum(x - step * (cost - prices_of(duals)), lower), upper)
            reflected = 2 * next_x - x
            activity = activity_of(reflected) - duals / dual_step
            next_duals = (np.minimum(np.maximum(activity, row_lower), row_upper) - activity) * dual_step
            x = (count * reflected + anchor) / (count + 1)
            duals = (count * (2 * next_duals - duals) + dual_anchor) / (count + 1)
        x, duals = next_x, next_duals
    return Vertex(x.astype(float), duals.astype(float) * unit, None)


class _Product:
    """A sparse matrix times a vector. Lines of like length form dense blocks, which NumPy sums fastest."""

    def __init__(self, lines: Ints, others: Ints, values: Floats, count: int) -> None:
        order, lengths = np.argsort(lines, kind="stable"), np.bincount(lines, minlength=count)
        firsts = np.cumsum(lengths) - lengths
        groups = np.ceil(np.log(np.maximum(lengths, 1)) / np.log(_PADDING))
        self._count = count
        self._blocks = []
        for group in np.unique(groups[lengths > 0]):
            members = np.flatnonzero((groups == group) & (lengths > 0))
            steps = np.arange(lengths[members].max())[:, None]
            is_real = steps < lengths[members]
            entries = order[(firsts[members] + steps) * is_real]
            factors = (values[entries] * is_real).astype(np.float32)
            self._blocks.append((members, others[entries].astype(np.intp), factors))

    def __call__(self, vector: Singles) -> Singles:
        product = np.zeros(self._count, np.float32)
        for members, others, factors in self._blocks:
            product[members] = np.einsum("ij,ij->j", factors, vector.take(others, mode="wrap"))
        return product
