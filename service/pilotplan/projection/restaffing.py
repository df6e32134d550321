"""Choosing the duties by arithmetic, once the courses are chosen.

A solver picks any of the many equally cheap ways to place leave. Placing it here grants no more than the
rules need, spreads it evenly, and moves it little when the head counts move little.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pilotplan.domain.rules.decisions import DUTIES, LEAVE, LOCAL_DUTIES, OPTIONAL_DUTIES, RIGHT_SEAT
from pilotplan.projection.arrays import TOLERANCE, Floats
from pilotplan.projection.duty_terms import DutyAmounts
from pilotplan.projection.inputs import Inputs
from pilotplan.projection.pilots import head_counts, training_load
from pilotplan.projection.seasons import Seasons
from pilotplan.projection.staffing import DECIMALS, Staffing, at_work, shortage_and_surplus, spare_after


def restaff(inputs: Inputs, starts: Floats, hints: Sequence[DutyAmounts] = ()) -> Staffing:
    """Where the starts leave no way to keep the rules, the result breaks them.

    A hint holds the optional duties of a solver or of an earlier plan. It is followed where it is cheaper.
    """
    pilots, attrition = head_counts(inputs, starts)
    load = training_load(inputs, starts)
    workforce = _Workforce(inputs, pilots, pilots - inputs.demand - load)
    best = workforce.even()
    for hint in hints:
        best = workforce.cheaper(best, workforce.following(hint))
    return Staffing(starts, pilots, attrition, load, *best)


class _Arrangement(NamedTuple):
    duties: DutyAmounts
    shortage: Floats
    surplus: Floats


def _as_written(amounts: Floats) -> Floats:
    """Round to a plan's decimals, so that a plan used as the hint gives its own rows back."""
    return np.maximum(0, amounts).round(DECIMALS)


