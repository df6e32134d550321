"""A position's head counts if nothing is planned. They limit what closed months may hand on."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import takewhile
from math import ceil

from pilotplan.domain.months import month_range
from pilotplan.domain.scenario import Departure, Position
from pilotplan.domain.state.books import Baseline
from pilotplan.domain.state.reports import Listing

_MOST_TOP_UPS = 20


class Outlook:
    def __init__(self, baseline: Baseline, position: Position, entries: Iterable[Listing]) -> None:
        snapshot = baseline.snapshot
        self._policy = snapshot.policy
        self._horizon = month_range(baseline.start, snapshot.months)
        self._monthly_attrition = position.attrition / 12 if snapshot.model == "operational" else 0
        self._arriving: Counter[str] = Counter()
        self._leaving: Counter[str] = Counter()
        for entry in entries:
            (self._leaving if isinstance(entry, Departure) else self._arriving)[entry.month] += entry.count

    def enough_for_leavers(self, pilots: float) -> float:
        """Expected attrition may take a fraction of a pilot who then leaves whole. This gives it back."""
        enough = pilots
        for _ in range(_MOST_TOP_UPS):
            if (lowest := min(self._head_counts(enough))) > -1e-9:
                break
            enough = ceil((enough - lowest) * 1e6 - 1e-3) / 1e6
        return enough if enough < pilots + 1 else pilots

    def room_for_leave(self, pilots: float) -> float:
        """The largest debt that the first season can surely repay. More would leave no plan at all."""
        leave, first = self._policy.leave, self._horizon[0]
        season = takewhile(lambda month: leave.is_summer(month) == leave.is_summer(first), self._horizon)
        counts = zip(season, self._head_counts(pilots), strict=False)
        return max(0.0, sum((1 - leave.rate(month)) * count for month, count in counts))

    def _head_counts(self, opening: float) -> Iterator[float]:
        pilots, gone, to_go = opening, 0, sum(self._leaving[month] for month in self._horizon)
        for index, month in enumerate(self._horizon):
            if index >= self._policy.notice_months:
                dated = min(to_go - gone, max(0.0, opening - gone))
                pilots -= self._monthly_attrition * (pilots - dated)
            pilots += self._arriving[month] - self._leaving[month]
            gone += self._leaving[month]
            yield pilots
