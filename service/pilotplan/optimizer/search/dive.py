"""From a relaxation to a solution: round the columns that are nearly whole, solve again, repeat.

The program must have no either-or choices left: classes.py settles those.
"""

import time
from dataclasses import dataclass

import numpy as np

from pilotplan.optimizer.engines.interface import Simplex
from pilotplan.optimizer.model.program import Program
from pilotplan.projection.arrays import Floats, Ints, Mask

# A dive that needs more solves than this is going from one dead end to the next.
MOST_SOLVES = 600


@dataclass(frozen=True)
class DiveStyle:
    share: float
    """How many of the fractional columns are rounded at once."""
    round_up_from: float = 0.5
    months_at_once: int = 1000
    """Go through the horizon in steps of this length."""
    fill_from: float = 0.5
    """The share of its smallest size from which a class is filled rather than cancelled."""
    hires_first: bool = False
    """Where a position would hire with pilots on furlough, keep the hires, whichever looks cheaper."""


class Dive:
    def __init__(
        self, simplex: Simplex, program: Program, is_tally: Mask, style: DiveStyle, seconds: float
    ) -> None:
        self._simplex = simplex
        self._program = program
        self._is_tally = is_tally
        self._style = style
        self._hurry_at = time.monotonic() + seconds / 2
        self._lower, self._upper = program.lower.copy(), program.upper.copy()
        self._follows_tallies = True
        self._solves = 0

    def run(self) -> Floats | None:
        """A solution, or None if rounding reaches a dead end."""
        x = self._simplex.solve(self._lower, self._upper)
        while x is not None and self._program.fractional(x).any():
            if self._solves > MOST_SOLVES:
                return None
            x = self._round(x, *self._next_batch(x))
            if x is None and self._follows_tallies:
                x = self._release_tallies()
        return x

    def _next_batch(self, x: Floats) -> tuple[Ints, Mask]:
        """The columns to round next, the surest first, and which of them go up."""
        program, style = self._program, self._style
        fractional = program.fractional(x)
        share, threshold = style.share, style.round_up_from
        if self._follows_tallies and (fractional & self._is_tally).any():
            fractional &= self._is_tally
        columns = np.flatnonzero(fractional)
        if time.monotonic() < self._hurry_at:
            period = program.month[columns] // style.months_at_once
            columns = columns[period == period.min()]
        else:
            share = 1
        fraction = x[columns] % 1
        doubt = np.minimum(fraction / threshold, (1 - fraction) / (1 - threshold))
        surest = np.argsort(doubt, kind="stable")[: max(1, int(len(columns) * share))]
        return columns[surest], fraction[surest] > threshold

    def _round(self, x: Floats, columns: Ints, up: Mask) -> Floats | None:
        """Round them all. Failing that fewer and fewer, and at last the surest one the other way."""
        count = len(columns)
        while count:
            if (rounded := self._try(x, columns[:count], up[:count])) is not None:
                return rounded
            count //= 2
        return self._try(x, columns[:1], ~up[:1])

    def _try(self, x: Floats, columns: Ints, up: Mask) -> Floats | None:
        self._solves += 1
        lower, upper = self._lower.copy(), self._upper.copy()
        lower[columns[up]], upper[columns[~up]] = np.ceil(x[columns[up]]), np.floor(x[columns[~up]])
        rounded = self._simplex.solve(lower, upper) if (lower <= upper).all() else None
        if rounded is not None:
            self._lower, self._upper = lower, upper
        return rounded

    def _release_tallies(self) -> Floats | None:
        """Whole courses cannot always make the head counts chosen, as when classes have a smallest size."""
        self._follows_tallies = False
        self._lower[self._is_tally] = self._program.lower[self._is_tally]
        self._upper[self._is_tally] = self._program.upper[self._is_tally]
        return self._simplex.solve(self._lower, self._upper)
