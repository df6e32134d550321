"""A plan in the making: courses are booked one at a time, and head counts and capacity follow."""

from collections import defaultdict
from copy import copy, deepcopy
from math import floor, inf
from typing import Self

import numpy as np

from pilotplan.domain.limits import MAX_PILOTS
from pilotplan.domain.rules.decisions import HIRES
from pilotplan.domain.rules.declarations import OUTSIDE
from pilotplan.domain.rules.resources import use_by_class
from pilotplan.projection.arrays import Floats, Mask
from pilotplan.projection.inputs import Inputs
from pilotplan.projection.pilots import furloughed, head_counts, unlocked

_FLOAT_ERROR = 1e-9


class Bookings:
    """The search's rules of thumb and the manual rule both plan with this. They differ in what they book."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.courses = inputs.courses.all
        self.starts = np.zeros(inputs.exists.shape)
        """By course and month."""
        self.is_open = inputs.exists.copy()
        """Whether more may be booked, by course and month. A caller closes what is pinned or frozen."""
        self.pilots, _ = head_counts(inputs, self.starts)
        self.furloughed = furloughed(inputs, self.starts)
        self._unlocked = unlocked(inputs, self.starts)
        self.training_load = inputs.join_load.copy()
        self.unplaced = {pool: count.copy() for pool, count in inputs.graduates.items()}
        self._staying = np.cumprod(1 - inputs.attrition_rate, axis=1)
        self._free_slots = np.full(inputs.shape, float(inputs.scenario.policy.training_starts))
        self._free_units = {name: free.copy() for name, free in inputs.free_capacity.items()}
        for terms in inputs.obligations.values():
            for name, units in terms.uses.items():
                self._free_units[name] -= (units * terms.quota(self.pilots)).sum(axis=0)
        self._eligible = [float(cap.limit) for cap in inputs.caps]
        self._caps_on: dict[int, list[tuple[int, range]]] = defaultdict(list)
        for number, cap in enumerate(inputs.caps):
            courses, months = inputs.cells_of(cap)
            for course in courses:
                self._caps_on[course].append((number, months))

    def room(self, course: int, month: int) -> int:
        """How many more pilots the limits on training let start."""
        if not self.is_open[course, month]:
            return 0
        details = self.courses[course]
        limits = [MAX_PILOTS, details.most - self.starts[course, month], self.capacity(course, month)]
        limits += [self._eligible[cap] for cap, months in self._caps_on[course] if month in months]
        if details.pool:
            limits.append(self.unplaced[details.pool][month])
        if details.source != OUTSIDE and self.inputs.may_be_locked[details.source]:
            limits.append(self._unlocked[details.source, month:].min())
        if details.furloughs < 0:
            limits.append(self.furloughed[details.target, month:].min())
        return max(0, floor(float(min(limits)) + _FLOAT_ERROR))

    def capacity(self, course: int, month: int) -> float:
        """How many more pilots the training starts and the resources have room for."""
        details, most = self.courses[course], inf
        if details.takes_a_slot:
            most = self._free_slots[self._slots_of(details.source), month]
        for name, months, units in use_by_class(details, month):
            most = min(most, self._free_units[name][months].min() / units)
        return most

    def candidates(self, course: int, month: int) -> int:
        """How many pilots the position left can give up for good, and still grant its least leave."""
        for position, delay, pilots, _ in self.courses[course].steps():
            if pilots < 0:
                left = self.pilots[position, month + delay :] - self.inputs.leave.fixed_floor[position]
                most = (left / self._lasting(position, month + delay)).min(initial=MAX_PILOTS)
                return max(0, floor(float(most) + _FLOAT_ERROR))
        return MAX_PILOTS

    def hires_past_furloughed(self, course: int, month: int) -> bool:
        """Whether booking this would have a position hire while it has pilots to recall."""
        details = self.courses[course]
        hiring = self.inputs.courses.index[HIRES.name, self.inputs.scenario.positions[details.target].id]
        if not self.inputs.recalls_first[details.target]:
            return False
        if course == hiring:
            return bool(self.furloughed[details.target, month] > 0)
        return details.furloughs > 0 and bool(self.starts[hiring, month + details.months :].any())

    def book(self, course: int, month: int, count: float) -> None:
        """This checks no limit: ask the three methods above first. A negative count takes a booking back."""
        if not count:
            return
        details, table = self.courses[course], self.inputs.courses
        arrival = month + details.months
        self.starts[course, month] += count
        for position, delay, pilots, _ in details.steps():
            self.pilots[position, month + delay :] += count * pilots * self._lasting(position, month + delay)
        for stock, flows in ((self.furloughed, table.to_furloughed), (self._unlocked, table.to_unlocked)):
            if not flows.course.size:
                continue
            for entry in range(*flows.course.searchsorted((course, course + 1))):
                stock[flows.position[entry], month + flows.delay[entry] :] += count * flows.pilots[entry]
        self.training_load[details.target, month:arrival] += count * details.line_load
        if details.pool:
            self.unplaced[details.pool][month] -= count
        if details.takes_a_slot:
            self._free_slots[self._slots_of(details.source), month] -= count
        for cap, months in self._caps_on[course]:
            if month in months:
                self._eligible[cap] -= count
        for name, running, units in use_by_class(details, month, count):
            self._free_units[name][running] -= units

    def copy(self) -> Self:
        """Bookings that go on from these, and leave them as they are."""
        twin = copy(self)
        for name in (
            "starts",
            "is_open",
            "pilots",
            "furloughed",
            "training_load",
            "_unlocked",
            "_free_slots",
            "_eligible",
        ):
            setattr(twin, name, getattr(self, name).copy())
        twin.unplaced, twin._free_units = deepcopy((self.unplaced, self._free_units))
        return twin

    def settle(self, cells: Mask, starts: Floats) -> None:
        """Book these starts whatever the limits, and no more in their cells."""
        for course, month in np.argwhere(cells & (starts > 0)).tolist():
            self.book(course, month, starts[course, month])
        self.is_open &= ~cells

    def move_departure(self, source: int, target: int, month: int) -> None:
        """A pilot who was to leave `source` in this month leaves `target` instead."""
        self.pilots[source, month:] += 1
        self.pilots[target, month:] -= 1

    def at_work(self, position: int) -> Floats:
        """Pilots at hand beyond demand and training load in each month, before any duty."""
        at_hand = self.pilots[position] - self.inputs.absent(self.pilots[position], position)
        return np.asarray(at_hand - self.inputs.demand[position] - self.training_load[position])

    def _slots_of(self, source: int) -> int:
        """The row of `_free_slots` that a transition from this position draws on."""
        return source if self.inputs.rules.capacity_by_source else 0

    def _lasting(self, position: int, month: int) -> Floats:
        """The share of this month's newcomers whom attrition has left in each month from it on."""
        return np.asarray(self._staying[position, month:] / self._staying[position, month])
