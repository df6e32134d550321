"""On a small airline one vacancy matters, so each small change to the vacancies is tried by itself."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from itertools import product
from operator import or_

import numpy as np

from pilotplan.domain.limits import MAX_PILOTS
from pilotplan.optimizer.seniority.bidding import BiddingRound, Posting
from pilotplan.optimizer.seniority.candidates import each_month, months_from
from pilotplan.optimizer.seniority.classes import in_classes
from pilotplan.optimizer.seniority.pricing import Priced, Pricing
from pilotplan.projection.arrays import Floats

# The search is bounded by work: rounds of bidding, each of which counts as its pilots and its places.
WORK = 80_000
WORK_OF_A_PLACE = 25
WORK_OF_A_PRICE = 400
LONGEST_SHIFT = 2
LONGEST_CHAIN = 3
# Where no more single changes than this are possible, pairs of them are tried too.
MOST_TO_PAIR = 20


class NearbySearch:
    def __init__(self, pricing: Pricing, best: Priced, good_enough: float) -> None:
        self.best, self._pricing, self._good_enough = best, pricing, good_enough
        self._terms = best.bidding.terms
        self._work_left = WORK
        self._seen: set[tuple[object, ...]] = set()
        self._floors: dict[object, list[tuple[float, Floats]]] = defaultdict(list)
        """By model: planes under the relaxation's cost, which rule most rounds out with no solver."""
        self._singles: list[BiddingRound] = []
        self._note(best)

    def run(self) -> Priced:
        while not self._is_done() and (
            self._try(self._single_changes()) or self._try(self._double_changes())
        ):
            pass
        return self.best

    def _is_done(self) -> bool:
        return (
            self._work_left <= 0 or self.best.objective <= self._good_enough or self._pricing.is_out_of_time()
        )

    def _try(self, rounds: Iterator[BiddingRound]) -> bool:
        """Prices the most promising first. Returns whether any was better."""
        before, hopefuls, half = self.best, [], self._work_left / 2
        for bidding in rounds:
            key = (bidding.starts.tobytes(), self._pricing.model_key(bidding), self._pricing.extras(bidding))
            if key not in self._seen:
                self._seen.add(key)
                hopefuls.append(bidding)
            if self._work_left < half:
                break
        for bidding in sorted(hopefuls, key=self._floor):
            if not self._is_done() and self._floor(bidding) < self._ceiling():
                self._work_left -= WORK_OF_A_PRICE
                self._note(priced := self._pricing.priced(bidding))
                if priced.objective < self._ceiling():
                    self.best = priced
        return self.best is not before

    def _ceiling(self) -> float:
        return self.best.objective * (1 - 1e-9) - 1e-6

    def _note(self, priced: Priced) -> None:
        if priced.slopes is not None:
            bidding = priced.bidding
            height = priced.relaxed - float((priced.slopes * bidding.starts).sum())
            self._floors[self._pricing.model_key(bidding)].append((height, priced.slopes))

    def _floor(self, bidding: BiddingRound) -> float:
        starts, planes = bidding.starts, self._floors[self._pricing.model_key(bidding)]
        heights = (height + float((slopes * starts).sum()) for height, slopes in planes)
        return max(heights, default=0) + self._pricing.extras(bidding)

    def _round(self, posting: Posting) -> BiddingRound:
        bidding = in_classes(self._terms, posting)
        self._work_left -= len(self._terms.candidates.all) + WORK_OF_A_PLACE * (1 + len(bidding.places))
        return bidding

    def _single_changes(self) -> Iterator[BiddingRound]:
        self._singles = []
        for bidding in self._around(self.best.bidding):
            self._singles.append(bidding)
            yield bidding

    def _double_changes(self) -> Iterator[BiddingRound]:
        first = {(each.starts.tobytes(), *each.posting.held_until.items()): each for each in self._singles}
        if len(first) <= MOST_TO_PAIR:
            for bidding in sorted(first.values(), key=self._floor):
                yield from self._around(bidding)

    def _around(self, bidding: BiddingRound) -> Iterator[BiddingRound]:
        posting = bidding.as_filled()
        for changed in self._other_holds(bidding, posting):
            yield self._round(changed)
        for queue, month in np.argwhere(posting.vacancies).tolist():
            for count in self._counts(queue, most=int(posting.vacancies[queue, month])):
                yield self._round(fewer := _changed(posting, queue, month, -count))
                last = min(month + LONGEST_SHIFT, posting.vacancies.shape[1] - 1)
                for other in range(max(0, month - LONGEST_SHIFT), last + 1):
                    if other != month:
                        yield self._round(_changed(fewer, queue, other, count))
        for queue in range(len(posting.vacancies)):
            for month, count in product(each_month(self._wanted_months(bidding, queue)), self._counts(queue)):
                yield from self._with_backfill(bidding, _changed(posting, queue, month, count))

    def _counts(self, queue: int, most: int = MAX_PILOTS) -> list[int]:
        """Vacancies change one at a time, and a class at a time."""
        candidates = self._terms.candidates
        sizes = candidates.inputs.courses.smallest[candidates.cells[:, 0] & (candidates.queue == queue)]
        return sorted({1, *(min(most, int(each)) for each in sizes if each > 1)})

    def _wanted_months(self, bidding: BiddingRound, queue: int) -> int:
        return reduce(or_, (each.months for each in bidding.line(queue) if not each.place), 0)

    def _with_backfill(self, before: BiddingRound, posting: Posting) -> Iterator[BiddingRound]:
        """These vacancies; then also some for the holes that the new winners leave, and so on."""
        for _ in range(LONGEST_CHAIN):
            yield (after := self._round(posting))
            new = [place for pilot, place in after.award.items() if pilot not in before.award]
            if not new or new[0].turn.kind == "furlough":
                return
            queue = self._terms.candidates.all[new[0].turn.pilot].position
            if not (months := self._wanted_months(after, queue) & ~months_from(0, new[0].start)):
                return
            before, posting = (
                after,
                _changed(posting, queue, next(each_month(months)), self._counts(queue)[-1]),
            )

    def _other_holds(self, bidding: BiddingRound, posting: Posting) -> Iterator[Posting]:
        if self._terms.candidates.inputs.scenario.policy.awards.bypass_pay is None:
            return
        months = posting.vacancies.shape[1]
        for course in posting.held_until:
            yield replace(
                posting, held_until={key: each for key, each in posting.held_until.items() if key != course}
            )
        for place in bidding.places:
            if place.turn.kind == "bid":
                for until in (months, place.month + 1):
                    yield replace(posting, held_until={**posting.held_until, place.option.course: until})


def _changed(posting: Posting, queue: int, month: int, more: int) -> Posting:
    vacancies = posting.vacancies.copy()
    vacancies[queue, month] += more
    return replace(posting, vacancies=vacancies)
