"""A plan laid over its scenario: what arrives, leaves and is in training, by position and month."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import inf

from pilotplan.domain.base import Seat
from pilotplan.domain.limits import MAX_LOOK_AHEAD
from pilotplan.domain.months import add_months, months_between
from pilotplan.domain.plan import Plan, Row
from pilotplan.domain.scenario import Position, RouteKey, Transition
from pilotplan.domain.scenario.resolved import ResolvedScenario


def routes_by_key(scenario: ResolvedScenario) -> dict[RouteKey, Transition]:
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
        self.known_joins = [0.0] * len(rows)
        self.going_on_furlough = [0.0] * len(rows)
        """Whatever the month of their notice."""
        self.on_known_notice = [0.0] * len(rows)
        self.absent = [position.absence_share_in(row.month) * row.pilots for row in rows]
        self.not_worked = [0.0] * len(rows)
        """The rest of its part-timers' time, which earns no leave."""
        self.attrition = [0.0] * len(rows)
        self.training_load = [0.0] * len(rows)

    def pilots_before(self, month: int) -> float:
        return self.rows[month - 1].pilots if month else self.position.pilots

    def receive(self, count: float, month: int) -> None:
        if month < len(self.rows):
            self.arriving[month] += count

    def expect_attrition(self, notice_months: int, spares_joiners: bool) -> None:
        """Pilots whose departure is already dated are not expected to leave a second time."""
        leaving = [gone + notice for gone, notice in zip(self.departing, self.on_known_notice, strict=True)]
        for month in range(notice_months, len(self.rows)):
            there = (
                self.position.pilots + spares_joiners * sum(self.known_joins[:month]) - sum(leaving[:month])
            )
            dated = min(sum(leaving[month:]), max(0.0, there))
            self.attrition[month] = self.position.attrition / 12 * (self.pilots_before(month) - dated)


class Ledger:
    """Needs a plan that fits its scenario: see `shape.misfits`."""

    def __init__(self, scenario: ResolvedScenario, plan: Plan) -> None:
        self.scenario = scenario
        self.plan = plan
        self.months = scenario.horizon
        self.has_paper_rules = scenario.model == "published"
        self.is_older = plan.search_gap is None and plan.shortage_by == "seat"
        """Whether the plan dates from when there was no seat lock, and attrition spared no joiner."""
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
        self._enter_part_time()
        self._enter_courses()
        self._enter_furloughs()
        if not self.has_paper_rules:
            for account in self.accounts.values():
                account.expect_attrition(scenario.policy.notice_months, spares_joiners=not self.is_older)

    def index(self, month: str) -> int:
        return months_between(self.scenario.start, month)

    def months_in_view(self) -> int:
        """The horizon and the longest look-ahead that the scenario allows."""
        scenario, months = self.scenario, len(self.months)
        if scenario.policy.look_ahead_months is not None or self.has_paper_rules:
            return months + (scenario.policy.look_ahead_months or 0)
        given = [each.block_hours or each.demand or {} for each in scenario.positions]
        while months < len(self.months) + MAX_LOOK_AHEAD and all(
            add_months(scenario.start, months) in each for each in given
        ):
            months += 1
        return months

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
                self._enter_class(
                    join.position, join.source, join.count, join.pass_rate, join.line_load, range(month)
                )
        for graduates in self.scenario.graduates:
            if graduates.position and (month := self.index(graduates.month)) >= 0:
                self.accounts[graduates.position].receive(graduates.count, month)
        for account in self.accounts.values():
            account.known_joins = list(account.arriving)
        for absence in self.scenario.absences:
            first, back = self.index(absence.month), self.index(absence.until) if absence.until else inf
            for month in range(len(self.months)):
                self.accounts[absence.position].absent[month] += absence.count * (first <= month < back)
        for departure in self.scenario.departures:
            if 0 <= (month := self.index(departure.month)) < len(self.months):
                self.accounts[departure.position].departing[month] += departure.count

    def _enter_part_time(self) -> None:
        """A part-timer gives their fte of the time that they are not absent."""
        part_timers = {each.pilot for each in self.scenario.part_time}
        absent: defaultdict[tuple[str | None, str], float] = defaultdict(float)
        for absence in self.scenario.absences:
            if absence.pilot in part_timers:
                for month in filter(absence.covers, self.months):
                    absent[absence.pilot, month] += absence.count
        for entry in self.scenario.part_time:
            account = self.accounts[entry.position]
            for index, month in enumerate(self.months):
                if entry.covers(month):
                    account.not_worked[index] += entry.count
                    account.absent[index] += entry.count * (1 - min(1, absent.get((entry.pilot, month), 0)))

    def _enter_courses(self) -> None:
        for course in self.courses:
            position, route, months = course.position, course.route, range(course.start, course.arrival)
            if route:
                self.accounts[route.source].moving_out[course.start] += course.count
                self._enter_class(
                    position.id, route.source, course.count, route.pass_rate, route.line_load, months
                )
            else:
                self._enter_class(
                    position.id, None, course.count, position.hire_pass_rate, position.hire_line_load, months
                )

    def _enter_class(
        self, target: str, source: str | None, count: float, pass_rate: float, line_load: float, months: range
    ) -> None:
        """`months` are those of the course."""
        self.accounts[target].receive(count * pass_rate, months.stop)
        if source:
            self.accounts[source].receive(count * (1 - pass_rate), months.stop)
        for month in range(months.start, min(months.stop, len(self.months))):
            self.accounts[target].training_load[month] += count * line_load

    def _enter_furloughs(self) -> None:
        for notice in self.scenario.furlough_notices:
            if 0 <= (month := self.index(notice.month)) < len(self.months):
                self.accounts[notice.position].on_known_notice[month] += notice.count
                self.accounts[notice.position].going_on_furlough[month] += notice.count
        for account in self.accounts.values():
            for month, row in enumerate(account.rows):
                if (effect := month + account.position.furlough_months) < len(self.months):
                    account.going_on_furlough[effect] += row.furloughs
                account.receive(row.recalls, month + (account.position.recall_months or 0))
