"""A plan and its scenario as arrays, indexed by month and then by position."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pilotplan.domain.months import months_between
from pilotplan.domain.plan import Plan, Row
from pilotplan.domain.scenario import Departure, GraduateClass, Join, Position, Scenario
from pilotplan.projection.arrays import Floats

Integers = NDArray[np.int64]


class MovingClass(NamedTuple):
    """A class of pilots who leave one position for another."""

    source: int
    target: int
    arrival: int
    pilots: int


class Schedule:
    """What is expected to happen. Arrays end in an axis of length one, which broadcasts over futures."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self.scenario = scenario
        self.horizon = scenario.horizon
        self.index = {position.id: index for index, position in enumerate(scenario.positions)}
        self.shape = (scenario.months, len(scenario.positions), 1)
        rows = plan.rows_by_key()
        self._rows = [[rows[position, month] for position in self.index] for month in self.horizon]

        self.opening = self.by_position(lambda position: position.pilots)
        self.demand = np.array([each.demand_in(self.horizon) for each in scenario.positions]).T[..., None]
        self.departures = self._dated(scenario.departures)
        self.graduates = self.planned(lambda row: row.graduates) + self._dated(scenario.graduates)
        self.trainees = self._dated(scenario.joins)
        """Hires and joins, in the month that their course ends."""
        self.training_load = np.zeros(self.shape)
        self.courses: list[list[MovingClass]] = [[] for _ in self.horizon]
        """Transitions, in the month that they start."""
        self._add_join_load()
        self._add_hires()
        self._add_transitions(plan)

    def planned(self, value: Callable[[Row], float]) -> Floats:
        return np.array([[value(row) for row in rows] for rows in self._rows], dtype=float)[..., None]

    def by_position(self, value: Callable[[Position], float]) -> Floats:
        return np.array([value(position) for position in self.scenario.positions], dtype=float)[:, None]

    def month_index(self, month: str) -> int:
        return months_between(self.scenario.start, month)

    def _dated(self, entries: Iterable[Departure | Join | GraduateClass]) -> Floats:
        counts = np.zeros(self.shape)
        for entry in entries:
            if entry.position and 0 <= (month := self.month_index(entry.month)) < len(self.horizon):
                counts[month, self.index[entry.position]] += entry.count
        return counts

    def _add_join_load(self) -> None:
        for join in self.scenario.joins:
            arrival = max(0, self.month_index(join.month))
            self.training_load[:arrival, self.index[join.position]] += join.count * join.line_load

    def _add_hires(self) -> None:
        hires = self.planned(lambda row: row.hires)
        for month, index, _ in np.argwhere(hires):
            position = self.scenario.positions[index]
            arrival = month + (position.hire_months or 0)
            self.training_load[month:arrival, index] += hires[month, index] * position.hire_line_load
            if arrival < len(self.horizon):
                self.trainees[arrival, index] += hires[month, index]

    def _add_transitions(self, plan: Plan) -> None:
        routes = {route.key: route for route in self.scenario.transitions}
        for move in plan.transitions:
            route, month = routes[move.key], self.month_index(move.month)
            course = MovingClass(
                self.index[move.source], self.index[move.target], month + route.months, move.count
            )
            self.training_load[month : course.arrival, course.target] += move.count * route.line_load
            self.courses[month].append(course)
