"""Limits on what closed months hand on to a position, so that the airline still has a plan."""

from collections import Counter
from collections.abc import Iterable
from math import ceil

from pilotplan.domain.months import month_range
from pilotplan.domain.rules.head_counts import attrition_rates, dated_leavers, project
from pilotplan.domain.rules.leave import largest_debt
from pilotplan.domain.scenario import Departure, Position
from pilotplan.domain.state.books import Baseline
from pilotplan.domain.state.reports import Listing

_MOST_TOP_UPS = 20


class CarryLimits:
    """Both limits come from the position's head counts if nothing more is planned."""

    def __init__(self, baseline: Baseline, position: Position, entries: Iterable[Listing]) -> None:
        snapshot = baseline.snapshot
        self._leave = snapshot.policy.leave
        self._horizon = month_range(baseline.start, snapshot.months)
        self._rates = attrition_rates(snapshot, position, snapshot.months)
        arriving: Counter[str] = Counter()
        leaving: Counter[str] = Counter()
        for entry in entries:
            (leaving if isinstance(entry, Departure) else arriving)[entry.month] += entry.count
        self._departures = [float(leaving[month]) for month in self._horizon]
        self._changes = [float(arriving[month] - leaving[month]) for month in self._horizon]

    def enough_for_leavers(self, pilots: float) -> float:
        """The head count, raised by less than one pilot if it would otherwise fall below 0.

        Expected attrition may leave 0.8 pilots on the books when a whole pilot is known to be leaving.
        """
        enough = pilots
        for _ in range(_MOST_TOP_UPS):
            if (lowest := min(self._head_counts(enough))) > -1e-9:
                break
            enough = ceil((enough - lowest) * 1e6 - 1e-3) / 1e6
        return enough if enough < pilots + 1 else pilots

    def room_for_leave(self, pilots: float) -> float:
        """The largest debt that the first season can surely repay. More would leave no plan at all."""
        return largest_debt(self._leave, self._horizon, self._head_counts(pilots))

    def _head_counts(self, opening: float) -> list[float]:
        dated = dated_leavers(opening, self._departures, len(self._horizon))
        return [pilots for pilots, _ in project(opening, self._changes, self._rates, dated)]
