"""Closing months: what the plan in force had for them counts as done, unless actuals say otherwise.

The courses and the obligations come from `domain.rules`. The head counts are not projected but booked one
fact at a time, because the books must remember what each fact added in order to correct it later.
"""

from collections import Counter, defaultdict
from dataclasses import replace
from math import ceil, floor
from typing import Any

from pilotplan.domain.events.payloads import MonthClosed
from pilotplan.domain.limits import LAST_YEAR, MAX_MONTHS
from pilotplan.domain.months import add_months, month_range, months_between
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.models import Difference
from pilotplan.domain.rules.decisions import FURLOUGHS, OBLIGATIONS, RECALLS
from pilotplan.domain.rules.declarations import Obligation
from pilotplan.domain.rules.obligations import owed_after
from pilotplan.domain.rules.overtime import balance_after
from pilotplan.domain.scenario import (
    Absence,
    Departure,
    FurloughNotice,
    GraduateClass,
    Join,
    Position,
    RouteKey,
)
from pilotplan.domain.scenario.part_time import not_worked_in, time_not_worked
from pilotplan.domain.state.books import Baseline, Books, UndoneClass, oldest_remembered
from pilotplan.domain.state.closes.moving import moved_pilots
from pilotplan.domain.state.closes.starting import CourseStarts
from pilotplan.domain.state.facts import Facts
from pilotplan.domain.state.movements import DECIMALS, Movement, changes_of, open_movements, take
from pilotplan.domain.state.reconciliation import SMALLEST_DIFFERENCE, Causes, still_listed
from pilotplan.domain.state.reports import LatestReport, latest_reports
from pilotplan.domain.state.roster import roster_entries
from pilotplan.domain.state.waiting import Waiting

_MOST_NOTES = 20
_LONGEST_LOCK = 2 * MAX_MONTHS
_LAST_MONTH = f"{LAST_YEAR}-12"


def close_months(
    facts: Facts, baseline: Baseline, close: MonthClosed, time: int, in_force: Plan | None
) -> Books:
    """The books after every open month up to the one that `close`, stamped `time`, names."""
    months = month_range(baseline.start, months_between(baseline.start, close.month) + 1)
    notes = []
    for month in months:
        actuals = close if month == close.month else MonthClosed(airline=close.airline, month=month)
        baseline = replace(baseline, books=_Closing(baseline, actuals, in_force).books(facts, time))
        notes += baseline.books.notes
    if unplanned := [month for month in months if not in_force or month not in in_force.horizon]:
        span = unplanned[0] if len(unplanned) == 1 else f"{unplanned[0]} to {unplanned[-1]}"
        notes.append(
            f"No published plan covered {span}: unless actuals said otherwise, "
            "no course counts as started, and leave as taken when earned"
        )
    listed = still_listed(baseline.snapshot, baseline.start)
    return baseline.books.model_copy(update={"notes": notes[-_MOST_NOTES:], "listed": listed})


