"""How many spare pilots to ask for, where and when."""

import numpy as np

from pilotplan.uncertainty.futures import resignation_chance
from pilotplan.uncertainty.schedule import Floats, Mask, Schedule

# The most standard deviations by which price may move one position-month's reserve, so that none is given up.
MOST_TILT = 0.5


class ReserveShape:
    """Reserves that follow each position-month's own risk, scaled by one safety factor."""

    def __init__(self, schedule: Schedule, counted: Mask) -> None:
        assumed = schedule.scenario.policy.uncertainty
        lost, at_stake = schedule.trainees.copy(), schedule.trainees.copy()
        for course in (course for month in schedule.courses for course in month):
            lost[course.arrival :][:1, course.target] += course.pilots
            lost[course.arrival :][:1, course.source] -= course.pilots
            at_stake[course.arrival :][:1, [course.source, course.target]] += course.pilots
        resigning = resignation_chance(schedule) * np.maximum(schedule.planned(lambda row: row.pilots), 0)
        head_count_variance = (resigning + assumed.course_failure * at_stake).cumsum(axis=0)
        distance = np.arange(1, len(schedule.horizon) + 1)[:, None, None]
        variance = head_count_variance + distance * (assumed.forecast_error * schedule.demand) ** 2

        self._failures = assumed.course_failure * lost.cumsum(axis=0)[..., 0]
        self._deviation = np.sqrt(variance)[..., 0] * (schedule.demand[..., 0] > 0)
        price = np.log(
            np.maximum(self._deviation * schedule.by_position(lambda each: each.costs.month).T, 1e-9)
        )
        self._dearness = price - np.median(price[counted])

    def at(self, safety: float) -> Floats:
        """Month by position. Cover is cheapest when its last point costs the same everywhere.

        With normal errors that point costs pay x deviation / density(z), so z squared falls by twice the
        logarithm of pay x deviation.
        """
        z = np.sqrt(np.maximum(safety**2 - 2 * self._dearness, 0))
        tilt = min(MOST_TILT, safety / 2)
        reserve: Floats = np.maximum(
            self._failures + np.clip(z, safety - tilt, safety + tilt) * self._deviation, 0
        )
        return reserve
