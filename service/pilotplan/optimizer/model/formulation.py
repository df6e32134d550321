"""The model's decisions and their cost. The rules that tie them together are in rules.py."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from pilotplan.optimizer.model.builder import Builder
from pilotplan.projection.arrays import Floats, Ints, Mask
from pilotplan.projection.course_table import OUTSIDE
from pilotplan.projection.inputs import Inputs
from pilotplan.projection.staffing import Staffing

# Past any real count. The dual simplex is slower on columns with no bounds.
_MOST_TALLY = 1e7


class Formulation(Builder):
    """Each decision is an array of column numbers: a row for each position or course, a column a month."""

    def __init__(self, inputs: Inputs) -> None:
        super().__init__()
        self.inputs = inputs
        self.positions = np.arange(len(inputs.place))[:, None]
        self.months = np.arange(len(inputs.months))
        self.rules: dict[str, Ints] = {}
        """The rows of some rules, by position and month."""
        self.derived: list[tuple[Ints, Callable[[Floats], Floats]]] = []
        """Helper columns, each with the way to compute it from the course starts."""

        courses, cells = inputs.courses, (self.positions, self.months)
        sources = np.where(courses.source == OUTSIDE, courses.target, courses.source)
        self.starts = self.columns(courses.target[:, None], self.months, sources=sources[:, None], whole=True)
        self.pilots = self.columns(*cells)
        self.extra_leave = self.columns(*cells, whole=inputs.published, lower=-np.inf)
        """Leave above the floor. Counting from the floor saves a row for each position and month."""
        self.right_seat = self.columns(*cells, whole=inputs.published)
        self.unpaid_leave = self.columns(*cells)
        self.shortage = self.columns(*cells)
        self.unmet_reserve = np.array([self.columns(*cells) for _ in inputs.reserve_prices])
        self._set_costs()

    def add_leave(self, rows: ArrayLike, factor: float = 1, where: Mask | slice = slice(None)) -> None:
        """Add leave to each row, but for `floor_fixed`, which the row's bounds allow for."""
        self.add(rows, self.extra_leave[where], factor)
        self.add(rows, self.pilots[where], factor * self.inputs.floor_share)

    def add_while_training(self, rows: Ints, per_pilot: Floats) -> None:
        """Add each course's pilots to its own line of `rows`, in every month before they arrive."""
        courses = self.inputs.courses
        for elapsed in range(min(courses.months[per_pilot != 0].max(initial=0), len(self.months))):
            running = (courses.months > elapsed) & (per_pilot != 0)
            started = self.starts[running, : len(self.months) - elapsed]
            self.add(rows[running, elapsed:], started, per_pilot[running, None])

    def add_net_arrivals(self, rows: Ints, factor: float) -> None:
        """Add to each position and month those who arrive from a course, less those who start one."""
        courses = self.inputs.courses
        course, start = np.nonzero(self.inputs.exists)
        arrival = rows[courses.target[course], start + courses.months[course]]
        self.add(arrival, self.starts[course, start], factor)
        moves = courses.of_kind("transition")
        self.add(rows[courses.source[moves]], self.starts[moves], -factor)

    def add_tallies(self) -> Ints:
        """New columns that count each position's net arrivals from courses so far.

        They change no plan. But cost turns on head counts, not on which course supplies them: rounding or
        branching on one course just moves its fraction to a near twin, and doing so on a tally settles it.
        """
        tallies = self.columns(self.positions, self.months, whole=True, lower=-_MOST_TALLY)
        self.cap(tallies, _MOST_TALLY)
        rows = self.rows("tally", self.positions, self.months, at_least=0, at_most=0)
        self.add(rows, tallies)
        self.add(rows[:, 1:], tallies[:, :-1], -1)
        self.add_net_arrivals(rows, -1)
        self.derived.append((tallies, lambda starts: self.inputs.net_arrivals(starts).cumsum(axis=1)))
        return tallies

    def values_of(self, staffing: Staffing) -> Floats:
        """Every column's value in this staffing."""
        values = np.zeros(len(self.cost))
        values[self.starts] = staffing.starts
        values[self.pilots] = staffing.pilots
        values[self.extra_leave] = staffing.leave - self.inputs.leave_floor(staffing.pilots)
        values[self.right_seat] = staffing.right_seat
        values[self.unpaid_leave] = staffing.unpaid_leave
        values[self.shortage] = staffing.shortage
        values[self.unmet_reserve] = self.inputs.unmet_reserve(staffing.surplus)
        for columns, derive in self.derived:
            values[columns] = derive(staffing.starts)
        return values

    def _set_costs(self) -> None:
        inputs = self.inputs
        self.cost[self.starts] = inputs.courses.cost[:, None]
        self.cost[self.pilots] = inputs.pay + inputs.leave_cost * inputs.floor_share
        self.cost[self.extra_leave] = inputs.leave_cost
        self.cost[self.right_seat] = inputs.right_seat_cost
        self.cost[self.unpaid_leave] = -inputs.unpaid_saving
        self.cost[self.shortage] = inputs.shortage_price
        self.cost[self.unmet_reserve] = inputs.reserve_prices
        self.offset = float((inputs.leave_cost * inputs.floor_fixed).sum()) * inputs.horizon
