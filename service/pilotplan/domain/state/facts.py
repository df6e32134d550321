"""The stored form of an airline's state: facts by key, each stamped with the event that gave it."""

import json
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, timedelta
from typing import Any, TypedDict

from pilotplan.domain.events import EVENT_TYPES, Event
from pilotplan.domain.events.fact_keys import LEAVER, fact_key
from pilotplan.domain.months import month_of

FORMAT = 3

# [microseconds since 1970, source, id]: a list, so that it compares the same after a trip through JSON.
Stamp = list[Any]
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_NEVER = "9999-12"


class Fact(TypedDict):
    format: int
    stamp: Stamp
    data: dict[str, Any]


Facts = Mapping[str, Fact]
Writes = dict[str, Fact | None]
"""To store in this order, where None deletes. If a crash stops that halfway, the event is applied again."""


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
    # A producer sent two different events with one id and time. Comparing their contents picks the same
    # winner whichever came first.
    return json.dumps(fact["data"], sort_keys=True) > json.dumps(stored["data"], sort_keys=True)


def news_in(stated: dict[str, Fact], facts: Facts) -> dict[str, Fact]:
    """The facts to store, of those that an event states."""
    news = {}
    for key, fact in stated.items():
        stored = facts.get(key)
        if stored and key.startswith(LEAVER):
            merged = _with_first_gone(fact, stored)
            if (merged["stamp"], merged["data"]) != (stored["stamp"], stored["data"]):
                news[key] = merged
        elif supersedes(fact, stored):
            news[key] = fact
    return news


def _with_first_gone(fact: Fact, stored: Fact) -> Fact:
    """The later of two resignations, with the earliest month that either gave. That shows a rehire."""
    data = {name: value for name, value in stored["data"].items() if name != "first_gone"}
    plain = new_fact(stored["stamp"], data)
    latest = fact if supersedes(fact, plain) else plain
    months = [each["month"] for each in (fact["data"], data) if not each["withdrawn"]]
    first = min([*months, stored["data"].get("first_gone", _NEVER)])
    is_known = first == (_NEVER if latest["data"]["withdrawn"] else latest["data"]["month"])
    return latest if is_known else new_fact(latest["stamp"], {**latest["data"], "first_gone": first})


def time_of(stamp: Stamp) -> datetime:
    return _EPOCH + timedelta(microseconds=stamp[0])


def month_sent(stamp: Stamp) -> str:
    return month_of(time_of(stamp))


def facts_in(event: Event) -> dict[str, Fact]:
    """What one event states, by key."""
    stamp = stamp_of(event)
    return {key: new_fact(stamp, data) for key, data in EVENT_TYPES[event.kind].facts(event.data, event.time)}
