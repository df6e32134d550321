"""How the manual planner runs each month: obligations by quota, the right seat, then the other duties."""

import numpy as np

from pilotplan.domain.rules.decisions import LEAVE, LOCAL_DUTIES, RIGHT_SEAT
from pilotplan.projection.arrays import Floats, Ints, whole_above, whole_below
from pilotplan.projection.bookings import Bookings
from pilotplan.projection.duty_terms import DutyAmounts
from pilotplan.projection.inputs import Inputs
from pilotplan.projection.staffing import at_work, slack, spare_after


def choose_duties(bookings: Bookings) -> DutyAmounts:
    inputs, pilots, months = bookings.inputs, bookings.pilots, _LeaveAndRightSeat(bookings)
    duties, spare = (
        {**months.other_obligations, LEAVE: months.leave, RIGHT_SEAT: months.right_seat},
        months.spare,
    )
    # Where the rules allow no shortage, cover is bought at any price.
    shortage_price = np.where(inputs.rules.allows_shortage, inputs.shortage_cost, np.inf)
    for duty in LOCAL_DUTIES:
        terms = inputs.duties[duty]
        free = np.minimum(spare, at_work(pilots, duties))
        if inputs.rules.whole_pilots_only:
            free = np.where(free > 0, whole_below(free), free)
        wanted = terms.within_limits(terms.worthwhile(pilots, free, shortage_price), pilots)
        if not duty.takes_pilots_away:
            # Overtime in one seat is no use while the other seat stays shorter.
            after = spare + terms.cover_from(wanted)
            needless = slack(inputs, np.maximum(0, -after), np.maximum(0, after))
            wanted = terms.within_limits(wanted - needless, pilots)
        duties[duty] = wanted
        spare = spare + terms.cover_from(wanted)
    return _with_seats_evened_out(inputs, pilots, duties, spare)


def _with_seats_evened_out(inputs: Inputs, pilots: Floats, duties: DutyAmounts, spare: Floats) -> DutyAmounts:
    """Where first officers are still the shorter seat, captains join them until the most crews fly."""
    captains, right_seat = inputs.captains, duties[RIGHT_SEAT].copy()
    most = np.minimum(inputs.duties[RIGHT_SEAT].most - right_seat, at_work(pilots, duties))[captains]
    even = inputs.shortage.evening_out(spare, captains, inputs.first_officers)
    right_seat[captains] += np.clip(even, 0, np.maximum(0, most))
    return {**duties, RIGHT_SEAT: right_seat}


class _LeaveAndRightSeat:
    """Arrays are by position and month."""

    def __init__(self, bookings: Bookings) -> None:
        self._inputs = inputs = bookings.inputs
        self._is_whole = inputs.rules.whole_pilots_only
        self._pilots = bookings.pilots
        positions = range(len(inputs.place))
        self._least = inputs.leave.floor(self._pilots)
        self._due = inputs.leave.due(self._pilots)
        self._pinned = ~np.isnan(pinned := inputs.duties[LEAVE].pinned)
        quotas = np.minimum(self._pilots, inputs.leave.quota(self._pilots))
        self.other_obligations = {
            duty: terms.quota(self._pilots) for duty, terms in inputs.obligations.items() if duty is not LEAVE
        }
        self._pilots = at_work(self._pilots, self.other_obligations)
        self.leave: Floats = np.where(self._pinned, pinned, quotas)
        self.spare: Floats = np.array([bookings.at_work(position) for position in positions]) - self.leave
        """Below zero where the position is short."""
        self.spare = spare_after(inputs, self.spare, self.other_obligations)
        self.right_seat = np.zeros(inputs.shape)
        self._lend_captains()
        for position in positions:
            for season in range(inputs.leave.season.max() + 1):
                self._move_leave(position, season)
        self._lend_captains()

    def _free(self) -> Floats:
        """Pilots who are neither needed nor away."""
        free = np.maximum(0, np.minimum(self.spare, self._pilots - self.leave - self.right_seat))
        return whole_below(free) if self._is_whole else free

    def _missing(self, spare: Floats) -> Floats:
        missing = np.maximum(0, -spare)
        return whole_above(missing) if self._is_whole else missing

    def _lend_captains(self) -> None:
        captains, officers = self._inputs.captains, self._inputs.first_officers
        allowed = self._inputs.duties[RIGHT_SEAT].most[captains] - self.right_seat[captains]
        allowed = whole_below(allowed) if self._is_whole else allowed
        lent = np.minimum(np.minimum(self._free()[captains], allowed), self._missing(self.spare[officers]))
        self.right_seat[captains] += lent
        self.spare[captains] -= lent
        self.spare[officers] += lent

    def _move_leave(self, position: int, season: int) -> None:
        """Move leave from short months to spare ones of the same season. What is due is always granted."""
        in_season, due = self._inputs.leave.season == season, self._due[position, season]
        months = np.flatnonzero(in_season & ~self._pinned[position])
        above_floor = np.maximum(0, self.leave[position] - self._least[position])
        self._grant(position, months, -np.minimum(self._missing(self.spare[position]), above_floor)[months])
        for must_be_free in (True, False):
            unmet = max(0, due - self.leave[position, in_season].sum())
            room = np.maximum(0, self._pilots[position] - self.leave[position] - self.right_seat[position])
            if must_be_free:
                room = np.clip(self.spare[position], 0, room)
            self._grant(position, months, self._spread(unmet, room[months]))

    def _spread(self, amount: float, room: Floats) -> Floats:
        """As much of `amount` as fits, in proportion to the room."""
        if self._is_whole:
            room = whole_below(room)
        if not room.sum():
            return room
        running = np.cumsum(room) * min(1, amount / room.sum())
        return np.diff(whole_above(running) if self._is_whole else running, prepend=0)

    def _grant(self, position: int, months: Ints, leave: Floats) -> None:
        self.leave[position, months] += leave
        self.spare[position, months] -= leave
