"""Builds a Program a whole array of columns or rows at a time, and remembers which rule made what."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pilotplan.optimizer.model.program import Program
from pilotplan.projection.arrays import Floats, Ints

AIRLINE = -1
"""In place of a position, for what concerns no single one."""


@dataclass(frozen=True)
class RuleRows:
    """One rule's rows, with the position and month of each."""

    rule: str
    indices: Ints
    positions: Ints
    months: Ints
    at_least: Floats
    at_most: Floats
    subject: str = ""
    """What the rule is about, where its name and the position do not say: a resource, a seat."""


class Builder:
    def __init__(self) -> None:
        self.cost = np.zeros(0)
        self.offset = 0.0
        self.lower = np.zeros(0)
        self.upper = np.zeros(0)
        self.smallest = np.zeros(0)
        self.ends = np.zeros((2, 0), dtype=int)
        """The two positions that each column joins, or its one position twice."""
        self.rivals = np.zeros((2, 0), dtype=int)
        self.rule_rows: list[RuleRows] = []
        self._whole = np.zeros(0, dtype=bool)
        self.month_of_columns = np.zeros(0, dtype=int)
        self._height = 0
        self._terms: list[tuple[Ints, Ints, Floats]] = []

    def columns(
        self,
        positions: ArrayLike,
        months: ArrayLike,
        *,
        sources: ArrayLike | None = None,
        whole: ArrayLike = False,
    ) -> Ints:
        """New columns, in the shape to which the arguments broadcast."""
        where, when, whence = np.broadcast_arrays(
            positions, months, positions if sources is None else sources
        )
        first, count = len(self.cost), where.size
        self.cost = np.append(self.cost, np.zeros(count))
        self.lower = np.append(self.lower, np.zeros(count))
        self.upper = np.append(self.upper, np.full(count, np.inf))
        self.smallest = np.append(self.smallest, np.zeros(count))
        self.ends = np.append(self.ends, np.array([where.ravel(), whence.ravel()]), axis=1)
        self._whole = np.append(self._whole, np.broadcast_to(whole, where.shape))
        self.month_of_columns = np.append(self.month_of_columns, when)
        return np.arange(first, first + count).reshape(where.shape)

    def rows(
        self,
        rule: str,
        positions: ArrayLike,
        months: ArrayLike,
        *,
        at_least: ArrayLike = -np.inf,
        at_most: ArrayLike = np.inf,
        subject: str = "",
    ) -> Ints:
        """New rows, in the shape to which the arguments broadcast."""
        where, when, lower, upper = np.broadcast_arrays(positions, months, at_least, at_most)
        rows = np.arange(self._height, self._height + where.size)
        self._height += where.size
        bounds = (lower.ravel().astype(float), upper.ravel().astype(float))
        self.rule_rows.append(RuleRows(rule, rows, where.ravel(), when.ravel(), *bounds, subject))
        return rows.reshape(where.shape)

    def add(self, rows: ArrayLike, columns: ArrayLike, factors: ArrayLike = 1) -> None:
        """Add factor x column to each row."""
        in_rows, of_columns, values = np.broadcast_arrays(rows, columns, factors)
        used = values != 0
        self._terms.append((in_rows[used], of_columns[used], values[used].astype(float)))

    def cap(self, columns: Ints, at_most: ArrayLike) -> None:
        self.upper[columns] = np.minimum(self.upper[columns], at_most)

    def program(self) -> Program:
        rows, columns, values = (np.concatenate(part) for part in zip(*self._terms, strict=True))
        cells, cell_of_term = np.unique(columns.astype(np.int64) * self._height + rows, return_inverse=True)
        sums = np.bincount(cell_of_term, values).astype(float)
        used = np.abs(sums) > 1e-12
        return Program(
            cost=self.cost.copy(),
            offset=self.offset,
            lower=self.lower.copy(),
            upper=np.where(self.upper < self.smallest, 0, self.upper),
            whole=self._whole,
            smallest=self.smallest.copy(),
            rivals=self.rivals,
            month=self.month_of_columns,
            row_lower=np.concatenate([each.at_least for each in self.rule_rows]),
            row_upper=np.concatenate([each.at_most for each in self.rule_rows]),
            rows=(cells[used] % self._height).astype(np.int32),
            columns=(cells[used] // self._height).astype(np.int32),
            values=sums[used],
        )
