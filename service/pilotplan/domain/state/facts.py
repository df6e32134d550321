"""The stored form of an airline's state: facts by key, each stamped with the event that gave it."""

import json
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, timedelta
from typing import Any, TypedDict

from pilotplan.domain.events import Event
from pilotplan.domain.events.payloads import Forecast, Graduation, PinChange, Resignation, RosterChange
from pilotplan.domain.months import month_of

FORMAT = 1

# The keys that stand alone.
SNAPSHOT = "snapshot"
BOOKS = "books"
CLOSED = "closed"
# The first part of every other key.
CLOSE = "close"
FORECAST = "forecast"
LEAVER = "leaver"
CLASS = "class"
PIN = "pin"
ROSTER = "roster"
OFF_ROSTER = "off-roster"

# [microseconds since 1970, source, id]: a list, so that it compares the same after a trip through JSON.
Stamp = list[Any]
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Fact(TypedDict):
    format: int
    stamp: Stamp
    data: dict[str, Any]


Facts = Mapping[str, Fact]


def fact_key(kind: str, *identity: str) -> str:
    # Names hold no control characters, so a tab cannot be a part of one.
    return "\t".join((kind, *identity))


def of_kind(facts: Facts, kind: str) -> Iterator[tuple[str, Fact]]:
    """In key order, so that nothing derived from them depends on the order of arrival."""
    prefix = fact_key(kind, "")
    return ((key, facts[key]) for key in sorted(key for key in facts if key.startswith(prefix)))


def new_fact(stamp: Stamp, data: dict[str, Any]) -> Fact:
    return {"format": FORMAT, "stamp": stamp, "data": data}


def stamp_of(event: Event) -> Stamp:
    return [(event.time - _EPOCH) // timedelta(microseconds=1), event.source, event.id]


def supersedes(fact: Fact, stored: Fact | None) -> bool:
    if stored is None or fact["stamp"] != stored["stamp"]:
        return stored is None or fact["stamp"] > stored["stamp"]
    # A producer reused an id. Any rule will do that does not depend on which came first.
    return json.dumps(fact["data"], sort_keys=True) > json.dumps(stored["data"], sort_keys=True)


def facts_in(event: Event) -> dict[str, Fact]:
    """What one event states, by key."""
    stamp = stamp_of(event)
    return {key: new_fact(stamp, data) for key, data in _statements(event)}


def _statements(event: Event) -> Iterator[tuple[str, dict[str, Any]]]:
    match payload := event.data:
        case Forecast():
            yield from _forecasts(payload)
        case Resignation():
            fields = payload.model_dump(include={"pilot", "position", "reason", "withdrawn"})
            yield fact_key(LEAVER, payload.pilot), {**fields, "month": payload.first_month_gone}
        case Graduation():
            yield fact_key(CLASS, payload.name), payload.model_dump(exclude={"airline"}, exclude_none=True)
        case PinChange():
            yield fact_key(PIN, *payload.decision), payload.model_dump(exclude={"airline"}, exclude_none=True)
        case RosterChange():
            for pilot in payload.pilots:
                yield fact_key(ROSTER, pilot.pilot), pilot.to_data()
            for removed in payload.removed:
                yield fact_key(OFF_ROSTER, removed), {"month": month_of(event.time)}
        case _ if event.kind == "snapshot":
            yield SNAPSHOT, payload.to_data()
        case _:
            data = payload.to_data()
            yield fact_key(CLOSE, data["month"]), data


def _forecasts(forecast: Forecast) -> Iterator[tuple[str, dict[str, Any]]]:
    for entry in forecast.entries:
        if entry.position is not None and entry.pilots is not None:
            key = fact_key(FORECAST, "position", entry.position, entry.month)
            yield key, {"position": entry.position, "month": entry.month, "pilots": entry.pilots}
        else:
            key = fact_key(FORECAST, "fleet", str(entry.fleet), entry.base or "", entry.month)
            yield key, entry.model_dump(include={"fleet", "base", "month", "block_hours"})
