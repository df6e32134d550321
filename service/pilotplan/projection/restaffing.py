"""Choosing the duties by arithmetic, once the courses are chosen.

A solver picks any of the many equally cheap ways to place leave. Placing it here grants no more than the
rules need, spreads it evenly, and moves it little when the head counts move little.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pilotplan.domain.rules.decisions import DUTIES, LEAVE, LOCAL_DUTIES, OPTIONAL_DUTIES, RIGHT_SEAT
from pilotplan.domain.rules.declarations import Duty
from pilotplan.projection.arrays import TOLERANCE, Floats
from pilotplan.projection.duty_terms import DutyAmounts
from pilotplan.projection.inputs import Inputs
from pilotplan.projection.pilots import free_units, head_counts, training_load
from pilotplan.projection.staffing import (
    DECIMALS,
    Staffing,
    at_work,
    shortage_and_surplus,
    slack,
    spare_after,
    uncalled,
)


def restaff(inputs: Inputs, starts: Floats, hints: Sequence[DutyAmounts] = ()) -> Staffing:
    """Where the starts leave no way to keep the rules, the result breaks them.

    A hint holds the duties of a solver or of an earlier plan. It is followed where it is cheaper.
    """
    pilots, attrition = head_counts(inputs, starts)
    load = training_load(inputs, starts)
    workforce = _Workforce(inputs, pilots, inputs.spare(pilots, load), free_units(inputs, starts))
    best = workforce.even()
    for hint in hints:
        for arrangement in workforce.following(hint):
            best = workforce.cheaper(best, arrangement)
    return Staffing(starts, pilots, attrition, load, *best)


class _Arrangement(NamedTuple):
    duties: DutyAmounts
    shortage: Floats
    surplus: Floats


def _as_written(amounts: Floats) -> Floats:
    """Round to a plan's decimals, so that a plan used as the hint gives its own rows back."""
    return np.maximum(0, amounts).round(DECIMALS)


