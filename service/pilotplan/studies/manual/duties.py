"""How the manual planner runs each month: leave by quota, then the right seat, then unpaid leave."""

import numpy as np

from pilotplan.projection.arrays import Floats, Ints, whole_above, whole_below
from pilotplan.studies.manual.sheet import Sheet


class ManualDuties:
    """Who is away from their own seat, once the courses are booked. Arrays are by position and month."""

    def __init__(self, sheet: Sheet) -> None:
        self._inputs = inputs = sheet.inputs
        self._pilots = sheet.pilots
        positions = range(len(inputs.place))
        self._least = np.array([sheet.floor(position) for position in positions])
        self._pinned = np.zeros(inputs.shape, dtype=bool)
        self.leave = np.minimum(sheet.pilots, [sheet.quota(position) for position in positions])
        self._keep_pins()
        self.spare: Floats = np.array([sheet.at_work(position) for position in positions]) - self.leave
        """Below zero where the position is short."""
        self.right_seat = np.zeros(inputs.shape)
        self._lend_captains()
        for position in positions:
            for season in range(inputs.season.max() + 1):
                self._move_leave(position, season)
        self._lend_captains()
        offered = inputs.unpaid_share * sheet.pilots * (inputs.unpaid_saving > 0)
        self.unpaid_leave = np.minimum(offered, self._free())
        self.spare -= self.unpaid_leave

    def _keep_pins(self) -> None:
        for pin in self._inputs.scenario.pins:
            if pin.position and pin.leave is not None:
                cell = self._inputs.place[pin.position], self._inputs.month_index(pin.month)
                self.leave[cell], self._pinned[cell] = pin.leave, True

    def _free(self) -> Floats:
        """Pilots who are neither needed nor away."""
        free = np.maximum(0, np.minimum(self.spare, self._pilots - self.leave - self.right_seat))
        return whole_below(free) if self._inputs.published else free

    def _missing(self, spare: Floats) -> Floats:
        missing = np.maximum(0, -spare)
        return whole_above(missing) if self._inputs.published else missing

    def _lend_captains(self) -> None:
        captains, officers = self._inputs.captains, self._inputs.first_officers
        allowed = self._inputs.most_right_seat[captains] - self.right_seat[captains]
        allowed = whole_below(allowed) if self._inputs.published else allowed
        lent = np.minimum(np.minimum(self._free()[captains], allowed), self._missing(self.spare[officers]))
        self.right_seat[captains] += lent
        self.spare[captains] -= lent
        self.spare[officers] += lent

    def _move_leave(self, position: int, season: int) -> None:
        """Out of short months and into the same season's spare ones. What is due is granted in any case."""
        inputs = self._inputs
        in_season = inputs.season == season
        months = np.flatnonzero(in_season & ~self._pinned[position])
        due = (inputs.season_rate * self._pilots[position])[in_season].sum()
        due += inputs.season_fixed[position, season]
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
        if self._inputs.published:
            room = whole_below(room)
        if not room.sum():
            return room
        running = np.cumsum(room) * min(1, amount / room.sum())
        return np.diff(whole_above(running) if self._inputs.published else running, prepend=0)

    def _grant(self, position: int, months: Ints, leave: Floats) -> None:
        self.leave[position, months] += leave
        self.spare[position, months] -= leave
