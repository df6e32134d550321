"""Absences that begin or end within a month, as the share of a pilot that each month loses."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from pilotplan.domain.months import add_months, first_day_of, month_of
from pilotplan.domain.scenario import Absence


class TimeAway(NamedTuple):
    absence: Absence
    """It covers every month that has a day away."""
    first_day: date | None = None
    """None: the start of its first month."""
    day_back: date | None = None
    """None: the start of its month `until`."""

    @property
    def start(self) -> date:
        return self.first_day or first_day_of(self.absence.month)

    @property
    def end(self) -> date:
        """The first day back."""
        return self.day_back or (first_day_of(self.absence.until) if self.absence.until else date.max)


def monthly_absences(times: Sequence[TimeAway], most: float = 1) -> Iterator[Absence]:
    """One pilot's times away, as absences in whole months that do not overlap.

    On no day are more than `most` pilots away: a part-timer who falls sick is missing once.
    """
    days = sorted({day for each in times for day in (each.start, each.end)} - {date.max})
    edges = {month_of(day) for day in days} | {add_months(month_of(day), 1) for day in days if day.day > 1}
    for month, until in pairwise([*sorted(edges), None]):
        if month and (current := [each for each in times if each.absence.covers(month)]):
            latest = max(current, key=lambda each: each.start).absence
            count = _away_in(month, current, most)
            yield latest.model_copy(update={"month": month, "until": until, "count": count})


def _away_in(month: str, times: Sequence[TimeAway], most: float) -> float:
    first, after = first_day_of(month), first_day_of(add_months(month, 1))
    changes = {day for each in times for day in (each.start, each.end) if first < day < after}
    away = 0.0
    for day, next_change in pairwise([first, *sorted(changes), after]):
        pilots = sum(each.absence.count for each in times if each.start <= day < each.end)
        away += min(most, pilots) * ((next_change - day) / (after - first))
    # Rounding keeps the parts of a whole month from adding up to a hair less than one.
    return round(away, 12) if changes else away
