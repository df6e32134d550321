"""A schedule's flying as the entries of a forecast. Whatever does not reach them is named, with its hours."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pilotplan.domain.errors import quoted, some_of
from pilotplan.domain.events import Event
from pilotplan.domain.limits import MAX_BLOCK_HOURS
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.wording import counted
from pilotplan.files.built_events import batches, built_event
from pilotplan.files.faults import refusal
from pilotplan.files.notices import notice
from pilotplan.files.options import EventDefaults, ReadOptions
from pilotplan.files.schedules.bases import Bases, FleetAtBase, shares
from pilotplan.files.schedules.coverage import whole_months
from pilotplan.files.schedules.crews import own_codes, sorted_legs
from pilotplan.files.schedules.flying import Flying, LegKind, Totals

Hours = NDArray[np.float64]
"""By month, three rows: the aircraft's hours, the captains' and the first officers'."""
_MOST_NAMED = 50


class ScheduleForecast:
    """A reader adds the legs to `flying`, and `events` then gives the forecast."""

    def __init__(self, place: str, reading: ReadOptions, defaults: EventDefaults) -> None:
        if (scenario := defaults.scenario) is None:
            raise refusal(place, "is a schedule, which needs the airline's fleets; give --scenario")
        if defaults.airline not in (None, scenario.airline):
            cause = (
                f"--scenario is for {quoted(scenario.airline)}, but --airline is {quoted(defaults.airline)}"
            )
            raise refusal(place, cause)
        if defaults.kind not in (None, "schedule", "forecast"):
            raise refusal(place, f"is a schedule, but --kind is {defaults.kind}")
        self.flying = Flying(scenario, place)
        self._scenario, self._carriers = scenario, reading.carriers
        self._time = defaults.time or datetime.now(UTC)

    def events(self) -> list[Event]:
        entries = _entries(self.flying, self._scenario, self._carriers)
        most = max(entries, key=lambda entry: entry["block_hours"])
        if most["block_hours"] > MAX_BLOCK_HOURS:
            flown = f"{most['fleet']} {most['block_hours']:,.0f} block hours in {most['month']}"
            raise refusal(self.flying.place, f"gives {flown}, and the limit is {MAX_BLOCK_HOURS:,} a base")
        return [
            built_event("forecast", {"airline": self._scenario.airline, "entries": batch}, self._time)
            for batch in batches(entries)
        ]


def _entries(flying: Flying, scenario: Scenario, carriers: Sequence[str]) -> list[dict[str, Any]]:
    place = flying.place
    flying.tell_doubts()
    codes = own_codes(flying, scenario.airline, carriers)
    own, others = sorted_legs(flying, codes)
    if not own:
        only = f", only {some_of(list(others))}" if others else ""
        raise refusal(place, f"has no legs that the airline's own pilots fly{only}")
    months = whole_months(flying, own.values(), codes, scenario)
    kept = [flying.months.index(month) for month in months]
    _tell_others(place, others, kept)
    bases = Bases(scenario, months)
    hours = _by_base(
        place, {kind: totals.minutes[:, kept] / 60 for kind, totals in own.items()}, bases, months
    )
    total = sum(each[0].sum() for each in hours.values())
    legs = counted(
        sum(each.legs for kind, each in own.items() if bases.flying(kind.aircraft_type, kind.base)), "leg"
    )
    notice(
        place, f"{legs} give {total:,.1f} block hours, {months[0]} to {months[-1]}", "guessed", routine=True
    )
    return [
        _entry(fleet, month, *hours[fleet][:, index].tolist(), has_seats=bool(scenario.policy.complements))
        for fleet in bases.all
        if fleet in hours
        for index, month in enumerate(months)
    ]


def _tell_others(place: str, others: dict[str, list[Totals]], months: list[int]) -> None:
    hours = {what: sum(each.minutes[0, months].sum() for each in legs) / 60 for what, legs in others.items()}
    largest_first = sorted(hours, key=lambda what: -hours[what])
    for what in largest_first[:_MOST_NAMED]:
        legs = counted(sum(each.legs for each in others[what]), "leg")
        notice(place, f"{what} do not count: {legs}, with {hours[what]:,.1f} hours")
    if rest := largest_first[_MOST_NAMED:]:
        notice(place, f"nor do the legs of {len(rest):,} more airlines")


def _by_base(
    place: str, own: dict[LegKind, Hours], bases: Bases, months: list[str]
) -> dict[FleetAtBase, Hours]:
    hours: defaultdict[FleetAtBase, Hours] = defaultdict(lambda: np.zeros((3, len(months))))
    unknown: defaultdict[str, float] = defaultdict(float)
    without_aircraft: dict[str, set[str]] = defaultdict(set)
    for kind, flown in own.items():
        if not (fleets := bases.flying(kind.aircraft_type, kind.base)):
            at_base = f" at {quoted(kind.base)}" if kind.base else ""
            unknown[quoted(kind.aircraft_type) + at_base] += flown[0].sum()
            continue
        for fleet, share in zip(fleets, shares(fleets), strict=True):
            hours[fleet] += flown * share
        if len(fleets) > 1 or any(fleets[0].aircraft):
            has_none = ~np.any([each.aircraft for each in fleets], axis=0)
            without_aircraft[fleets[0].fleet].update(
                months[at] for at in np.flatnonzero(has_none & (flown[0] > 0))
            )
    types = [
        f"{name} with {each:,.1f} block hours"
        for name, each in sorted(unknown.items(), key=lambda pair: -pair[1])
    ]
    advice = f"{some_of(types, _MOST_NAMED)}; list each under its fleet's `types`"
    if not hours:
        raise refusal(place, f"no fleet has any of its aircraft types: {advice}")
    if unknown:
        notice(
            place,
            f"these aircraft types belong to no fleet, so nobody is planned for them: {advice}",
            "doubtful",
        )
    for code, fleet_name in bases.guessed.items():
        notice(place, f"the aircraft type {quoted(code)} is read as the fleet {fleet_name}", "guessed")
    for fleet_name, lacking in without_aircraft.items():
        if lacking:
            text = f"{fleet_name} flies in {some_of(sorted(lacking), 12)} with no aircraft in the scenario"
            notice(place, f"{text}; its hours count, and go to its bases by their pilots", "doubtful")
    if absent := [f"{each.fleet} {each.base or ''}".strip() for each in bases.all if each not in hours]:
        notice(place, f"has no legs for {some_of(absent, 12)}, whose demand stays as it is")
    return dict(hours)


def _entry(
    fleet: FleetAtBase, month: str, hours: float, captains: float, first_officers: float, *, has_seats: bool
) -> dict[str, Any]:
    """Without `policy.complements` it gives no seats, so the positions' own `seats_per_flight` hold."""
    entry: dict[str, Any] = {"fleet": fleet.fleet, "month": month, "block_hours": round(hours, 6)}
    if fleet.base:
        entry["base"] = fleet.base
    if has_seats and hours:
        entry["seats"] = {
            "captain": round(captains / hours, 6),
            "first_officer": round(first_officers / hours, 6),
        }
    return entry
