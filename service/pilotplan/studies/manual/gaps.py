"""How the manual planner reads the bookings so far: who is missing, and who could be moved."""

import numpy as np

from pilotplan.domain.rules.decisions import RIGHT_SEAT
from pilotplan.domain.rules.declarations import OUTSIDE
from pilotplan.projection.arrays import Floats
from pilotplan.projection.bookings import Bookings


class Gaps:
    """Leave counts at its quota here. Courses are booked through `book`, which keeps the figures current."""

    def __init__(self, bookings: Bookings) -> None:
        inputs = bookings.inputs
        self.bookings = bookings
        self._most_right_seat = inputs.duties[RIGHT_SEAT].most[:, 0]
        self._captains_of = dict(zip(inputs.first_officers.tolist(), inputs.captains.tolist(), strict=True))
        self._first_officers_of = {captains: officers for officers, captains in self._captains_of.items()}
        self._movable: dict[int, Floats] = {}

    def missing(self, position: int, month: int) -> float:
        """Pilots missing once spare captains have taken the right seat."""
        missing = -float(self._spare(position)[month])
        if missing > 0 and (captains := self._captains_of.get(position)) is not None:
            missing -= min(max(0, self._spare(captains)[month]), self._most_right_seat[captains])
        return missing

    def movable(self, position: int) -> Floats:
        """Pilots whom the position can do without. Captains needed in the right seat are not among them."""
        if position not in self._movable:
            spare = self._spare(position)
            if (officers := self._first_officers_of.get(position)) is not None:
                spare = spare - np.clip(-self._spare(officers), 0, self._most_right_seat[position])
            self._movable[position] = spare
        return self._movable[position]

    def book(self, course: int, month: int, count: int) -> None:
        self.bookings.book(course, month, count)
        details = self.bookings.courses[course]
        for position in {details.source, details.target} - {OUTSIDE}:
            self._movable.pop(position, None)
            self._movable.pop(self._captains_of.get(position, position), None)

    def _spare(self, position: int) -> Floats:
        pilots, obligations = self.bookings.pilots[position], self.bookings.inputs.obligations.values()
        return self.bookings.at_work(position) - sum(each.quota(pilots, position) for each in obligations)
