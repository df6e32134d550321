"""One position's bidders in the order in which they are asked, and how far down them the vacancies may go.

Vacancies that reach too few pilots of some course for its smallest class leave those pilots stranded. They
can go further down the line, or stop above those pilots, or all come in months for which these are not
eligible. Otherwise they pass them over.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from pilotplan.optimizer.seniority.bidding import BiddingRound, Pairs, Posting
from pilotplan.optimizer.seniority.candidates import each_month, months_from
from pilotplan.projection.arrays import Floats

# A line is read to so many times its vacancies, and so many pilots further.
DEPTH_FACTOR, DEPTH_BEYOND = 3, 150
# A pilot too many at the end is taken to cost so many months of pay.
MONTHS_FOR_A_SURPLUS = 12
# For each month that a position is a pilot behind, it is taken to lose so many months of pay.
MONTHS_FOR_A_SHORTFALL = 3
# Other positions may want the rest of the room for training.
SHARE_OF_ROOM = 0.7


class _Entry(NamedTuple):
    order: int
    pilot: int
    course: int
    months: int
    is_bid: bool
    group: int
    """Those of one group can share a class."""


@dataclass(frozen=True)
class Reach:
    """From the first `least` to all of `served` can get a vacancy within `months`, each with a class."""

    months: int
    least: int
    served: tuple[_Entry, ...]
    passed: tuple[_Entry, ...]

    @property
    def bypassed(self) -> list[_Entry]:
        return [each for each in self.passed if each.is_bid]

    def count(self, wanted: Floats) -> int:
        return min(max(self.least, int(wanted.sum())), len(self.served))


class BidderLine:
    """Vacancies are by month here, and without those on fixed places."""

    def __init__(self, bidding: BiddingRound, queue: int, stuck: Pairs = frozenset()) -> None:
        """The `stuck` could join none of the classes that their course has in this round."""
        self._bidding, self._terms, self.queue = bidding, bidding.terms, queue
        self._smallest = self._terms.candidates.inputs.courses.smallest.tolist()
        self.filled = self.own(bidding.filled)
        depth = DEPTH_FACTOR * int(self.filled.sum()) + DEPTH_BEYOND
        self._entries = list(islice(self._asking(stuck), depth))

    def own(self, vacancies: Floats) -> Floats:
        """Of those by queue and month."""
        return np.asarray(np.maximum(0, vacancies[self.queue] - self._terms.on_fixed_places[self.queue]))

    def reaches(self, wanted: Floats) -> list[tuple[float, Reach]]:
        """The ways to strand nobody, each after a rough guess at its cost, the cheapest first."""
        found = [(self.guess(reach, wanted), reach) for reach in self._all(wanted)]
        return sorted(found, key=lambda each: each[0])

    @cached_property
    def held(self) -> Reach:
        """The reach that the round's own vacancies are in, or are nearest to."""
        passed_over, total = self._bidding.posting.passed_over, self.filled.sum()
        known = []
        for reach in (each for months in self._windows(self.filled) for each in self._walk(months)):
            if all((each.pilot, each.course) in passed_over for each in reach.bypassed):
                if reach.count(self.filled) == total and not self._straying(reach, self.filled):
                    return reach
                known.append(reach)
        return min(known, key=lambda each: self._straying(each, self.filled))

    def kind(self, reach: Reach, wanted: Floats) -> object:
        """Reaches of one kind differ only in details."""
        with_classes = frozenset(each.group for each in reach.served if self._smallest[each.course] > 1)
        ends_early = not reach.months >> int(np.flatnonzero(wanted).max(initial=0))
        return self.queue, with_classes, ends_early and reach.count(wanted) > 0, bool(reach.bypassed)

    def guess(self, reach: Reach, wanted: Floats) -> float:
        first = int(np.argmax(wanted > 0))
        bypasses = (
            self._terms.price_of_bypass(each.pilot, max(first, next(each_month(each.months))))
            for each in reach.bypassed
        )
        return self._straying(reach, wanted) + sum(bypasses)

    def posted(self, posting: Posting, reach: Reach, wanted: Floats) -> Posting:
        """With this line's vacancies in that reach, and as near as may be to those wanted."""
        vacancies, queues = posting.vacancies.copy(), self._terms.candidates.queue
        vacancies[self.queue] = self._terms.on_fixed_places[self.queue] + self._vacancies(reach, wanted)
        passed = {each for each in posting.passed_over if queues[each[1]] != self.queue}
        passed |= {(each.pilot, each.course) for each in reach.passed}
        return replace(posting, vacancies=vacancies, passed_over=frozenset(passed))

    def _asking(self, stuck: Pairs) -> Iterator[_Entry]:
        split = {course for _, course in stuck}
        last = min(int(np.flatnonzero(self.filled).max(initial=0)), self._end - 1)
        for order, (turn, option, months, place, is_passed) in enumerate(self._bidding.line(self.queue)):
            # A pilot who cannot wait for the last vacancy, and has won no earlier one, holds up nobody.
            if place or is_passed or months >> last:
                course = option.course
                is_apart = course in split and (not place or place.pair in stuck)
                group = ~course if is_apart else course
                yield _Entry(order, turn.pilot, course, months, turn.kind == "bid", group)

    @cached_property
    def _courses(self) -> list[int]:
        queues = self._terms.candidates.queue.tolist()
        return [
            course
            for course, months in enumerate(self._terms.open_months)
            if months and queues[course] == self.queue
        ]

    @cached_property
    def _end(self) -> int:
        """The first month that the shortest course cannot meet from within the window."""
        return min(self._terms.open_months[course].bit_length() for course in self._courses)

    @cached_property
    def _room(self) -> Floats:
        """By course and month: how many more pilots there is room to train. NaN where it is not open."""
        room = np.full((len(self._courses), len(self.filled)), np.nan)
        for row, course in zip(room, self._courses, strict=True):
            lead = int(self._terms.candidates.lead[course])
            for month in each_month(self._terms.open_months[course]):
                row[month] = self._bidding.bookings.room(course, month - lead)
        return room

    @cached_property
    def _pace(self) -> list[int]:
        """By month: the further vacancies that would surely fit. A pilot holds a place for a whole course."""
        leads = np.maximum(1, self._terms.candidates.lead[self._courses])[:, None]
        tightest = np.fmin.reduce(SHARE_OF_ROOM * self._room / leads)
        return [int(each) for each in np.nan_to_num(tightest.clip(1, len(self._entries) + 1))]

    def _all(self, wanted: Floats) -> Iterator[Reach]:
        most = self.filled + np.nansum(self._room, axis=0)
        for months in self._windows(wanted):
            yield from self._walk(months, most[list(each_month(months))].sum())

    def _windows(self, wanted: Floats) -> list[int]:
        """Spans of months that just leave out, or just take in, a bidder whose course has few winners."""
        left = months_of(wanted)
        last = max(left, default=0)
        counts = Counter(
            each.group for each in self._entries if _take_earliest(left, each.months) is not None
        )
        firsts, stops, seen = set[int](), {last + 1, self._end}, Counter[int]()
        for entry in (each for each in self._entries if each.is_bid):
            seen[entry.group] += 1
            if counts[entry.group] < self._smallest[entry.course] >= seen[entry.group]:
                first = next(each_month(entry.months))
                stops |= {first, max(first, last) + 1}
                firsts |= {entry.months.bit_length()}
        spans = [(0, stop) for stop in sorted(stops, reverse=True)]
        spans += [(first, self._end) for first in sorted(firsts)]
        return [months for span in spans if (months := months_from(*span))]

    def _walk(self, months: int, most: float = np.inf) -> Iterator[Reach]:
        """One reach for each stretch of the line that strands the same bidders, up to `most` served."""
        served: list[_Entry] = []
        stranded: list[_Entry] = []
        counts, least, passed = Counter[int](), 0, 0
        for entry in (each for each in self._entries if each.months & months):
            counts[entry.group] += 1
            if (over := counts[entry.group] - self._smallest[entry.course]) < 0:
                stranded.append(entry)
                continue
            joined = [] if over else [each for each in stranded if each.group == entry.group]
            if len(served) + len(joined) >= most:
                break
            if joined or any(each.is_bid for each in stranded[passed:]):
                yield Reach(months, least, tuple(sorted(served)), tuple(stranded[:passed]))
                least = len(served) + len(joined) + 1
                stranded = [each for each in stranded if each not in joined]
            served += [*joined, entry]
            passed = len(stranded)
        yield Reach(months, least, tuple(sorted(served)), tuple(stranded[:passed]))

    def _vacancies(self, reach: Reach, wanted: Floats) -> Floats:
        """Of those that just the pilots served would take, the nearest to those wanted."""
        first, stop, count = next(each_month(reach.months)), reach.months.bit_length(), reach.count(wanted)
        left = [max(first, month) for month in months_of(wanted[:stop])[:count]]
        # Further vacancies do least harm when they come last.
        if len(left) < count:
            for month in range(stop - 1, first - 1, -1):
                left += [month] * min(self._pace[month], count - len(left))
        left, filled = sorted(left + [stop - 1] * (count - len(left))), np.zeros(len(wanted))
        for entry in reach.served[:count]:
            if (taken := _take_earliest(left, entry.months)) is None:
                own = list(each_month(entry.months & reach.months))
                left.remove(moved := min(left, key=lambda each: max(own[0] - each, each - own[-1])))
                taken = min(own, key=lambda each: abs(each - moved))
            filled[taken] += 1
        return filled

    def _straying(self, reach: Reach, wanted: Floats) -> float:
        ahead = np.cumsum(self._vacancies(reach, wanted) - wanted)
        months = np.maximum(ahead, -MONTHS_FOR_A_SHORTFALL * ahead).sum()
        months += max(0, ahead[-1]) * MONTHS_FOR_A_SURPLUS
        return float(months * self._terms.candidates.inputs.pay[self.queue, 0])


def months_of(vacancies: Floats) -> list[int]:
    """Each vacancy's month, in order."""
    return list(np.repeat(np.arange(len(vacancies)), vacancies.astype(int)).tolist())


def _take_earliest(left: list[int], months: int) -> int | None:
    """Takes from the sorted vacancies the first that is in one of these months."""
    for number, month in enumerate(left):
        if months >> month & 1:
            return left.pop(number)
    return None
