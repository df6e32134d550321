"""Gathering a round's winners into classes, on courses that have a smallest one.

A class starts once its last member's turn has come, so seniors wait for it and juniors do not jump ahead.
"""

from collections import defaultdict
from functools import reduce
from operator import and_

import numpy as np

from pilotplan.optimizer.seniority.bidding import BiddingRound
from pilotplan.optimizer.seniority.candidates import each_month
from pilotplan.optimizer.seniority.terms import Place
from pilotplan.projection.arrays import Floats
from pilotplan.projection.inputs import AwardedStarts

# The last solve may start a pilot so many months before the pilot's turn, or after the pilot's class.
LEEWAY = 3


def gathered(bidding: BiddingRound) -> tuple[BiddingRound, list[Place]]:
    """The round with its places moved into classes, and those for which there is no class."""
    if not (movable := _movable(bidding)):
        return bidding, []
    moved = bidding.to_be_moved()
    courses = [_Gathering(moved, course, numbers) for course, numbers in movable.items()]
    for start in range(bidding.terms.candidates.window):
        # Where room is short, it goes to those who have waited longest.
        for course in sorted((each for each in courses if each.waiting), key=_Gathering.since):
            course.start_class(start)
    return moved, [moved.places[number] for course in courses for number in course.finish()]


def _movable(bidding: BiddingRound) -> dict[int, list[int]]:
    """By course, the numbers of its places among the round's, the earliest first."""
    by_course = defaultdict(list)
    for number, place in sorted(enumerate(bidding.places), key=lambda each: each[1].start):
        if place.allowed and bidding.bookings.courses[place.option.course].smallest > 1:
            by_course[place.option.course].append(number)
    return by_course


class _Gathering:
    """A place's number is the order in which its pilot was asked."""

    def __init__(self, bidding: BiddingRound, course: int, numbers: list[int]) -> None:
        self._places, self._bookings, self._course = bidding.places, bidding.bookings, course
        self._smallest, lead = self._bookings.courses[course].smallest, self._places[numbers[0]].option.lead
        open_months = bidding.terms.open_months[course]
        self._starts = {each: (self._places[each].allowed & open_months) >> lead for each in numbers}
        self._classes: dict[int, list[int]] = {}
        self.waiting = list(numbers)
        for number in numbers:
            self._bookings.book(*self._places[number].cell, -1)

    def since(self) -> int:
        return self._places[self.waiting[0]].start

    def start_class(self, start: int) -> None:
        if start < self.since():
            return
        hopeful = [each for each in self.waiting if self._starts[each] >> start]
        able = [each for each in hopeful if self._starts[each] >> start & 1]
        last_chance = {each for each in able if self._starts[each] >> start == 1}
        able.sort(key=lambda each: (each not in last_chance, max(start, self._places[each].start), each))
        due = sum(each in last_chance or self._places[each].start <= start for each in able)
        # For a pilot who can wait no longer, juniors do come early.
        wanted = max(due, self._smallest if last_chance else 0)
        if not self._smallest <= wanted <= len(able):
            return
        size = min(wanted, room := self._room(start))
        if 0 < len(hopeful) - size < self._smallest:
            # Too few would be left for another class.
            size = len(hopeful) - self._smallest
            if size < max(self._smallest, len(last_chance)) and (last_chance or room < wanted):
                size = min(len(able), room)
        if size >= self._smallest:
            self._book(able[:size], start)

    def finish(self) -> list[int]:
        """Those who are left join any class with room, or take one with them. Returns those who cannot."""
        for number in list(self.waiting):
            joinable = [
                each for each in self._classes if self._starts[number] >> each & 1 and self._room(each)
            ]
            if joinable:
                self._book([number], max(joinable))
        if self.waiting and not self._book_together(list(self.waiting)) and self._classes:
            members = self._classes.pop(start := max(self._classes))
            self._bookings.book(self._course, start, -len(members))
            if not self._book_together(members + self.waiting):
                self._book(members, start)
        return self.waiting

    def _book_together(self, group: list[int]) -> bool:
        starts = reduce(and_, (self._starts[each] for each in group)) if len(group) >= self._smallest else 0
        start = max((each for each in each_month(starts) if self._room(each) >= len(group)), default=None)
        if start is not None:
            self._book(group, start)
        return start is not None

    def _room(self, start: int) -> int:
        return min(self._bookings.room(self._course, start), self._bookings.candidates(self._course, start))

    def _book(self, group: list[int], start: int) -> None:
        self._bookings.book(self._course, start, len(group))
        self._classes.setdefault(start, []).extend(group)
        booked = set(group)
        self.waiting = [each for each in self.waiting if each not in booked]
        for number in group:
            self._places[number] = self._places[number]._replace(start=start)


