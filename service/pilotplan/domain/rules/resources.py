"""What classes use of the training resources. Months are counted from the scenario's start."""

from collections.abc import Iterator
from typing import NamedTuple

from pilotplan.domain.months import months_between
from pilotplan.domain.rules.declarations import Course
from pilotplan.domain.scenario import Scenario


class ResourceUse(NamedTuple):
    resource: str
    months: slice
    units: float
    """In each of those months."""


def use_by_joins(scenario: Scenario) -> Iterator[ResourceUse]:
    for join in scenario.joins:
        months = slice(max(0, months_between(scenario.start, join.month)))
        for resource, units in join.uses.items():
            yield ResourceUse(resource, months, units * join.count)


def use_by_class(course: Course, start: int, pilots: float = 1) -> Iterator[ResourceUse]:
    for resource, units in course.uses.items():
        if units and course.months:
            yield ResourceUse(resource, slice(start, start + course.months), units * pilots)
