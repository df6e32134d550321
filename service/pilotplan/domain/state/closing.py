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
from pilotplan.domain.months import add_months, month_range, months_between
from pilotplan.domain.plan import Plan
from pilotplan.domain.rules.decisions import TRANSITIONS, courses_of
from pilotplan.domain.rules.declarations import OUTSIDE, Course
from pilotplan.domain.rules.leave import owed_after
from pilotplan.domain.scenario import GraduateClass, Join, RouteKey, Transition
from pilotplan.domain.state.books import Baseline, Books, oldest_remembered
from pilotplan.domain.state.facts import Facts
from pilotplan.domain.state.movements import Movement, change_of, open_movements, take
from pilotplan.domain.state.reports import latest_reports
from pilotplan.domain.state.waiting import Waiting

_DECIMALS = 6
_MOST_NOTES = 20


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
        self.snapshot = baseline.snapshot
        courses = courses_of(baseline.snapshot)
        self.direct_entries = [each for each in courses if each.source == OUTSIDE and each.pool is None]
        self.transitions = {each.key: each for each in courses if each.source != OUTSIDE}
        self.plan = in_force
        self.rows = in_force.rows_by_key() if in_force else {}
        self.pilots = dict(books.pilots)
        self.leave_owed = dict(books.leave_owed)
        self.courses = list(books.courses)
        self.settled = {key: (month, Counter(changes)) for key, (month, changes) in books.settled.items()}
        self.counted = dict(books.counted)
        self.notes: list[str] = []
        self.unplaced: list[Movement] = []

    def close(self, close: MonthClosed, time: int, movements: list[Movement]) -> None:
        month = close.month
        actuals = self._actuals(close)
        for entry in self.direct_entries:
            self._start_direct_entry(entry, month, actuals)
        for course in self.courses:
            if course.month == month:
                self.pilots[course.position] += course.count
        self._place_graduates(month, [each for each in movements if each.entry.position is None])
        for movement in movements:
            if movement.key and movement.entry.position:
                self._count(movement, movement.entry.position, change_of(movement.entry))
        self._start_transitions(close)
        for position in self.snapshot.positions:
            self._carry_pilots(position.id, month, actuals[position.id].get("pilots"), time)
            self._carry_leave(position.id, month, actuals[position.id].get("leave"))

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
        if count and not course.offered:
            self._note(month, f"{position} has no hire_months, so its {count} hires join in the next month")
        self._add_join(course, add_months(month, course.months if course.offered else 1), count)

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
        changes = self.settled[movement.key][1] if movement.key in self.settled else Counter()
        changes[position] += change
        self.settled[movement.key] = (movement.dated, changes)

    def _start_transitions(self, close: MonthClosed) -> None:
        month = close.month
        routes = {route.key: route for route in self.snapshot.transitions}
        moves = self.plan.transitions if self.plan else []
        planned = {move.key: move.count for move in moves if move.month == month}
        for key, count in self._actual_moves(close, planned).items():
            self._start_transition(routes[key], month, count)
        for key, count in planned.items():
            possible = min(count, floor(self.pilots[key[0]] + 1e-3)) if key in routes else 0
            if possible < count:
                self._note(month, f"only {possible} of {count} could start from {key[0]} to {key[1]}")
            if possible:
                self._start_transition(routes[key], month, possible)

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

    def _start_transition(self, route: Transition, month: str, count: int) -> None:
        if count > ceil(self.pilots[route.source]):
            self._note(month, f"more pilots left {route.source} for {route.target} than it had")
        self.pilots[route.source] = max(0.0, self.pilots[route.source] - count)
        course = self.transitions[TRANSITIONS.name, *route.key]
        self._add_join(course, add_months(month, course.months), count)

    def _add_join(self, course: Course, month: str, count: int) -> None:
        if count:
            position = self.snapshot.positions[course.target].id
            self.courses.append(
                Join(
                    position=position,
                    month=month,
                    count=count,
                    line_load=course.line_load,
                    uses=dict(course.uses),
                )
            )

    def _carry_pilots(self, position: str, month: str, actual: float | None, time: int) -> None:
        if actual is not None:
            self.pilots[position], self.counted[position] = actual, (month, time)
        elif row := self.rows.get((position, month)):
            self.pilots[position] = round(max(0.0, self.pilots[position] - row.attrition), _DECIMALS)

    def _carry_leave(self, position: str, month: str, actual: float | None) -> None:
        row = self.rows.get((position, month))
        taken = row.leave if row and actual is None else actual
        owed = owed_after(
            self.snapshot.policy.leave, month, self.leave_owed[position], self.pilots[position], taken
        )
        self.leave_owed[position] = round(owed, _DECIMALS)

    def _note(self, month: str, text: str) -> None:
        self.notes.append(f"Closing {month}: {text}")
