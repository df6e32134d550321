"""What follows from the course starts: head counts, then leave, right-seat flying and shortage.

A solver picks any of the many equally cheap ways to place leave. Placing it here, by arithmetic, grants no
more than the rules need, spreads it evenly, and moves it little when the head counts move little.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from pilotplan.projection.arrays import TOLERANCE, Floats
from pilotplan.projection.inputs import Inputs
from pilotplan.projection.seasons import Seasons

DECIMALS = 6


@dataclass(frozen=True)
class Duties:
    """How pilots are used, by position and month."""

    leave: Floats
    right_seat: Floats
    unpaid_leave: Floats
    shortage: Floats
    surplus: Floats


@dataclass(frozen=True)
class Staffing(Duties):
    starts: Floats
    """By course and month."""
    pilots: Floats
    attrition: Floats
    training_load: Floats


@dataclass(frozen=True)
class Hint:
    """A solver's or an earlier plan's choices, for cases where the even way is not the cheapest."""

    right_seat: Floats
    unpaid_leave: Floats


def staff(inputs: Inputs, starts: Floats, hints: Sequence[Hint] = ()) -> Staffing:
    """Where the starts leave no way to keep the rules, the result breaks them."""
    pilots, attrition = head_counts(inputs, starts)
    load = training_load(inputs, starts)
    workforce = _Workforce(inputs, pilots, pilots - inputs.demand - load)
    duties = workforce.even()
    for hint in hints:
        duties = workforce.cheaper(duties, workforce.following(hint))
    return Staffing(**vars(duties), starts=starts, pilots=pilots, attrition=attrition, training_load=load)


def head_counts(inputs: Inputs, starts: Floats) -> tuple[Floats, Floats]:
    """Pilots and attrition."""
    change = inputs.joins - inputs.departures + inputs.net_arrivals(starts)
    pilots, attrition = np.zeros(inputs.shape), np.zeros(inputs.shape)
    count = inputs.opening[:, 0]
    for month in range(len(inputs.months)):
        attrition[:, month] = inputs.attrition_rate[:, month] * (count - inputs.dated[:, month])
        pilots[:, month] = count = count - attrition[:, month] + change[:, month]
    return pilots, attrition


def training_load(inputs: Inputs, starts: Floats) -> Floats:
    courses, load = inputs.courses, inputs.join_load.copy()
    for course, start in zip(*np.nonzero(starts * courses.line_load[:, None]), strict=True):
        months = slice(start, start + courses.months[course])
        load[courses.target[course], months] += courses.line_load[course] * starts[course, start]
    return load


def _as_written(amounts: Floats) -> Floats:
    """To a plan's decimals, so that a plan used as the hint gives its own rows back."""
    return np.maximum(0, amounts).round(DECIMALS)


