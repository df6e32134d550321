"""Random futures: who is there, and how much flying there is. Each month is an array, position by future."""

from collections.abc import Iterator
from math import sqrt

import numpy as np
from numpy.random import Generator

from pilotplan.projection.arrays import Floats, Ints
from pilotplan.uncertainty.schedule import Schedule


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
    failure = schedule.scenario.policy.uncertainty.course_failure
    chance, dated = schedule.resignation_chance, schedule.dated_leavers
    pilots = np.repeat(schedule.inputs.opening, futures, axis=1)
    from_courses = np.zeros((schedule.scenario.months, *pilots.shape))
    for month in range(schedule.scenario.months):
        pilots = pilots - random.binomial(_whole(pilots - dated[month]), chance[month])
        pilots += from_courses[month] + schedule.graduates[month] + schedule.trainees[month]
        # Whoever joins in the first month has finished the course already.
        if month > 0:
            ending = np.flatnonzero(schedule.trainees[month])
            trainees = _whole(schedule.trainees[month, ending])
            pilots[ending] -= random.binomial(trainees, failure, (len(ending), futures))
        pilots = np.maximum(pilots - schedule.departures[month], 0)

        for course in schedule.courses[month]:
            started = np.minimum(course.pilots, pilots[course.source])
            pilots[course.source] -= started
            if course.arrival < schedule.scenario.months:
                failed = random.binomial(started.astype(np.int64), failure)
                from_courses[course.arrival, course.target] += started - failed
                from_courses[course.arrival, course.source] += failed
        yield pilots


def _whole(pilots: Floats) -> Ints:
    return np.rint(np.maximum(pilots, 0)).astype(np.int64)
