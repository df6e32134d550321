"""Random futures: who is there, and how much flying there is. Each month is an array, position by future."""

from collections.abc import Iterator
from math import sqrt

import numpy as np
from numpy.random import Generator

from pilotplan.projection.arrays import Floats
from pilotplan.uncertainty.schedule import Integers, Schedule


def forecast_errors(schedule: Schedule, futures: int, random: Generator) -> Iterator[Floats]:
    """Demand above the forecast, as a share of it: a random walk for each fleet, with a common part."""
    assumed = schedule.scenario.policy.uncertainty
    fleets, fleet_of = np.unique([each.fleet for each in schedule.scenario.positions], return_inverse=True)
    walk = np.zeros((len(fleets), futures))
    for _ in schedule.horizon:
        common = sqrt(assumed.fleet_correlation) * random.standard_normal(futures)
        own = sqrt(1 - assumed.fleet_correlation) * random.standard_normal(walk.shape)
        walk += assumed.forecast_error * (common + own)
        yield np.maximum(walk, -1)[fleet_of]


def head_counts(schedule: Schedule, futures: int, random: Generator) -> Iterator[Floats]:
    """Qualified pilots, as they resign and fail courses while the plan's decisions stay as they are."""
    failure = schedule.scenario.policy.uncertainty.course_failure
    chance, dated = resignation_chance(schedule), dated_leavers(schedule)
    pilots = np.repeat(schedule.opening, futures, axis=1)
    from_courses = np.zeros((len(schedule.horizon), *pilots.shape))
    for month in range(len(schedule.horizon)):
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
            if course.arrival < len(schedule.horizon):
                failed = random.binomial(started.astype(np.int64), failure)
                from_courses[course.arrival, course.target] += started - failed
                from_courses[course.arrival, course.source] += failed
        yield pilots


def resignation_chance(schedule: Schedule) -> Floats:
    """One pilot's chance of resigning, by month and position."""
    scenario = schedule.scenario
    chance = np.zeros(schedule.shape)
    if scenario.model == "operational":
        chance[scenario.policy.notice_months :] = schedule.by_position(lambda each: each.attrition / 12)
    return chance


def dated_leavers(schedule: Schedule) -> Floats:
    """Pilots whose departure is known and still to come, and who therefore do not resign."""
    before: Floats = schedule.departures.cumsum(axis=0) - schedule.departures
    to_come: Floats = schedule.departures.sum(axis=0) - before
    return np.minimum(to_come, np.maximum(schedule.opening - before, 0))


def _whole(pilots: Floats) -> Integers:
    return np.rint(np.maximum(pilots, 0)).astype(np.int64)
