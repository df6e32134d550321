"""Limits on what closed months hand on to a position, so that the airline still has a plan."""

from collections import defaultdict
from collections.abc import Iterable
from math import ceil, floor

from pilotplan.domain.months import month_range
from pilotplan.domain.rules.declarations import Obligation
from pilotplan.domain.rules.head_counts import attrition_rates, dated_leavers, project
from pilotplan.domain.rules.obligations import largest_debt
from pilotplan.domain.scenario import Departure, FurloughNotice, Join, Position
from pilotplan.domain.state.books import Baseline
from pilotplan.domain.state.reports import Listing

_MOST_TOP_UPS = 20


class CarryLimits:
    """The limits come from the position's head counts if nothing more is planned."""

    def __init__(self, baseline: Baseline, position: Position, entries: Iterable[Listing]) -> None:
        snapshot = baseline.snapshot
        self._snapshot, self._position = snapshot, position
        self._horizon = month_range(baseline.start, snapshot.months)
        self._rates = attrition_rates(snapshot, position, snapshot.months)
        arriving: defaultdict[str, float] = defaultdict(float)
        leaving: defaultdict[str, float] = defaultdict(float)
        for entry in entries:
            count = dict(entry.arrivals()).get(position.id, 0) if isinstance(entry, Join) else entry.count
            (leaving if isinstance(entry, Departure) else arriving)[entry.month] += count
        self._joins = [arriving[month] for month in self._horizon]
        self._departures = [leaving[month] for month in self._horizon]

    def admit(self, notice: FurloughNotice, pilots: float) -> int:
        """How many of these can still go on furlough, since others may have left. They then count as gone."""
        if notice.month not in self._horizon:
            return notice.count
        month = self._horizon.index(notice.month)
        self._departures[month] += notice.count
        count = max(0, min(notice.count, floor(min(self._head_counts(pilots)[month:]) + notice.count + 1e-3)))
        self._departures[month] -= notice.count - count
        return count

    def enough_for_leavers(self, pilots: float) -> float:
        """The head count, raised by less than one pilot if it would otherwise fall below 0.

        A class with a pass rate may leave 0.8 pilots on the books when a whole pilot is known to be leaving.
        """
        enough = pilots
        for _ in range(_MOST_TOP_UPS):
            if (lowest := min(self._head_counts(enough))) > -1e-9:
                break
            enough = ceil((enough - lowest) * 1e6 - 1e-3) / 1e6
        return enough if enough < pilots + 1 else pilots

    def room_for(self, obligation: Obligation, pilots: float) -> float:
        """The largest debt that the first season can surely repay. More would leave no plan at all."""
        head_counts = self._head_counts(pilots)
        return largest_debt(obligation, self._snapshot, self._position, self._horizon, head_counts)

    def _head_counts(self, opening: float) -> list[float]:
        dated = dated_leavers(opening, self._joins, self._departures)
        changes = [joining - leaving for joining, leaving in zip(self._joins, self._departures, strict=True)]
        return [pilots for pilots, _ in project(opening, changes, self._rates, dated)]
