"""Course starts found without a solver: a search's first plan, and the last resort when time is short."""

from collections import defaultdict
from math import ceil

import numpy as np

from pilotplan.projection.arrays import Floats, Mask
from pilotplan.projection.course_table import OUTSIDE
from pilotplan.projection.inputs import Inputs
from pilotplan.projection.staffing import head_counts

# A smaller gap is left for leave and right-seat flying to absorb.
SMALLEST_GAP = 0.4
LONGEST_CHAIN = 2
# A pilot is lent to another position only if not needed for this long.
SPARE_FOR_MONTHS = 6


class Draft:
    """Starts that keep every limit on training at each step. The pins are in it from the beginning."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._courses = inputs.courses.all
        self.starts = np.zeros(inputs.exists.shape)
        self._open = inputs.exists.copy()
        self._pilots = head_counts(inputs, self.starts)[0]
        self._staying = np.cumprod(1 - inputs.attrition_rate, axis=1)
        on_leave = np.maximum(inputs.floor_share, inputs.season_rate)
        season_leave = inputs.season_fixed[:, inputs.season] / np.bincount(inputs.season)[inputs.season]
        needed = (
            inputs.demand + inputs.join_load + inputs.reserve + np.maximum(inputs.floor_fixed, season_leave)
        )
        self._needed = needed / np.maximum(0.1, 1 - on_leave)

        sources = len(inputs.place) if inputs.published else 1
        self._slots = np.full((sources, len(inputs.months)), float(inputs.scenario.policy.training_starts))
        self._units = {name: free.copy() for name, free in inputs.free_capacity.items()}
        self._unplaced = {pool: count.copy() for pool, count in inputs.graduates.items()}
        self._eligible = [float(cap.limit) for cap in inputs.caps]
        self._caps_on: dict[int, list[tuple[int, range]]] = defaultdict(list)
        for number, cap in enumerate(inputs.caps):
            months = range(inputs.month_index(cap.months[0]), inputs.month_index(cap.months[-1]) + 1)
            for route in cap.routes:
                self._caps_on[inputs.courses.index["transition", *route]].append((number, months))
        self._ways_in: dict[int, list[int]] = defaultdict(list)
        for course in np.argsort(inputs.courses.cost, kind="stable").tolist():
            if self._courses[course].offered and not self._courses[course].pool:
                self._ways_in[self._courses[course].target].append(course)
        self._take_pins()

    def follow(self, wishes: Floats) -> None:
        """Start as many of these as the limits allow, the earliest first, and place the other graduates."""
        for start, course in np.argwhere(wishes.T > 0).tolist():
            self._start(course, start, int(wishes[course, start]))
        for pool, unplaced in self._unplaced.items():
            options = [number for number, each in enumerate(self._courses) if each.pool == pool]
            for month in np.flatnonzero(unplaced).tolist() if options else []:
                self._place_graduates(options, month)

    def hold(self, cells: Mask) -> None:
        self._open &= ~cells

    def fill_gaps(self) -> None:
        """Month by month, supply each position that is short in the cheapest way that is in time."""
        for month in range(len(self._inputs.months)):
            gaps = self._needed[:, month] - self._pilots[:, month]
            for position in np.flatnonzero(gaps > SMALLEST_GAP).tolist():
                self._supply(position, month, ceil(gaps[position] - SMALLEST_GAP), LONGEST_CHAIN)

    def _take_pins(self) -> None:
        inputs = self._inputs
        for pin in sorted(inputs.scenario.pins, key=lambda pin: pin.month):
            if pin.kind != "leave":
                course, start = inputs.pinned_course(pin), inputs.month_index(pin.month)
                self._start(course, start, int(pin.amount))
                self._open[course, start] = False

    def _place_graduates(self, options: list[int], month: int) -> None:
        targets = self._inputs.courses.target[options]
        while (left := self._room(options[0], month)) > 0:
            gaps = (self._needed[targets, month:] - self._pilots[targets, month:]).mean(axis=1)
            self._start(options[int(gaps.argmax())], month, ceil(left / 20))

    def _supply(self, position: int, month: int, count: int, chain: int) -> int:
        """Bring up to `count` pilots to a position by this month, and return how many came."""
        came = 0
        for backfill in (False, True) if chain else (False,):
            for course in self._ways_in[position]:
                start, source = month - self._courses[course].months, self._courses[course].source
                if came >= count or start < 0 or (backfill and source == OUTSIDE):
                    continue
                wanted = int(
                    min(max(count - came, self._courses[course].smallest), self._room(course, start))
                )
                if wanted > 0 and source != OUTSIDE:
                    spare = self._spare(source, start, month)
                    backfilled = self._supply(source, start, wanted, chain - 1) if backfill else 0
                    wanted = min(wanted, spare + backfilled)
                came += self._start(course, start, wanted)
        return came

    def _spare(self, position: int, start: int, arrival: int) -> int:
        months = slice(start, arrival + SPARE_FOR_MONTHS)
        return max(0, int((self._pilots[position, months] - self._needed[position, months]).min()))

    def _room(self, course: int, start: int) -> float:
        """How many more pilots may start."""
        if not self._open[course, start]:
            return 0
        each = self._courses[course]
        limits = [each.most - self.starts[course, start]]
        if each.pool:
            limits.append(self._unplaced[each.pool][start])
        if each.source != OUTSIDE:
            limits.append(self._slots[each.source % len(self._slots), start])
            limits += [self._eligible[cap] for cap, months in self._caps_on[course] if start in months]
        for name, units in each.uses.items():
            if units and each.months:
                limits.append(self._units[name][start : start + each.months].min() / units + 1e-9)
        return float(min(limits))

    def _start(self, course: int, start: int, wanted: int) -> int:
        """Start as many of the wanted pilots as may start, and return that number."""
        each = self._courses[course]
        count = int(min(wanted, self._room(course, start))) if wanted > 0 else 0
        if count > 0 and each.source != OUTSIDE:
            left = self._pilots[each.source, start:] / self._lasting(each.source, start)
            count = min(count, int(left.min() + 1e-9))
        if count <= 0 or self.starts[course, start] + count < each.smallest:
            return 0
        self._record(course, start, count)
        return count

    def _record(self, course: int, start: int, count: int) -> None:
        each = self._courses[course]
        arrival = start + each.months
        self.starts[course, start] += count
        self._pilots[each.target, arrival:] += count * self._lasting(each.target, arrival)
        if each.line_load:
            self._needed[each.target, start:arrival] += count * each.line_load
        if each.pool:
            self._unplaced[each.pool][start] -= count
        if each.source != OUTSIDE:
            self._pilots[each.source, start:] -= count * self._lasting(each.source, start)
            self._slots[each.source % len(self._slots), start] -= count
            for cap, months in self._caps_on[course]:
                self._eligible[cap] -= count * (start in months)
        for name, units in each.uses.items():
            self._units[name][start:arrival] -= count * units

    def _lasting(self, position: int, month: int) -> Floats:
        """The share of this month's newcomers still there in each month from it on."""
        return np.asarray(self._staying[position, month:] / self._staying[position, month])


def rounded(starts: Floats) -> Floats:
    """Whole starts whose running total on each course stays nearest the fractional one."""
    return np.diff(np.floor(np.cumsum(starts, axis=1) + 0.5), axis=1, prepend=0)
