"""The vacancies that it takes to staff the positions as a plan would, once seniority says who leaves which.

Each winner's hole is a further vacancy, unless the position can spare the pilot or hire another in time. The
chains are followed one vacancy at a time and with no limit on training, so the answer is only a proposal.
"""

from collections import defaultdict, deque
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pilotplan.domain.rules.decisions import HIRES, TRANSITIONS
from pilotplan.optimizer.seniority.candidates import Option, months_from
from pilotplan.optimizer.seniority.terms import BiddingTerms
from pilotplan.projection.arrays import Floats

# A position that is this many pilots behind the plan gets a vacancy.
SMALLEST_GAP = 0.4


class _Offer(NamedTuple):
    pilot: int
    rank: int
    """A pilot takes it in place of any award of a higher rank."""
    option: Option


class Backfill:
    def __init__(self, terms: BiddingTerms, starts: Floats, held_until: Mapping[int, int]) -> None:
        """`starts` are the plan's, and may be fractions."""
        self._candidates = candidates = terms.candidates
        inputs, courses = candidates.inputs, candidates.inputs.courses
        self._offers = self._queues(terms, held_until)
        self._awards: dict[int, tuple[_Offer, int]] = {}
        self.vacancies = whole_vacancies(candidates.vacancies_in(starts))
        moving = (starts - terms.fixed) * candidates.cells * courses.of(TRANSITIONS)[:, None]
        positions = len(inputs.place)
        self.vacancies[:positions] = candidates.vacancies_in(terms.fixed)[:positions]
        # Where hires can arrive in time they fill the holes, and only the plan's own arrivals are wanted.
        can_hire = (inputs.exists & ~terms.is_fixed & (courses.most[:, None] > 0))[courses.of(HIRES)]
        self._by_hiring = [
            int(np.argmax(row)) + int(months) if row.any() else len(row)
            for row, months in zip(can_hire, courses.months[courses.of(HIRES)], strict=True)
        ]
        arriving = candidates.vacancies_in(moving)[:positions]
        leaving = np.zeros(inputs.shape)
        np.add.at(leaving, courses.source[courses.has_source], moving[courses.has_source])
        for position, month in enumerate(self._by_hiring):
            leaving[position, month:] = 0
        self._behind = np.cumsum(arriving - leaving, axis=1)
        self._follow_chains()

    def _queues(self, terms: BiddingTerms, held_until: Mapping[int, int]) -> dict[int, deque[_Offer]]:
        candidates, queues = self._candidates, defaultdict[int, deque[_Offer]](deque)
        to_go, forced = list(candidates.reductions), []
        for turn in candidates.forced:
            to_go[position := candidates.all[turn.pilot].position] -= 1
            if to_go[position] >= 0 or candidates.may_be_assigned(turn.pilot):
                forced.append((to_go[position] < 0, turn))
        frozen = {place.turn.pilot for place in terms.frozen}
        for turn in (*candidates.bids, *(turn for _, turn in sorted(forced, key=lambda each: each[0]))):
            for choice in turn.choices if turn.pilot not in frozen else ():
                for option in choice.options:
                    held = months_from(0, held_until.get(option.course, 0))
                    if months := option.months & terms.open_months[option.course] & ~held:
                        offer = _Offer(
                            turn.pilot,
                            choice.rank or len(candidates.inputs.place) + 1,
                            option._replace(months=months),
                        )
                        queues[choice.queue].append(offer)
        return queues

    def _follow_chains(self) -> None:
        """It ends, since every award is better for its pilot than the last."""
        is_open = np.ones(self._behind.shape, dtype=bool)
        month = 0
        while month < self._behind.shape[1]:
            short = np.flatnonzero((self._behind[:, month] > SMALLEST_GAP) & is_open[:, month])
            back_to = month if len(short) else month + 1
            for position in short.tolist():
                if (offer := self._next_offer(position, month)) is None:
                    is_open[position, month] = False
                else:
                    back_to = min(back_to, self._award(offer, position, month))
            month = back_to

    def _next_offer(self, position: int, month: int) -> _Offer | None:
        queue, passed, found = self._offers[position], [], None
        while queue and not found:
            offer = queue.popleft()
            if offer.pilot in self._awards and self._awards[offer.pilot][0].rank <= offer.rank:
                continue
            if offer.option.months >> month & 1:
                found = offer
            else:
                passed.append(offer)
        queue.extendleft(reversed(passed))
        return found

    def _award(self, offer: _Offer, position: int, month: int) -> int:
        """Returns the first month in which a position may have fallen behind."""
        earliest = month - offer.option.lead
        if given_up := self._awards.get(offer.pilot):
            self._count(*given_up, -1)
            earliest = min(earliest, given_up[1])
        self._awards[offer.pilot] = offer, month
        self._count(offer, month, 1)
        return earliest

    def _count(self, offer: _Offer, month: int, pilots: int) -> None:
        _, source, leaves = self._candidates.all[offer.pilot]
        target, start = int(self._candidates.queue[offer.option.course]), month - offer.option.lead
        self.vacancies[target, month] += pilots
        # A pilot who retires is missed in neither position from then on.
        self._behind[target, month:leaves] -= pilots
        if start < self._by_hiring[source]:
            self._behind[source, start : min(leaves or len(self._behind[0]), self._by_hiring[source])] += (
                pilots
            )


def whole_vacancies(vacancies: Floats) -> Floats:
    """Rounded by running total, so that no queue drifts."""
    totals = np.maximum.accumulate(np.floor(np.cumsum(vacancies, axis=1) + 1 - SMALLEST_GAP), axis=1)
    return np.asarray(np.diff(np.maximum(0, totals), axis=1, prepend=0))
