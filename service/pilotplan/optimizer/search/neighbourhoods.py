"""Parts of a problem to solve again while the rest stays put: some related positions over some months."""

from collections.abc import Iterator

import numpy as np

from pilotplan.optimizer.builder import AIRLINE
from pilotplan.optimizer.courses import OUTSIDE
from pilotplan.optimizer.program import Floats, Ints, Mask
from pilotplan.optimizer.search.problem import Problem

# Leave is shared within a season, so it may move in the months just before a window too.
LEAVE_MONTHS_BEFORE = 6


class Neighbourhoods:
    def __init__(self, problem: Problem, relaxed_starts: Floats) -> None:
        self._problem = problem
        self._random = np.random.default_rng(0)
        inputs = problem.model.inputs
        self._months = len(inputs.months)
        crew = np.arange(len(inputs.place))
        crew[inputs.captains] = inputs.first_officers
        self._crew = np.unique(crew, return_inverse=True)[1]
        """Captains and first officers of one fleet and base stay together, for the right seat's sake."""
        self._sizes = np.bincount(self._crew)
        self._ties = self._ties_between_crews(relaxed_starts)
        self._arrival = problem.program.month.copy()
        lengths = np.zeros(len(problem.model.cost))
        lengths[problem.model.starts] = inputs.courses.months[:, None]
        self._arrival += problem.free_part(lengths).astype(int)

    def pairs(self, cells: int, shortest: int) -> Iterator[list[Mask]]:
        """Endless pairs of parts of about this many position-months, with few positions in common."""
        while True:
            months = min(self._months, round(shortest * self._random.uniform(1, 2)))
            groups = self._groups(max(2, round(cells / months)))
            months = min(self._months, max(months, cells // len(self._crew)))
            parts = [self._part(group, months) for group in groups]
            if len(parts) % 2:
                parts.append(self._part(self._groups(max(2, round(cells / months)))[0], months))
            yield from (parts[first : first + 2] for first in range(0, len(parts), 2))

    def _ties_between_crews(self, relaxed_starts: Floats) -> Floats:
        """Routes that the relaxation uses tie their ends more than those that it does not."""
        courses = self._problem.model.inputs.courses
        moves = courses.source != OUTSIDE
        ends = (self._crew[courses.source[moves]], self._crew[courses.target[moves]])
        ties = np.zeros((len(self._sizes),) * 2)
        np.add.at(ties, ends, 0.3 + np.sqrt(np.maximum(0, relaxed_starts[moves]).sum(axis=1)))
        return ties + ties.T + 1e-3

    def _groups(self, positions: int) -> list[Ints]:
        """All the crews, in groups that grow at random along the ties."""
        ties = self._ties * self._random.exponential(size=self._ties.shape)
        waiting, groups = self._random.permutation(len(self._sizes)).tolist(), []
        while waiting:
            group = [waiting.pop()]
            while waiting and self._sizes[group].sum() < positions:
                group.append(waiting.pop(int(ties[np.ix_(group, waiting)].sum(axis=0).argmax())))
            groups.append(np.array(group))
        return groups

    def _part(self, crews: Ints, months: int) -> Mask:
        problem, program = self._problem, self._problem.program
        # A window may hang over either end, or the first and last months would seldom be in one.
        first = int(np.clip(self._random.integers(-months // 3, self._months - 2 * months // 3), 0, None))
        first = min(first, self._months - months)
        chosen = np.append(np.isin(self._crew, crews), False)
        inside = (chosen[problem.ends] | (problem.ends == AIRLINE)).all(axis=0)
        in_window = (self._arrival >= first) & (program.month < first + months)
        follows = program.month >= first - LEAVE_MONTHS_BEFORE
        return np.asarray(inside & np.where(problem.is_start, in_window, follows))
