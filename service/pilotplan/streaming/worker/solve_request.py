"""What a solve starts from. It crosses into the solver process."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from pilotplan.streaming.worker.stored import StoredFacts


class Unplanned(NamedTuple):
    revision: int
    arrived: float
    cause: dict[str, Any]
    overwritten: dict[str, bytes | None] | None = None
    """The values that the event replaced. None if it cannot be undone."""


@dataclass(frozen=True)
class SolveRequest:
    """An airline as it stood when a solve began."""

    revision: int
    start: str | None
    facts: StoredFacts
    publication: bytes | None
    unplanned: list[Unplanned]
    event_count: int
    last_version: int
    taken: float
