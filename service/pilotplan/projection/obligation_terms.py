"""An obligation's declaration applied to a scenario: what falls due, and when it may be granted."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pilotplan.domain.errors import InputError, quoted
from pilotplan.domain.rules.declarations import Obligation, Window
from pilotplan.domain.rules.obligations import Dues
from pilotplan.domain.scenario.resolved import ResolvedScenario
from pilotplan.projection.arrays import Floats, Ints, Mask, whole_above
from pilotplan.projection.duty_terms import DutyTerms, by_position
from pilotplan.projection.seasons import Seasons


class WindowLimit(NamedTuple):
    """For one position, each month's running total of what is granted keeps to one side of a limit.

    sign x (granted @ amounts - earned @ (rate x pilots) - owed) >= 0
    """

    position: int
    sign: int
    granted: Mask
    earned: Mask
    owed: Floats


class ObligationTerms(DutyTerms):
    def __init__(
        self, duty: Obligation, scenario: ResolvedScenario, months: Sequence[str], crews: tuple[Ints, Ints]
    ) -> None:
        super().__init__(duty, scenario, months, crews)
        self.dues = dues = Dues(duty, scenario, months)
        self.season: Ints = np.array(dues.seasons)
        """Each month's, numbered from 0."""
        self.seasons = Seasons(self.season, self.is_whole)
        self.rate = np.array([dues.rates(each) for each in scenario.positions], dtype=float)
        self.floor_share = dues.floor_share
        self.fixed_floor = self._grantable(by_position(scenario, dues.fixed_floor))
        self.opening_debts = self._grantable(
            np.array([dues.opening_debts(each) for each in scenario.positions], dtype=float)
        )
        """By position and season."""
        self.monthly_debt = (self.opening_debts / np.bincount(self.season))[:, self.season]
        """Each season's opening debt, in equal parts over its months."""
        self.uses: dict[str, Floats] = {}
        """By resource, a column of the units that one pilot-month uses in each position."""
        self.window_limits: list[WindowLimit] = []
        for index, position in enumerate(scenario.positions):
            for name, units in duty.uses(scenario, position).items():
                self.uses.setdefault(name, np.zeros(self.fixed_floor.shape))[index] = units
            if duty.window:
                self.window_limits += self._limits(index, position.pilots, duty.window(scenario, position))
        if unknown := self.uses.keys() - {resource.id for resource in scenario.resources}:
            raise InputError(f"{duty.noun} uses the unknown resource {quoted(min(unknown))}")

    def floor(self, pilots: Floats, positions: int | slice = slice(None)) -> Floats:
        """The least of each month, given the head counts of these positions."""
        return np.asarray(self.floor_share * pilots + self.fixed_floor[positions])

    def due(self, pilots: Floats) -> Floats:
        """By position and season."""
        return self.seasons.total(self.rate * pilots) + self.opening_debts

    def quota(self, pilots: Floats, positions: int | slice = slice(None)) -> Floats:
        """Each month's amount if none is moved: what is earned in it, and its part of what is owed."""
        earned = self.rate[positions] * pilots
        if not self.window_limits:
            share = self._grantable(earned + self.monthly_debt[positions])
            return np.maximum(self.floor(pilots, positions), share)
        # A debt may be near the end of its window, so it is repaid at once.
        in_first = self.season == 0
        due_so_far = np.cumsum(earned, axis=-1) + self.opening_debts[positions, :1]
        return np.where(in_first, np.diff(np.maximum(0, due_so_far), prepend=0), earned)

    def breaches(self, amounts: Floats, pilots: Floats) -> Floats:
        """The pilot-months that are granted too late or too early. A season's are shared among its months."""
        untaken = np.maximum(0, self.due(pilots) - self.seasons.total(amounts))
        breaches = (untaken / np.bincount(self.season))[:, self.season]
        for position, sign, granted, earned, owed in self.window_limits:
            ahead = granted @ amounts[position] - earned @ (self.rate[position] * pilots[position]) - owed
            breaches[position] += np.maximum(0, -sign * ahead)
        return np.asarray(breaches)

    def _grantable(self, amounts: Floats) -> Floats:
        return whole_above(amounts) if self.is_whole else amounts

    def _limits(self, position: int, pilots: float, window: Window) -> Iterator[WindowLimit]:
        """The opening balance is taken to have built up at the first month's pace."""
        months, in_first = np.arange(len(self.season)), self.season == 0
        in_season = np.equal.outer(self.season, self.season)
        balance, pace = self.opening_debts[position, 0], self.rate[position, 0] * pilots

        def up_to(last_months: Ints) -> Mask:
            return np.asarray(in_season & (months <= last_months[:, None]))

        not_yet_late = np.maximum(0, window.late - 1 - months) * pace
        overdue = np.where(in_first, balance - not_yet_late, 0)
        yield WindowLimit(position, 1, up_to(months), up_to(months - window.late), overdue)
        # What was granted early shortens the window. Taken off as an amount, it could leave no plan.
        months_ahead = int(whole_above(np.array(-balance / pace))) if balance < 0 < pace else 0
        early = np.where(in_first, max(0, window.early - months_ahead), window.early)
        debt = np.where(in_first, max(0.0, balance), 0)
        yield WindowLimit(position, -1, up_to(months), up_to(months + early), debt)
