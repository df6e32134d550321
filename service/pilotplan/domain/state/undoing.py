"""Undoing events: what lay under each of their facts is put back, as it was and with its own time."""

from collections import ChainMap
from collections.abc import Callable, Container, Iterator, Mapping
from datetime import datetime
from hashlib import sha256
from typing import cast

from pilotplan.domain.errors import InputError, quoted
from pilotplan.domain.events.fact_keys import BOOKS, COURSE, LEAVER, ROSTER, SNAPSHOT, UNDONE, fact_key
from pilotplan.domain.events.payloads import EntryUndone
from pilotplan.domain.state.facts import Fact, Facts, Stamp, Writes, new_fact, time_of

LayUnder = Callable[[str, str, datetime | None], Mapping[str, Fact | None] | None]
"""Given an event's source, id and time: what each fact that it wrote was before. None if that is not kept.

A producer may have used an id several times. With no time, the latest of them is meant.
"""
_WHAT_CAN = (
    "check its source and id. A close is reopened instead, and a program's snapshot, a very large event "
    "or an erased pilot's news is replaced by another event"
)


def undone_key(source: str, id: str) -> str:
    """An event's id may hold a pilot's, so it is not kept."""
    return fact_key(UNDONE, sha256(fact_key(source, id).encode()).hexdigest()[:24])


def is_written_by(fact: Fact | None, source: str, id: str) -> bool:
    return fact is not None and fact["stamp"][1:] == [source, id]


def undoing(facts: Facts, undone: EntryUndone, stamp: Stamp, lay_under: LayUnder) -> Writes:
    """A fact that has been written again since stays. The marks go last, and stop a repeat of each event."""
    restored: Writes = {}
    marks: Writes = {}
    for each in undone.events:
        if (mark := undone_key(each.source, each.id)) in facts:
            continue
        if (under := lay_under(each.source, each.id, None)) is None:
            raise InputError(f"there is no entry {quoted(each.id)} that can be undone; {_WHAT_CAN}")
        if SNAPSHOT in under and is_written_by(facts.get(BOOKS), each.source, each.id):
            raise InputError(
                "a month has been closed since that scenario was loaded, so load another instead"
            )
        marks[mark] = new_fact(stamp, {"keys": dict.fromkeys(under, True)})
    marked = ChainMap(marks, cast(Writes, facts))
    for each in undone.events:
        for key in lay_under(each.source, each.id, None) or {}:
            if is_written_by(facts.get(key), each.source, each.id):
                restored[key] = _standing_under(key, facts[key], marked, lay_under)
    return restored | marks


def _standing_under(key: str, fact: Fact | None, marked: Container[str], lay_under: LayUnder) -> Fact | None:
    """What lay under an entry may itself have been undone meanwhile."""
    passed: list[Stamp] = []
    while fact and undone_key(*(stamp := fact["stamp"])[1:]) in marked:
        # Entries never lie under each other in a ring, but a damaged record must not stop the worker.
        if stamp in passed:
            return None
        passed.append(stamp)
        fact = (lay_under(stamp[1], stamp[2], time_of(stamp)) or {}).get(key)
    return fact


def booked_keys(mark: Fact) -> Iterator[str]:
    """Under which the books may still hold something of an undone event."""
    for key in mark["data"]["keys"]:
        kind, _, name = key.partition("\t")
        yield fact_key(LEAVER, name) if kind == ROSTER else key
        if kind == COURSE:
            yield late_starters_key(name)


def late_starters_key(course: str) -> str:
    return fact_key("late-starters", course)
