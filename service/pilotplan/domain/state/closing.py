"""Closing months: what the plan in force had for them counts as done, unless actuals say otherwise.

The courses and the leave come from `domain.rules`. The head counts are not projected but booked one fact at a
time, because the books must remember what each fact added in order to correct it later.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from math import ceil, floor

from pilotplan.domain.errors import quoted
from pilotplan.domain.events.payloads import MonthClosed
from pilotplan.domain.limits import LAST_YEAR, MAX_MONTHS
from pilotplan.domain.months import add_months, month_range, months_between
from pilotplan.domain.plan import Plan
from pilotplan.domain.rules.decisions import TRANSITIONS, courses_of
from pilotplan.domain.rules.declarations import OUTSIDE, Course
from pilotplan.domain.rules.leave import owed_after
from pilotplan.domain.rules.overtime import balance_after
from pilotplan.domain.scenario import FurloughNotice, GraduateClass, Join, Position, RouteKey
from pilotplan.domain.scenario.unused import without_unused_fields
from pilotplan.domain.state.books import Baseline, Books, oldest_remembered
from pilotplan.domain.state.facts import Facts
from pilotplan.domain.state.movements import Movement, change_of, open_movements, take
from pilotplan.domain.state.reports import latest_reports
from pilotplan.domain.state.waiting import Waiting

_DECIMALS = 6
_MOST_NOTES = 20
_LONGEST_LOCK = 2 * MAX_MONTHS
_LAST_MONTH = f"{LAST_YEAR}-12"


def close_months(
    facts: Facts, baseline: Baseline, close: MonthClosed, time: int, in_force: Plan | None
) -> Books:
    """The books after every open month up to the one that `close`, stamped `time`, names."""
    movements: defaultdict[str, list[Movement]] = defaultdict(list)
    for movement in open_movements(latest_reports(facts, baseline), baseline, Waiting(baseline.books.pilots)):
        movements[movement.entry.month].append(movement)
    closing = _Closing(baseline, in_force)
    months = month_range(baseline.start, months_between(baseline.start, close.month) + 1)
    for month in months:
        actuals = close if month == close.month else MonthClosed(airline=close.airline, month=month)
        closing.close(actuals, time, movements[month])
    if unplanned := [month for month in months if not in_force or month not in in_force.horizon]:
        span = unplanned[0] if len(unplanned) == 1 else f"{unplanned[0]} to {unplanned[-1]}"
        closing.notes.append(
            f"No published plan covered {span}: unless actuals said otherwise, "
            "no course counts as started, and leave as taken when earned"
        )
    return closing.books(add_months(close.month, 1))


class _Closing:
    """The books while they are being written."""

    def __init__(self, baseline: Baseline, in_force: Plan | None) -> None:
        books = baseline.books
        self.snapshot = without_unused_fields(baseline.snapshot)
        courses = courses_of(self.snapshot)
        self.direct_entries = [each for each in courses if each.source == OUTSIDE and each.pool is None]
        self.transitions = {each.key: each for each in courses if each.source != OUTSIDE}
        self.plan = in_force
        self.rows = in_force.rows_by_key() if in_force else {}
        self.pilots = dict(books.pilots)
        self.leave_owed = dict(books.leave_owed)
        self.courses = list(books.courses)
        self.settled = {key: (month, Counter(changes)) for key, (month, changes) in books.settled.items()}
        self.counted = dict(books.counted)
        self.furloughed = Counter(books.furloughed)
        self.notices = list(books.furlough_notices)
        self.overtime_balance = dict(books.overtime_balance)
        self.seat_locked = defaultdict(dict, {name: dict(each) for name, each in books.seat_locked.items()})
        self.failed: defaultdict[str, float] = defaultdict(float)
        """By position: those who are taken to have failed a course into it in the month being closed."""
        self.notes: list[str] = []
        self.unplaced: list[Movement] = []

    def close(self, close: MonthClosed, time: int, movements: list[Movement]) -> None:
        month = close.month
        actuals = self._actuals(close)
        for entry in self.direct_entries:
            self._start_direct_entry(entry, month, actuals)
        for course in self.courses:
            if course.month == month:
                self._qualify(course)
        self._place_graduates(month, [each for each in movements if each.entry.position is None])
        for movement in movements:
            if movement.key and movement.entry.position:
                self._count(movement, movement.entry.position, change_of(movement.entry))
                if isinstance(movement.entry, Join) and movement.dated == month:
                    self._expect_results(movement.entry)
        self._start_transitions(close)
        self._furlough(month)
        for position in self.snapshot.positions:
            self._carry_furloughed(position.id, actuals[position.id].get("furloughed"))
            self._carry_pilots(position.id, month, actuals[position.id].get("pilots"), time)
            self._carry_leave(position.id, month, actuals[position.id].get("leave"))
            self._carry_overtime(position, month, actuals[position.id].get("overtime"))

    def books(self, start: str) -> Books:
        settled = {
            key: (month, {position: count for position, count in changes.items() if count})
            for key, (month, changes) in self.settled.items()
            if month >= oldest_remembered(start) and any(changes.values())
        }
        return Books(
            start=start,
            pilots=self.pilots,
            leave_owed=self.leave_owed,
            courses=[course for course in self.courses if course.month >= start],
            settled=settled,
            counted=self.counted,
            notes=self.notes[-_MOST_NOTES:],
            furloughed=dict(+self.furloughed),
            furlough_notices=[each for each in self.notices if each.month >= start],
            overtime_balance={name: balance for name, balance in self.overtime_balance.items() if balance},
            seat_locked={
                name: locked
                for name, by_month in self.seat_locked.items()
                if (locked := {month: pilots for month, pilots in by_month.items() if month > start})
            },
        )

    def _actuals(self, close: MonthClosed) -> defaultdict[str, dict[str, float]]:
        actuals: defaultdict[str, dict[str, float]] = defaultdict(dict)
        for actual in close.actuals:
            actuals[actual.position].update(actual.model_dump(exclude={"position"}, exclude_none=True))
            if actual.position not in self.pilots:
                self._note(
                    close.month, f"actuals for the unknown position {quoted(actual.position)} were not used"
                )
        return actuals

    def _start_direct_entry(
        self, course: Course, month: str, actuals: Mapping[str, dict[str, float]]
    ) -> None:
        decision, position = str(course.key[0]), self.snapshot.positions[course.target].id
        row = self.rows.get((position, month))
        count = int(actuals[position].get(decision, getattr(row, decision) if row else 0))
        if not count:
            return
        effect = add_months(month, course.months)
        if course.furloughs > 0:
            self.notices.append(FurloughNotice(position=position, month=effect, count=count))
            return
        if course.furloughs < 0:
            count = self._recall(position, month, count, is_actual=decision in actuals[position])
        length = "recall_months" if course.furloughs else "hire_months"
        if getattr(self.snapshot.positions[course.target], length) is None:
            self._note(month, f"{position} has no {length}, so its {count} {decision} join in the next month")
            effect = add_months(month, 1)
        self._add_join(course, effect, count)

    def _recall(self, position: str, month: str, count: int, is_actual: bool) -> int:
        """Those whose furlough begins this month are added later, so the count may dip below 0."""
        due = sum(each.count for each in self.notices if (each.position, each.month) == (position, month))
        if count > (waiting := self.furloughed[position] + due):
            self._note(month, f"{count} were recalled to {position}, which had {waiting} on furlough")
            self.furloughed[position] += (count - waiting) * is_actual
            count = count if is_actual else waiting
        self.furloughed[position] -= count
        return count

    def _furlough(self, month: str) -> None:
        for notice in self.notices:
            if notice.month == month:
                count = min(notice.count, floor(self.pilots[notice.position] + 1e-3))
                if count < notice.count:
                    self._note(
                        month, f"only {count} of {notice.count} could be furloughed in {notice.position}"
                    )
                self.pilots[notice.position] = max(0.0, self.pilots[notice.position] - count)
                self.furloughed[notice.position] += count

    def _qualify(self, course: Join) -> None:
        self.pilots[course.position] += course.count
        self._expect_results(course)

    def _expect_results(self, course: Join) -> None:
        """The whole class has been added to its position. Those expected to fail are taken out again."""
        if not self.snapshot.rules.has_working_rules:
            return
        self.pilots[course.position] -= course.count
        self.failed[course.position] += course.count * (1 - course.pass_rate)
        for position, pilots in course.arrivals():
            self.pilots[position] = round(max(0.0, self.pilots[position] + pilots), _DECIMALS)
            self._lock_seats(position, course.month, pilots)

    def _lock_seats(self, position: str, arrival: str, pilots: float) -> None:
        if (lock := self.snapshot.seat_lock_months) and pilots > 0:
            # A longer lock than any plan can see is the same as that length.
            free, locked = add_months(arrival, min(lock, _LONGEST_LOCK)), self.seat_locked[position]
            locked[min(free, _LAST_MONTH)] = round(locked.get(free, 0) + pilots, _DECIMALS)

    def _place_graduates(self, month: str, classes: list[Movement]) -> None:
        """Book graduates where the plan placed them. Any that it did not know of wait for the next plan."""
        places = self._planned_places(month)
        classes, self.unplaced = self.unplaced + classes, []
        for movement in classes:
            graduates = movement.entry
            assert isinstance(graduates, GraduateClass)
            takers = self.snapshot.graduate_positions(graduates.seat, graduates.academy)
            if movement.absorbed:
                self._count(movement, takers[0], graduates.count)
                continue
            placed = take(places[graduates.academy], takers, graduates.count)
            for position, count in placed.items():
                self._count(movement, position, count)
            if rest := graduates.count - placed.total():
                self.unplaced.append(replace(movement, entry=graduates.model_copy(update={"count": rest})))

    def _planned_places(self, month: str) -> defaultdict[str | None, Counter[str]]:
        places: defaultdict[str | None, Counter[str]] = defaultdict(Counter)
        for position in self.pilots:
            if row := self.rows.get((position, month)):
                places[None][position] = row.graduates
        for placement in self.plan.placements if self.plan else []:
            if placement.month == month:
                places[placement.academy][placement.position] += placement.count
                places[None][placement.position] -= placement.count
        return places

    def _count(self, movement: Movement, position: str, change: int) -> None:
        if not movement.absorbed:
            # A head count never goes below 0. A leaver too many is not booked, and so shows as waiting.
            change = max(change, -ceil(self.pilots[position]))
            self.pilots[position] = max(0.0, self.pilots[position] + change)
        if isinstance(movement.entry, GraduateClass):
            self._lock_seats(position, movement.dated, change)
        changes = self.settled[movement.key][1] if movement.key in self.settled else Counter()
        changes[position] += change
        self.settled[movement.key] = (movement.dated, changes)

    def _start_transitions(self, close: MonthClosed) -> None:
        month = close.month
        moves = self.plan.transitions if self.plan else []
        planned = {move.key: move.count for move in moves if move.month == month}
        actual = self._actual_moves(close, planned)
        possible = self._possible_moves(planned, actual)
        for key, count in planned.items():
            if possible[key] < count:
                self._note(month, f"only {possible[key]} of {count} could start from {key[0]} to {key[1]}")
        # A move with no course may bring the pilots who start another, so all arrive before any leave.
        for key, count in (starting := possible + actual).items():
            course = self.transitions[TRANSITIONS.name, *key]
            self._add_join(course, add_months(month, course.months), count)
            if not course.months:
                self._qualify(self.courses.pop())
        for (source, target, _), count in starting.items():
            if count > ceil(self.pilots[source]):
                self._note(month, f"more pilots left {source} for {target} than it had")
            self.pilots[source] = round(max(0.0, self.pilots[source] - count), _DECIMALS)

    def _possible_moves(self, planned: dict[RouteKey, int], actual: Counter[RouteKey]) -> Counter[RouteKey]:
        """The planned moves, less any from a position that has lost their pilots since the plan was made."""
        possible = Counter(
            {key: n for key, n in planned.items() if (TRANSITIONS.name, *key) in self.transitions}
        )
        while True:
            left = dict(self.pilots)
            for key, count in (possible + actual).items():
                for position, delay, pilots, _ in self.transitions[TRANSITIONS.name, *key].steps():
                    left[self.snapshot.positions[position].id] += count * pilots * (delay == 0)
            if not (too_many := [key for key in +possible if left[key[0]] < -1e-3]):
                return possible
            key = too_many[-1]
            possible[key] = max(0, possible[key] - ceil(-left[key[0]] - 1e-3))

    def _actual_moves(self, close: MonthClosed, planned: dict[RouteKey, int]) -> Counter[RouteKey]:
        """Takes out of `planned` whatever an actual replaces."""
        actual: Counter[RouteKey] = Counter()
        for move in close.transitions:
            keys = [route.key for route in self.snapshot.routes(move.source, move.target, move.id)]
            if not keys:
                self._note(
                    close.month, f"no transition leads from {quoted(move.source)} to {quoted(move.target)}"
                )
                continue
            # Without an id, of several courses between two positions the one that the plan used is meant.
            actual[max(keys, key=lambda key: planned.get(key, 0))] += move.count
            for key in keys:
                planned.pop(key, None)
        return actual

    def _add_join(self, course: Course, month: str, count: int) -> None:
        if count:
            positions = self.snapshot.positions
            returns = course.source != OUTSIDE and course.pass_rate < 1
            join = {
                "position": positions[course.target].id,
                "month": month,
                "count": count,
                "line_load": course.line_load,
                "uses": dict(course.uses),
                "pass_rate": course.pass_rate,
                "from": positions[course.source].id if returns else None,
            }
            self.courses.append(Join.model_validate(join))

    def _carry_pilots(self, position: str, month: str, actual: float | None, time: int) -> None:
        failed = self.failed.pop(position, 0)
        if actual is not None:
            self.pilots[position], self.counted[position] = actual, (month, time)
            return
        if failed:
            self._note(
                month,
                f"{failed:.3g} are taken to have failed a course into {position}: send its actual pilots",
            )
        if row := self.rows.get((position, month)):
            self.pilots[position] = round(max(0.0, self.pilots[position] - row.attrition), _DECIMALS)

    def _carry_leave(self, position: str, month: str, actual: float | None) -> None:
        row = self.rows.get((position, month))
        taken = row.leave if row and actual is None else actual
        owed = owed_after(
            self.snapshot.policy.leave, month, self.leave_owed[position], self.pilots[position], taken
        )
        self.leave_owed[position] = round(owed, _DECIMALS)

    def _carry_furloughed(self, position: str, actual: float | None) -> None:
        self.furloughed[position] = max(0, self.furloughed[position]) if actual is None else int(actual)

    def _carry_overtime(self, position: Position, month: str, actual: float | None) -> None:
        if position.overtime_share and position.overtime_year_share < 1:
            row, balance = self.rows.get((position.id, month)), self.overtime_balance.get(position.id, 0)
            flown = (row.overtime if row else 0) if actual is None else actual
            balance = balance_after(
                position.overtime_year_share, month, balance, self.pilots[position.id], flown
            )
            self.overtime_balance[position.id] = round(balance, _DECIMALS)

    def _note(self, month: str, text: str) -> None:
        self.notes.append(f"Closing {month}: {text}")
