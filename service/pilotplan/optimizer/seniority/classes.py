"""Gathering a round's winners into classes, on courses that have a smallest one.

A winner keeps the position, and may be moved to any month in which that passes over no senior.
"""

from collections import defaultdict
from dataclasses import replace
from functools import reduce
from operator import or_

import numpy as np

from pilotplan.optimizer.seniority.bidding import BiddingRound, Posting
from pilotplan.optimizer.seniority.candidates import each_month
from pilotplan.optimizer.seniority.terms import BiddingTerms, Place
from pilotplan.projection.arrays import Floats
from pilotplan.projection.inputs import AwardedStarts

# A vacancy too few costs more than one too many, by about this factor.
WORTH_OF_A_VACANCY = 3
# For a class that cannot be filled, a position loses at most so many times the class's size in vacancies.
MOST_FEWER = 2
# Where seniors may be held back, it gains at most so many times that size.
MOST_FURTHER = 1
# So many rounds may add vacancies. Later ones may only take some away.
ROUNDS_TO_FILL = 8
FURTHER_IN_A_MONTH = 3


def in_classes(terms: BiddingTerms, posting: Posting) -> BiddingRound:
    """It ends, since after the first few rounds each takes at least one pilot off a course for good."""
    tries = 0
    while left_over := _form_classes(bidding := BiddingRound(terms, posting)):
        further = np.zeros(posting.vacancies.shape)
        for course, places in left_over.items():
            posting = _mended(posting, bidding, course, places, further if tries < ROUNDS_TO_FILL else None)
        posting, tries = replace(posting, vacancies=posting.vacancies + further), tries + 1
    return bidding