class _Workforce:
    def __init__(self, inputs: Inputs, pilots: Floats, spare: Floats, units: dict[str, Floats]) -> None:
        """`spare` are the pilots beyond demand and training load, and `units` what courses leave free."""
        self._free_units = units
        self._inputs = inputs
        self._seasons = inputs.leave.seasons
        self._pilots = pilots
        self._spare = spare
        self._due = inputs.leave.due(pilots)
        pinned = inputs.duties[LEAVE].pinned
        self._least_leave = np.where(np.isnan(pinned), np.maximum(0, inputs.leave.floor(pilots)), pinned)
        self._most_leave = np.where(np.isnan(pinned), pilots, pinned)
        self._nothing = {duty: np.zeros(inputs.shape) for duty in OPTIONAL_DUTIES}
        self._as_due = {
            duty: terms.quota(pilots) for duty, terms in inputs.obligations.items() if duty is not LEAVE
        }
        """The obligations other than leave are granted as they fall due, unless a hint does better."""
        self._reserve = np.maximum(0, inputs.reserve - uncalled(inputs, pilots, self._nothing))
        """The part of the reserve that must be spare pilots."""

    def even(self) -> _Arrangement:
        """First the right seat and leave, then each other duty wherever it pays."""
        inputs = self._inputs
        chosen = self._nothing | self._as_due | {RIGHT_SEAT: self._right_seat()}
        result = self._with_leave(chosen)
        for duty in LOCAL_DUTIES:
            if not (terms := inputs.duties[duty]).offered.any():
                continue
            if duty.takes_pilots_away:
                free = np.minimum(result.surplus - self._reserve, at_work(self._pilots, result.duties))
                wanted = terms.worthwhile(self._pilots, free, inputs.shortage_price)
            else:
                most = terms.cap(self._pilots) * (terms.price < inputs.shortage_price)
                wanted = self._needed(self._with_leave(chosen | {duty: most}))[duty]
            chosen[duty] = terms.within_limits(wanted, self._pilots)
            result = self._with_leave(chosen)
        if (result.shortage * inputs.shortage.is_shared).any():
            result = self._with_leave(self._needed(result))
            return self.cheaper(result, self._with_leave(self._evened_out(result)))
        return result

    def following(self, hint: DutyAmounts) -> Iterator[_Arrangement]:
        """The hint within the caps, and without whatever only adds to a surplus."""
        inputs = self._inputs
        chosen = {duty: _as_written(hint[duty]) for duty in self._as_due}
        for duty in OPTIONAL_DUTIES:
            terms = inputs.duties[duty]
            allowed = np.minimum(hint[duty], terms.cap(self._pilots))
            allowed = _as_written(self._seasons.usable(allowed) if terms.is_whole else allowed)
            chosen[duty] = terms.within_limits(allowed, self._pilots) if duty.cover > 0 else allowed
        evenly = self._with_leave(chosen)
        yield self._with_leave(self._needed(evenly))
        if (evenly.shortage * inputs.shortage.is_shared).any():
            # Where the seats' demands differ in shape, lost flying is cheaper in some months than others.
            hinted = spare_after(inputs, self._spare, {**chosen, LEAVE: hint[LEAVE]})
            yield self._with_leave(chosen, np.maximum(0, -hinted))

    def cheaper(self, preferred: _Arrangement, other: _Arrangement) -> _Arrangement:
        """Each fleet and base takes the one that breaks the rules less, or else the cheaper one.

        No rule on duties spans the horizon's end, so the look-ahead chooses apart.
        """
        inputs = self._inputs
        noise = TOLERANCE * (inputs.shortage_cost + inputs.pay)
        is_later = np.arange(len(inputs.months)) >= inputs.horizon
        in_part = np.equal.outer(is_later, [False, True]).astype(float)
        faults = (self._faults(preferred) - self._faults(other)) @ in_part
        saving = (self._cost(preferred) - self._cost(other) - noise) @ in_part
        for by_position in (faults, saving):
            by_position[inputs.captains] += by_position[inputs.first_officers]
            by_position[inputs.first_officers] = by_position[inputs.captains]
        switch = np.where(np.abs(faults) > TOLERANCE, faults > 0, saving > 0)[:, is_later.astype(int)]
        return _Arrangement(
            {duty: np.where(switch, other.duties[duty], preferred.duties[duty]) for duty in DUTIES},
            np.where(switch, other.shortage, preferred.shortage),
            np.where(switch, other.surplus, preferred.surplus),
        )

    def _right_seat(self) -> Floats:
        """Spare captains cover missing first officers, then free first officers for the season's leave."""
        inputs, seasons, terms = self._inputs, self._seasons, self._inputs.duties[RIGHT_SEAT]
        captains, officers = inputs.captains, inputs.first_officers
        least = self._least_leave
        room = seasons.usable(spare_after(inputs, self._spare, self._as_due) - self._reserve)
        leave_room = seasons.total(np.maximum(least, np.minimum(room, self._most_leave)))
        spare = np.maximum(0, np.minimum(room, self._pilots) - least)
        lendable = seasons.total(spare + least) - np.maximum(self._due, seasons.total(least))

        pays = (terms.price[captains] < inputs.shortage_cost[officers]) | (not inputs.rules.allows_shortage)
        most = np.minimum(spare, terms.cap(self._pilots))[captains] * pays
        missing = np.maximum(0, least - room)[officers]
        for_flying = seasons.level(lendable[captains], np.zeros_like(most), np.minimum(most, missing))
        for_leave = np.maximum(0, self._due - leave_room)[officers]
        wanted = np.minimum(lendable[captains], seasons.total(for_flying) + for_leave)
        right_seat = np.zeros(inputs.shape)
        right_seat[captains] = seasons.level(wanted, for_flying, most)
        return right_seat

    def _needed(self, arrangement: _Arrangement) -> dict[Duty, Floats]:
        """Its duties other than leave, less the cover that they add where it flies nothing more."""
        inputs, captains = self._inputs, self._inputs.captains
        chosen = {duty: amounts.copy() for duty, amounts in arrangement.duties.items() if duty is not LEAVE}
        needless, surplus = slack(inputs, arrangement.shortage, arrangement.surplus), arrangement.surplus
        for duty in LOCAL_DUTIES:
            if duty.cover > 0:
                cut = np.clip(needless, 0, chosen[duty]) * np.isnan(inputs.duties[duty].pinned)
                chosen[duty], needless, surplus = chosen[duty] - cut, needless - cut, surplus - cut
        unwanted = self._seasons.usable(surplus - self._reserve)[inputs.first_officers]
        chosen[RIGHT_SEAT][captains] -= np.clip(unwanted, 0, chosen[RIGHT_SEAT][captains])
        return chosen | {RIGHT_SEAT: _as_written(chosen[RIGHT_SEAT])}

    def _evened_out(self, arrangement: _Arrangement) -> dict[Duty, Floats]:
        """Its duties other than leave, with captains in the right seat until both seats are as short."""
        inputs, captains = self._inputs, self._inputs.captains
        chosen = {duty: amounts.copy() for duty, amounts in arrangement.duties.items() if duty is not LEAVE}
        spare = arrangement.surplus - arrangement.shortage
        allowed = inputs.duties[RIGHT_SEAT].cap(self._pilots) - chosen[RIGHT_SEAT]
        most = np.maximum(0, np.minimum(allowed, at_work(self._pilots, arrangement.duties)))[captains]
        chosen[RIGHT_SEAT][captains] += np.minimum(
            most, inputs.shortage.evening_out(spare, captains, inputs.first_officers)
        )
        return chosen

    def _with_leave(self, chosen: DutyAmounts, accepted: Floats | None = None) -> _Arrangement:
        """Leave comes out of spare pilots first, then out of the reserve, and only then out of the flying.

        `accepted` is a shortage to allow for. Without it, any that leave causes is spread evenly.
        """
        inputs = self._inputs
        spare = spare_after(inputs, self._spare, chosen)
        most = np.minimum(self._most_leave, at_work(self._pilots, chosen))
        bought = sum(amounts for duty, amounts in chosen.items() if duty.cover > 0)
        reserves = np.maximum(0, inputs.reserve_levels - uncalled(inputs, self._pilots, chosen))
        grounded = self._grounded(spare, most, accepted)
        rooms = [spare - bought - self._reserve] if np.any(bought) or grounded.any() else []
        leave = self._least_leave
        for room in (*rooms, *(spare + grounded - reserves), most):
            leave = self._seasons.level(self._due, leave, np.minimum(room, most))
        return _Arrangement({LEAVE: leave, **chosen}, *shortage_and_surplus(spare - leave))

    def _grounded(self, spare: Floats, most_leave: Floats, accepted: Floats | None) -> Floats:
        """Pilots whose flying is lost in any case. Leave costs nothing more if it is granted to them."""
        terms, least = self._inputs.shortage, self._least_leave
        if not terms.is_shared.any():
            return np.zeros(spare.shape)
        lost = terms.lost(np.maximum(least - spare, 0 if accepted is None else accepted))
        demand = terms.demand * terms.is_shared
        room = np.clip(spare + lost * demand, least, np.maximum(least, most_leave))
        unplaced = self._due - self._seasons.total(room)
        if (unplaced > 0).any():
            deepest = lost + np.maximum(0, most_leave - room) / np.where(terms.is_shared, demand, np.inf)
            lost = self._seasons.level(self._seasons.total(lost * demand) + unplaced, lost, deepest, demand)
        return terms.lost(lost * demand) * demand

    def _cost(self, arrangement: _Arrangement) -> Floats:
        """By position and month: the part of the search's objective that the duties can change."""
        inputs, (duties, shortage, surplus) = self._inputs, arrangement
        cost = inputs.shortage_price * inputs.shortage.charged(shortage)
        in_hand = slack(inputs, shortage, surplus) + uncalled(inputs, self._pilots, duties)
        cost += (inputs.reserve_prices * inputs.unmet_reserve(in_hand)).sum(axis=0)
        for duty, amounts in duties.items():
            cost += inputs.duties[duty].price * amounts
        return np.asarray(cost)

    def _faults(self, arrangement: _Arrangement) -> Floats:
        """Pilot-months by which each position breaks a rule."""
        inputs, duties = self._inputs, arrangement.duties
        faults = np.maximum(0, -at_work(self._pilots, duties))
        if not inputs.rules.allows_shortage:
            faults += arrangement.shortage
        left = dict(self._free_units)
        for duty, terms in inputs.obligations.items():
            faults += terms.breaches(duties[duty], self._pilots)
            for name, units in terms.uses.items():
                left[name] = left[name] - (units * duties[duty]).sum(axis=0)
                faults += np.where(units > 0, np.maximum(0, -left[name]), 0)
        return faults
