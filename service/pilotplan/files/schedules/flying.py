"""A schedule's legs, added up to block minutes by month. No leg is kept, so memory stays flat."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pilotplan.domain.limits import MAX_LOOK_AHEAD
from pilotplan.domain.months import first_day_of, month_range
from pilotplan.domain.scenario import Scenario
from pilotplan.files.faults import refusal
from pilotplan.files.limits import MAX_LEG_KINDS
from pilotplan.files.notices import notice

Ints = NDArray[np.int64]
DAY_MINUTES = 24 * 60
# Days are ordinals, and day 1 was a Monday. These two stand for the open ends of a period.
NO_START, NO_END = date.min.toordinal(), date.max.toordinal()
EVERY_DAY = 127
_LONGEST_LEG_HOURS = 20
# Buses, trains, boats, cars and lorries, and the service types of a surface vehicle.
_SURFACE_TYPES = ("BUS", "TRN", "TRS", "LCH", "HOV", "LMO", "RFS")
_SURFACE_SERVICES = ("U", "V")

# Each set of weekdays is a number, with 1 for Monday, 2 for Tuesday, 4 for Wednesday and so on.
_FLIES = (np.arange(EVERY_DAY + 1)[:, None] >> np.arange(7)) & 1
_DAYS_TO_WAIT = np.stack([np.roll(_FLIES, -weekday, axis=1).argmax(axis=1) for weekday in range(7)], axis=1)
"""By set of weekdays and weekday: the days until the next flight, which may be that same day."""
_FORTNIGHTS = np.stack([np.hstack([_FLIES, _FLIES]), np.hstack([_FLIES, np.zeros_like(_FLIES)])])
_FLIGHTS_BEFORE = np.pad(_FORTNIGHTS.cumsum(axis=2), [(0, 0), (0, 0), (1, 0)])
"""For a weekly and a fortnightly leg, by set of weekdays: the flights before each day of a fortnight."""


def is_surface(aircraft_type: str, service_type: str) -> bool:
    return aircraft_type in _SURFACE_TYPES or service_type in _SURFACE_SERVICES


class LegKind(NamedTuple):
    """All that decides whose flying a leg is."""

    aircraft_type: str
    carrier: str = ""
    crew: str = ""
    """Who employs its pilots, if that is stated."""
    is_code_share: bool = False
    is_surface: bool = False
    base: str = ""


class Period(NamedTuple):
    """Days for which a schedule says that it is complete."""

    first_day: int
    last_day: int
    carrier: str = ""


@dataclass(frozen=True)
class Legs:
    """Each array has an entry for every leg."""

    kinds: list[LegKind]
    kind: Ints
    """An index into `kinds`."""
    first_day: Ints
    last_day: Ints
    weekdays: Ints
    every_weeks: Ints
    minutes: Ints
    place_of: Callable[[int], str]


@dataclass
class Totals:
    """What the legs of one kind add up to."""

    minutes: NDArray[np.float64]
    """By month, three rows: the aircraft's minutes, the captains' and the first officers'."""
    legs: int = 0
    first_day: int = NO_END
    last_day: int = NO_START
    """Of the legs that have an end."""
    open_legs: int = 0


