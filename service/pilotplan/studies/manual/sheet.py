"""The manual planner's spreadsheet: head counts projected from the courses booked so far."""

from collections import defaultdict
from math import floor

import numpy as np

from pilotplan.domain.limits import MAX_PILOTS
from pilotplan.projection.arrays import TOLERANCE, Floats, whole_above
from pilotplan.projection.course_table import OUTSIDE
from pilotplan.projection.inputs import Inputs
from pilotplan.projection.staffing import head_counts


class Sheet:
    """Arrays have a row for each position or course, and a column for each month."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.months = len(inputs.months)
        self.starts = np.zeros((len(inputs.courses), self.months))
        self.open = inputs.exists.copy()
        """Whether more pilots may be booked on a course: it exists, and is not pinned."""
        self.training_load = inputs.join_load.copy()
        self.pilots, _ = head_counts(inputs, self.starts)
        self.captains_of = dict(zip(inputs.first_officers.tolist(), inputs.captains.tolist(), strict=True))
        self._first_officers_of = {captains: officers for officers, captains in self.captains_of.items()}
        self._staying = np.cumprod(1 - inputs.attrition_rate, axis=1)
        self._free_units = {name: free.copy() for name, free in inputs.free_capacity.items()}
        self._slots_used: defaultdict[tuple[int, int], int] = defaultdict(int)
        self._eligible = [cap.limit for cap in inputs.caps]
        self._caps_on: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
        self._movable: dict[int, Floats] = {}
        self._index_caps()
        owed = inputs.season_fixed / np.bincount(inputs.season)
        self._fixed_quota = owed[:, inputs.season]

    def floor(self, position: int) -> Floats:
        """The least leave of each month."""
        return np.asarray(self.inputs.floor_share * self.pilots[position] + self.inputs.floor_fixed[position])

    def quota(self, position: int) -> Floats:
        """Each month's leave: what is earned in it, and an even part of what is owed."""
        share = self.inputs.season_rate * self.pilots[position] + self._fixed_quota[position]
        return np.maximum(self.floor(position), whole_above(share) if self.inputs.published else share)

    def at_work(self, position: int) -> Floats:
        """Pilots beyond demand and training load, before any leave."""
        return np.asarray(self.pilots[position] - self.inputs.demand[position] - self.training_load[position])

    def gap(self, position: int, month: int) -> float:
        """Pilots missing at the leave quota, once spare captains have taken the right seat."""
        missing = -float(self._spare(position)[month])
        if missing > 0 and (captains := self.captains_of.get(position)) is not None:
            missing -= min(max(0, self._spare(captains)[month]), self.inputs.most_right_seat[captains, 0])
        return missing

    def movable(self, position: int) -> Floats:
        """Pilots whom the position can do without. Captains needed in the right seat are not among them."""
        if position not in self._movable:
            spare = self._spare(position)
            if (officers := self._first_officers_of.get(position)) is not None:
                spare = spare - np.clip(-self._spare(officers), 0, self.inputs.most_right_seat[position])
            self._movable[position] = spare
        return self._movable[position]

    def room(self, course: int, month: int) -> int:
        """How many more pilots may start, under every limit on training."""
        if not self.open[course, month]:
            return 0
        details = self.inputs.courses.all[course]
        limits = [details.most - self.starts[course, month], MAX_PILOTS]
        limits += (self._eligible[cap] for cap in self._caps_on.get((course, month), ()))
        for name, units in details.uses.items():
            if units and details.months:
                limits.append(self._free_units[name][month : month + details.months].min() / units)
        if details.source != OUTSIDE:
            slots = self.inputs.scenario.policy.training_starts
            limits.append(slots - self._slots_used[self._facility(course), month])
            limits.append(
                (self.pilots[details.source, month:] - self.inputs.floor_fixed[details.source]).min()
            )
        return max(0, floor(float(min(limits)) + TOLERANCE))

    def book(self, course: int, month: int, count: int) -> None:
        details = self.inputs.courses.all[course]
        arrival = month + details.months
        self.starts[course, month] += count
        self.training_load[details.target, month:arrival] += count * details.line_load
        self._add_pilots(details.target, arrival, count)
        for name, units in details.uses.items():
            self._free_units[name][month:arrival] -= count * units
        for cap in self._caps_on.get((course, month), ()):
            self._eligible[cap] -= count
        if details.source != OUTSIDE:
            self._slots_used[self._facility(course), month] += count
            self._add_pilots(details.source, month, -count)

    def _spare(self, position: int) -> Floats:
        return self.at_work(position) - self.quota(position)

    def _facility(self, course: int) -> int:
        """The published rules give each source position training slots of its own."""
        return self.inputs.courses.all[course].source if self.inputs.published else OUTSIDE

    def _add_pilots(self, position: int, month: int, count: int) -> None:
        self.pilots[position, month:] += (
            count * self._staying[position, month:] / self._staying[position, month]
        )
        for changed in (position, self.captains_of.get(position, position)):
            self._movable.pop(changed, None)

    def _index_caps(self) -> None:
        for index, cap in enumerate(self.inputs.caps):
            for route in cap.routes:
                course = self.inputs.courses.index["transition", *route]
                for month in cap.months:
                    self._caps_on[course, self.inputs.month_index(month)].append(index)
