"""How the manual planner furloughs: whoever is spare for long enough to repay it, recalled just in time."""

from math import fsum

import numpy as np

from pilotplan.domain.rules.costs import FURLOUGHED
from pilotplan.domain.rules.decisions import FURLOUGHS, HIRES, RECALLS
from pilotplan.projection.bookings import Bookings
from pilotplan.studies.manual.gaps import Gaps


def recall_before_hiring(bookings: Bookings) -> None:
    """Where hires are booked, whoever is on furlough by then is recalled in that month and not later."""
    inputs = bookings.inputs
    for position in np.flatnonzero(inputs.recalls_first).tolist():
        hiring, recalling = (_course(bookings, each.name, position) for each in (HIRES, RECALLS))
        for month in np.flatnonzero(bookings.starts[hiring]).tolist():
            if (waiting := round(bookings.furloughed[position, month])) <= 0:
                continue
            if not bookings.is_open[recalling, month]:
                bookings.book(hiring, month, -int(bookings.starts[hiring, month]))
                continue
            bookings.book(recalling, month, waiting)
            for later in range(month + 1, len(inputs.months)):
                too_many = min(-bookings.furloughed[position, later], bookings.starts[recalling, later])
                if too_many > 0:
                    bookings.book(recalling, later, -round(too_many))


def furlough_in_troughs(gaps: Gaps) -> None:
    inputs = gaps.bookings.inputs
    for position, details in enumerate(inputs.scenario.positions):
        if not details.max_furloughs:
            continue
        for notice in range(len(inputs.months)):
            while _furlough_one(gaps, position, notice):
                pass


def _furlough_one(gaps: Gaps, position: int, notice: int) -> bool:
    """Whether it paid to give one more pilot notice in this month."""
    bookings, inputs = gaps.bookings, gaps.bookings.inputs
    details, months = inputs.scenario.positions[position], len(inputs.months)
    hiring, furloughing, recalling = (
        _course(bookings, each.name, position) for each in (HIRES, FURLOUGHS, RECALLS)
    )
    if not bookings.room(furloughing, notice) or not bookings.candidates(furloughing, notice):
        return False
    gone = notice + details.furlough_months
    needed = np.flatnonzero(gaps.movable(position)[gone:] < 1) + gone
    hired = np.flatnonzero(bookings.starts[hiring, gone:]) + gone
    cost, back, recall = inputs.courses.price[furloughing, notice], months, None
    if len(needed) or len(hired):
        if details.recall_months is None:
            return False
        recall = int(min(needed.min(initial=months) - details.recall_months, hired.min(initial=months)))
        if recall < gone or not bookings.is_open[recalling, recall]:
            return False
        back, cost = recall + details.recall_months, cost + inputs.courses.price[recalling, recall]
    cost += fsum(
        FURLOUGHED.price(inputs.scenario.costs_in(details, each)) for each in inputs.months[gone:recall]
    )
    if cost >= fsum(inputs.pay[position, gone:back]):
        return False
    gaps.book(furloughing, notice, 1)
    if recall is not None:
        gaps.book(recalling, recall, 1)
    return True


def _course(bookings: Bookings, decision: str, position: int) -> int:
    return bookings.inputs.courses.index[decision, bookings.inputs.scenario.positions[position].id]
