"""Random futures: who is there, and how much flying there is. Each month is an array, position by future."""

from collections.abc import Iterator
from math import sqrt

import numpy as np
from numpy.random import Generator

from pilotplan.domain.rules.declarations import OUTSIDE
from pilotplan.projection.arrays import Floats, Ints
from pilotplan.uncertainty.schedule import MovingClass, Schedule


def forecast_errors(schedule: Schedule, futures: int, random: Generator) -> Iterator[Floats]:
    """Demand above the forecast, as a share of it: a random walk for each fleet, with a common part."""
    assumed = schedule.scenario.policy.uncertainty
    fleets, fleet_of = np.unique([each.fleet for each in schedule.scenario.positions], return_inverse=True)
    walk = np.zeros((len(fleets), futures))
    for _ in schedule.inputs.months:
        common = sqrt(assumed.fleet_correlation) * random.standard_normal(futures)
        own = sqrt(1 - assumed.fleet_correlation) * random.standard_normal(walk.shape)
        walk += assumed.forecast_error * (common + own)
        yield np.maximum(walk, -1)[fleet_of]


def random_head_counts(schedule: Schedule, futures: int, random: Generator) -> Iterator[Floats]:
    """Qualified pilots, as they resign and fail courses while the plan's decisions stay as they are.

    This is the balance with whole people drawn at random, so it cannot reuse the projection's expected
    values. It takes every rate and movement from there, and a test checks that the two agree on average.
    """
    chance, dated, months = schedule.resignation_chance, schedule.dated_leavers, schedule.scenario.months
    pilots = np.repeat(schedule.inputs.opening, futures, axis=1)
    from_courses = np.zeros((months, *pilots.shape))

    def sit_course(course: MovingClass, started: Floats) -> None:
        failed = random.binomial(started.astype(np.int64), course.failure)
        from_courses[course.arrival, course.target] += started - failed
        if course.source != OUTSIDE:
            from_courses[course.arrival, course.source] += failed

    for course in schedule.under_way:
        sit_course(course, np.full(futures, float(course.pilots)))
    for month in range(months):
        pilots = pilots - random.binomial(_whole(pilots - dated[month]), chance[month])
        pilots += schedule.graduates[month] + schedule.recalled[month] - schedule.departures[month]
        # Moves with no course come first, since they may bring the pilots who start another.
        for course in sorted(schedule.courses[month], key=lambda course: course.arrival):
            there = pilots[course.source] + from_courses[month, course.source]
            started = np.clip(there, 0, course.pilots)
            pilots[course.source] -= started
            if course.arrival < months:
                sit_course(course, started)
        pilots = np.maximum(pilots + from_courses[month], 0)
        yield pilots


def _whole(pilots: Floats) -> Ints:
    return np.rint(np.maximum(pilots, 0)).astype(np.int64)