class Flying:
    def __init__(self, scenario: Scenario, place: str) -> None:
        self.place = place
        self.months = month_range(scenario.start, scenario.months + MAX_LOOK_AHEAD)
        self.totals: dict[LegKind, Totals] = {}
        self.periods: list[Period] = []
        self._month_starts = [
            first_day_of(month).toordinal() for month in month_range(scenario.start, len(self.months) + 1)
        ]
        complements = sorted(scenario.policy.complements, key=lambda each: each.over_hours)
        self._over_minutes = np.array([round(each.over_hours * 60, 6) for each in complements])
        self._seats = np.array(
            [(1, 1, 1), *((1, each.captains, each.first_officers) for each in complements)]
        )
        self._period_edges = np.zeros(self._month_starts[-1] - self._month_starts[0] + 1)
        """By day, the legs whose period begins then, less those whose period has just ended."""
        self._doubts: Counter[str] = Counter()
        self._first_doubted: dict[str, str] = {}

    def add(self, legs: Legs) -> None:
        is_flown = np.array([not kind.is_surface for kind in legs.kinds])[legs.kind]
        self.doubt(is_flown & (legs.minutes == 0), legs.place_of, "arrives as it departs, so it has no hours")
        too_long = f"takes over {_LONGEST_LEG_HOURS} hours, and counts as it stands; check its times"
        self.doubt(is_flown & (legs.minutes > _LONGEST_LEG_HOURS * 60), legs.place_of, too_long)
        for days, change in ((legs.first_day, 1), (legs.last_day + 1, -1)):
            in_view = (days - self._month_starts[0]).clip(0, len(self._period_edges) - 1)
            self._period_edges += change * np.bincount(in_view, minlength=len(self._period_edges))
        count, is_open = len(legs.kinds), legs.last_day == NO_END
        first_days, last_days = np.full(count, NO_END), np.full(count, NO_START)
        np.minimum.at(first_days, legs.kind, legs.first_day)
        np.maximum.at(last_days, legs.kind, np.where(is_open, legs.first_day, legs.last_day))
        all_legs, open_legs = np.bincount(legs.kind), np.bincount(legs.kind[is_open], minlength=count)
        for index, minutes in enumerate(self._minutes(legs)):
            totals = self._totals_of(legs.kinds[index])
            totals.minutes += minutes
            totals.legs += int(all_legs[index])
            totals.open_legs += int(open_legs[index])
            totals.first_day = min(totals.first_day, int(first_days[index]))
            totals.last_day = max(totals.last_day, int(last_days[index]))

    def breaks(self, longer_than: int) -> list[Period]:
        """The runs of more than so many days, between one leg and another, that are in no leg's period."""
        days = np.flatnonzero(self._period_edges.cumsum()) + self._month_starts[0]
        before = np.flatnonzero(np.diff(days) > longer_than + 1)
        return [Period(int(days[at]) + 1, int(days[at + 1]) - 1) for at in before]

    def doubt(self, is_doubtful: NDArray[np.bool_], place_of: Callable[[int], str], text: str) -> None:
        """Note some legs, to be told in one notice."""
        if (rows := np.flatnonzero(is_doubtful)).size:
            self._doubts[text] += len(rows)
            self._first_doubted.setdefault(text, place_of(int(rows[0])))

    def tell_doubts(self) -> None:
        for text, count in self._doubts.items():
            likewise = f" (likewise in {count - 1:,} more)" if count > 1 else ""
            notice(self._first_doubted[text], text + likewise, "doubtful")

    def _totals_of(self, kind: LegKind) -> Totals:
        if kind not in self.totals:
            self._check_kinds(len(self.totals) + 1)
            self.totals[kind] = Totals(np.zeros((3, len(self.months))))
        return self.totals[kind]

    def _check_kinds(self, count: int) -> None:
        if count > MAX_LEG_KINDS:
            what = "combinations of airline, crew and aircraft type"
            raise refusal(self.place, f"has more than the limit of {MAX_LEG_KINDS:,} {what}")

    def _minutes(self, legs: Legs) -> NDArray[np.float64]:
        """By kind, as in `Totals`."""
        self._check_kinds(len(legs.kinds))
        kinds, crews = len(legs.kinds), len(self._seats)
        group = legs.kind * crews + np.searchsorted(self._over_minutes, legs.minutes)
        calendar, minutes = _Calendar(legs), np.zeros((kinds, 3, len(self.months)))
        earliest, latest = legs.first_day.min(), legs.last_day.max()
        before = calendar.flights_before(self._month_starts[0])
        for month, next_start in enumerate(self._month_starts[1:]):
            if next_start > earliest and self._month_starts[month] <= latest:
                by_its_end = calendar.flights_before(next_start)
                by_crew = np.bincount(group, (by_its_end - before) * legs.minutes, kinds * crews)
                minutes[:, :, month] = by_crew.reshape(kinds, crews) @ self._seats
                before = by_its_end
        return minutes


class _Calendar:
    """Counts flights without going through their days."""

    def __init__(self, legs: Legs) -> None:
        first_flight = legs.first_day + _DAYS_TO_WAIT[legs.weekdays, (legs.first_day - 1) % 7]
        # A fortnightly leg flies in the week of its first flight, and weeks start on Monday.
        self._monday = first_flight - (first_flight - 1) % 7
        self._first = first_flight - self._monday
        self._stop = np.maximum(first_flight, legs.last_day + 1) - self._monday
        self._row = np.ravel_multi_index((legs.every_weeks - 1, legs.weekdays, 0), _FLIGHTS_BEFORE.shape)
        self._in_a_fortnight = _FLIGHTS_BEFORE.take(self._row + 14)

    def flights_before(self, day: int) -> Ints:
        """A running count for each leg. The difference between two days is the flights between them."""
        days = np.minimum(np.maximum(day - self._monday, self._first), self._stop)
        fortnights = days // 14
        return np.asarray(
            fortnights * self._in_a_fortnight + _FLIGHTS_BEFORE.take(self._row + days - 14 * fortnights)
        )
