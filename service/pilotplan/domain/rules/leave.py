"""How much annual leave must be granted, and what a closed month leaves owing."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from pilotplan.domain.months import add_months
from pilotplan.domain.scenario import Position, Scenario
from pilotplan.domain.scenario.policy import LeavePolicy


class LeaveTerms:
    """The two rules on a position's leave over some months, in a form that serves both rule sets.

    a month's leave  >= floor_share x its pilots + fixed_floor
    a season's leave >= the sum of rate x pilots over its months + opening debt
    """

    def __init__(self, scenario: Scenario, months: Sequence[str]) -> None:
        """Any months past the scenario's number of them are a look-ahead."""
        self._policy = policy = scenario.policy.leave
        self._is_earned = scenario.rules.leave_follows_head_count
        self.floor_share = policy.monthly_floor if self._is_earned else 0.0
        self.rates = [policy.rate(month) if self._is_earned else 0.0 for month in months]
        # A season ends with the horizon, so that a plan never puts leave off into months that it drops.
        labels = [(index >= scenario.months, policy.is_summer(month)) for index, month in enumerate(months)]
        self._labels = [label for label, _ in groupby(labels)] if self._is_earned else sorted(set(labels))
        self.seasons = self._numbered(labels)
        """Each month's season, numbered from 0."""

    def fixed_floor(self, position: Position) -> float:
        return 0.0 if self._is_earned else self._policy.monthly_floor * position.pilots

    def opening_debts(self, position: Position) -> list[float]:
        """For each season, the leave that is due in it whatever the head counts."""
        if self._is_earned:
            return [position.leave_owed] + [0.0] * (len(self._labels) - 1)
        shares = {True: self._policy.summer_share, False: 1 - self._policy.summer_share}
        return [
            0.0 if is_look_ahead else shares[is_summer] * self._policy.months_per_year * position.pilots
            for is_look_ahead, is_summer in self._labels
        ]

    def _numbered(self, labels: list[tuple[bool, bool]]) -> list[int]:
        if self._is_earned:
            return [number for number, (_, run) in enumerate(groupby(labels)) for _ in run]
        return [self._labels.index(label) for label in labels]


def owed_after(policy: LeavePolicy, month: str, owed: float, pilots: float, taken: float | None) -> float:
    """The leave owed once a month has closed. If nobody says what was `taken`, it is what was earned.

    A debt crosses into the next season. Leave that was taken early does not.
    """
    earned = policy.rate(month) * pilots
    owed = owed + earned - (earned if taken is None else taken)
    ends_season = policy.is_summer(month) != policy.is_summer(add_months(month, 1))
    return max(0.0, owed) if ends_season else owed


def largest_debt(policy: LeavePolicy, months: Sequence[str], pilots: Iterable[float]) -> float:
    """The most leave that the first season of these months can repay, with every pilot on leave."""
    _, season = next(groupby(months, key=policy.is_summer))
    return max(
        0.0, sum((1 - policy.rate(month)) * count for month, count in zip(season, pilots, strict=False))
    )