def awarded_starts(bidding: BiddingRound) -> AwardedStarts:
    """A course's pilots keep their order, so limits on its running total keep each in an allowed month."""
    starts, terms = bidding.starts, bidding.terms
    movable, fewest, most = np.zeros(starts.shape, dtype=bool), np.zeros(starts.shape), np.zeros(starts.shape)
    for course, numbers in _movable(bidding).items():
        movable[course] = terms.candidates.cells[course] & ~terms.is_fixed[course]
        first, last = np.array([_span(bidding, number) for number in numbers]).T
        months = np.arange(starts.shape[1])[:, None]
        most[course] = (np.maximum.accumulate(first) <= months).sum(axis=1)
        fewest[course] = (np.minimum.accumulate(last[::-1]) <= months).sum(axis=1)
    return AwardedStarts(terms.candidates.cells, starts, movable, fewest, most)


def _span(bidding: BiddingRound, number: int) -> tuple[int, int]:
    """The first and the last start of the unbroken run of allowed ones that holds the place's own."""
    place = bidding.places[number]
    allowed, first, last = place.allowed >> place.option.lead, place.start, place.start
    while first > max(0, bidding.in_order.places[number].start - LEEWAY) and allowed >> (first - 1) & 1:
        first -= 1
    while last < min(bidding.terms.candidates.window - 1, place.start + LEEWAY) and allowed >> (last + 1) & 1:
        last += 1
    return first, last


def retimed(bidding: BiddingRound, starts: Floats) -> list[Place]:
    """The round's places, in the classes that the solver has chosen within `awarded_starts`."""
    places, free = list(bidding.places), starts * bidding.terms.candidates.cells * ~bidding.terms.is_fixed
    standing = {each.pair for each in bidding.terms.standing}
    for course, numbers in _movable(bidding).items():
        months = np.repeat(np.arange(starts.shape[1]), np.rint(free[course]).astype(int)).tolist()
        for number, start in zip(numbers, months, strict=True):
            places[number] = places[number]._replace(start=start)
        _seniors_first(places, [each for each in numbers if places[each].pair not in standing])
    return places


def _seniors_first(places: list[Place], numbers: list[int]) -> None:
    """Swaps pilots between one course's classes, where a junior has an earlier one that suits a senior."""
    classes = defaultdict[int, set[int]](set)
    for number in numbers:
        classes[places[number].start].add(number)
    for number in sorted(numbers):
        senior = places[number]
        classes[senior.start].remove(number)
        earlier = (each for each in sorted(classes) if each < senior.start)
        suiting = (each for each in earlier if senior.allowed >> (each + senior.option.lead) & 1)
        juniors = (each for start in suiting for each in sorted(classes[start], reverse=True))
        if (
            other := next((each for each in juniors if places[each].allowed >> senior.month & 1), None)
        ) is not None:
            junior = places[other]
            classes[junior.start].remove(other)
            classes[senior.start].add(other)
            places[number], places[other] = (
                senior._replace(start=junior.start),
                junior._replace(start=senior.start),
            )
