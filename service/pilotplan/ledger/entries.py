"""The record of who did what."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC
from typing import Self
from urllib.parse import quote, unquote

from pilotplan.domain.events import EVENT_TYPES, Effect
from pilotplan.domain.events.envelope import event_type
from pilotplan.domain.plan.changes import Cause
from pilotplan.ledger.stored import StoredEntry

_PLANNER = "planner/"
# These are somebody's decision, and not news, however they arrive.
_DECISIONS = {
    event_type(kind)
    for kind, each in EVENT_TYPES.items()
    if kind == "pin" or each.effect is not Effect.STORES_FACTS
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

    @classmethod
    def of(cls, entry: StoredEntry) -> Self:
        return cls(entry["revision"], Cause.model_validate(entry["cause"]), entry["actor"], entry["keys"])

    @property
    def when(self) -> str:
        return f"{self.cause.time.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
