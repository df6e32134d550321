"""Demand for months that no forecast covers: the latest known level, with last year's seasonal shape."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from itertools import accumulate, pairwise
from math import exp, log

from pilotplan.domain.limits import MAX_PILOTS
from pilotplan.domain.months import add_months, month_range, months_between

# A year's net change is taken to be one step if removing it there leaves a path this much smoother.
_STEP_SMOOTHNESS = 0.8
# A year has seasons only if its moves against the net change come to this share of that change.
_LEAST_RETURN = 0.25


def demand_for(known: Mapping[str, float], months: Iterable[str]) -> dict[str, float]:
    """A month that is not known follows from the known months before it, or else from the earliest."""
    order, years, demand = sorted(known), {}, {}
    for month in months:
        if month in known or month < order[0]:
            demand[month] = known.get(month, known[order[0]])
            continue
        latest = order[bisect_left(order, month) - 1]
        if latest not in years:
            years[latest] = _year_after(known, latest)
        demand[month] = years[latest][(months_between(latest, month) - 1) % 12]
    return demand


def _year_after(known: Mapping[str, float], latest: str) -> list[float]:
    """The twelve months after `latest`. They end at its level, so that no trend or step is repeated."""
    past = [known.get(month) for month in month_range(add_months(latest, -23), 24)]
    level, year = known[latest], [each for each in past[12:] if each is not None]
    flat = [level] * 12
    if len(year) < 12:
        return flat
    if min(year) == 0 or past[11] == 0:
        # A fleet that stops flying has retired, unless it stopped in the same months the year before.
        repeats = all(
            old is not None and (old == 0) == (new == 0) for old, new in zip(past, year, strict=False)
        )
        return year if repeats else flat
    if past[11] is None:
        # With one year alone, a shape shows only in a year that ends about where it began.
        return year if abs(year[0] - level) <= (max(year) - min(year)) / 2 else flat
    moves = _seasonal_moves([log(after / before) for before, after in pairwise([past[11], *year])])
    return [min(MAX_PILOTS, round(level * exp(min(total, 50)), 6)) for total in accumulate(moves)]


def _seasonal_moves(moves: list[float]) -> list[float]:
    """A year's moves from month to month, as logarithms, with their net change taken out."""
    net = sum(moves)
    less_trend = [move - net / len(moves) for move in moves]
    less_step = list(moves)
    less_step[max(range(len(moves)), key=lambda month: moves[month] * net)] -= net
    is_step = max(abs(move) for move in moves if move * net >= 0) >= abs(net) * _STEP_SMOOTHNESS
    if is_step and sum(map(abs, less_step)) < _STEP_SMOOTHNESS * sum(map(abs, less_trend)):
        return less_step
    against = sum(abs(move) for move in moves if move * net <= 0)
    return less_trend if against >= _LEAST_RETURN * abs(net) else [0.0] * len(moves)
