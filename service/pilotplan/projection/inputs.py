"""A scenario as arrays: a row for each position, a column for each month."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from pilotplan.domain.months import month_range, months_between
from pilotplan.domain.rules.costs import PAY, SHORTAGE
from pilotplan.domain.rules.decisions import DUTIES, HIRES, LEAVE, TRANSITIONS
from pilotplan.domain.rules.declarations import GraduatePool
from pilotplan.domain.rules.head_counts import attrition_rates, dated_leavers
from pilotplan.domain.rules.leave import LeaveTerms
from pilotplan.domain.scenario import Departure, GraduateClass, Join, Position, Scenario
from pilotplan.domain.scenario.eligibility import TransitionCap, transition_caps
from pilotplan.domain.scenario.pins import Pin
from pilotplan.projection.arrays import Floats, Ints, Mask, whole_above
from pilotplan.projection.course_table import CourseTable
from pilotplan.projection.duty_terms import DutyTerms, by_position

Reserve = Mapping[str, Sequence[float]]
"""Spare pilots wanted in each position, month by month."""
# A reserve is split into equal layers, and a missing spare pilot costs this many months' pay in each. The
# last price is for the first spare pilots, who avert the most shortages. So where training is scarce, every
# position gets its first spare pilots before any gets its last.
RESERVE_PRICES = (2.5, 5, 10)


class Inputs:
    """What the rules read. The months past `horizon` are the look-ahead."""

    def __init__(self, scenario: Scenario, reserve: Reserve | None = None) -> None:
        """The scenario's pins must all lie within its horizon."""
        self.scenario = scenario
        self.rules = scenario.rules
        self.horizon = scenario.months
        self.months = month_range(scenario.start, scenario.months + scenario.policy.look_ahead_months)
        self.place = scenario.position_indices()
        self.shape = (len(self.place), len(self.months))
        self.courses = CourseTable(scenario)
        self.captains, self.first_officers = self._crews()
        self.duties = {duty: DutyTerms(duty, scenario, self.captains, self.first_officers) for duty in DUTIES}

        self.opening = by_position(scenario, lambda position: position.pilots)
        self.demand = np.array([self._demand(position) for position in scenario.positions], dtype=float)
        self.pay = by_position(scenario, PAY.price)
        self.shortage_cost = by_position(scenario, SHORTAGE.price) * self.rules.allows_shortage
        self.reserve = self._reserve(reserve or {})
        self.departures = self.by_month(scenario.departures)
        self.joins = self.by_month(scenario.joins) + self.by_month(scenario.graduates)

        self.leave = leave = LeaveTerms(scenario, self.months)
        self.season: Ints = np.array(leave.seasons)
        self.leave_rate: Floats = np.array(leave.rates, dtype=float)
        self.fixed_floor = self.grantable(by_position(scenario, leave.fixed_floor))
        self.opening_debts = self.grantable(
            np.array([leave.opening_debts(each) for each in scenario.positions], dtype=float)
        )
        """By position and season."""

    def month_index(self, month: str) -> int:
        return months_between(self.scenario.start, month)

    def by_month(self, entries: Iterable[Departure | Join | GraduateClass]) -> Floats:
        """The pilots of those entries that name a position."""
        counts = np.zeros(self.shape)
        for entry in entries:
            if entry.position and 0 <= (index := self.month_index(entry.month)) < len(self.months):
                counts[self.place[entry.position], index] += entry.count
        return counts

    def pinned_course(self, pin: Pin) -> int:
        """The course of a pin on hires or on a transition."""
        if pin.source is None or pin.target is None:
            return self.courses.index[HIRES.name, pin.position]
        route = self.scenario.routes(pin.source, pin.target, pin.id)[0]
        return self.courses.index[TRANSITIONS.name, *route.key]

    @cached_property
    def pinned_leave(self) -> dict[tuple[int, int], float]:
        """By position and month."""
        return {
            (self.place[pin.position], self.month_index(pin.month)): pin.leave
            for pin in self.scenario.pins
            if pin.position and pin.leave is not None
        }

    @cached_property
    def attrition_rate(self) -> Floats:
        return np.array(
            [attrition_rates(self.scenario, each, len(self.months)) for each in self.scenario.positions]
        )

    @cached_property
    def dated(self) -> Floats:
        """Pilots whose departure is already known, so that attrition does not take them a second time."""
        positions = zip(self.opening[:, 0].tolist(), self.departures.tolist(), strict=True)
        return np.array([dated_leavers(opening, leaving, self.horizon) for opening, leaving in positions])

    @cached_property
    def join_load(self) -> Floats:
        """Line pilots tied up by those who were in training before the plan."""
        load = np.zeros(self.shape)
        for join in self.scenario.joins:
            if join.line_load:
                before = max(0, self.month_index(join.month))
                load[self.place[join.position], :before] += join.line_load * join.count
        return load

    @cached_property
    def exists(self) -> Mask:
        """Whether each course may start in each month: it is offered, and ends in time."""
        arrival = self.courses.months[:, None] + np.arange(len(self.months))
        return np.asarray(self.courses.offered[:, None] & (arrival < len(self.months)))

    @cached_property
    def graduates(self) -> dict[GraduatePool, Floats]:
        """Graduates to place in each month, by seat and academy."""
        pools: dict[GraduatePool, Floats] = defaultdict(lambda: np.zeros(len(self.months)))
        for each in self.scenario.graduates:
            if each.position is None:
                pools[each.seat, each.academy] += (np.array(self.months) == each.month) * each.count
        return dict(pools)

    @cached_property
    def free_capacity(self) -> dict[str, Floats]:
        """What the joins leave of each training resource."""
        free = {
            resource.id: np.array([resource.capacity_in(month) for month in self.months], dtype=float)
            for resource in self.scenario.resources
        }
        for join in self.scenario.joins:
            for name, units in join.uses.items():
                free[name][: max(0, self.month_index(join.month))] -= units * join.count
        return {name: np.maximum(0, units) for name, units in free.items()}

    @cached_property
    def caps(self) -> list[TransitionCap]:
        return transition_caps(self.scenario)

    def cells_of(self, cap: TransitionCap) -> tuple[list[int], range]:
        """The courses and the months whose starts count towards a cap on eligible pilots."""
        courses = [self.courses.index[TRANSITIONS.name, *route] for route in cap.routes]
        return courses, range(self.month_index(cap.months[0]), self.month_index(cap.months[-1]) + 1)

    def grantable(self, leave: Floats) -> Floats:
        """The least leave that can be granted to meet these amounts."""
        return whole_above(leave) if self.duties[LEAVE].is_whole else leave

    def leave_floor(self, pilots: Floats, positions: int | slice = slice(None)) -> Floats:
        """The least leave of each month, given the head counts of these positions."""
        return np.asarray(self.leave.floor_share * pilots + self.fixed_floor[positions])

    def leave_due(self, pilots: Floats) -> Floats:
        """By position and season."""
        earned = self.leave_rate * pilots
        seasons = range(self.opening_debts.shape[1])
        return (
            np.stack([earned[:, self.season == each].sum(axis=1) for each in seasons], axis=1)
            + self.opening_debts
        )

    @cached_property
    def monthly_debt(self) -> Floats:
        """Each season's opening debt of leave, in equal parts over its months."""
        return np.asarray((self.opening_debts / np.bincount(self.season))[:, self.season])

    @property
    def reserve_prices(self) -> Floats:
        """For a missing spare pilot, by layer and position."""
        layers = RESERVE_PRICES if self.reserve.any() else (0,)
        return np.multiply.outer(layers, np.maximum(self.pay, self.shortage_cost / 5))

    @property
    def shortage_price(self) -> Floats:
        """What the search pays for a missing pilot: more than for any missing spare one."""
        return np.asarray(self.shortage_cost + self.reserve_prices[-1])

    @property
    def reserve_levels(self) -> Floats:
        """The spare pilots at the top of each layer, and last 0."""
        return np.multiply.outer(np.linspace(1, 0, len(self.reserve_prices) + 1), self.reserve)

    def unmet_reserve(self, surplus: Floats) -> Floats:
        """By layer, position and month."""
        levels = self.reserve_levels
        return np.asarray(np.clip(levels[:-1] - surplus, 0, levels[:-1] - levels[1:]))

    def _demand(self, position: Position) -> list[float]:
        known = position.known_demand()
        later = position.demand_in(self.months[self.horizon :])
        return [*(known[month] for month in self.months[: self.horizon]), *later]

    def _reserve(self, reserve: Reserve) -> Floats:
        """The look-ahead keeps the horizon's last reserve."""
        wanted = np.zeros(self.shape)
        for name, by_month in reserve.items():
            wanted[self.place[name]] = np.pad(by_month, (0, len(self.months) - len(by_month)), mode="edge")
        return np.maximum(0, wanted)

    def _crews(self) -> tuple[Ints, Ints]:
        """Two matching arrays: captain positions, and the first officers of the same fleet and base."""
        seats = {(each.fleet, each.base, each.seat): self.place[each.id] for each in self.scenario.positions}
        crews = [
            (index, seats[fleet, base, "first_officer"])
            for (fleet, base, seat), index in seats.items()
            if seat == "captain" and (fleet, base, "first_officer") in seats
        ]
        captains, first_officers = np.array(crews, dtype=int).reshape(-1, 2).T
        return captains, first_officers
