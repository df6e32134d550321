"""Course starts found without a solver: a search's first plan, and the last resort when time is short."""

from collections import defaultdict
from math import ceil

import numpy as np

from pilotplan.domain.rules.declarations import OUTSIDE
from pilotplan.projection.arrays import Floats, Ints
from pilotplan.projection.bookings import Bookings
from pilotplan.projection.inputs import Inputs

# A smaller gap is left for leave and right-seat flying to absorb.
SMALLEST_GAP = 0.4
# A pilot who moves up may be replaced by another who moves, and so on, this many times.
LONGEST_CHAIN = 2
# A pilot is moved to another position only if not needed for this many months after arriving there.
SPARE_FOR_MONTHS = 6
# A large class is placed in about this many parts, each where pilots are then scarcest.
PARTS_OF_A_CLASS = 20


class RulesOfThumb:
    """Books only what keeps every limit on training. Awards and pins are booked from the beginning."""

    def __init__(self, inputs: Inputs) -> None:
        self.bookings = Bookings(inputs)
        self._inputs = inputs
        self._courses = inputs.courses.all
        self._target = inputs.pilots_needed
        self._ways_in: dict[int, list[int]] = defaultdict(list)
        for course in np.argsort(inputs.courses.price[:, 0], kind="stable").tolist():
            if (details := self._courses[course]).offered and details.brings_pilots and not details.pool:
                self._ways_in[details.target].append(course)
        if inputs.awarded:
            self.bookings.settle(inputs.awarded.cells, inputs.awarded.starts)
        self._book_pins()

    def follow(self, wishes: Floats) -> None:
        """Start as many of these as the limits allow, the earliest first, and place the other graduates."""
        # Within a month, those who arrive at once come first: they let a hire start or another pilot move.
        later = [each.furloughs >= 0 and (each.months > 0 or each.furloughs > 0) for each in self._courses]
        for start, course in sorted(np.argwhere(wishes.T > 0).tolist(), key=lambda at: (at[0], later[at[1]])):
            self._start(course, start, int(wishes[course, start]))
        for pool, unplaced in self.bookings.unplaced.items():
            options = [number for number, each in enumerate(self._courses) if each.pool == pool]
            for month in np.flatnonzero(unplaced).tolist() if options else []:
                self._place_graduates(options, month)

    def fill_gaps(self) -> None:
        """Month by month, supply each position that is short in the cheapest way that is in time."""
        for month in range(len(self._inputs.months)):
            gaps = self._gaps(slice(None), month)
            for position in np.flatnonzero(gaps > SMALLEST_GAP).tolist():
                self._supply(position, month, ceil(gaps[position] - SMALLEST_GAP), LONGEST_CHAIN)

    def _gaps(self, positions: int | slice | Ints, months: int | slice) -> Floats:
        """Pilots missing from the target, or if negative, beyond it."""
        cells, bookings = (positions, months), self.bookings
        new_load = bookings.training_load[cells] - self._inputs.join_load[cells]
        return np.asarray(self._target[cells] + new_load - bookings.pilots[cells])

    def _book_pins(self) -> None:
        inputs = self._inputs
        for pin in sorted(inputs.scenario.pins, key=lambda pin: pin.month):
            if not pin.is_duty:
                course, start = inputs.pinned_course(pin), inputs.month_index(pin.month)
                self._start(course, start, int(pin.amount))
                self.bookings.is_open[course, start] = False

    def _place_graduates(self, options: list[int], month: int) -> None:
        targets = self._inputs.courses.target[options]
        while (left := self.bookings.room(options[0], month)) > 0:
            gaps = self._gaps(targets, slice(month, None)).mean(axis=1)
            self._start(options[int(gaps.argmax())], month, ceil(left / PARTS_OF_A_CLASS))

    def _supply(self, position: int, month: int, count: int, chain: int) -> int:
        """Bring up to `count` pilots to a position by this month, and return how many came."""
        came = 0
        for backfill in (False, True) if chain else (False,):
            for course in self._ways_in[position]:
                start, source = month - self._courses[course].months, self._courses[course].source
                if came >= count or start < 0 or (backfill and source == OUTSIDE):
                    continue
                wanted = min(
                    max(count - came, self._courses[course].smallest), self.bookings.room(course, start)
                )
                if wanted > 0 and source != OUTSIDE:
                    spare = max(0, int(-self._gaps(source, slice(start, month + SPARE_FOR_MONTHS)).max()))
                    backfilled = self._supply(source, start, wanted, chain - 1) if backfill else 0
                    wanted = min(wanted, spare + backfilled)
                came += self._start(course, start, wanted)
        return came

    def _start(self, course: int, start: int, wanted: int) -> int:
        """Start as many of the wanted pilots as may start, and return that number."""
        bookings = self.bookings
        if wanted <= 0 or not (room := bookings.room(course, start)):
            return 0
        if bookings.hires_past_furloughed(course, start):
            return 0
        count = min(wanted, room, bookings.candidates(course, start))
        if not count or bookings.starts[course, start] + count < self._courses[course].smallest:
            return 0
        bookings.book(course, start, count)
        return count
