"""A plan laid over its scenario: what arrives, leaves and is in training, by position and month."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from pilotplan.domain.base import Seat
from pilotplan.domain.months import months_between
from pilotplan.domain.plan import Plan, Row
from pilotplan.domain.scenario import Position, RouteKey, Scenario, Transition


def routes_by_key(scenario: Scenario) -> dict[RouteKey, Transition]:
    """Transitions by what may name them: the id can be left out where from and to are enough."""
    sharing = Counter((route.source, route.target) for route in scenario.transitions)
    routes = {route.key: route for route in scenario.transitions}
    for route in scenario.transitions:
        if sharing[route.source, route.target] == 1:
            routes[route.source, route.target, None] = route
    return routes


@dataclass(frozen=True)
class StartedClass:
    """A class that the plan starts in month `start`: hires if it has no route."""

    position: Position
    route: Transition | None
    start: int
    count: float

    @property
    def arrival(self) -> int:
        return self.start + (self.route.months if self.route else self.position.hire_months or 0)

    @property
    def uses(self) -> Mapping[str, float]:
        return self.route.uses if self.route else self.position.hire_uses

    def __str__(self) -> str:
        return f"the course from {self.route.source}" if self.route else "the class of hires"


class Account:
    """One position's rows, and its movements in each month."""

    def __init__(self, position: Position, rows: list[Row]) -> None:
        self.position = position
        self.rows = rows
        self.arriving = [0.0] * len(rows)
        self.moving_out = [0.0] * len(rows)
        self.departing = [0.0] * len(rows)
        self.attrition = [0.0] * len(rows)
        self.training_load = [0.0] * len(rows)

    def pilots_before(self, month: int) -> float:
        return self.rows[month - 1].pilots if month else self.position.pilots

    def receive(self, count: float, line_load: float, start: int, arrival: int) -> None:
        if arrival < len(self.rows):
            self.arriving[arrival] += count
        for month in range(start, min(arrival, len(self.rows))):
            self.training_load[month] += count * line_load

    def expect_attrition(self, notice_months: int) -> None:
        """Pilots whose departure is already dated are not expected to leave a second time."""
        gone, to_go = 0.0, sum(self.departing)
        for month, departing in enumerate(self.departing):
            if month >= notice_months:
                dated = min(to_go, max(0.0, self.position.pilots - gone))
                self.attrition[month] = self.position.attrition / 12 * (self.pilots_before(month) - dated)
            gone, to_go = gone + departing, to_go - departing


class Ledger:
    """Needs a plan that fits its scenario: see `shape.misfits`."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self.scenario = scenario
        self.plan = plan
        self.months = scenario.horizon
        self.has_paper_rules = scenario.model == "published"
        self.routes = routes_by_key(scenario)
        rows = plan.rows_by_key()
        self.accounts = {
            position.id: Account(position, [rows[position.id, month] for month in self.months])
            for position in scenario.positions
        }
        self._by_seat = {
            (each.fleet, each.base, each.seat): self.accounts[each.id] for each in scenario.positions
        }
        self.courses = [*self._hire_classes(), *self._transition_classes()]
        self._enter_known_movements()
        self._enter_courses()
        if not self.has_paper_rules:
            for account in self.accounts.values():
                account.expect_attrition(scenario.policy.notice_months)

    def index(self, month: str) -> int:
        return months_between(self.scenario.start, month)

    def rows(self) -> Iterator[tuple[Position, Row]]:
        return ((account.position, row) for account in self.accounts.values() for row in account.rows)

    def other_seat(self, position: Position) -> Account | None:
        """The position that shares this one's flight deck."""
        seat: Seat = "captain" if position.seat == "first_officer" else "first_officer"
        return self._by_seat.get((position.fleet, position.base, seat))

    def transition_starts(self) -> dict[tuple[RouteKey, str], float]:
        return {(each.route.key, self.months[each.start]): each.count for each in self.courses if each.route}

    def _hire_classes(self) -> Iterator[StartedClass]:
        for position, row in self.rows():
            if row.hires:
                yield StartedClass(position, None, self.index(row.month), row.hires)

    def _transition_classes(self) -> Iterator[StartedClass]:
        counts: Counter[tuple[RouteKey, str]] = Counter()
        for move in self.plan.transitions:
            counts[self.routes[move.key].key, move.month] += move.count
        for (key, month), count in counts.items():
            if count:
                route = self.routes[key]
                yield StartedClass(self.accounts[route.target].position, route, self.index(month), count)

    def _enter_known_movements(self) -> None:
        for join in self.scenario.joins:
            if (month := self.index(join.month)) >= 0:
                self.accounts[join.position].receive(join.count, join.line_load, 0, month)
        for graduates in self.scenario.graduates:
            if graduates.position and (month := self.index(graduates.month)) >= 0:
                self.accounts[graduates.position].receive(graduates.count, 0, month, month)
        for departure in self.scenario.departures:
            if 0 <= (month := self.index(departure.month)) < len(self.months):
                self.accounts[departure.position].departing[month] += departure.count

    def _enter_courses(self) -> None:
        for course in self.courses:
            line_load = course.route.line_load if course.route else course.position.hire_line_load
            self.accounts[course.position.id].receive(course.count, line_load, course.start, course.arrival)
            if course.route:
                self.accounts[course.route.source].moving_out[course.start] += course.count
