"""The pilots at each queue's margin in each month: the last to have qualified by then, and the next in line.

One more vacancy by that month brings a pilot over the margin, and one fewer takes a pilot back.
"""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pilotplan.optimizer.seniority.bidding import Asker, BiddingRound
from pilotplan.optimizer.seniority.terms import Place
from pilotplan.projection.arrays import Floats, Ints, Mask

# Of those waiting, so many count, and as many as have won. So many more are read for months that none suits.
NEXT_IN_LINE, FURTHER_DOWN = 60, 200
# A pilot whose weight has faded to this no longer counts.
FAINT = 0.02


class Shares(NamedTuple):
    """The part of a pilot that some course starts gain, for one more pilot over some margins."""

    margin: Ints
    """An index into the flattened vacancies."""
    course: Ints
    start: Ints
    pilots: Floats


class Margins:
    def __init__(self, bidding: BiddingRound, fading: float) -> None:
        """Each pilot counts `fading` times as much as the one who is next nearer the margin."""
        self._bidding, self._fading = bidding, fading
        self._winners = defaultdict[int, list[Place]](list)
        for place in (each for each in bidding.places if each.allowed and each.turn.kind == "bid"):
            self._winners[place.choice.queue].append(place)
        self.ahead, self.behind = np.zeros((2, *bidding.filled.shape))
        """By queue and month: the pilots who could still cross the margin, and those who have."""
        self.is_open: Mask = np.zeros(bidding.filled.shape, dtype=bool)
        """Whether anybody could take a vacancy."""
        arriving, later, elsewhere = zip(*map(self._read, range(len(bidding.filled))), strict=True)
        self.arriving, self.elsewhere = _joined(arriving), _joined(elsewhere)
        given_up = _joined((*later, *elsewhere))
        self.moves = _joined((self.arriving, given_up._replace(pilots=-given_up.pilots)))
        """A pilot who crosses arrives in that month, and so neither in the next nor in another position."""

    def _read(self, queue: int) -> tuple[Shares, Shares, Shares]:
        terms, count = self._bidding.terms, self._bidding.filled.shape[1]
        line = list(self._near_the_margin(queue))
        courses, course_of = np.unique(
            np.array([each.option.course for each in line], dtype=int), return_inverse=True
        )
        # Late in the window only the longer courses qualify, and the pilots of the others have come before.
        last = np.array([terms.open_months[each].bit_length() - 1 for each in courses.tolist()], dtype=int)
        arrival = np.minimum(np.arange(count), last[:, None])
        shares, by_course = self._shares(queue, line, arrival[course_of]), np.zeros(arrival.shape)
        np.add.at(by_course, course_of, shares)
        start = arrival - terms.candidates.lead[courses, None]

        def moved(share: Floats, start: Ints) -> Shares:
            row, month = np.nonzero(share)
            return Shares(queue * count + month, courses[row], start[row, month], share[row, month])

        others = {each: self._other_cell(line[each]) for each in np.flatnonzero(shares[:, -1]).tolist()}
        cells = np.array([(each, *cell) for each, cell in others.items() if cell], dtype=int)
        pilot, course, month = cells.reshape(-1, 3).T
        elsewhere = Shares(np.full(len(pilot), (queue + 1) * count - 1), course, month, shares[pilot, -1])
        return moved(by_course, start), moved(by_course[:, :-1], start[:, 1:]), elsewhere

    def _shares(self, queue: int, line: list[Asker], arrival: Ints) -> Floats:
        """By pilot and month."""
        count = arrival.shape[1]
        packed = b"".join(each.months.to_bytes(count // 8 + 1, "little") for each in line)
        bits = np.frombuffer(packed, dtype=np.uint8).reshape(-1, count // 8 + 1)
        eligible = np.unpackbits(bits, axis=1, count=count, bitorder="little") > 0
        standing = {each.turn.pilot for each in self._bidding.terms.standing if each.choice.queue == queue}
        moves_up = np.array([not (each.place and each.turn.pilot in standing) for each in line], dtype=bool)
        won = np.array([each.place.month if each.place else count for each in line])
        is_behind = won[:, None] <= np.arange(count)
        is_ahead = np.take_along_axis(eligible, arrival, axis=1) & ~is_behind & moves_up[:, None]
        self.ahead[queue], self.behind[queue] = is_ahead.sum(axis=0), is_behind.sum(axis=0)
        self.is_open[queue] = eligible.any(axis=0)
        distance = np.where(is_ahead, np.cumsum(is_ahead, axis=0), np.cumsum(is_behind[::-1], axis=0)[::-1])
        weights = (is_ahead | is_behind) * self._fading**distance
        weights[weights < FAINT] = 0
        return np.asarray(weights / np.maximum(weights.sum(axis=0), FAINT))

    def _near_the_margin(self, queue: int) -> Iterator[Asker]:
        winners = (self._bidding.filled - self._bidding.terms.on_fixed_places)[queue].sum()
        left, covered = NEXT_IN_LINE + winners, 0
        for asker in self._bidding.line(queue):
            if asker.place:
                winners -= 1
                yield asker
            elif not asker.is_passed:
                if (left := left - 1) >= 0 or asker.months & ~covered:
                    covered |= asker.months
                    yield asker
                if left < -FURTHER_DOWN and winners <= 0:
                    return

    def _other_cell(self, asker: Asker) -> tuple[int, int] | None:
        """The course start that a bidder has in place of this position, or would have."""
        turn, bidding = asker.turn, self._bidding
        if turn.kind != "bid":
            return None
        if asker.place is None:
            own = bidding.award.get(turn.pilot)
            return own.cell if own and own.allowed and own.turn.kind != "furlough" else None
        for choice in (each for each in turn.choices if each.rank > asker.place.choice.rank):
            winners, option = self._winners[choice.queue], choice.options[0]
            for junior in winners[bisect(winners, turn.pilot, key=lambda each: each.turn.pilot) :]:
                if (option.months & bidding.terms.open_months[option.course]) >> junior.month & 1:
                    return option.course, junior.month - option.lead
        return None


def _joined(parts: Iterable[Shares]) -> Shares:
    return Shares(*map(np.concatenate, zip(*parts, strict=True)))
