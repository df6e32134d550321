"""How many spare pilots to ask for, where and when."""

import numpy as np

from pilotplan.domain.rules.declarations import OUTSIDE
from pilotplan.projection.arrays import Floats
from pilotplan.uncertainty.influence import influenceable
from pilotplan.uncertainty.schedule import Schedule

# Cheap cover gets a larger reserve and dear cover a smaller one, by at most this many standard deviations.
MOST_TILT = 0.5


class ReserveShape:
    """Reserves that follow each position-month's own risk under the unprotected plan. Month by position.

    Near months get theirs too, though a service level does not count them. Otherwise every new plan would
    put off the courses that bring a reserve, as its month came near.
    """

    def __init__(self, schedule: Schedule) -> None:
        self._failures, self._deviation = _loss_and_deviation(schedule)
        self._has_flying = schedule.demand[..., 0] > 0
        pay = schedule.inputs.pay.T
        price = np.log(np.maximum(pay * self._deviation, 1e-9))
        counted = influenceable(schedule.scenario)
        self._dearness = price - (np.median(price[counted]) if counted.any() else 0)

    def at(self, safety: float) -> Floats:
        """Expected course failures, and about `safety` standard deviations.

        Cover is cheapest when its last point costs the same everywhere. With normal errors that point costs
        pay x deviation / density(z), so z squared falls by twice the logarithm of pay x deviation.
        """
        tilt = min(MOST_TILT, safety / 2)
        z = np.clip(np.sqrt(np.maximum(safety**2 - 2 * self._dearness, 0)), safety - tilt, safety + tilt)
        reserve: Floats = np.maximum(self._failures + z * self._deviation, 0) * self._has_flying
        return reserve.round(4)


def _loss_and_deviation(schedule: Schedule) -> tuple[Floats, Floats]:
    """The pilots whom failed courses take on average, and the standard deviation of pilots less demand."""
    assumed = schedule.scenario.policy.uncertainty
    loss, variance = np.zeros((2, *schedule.shape))
    for course in (*schedule.under_way, *(course for month in schedule.courses for course in month)):
        # The plan has allowed for a stated pass rate already.
        unplanned = 0 if course.is_planned_for else course.pilots * course.failure
        for position, sign in ((course.target, 1), (course.source, -1)):
            if position != OUTSIDE and course.arrival < schedule.scenario.months:
                loss[course.arrival, position] += sign * unplanned
                variance[course.arrival, position] += course.pilots * course.failure

    resigning = schedule.resignation_chance * np.maximum(schedule.planned("pilots"), 0)
    loss, of_pilots = loss.cumsum(axis=0), (resigning + variance).cumsum(axis=0)
    distance = np.arange(1, schedule.scenario.months + 1)[:, None, None]
    of_demand = distance * (assumed.forecast_error * schedule.demand) ** 2
    return loss[..., 0], np.sqrt(of_pilots + of_demand)[..., 0]
