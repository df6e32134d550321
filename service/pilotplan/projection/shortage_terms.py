"""The price of shortage applied to a scenario. `domain.rules.shortage` states it."""

from copy import copy
from typing import Self

import numpy as np

from pilotplan.domain.rules.shortage import bands, crew_of
from pilotplan.domain.scenario.resolved import ResolvedScenario
from pilotplan.projection.arrays import Floats, Ints, Mask


class ShortageTerms:
    """Arrays are by position and then by month, or by simulated future."""

    def __init__(self, scenario: ResolvedScenario, demand: Floats) -> None:
        keys = [crew_of(position, scenario.shortage_by) for position in scenario.positions]
        first = {key: index for index, key in reversed(list(enumerate(keys)))}
        last = {key: index for index, key in enumerate(keys)}
        self.partner: Ints = np.array([first[key] + last[key] - index for index, key in enumerate(keys)])
        """The crew's other seat, or the position itself if it has none."""
        self.bands = bands(scenario.policy.shortage_rise if scenario.rules.allows_shortage else 0)
        self._take(demand)

    def for_demand(self, demand: Floats) -> Self:
        terms = copy(self)
        terms._take(demand)
        return terms

    def _take(self, demand: Floats) -> None:
        self.demand = demand
        has_partner = (self.partner != np.arange(len(self.partner)))[:, None] & (demand[self.partner] > 0)
        self.is_shared: Mask = (demand > 0) & (has_partner | (len(self.bands) > 1))
        """Where a shortage is paid for as a share of the crew's flying, and not pilot by pilot."""
        self._divisor = np.where(self.is_shared, demand, np.inf)

    def lost(self, shortage: Floats) -> Floats:
        """The share of its flying that each position loses, through its own shortage or the other seat's."""
        own = shortage / self._divisor
        return np.asarray(np.maximum(own, own[self.partner]) * self.is_shared)

    def grounded(self, shortage: Floats) -> Floats:
        """The pilots that each position does without: the missing ones, and those with nobody to fly with."""
        return np.where(self.is_shared, self.lost(shortage) * self.demand, shortage)

    def by_band(self, shortage: Floats) -> Floats:
        """`grounded` where it is shared, split over the bands of price."""
        lost = self.lost(shortage)
        return np.array([np.clip(lost - band.start, 0, band.depth) * self.demand for band in self.bands])

    def charged(self, shortage: Floats) -> Floats:
        """The pilot-months that are paid for at the position's price of shortage."""
        shared = sum(
            band.factor * part for band, part in zip(self.bands, self.by_band(shortage), strict=True)
        )
        return np.where(self.is_shared, shared, shortage)

    def evening_out(self, spare: Floats, captains: Ints, first_officers: Ints) -> Floats:
        """For each captain position: how many in the right seat would leave both seats equally short."""
        left, right = self.demand[captains], self.demand[first_officers]
        even = (spare[captains] * right - spare[first_officers] * left) / np.maximum(left + right, 1e-9)
        flies_together = (self.partner[captains] == first_officers)[:, None] & (left > 0) & (right > 0)
        return np.asarray(np.maximum(0, np.minimum(even, -spare[first_officers])) * flies_together)
