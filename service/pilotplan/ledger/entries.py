"""The record of who did what."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC
from hashlib import sha256
from typing import Any, Self
from urllib.parse import quote, unquote

from pydantic_core import to_json

from pilotplan.domain.events import EVENT_TYPES, Effect, Event
from pilotplan.domain.events.envelope import event_type
from pilotplan.domain.events.fact_keys import SNAPSHOT
from pilotplan.domain.plan.changes import Cause
from pilotplan.domain.state.facts import Fact, Facts, Writes
from pilotplan.ledger.stored import FORMAT, StoredEntry

_PLANNER = "planner/"
# A program may send a whole roster every day, so what lay under its large events is not kept.
_MOST_FACTS_OF_A_PROGRAM = 100
# These are somebody's decision, and not news, however they arrive.
_DECISIONS = {
    event_type(kind)
    for kind, each in EVENT_TYPES.items()
    if kind in ("pin", "approval") or each.effect is not Effect.STORES_FACTS
}


def source_for(planner: str) -> str:
    """The `source` of an event that this planner made in the page."""
    return _PLANNER + quote(planner, safe="")


def is_planner(source: str) -> bool:
    return source.startswith(_PLANNER)


def author_of(source: str) -> str:
    return unquote(source.removeprefix(_PLANNER)) if is_planner(source) else source


def is_command(type: str, source: str) -> bool:
    """Whether an event that names no actor belongs in the record all the same."""
    return type in _DECISIONS or is_planner(source)


def entry_name(revision: int) -> str:
    """Padded, so that names sort as revisions do."""
    return f"{revision:012d}"


@dataclass(frozen=True)
class Entry:
    """An event that changed an airline's facts."""

    revision: int
    cause: Cause
    actor: str
    keys: Sequence[str]
    """Of the facts whose content it changed."""
    note: str = ""
    """What it changed, from what."""
    under: Mapping[str, Fact | None] | None = None

    @classmethod
    def of(cls, entry: StoredEntry) -> Self:
        cause, note = Cause.model_validate(entry["cause"]), entry.get("note", "")
        return cls(entry["revision"], cause, entry["actor"], entry["keys"], note, entry.get("under"))

    @property
    def when(self) -> str:
        return f"{self.cause.time.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def bare_entry(revision: int, cause: dict[str, Any], actor: str | None, keys: list[str]) -> StoredEntry:
    actor = actor or author_of(cause["source"])
    return StoredEntry(format=FORMAT, revision=revision, cause=cause, actor=actor, keys=keys)


def entry_for(
    event: Event, revision: int, cause: dict[str, Any], facts: Facts, writes: Writes
) -> StoredEntry:
    """`facts` are those before the event."""
    if event.effect is Effect.ERASES_PILOT:
        return bare_entry(revision, cause, event.actor, [])
    under = {key: facts.get(key) for key in writes}
    # A roster that is sent again each month changes few of its pilots.
    changed = [key for key, fact in writes.items() if _data(fact) != _data(under[key])]
    entry = bare_entry(revision, cause, event.actor, list(writes) if len(writes) == 1 else changed)
    if note := event.note or _fields_changed(event, under, writes):
        entry["note"] = note
    if _can_be_undone(event, under):
        entry["under"] = under
    if not is_planner(event.source):
        entry["digest"] = digest_of(event)
    return entry


def digest_of(event: Event) -> str:
    return sha256(to_json([event.kind, event.source, event.id, event.data])).hexdigest()[:24]


def _can_be_undone(event: Event, under: Mapping[str, Fact | None]) -> bool:
    """A close is undone by reopening its month."""
    if event.effect is Effect.REPLACES_SCENARIO:
        return is_planner(event.source) and under.get(SNAPSHOT) is not None
    is_small = is_planner(event.source) or len(under) <= _MOST_FACTS_OF_A_PROGRAM
    return event.effect is Effect.STORES_FACTS and is_small


def _fields_changed(event: Event, under: Mapping[str, Fact | None], writes: Writes) -> str:
    """For a correction that came with no note."""
    if event.effect is not Effect.STORES_FACTS or len(writes) != 1:
        return ""
    ((key, fact),) = writes.items()
    before, after = _data(under[key]), _data(fact)
    changes = [
        f"{name} from {before[name]} to {value}"
        for name, value in after.items()
        if name in before and before[name] != value and not isinstance(value, list) and name != "pilot"
    ]
    return f"Changed {', '.join(changes)}" if changes else ""


def _data(fact: Fact | None) -> dict[str, Any]:
    return fact["data"] if fact else {}
