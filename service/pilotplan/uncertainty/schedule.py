"""A plan and its scenario, turned round for the simulation: indexed by month and then by position."""

from typing import NamedTuple

import numpy as np

from pilotplan.domain.plan import Plan
from pilotplan.domain.rules.decisions import GRADUATES
from pilotplan.domain.scenario import Scenario
from pilotplan.projection.arrays import Floats
from pilotplan.projection.assembly import figure_in, starts_in
from pilotplan.projection.inputs import Inputs
from pilotplan.projection.pilots import training_load


class MovingClass(NamedTuple):
    """A class of pilots who leave one position for another."""

    source: int
    target: int
    arrival: int
    pilots: int


def by_month(figures: Floats) -> Floats:
    """From position by month to month by position, with a last axis that broadcasts over futures."""
    return np.ascontiguousarray(figures.T)[..., None]


class Schedule:
    """What is expected to happen."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self.scenario = scenario
        self.inputs = inputs = Inputs(scenario.without_look_ahead().with_pins_in_horizon())
        self.shape = (scenario.months, len(scenario.positions), 1)
        self._plan = plan
        starts = starts_in(inputs, plan)

        self.demand = by_month(inputs.demand)
        self.departures = by_month(inputs.departures)
        self.resignation_chance = by_month(inputs.attrition_rate)
        self.dated_leavers = by_month(inputs.dated)
        self.training_load = by_month(training_load(inputs, starts))
        self.graduates = self.planned(GRADUATES.name) + by_month(inputs.by_month(scenario.graduates))
        self.trainees = by_month(inputs.by_month(scenario.joins))
        """Hires and joins, in the month that their course ends."""
        self.courses: list[list[MovingClass]] = [[] for _ in inputs.months]
        """Transitions, in the month that they start."""
        self._add_courses(starts)

    def planned(self, figure: str) -> Floats:
        """One field of the plan's rows."""
        return by_month(figure_in(self.inputs, self._plan, figure))

    def _add_courses(self, starts: Floats) -> None:
        courses = self.inputs.courses
        for month, number in np.argwhere(starts.T).tolist():
            course, pilots = courses.all[number], int(starts[number, month])
            arrival = month + course.months
            if courses.has_source[number]:
                self.courses[month].append(MovingClass(course.source, course.target, arrival, pilots))
            elif course.pool is None and arrival < self.scenario.months:
                self.trainees[arrival, course.target] += pilots
