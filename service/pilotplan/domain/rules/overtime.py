"""The cap on a duty over a calendar year, and what a closed month leaves of it."""

from collections.abc import Sequence
from itertools import groupby

from pilotplan.domain.months import calendar_month


def years_of(months: Sequence[str], horizon: int) -> list[int]:
    """Each month's year, numbered from 0. A year ends with the horizon, as a season of leave does."""
    labels = [(index >= horizon, month[:4]) for index, month in enumerate(months)]
    return [number for number, (_, run) in enumerate(groupby(labels)) for _ in run]


def first_year_share(share: float, balance: float, opening_pilot_months: float) -> float:
    """What was flown ahead of the allowance comes off the share for the rest of the year.

    Taken off as a fixed amount, it would forbid the position to shrink until the year was out.
    """
    if balance >= 0:
        return share
    return max(0.0, share + balance / opening_pilot_months) if opening_pilot_months else 0.0


def allowed_in_first_year(share: float, balance: float, pilot_months: float) -> float:
    """The cap on the rest of the year, for a position whose head count stays as it is."""
    return first_year_share(share, balance, pilot_months) * pilot_months + max(0, balance)


def balance_after(share: float, month: str, balance: float, pilots: float, flown: float) -> float:
    """A new year starts afresh."""
    return 0.0 if calendar_month(month) == 12 else balance + share * pilots - flown
