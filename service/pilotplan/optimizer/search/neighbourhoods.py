"""Parts of a problem to solve again while the rest stays put: some related positions over some months."""

from collections.abc import Iterator

import numpy as np

from pilotplan.optimizer.model.builder import AIRLINE
from pilotplan.optimizer.search.space import SearchSpace
from pilotplan.projection.arrays import Floats, Ints, Mask

# Leave is shared within a season, so it may move in the months around a window too.
LEAVE_MARGIN = 5


class Neighbourhoods:
    def __init__(self, space: SearchSpace, relaxed_starts: Floats) -> None:
        self._space = space
        self._random = np.random.default_rng(0)
        model, inputs = space.model, space.model.inputs
        self._months = len(inputs.months)
        # Captains and first officers of one fleet and base stay together, since the right seat links them.
        self._crew = np.unique(inputs.crew, return_inverse=True)[1]
        self._sizes = np.bincount(self._crew)
        self._ties = self._ties_between_crews(relaxed_starts)

        courses = inputs.courses
        lengths = np.zeros(len(model.cost))
        lengths[model.starts] = courses.months[:, None]
        self._arrival = space.program.month + space.free_part(lengths)
        is_entry = space.ends[0] == space.ends[1]
        self._first_effect = np.where(is_entry, self._arrival, space.program.month)
        self._lead = max(LEAVE_MARGIN, courses.months[courses.line_load != 0].max(initial=0))

    def sweeps(self, cells: int, shortest: int) -> Iterator[list[Mask]]:
        """Endless lists of parts of about this many position-months, each list with every position once."""
        while True:
            months = min(self._months, round(shortest * self._random.uniform(1, 2.5)))
            groups = self._groups(max(2, round(cells / months)))
            yield [self._part(group, max(months, cells // self._sizes[group].sum())) for group in groups]

    def around(self, position: int, positions: int) -> list[Mask]:
        """Two parts of about so many positions that hold this one, over all months."""
        return [self._part(self._groups(positions, self._crew[position])[0], self._months) for _ in range(2)]

    def _ties_between_crews(self, relaxed_starts: Floats) -> Floats:
        """How closely each two crews are linked by courses. One that the relaxation uses counts for more."""
        courses = self._space.model.inputs.courses
        moves = courses.has_source
        ends = (self._crew[courses.source[moves]], self._crew[courses.target[moves]])
        ties = np.zeros((len(self._sizes),) * 2)
        np.add.at(ties, ends, 0.3 + np.sqrt(np.maximum(0, relaxed_starts[moves]).sum(axis=1)))
        return np.asarray(ties + ties.T + 1e-3)

    def _groups(self, positions: int, first: int | None = None) -> list[Ints]:
        """All the crews, in groups that grow at random along the ties."""
        ties = self._ties * self._random.exponential(size=self._ties.shape)
        waiting, groups = self._random.permutation(len(self._sizes)).tolist(), []
        waiting.sort(key=lambda crew: crew == first)
        while waiting:
            group = [waiting.pop()]
            while waiting and self._sizes[group].sum() < positions:
                group.append(waiting.pop(int(ties[np.ix_(group, waiting)].sum(axis=0).argmax())))
            groups.append(np.array(group))
        return groups

    def _part(self, crews: Ints, months: int) -> Mask:
        space, month = self._space, self._space.program.month
        # The window is drawn from a wider range and then pushed inside, so the end months get their share.
        drawn = int(self._random.integers(-months // 3, max(1, self._months - 2 * months // 3)))
        first = max(0, min(drawn, self._months - months))
        end = first + months
        chosen = np.append(np.isin(self._crew, crews), False)
        inside = (chosen[space.ends] | (space.ends == AIRLINE)).all(axis=0)
        starts = (self._first_effect >= first) & (self._arrival <= end)
        tallies = (month >= first) & (month < end)
        others = (month >= first - self._lead) & (month < end + LEAVE_MARGIN)
        return np.asarray(inside & np.select([space.is_start, space.is_tally], [starts, tallies], others))
