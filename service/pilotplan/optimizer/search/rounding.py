"""Whole classes from fractional course starts, by arithmetic."""

from math import ceil

import numpy as np

from pilotplan.domain.rules.decisions import HIRES, RECALLS
from pilotplan.projection.arrays import Floats, Ints
from pilotplan.projection.bookings import Bookings
from pilotplan.projection.inputs import Inputs

# In pilots. A smaller start is noise, and a smaller gap is left for leave and overtime to absorb.
NOISE = 0.02
SMALLEST_GAP = 0.35
# A gap of this share of a smallest class is worth the class.
FILL_FROM = 0.2
LONGEST_CHAIN = 5


def in_whole_classes(inputs: Inputs, starts: Floats) -> Floats:
    """Starts that keep each position's head count close to what the fractional ones give it."""
    table = inputs.courses
    is_furlough = np.array([course.furloughs != 0 for course in table.all])
    by_running_total = np.diff(np.floor(np.cumsum(starts, axis=1) + 0.5), axis=1, prepend=0)
    starts = np.where(is_furlough[:, None], by_running_total, starts * (starts > NOISE)) * inputs.exists
    bookings = Bookings(inputs)
    for course, month in np.argwhere(starts).tolist():
        bookings.book(course, month, starts[course, month])
    wanted, totals = bookings.pilots.copy(), starts.sum(axis=1)
    for position in _fed_first(inputs, totals).tolist():
        ways_in = np.flatnonzero((table.target == position) & (totals > 0) & ~is_furlough).tolist()
        _round_arrivals(bookings, ways_in, starts, wanted[position])
    return _within_limits(inputs, np.rint(bookings.starts))


def _round_arrivals(bookings: Bookings, ways_in: list[int], starts: Floats, wanted: Floats) -> None:
    """Each class makes up for the rounding before it. It runs on the course that has waited longest."""
    courses, waiting = bookings.courses, dict.fromkeys(ways_in, 0.0)
    for arrival in range(len(wanted) if ways_in else 0):
        cells = [(course, arrival - courses[course].months) for course in ways_in]
        cells = [(course, month) for course, month in cells if month >= 0]
        for course, month in cells:
            if pilots := starts[course, month]:
                bookings.book(course, month, -pilots)
                waiting[course] += pilots
        for course, month in sorted(cells, key=lambda at: (courses[at[0]].smallest > 1, -waiting[at[0]])):
            details = courses[course]
            gap = (wanted[arrival] - bookings.pilots[details.target, arrival]) / max(details.pass_rate, 0.1)
            size = min(gap, waiting[course] + details.smallest)
            if details.pool and not starts[course, month]:
                continue
            if size > max(SMALLEST_GAP, FILL_FROM * details.smallest):
                count = min(max(ceil(size - SMALLEST_GAP), details.smallest), details.most)
                bookings.book(course, month, count)
                waiting[course] -= count


def _within_limits(inputs: Inputs, wishes: Floats) -> Floats:
    """Those for whom a month has no room wait for the next, and then go first."""
    bookings, table = Bookings(inputs), inputs.courses
    hires, recalls = (np.flatnonzero(table.of(kind)).tolist() for kind in (HIRES, RECALLS))
    recall_before = dict(zip(hires, recalls, strict=True))
    can_wait = np.array([not course.pool for course in table.all])
    waiting = np.zeros(len(table))
    for month in range(len(inputs.months)):
        wanted = waiting + wishes[:, month]
        ready = np.flatnonzero(wanted >= np.maximum(1, table.smallest))
        for course in ready[np.lexsort((-waiting[ready], table.smallest[ready] > 1))].tolist():
            count = min(wanted[course], bookings.room(course, month))
            if count >= max(1, table.smallest[course]):
                recall = recall_before.get(course)
                if recall is not None and bookings.hires_past_furloughed(course, month):
                    bookings.book(recall, month, bookings.room(recall, month))
                bookings.book(course, month, count)
                wanted[course] -= count
        waiting = wanted * can_wait
    return bookings.starts


def _fed_first(inputs: Inputs, totals: Floats) -> Ints:
    """The positions that others feed come first, so that those others know whom they must replace."""
    table, count = inputs.courses, len(inputs.place)
    arriving = np.maximum(np.bincount(table.target, totals, count), NOISE)
    courses_taken = np.zeros(count)
    for _ in range(LONGEST_CHAIN):
        moved = totals * table.has_source * (1 + courses_taken[table.source])
        courses_taken = np.bincount(table.target, moved, count) / arriving
    return np.argsort(-courses_taken, kind="stable")
