"""A mixed-integer program as sparse arrays. It knows nothing of pilots or of any solver."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pilotplan.projection.arrays import TOLERANCE, Floats, Ints, Mask

Entries = tuple[Ints, Ints, Floats | float]
"""Rows, columns and values."""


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
    rivals: Ints
    """Two matching arrays of columns. Of each pair, at most one is above 0."""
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

    def entries_of(self, columns: Ints) -> tuple[Ints, Ints, Floats]:
        """The entries of these columns, which may repeat. Each has its column's place in the list."""
        first = self.column_starts()
        lengths = np.diff(first)[columns]
        place = np.repeat(np.arange(len(columns)), lengths)
        entries = np.arange(len(place)) + (first[columns] - np.cumsum(lengths) + lengths)[place]
        return self.rows[entries], place, self.values[entries]

    def objective(self, x: Floats) -> float:
        return float((self.cost * x).sum() + self.offset)

    def activity(self, x: Floats) -> Floats:
        return np.bincount(self.rows, self.values * x[self.columns], self.height).astype(float)

    def reduced_costs(self, duals: Floats) -> Floats:
        return self.cost - np.bincount(self.columns, self.values * duals[self.rows], self.width)

    def fractional(self, x: Floats) -> Mask:
        """The columns whose values only a relaxation may have."""
        return self.too_small(x) | (self.whole & (np.abs(x - np.rint(x)) > TOLERANCE))

    def too_small(self, x: Floats) -> Mask:
        return (x > TOLERANCE) & (x < self.smallest - TOLERANCE)

    def clashes(self, x: Floats) -> Ints:
        """The pairs of rivals that are both above 0."""
        return self.rivals[:, (x[self.rivals] > TOLERANCE).all(axis=0)]

    def is_settled(self, x: Floats) -> bool:
        """Whether x keeps all that a relaxation leaves out."""
        return not self.fractional(x).any() and not self.clashes(x).size

    @property
    def switches(self) -> int:
        """How many either-or choices there are."""
        return len(self.rivals[0]) + int((self.smallest > 1).sum())

    def admits(self, x: Floats, leeway: float = 5 * TOLERANCE) -> bool:
        """Whether x is a solution. The default leeway is what solvers allow themselves."""
        activity = self.activity(x)
        excesses = (self.row_lower - activity, activity - self.row_upper, self.lower - x, x - self.upper)
        return all(excess.max(initial=0) <= leeway for excess in excesses) and self.is_settled(x)

    def rows_of(self, chosen: Mask) -> Mask:
        """The rows in which any of these columns appears."""
        return np.bincount(self.rows[chosen[self.columns]], minlength=self.height) > 0

    def part(self, free: Mask, x: Floats, kept: Mask | None = None) -> Self:
        """The program in the `free` columns, the others held at x. It has their rows, or those `kept`."""
        kept = self.rows_of(free) if kept is None else kept
        held = np.where(free, 0, x)
        activity = self.activity(held)
        entries = free[self.columns] & kept[self.rows]
        upper = self.upper.copy()
        upper[self.rivals[held[self.rivals[::-1]] > TOLERANCE]] = 0
        return replace(
            self,
            cost=self.cost[free],
            offset=self.objective(held),
            lower=self.lower[free],
            upper=upper[free],
            whole=self.whole[free],
            smallest=self.smallest[free],
            rivals=(np.cumsum(free) - 1)[self.rivals[:, free[self.rivals].all(axis=0)]],
            month=self.month[free],
            row_lower=(self.row_lower - activity)[kept],
            row_upper=(self.row_upper - activity)[kept],
            rows=(np.cumsum(kept) - 1)[self.rows[entries]],
            columns=(np.cumsum(free) - 1)[self.columns[entries]],
            values=self.values[entries],
        )

    def extended(
        self,
        cost: Floats,
        lower: Floats,
        upper: Floats,
        row_lower: Floats,
        row_upper: Floats,
        entries: Iterable[Entries],
    ) -> Self:
        """With more rows, and more columns that may be fractions. Entries in one row and column add up."""
        height, zeros = self.height + len(row_lower), np.zeros(len(cost))
        rows, columns, values = (
            np.concatenate(parts)
            for parts in zip(
                (self.rows, self.columns, self.values),
                *(np.broadcast_arrays(*each) for each in entries),
                strict=True,
            )
        )
        cells, cell = np.unique(columns * height + rows, return_inverse=True)
        sums = np.bincount(cell, values, len(cells)).astype(float)
        kept = np.abs(sums) > 1e-9
        return replace(
            self,
            cost=np.append(self.cost, cost),
            lower=np.append(self.lower, lower),
            upper=np.append(self.upper, upper),
            whole=np.append(self.whole, zeros > 0),
            smallest=np.append(self.smallest, zeros),
            month=np.append(self.month, zeros.astype(int)),
            row_lower=np.append(self.row_lower, row_lower),
            row_upper=np.append(self.row_upper, row_upper),
            rows=cells[kept] % height,
            columns=cells[kept] // height,
            values=sums[kept],
        )


