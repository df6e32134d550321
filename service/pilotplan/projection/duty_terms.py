"""A duty's declaration applied to a scenario: its price, caps and effect on cover, as arrays."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from pilotplan.domain.limits import MAX_PILOTS
from pilotplan.domain.rules.declarations import Duty, Price
from pilotplan.domain.rules.overtime import first_year_share, years_of
from pilotplan.domain.scenario import Position
from pilotplan.domain.scenario.resolved import ResolvedScenario
from pilotplan.projection.arrays import Floats, Ints, Mask

DutyAmounts = Mapping[Duty, Floats]
"""Pilot-months, by position and month."""


def by_position(scenario: ResolvedScenario, figure: Callable[[Position], float]) -> Floats:
    """A column, which broadcasts over months or over simulated futures."""
    return np.array([[figure(position)] for position in scenario.positions], dtype=float)


def prices(scenario: ResolvedScenario, months: Sequence[str], price: Price) -> Floats:
    """By position and month."""
    table = np.repeat(by_position(scenario, lambda position: price(position.costs)), len(months), axis=1)
    for row, position in zip(table, scenario.positions, strict=True):
        if position.id in scenario.cost_changes:
            row[:] = [price(scenario.costs_in(position, month)) for month in months]
    return table


class DutyTerms:
    def __init__(
        self, duty: Duty, scenario: ResolvedScenario, months: Sequence[str], crews: tuple[Ints, Ints]
    ) -> None:
        """`crews` pairs the captain positions with the first officers' own."""
        self.duty = duty
        self._crews = crews
        self.year: Ints = np.array(years_of(months, scenario.months))
        """Each month's calendar year, numbered from 0."""
        self.is_whole = duty.can_be_whole and scenario.rules.whole_pilots_only
        self.price = prices(scenario, months, duty.price)
        self.share = by_position(scenario, duty.most_share) if duty.most_share else None
        """The cap as a share of each month's pilots, if it has one."""
        self.offered = self._where_offered()
        """The positions in which a plan may have any."""
        self.most = np.where(self.offered[:, None], by_position(scenario, self._fixed_cap), 0.0)
        """The cap in pilot-months. It is infinite where there is none."""
        self.year_share, self.year_balance = self._yearly_cap(scenario)
        """By position and year: a year's amounts are at most its share x its pilot-months + its balance."""
        lowest = self.year_share.min(axis=1, keepdims=True)
        self.has_yearly_cap: Mask = self.offered & (lowest < (1 if self.share is None else self.share))[:, 0]
        self.pinned = np.full(self.price.shape, np.nan)
        """By position and month. It is NaN where there is no pin."""

    def cap(self, pilots: Floats) -> Floats:
        """The most that these head counts allow."""
        by_share = np.full(pilots.shape, np.inf) if self.share is None else self.share * pilots
        return np.minimum(self.most, by_share)

    def in_reserve(self, pilots: Floats) -> Floats:
        """What a duty that adds cover could add in any one month. It counts towards a reserve."""
        if self.share is None:
            return np.broadcast_to(np.minimum(self.most, MAX_PILOTS), pilots.shape)
        return self.share * pilots

    def within_limits(self, amounts: Floats, pilots: Floats) -> Floats:
        """The pins, and of the other amounts as much as each month's and each year's cap allows."""
        is_free, pinned = np.isnan(self.pinned), np.nan_to_num(self.pinned)
        free = np.clip(amounts, 0, np.maximum(0, self.cap(pilots))) * is_free
        if self.has_yearly_cap.any():
            in_year = np.equal.outer(self.year, np.arange(self.year_share.shape[1])).astype(float)
            allowed = self.year_share * (pilots @ in_year) + self.year_balance - pinned @ in_year
            part = np.clip(allowed / np.maximum(free @ in_year, 1e-12), 0, 1)
            free = np.where(self.has_yearly_cap[:, None], free * part[:, self.year], free)
        return np.asarray(free + pinned)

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
        if self.duty.takes_pilots_away:
            wanted = np.where(self.price < 0, free, 0)
        else:
            wanted = np.where(self.price < shortage_price, -free, 0)
        return np.maximum(0, np.minimum(wanted, self.cap(pilots)))

    def _yearly_cap(self, scenario: ResolvedScenario) -> tuple[Floats, Floats]:
        shares = np.ones((len(self.price), self.year[-1] + 1))
        balances, first_months = np.zeros(shares.shape), int((self.year == 0).sum())
        for index, position in enumerate(scenario.positions):
            if self.duty.year_share:
                shares[index], balance = self.duty.year_share(position), self.duty.year_balance(position)
                shares[index, 0] = first_year_share(shares[index, 0], balance, position.pilots * first_months)
                balances[index, 0] = max(0, balance)
        return shares, balances

    def _fixed_cap(self, position: Position) -> float:
        most = self.duty.most(position) if self.duty.most else None
        return np.inf if most is None else most

    def _where_offered(self) -> Mask:
        offered = np.ones(len(self.price), dtype=bool) if self.share is None else self.share[:, 0] > 0
        if self.duty.lends_to_first_officers:
            return offered & np.isin(np.arange(len(offered)), self._crews[0])
        if self.duty.saves_pay:
            return np.asarray(offered & (self.price.min(axis=1) < 0))
        return offered
