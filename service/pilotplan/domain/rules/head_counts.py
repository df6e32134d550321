"""The balance: how a position's head count moves from one month to the next."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Protocol, Self, TypeVar

from pilotplan.domain.scenario import Position, Scenario


class _Arithmetic(Protocol):
    def __add__(self, other: Any, /) -> Self: ...
    def __sub__(self, other: Any, /) -> Self: ...
    def __mul__(self, other: Any, /) -> Self: ...


Amount = TypeVar("Amount", bound=_Arithmetic)
"""One position's figure, or an array that holds every position's."""


def attrition_rates(scenario: Scenario, position: Position, months: int) -> list[float]:
    """The share of the pilots expected to leave in each month, beyond those who are known to."""
    rate = position.attrition / 12 if scenario.rules.expects_attrition else 0.0
    return [rate if month >= scenario.policy.notice_months else 0.0 for month in range(months)]


def dated_leavers(opening: float, joins: Sequence[float], departures: Sequence[float]) -> list[float]:
    """For each month, the pilots who are there already and whose departure in these months is still to come.

    Attrition spares them, so nobody leaves twice and a fleet can run down to exactly nobody.
    """
    dated, to_go, known = [], sum(departures), opening
    for joining, leaving in zip(joins, departures, strict=True):
        dated.append(min(to_go, max(0.0, known)))
        to_go, known = to_go - leaving, known + joining - leaving
    return dated


def departures_that_fit(opening: float, joins: Sequence[float], departures: Sequence[float]) -> list[float]:
    """The departures, less any who would leave a position that has nobody left."""
    fitting, known = [], max(0.0, opening)
    for joining, leaving in zip(joins, departures, strict=True):
        fitting.append(min(leaving, known + joining))
        known += joining - fitting[-1]
    return fitting


def project(
    opening: Amount, changes: Iterable[Amount], rates: Iterable[Amount], dated: Iterable[Amount]
) -> Iterator[tuple[Amount, Amount]]:
    """Each month's pilots and attrition. `changes` are all who arrive, less all who are known to leave."""
    pilots = opening
    for change, rate, spared in zip(changes, rates, dated, strict=True):
        attrition = rate * (pilots - spared)
        pilots = pilots - attrition + change
        yield pilots, attrition
