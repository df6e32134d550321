"""The either-or choices: which classes run, and whether a position hires or keeps pilots on furlough.

These cost little by themselves, because a class can nearly always take the pilots of its neighbours. What
costs is whole pilots. So the search settles them first, with pilots still in fractions, and then branches on
a program that has no switches left.
"""

from dataclasses import replace

import numpy as np

from pilotplan.optimizer.engines.interface import Simplex
from pilotplan.optimizer.model.program import Program
from pilotplan.optimizer.search.dive import DiveStyle
from pilotplan.projection.arrays import TOLERANCE, Floats, Ints


class ClassDive:
    """Month by month, a class that is too small is either filled or cancelled."""

    def __init__(self, simplex: Simplex, program: Program, style: DiveStyle, ceiling: float) -> None:
        self._simplex = simplex
        self._program = program
        self._style = style
        self._ceiling = ceiling
        self._lower, self._upper = program.lower, program.upper

    def run(self) -> Floats | None:
        """An optimum of the relaxation that keeps every either-or rule. None if none is under the ceiling."""
        program = self._program
        x = self._simplex.solve(self._lower, self._upper)
        while x is not None and program.objective(x) < self._ceiling:
            if (clashes := program.clashes(x)).size:
                x = self._separate(clashes)
            elif (small := np.flatnonzero(program.too_small(x))).size:
                x = self._fill_or_cancel(x, small[program.month[small] == program.month[small].min()])
            else:
                return x
        return None

    def _separate(self, clashes: Ints) -> Floats | None:
        """Close one side of the earliest pairs of rivals: whichever side costs less to do without."""
        months = self._program.month[clashes[0]]
        clashes = clashes[:, months == months.min()]
        for pairs in (clashes, clashes[:, :1]):
            outcomes: list[tuple[float, Floats, Floats]] = []
            for side in pairs[::-1]:
                if outcomes and self._style.hires_first:
                    break
                upper = self._upper.copy()
                upper[side] = 0
                if (x := self._solve(self._lower, upper)) is not None:
                    outcomes.append((self._program.objective(x), x, upper))
            if outcomes:
                _, x, self._upper = min(outcomes, key=lambda outcome: outcome[0])
                return x
        return None

    def _fill_or_cancel(self, x: Floats, small: Ints) -> Floats | None:
        program = self._program
        fullness = x[small] / program.smallest[small]
        small, wanted = (
            small[np.argsort(-fullness, kind="stable")],
            int((fullness > self._style.fill_from).sum()),
        )
        # Left open, the other classes so far would take the cancelled pilots one after another.
        idle = np.flatnonzero((program.smallest > 1) & (program.month <= program.month[small[0]]) & (x <= 0))
        nothing = small[:0]
        choices = [(small[:count], np.append(small[count:], idle)) for count in sorted({0, wanted})[::-1]]
        for filled, cancelled in (*choices, (small[:1], nothing), (nothing, small[:1])):
            lower, upper = self._lower.copy(), self._upper.copy()
            lower[filled], upper[cancelled] = program.smallest[filled], 0
            if (settled := self._solve(lower, upper)) is not None:
                self._lower, self._upper = lower, upper
                return settled
        return None

    def _solve(self, lower: Floats, upper: Floats) -> Floats | None:
        return self._simplex.solve(lower, upper) if (lower <= upper).all() else None


def with_classes_of(program: Program, *solutions: Floats) -> Program:
    """The program with each either-or choice fixed on which these solutions agree."""
    used = np.array(solutions) > TOLERANCE
    always, never = np.asarray(used.all(axis=0)), np.asarray(~used.any(axis=0))
    is_class = program.smallest > 1
    upper = np.where(is_class & never, 0, program.upper)
    firsts, seconds = program.rivals
    upper[firsts[never[firsts] & ~never[seconds]]] = 0
    upper[seconds[never[seconds] & (upper[firsts] > 0)]] = 0
    return replace(
        program,
        lower=np.where(is_class & always, program.smallest, program.lower),
        upper=upper,
        smallest=program.smallest * ~(always | never),
        rivals=program.rivals[:, (upper[program.rivals] > 0).all(axis=0)],
    )
