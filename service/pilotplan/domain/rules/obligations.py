"""How much of an obligation, such as leave, must be granted, and what a closed month leaves owing."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from pilotplan.domain.months import add_months, month_range
from pilotplan.domain.rules.declarations import Obligation
from pilotplan.domain.scenario import Position, Scenario
from pilotplan.domain.scenario.part_time import not_worked_in
from pilotplan.domain.scenario.resolved import ResolvedScenario


class Dues:
    """The two rules on what a position is granted over some months.

    a month's amount  >= floor_share x its pilots + fixed_floor
    a season's amount >= the sum of rate x pilots over its months + opening debt
    """

    def __init__(self, obligation: Obligation, scenario: ResolvedScenario, months: Sequence[str]) -> None:
        """Any months past the scenario's number of them are a look-ahead."""
        self._obligation, self._scenario, self._months = obligation, scenario, months
        self._is_fixed = bool(obligation.is_fixed and obligation.is_fixed(scenario))
        self._floor = obligation.floor_share(scenario) if obligation.floor_share else 0.0
        self.floor_share = 0.0 if self._is_fixed else self._floor
        # A season ends with the horizon, so that a plan never puts anything off into months that it drops.
        labels = [(n >= scenario.months, obligation.season(scenario, each)) for n, each in enumerate(months)]
        if self._is_fixed:
            self._labels = sorted(set(labels))
            self.seasons = [self._labels.index(label) for label in labels]
        else:
            self._labels = [label for label, _ in groupby(labels)]
            self.seasons = [number for number, (_, run) in enumerate(groupby(labels)) for _ in run]

    def rates(self, position: Position) -> list[float]:
        if self._is_fixed:
            return [0.0] * len(self._months)
        return [self._obligation.earned(self._scenario, position, month) for month in self._months]

    def fixed_floor(self, position: Position) -> float:
        return self._floor * position.pilots if self._is_fixed else 0.0

    def opening_debts(self, position: Position) -> list[float]:
        """For each season, what is due in it whatever the head counts, less what part-timers do not earn."""
        obligation, scenario = self._obligation, self._scenario
        if not self._is_fixed:
            owed = [getattr(position, obligation.balance)] + [0.0] * (len(self._labels) - 1)
            if obligation.follows_fte and scenario.part_time:
                not_worked = not_worked_in(scenario.part_time, position.id, self._months)
                for season, rate, pilots in zip(self.seasons, self.rates(position), not_worked, strict=True):
                    owed[season] -= rate * pilots
            return owed
        debts = dict.fromkeys(self._labels, 0.0)
        for month in month_range(scenario.start, 12):
            if (label := (False, obligation.season(scenario, month))) in debts:
                debts[label] += obligation.earned(scenario, position, month) * position.pilots
        return list(debts.values())


def owed_after(obligation: Obligation, scenario: Scenario, month: str, owed: float) -> float:
    """What a closed month hands on. A debt crosses into the next season. What was taken early does not."""
    ends_season = obligation.season(scenario, month) != obligation.season(scenario, add_months(month, 1))
    return max(0.0, owed) if ends_season else owed


def largest_debt(
    obligation: Obligation,
    scenario: Scenario,
    position: Position,
    months: Sequence[str],
    pilots: Iterable[float],
) -> float:
    """The most that the first season of these months can repay, with every pilot off the line."""
    _, season = next(groupby(months, key=lambda month: obligation.season(scenario, month)))
    rates = (obligation.earned(scenario, position, month) for month in season)
    return max(0.0, sum((1 - rate) * count for rate, count in zip(rates, pilots, strict=False)))
