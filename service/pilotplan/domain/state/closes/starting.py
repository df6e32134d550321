"""The courses that start in a month that is closing: the plan's, unless actuals say otherwise."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from pilotplan.domain.errors import quoted
from pilotplan.domain.events.payloads import MonthClosed
from pilotplan.domain.months import add_months
from pilotplan.domain.plan import Plan
from pilotplan.domain.rules.decisions import HIRES, TRANSITIONS, courses_of
from pilotplan.domain.rules.declarations import OUTSIDE, Course, CourseKey, Training
from pilotplan.domain.scenario import RouteKey
from pilotplan.domain.scenario.unused import without_unused_fields
from pilotplan.domain.state.books import Baseline, StartedCourse
from pilotplan.domain.state.courses import named_courses, named_joins, unused_name


class CourseStarts:
    def __init__(self, baseline: Baseline, close: MonthClosed, in_force: Plan | None) -> None:
        self.snapshot = without_unused_fields(baseline.snapshot)
        self.month = close.month
        self.courses = named_courses(baseline)
        """The books' courses, and then those that start here."""
        self.started: dict[CourseKey, tuple[int, str | None]] = {}
        """For each course that takes pilots from the roster: how many started, and their class's name."""
        self.named: dict[CourseKey, list[str]] = {}
        """Who started, where the close says so."""
        self.notes: list[str] = []
        self.rows = (
            {row.position: row for row in in_force.rows if row.month == self.month} if in_force else {}
        )
        self.actuals: defaultdict[str, dict[str, float]] = defaultdict(dict)
        for actual in close.actuals:
            self.actuals[actual.position].update(actual.model_dump(exclude={"position"}, exclude_none=True))
            if actual.position not in baseline.books.pilots:
                self.note(f"actuals for the unknown position {quoted(actual.position)} were not used")
        self._close = close
        self.offered = {each.key: each for each in courses_of(self.snapshot)}
        self._names = {str(each.course) for each in (*named_joins(self.snapshot.joins), *self.courses)}

    def transition(self, route: RouteKey) -> Course | None:
        return self.offered.get((TRANSITIONS.name, *route))

    def counts(self, decision: Training) -> Iterator[tuple[str, Course, int]]:
        """Each position that starts this decision's course, with the course and its pilots."""
        for position in self.snapshot.positions:
            row = self.rows.get(position.id)
            if count := self.actuals[position.id].get(
                decision.name, getattr(row, decision.name) if row else 0
            ):
                course = self.offered[decision.name, position.id]
                if course.offered and count > course.most:
                    self.note(
                        f"{count:g} {decision.name} for {position.id} are over its limit of {course.most:g}"
                    )
                yield position.id, course, int(count)

    def hire(self) -> None:
        for _, course, count in self.counts(HIRES):
            self.bring_in(course, count)

    def bring_in(self, course: Course, count: int) -> None:
        """Hires, or recalled pilots."""
        position, decision, months = self.snapshot.positions[course.target], course.key[0], course.months
        length = "recall_months" if course.furloughs else "hire_months"
        if getattr(position, length) is None:
            self.note(f"{position.id} has no {length}, so its {count} {decision} join in the next month")
            months = 1
        name = self._add(course, f"{position.id} {decision}", months, count)
        if course.furloughs:
            self.started[course.key] = count, name

    def move(self, starting: Counter[RouteKey]) -> None:
        """A move with no course is over at once, so it makes no class."""
        for (source, target, id), count in starting.items():
            if course := self.transition((source, target, id)):
                what = " ".join([source, "to", target, *([id] if id else [])])
                name = self._add(course, what, course.months, count) if course.months else None
                self.started[course.key] = count, name

    def actual_moves(self, planned: dict[RouteKey, int]) -> Counter[RouteKey]:
        """Takes out of `planned` whatever an actual replaces."""
        actual: Counter[RouteKey] = Counter()
        for move in self._close.transitions:
            keys = [route.key for route in self.snapshot.routes(move.source, move.target, move.id)]
            if not keys:
                self.note(f"no transition leads from {quoted(move.source)} to {quoted(move.target)}")
                continue
            # Without an id, of several courses between two positions the one that the plan used is meant.
            meant = max(keys, key=lambda key: planned.get(key, 0))
            actual[meant] += move.count
            if move.pilots is not None:
                self.named.setdefault((TRANSITIONS.name, *meant), []).extend(move.pilots)
            for key in keys:
                planned.pop(key, None)
        return actual

    def note(self, text: str) -> None:
        self.notes.append(f"Closing {self.month}: {text}")

    def _add(self, course: Course, what: str, months: int, count: int) -> str | None:
        """Returns the class's name."""
        if not count:
            return None
        positions = self.snapshot.positions
        self._names.add(name := unused_name(what, self.month, self._names))
        join = {
            "course": name,
            "started": self.month,
            "position": positions[course.target].id,
            "month": add_months(self.month, months),
            "count": count,
            "line_load": course.line_load,
            "uses": dict(course.uses),
            "pass_rate": course.pass_rate,
            "from": None if course.source == OUTSIDE else positions[course.source].id,
        }
        self.courses.append(StartedCourse.model_validate(join))
        return name
