"""The best solution so far, and batches of its parts that solvers are trying to improve."""

from collections.abc import Callable, Iterable
from concurrent.futures import Future

import numpy as np

from pilotplan.optimizer.model.program import Program
from pilotplan.optimizer.search.space import Root, SearchSpace
from pilotplan.optimizer.search.tuning import Way
from pilotplan.projection.arrays import Floats, Mask

Improve = Callable[[Program, Mask, Floats, Way], Future[Floats | None]]
"""Starts a solver on a part, given its program, its tallies, its present values and a way to solve it."""


class Incumbent:
    def __init__(self, space: SearchSpace) -> None:
        self.space = space
        self.best: Floats | None = None
        self.objective = np.inf
        self.is_searched = False
        """Whether a solver has led to a solution."""

    def offer(self, x: Floats | None) -> bool:
        """Keep this solution if it is the best so far."""
        if x is None:
            return False
        objective = self.space.program.objective(x)
        if is_better := objective + 1e-11 * abs(objective) < self.objective:
            self.best, self.objective = x, objective
        return is_better

    def take(self, x: Floats | None) -> bool:
        """Offer a solver's answer. If it answers only part of the program, its duties are chosen afresh."""
        if x is not None and not self.space.program.admits(x):
            x = self.space.restaffed(x)
        self.is_searched |= x is not None
        return self.offer(x)


class Batch:
    def __init__(
        self, found: Incumbent, root: Root, parts: Iterable[tuple[Mask, Way]], improve: Improve
    ) -> None:
        assert found.best is not None
        self._base = x = found.best
        worth_trying = root.likely(found.objective) | (x > 0)
        self._results = []
        for part, way in parts:
            free = part & worth_trying
            self._results.append(
                (free, improve(root.part(free, x), found.space.is_tally[free], x[free], way))
            )

    def take_into(self, found: Incumbent) -> None:
        """The best solution may have moved on since the batch went out, so a lone part is tried on both."""
        base, latest = self._base, found.best
        assert latest is not None
        answers = [(free, x - base[free]) for free, each in self._results if (x := each.result()) is not None]
        for x in [latest] if latest is base or len(self._results) > 1 else [latest, base]:
            changed = x
            for free, change in answers:
                together = changed.copy()
                together[free] += change
                # Together, parts may overfill a limit that they share.
                changed = together if found.space.keeps_limits(together) else changed
            if changed is not x and found.take(changed):
                return

    def cancel(self) -> None:
        for _, result in self._results:
            result.cancel()