class _Workforce:
    def __init__(self, inputs: Inputs, pilots: Floats, slack: Floats) -> None:
        self._inputs = inputs
        self._seasons = Seasons(inputs.season, inputs.published)
        self._pilots = pilots
        self._slack = slack
        self._owed = self._seasons.total(inputs.season_rate * pilots) + inputs.season_fixed
        self._least_leave = np.maximum(0, inputs.leave_floor(pilots))
        self._most_leave = pilots.copy()
        self._most_unpaid = inputs.unpaid_share * (inputs.unpaid_saving > 0) * pilots
        for pin in inputs.scenario.pins:
            if pin.position and pin.leave is not None:
                cell = (inputs.place[pin.position], inputs.month_index(pin.month))
                self._least_leave[cell] = self._most_leave[cell] = pin.leave

    def even(self) -> Duties:
        inputs, right_seat = self._inputs, self._right_seat()
        paid = self._duties(right_seat, np.zeros(inputs.shape))
        if not inputs.unpaid_share.any():
            return paid
        idle = np.minimum(paid.surplus - inputs.reserve, self._pilots - paid.leave - right_seat)
        return self._duties(right_seat, np.maximum(0, np.minimum(idle, self._most_unpaid)))

    def following(self, hint: Hint) -> Duties:
        """The hint, without any right-seat flying that only adds to a surplus."""
        inputs, captains = self._inputs, self._inputs.captains
        unpaid = _as_written(np.minimum(hint.unpaid_leave, self._most_unpaid))
        right_seat = np.zeros(inputs.shape)
        allowed = np.minimum(hint.right_seat, inputs.most_right_seat)[captains]
        right_seat[captains] = _as_written(self._seasons.usable(allowed))
        needless = self._seasons.usable(self._duties(right_seat, unpaid).surplus - inputs.reserve)
        right_seat[inputs.captains] -= np.clip(
            needless[inputs.first_officers], 0, right_seat[inputs.captains]
        )
        return self._duties(_as_written(right_seat), unpaid)

    def cheaper(self, preferred: Duties, other: Duties) -> Duties:
        """Each fleet and base takes the cheaper duties."""
        inputs = self._inputs
        noise = TOLERANCE * (inputs.shortage_cost + inputs.pay).ravel() * len(inputs.months)
        faults = self._faults(preferred) - self._faults(other)
        saving = self._cost(preferred) - self._cost(other) - noise
        for by_position in (faults, saving):
            by_position[inputs.captains] += by_position[inputs.first_officers]
            by_position[inputs.first_officers] = by_position[inputs.captains]
        switch = np.where(np.abs(faults) > TOLERANCE, faults > 0, saving > 0)[:, None]
        names = (field.name for field in fields(Duties))
        return Duties(*(np.where(switch, getattr(other, name), getattr(preferred, name)) for name in names))

    def _right_seat(self) -> Floats:
        """Spare captains cover missing first officers, then free first officers for the season's leave."""
        inputs, seasons = self._inputs, self._seasons
        captains, officers = inputs.captains, inputs.first_officers
        least, slack = self._least_leave, seasons.usable(self._slack - inputs.reserve)
        leave_room = seasons.total(np.maximum(least, np.minimum(slack, self._most_leave)))
        spare = np.maximum(0, np.minimum(slack, self._pilots) - least)
        lendable = seasons.total(spare + least) - np.maximum(self._owed, seasons.total(least))

        pays = inputs.published | (inputs.right_seat_cost[captains] < inputs.shortage_cost[officers])
        most = np.minimum(spare, inputs.most_right_seat)[captains] * pays
        missing = np.maximum(0, least - slack)[officers]
        for_flying = seasons.level(lendable[captains], np.zeros_like(most), np.minimum(most, missing))
        for_leave = np.maximum(0, self._owed - leave_room)[officers]
        wanted = np.minimum(lendable[captains], seasons.total(for_flying) + for_leave)
        right_seat = np.zeros(inputs.shape)
        right_seat[captains] = seasons.level(wanted, for_flying, most)
        return right_seat

    def _duties(self, right_seat: Floats, unpaid: Floats) -> Duties:
        """Leave comes out of spare pilots first, then out of the reserve, and only then out of the flying."""
        inputs = self._inputs
        slack = self._slack - right_seat - unpaid
        slack[inputs.first_officers] += right_seat[inputs.captains]
        most = np.minimum(self._most_leave, self._pilots - right_seat - unpaid)
        leave = self._least_leave
        for room in (*(slack - inputs.reserve_levels), most):
            leave = self._seasons.level(self._owed, leave, np.minimum(room, most))
        left = np.where(np.abs(slack - leave) < 2 * TOLERANCE, 0, slack - leave)
        return Duties(leave, right_seat, unpaid, np.maximum(0, -left), np.maximum(0, left))

    def _cost(self, duties: Duties) -> Floats:
        inputs = self._inputs
        cost = (
            inputs.leave_cost * duties.leave
            + inputs.right_seat_cost * duties.right_seat
            + inputs.shortage_price * duties.shortage
            + (inputs.reserve_prices * inputs.unmet_reserve(duties.surplus)).sum(axis=0)
            - inputs.unpaid_saving * duties.unpaid_leave
        )
        return np.asarray(cost.sum(axis=1))

    def _faults(self, duties: Duties) -> Floats:
        """Pilot-months by which each position breaks a rule."""
        untaken = np.maximum(0, self._owed - self._seasons.total(duties.leave))
        absent = np.maximum(0, duties.leave + duties.right_seat + duties.unpaid_leave - self._pilots)
        uncovered = duties.shortage * self._inputs.published
        return np.asarray(untaken.sum(axis=1) + (absent + uncovered).sum(axis=1))
