"""A scenario as arrays: a row for each position, a column for each month."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from pilotplan.domain.months import month_range, months_between
from pilotplan.domain.scenario import Position, Scenario
from pilotplan.domain.scenario.eligibility import TransitionCap, transition_caps
from pilotplan.domain.scenario.pins import Pin
from pilotplan.projection.arrays import Floats, Ints, Mask, whole_above
from pilotplan.projection.course_table import OUTSIDE, Courses, Pool

Reserve = Mapping[str, Sequence[float]]
# In months of pay, for each equal layer of a reserve from the outermost in. The first spare pilots avert the
# most shortages, so where training is scarce every position gets those before any gets its last.
RESERVE_PRICES = (2.5, 5, 10)


class Inputs:
    """What the rules read. The months past `horizon` are the look-ahead."""

    def __init__(self, scenario: Scenario, reserve: Reserve | None = None) -> None:
        """The scenario's pins must all lie within its horizon."""
        self.scenario = scenario
        self.published = scenario.model == "published"
        self.horizon = scenario.months
        self.months = month_range(scenario.start, scenario.months + scenario.policy.look_ahead_months)
        self.place = {position.id: index for index, position in enumerate(scenario.positions)}
        self.shape = (len(self.place), len(self.months))
        self.courses = Courses(scenario)

        self.opening = self._each(lambda position: position.pilots)
        self.demand = np.array([self._demand(position) for position in scenario.positions], dtype=float)
        self.pay = self._each(lambda position: position.costs.month)
        self.leave_cost = self._each(lambda position: position.costs.leave)
        self.right_seat_cost = self._each(lambda position: position.costs.right_seat)
        self.shortage_cost = self._each(lambda position: position.costs.shortage or 0) * (not self.published)
        self.unpaid_saving = self.pay - self._each(lambda position: position.costs.unpaid_leave)
        self.unpaid_share = self._each(lambda position: position.unpaid_leave_share)
        self.most_right_seat = self._each(
            lambda position: np.inf if position.max_right_seat is None else position.max_right_seat
        )
        self.reserve = self._reserve(reserve or {})
        self.captains, self.first_officers = self._crews()

        self.departures = self._dated((each.position, each.month, each.count) for each in scenario.departures)
        self.joins = self._dated(
            (each.position, each.month, each.count)
            for listed in (scenario.joins, scenario.graduates)
            for each in listed
            if each.position is not None
        )

    def month_index(self, month: str) -> int:
        return months_between(self.scenario.start, month)

    def pinned_course(self, pin: Pin) -> int:
        """The course of a pin on hires or on a transition."""
        if pin.source is None or pin.target is None:
            return self.courses.index["hires", pin.position]
        return self.courses.index["transition", *self.scenario.routes(pin.source, pin.target, pin.id)[0].key]

    @cached_property
    def attrition_rate(self) -> Floats:
        """The share of pilots who leave in each month."""
        past_notice = np.arange(len(self.months)) >= self.scenario.policy.notice_months
        return self._each(lambda position: position.attrition / 12) * past_notice * (not self.published)

    @cached_property
    def dated(self) -> Floats:
        """Pilots whose departure is already known, so that attrition does not take them a second time."""
        gone = np.cumsum(self.departures, axis=1) - self.departures
        to_go = self.departures.sum(axis=1, keepdims=True) - gone
        to_go[:, : self.horizon] -= self.departures[:, self.horizon :].sum(axis=1, keepdims=True)
        return np.asarray(np.minimum(to_go, np.maximum(0, self.opening - gone)))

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
    def graduates(self) -> dict[Pool, Floats]:
        """Graduates to place in each month, by seat and academy."""
        pools: dict[Pool, Floats] = defaultdict(lambda: np.zeros(len(self.months)))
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

    @property
    def floor_share(self) -> float:
        """A month's least leave is floor_share x pilots + floor_fixed. Each rule set uses one of the two."""
        return 0 if self.published else self.scenario.policy.leave.monthly_floor

    @cached_property
    def floor_fixed(self) -> Floats:
        return whole_above(self.scenario.policy.leave.monthly_floor * self.opening) * self.published

    @cached_property
    def season(self) -> Ints:
        """Each month's season, numbered from 0. The horizon's end cuts one, so the plan owes nothing."""
        summer = np.array([self.scenario.policy.leave.is_summer(month) for month in self.months])
        labels = summer + 2 * (np.arange(len(self.months)) >= self.horizon)
        if self.published:
            return np.unique(labels, return_inverse=True)[1]
        return np.cumsum(np.diff(labels, prepend=labels[0]) != 0)

    @cached_property
    def season_rate(self) -> Floats:
        """A season's least leave is the sum of season_rate x pilots, plus season_fixed."""
        rates = np.array([self.scenario.policy.leave.rate(month) for month in self.months], dtype=float)
        return rates * (not self.published)

    @cached_property
    def season_fixed(self) -> Floats:
        fixed = np.zeros((len(self.place), self.season.max() + 1))
        if not self.published:
            fixed[:, :1] = self._each(lambda position: position.leave_owed)
            return fixed
        leave = self.scenario.policy.leave
        for month, season in zip(self.months[: self.horizon], self.season, strict=False):
            share = leave.summer_share if leave.is_summer(month) else 1 - leave.summer_share
            fixed[:, season] = whole_above(share * leave.months_per_year * self.opening[:, 0])
        return fixed

    def leave_floor(self, pilots: Floats) -> Floats:
        return self.floor_share * pilots + self.floor_fixed

    def net_arrivals(self, starts: Floats) -> Floats:
        """Those who arrive from a course, less those who start one."""
        courses, net = self.courses, np.zeros(self.shape)
        course, start = np.nonzero(starts)
        np.add.at(net, (courses.target[course], start + courses.months[course]), starts[course, start])
        moves = courses.source != OUTSIDE
        np.subtract.at(net, courses.source[moves], starts[moves])
        return net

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

    def _each(self, figure: Callable[[Position], float]) -> Floats:
        return np.array([[figure(position)] for position in self.scenario.positions], dtype=float)

    def _demand(self, position: Position) -> list[float]:
        known = position.known_demand()
        later = position.demand_in(self.months[self.horizon :])
        return [*(known[month] for month in self.months[: self.horizon]), *later]

    def _dated(self, entries: Iterable[tuple[str, str, int]]) -> Floats:
        counts = np.zeros(self.shape)
        for position, month, count in entries:
            if 0 <= (index := self.month_index(month)) < len(self.months):
                counts[self.place[position], index] += count
        return counts

    def _reserve(self, reserve: Reserve) -> Floats:
        """The look-ahead keeps the horizon's last reserve."""
        wanted = np.zeros(self.shape)
        for name, by_month in reserve.items():
            wanted[self.place[name]] = np.pad(by_month, (0, len(self.months) - len(by_month)), mode="edge")
        return np.maximum(0, wanted)

    def _crews(self) -> tuple[Ints, Ints]:
        """The captain positions that have first officers of the same fleet and base, and those."""
        seats = {(each.fleet, each.base, each.seat): self.place[each.id] for each in self.scenario.positions}
        crews = [
            (index, seats[fleet, base, "first_officer"])
            for (fleet, base, seat), index in seats.items()
            if seat == "captain" and (fleet, base, "first_officer") in seats
        ]
        captains, first_officers = np.array(crews, dtype=int).reshape(-1, 2).T
        return captains, first_officers
