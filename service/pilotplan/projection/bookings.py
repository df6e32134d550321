"""A plan in the making: courses are booked one at a time, and head counts and capacity follow."""

from collections import defaultdict
from math import floor

import numpy as np

from pilotplan.domain.limits import MAX_PILOTS
from pilotplan.domain.rules.declarations import OUTSIDE
from pilotplan.projection.arrays import Floats
from pilotplan.projection.inputs import Inputs
from pilotplan.projection.pilots import head_counts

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
        self.training_load = inputs.join_load.copy()
        self.unplaced = {pool: count.copy() for pool, count in inputs.graduates.items()}
        self._staying = np.cumprod(1 - inputs.attrition_rate, axis=1)
        self._free_slots = np.full(inputs.shape, float(inputs.scenario.policy.training_starts))
        self._free_units = {name: free.copy() for name, free in inputs.free_capacity.items()}
        self._eligible = [cap.limit for cap in inputs.caps]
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
        limits = [MAX_PILOTS, details.most - self.starts[course, month]]
        limits += [self._eligible[cap] for cap, months in self._caps_on[course] if month in months]
        if details.pool:
            limits.append(self.unplaced[details.pool][month])
        if details.source != OUTSIDE:
            limits.append(self._free_slots[self._slots_of(details.source), month])
        for name, units in details.uses.items():
            if units and details.months:
                limits.append(self._free_units[name][month : month + details.months].min() / units)
        return max(0, floor(float(min(limits)) + _FLOAT_ERROR))

    def candidates(self, course: int, month: int) -> int:
        """How many pilots the course's source can give up for good, and still grant its least leave."""
        if (source := self.courses[course].source) == OUTSIDE:
            return MAX_PILOTS
        left = self.pilots[source, month:] - self.inputs.fixed_floor[source]
        return max(0, floor(float((left / self._lasting(source, month)).min()) + _FLOAT_ERROR))

    def book(self, course: int, month: int, count: int) -> None:
        """This checks no limit: ask `room` and `candidates` first."""
        details = self.courses[course]
        arrival = month + details.months
        self.starts[course, month] += count
        self.pilots[details.target, arrival:] += count * self._lasting(details.target, arrival)
        self.training_load[details.target, month:arrival] += count * details.line_load
        if details.pool:
            self.unplaced[details.pool][month] -= count
        if details.source != OUTSIDE:
            self.pilots[details.source, month:] -= count * self._lasting(details.source, month)
            self._free_slots[self._slots_of(details.source), month] -= count
        for cap, months in self._caps_on[course]:
            self._eligible[cap] -= count * (month in months)
        for name, units in details.uses.items():
            self._free_units[name][month:arrival] -= count * units

    def at_work(self, position: int) -> Floats:
        """Pilots beyond demand and training load in each month, before any leave."""
        return np.asarray(self.pilots[position] - self.inputs.demand[position] - self.training_load[position])

    def leave_quota(self, position: int) -> Floats:
        """Each month's leave if none is moved: what is earned in it, and an equal part of what is owed."""
        inputs, pilots = self.inputs, self.pilots[position]
        share = inputs.grantable(inputs.leave_rate * pilots + inputs.monthly_debt[position])
        return np.maximum(inputs.leave_floor(pilots, position), share)

    def _slots_of(self, source: int) -> int:
        """The row of `_free_slots` that a transition from this position draws on."""
        return source if self.inputs.rules.capacity_by_source else 0

    def _lasting(self, position: int, month: int) -> Floats:
        """The share of this month's newcomers whom attrition has left in each month from it on."""
        return np.asarray(self._staying[position, month:] / self._staying[position, month])
