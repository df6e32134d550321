"""The model's columns and their cost. The rules that tie them together are in rules.py."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pilotplan.domain.errors import SolveError
from pilotplan.domain.rules.decisions import LEAVE
from pilotplan.domain.rules.declarations import Duty
from pilotplan.domain.scenario.pins import Pin
from pilotplan.optimizer.model.builder import Builder
from pilotplan.projection.arrays import Floats, Ints, Mask
from pilotplan.projection.course_table import CourseEffects
from pilotplan.projection.duty_terms import DutyAmounts
from pilotplan.projection.inputs import Inputs
from pilotplan.projection.staffing import Staffing, slack, uncalled

# Larger than any real count. The dual simplex is slower on columns with no bounds.
_MOST_TALLY = 1e7


class Stock(NamedTuple):
    """A running count for some positions: a column and a row for each of them and each month."""

    positions: Ints
    columns: Ints
    rows: Ints


class Formulation(Builder):
    """Each decision is an array of column numbers: a row for each position or course, a column a month."""

    def __init__(self, inputs: Inputs, *, leave_above_floor: bool = True, by_seat_too: bool = False) -> None:
        """The defaults give the smallest program, which solves fastest.

        With `leave_above_floor`, the leave columns hold only what is granted beyond the monthly floor, so
        the floor is a bound and not a row. With `by_seat_too`, each seat of a crew has its own shortage
        column, tied by a row to the flying lost. Without it, the flying lost stands in the cover rows.
        """
        super().__init__()
        self.inputs = inputs
        self.positions = np.arange(len(inputs.place))[:, None]
        self.months = np.arange(len(inputs.months))
        self.rules: dict[str, Ints] = {}
        """The rows of some rules, by position and month."""
        self.derived: list[tuple[Ints, Callable[[Floats], Floats]]] = []
        """Helper columns, each with the way to compute it from the course starts."""
        self.stocks: dict[str, Stock] = {}
        self.leave_above_floor = leave_above_floor
        self.by_seat_too = by_seat_too
        self.implied_share = inputs.leave.floor_share if leave_above_floor else 0.0
        self.implied_leave = inputs.leave.fixed_floor if leave_above_floor else np.zeros(self.positions.shape)
        """Leave is its column + implied_share x pilots + implied_leave."""

        courses, cells = inputs.courses, (self.positions, self.months)
        sources = np.where(courses.has_source, courses.source, courses.target)
        # The look-ahead is dropped from the plan, so it may split pilots. That saves much searching.
        self.in_horizon = self.months < inputs.horizon
        self.starts = self.columns(
            courses.target[:, None], self.months, sources=sources[:, None], whole=self.in_horizon
        )
        self.pilots = self.columns(*cells)
        self.duties = {
            duty: self.columns(*cells, whole=terms.is_whole) for duty, terms in inputs.duties.items()
        }
        self.shortage = self.columns(*cells)
        self.unmet_reserve = np.array([self.columns(*cells) for _ in inputs.reserve_prices])

        terms = inputs.shortage
        is_first = self.positions <= terms.partner[:, None]
        self.leads_crew: Mask = terms.is_shared & (is_first | ~terms.is_shared[terms.partner])
        self.lost_crews = np.array([self.columns(*np.nonzero(self.leads_crew)) for _ in terms.bands])
        """By band of price, and then for each cell of `leads_crew`. They count that seat's pilots."""
        self._set_costs()

    def add_lost_flying(self, rows: Ints, factor: float = 1) -> None:
        """Add to the row of each seat of a crew its demand x the share of the flying that is lost."""
        terms, (seat, month) = self.inputs.shortage, np.nonzero(self.leads_crew)
        other = terms.partner[seat]
        self.add(rows[seat, month], self.lost_crews, factor)
        self.add(rows[other, month], self.lost_crews, factor * self._other_seats())

    def add_shortage(self, rows: Ints) -> None:
        """Add to each position and month the demand that goes uncovered."""
        self.add(rows, self.shortage)
        if not self.by_seat_too:
            self.add_lost_flying(rows)

    def add_duty(
        self,
        rows: ArrayLike,
        duty: Duty,
        factor: Floats | float = 1,
        where: Mask | Ints | slice = slice(None),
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

    def add_flows(self, rows: Ints, flows: CourseEffects, factor: float) -> None:
        """Add to each position and month what the courses bring it. A row number of -1 is passed over."""
        entry, start, month = flows.cells(self.inputs.exists)
        into = rows[flows.position[entry], month]
        self.add(into, self.starts[flows.course[entry], start], factor * flows.pilots[entry] * (into >= 0))

    def add_stock(
        self, rule: str, kept: Mask, known: Floats, flows: CourseEffects, *, whole: Mask | bool = False
    ) -> Stock:
        """stock[t] = stock[t-1] + known[t] + what the courses add, for the `kept` positions"""
        positions = self.positions[kept]
        columns = self.columns(positions, self.months, whole=whole)
        rows = np.full(self.inputs.shape, -1)
        rows[kept] = self.rows(rule, positions, self.months, at_least=known[kept], at_most=known[kept])
        self.add(rows[kept], columns)
        self.add(rows[kept, 1:], columns[:, :-1], -1)
        self.add_flows(rows, flows, -1)
        self.derived.append(
            (columns, lambda starts: (known + flows.total(starts, len(kept))).cumsum(axis=1)[kept])
        )
        self.stocks[rule] = Stock(positions[:, 0], columns, rows[kept])
        return self.stocks[rule]

    def add_tallies(self) -> Ints:
        """New whole-number columns that count each position's net arrivals from courses so far.

        They change no plan, but they are the better thing to round. If the search forbids half a pilot on
        one course, the solver takes that half from a similar course. Rounding the tally rules out them all.
        """
        inputs, everywhere = self.inputs, np.ones(len(self.positions), dtype=bool)
        flows = inputs.courses.if_all_pass
        tallies = self.add_stock(
            "tally", everywhere, np.zeros(inputs.shape), flows, whole=self.in_horizon
        ).columns
        self.lower[tallies], self.upper[tallies] = -_MOST_TALLY, _MOST_TALLY
        return tallies

    def column_of(self, pin: Pin) -> int:
        position, month = self.inputs.pinned_cell(pin)
        if pin.is_duty:
            return int(self.duties[self.inputs.pinned_duty(pin)][position, month])
        return int(self.starts[self.inputs.pinned_course(pin), month])

    def values_of(self, staffing: Staffing) -> Floats:
        """Every column's value in this staffing."""
        inputs, values = self.inputs, np.zeros(len(self.cost))
        values[self.starts] = staffing.starts
        values[self.pilots] = staffing.pilots
        for duty, columns in self.duties.items():
            values[columns] = staffing.duties[duty]
        values[self.duties[LEAVE]] -= self.implied_share * staffing.pilots + self.implied_leave
        values[self.shortage] = staffing.shortage * (self.by_seat_too | ~inputs.shortage.is_shared)
        values[self.lost_crews] = inputs.shortage.by_band(staffing.shortage)[:, self.leads_crew]
        if inputs.reserve.any():
            in_hand = slack(inputs, staffing.shortage, staffing.surplus)
            in_hand += uncalled(inputs, staffing.pilots, staffing.duties)
            values[self.unmet_reserve] = inputs.unmet_reserve(in_hand)
        self.derive(values)
        return values

    def round_starts(self, values: Floats) -> None:
        """Take a solver's tolerance out of the starts that must be whole, and of what follows from them."""
        whole = self.starts[:, self.in_horizon]
        values[whole] = np.rint(values[whole])
        self.derive(values)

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
        known += [self.lost_crews, *(columns for columns, _ in self.derived)]
        if stray := len(self.cost) - sum(columns.size for columns in known):
            raise SolveError(
                f"The model has {stray} columns that belong to no declared decision, so a plan would lose "
                "them. Declare the decision in domain/rules/decisions.py"
            )

    def _other_seats(self) -> Floats:
        """For each cell of `leads_crew`: the other seat's demand, as a multiple of this one's."""
        terms, (seat, month) = self.inputs.shortage, np.nonzero(self.leads_crew)
        other = terms.partner[seat]
        return np.asarray(terms.demand[other, month] / terms.demand[seat, month] * (other != seat))

    def _set_costs(self) -> None:
        inputs, leave_price = self.inputs, self.inputs.duties[LEAVE].price
        self.cost[self.starts] = inputs.courses.price
        self.cost[self.pilots] = inputs.pay + leave_price * self.implied_share
        for duty, columns in self.duties.items():
            self.cost[columns] = inputs.duties[duty].price
        terms, price, (seat, month) = inputs.shortage, inputs.shortage_price, np.nonzero(self.leads_crew)
        self.cost[self.shortage] = price * ~terms.is_shared
        both_seats = price[seat, month] + price[terms.partner[seat], month] * self._other_seats()
        self.cost[self.lost_crews] = np.outer([band.factor for band in terms.bands], both_seats)
        self.cost[self.unmet_reserve] = inputs.reserve_prices
        self.offset = float((leave_price * self.implied_leave)[:, self.in_horizon].sum())
