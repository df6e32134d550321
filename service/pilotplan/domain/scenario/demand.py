"""Demand for months that no forecast covers."""

from collections.abc import Collection

from pilotplan.domain.months import add_months


def stand_in_month(known: Collection[str], month: str) -> str:
    """The known month whose demand `month` takes: itself, an earlier year's, or else the latest."""
    if month in known:
        return month
    earliest = min(known)
    candidate = add_months(month, -12)
    while candidate >= earliest:
        if candidate in known:
            return candidate
        candidate = add_months(candidate, -12)
    return max((earlier for earlier in known if earlier < month), default=earliest)
