"""Where a server's events are kept: in a file on the desk, and in Kafka on a worker."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, timedelta
from typing import Protocol
from urllib.parse import quote, unquote

from pilotplan.domain.events import Event
from pilotplan.domain.plan.changes import Cause
from pilotplan.domain.state.facts import Facts
from pilotplan.web.sections.reading import FileReading

_PLANNER = "planner/"


def source_for(planner: str) -> str:
    """The `source` of an event that this planner made in the page."""
    return _PLANNER + quote(planner, safe="")


def is_planner(source: str) -> bool:
    return source.startswith(_PLANNER)


def author_of(source: str) -> str:
    return unquote(source.removeprefix(_PLANNER)) if is_planner(source) else source


@dataclass(frozen=True)
class Entry:
    """An event that changed an airline's facts."""

    revision: int
    cause: Cause
    keys: Sequence[str]
    """Of the facts that it wrote."""

    @property
    def author(self) -> str:
        return author_of(self.cause.source)

    @property
    def when(self) -> str:
        return f"{self.cause.time.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


@dataclass(frozen=True)
class AirlineRecord:
    """An airline as its store has it at one moment. It is never changed, so a thread may read it."""

    revision: int = 0
    """Rises with every entry."""
    facts: Facts = field(default_factory=dict)
    entries: Sequence[Entry] = ()
    """The recent ones, oldest first."""
    is_replanning: bool = False
    awaits_events: bool = False
    """Whether events that this server stored are yet to be applied."""
    file: FileReading | None = None
    warnings: Sequence[str] = ()
    mark: str = ""
    """Changes with whatever the page shows of this record, other than its revision."""


class EventStore(Protocol):
    furthest_ahead: timedelta
    """An event timed further in the future is refused."""
    allow_far_closes: bool
    is_desk: bool
    """A desk has one planner's own files. It offers the example, and lists events from any source."""

    @property
    def home(self) -> str | None:
        """The airline that the server's first page leads to, if it is there for one alone."""

    @property
    def troubles(self) -> Sequence[str]:
        """Why the file that is followed cannot be read now."""

    async def record(self, airline: str, *, up_to_date: bool = False) -> AirlineRecord:
        """With `up_to_date` it is up to date, or Refusal is raised. Otherwise it is the best to be had."""

    async def append(self, airline: str, events: Sequence[Event], file: FileReading | None) -> bool:
        """Returns once they are durable, with whether they are applied too. `file` is where they came from.

        Raises InputError if the airline's owner refused one after all, and Refusal if they were not stored.
        """
