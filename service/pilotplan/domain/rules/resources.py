"""What classes use of the training resources. Months are counted from the scenario's start."""

from collections.abc import Iterator

from pilotplan.domain.months import months_between
from pilotplan.domain.rules.declarations import Course
from pilotplan.domain.scenario import Scenario

ResourceUse = tuple[str, slice, float]
"""A resource, some months, and the units used in each of them."""


def use_by_joins(scenario: Scenario) -> Iterator[ResourceUse]:
    for join in scenario.joins:
        months = slice(max(0, months_between(scenario.start, join.month)))
        for resource, units in join.uses.items():
            yield resource, months, units * join.count


def use_by_class(course: Course, start: int, pilots: float = 1) -> Iterator[ResourceUse]:
    for resource, units in course.uses.items():
        if units and course.months:
            yield resource, slice(start, start + course.months), units * pilots
