"""Every way into a position that a plan decides on, as one table."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from pilotplan.domain.scenario import Position, Scenario, Transition
from pilotplan.projection.arrays import Mask

OUTSIDE = -1
Kind = Literal["hires", "transition", "graduates"]
CourseKey = tuple[str | None, ...]
Pool = tuple[str, str | None]


@dataclass(frozen=True)
class Course:
    """A position's hiring, a transition, or the placing of graduates, a course that takes no time."""

    key: CourseKey
    """Its kind, then the names that tell it from the others of that kind."""
    target: int
    source: int = OUTSIDE
    months: int = 0
    cost: float = 0
    """For one pilot, pay in training included."""
    line_load: float = 0
    most: float = np.inf
    smallest: int = 0
    uses: dict[str, float] = field(default_factory=dict)
    offered: bool = True
    pool: Pool | None = None
    """The seat and academy of the graduates that it places."""


class Courses:
    """Courses in a fixed order: each position's hiring, the transitions, the placements."""

    def __init__(self, scenario: Scenario) -> None:
        place = {position.id: index for index, position in enumerate(scenario.positions)}
        paid = scenario.model == "operational"
        pools = {(each.seat, each.academy): None for each in scenario.graduates if each.position is None}
        self.all = [
            *(_hiring(position, index, paid) for index, position in enumerate(scenario.positions)),
            *(_transition(route, scenario, place, paid) for route in scenario.transitions),
            *(
                Course(("graduates", name, pool[1]), place[name], pool=pool)
                for pool in pools
                for name in scenario.graduate_positions(*pool)
            ),
        ]
        self.index = {course.key: index for index, course in enumerate(self.all)}
        self.source = np.array([course.source for course in self.all])
        self.target = np.array([course.target for course in self.all])
        self.months = np.array([course.months for course in self.all])
        self.cost = np.array([course.cost for course in self.all], dtype=float)
        self.line_load = np.array([course.line_load for course in self.all], dtype=float)
        self.most = np.array([course.most for course in self.all], dtype=float)
        self.smallest = np.array([course.smallest for course in self.all], dtype=float)
        self.offered = np.array([course.offered for course in self.all])

    def __len__(self) -> int:
        return len(self.all)

    def of_kind(self, kind: Kind) -> Mask:
        return np.array([course.key[0] == kind for course in self.all])


def _hiring(position: Position, index: int, paid: bool) -> Course:
    months = position.hire_months or 0
    return Course(
        key=("hires", position.id),
        target=index,
        months=months,
        cost=position.costs.hire + paid * months * position.costs.trainee_pay,
        line_load=position.hire_line_load,
        most=np.inf if position.max_hires is None else position.max_hires,
        smallest=position.min_hire_class,
        uses=position.hire_uses,
        offered=position.hire_months is not None,
    )


def _transition(route: Transition, scenario: Scenario, place: dict[str, int], paid: bool) -> Course:
    source = place[route.source]
    return Course(
        key=("transition", *route.key),
        source=source,
        target=place[route.target],
        months=route.months,
        cost=route.cost + paid * route.months * scenario.positions[source].costs.month,
        line_load=route.line_load,
        smallest=route.min_class,
        uses=route.uses,
    )
