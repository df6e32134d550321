"""A close that arrives after the snapshot of the month that follows it."""

from collections import defaultdict

from pilotplan.domain.events.payloads import MonthClosed
from pilotplan.domain.plan.models import Difference
from pilotplan.domain.scenario import Join
from pilotplan.domain.state.books import Baseline, Books, opening_books, replaced_books
from pilotplan.domain.state.closes.starting import CourseStarts
from pilotplan.domain.state.facts import Facts, Stamp
from pilotplan.domain.state.reconciliation import SMALLEST_DIFFERENCE, trainees_differ

_USED = {"position", "pilots", "hires"}


def amended_books(facts: Facts, baseline: Baseline, close: MonthClosed, stamp: Stamp) -> Books:
    """The snapshot's opening figures, with the close's head counts and new classes if the close is later."""
    books = opening_books(baseline.snapshot, baseline.books.moved)
    starts = CourseStarts(Baseline(baseline.snapshot, baseline.stamp, books), close, None)
    starts.hire()
    starts.move(starts.actual_moves({}))
    listed: defaultdict[tuple[str, str], list[Join]] = defaultdict(list)
    for join in baseline.snapshot.joins:
        listed[join.position, join.month].append(join)
    is_later, pilots = stamp > baseline.stamp, dict(books.pilots)
    courses, differences, counted = [], [], {}
    for course in (each for each in starts.courses if each.month >= books.start):
        # The snapshot may have listed the class already, and then it counts once.
        same = listed.pop((course.position, course.month), [])
        if (missing := course.count - sum(each.count for each in same)) <= 0:
            listed[course.position, course.month] = [course.model_copy(update={"count": -missing})]
        elif is_later:
            courses.append(course.model_copy(update={"count": missing}))
        elif difference := trainees_differ(course.position, close.month, [course], same):
            differences.append(difference)
    for actual in close.actuals if is_later else []:
        if actual.pilots is not None and actual.position in pilots:
            if abs(actual.pilots - pilots[actual.position]) >= SMALLEST_DIFFERENCE:
                differences.append(
                    _overruled(actual.position, close.month, pilots[actual.position], actual.pilots)
                )
            pilots[actual.position], counted[actual.position] = actual.pilots, (close.month, stamp[0])
    if unused := sorted({name for each in close.actuals for name in each.to_data()} - _USED):
        starts.note(f"the snapshot from {books.start} stands for its {', '.join(unused)}")
    changes = {
        "pilots": pilots,
        "courses": courses,
        "counted": counted,
        "differences": differences,
        "notes": starts.notes,
    }
    return books.model_copy(update={**changes, "replaced": replaced_books(facts)})


def _overruled(position: str, month: str, listed: float, actual: float) -> Difference:
    return Difference(
        position=position,
        month=month,
        subject="pilots",
        reported_in="actuals",
        books=listed,
        reported=actual,
        cause="the snapshot was sent before the month had closed",
    )
