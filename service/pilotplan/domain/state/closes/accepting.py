"""What a close does: it closes new months, replaces the latest close, amends a snapshot, or is refused."""

from collections import ChainMap
from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

from pilotplan.domain.errors import InputError
from pilotplan.domain.events.fact_keys import BOOKED, BOOKS, CLOSE, CLOSED, SNAPSHOT, fact_key
from pilotplan.domain.events.payloads import MonthClosed
from pilotplan.domain.limits import FAR_CLOSE_MONTHS, RETENTION_MONTHS
from pilotplan.domain.months import add_months, month_range, months_between
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.awards import Seniority
from pilotplan.domain.state.books import (
    Baseline,
    Books,
    LatestClose,
    Settled,
    oldest_remembered,
    read_baseline,
    read_books,
    settled_in,
)
from pilotplan.domain.state.closes.amending import amended_books
from pilotplan.domain.state.closes.closed_months import ClosedMonths
from pilotplan.domain.state.closes.closing import close_months
from pilotplan.domain.state.closes.reopened import (
    is_as_closed,
    reopened_books,
    undone_classes,
    with_courses_as_typed,
)
from pilotplan.domain.state.facts import Fact, Facts, Stamp, Writes, month_sent, new_fact, of_kind
from pilotplan.domain.state.forgetting import too_old, without_erased
from pilotplan.domain.state.history import History, recent_part

PlanInForce = Callable[[], Plan | None]
_SEND_A_SNAPSHOT = 'send a snapshot with "reopen": true that starts in {month}'


class Closes:
    """One event's closes. The books are written first and the marks last, so that a crash loses nothing."""

    def __init__(self, facts: Facts, in_force: PlanInForce, allow_far: bool, history: History) -> None:
        self._every_fact = facts
        self._history = history
        self._facts = facts = recent_part(facts, history)
        self._in_force = in_force
        self._allow_far = allow_far
        self._baseline = read_baseline(facts)
        self._closed = ClosedMonths.of(facts)
        self._books: Writes = {}

    def take(self, close: MonthClosed, stamp: Stamp) -> None:
        """Raises InputError, with nothing changed, to refuse it."""
        baseline, latest = self._baseline, self._baseline.books.latest_close
        has_figures = bool(close.actuals or close.transitions)
        is_before_snapshot = not baseline.has_rolled and add_months(close.month, 1) == baseline.start
        is_amended = baseline.books.courses or baseline.books.counted
        if self._closed.has_seen(close.month, stamp):
            return
        if close.month >= baseline.start:
            self._refuse_far(close.month, stamp)
            reopened = baseline.books.reopened
            if reopened and close.month <= reopened.month and is_as_closed(self._facts, baseline):
                close = with_courses_as_typed(close, reopened)
                self._close(baseline, close, stamp, Plan.model_validate(reopened.plan))
            else:
                self._close(baseline, close, stamp, self._in_force())
        elif latest and latest.month == close.month:
            books = read_books(self._facts, baseline.stamp, latest.before)
            undone = undone_classes(self._facts, baseline.books)
            before = replace(baseline, books=books.model_copy(update={"undone_classes": undone}))
            self._close(before, close, stamp, Plan.model_validate(latest.plan) if latest.plan else None)
        elif is_before_snapshot and (has_figures or is_amended):
            self._keep(amended_books(self._facts, baseline, close, stamp))
        elif has_figures and (stamp > baseline.stamp or close.month >= baseline.snapshot.start):
            raise InputError(
                f"the figures of {close.month} cannot be applied, since the books have moved on to "
                f"{baseline.start}. Send actual pilots with the close of {baseline.start}, and a course "
                f"event for each class that differs; or {_SEND_A_SNAPSHOT.format(month=close.month)}"
            )
        elif close.month <= self._closed.latest and not has_figures:
            return
        self._closed = self._closed.closing(close.month, stamp)

    def writes(self) -> Writes:
        stored = self._facts.get(CLOSED)
        is_stored = (stored["data"]["month"] if stored else "") == self._closed.latest
        if is_stored and self._closed == ClosedMonths.of(self._facts):
            return self._books
        oldest = oldest_remembered(add_months(self._closed.latest, 1))
        forgotten = dict.fromkeys(too_old(self._every_fact, self._baseline, oldest, self._history))
        return self._books | forgotten | self._closed.as_facts()

    def _refuse_far(self, month: str, stamp: Stamp) -> None:
        start, sent_in = self._baseline.start, month_sent(stamp)
        if months_between(start, month) > RETENTION_MONTHS:
            raise InputError(f"{month} is more than {RETENTION_MONTHS} months past {start}")
        if months_between(max(start, sent_in), month) >= FAR_CLOSE_MONTHS and not self._allow_far:
            raise InputError(
                f"{month} is {FAR_CLOSE_MONTHS} or more months past both the first open month, {start}, and "
                f"the event's time, in {sent_in}. Correct the month, or set allow_far_closes"
            )

    def _close(self, before: Baseline, close: MonthClosed, stamp: Stamp, plan: Plan | None) -> None:
        books = close_months(self._facts, before, close, stamp[0], plan)
        latest = LatestClose(
            month=close.month,
            stamp=stamp,
            before=before.books.model_copy(update={"latest_close": None, "reopened": None}).to_data(),
            plan=without_erased(closed_part(plan, before.start, close.month), self._facts, close.airline)
            if plan
            else None,
            close=without_erased(close.to_data(), self._facts, close.airline),
        )
        self._keep_settled(before.books, books)
        self._keep(books.model_copy(update={"latest_close": latest}))

    def _keep_settled(self, before: Books, after: Books) -> None:
        """It counts for nothing until the books have passed its month, so it can be written first."""
        *skipped, month = month_range(before.start, months_between(before.start, after.start))
        keys = [fact_key(BOOKED, each) for each in skipped]
        self._books |= {key: None for key in keys if key in self._facts}
        # Books of an earlier format held it all themselves.
        if before.settled.keys() - settled_in(
            self._with_writes(), self._baseline.stamp, {"start": before.start}
        ):
            self._keep_record(add_months(before.start, -1), before.settled)
        changed: Settled = dict.fromkeys(sorted(before.settled.keys() - after.settled.keys()), ("", {}))
        changed |= {key: each for key, each in after.settled.items() if before.settled.get(key) != each}
        self._keep_record(month, changed)

    def _keep_record(self, month: str, settled: Settled) -> None:
        data = {"month": month, "settled": {key: list(each) for key, each in settled.items()}}
        self._books[fact_key(BOOKED, month)] = new_fact(self._baseline.stamp, data)

    def _with_writes(self) -> Facts:
        return {**self._facts, **{key: fact for key, fact in self._books.items() if fact}}

    def _keep(self, books: Books) -> None:
        self._baseline = replace(self._baseline, books=books)
        self._books.pop(BOOKS, None)
        self._books[BOOKS] = new_fact(self._baseline.stamp, books.to_data())