class _Workforce:
    def __init__(self, inputs: Inputs, pilots: Floats, spare: Floats) -> None:
        """`spare` are the pilots beyond demand and training load, before any duty."""
        self._inputs = inputs
        self._seasons = Seasons(inputs.season, inputs.duties[LEAVE].is_whole)
        self._pilots = pilots
        self._spare = spare
        self._due = inputs.leave_due(pilots)
        self._least_leave = np.maximum(0, inputs.leave_floor(pilots))
        self._most_leave = pilots.copy()
        for cell, leave in inputs.pinned_leave.items():
            self._least_leave[cell] = self._most_leave[cell] = leave

    def even(self) -> _Arrangement:
        """First the right seat and leave, then each other duty wherever it pays."""
        inputs = self._inputs
        chosen = {duty: np.zeros(inputs.shape) for duty in OPTIONAL_DUTIES} | {RIGHT_SEAT: self._right_seat()}
        result = self._with_leave(chosen)
        for duty in LOCAL_DUTIES:
            if (terms := inputs.duties[duty]).offered.any():
                spare = np.maximum(0, result.surplus - inputs.reserve) - result.shortage
                free = np.minimum(spare, at_work(self._pilots, result.duties))
                chosen[duty] = terms.worthwhile(self._pilots, free, inputs.shortage_price)
                result = self._with_leave(chosen)
        return result

    def following(self, hint: DutyAmounts) -> _Arrangement:
        """The hint within the caps, and without any right-seat flying that only adds to a surplus."""
        inputs, chosen = self._inputs, {}
        for duty in OPTIONAL_DUTIES:
            terms = inputs.duties[duty]
            allowed = np.minimum(hint[duty], terms.cap(self._pilots))
            chosen[duty] = _as_written(self._seasons.usable(allowed) if terms.is_whole else allowed)
        needless = self._seasons.usable(self._with_leave(chosen).surplus - inputs.reserve)
        right_seat = chosen[RIGHT_SEAT]
        right_seat[inputs.captains] -= np.clip(
            needless[inputs.first_officers], 0, right_seat[inputs.captains]
        )
        return self._with_leave(chosen | {RIGHT_SEAT: _as_written(right_seat)})

    def cheaper(self, preferred: _Arrangement, other: _Arrangement) -> _Arrangement:
        """Each fleet and base takes the one that breaks the rules less, or else the cheaper one."""
        inputs = self._inputs
        noise = TOLERANCE * (inputs.shortage_cost + inputs.pay).ravel() * len(inputs.months)
        faults = self._faults(preferred) - self._faults(other)
        saving = self._cost(preferred) - self._cost(other) - noise
        for by_position in (faults, saving):
            by_position[inputs.captains] += by_position[inputs.first_officers]
            by_position[inputs.first_officers] = by_position[inputs.captains]
        switch = np.where(np.abs(faults) > TOLERANCE, faults > 0, saving > 0)[:, None]
        return _Arrangement(
            {duty: np.where(switch, other.duties[duty], preferred.duties[duty]) for duty in DUTIES},
            np.where(switch, other.shortage, preferred.shortage),
            np.where(switch, other.surplus, preferred.surplus),
        )

    def _right_seat(self) -> Floats:
        """Spare captains cover missing first officers, then free first officers for the season's leave."""
        inputs, seasons, terms = self._inputs, self._seasons, self._inputs.duties[RIGHT_SEAT]
        captains, officers = inputs.captains, inputs.first_officers
        least, slack = self._least_leave, seasons.usable(self._spare - inputs.reserve)
        leave_room = seasons.total(np.maximum(least, np.minimum(slack, self._most_leave)))
        spare = np.maximum(0, np.minimum(slack, self._pilots) - least)
        lendable = seasons.total(spare + least) - np.maximum(self._due, seasons.total(least))

        pays = (terms.price[captains] < inputs.shortage_cost[officers]) | (not inputs.rules.allows_shortage)
        most = np.minimum(spare, terms.cap(self._pilots))[captains] * pays
        missing = np.maximum(0, least - slack)[officers]
        for_flying = seasons.level(lendable[captains], np.zeros_like(most), np.minimum(most, missing))
        for_leave = np.maximum(0, self._due - leave_room)[officers]
        wanted = np.minimum(lendable[captains], seasons.total(for_flying) + for_leave)
        right_seat = np.zeros(inputs.shape)
        right_seat[captains] = seasons.level(wanted, for_flying, most)
        return right_seat

    def _with_leave(self, chosen: DutyAmounts) -> _Arrangement:
        """Leave comes out of spare pilots first, then out of the reserve, and only then out of the flying."""
        spare = spare_after(self._inputs, self._spare, chosen)
        most = np.minimum(self._most_leave, at_work(self._pilots, chosen))
        leave = self._least_leave
        for room in (*(spare - self._inputs.reserve_levels), most):
            leave = self._seasons.level(self._due, leave, np.minimum(room, most))
        return _Arrangement({LEAVE: leave, **chosen}, *shortage_and_surplus(spare - leave))

    def _cost(self, arrangement: _Arrangement) -> Floats:
        """By position: the part of the search's objective that the duties can change."""
        inputs = self._inputs
        cost = inputs.shortage_price * arrangement.shortage
        cost += (inputs.reserve_prices * inputs.unmet_reserve(arrangement.surplus)).sum(axis=0)
        for duty, amounts in arrangement.duties.items():
            cost += inputs.duties[duty].price * amounts
        return np.asarray(cost.sum(axis=1))

    def _faults(self, arrangement: _Arrangement) -> Floats:
        """Pilot-months by which each position breaks a rule."""
        untaken = np.maximum(0, self._due - self._seasons.total(arrangement.duties[LEAVE]))
        absent = np.maximum(0, -at_work(self._pilots, arrangement.duties))
        uncovered = arrangement.shortage * (not self._inputs.rules.allows_shortage)
        return np.asarray(untaken.sum(axis=1) + (absent + uncovered).sum(axis=1))
