"""A plan and its scenario, turned round for the simulation: indexed by month and then by position."""

from typing import NamedTuple

import numpy as np

from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.matching import as_planned
from pilotplan.domain.rules.decisions import GRADUATES, LEAVE
from pilotplan.domain.rules.declarations import OUTSIDE
from pilotplan.domain.scenario import Scenario
from pilotplan.projection.arrays import Floats
from pilotplan.projection.assembly import figure_in, starts_in
from pilotplan.projection.inputs import Inputs
from pilotplan.projection.pilots import training_load


class MovingClass(NamedTuple):
    """A class on its way into a position."""

    source: int
    """The position that its pilots leave, and to which those who fail go back. May be OUTSIDE."""
    target: int
    arrival: int
    pilots: int
    failure: float
    """The chance that one of them fails."""
    is_planned_for: bool
    """Whether the plan expects those failures."""


def by_month(figures: Floats) -> Floats:
    """From position by month to month by position, with a last axis that broadcasts over futures."""
    return np.ascontiguousarray(figures.T)[..., None]


class Schedule:
    """What is expected to happen."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self.scenario = scenario = as_planned(scenario, plan)
        self.inputs = inputs = Inputs(scenario.without_look_ahead().with_pins_in_horizon())
        self.shape = (scenario.months, len(scenario.positions), 1)
        self._plan = plan
        starts = starts_in(inputs, plan)

        self.demand = by_month(inputs.demand)
        self.departures = by_month(inputs.departures).copy()
        """Furloughs included."""
        self.absence_share, self.absences = by_month(inputs.absence_share), by_month(inputs.absences)
        for duty in inputs.obligations:
            if duty is not LEAVE:
                # The simulated planners move only leave. Other obligations are granted as planned.
                self.absences = self.absences + self.planned(duty.name)
        self.resignation_chance = by_month(inputs.attrition_rate)
        self.dated_leavers = by_month(inputs.dated)
        self.training_load = by_month(training_load(inputs, starts))
        self.graduates = self.planned(GRADUATES.name) + by_month(inputs.by_month(scenario.graduates))
        self.recalled = np.zeros(self.shape)
        self.under_way: list[MovingClass] = []
        """The scenario's joins and the plan's hires, for which no pilot has to be found."""
        self.courses: list[list[MovingClass]] = [[] for _ in inputs.months]
        """Transitions, in the month that they start."""
        self._add_joins()
        self._add_courses(starts)

    def at_hand(self, month: int, pilots: Floats) -> Floats:
        """Those of these pilots who are not absent."""
        return np.asarray(pilots * (1 - self.absence_share[month]) - self.absences[month])

    def planned(self, figure: str) -> Floats:
        """One field of the plan's rows."""
        return by_month(figure_in(self.inputs, self._plan, figure))

    def _failure(self, pass_rate: float, months_left: int) -> tuple[float, bool]:
        """A stated pass rate replaces the general assumption, which is for those with a course ahead."""
        assumed = self.scenario.policy.uncertainty.course_failure if months_left else 0
        return (1 - pass_rate, True) if pass_rate < 1 else (assumed, False)

    def _add_joins(self) -> None:
        place = self.inputs.place
        for join in self.scenario.joins:
            if 0 <= (month := self.inputs.month_index(join.month)) < self.scenario.months:
                source = place[join.source] if join.source else OUTSIDE
                failure = self._failure(join.pass_rate, month)
                self.under_way.append(MovingClass(source, place[join.position], month, join.count, *failure))

    def _add_courses(self, starts: Floats) -> None:
        for month, number in np.argwhere(starts.T).tolist():
            course, pilots = self.inputs.courses.all[number], int(starts[number, month])
            arrival, failure = month + course.months, self._failure(course.pass_rate, course.months)
            moving = MovingClass(course.source, course.target, arrival, pilots, *failure)
            if course.source != OUTSIDE:
                self.courses[month].append(moving)
            elif course.pool or arrival >= self.scenario.months:
                continue
            elif course.furloughs:
                (self.recalled if course.brings_pilots else self.departures)[arrival, course.target] += pilots
            else:
                self.under_way.append(moving)
