"""How the manual planner books courses: month by month, each gap by its cheapest route, just in time."""

from collections import defaultdict
from math import ceil, fsum, inf
from typing import NamedTuple

import numpy as np

from pilotplan.domain.rules.declarations import OUTSIDE
from pilotplan.projection.arrays import TOLERANCE
from pilotplan.projection.bookings import Bookings
from pilotplan.projection.inputs import Inputs
from pilotplan.studies.manual.furloughs import furlough_in_troughs, recall_before_hiring
from pilotplan.studies.manual.gaps import Gaps

# A smaller gap is not worth a whole pilot. Where the rules allow no shortage, every gap is filled.
SMALLEST_GAP = 0.5
MOST_BACKFILLS = 3
# Where a course is full, the planner tries to start it up to this many months sooner.
MONTHS_EARLY = 6
# Graduates go where pilots will be scarcest over this many months.
PLACEMENT_MONTHS = 6


class Offer(NamedTuple):
    """One way to bring a pilot into a position."""

    cost: float
    """The course, the pay that it adds or saves, and the backfills that it needs."""
    course: int = -1
    start: int = 0
    least: int = 0
    most: int = 0


NO_OFFER = Offer(inf)


def book_courses(inputs: Inputs) -> Bookings:
    bookings = Bookings(inputs)
    _book_pins(bookings)
    gaps = Gaps(bookings)
    planner = _Planner(gaps)
    dearest_first = np.argsort(-inputs.pay[:, 0], kind="stable").tolist()
    for month in range(len(inputs.months)):
        _place_graduates(gaps, month)
        for position in dearest_first:
            planner.fill(position, month, waiting=(position,))
    recall_before_hiring(bookings)
    furlough_in_troughs(Gaps(bookings))
    return bookings


def _book_pins(bookings: Bookings) -> None:
    """Whatever the limits. If a pin breaks one, the audit says so."""
    inputs = bookings.inputs
    for pin in inputs.scenario.pins:
        if not pin.is_duty:
            course, month = inputs.pinned_course(pin), inputs.month_index(pin.month)
            if bookings.is_open[course, month]:
                bookings.book(course, month, int(pin.amount))
            bookings.is_open[course, month] = False


def _place_graduates(gaps: Gaps, month: int) -> None:
    courses, soon = gaps.bookings.courses, slice(month, month + PLACEMENT_MONTHS)
    for pool, counts in gaps.bookings.inputs.graduates.items():
        places = (
            [index for index, course in enumerate(courses) if course.pool == pool] if counts[month] else []
        )
        for _ in range(int(counts[month]) if places else 0):
            gaps.book(
                min(places, key=lambda place: gaps.movable(courses[place].target)[soon].min()), month, 1
            )


class _Planner:
    def __init__(self, gaps: Gaps) -> None:
        inputs = gaps.bookings.inputs
        self.gaps = gaps
        self.courses = inputs.courses.all
        self.pay: list[list[float]] = inputs.pay.tolist()
        self.prices: list[list[float]] = inputs.courses.price.tolist()
        self.smallest_gap = SMALLEST_GAP if inputs.rules.allows_shortage else TOLERANCE
        self.ways_in: defaultdict[int, list[int]] = defaultdict(list)
        for index, course in enumerate(self.courses):
            if course.offered and course.brings_pilots and course.pass_rate and course.pool is None:
                self.ways_in[course.target].append(index)
        self._offers: dict[tuple[int, int, int], Offer] = {}

    def fill(self, position: int, month: int, waiting: tuple[int, ...]) -> None:
        """Close the position's gap in this month. `waiting` are the positions that this is a backfill for."""
        while (gap := self.gaps.missing(position, month)) > self.smallest_gap:
            self._offers.clear()
            offer = self._cheapest(position, month, MOST_BACKFILLS + 1 - len(waiting), waiting)
            if offer is NO_OFFER:
                return
            passing = self.courses[offer.course].pass_rate
            count = min(offer.most, max(offer.least, ceil((gap - self.smallest_gap) / passing)))
            self.gaps.book(offer.course, offer.start, count)
            if (source := self.courses[offer.course].source) != OUTSIDE:
                # Later months are filled when their turn comes.
                for earlier in range(offer.start, month + 1):
                    self.fill(source, earlier, (*waiting, source))

    def _cheapest(self, position: int, month: int, backfills: int, waiting: tuple[int, ...]) -> Offer:
        if backfills < 0:
            return NO_OFFER
        if (key := (position, month, backfills)) not in self._offers:
            courses = (each for each in self.ways_in[position] if self.courses[each].source not in waiting)
            offers = (self._offer(course, month, backfills, waiting) for course in courses)
            self._offers[key] = min(offers, default=NO_OFFER)
        return self._offers[key]

    def _offer(self, course: int, due: int, backfills: int, waiting: tuple[int, ...]) -> Offer:
        """The latest start that has room and arrives by month `due`."""
        details, bookings = self.courses[course], self.gaps.bookings
        latest = due - details.months
        for start in range(latest, max(-1, latest - MONTHS_EARLY - 1), -1):
            least = max(1, details.smallest - int(bookings.starts[course, start]))
            if (room := min(bookings.room(course, start), bookings.candidates(course, start))) >= least:
                cost = self.prices[course][start] + fsum(self.pay[details.target][start + details.months :])
                # The furloughed must be recalled before anybody is hired, whatever that costs.
                offer = Offer(cost if details.furloughs == 0 else 0, course, start, least, room)
                return offer if details.source == OUTSIDE else self._with_backfill(offer, backfills, waiting)
        return NO_OFFER

    def _with_backfill(self, offer: Offer, backfills: int, waiting: tuple[int, ...]) -> Offer:
        """A pilot is taken only from a position that can do without them until a replacement arrives."""
        source = self.courses[offer.course].source
        movable = self.gaps.movable(source)[offer.start :] + self.smallest_gap
        missed = np.flatnonzero(movable < offer.least)
        spare_months = int(missed[0]) if len(missed) else len(movable)
        cost, most = offer.cost - fsum(self.pay[source][offer.start :]), offer.most
        if spare_months:
            most = min(most, int(movable[:spare_months].min()))
        if len(missed):
            backfill = self._cheapest(source, offer.start + spare_months, backfills - 1, waiting)
            if backfill.most < offer.least:
                return NO_OFFER
            cost, most = cost + backfill.cost, min(most, backfill.most)
        return offer._replace(cost=cost, most=most)