class _Closing:
    """The books while one month is being written into them."""

    def __init__(self, baseline: Baseline, close: MonthClosed, in_force: Plan | None) -> None:
        books = baseline.books
        self.baseline = baseline
        self.starts = CourseStarts(baseline, close, in_force)
        self.snapshot, self.month, self.plan = self.starts.snapshot, close.month, in_force
        self.pilots = dict(books.pilots)
        self.owed: dict[str, Any] = {each.balance: dict(getattr(books, each.balance)) for each in OBLIGATIONS}
        """By the field of each obligation's balance, and by position."""
        self.settled = dict(books.settled)
        self.counted = dict(books.counted)
        self.furloughed = Counter(books.furloughed)
        self.notices = list(books.furlough_notices)
        self.overtime_balance = dict(books.overtime_balance)
        self.seat_locked = defaultdict(dict, {name: dict(each) for name, each in books.seat_locked.items()})
        self.failed: defaultdict[str, float] = defaultdict(float)
        """By position: those who are taken to have failed a course into it."""
        self.differences: list[Difference] = []
        self.moved = books.moved
        self.part_time: list[Absence] = []

    def books(self, facts: Facts, time: int) -> Books:
        self._start_direct_entries()
        reports = self._reports(facts)
        movements = open_movements(reports, self._with_new_courses(), Waiting(self.pilots))
        movements = [each for each in movements if each.entry.month == self.month]
        self._place_graduates([each for each in movements if each.entry.position is None])
        for movement in movements:
            self._book(movement)
        self._redate(reports)
        self._start_transitions()
        self._furlough()
        self.moved = moved_pilots(facts, self.baseline, self.starts, self.plan, time)
        unreported = self._unreported(movements)
        self._take_head_counts(facts, time)
        self._find_part_time(facts, reports)
        for position in self.snapshot.positions:
            actuals = self.starts.actuals[position.id]
            self._carry_furloughed(position.id, actuals.get("furloughed"))
            for obligation in OBLIGATIONS:
                self._carry_owed(obligation, position, actuals.get(obligation.name))
            self._carry_overtime(position, actuals.get("overtime"))
        return self._written(add_months(self.month, 1), unreported)

    def _with_new_courses(self) -> Baseline:
        return replace(
            self.baseline, books=self.baseline.books.model_copy(update={"courses": self.starts.courses})
        )

    def _reports(self, facts: Facts) -> dict[str, LatestReport]:
        return latest_reports(facts, self._with_new_courses(), Waiting())

    def _written(self, start: str, unreported: float) -> Books:
        oldest = oldest_remembered(start)
        return Books(
            start=start,
            pilots=self.pilots,
            **self.owed,
            courses=[course for course in self.starts.courses if course.month >= oldest],
            settled={key: each for key, each in self.settled.items() if each[0] >= oldest and each[1]},
            counted=self.counted,
            notes=self.starts.notes,
            differences=self.differences,
            unreported=unreported,
            moved=self.moved,
            undone_classes=self._undone_classes(),
            furloughed=dict(+self.furloughed),
            furlough_notices=[each for each in self.notices if each.month >= start],
            overtime_balance={name: balance for name, balance in self.overtime_balance.items() if balance},
            seat_locked={
                name: locked
                for name, by_month in self.seat_locked.items()
                if (locked := {month: pilots for month, pilots in by_month.items() if month > start})
            },
        )

    def _undone_classes(self) -> dict[str, UndoneClass]:
        """Only those with news need remembering once their month is closed again."""
        return {name: each for name, each in self.baseline.books.undone_classes.items() if each.news}

    def _start_direct_entries(self) -> None:
        starts = self.starts
        starts.hire()
        for position, course, count in starts.counts(FURLOUGHS):
            effect = add_months(self.month, course.months)
            self.notices.append(FurloughNotice(position=position, month=effect, count=count))
            starts.started[course.key] = count, None
        for position, course, count in starts.counts(RECALLS):
            starts.bring_in(course, self._recall(position, count, RECALLS.name in starts.actuals[position]))

    def _recall(self, position: str, count: int, is_actual: bool) -> int:
        """Those whose furlough begins this month are added later, so the count may dip below 0."""
        due = sum(
            each.count for each in self.notices if (each.position, each.month) == (position, self.month)
        )
        if count > (waiting := self.furloughed[position] + due):
            self.starts.note(f"{count} were recalled to {position}, which had {waiting} on furlough")
            if is_actual:
                self.furloughed[position] += count - waiting
            else:
                count = waiting
        self.furloughed[position] -= count
        return count

    def _furlough(self) -> None:
        for notice in self.notices:
            if notice.month == self.month:
                count = min(notice.count, floor(self.pilots[notice.position] + 1e-3))
                if count < notice.count:
                    self.starts.note(
                        f"only {count} of {notice.count} could be furloughed in {notice.position}"
                    )
                self._add_pilots(notice.position, -count)
                self.furloughed[notice.position] += count

    def _add_pilots(self, position: str, change: float) -> None:
        self.pilots[position] = round(max(0.0, self.pilots[position] + change), DECIMALS)

    def _lock_seats(self, position: str, arrival: str, pilots: float) -> None:
        if (lock := self.snapshot.seat_lock_months) and pilots > 0:
            # A longer lock than any plan can see is the same as that length.
            free, locked = add_months(arrival, min(lock, _LONGEST_LOCK)), self.seat_locked[position]
            locked[min(free, _LAST_MONTH)] = round(locked.get(free, 0) + pilots, DECIMALS)

    def _place_graduates(self, classes: list[Movement]) -> None:
        """Book graduates where the plan placed them. Any that it did not know of wait for the next plan."""
        places = self._planned_places()
        for movement in classes:
            graduates = movement.entry
            assert isinstance(graduates, GraduateClass)
            takers = self.snapshot.graduate_positions(graduates.seat, graduates.academy)
            if movement.absorbed:
                self._count(movement, takers[0], graduates.count)
                continue
            for position, count in take(places[graduates.academy], takers, graduates.count).items():
                self._count(movement, position, count)

    def _planned_places(self) -> defaultdict[str | None, Counter[str]]:
        places: defaultdict[str | None, Counter[str]] = defaultdict(Counter)
        places[None].update({position: row.graduates for position, row in self.starts.rows.items()})
        for placement in self.plan.placements if self.plan else []:
            if placement.month == self.month:
                places[placement.academy][placement.position] += placement.count
                places[None][placement.position] -= placement.count
        return places

    def _book(self, movement: Movement) -> None:
        for position, change in changes_of(entry := movement.entry):
            self._count(movement, position, change)
        if isinstance(entry, Join):
            self.failed[entry.position] += entry.count * (1 - entry.pass_rate)

    def _count(self, movement: Movement, position: str, change: float) -> None:
        if not movement.absorbed:
            # A head count never goes below 0. A leaver too many is not booked, and so shows as waiting.
            change = max(change, -ceil(self.pilots[position]))
            self._add_pilots(position, change)
        if isinstance(movement.entry, GraduateClass) or not movement.is_late:
            self._lock_seats(position, movement.dated, change)
        changes = dict(self.settled.get(movement.key, ("", {}))[1])
        changes[position] = round(changes.get(position, 0) + change, DECIMALS)
        self.settled[movement.key] = (movement.dated, {name: each for name, each in changes.items() if each})

    def _redate(self, reports: dict[str, LatestReport]) -> None:
        """A fact that moves from one closed month to another changes no head count, only its date."""
        for key, (month, changes) in self.settled.items():
            entries = reports[key].entries if key in reports else []
            if (
                len(entries) == 1
                and month != entries[0].month <= self.month
                and entries[0].position in changes
            ):
                self.settled[key] = (entries[0].month, changes)

    def _start_transitions(self) -> None:
        starts, moves = self.starts, self.plan.transitions if self.plan else []
        planned = {move.key: move.count for move in moves if move.month == self.month}
        actual = starts.actual_moves(planned)
        possible = self._possible_moves(planned, actual)
        for key, count in planned.items():
            if possible[key] < count:
                starts.note(f"only {possible[key]} of {count} could start from {key[0]} to {key[1]}")
        starts.move(starting := possible + actual)
        on_courses = sum(n for key, n in starting.items() if (each := starts.transition(key)) and each.months)
        if on_courses > (most := self.snapshot.policy.training_starts):
            starts.note(f"{on_courses} transitions are over the limit of {most} a month")
        # A move with no course may bring the pilots who start another, so all arrive before any leave.
        for position, pilots in self._steps_now(starting):
            if pilots > 0:
                self._add_pilots(position, pilots)
                self._lock_seats(position, self.month, pilots)
        for (source, target, _), count in starting.items():
            if count > ceil(self.pilots[source]):
                starts.note(f"more pilots left {source} for {target} than it had")
            self._add_pilots(source, -count)

    def _steps_now(self, starting: Counter[RouteKey]) -> list[tuple[str, float]]:
        """What these transitions add to head counts in the month that they start."""
        return [
            (self.snapshot.positions[position].id, count * pilots)
            for key, count in starting.items()
            if (course := self.starts.transition(key))
            for position, delay, pilots, _ in course.steps()
            if delay == 0
        ]

    def _possible_moves(self, planned: dict[RouteKey, int], actual: Counter[RouteKey]) -> Counter[RouteKey]:
        """The planned moves, less any from a position that has lost their pilots since the plan was made."""
        possible = Counter({key: n for key, n in planned.items() if self.starts.transition(key)})
        while True:
            left = dict(self.pilots)
            for position, pilots in self._steps_now(possible + actual):
                left[position] += pilots
            if not (too_many := [key for key in +possible if left[key[0]] < -1e-3]):
                return possible
            key = too_many[-1]
            possible[key] = max(0, possible[key] - ceil(-left[key[0]] - 1e-3))

    def _unreported(self, movements: list[Movement]) -> float:
        """Only known people leave the books, so an airline that reports nobody would never lose any."""
        leavers = (each for each in movements if each.from_event and isinstance(each.entry, Departure))
        if any(leavers) or any("pilots" in each for each in self.starts.actuals.values()):
            return 0
        positions = self.snapshot.positions if self.snapshot.rules.has_working_rules else []
        expected = sum(each.attrition / 12 * self.pilots[each.id] for each in positions)
        return round(self.baseline.books.unreported + expected, DECIMALS)

    def _take_head_counts(self, facts: Facts, time: int) -> None:
        causes = None
        for position, pilots in list(self.pilots.items()):
            if (actual := self.starts.actuals[position].get("pilots")) is None:
                if failed := self.failed[position]:
                    self.starts.note(
                        f"{failed:.3g} are taken to have failed a course into {position}: "
                        "send its actual pilots"
                    )
                continue
            self.pilots[position], self.counted[position] = actual, (self.month, time)
            if abs(actual - pilots) >= SMALLEST_DIFFERENCE:
                causes = causes or Causes(self._reports(facts), self._with_new_courses(), self.month)
                self.differences.append(
                    Difference(
                        position=position,
                        month=self.month,
                        subject="pilots",
                        reported_in="actuals",
                        books=round(pilots, 4),
                        reported=actual,
                        cause=causes.of(position, actual - pilots),
                    )
                )

    def _find_part_time(self, facts: Facts, reports: dict[str, LatestReport]) -> None:
        if self.snapshot.rules.has_working_rules:
            moved = replace(self.baseline, books=self.baseline.books.model_copy(update={"moved": self.moved}))
            roster = [each.pilot for each in roster_entries(facts, moved) if not each.removed_in]
            leavers = (each for report in reports.values() for each in report.departures)
            self.part_time = time_not_worked(roster, leavers)

    def _carry_owed(self, obligation: Obligation, position: Position, taken: float | None) -> None:
        """With no actual and no plan, what was earned counts as taken."""
        balances, row = self.owed[obligation.balance], self.starts.rows.get(position.id)
        earning = self.pilots[position.id]
        if obligation.follows_fte:
            earning = max(0.0, earning - not_worked_in(self.part_time, position.id, [self.month])[0])
        earned = obligation.earned(self.snapshot, position, self.month) * earning
        if taken is None:
            taken = getattr(row, obligation.name) if row else earned
        elif taken > (pilots := self.pilots[position.id]) + 1e-3:
            cause = f"{taken:g} pilot-months of {obligation.noun} are more than the {pilots:g} pilots"
            self.starts.note(f"{cause} of {position.id} can take")
        owed = balances.get(position.id, 0) + earned - taken
        balances[position.id] = round(owed_after(obligation, self.snapshot, self.month, owed), DECIMALS)

    def _carry_furloughed(self, position: str, actual: float | None) -> None:
        self.furloughed[position] = max(0, self.furloughed[position]) if actual is None else int(actual)

    def _carry_overtime(self, position: Position, actual: float | None) -> None:
        if position.overtime_share and position.overtime_year_share < 1:
            row, balance = self.starts.rows.get(position.id), self.overtime_balance.get(position.id, 0)
            flown = (row.overtime if row else 0) if actual is None else actual
            balance = balance_after(
                position.overtime_year_share, self.month, balance, self.pilots[position.id], flown
            )
            self.overtime_balance[position.id] = round(balance, DECIMALS)