def with_pull(program: Program, towards: Floats, price: Floats) -> Program:
    """A linear program with a price on each column's distance from `towards`.

    Each column is capped there, and gets a twin for whatever lies above. Its value is the sum of the two.
    """
    kink = np.clip(towards, program.lower, program.upper)
    return replace(
        program,
        cost=np.concatenate([program.cost - price, program.cost + price]),
        lower=np.concatenate([program.lower, np.zeros(program.width)]),
        upper=np.concatenate([kink, program.upper - kink]),
        whole=np.zeros(2 * program.width, dtype=bool),
        smallest=np.zeros(2 * program.width),
        month=np.tile(program.month, 2),
        rows=np.tile(program.rows, 2),
        columns=np.concatenate([program.columns, program.columns + program.width]),
        values=np.tile(program.values, 2),
    )


def with_switches(program: Program) -> Program:
    """The same in plain whole numbers, with a 0-1 switch for each column of classes and each pair of rivals.

    Classes: smallest x switch <= column <= upper x switch.
    Rivals: first <= upper x switch, and second <= upper x (1 - switch).
    """
    classes, (firsts, seconds), upper = np.flatnonzero(program.smallest > 1), program.rivals, program.upper
    count = len(classes) + len(firsts)
    switches = program.width + np.arange(count)
    of_classes, of_rivals = switches[: len(classes)], switches[len(classes) :]
    # Each is a set of rows: sign x column + factor x switch >= least.
    kinds = (
        (1, classes, -program.smallest[classes], of_classes, 0),
        (-1, classes, upper[classes], of_classes, 0),
        (-1, firsts, upper[firsts], of_rivals, 0),
        (-1, seconds, -upper[seconds], of_rivals, -upper[seconds]),
    )
    signs, switched, factors, own_switches, least = (
        np.concatenate(parts) for parts in zip(*(np.broadcast_arrays(*kind) for kind in kinds), strict=True)
    )
    added = program.height + np.arange(2 * count)
    columns = np.concatenate([program.columns, switched, own_switches])
    order = np.argsort(columns, kind="stable")
    return Program(
        cost=np.append(program.cost, np.zeros(count)),
        offset=program.offset,
        lower=np.append(program.lower, np.zeros(count)),
        upper=np.append(upper, np.ones(count)),
        whole=np.append(program.whole, np.ones(count, dtype=bool)),
        smallest=np.zeros(program.width + count),
        rivals=program.rivals[:, :0],
        month=np.concatenate([program.month, program.month[classes], program.month[firsts]]),
        row_lower=np.append(program.row_lower, least),
        row_upper=np.append(program.row_upper, np.full(2 * count, np.inf)),
        rows=np.concatenate([program.rows, added, added])[order],
        columns=columns[order],
        values=np.concatenate([program.values, signs, factors])[order],
    )
