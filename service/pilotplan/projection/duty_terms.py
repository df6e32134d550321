"""A duty's declaration applied to a scenario: its price, caps and effect on cover, as arrays."""

from collections.abc import Callable, Mapping

import numpy as np

from pilotplan.domain.rules.decisions import LEAVE
from pilotplan.domain.rules.declarations import Duty
from pilotplan.domain.scenario import Position, Scenario
from pilotplan.projection.arrays import Floats, Ints, Mask

DutyAmounts = Mapping[Duty, Floats]
"""Pilot-months, by position and month."""


def by_position(scenario: Scenario, figure: Callable[[Position], float]) -> Floats:
    """A column, which broadcasts over months or over simulated futures."""
    return np.array([[figure(position)] for position in scenario.positions], dtype=float)


class DutyTerms:
    def __init__(self, duty: Duty, scenario: Scenario, captains: Ints, first_officers: Ints) -> None:
        """The captain positions are paired, in order, with the first officers whom they fly with."""
        self.duty = duty
        self._crews = (captains, first_officers)
        self.is_whole = duty.can_be_whole and scenario.rules.whole_pilots_only
        self.price = by_position(scenario, duty.price)
        self.share = by_position(scenario, duty.most_share) if duty.most_share else None
        """The cap as a share of each month's pilots, if it has one."""
        self.offered = self._where_offered()
        """The positions in which a plan may have any."""
        self.most = np.where(self.offered[:, None], by_position(scenario, self._fixed_cap), 0.0)
        """The cap in pilot-months. It is infinite where there is none."""

    def cap(self, pilots: Floats) -> Floats:
        """The most that these head counts allow."""
        by_share = np.full(pilots.shape, np.inf) if self.share is None else self.share * pilots
        return np.minimum(self.most, by_share)

    def cover_from(self, amounts: Floats) -> Floats:
        """What these amounts add to each position's cover, or take from it."""
        change = self.duty.cover * amounts
        if self.duty.lends_to_first_officers:
            captains, first_officers = self._crews
            change[first_officers] += amounts[captains]
        return change

    def worthwhile(self, pilots: Floats, free: Floats, shortage_price: Floats) -> Floats:
        """The amounts that pay in each month taken alone.

        `free` are the pilots who are neither needed nor away. It is negative where pilots are missing.
        """
        wanted = free if self.duty.takes_pilots_away else -free * (self.price < shortage_price)
        return np.maximum(0, np.minimum(wanted, self.cap(pilots)))

    def _fixed_cap(self, position: Position) -> float:
        most = self.duty.most(position) if self.duty.most else None
        return np.inf if most is None else most

    def _where_offered(self) -> Mask:
        offered = np.ones(len(self.price), dtype=bool) if self.share is None else self.share[:, 0] > 0
        if self.duty.lends_to_first_officers:
            return offered & np.isin(np.arange(len(offered)), self._crews[0])
        if self.duty.takes_pilots_away and self.duty is not LEAVE:
            # Nobody is taken off the line by choice unless that saves money.
            return offered & (self.price[:, 0] < 0)
        return offered
