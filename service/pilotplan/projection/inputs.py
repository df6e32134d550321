"""A scenario as arrays: a row for each position, a column for each month."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pilotplan.domain.months import month_range, months_between
from pilotplan.domain.rules.costs import PAY, SHORTAGE
from pilotplan.domain.rules.decisions import DUTIES, HIRES, LEAVE, OBLIGATIONS, RECALLS, TRANSITIONS
from pilotplan.domain.rules.declarations import Duty, GraduatePool, free
from pilotplan.domain.rules.head_counts import attrition_rates, dated_leavers, departures_that_fit, project
from pilotplan.domain.rules.look_ahead import look_ahead_of
from pilotplan.domain.rules.resources import use_by_joins
from pilotplan.domain.scenario import Departure, FurloughNotice, GraduateClass
from pilotplan.domain.scenario.eligibility import TransitionCap, transition_caps
from pilotplan.domain.scenario.part_time import lost_beyond_absences
from pilotplan.domain.scenario.pins import Pin
from pilotplan.domain.scenario.resolved import ResolvedScenario
from pilotplan.projection.arrays import Floats, Ints, Mask
from pilotplan.projection.course_table import CourseTable
from pilotplan.projection.duty_terms import DutyTerms, by_position, prices
from pilotplan.projection.obligation_terms import ObligationTerms
from pilotplan.projection.shortage_terms import ShortageTerms

Reserve = Mapping[str, Sequence[float]]
"""Spare pilots wanted in each position, month by month."""
# A reserve is split into equal layers, and a missing spare pilot costs this many months' pay in each. The
# last price is for the first spare pilots, who avert the most shortages. So where training is scarce, every
# position gets its first spare pilots before any gets its last.
RESERVE_PRICES = (2.5, 5, 10)


class AwardedStarts(NamedTuple):
    """The course starts that named pilots' awards settle. The arrays are by course and month."""

    cells: Mask
    starts: Floats
    movable: Mask
    """Cells of a course with a smallest class, among which its pilots may be moved."""
    fewest: Floats
    """With `most`, the limits on each course's running total over its movable cells."""
    most: Floats


