"""A mixed-integer program as sparse arrays. It knows nothing of pilots or of any solver."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pilotplan.projection.arrays import TOLERANCE, Floats, Ints, Mask


@dataclass(frozen=True)
class Program:
    """Minimise cost @ x + offset, with row_lower <= A @ x <= row_upper and lower <= x <= upper."""

    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    whole: Mask
    smallest: Floats
    """Each column is 0 or at least this."""
    month: Ints
    """The month in which each column takes effect, for searches that go through time."""
    row_lower: Floats
    row_upper: Floats
    rows: Ints
    columns: Ints
    values: Floats
    """A[rows[k], columns[k]] = values[k], sorted by column."""

    @property
    def width(self) -> int:
        return len(self.cost)

    @property
    def height(self) -> int:
        return len(self.row_lower)

    def column_starts(self) -> Ints:
        return np.searchsorted(self.columns, np.arange(self.width + 1))

    def objective(self, x: Floats) -> float:
        return float((self.cost * x).sum() + self.offset)

    def activity(self, x: Floats) -> Floats:
        return np.bincount(self.rows, self.values * x[self.columns], self.height).astype(float)

    def reduced_costs(self, duals: Floats) -> Floats:
        return self.cost - np.bincount(self.columns, self.values * duals[self.rows], self.width)

    def fractional(self, x: Floats) -> Mask:
        """The columns whose values only a relaxation may have."""
        too_few = (x > TOLERANCE) & (x < self.smallest - TOLERANCE)
        return too_few | (self.whole & (np.abs(x - np.rint(x)) > TOLERANCE))

    def admits(self, x: Floats, leeway: float = 5 * TOLERANCE) -> bool:
        """Whether x is a solution. The default leeway is what solvers allow themselves."""
        activity = self.activity(x)
        excesses = (self.row_lower - activity, activity - self.row_upper, self.lower - x, x - self.upper)
        return all(excess.max(initial=0) <= leeway for excess in excesses) and not self.fractional(x).any()

    def rows_of(self, chosen: Mask) -> Mask:
        """The rows in which any of these columns appears."""
        return np.bincount(self.rows[chosen[self.columns]], minlength=self.height) > 0

    def part(self, free: Mask, x: Floats, kept: Mask | None = None) -> Self:
        """The program in the `free` columns, the others held at x. It has their rows, or those `kept`."""
        kept = self.rows_of(free) if kept is None else kept
        held = np.where(free, 0, x)
        activity = self.activity(held)
        entries = free[self.columns] & kept[self.rows]
        return replace(
            self,
            cost=self.cost[free],
            offset=self.objective(held),
            lower=self.lower[free],
            upper=self.upper[free],
            whole=self.whole[free],
            smallest=self.smallest[free],
            month=self.month[free],
            row_lower=(self.row_lower - activity)[kept],
            row_upper=(self.row_upper - activity)[kept],
            rows=(np.cumsum(kept) - 1)[self.rows[entries]],
            columns=(np.cumsum(free) - 1)[self.columns[entries]],
            values=self.values[entries],
        )


def with_class_switches(program: Program) -> Program:
    """smallest x switch <= column <= upper x switch, with a 0-1 switch for each column of classes."""
    classes = np.flatnonzero(program.smallest > 1)
    count = len(classes)
    ones, zeros = np.ones(count), np.zeros(count)
    switches, floors = program.width + np.arange(count), program.height + np.arange(count)
    ceilings = floors + count
    rows = np.concatenate([program.rows, floors, floors, ceilings, ceilings])
    columns = np.concatenate([program.columns, classes, switches, classes, switches])
    values = np.concatenate([program.values, ones, -program.smallest[classes], -ones, program.upper[classes]])
    order = np.argsort(columns, kind="stable")
    return Program(
        cost=np.append(program.cost, zeros),
        offset=program.offset,
        lower=np.append(program.lower, zeros),
        upper=np.append(program.upper, ones),
        whole=np.append(program.whole, ones > 0),
        smallest=np.zeros(program.width + count),
        month=np.append(program.month, program.month[classes]),
        row_lower=np.append(program.row_lower, np.zeros(2 * count)),
        row_upper=np.append(program.row_upper, np.full(2 * count, np.inf)),
        rows=rows[order],
        columns=columns[order],
        values=values[order],
    )