def waiting_closes(stored: Facts, news: dict[str, Fact], in_force: PlanInForce, allow_far: bool) -> Writes:
    """Carries out the closes that came before any snapshot. One that must be refused goes on waiting."""
    facts: Facts = ChainMap(news, cast(dict[str, Fact], stored))
    if SNAPSHOT not in facts or not (waiting := list(of_kind(facts, CLOSE))):
        return {}
    closes, done = Closes(facts, in_force, allow_far, {}), []
    for key, fact in waiting:
        try:
            closes.take(MonthClosed.model_validate(fact["data"]), fact["stamp"])
        except InputError:
            continue
        done.append(key)
    # They go last, so that after a crash they are still there to finish the work.
    return closes.writes() | dict.fromkeys(done)


def reopen_latest(facts: Facts, month: str, stamp: Stamp) -> Writes:
    if SNAPSHOT not in facts:
        raise InputError("the airline has no snapshot, so no month is closed")
    baseline, closed = read_baseline(facts), ClosedMonths.of(facts)
    if (latest := baseline.books.latest_close) and latest.month == month and latest.stamp < stamp:
        # The marks go first: with the books still there, a crash in between is mended by the same steps.
        reopened = closed.reopening(latest.before["start"], stamp)
        books = reopened_books(facts, baseline.books, stamp)
        return {**reopened.as_facts(), BOOKS: new_fact(baseline.stamp, books)}
    if closed.has_seen(month, stamp):
        return {}
    if month > closed.latest:
        raise InputError(f"{month} is not closed: the first open month is {baseline.start}")
    raise InputError(
        "only the latest close can be undone, and only if no snapshot or undoing has followed it. "
        f"To go back to {month}, {_SEND_A_SNAPSHOT.format(month=month)}"
    )


def closed_part(plan: Plan, first: str, last: str) -> dict[str, Any]:
    """All of the plan that a close of these months reads."""

    def within(model: Plan | Seniority, *lists: str) -> dict[str, Any]:
        return {
            name: [each for each in getattr(model, name) if first <= each.month <= last] for name in lists
        }

    parts = within(plan, "rows", "transitions", "placements")
    if plan.seniority:
        parts["seniority"] = Seniority(**within(plan.seniority, "awards", "furloughs", "recalls"))
    kept = {*parts, "airline", "version", "start", "months", "status", "cost", "bound", "gap"}
    return plan.model_copy(update=parts).model_dump(mode="json", include=kept, exclude_none=True)