class Inputs:
    """What the rules read. The months past `horizon` are the look-ahead."""

    def __init__(
        self, scenario: ResolvedScenario, reserve: Reserve | None = None, awarded: AwardedStarts | None = None
    ) -> None:
        """The scenario's pins must all lie within its horizon."""
        self.scenario = scenario
        self.awarded = awarded
        self.rules = scenario.rules
        self.horizon = scenario.months
        self.look_ahead = look_ahead_of(scenario)
        self.months = month_range(scenario.start, scenario.months + self.look_ahead)
        self.place = scenario.position_indices()
        self.shape = (len(self.place), len(self.months))
        self.courses = CourseTable(scenario, self.months)
        self.captains, self.first_officers = self._crews()
        crews = (self.captains, self.first_officers)
        self.obligations: dict[Duty, ObligationTerms] = {
            each: ObligationTerms(each, scenario, self.months, crews) for each in OBLIGATIONS
        }
        self.leave = self.obligations[LEAVE]
        self.duties = {
            duty: self.obligations.get(duty) or DutyTerms(duty, scenario, self.months, crews)
            for duty in DUTIES
        }
        for pin in scenario.pins:
            if pin.is_duty:
                self.duties[self.pinned_duty(pin)].pinned[self.pinned_cell(pin)] = pin.amount

        self.opening = by_position(scenario, lambda position: position.pilots)
        self.demand = np.array([each.demand_in(self.months) for each in scenario.positions], dtype=float)
        self.shortage = ShortageTerms(scenario, self.demand)
        self.absence_share, self.absences = self._absence()
        self.pay = prices(scenario, self.months, PAY.price)
        self.typical_pay = float(self.pay[:, 0].mean())
        """A month's. It is the yardstick for the prices that only steer the search."""
        self.shortage_cost = prices(
            scenario, self.months, SHORTAGE.price if self.rules.allows_shortage else free
        )
        self.reserve = self._reserve(reserve or {})
        self.joins = self._joins()
        self.attrition_rate = np.array(
            [attrition_rates(scenario, each, len(self.months)) for each in scenario.positions]
        )
        self.departures, self.dated = self._departures()
        """`dated` are the pilots whose departure is known, so that attrition does not take them too."""

    def month_index(self, month: str) -> int:
        return months_between(self.scenario.start, month)

    def by_month(self, entries: Iterable[Departure | FurloughNotice | GraduateClass]) -> Floats:
        """The pilots of those entries that name a position."""
        counts = np.zeros(self.shape)
        for entry in entries:
            if entry.position and 0 <= (index := self.month_index(entry.month)) < len(self.months):
                counts[self.place[entry.position], index] += entry.count
        return counts

    def pinned_course(self, pin: Pin) -> int:
        """The course of a pin that is not on a duty."""
        if pin.source is None or pin.target is None:
            return self.courses.index[pin.kind, pin.position]
        route = self.scenario.routes(pin.source, pin.target, pin.id)[0]
        return self.courses.index[TRANSITIONS.name, *route.key]

    def pinned_starts(self) -> tuple[Mask, Floats]:
        """By course and month: whether a pin fixes the start, and at how many pilots."""
        cells, starts = np.zeros(self.exists.shape, dtype=bool), np.zeros(self.exists.shape)
        for pin in self.scenario.pins:
            if not pin.is_duty:
                cell = self.pinned_course(pin), self.month_index(pin.month)
                cells[cell], starts[cell] = True, pin.amount
        return cells, starts

    def pinned_duty(self, pin: Pin) -> Duty:
        return next(duty for duty in DUTIES if duty.name == pin.kind)

    def pinned_cell(self, pin: Pin) -> tuple[int, int]:
        """The position and month of a pin. That of a transition is the position that it leaves."""
        return self.place[pin.position or pin.source or ""], self.month_index(pin.month)

    def absent(self, pilots: Floats, positions: int | slice = slice(None)) -> Floats:
        """Those who do not fly, given the head counts of these positions."""
        return np.asarray(self.absence_share[positions] * pilots + self.absences[positions])

    def spare(self, pilots: Floats, training_load: Floats) -> Floats:
        """The pilots at hand beyond demand and training load, before any duty."""
        return np.asarray(pilots - self.absent(pilots) - self.demand - training_load)

    @cached_property
    def crew(self) -> Ints:
        """For each position, one that stands for its fleet and base: the first officers', if it has them."""
        crew = np.arange(len(self.place))
        crew[self.captains] = self.first_officers
        return crew

    @cached_property
    def newly_furloughed(self) -> Floats:
        """Those who go on furlough whatever is planned. The first month has those who are on it already."""
        added = self.by_month(self.scenario.furlough_notices)
        added[:, :1] += by_position(self.scenario, lambda position: position.furloughed)
        return added

    @cached_property
    def recalls_first(self) -> Mask:
        """The positions that start no hires while they have anybody on furlough."""
        courses = self.courses
        hiring = courses.offered & (courses.most > 0)
        return np.asarray(courses.offered[courses.of(RECALLS)] & hiring[courses.of(HIRES)])

    @cached_property
    def newly_unlocked(self) -> Floats:
        """Those who come free of the seat lock whatever is planned, the opening pilots first."""
        lock, locked = self.scenario.seat_lock_months, np.zeros(self.shape)
        for index, position in enumerate(self.scenario.positions):
            for month, pilots in position.seat_locked.items():
                locked[index, : max(0, self.month_index(month))] += pilots
        added = np.diff(np.maximum(0, self.opening - locked), axis=1, prepend=0)
        added[:, lock:] += self.joins[:, : max(0, len(self.months) - lock)]
        return added

    @cached_property
    def may_be_locked(self) -> Mask:
        """The positions in which the seat lock could hold a transition back."""
        courses, most = self.courses, np.zeros(len(self.place))
        if not self.scenario.seat_lock_months:
            return most > 0
        most[courses.source[courses.takes_a_slot]] = self.scenario.policy.training_starts
        most[courses.source[courses.has_source & ~courses.takes_a_slot]] = np.inf
        leaving = most[:, None] * np.arange(1, len(self.months) + 1)
        return np.asarray((leaving > np.cumsum(self.newly_unlocked, axis=1)).any(axis=1))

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
        left = {
            resource.id: np.array([resource.capacity_in(month) for month in self.months], dtype=float)
            for resource in self.scenario.resources
        }
        for name, months, units in use_by_joins(self.scenario):
            left[name][months] -= units
        return {name: np.maximum(0, units) for name, units in left.items()}

    @cached_property
    def caps(self) -> list[TransitionCap]:
        return transition_caps(self.scenario)

    def cells_of(self, cap: TransitionCap) -> tuple[list[int], range]:
        """The courses and the months whose starts count towards a cap on eligible pilots."""
        courses = [self.courses.index[TRANSITIONS.name, *route] for route in cap.routes]
        return courses, range(self.month_index(cap.months[0]), self.month_index(cap.months[-1]) + 1)

    @cached_property
    def pilots_needed(self) -> Floats:
        """The head counts that cover demand, obligations and the reserve, before any new course's load."""
        obligations = self.obligations.values()
        share_away = sum(np.maximum(each.floor_share, each.rate) for each in obligations)
        fixed_away = sum(np.maximum(each.fixed_floor, each.monthly_debt) for each in obligations)
        at_work = self.demand + self.join_load + self.absences + self.reserve + fixed_away
        return np.asarray(at_work / np.maximum(0.1, 1 - share_away - self.absence_share))

    @property
    def reserve_prices(self) -> Floats:
        """For a missing spare pilot, by layer, position and month."""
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

    def unmet_reserve(self, in_hand: Floats) -> Floats:
        """By layer, position and month."""
        levels = self.reserve_levels
        return np.asarray(np.clip(levels[:-1] - in_hand, 0, levels[:-1] - levels[1:]))

    def _joins(self) -> Floats:
        """The pilots expected from courses under way, and from classes that name their position."""
        joins = self.by_month(self.scenario.graduates)
        for join in self.scenario.joins:
            if 0 <= (month := self.month_index(join.month)) < len(self.months):
                for position, pilots in join.arrivals():
                    joins[self.place[position], month] += pilots
        return joins

    def _departures(self) -> tuple[Floats, Floats]:
        """Departures past the horizon spare nobody within it, so a look-ahead changes no figure of the plan.

        Attrition may then have taken part of a pilot who leaves later. Nobody is hired to make that up.
        """
        departures = self.by_month([*self.scenario.departures, *self.scenario.furlough_notices])
        dated, now, later = np.zeros(self.shape), slice(self.horizon), slice(self.horizon, None)
        for index, opening in enumerate(self.opening[:, 0].tolist()):
            joins, leaving = self.joins[index].tolist(), departures[index].tolist()
            dated[index, now] = spared = dated_leavers(opening, joins[now], leaving[now])
            if any(leaving[later]):
                changes = (self.joins - departures)[index, now].tolist()
                *_, (left, _) = project(opening, changes, self.attrition_rate[index, now].tolist(), spared)
                departures[index, later] = fitting = departures_that_fit(left, joins[later], leaving[later])
                dated[index, later] = dated_leavers(max(0, left), joins[later], fitting)
        return departures, dated

    def _absence(self) -> tuple[Floats, Floats]:
        shares = [[each.absence_share_in(month) for month in self.months] for each in self.scenario.positions]
        listed = np.zeros(self.shape)
        for each in self.scenario.absences:
            back = max(0, self.month_index(each.until)) if each.until else None
            listed[self.place[each.position], max(0, self.month_index(each.month)) : back] += each.count
        for position, lost in lost_beyond_absences(
            self.scenario.part_time, self.scenario.absences, self.months
        ):
            listed[self.place[position]] += lost
        return np.array(shares, dtype=float), listed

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
