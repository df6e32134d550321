"""The model's columns and their cost. The rules that tie them together are in rules.py."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from pilotplan.domain.errors import SolveError
from pilotplan.domain.rules.decisions import LEAVE
from pilotplan.domain.rules.declarations import Duty
from pilotplan.optimizer.model.builder import Builder
from pilotplan.projection.arrays import Floats, Ints, Mask
from pilotplan.projection.duty_terms import DutyAmounts
from pilotplan.projection.inputs import Inputs
from pilotplan.projection.pilots import net_arrivals
from pilotplan.projection.staffing import Staffing

# Larger than any real count. The dual simplex is slower on columns with no bounds.
_MOST_TALLY = 1e7


class Formulation(Builder):
    """Each decision is an array of column numbers: a row for each position or course, a column a month."""

    def __init__(self, inputs: Inputs, *, leave_above_floor: bool = True) -> None:
        """With `leave_above_floor`, the leave columns hold only what is granted beyond the monthly floor.

        The floor is then a bound of 0 and not a row for each position and month, which solves faster.
        """
        super().__init__()
        self.inputs = inputs
        self.positions = np.arange(len(inputs.place))[:, None]
        self.months = np.arange(len(inputs.months))
        self.rules: dict[str, Ints] = {}
        """The rows of some rules, by position and month."""
        self.derived: list[tuple[Ints, Callable[[Floats], Floats]]] = []
        """Helper columns, each with the way to compute it from the course starts."""
        self.leave_above_floor = leave_above_floor
        self.implied_share = inputs.leave.floor_share * leave_above_floor
        self.implied_leave = inputs.fixed_floor * leave_above_floor
        """Leave is its column + implied_share x pilots + implied_leave."""

        courses, cells = inputs.courses, (self.positions, self.months)
        sources = np.where(courses.has_source, courses.source, courses.target)
        self.starts = self.columns(courses.target[:, None], self.months, sources=sources[:, None], whole=True)
        self.pilots = self.columns(*cells)
        self.duties = {
            duty: self.columns(*cells, whole=terms.is_whole) for duty, terms in inputs.duties.items()
        }
        self.shortage = self.columns(*cells)
        self.unmet_reserve = np.array([self.columns(*cells) for _ in inputs.reserve_prices])
        self._set_costs()

    def add_duty(
        self, rows: ArrayLike, duty: Duty, factor: float = 1, where: Mask | Ints | slice = slice(None)
    ) -> None:
        """Add a duty to each row. `implied_leave` is a constant, so the row's bounds must allow for it."""
        self.add(rows, self.duties[duty][where], factor)
        if duty is LEAVE:
            self.add(rows, self.pilots[where], factor * self.implied_share)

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
        self.add(rows[courses.source[courses.has_source]], self.starts[courses.has_source], -factor)

    def add_tallies(self) -> Ints:
        """New whole-number columns that count each position's net arrivals from courses so far.

        They change no plan, but they are the better thing to round. If the search forbids half a pilot on
        one course, the solver takes that half from a similar course. Rounding the tally rules out them all.
        """
        tallies = self.columns(self.positions, self.months, whole=True, lower=-_MOST_TALLY)
        self.cap(tallies, _MOST_TALLY)
        rows = self.rows("tally", self.positions, self.months, at_least=0, at_most=0)
        self.add(rows, tallies)
        self.add(rows[:, 1:], tallies[:, :-1], -1)
        self.add_net_arrivals(rows, -1)
        self.derived.append((tallies, lambda starts: net_arrivals(self.inputs, starts).cumsum(axis=1)))
        return tallies

    def values_of(self, staffing: Staffing) -> Floats:
        """Every column's value in this staffing."""
        values = np.zeros(len(self.cost))
        values[self.starts] = staffing.starts
        values[self.pilots] = staffing.pilots
        for duty, columns in self.duties.items():
            values[columns] = staffing.duties[duty]
        values[self.duties[LEAVE]] -= self.implied_share * staffing.pilots + self.implied_leave
        values[self.shortage] = staffing.shortage
        values[self.unmet_reserve] = self.inputs.unmet_reserve(staffing.surplus)
        self.derive(values)
        return values

    def derive(self, values: Floats) -> None:
        """Set the helper columns to what the course starts among these values make them."""
        for columns, derive in self.derived:
            values[columns] = derive(values[self.starts])

    def duties_in(self, values: Floats) -> DutyAmounts:
        duties = {duty: values[columns] for duty, columns in self.duties.items()}
        duties[LEAVE] += self.implied_share * values[self.pilots] + self.implied_leave
        return duties

    def refuse_undeclared_columns(self) -> None:
        """A column that no staffing holds would be solved for, and then be lost from the plan."""
        known = [self.starts, self.pilots, *self.duties.values(), self.shortage, self.unmet_reserve]
        known += [columns for columns, _ in self.derived]
        if stray := len(self.cost) - sum(columns.size for columns in known):
            raise SolveError(
                f"The model has {stray} columns that belong to no declared decision, so a plan would lose "
                "them. Declare the decision in domain/rules/decisions.py"
            )

    def _set_costs(self) -> None:
        inputs, leave_price = self.inputs, self.inputs.duties[LEAVE].price
        self.cost[self.starts] = inputs.courses.price[:, None]
        self.cost[self.pilots] = inputs.pay + leave_price * self.implied_share
        for duty, columns in self.duties.items():
            self.cost[columns] = inputs.duties[duty].price
        self.cost[self.shortage] = inputs.shortage_price
        self.cost[self.unmet_reserve] = inputs.reserve_prices
        self.offset = float((leave_price * self.implied_leave).sum()) * inputs.horizon