def _mended(
    posting: Posting, bidding: BiddingRound, course: int, places: list[Place], further: Floats | None
) -> Posting:
    """Go down the list until the class is full, or stop above these pilots, or else pass them over."""
    candidates, queue = bidding.terms.candidates, places[0].choice.queue
    smallest, stuck = (
        bidding.bookings.courses[course].smallest,
        {(each.turn.pilot, course) for each in places},
    )
    if not bidding.starts[course].any():
        source = candidates.all[places[0].turn.pilot].position
        stuck = {(pilot, course) for pilot, each in enumerate(candidates.all) if each.position == source}
    if not (bidders := [each for each in places if each.turn.kind == "bid"]):
        return replace(posting, passed_over=posting.passed_over | (stuck - _bidding_for(bidding, course)))
    winners = [each for each in bidding.places if each.choice.queue == queue]
    first, months = (
        min(each.turn.pilot for each in bidders),
        reduce(or_, (each.option.months for each in bidders)),
    )
    fewer = sum(
        (each.turn.pilot >= first or each.turn.kind != "bid") and months >> each.month & 1 for each in winners
    )
    can_stop = fewer <= MOST_FEWER * smallest
    most = WORTH_OF_A_VACANCY * fewer if can_stop else len(candidates.all)
    if candidates.inputs.scenario.policy.awards.bypass_pay is not None:
        most, can_stop = MOST_FURTHER * smallest, fewer == len(places)
    if (
        further is not None
        and further[queue].sum() < (more := _further_vacancies(bidding, course, places)) <= most
    ):
        earliest, last = min(each.month for each in places), max(each.month for each in winners)
        further[queue] = 0
        np.add.at(further[queue], np.maximum(earliest, last - np.arange(more) // FURTHER_IN_A_MONTH), 1)
    elif further is None or not 0 < more <= most:
        if can_stop:
            return replace(posting, classless=posting.classless | stuck)
        return replace(posting, passed_over=posting.passed_over | stuck)
    return posting


def _bidding_for(bidding: BiddingRound, course: int) -> set[tuple[int, int]]:
    return {
        (turn.pilot, course)
        for turn in bidding.terms.candidates.bids
        if any(option.course == course for choice in turn.choices for option in choice.options)
    }


def _further_vacancies(bidding: BiddingRound, course: int, places: list[Place]) -> int:
    """How far down the queue the pilots stand who would complete the class. 0 if too few are waiting."""
    smallest = bidding.bookings.courses[course].smallest
    missing = max(1, smallest - len(places))
    for number, choice in enumerate(bidding.waiting[places[0].choice.queue], start=1):
        missing -= any(option.course == course for option in choice.options)
        if not missing:
            return number
    return 0


def _movable(bidding: BiddingRound) -> dict[int, list[int]]:
    """By course, the numbers of its places among the round's, the earliest first."""
    by_course = defaultdict(list)
    for number, place in sorted(enumerate(bidding.places), key=lambda each: each[1].start):
        if place.allowed and bidding.bookings.courses[place.option.course].smallest > 1:
            by_course[place.option.course].append(number)
    return by_course


def _form_classes(bidding: BiddingRound) -> dict[int, list[Place]]:
    """Moves the round's places. Returns, by course, those for which there is no class."""
    left_over = {}
    for course, numbers in _movable(bidding).items():
        gathering = _Gathering(bidding, course)
        if unplaced := gathering.place(numbers):
            left_over[course] = [bidding.places[number] for number in unplaced]
    return left_over


class _Gathering:
    def __init__(self, bidding: BiddingRound, course: int) -> None:
        self._places, self._bookings, self._course = bidding.places, bidding.bookings, course
        self._open = bidding.terms.open_months[course]
        self._classes = 0
        """The vacancies' months that have a class."""
        self._joined: set[int] = set()

    def place(self, numbers: list[int]) -> list[int]:
        bookings, places, smallest = (
            self._bookings,
            self._places,
            self._bookings.courses[self._course].smallest,
        )
        loose = []
        for number in numbers:
            if bookings.starts[places[number].cell] >= smallest:
                self._classes |= 1 << places[number].month
            else:
                loose.append(number)
        for number in loose:
            bookings.book(*places[number].cell, -1)
        alone = []
        while loose:
            group, months = self._group(loose, smallest)
            if len(group) == smallest and self._book(group, months):
                loose = [number for number in loose if number not in group]
            else:
                alone.append(loose.pop(0))
        return [number for number in alone if not self._join(number, numbers, alone)]

    def _join(self, number: int, numbers: list[int], alone: list[int]) -> bool:
        """Into a class where it stands, or else together with a class in another month."""
        places = self._places
        if self._book([number], self._classes & places[number].allowed):
            self._joined.add(number)
            return True
        for month in sorted(each_month(self._classes), key=lambda month: abs(month - places[number].month)):
            members = [
                each
                for each in numbers
                if places[each].month == month and (each not in alone or each in self._joined)
            ]
            group, months = self._group([*members, number], len(members) + 1)
            if number in group and len(group) > len(members):
                self._bookings.book(*(cell := places[members[0]].cell), -len(members))
                self._classes ^= 1 << month
                if self._book(group, months):
                    self._joined.add(number)
                    return True
                self._bookings.book(*cell, len(members))
                self._classes |= 1 << month
        return False

    def _group(self, loose: list[int], size: int) -> tuple[list[int], int]:
        group, months = list[int](), self._open
        for number in loose:
            if len(group) < size and (shared := months & self._places[number].allowed):
                group.append(number)
                months = shared
        return group, months

    def _book(self, group: list[int], months: int) -> bool:
        """In the month with room that is nearest to the group's own."""
        bookings, middle = self._bookings, self._places[group[(len(group) - 1) // 2]]
        for month in sorted(each_month(months), key=lambda month: abs(month - middle.month)):
            start = month - middle.option.lead
            if min(bookings.room(self._course, start), bookings.candidates(self._course, start)) >= len(
                group
            ):
                bookings.book(self._course, start, len(group))
                self._classes |= 1 << month
                for number in group:
                    self._places[number] = self._places[number]._replace(start=start)
                return True
        return False


def awarded_starts(bidding: BiddingRound) -> AwardedStarts:
    """A course's pilots keep their order, so limits on its running total keep each in an allowed month."""
    starts, terms = bidding.starts, bidding.terms
    movable, fewest, most = np.zeros(starts.shape, dtype=bool), np.zeros(starts.shape), np.zeros(starts.shape)
    for course, numbers in _movable(bidding).items():
        movable[course] = terms.candidates.cells[course] & ~terms.is_fixed[course]
        first, last = np.array(
            [_span(bidding.places[number], terms.candidates.window) for number in numbers]
        ).T
        months = np.arange(starts.shape[1])[:, None]
        most[course] = (np.maximum.accumulate(first) <= months).sum(axis=1)
        fewest[course] = (np.minimum.accumulate(last[::-1]) <= months).sum(axis=1)
    return AwardedStarts(terms.candidates.cells, starts, movable, fewest, most)


def _span(place: Place, window: int) -> tuple[int, int]:
    """The first and the last start of the unbroken run of allowed ones that holds the place's own."""
    allowed, first, last = place.allowed >> place.option.lead, place.start, place.start
    while first and allowed >> (first - 1) & 1:
        first -= 1
    while last + 1 < window and allowed >> (last + 1) & 1:
        last += 1
    return first, last


def retimed(bidding: BiddingRound, starts: Floats) -> list[Place]:
    """The round's places, in the classes that the solver has chosen within `awarded_starts`."""
    places, free = list(bidding.places), starts * bidding.terms.candidates.cells * ~bidding.terms.is_fixed
    for course, numbers in _movable(bidding).items():
        months = np.repeat(np.arange(starts.shape[1]), np.rint(free[course]).astype(int)).tolist()
        for number, start in zip(numbers, months, strict=True):
            places[number] = places[number]._replace(start=start)
    return places
