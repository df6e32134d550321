"""An airline's stored records, in format 3. Every later release must read it, and formats 1 and 2 too.

A record has a section, a name and a JSON value. A worker keeps them in its changelog.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NotRequired, TypedDict

from pydantic_core import from_json

from pilotplan.domain.errors import PilotplanError
from pilotplan.domain.state.facts import Fact

# Each format only adds to the one before. Its number stops an older worker, which would misread the books.
FORMAT = 3
FIRST_FORMAT_WITH_ENTRIES = 3
# The sections. A fact is named by its key, and an entry by its revision.
FACTS = "fact"
ENTRIES = "entry"
OUTPUT = "output"
# The names in the last.
PUBLICATION = "plan"
PROGRESS = "progress"

Keeper = Callable[[str, str, bytes | None], None]
"""Is told the section, name and value of each record that is written, in order. None deletes."""


class StateError(PilotplanError):
    """The changelog holds something that this release cannot safely go on from."""


class StoredFact(TypedDict):
    format: int
    revision: int
    """How many events had changed the airline, the one that wrote this included."""
    offset: int
    """That event's place in the events topic."""
    fact: Fact
    cause: NotRequired[dict[str, Any]]
    """With `arrived`, on the first fact that the event wrote."""
    arrived: NotRequired[float]


class StoredEntry(TypedDict):
    format: int
    revision: int
    cause: dict[str, Any]
    actor: str
    keys: list[str]
    """Of the facts whose content it changed."""
    note: NotRequired[str]
    under: NotRequired[dict[str, Fact | None]]
    """What each fact that it wrote was before. An entry without this cannot be undone."""
    digest: NotRequired[str]
    """Of a program's event but for its time, by which a repeat that comes with no time is known."""


class Publication(TypedDict):
    """The plan in force with the messages that go with it. It is stored first and sent afterwards."""

    format: int
    revision: int
    """The airline's revision that was solved."""
    digest: str
    """Tells that revision's scenario and warnings from any other."""
    time: float
    plan: dict[str, Any]
    changes: dict[str, Any]
    metrics: dict[str, Any]
    erasures: NotRequired[int]
    """How many pilots had been erased when the plan was solved."""


class PlanningMarks(TypedDict):
    format: int
    revision: int
    """The latest revision that needs no further solve."""
    digest: str
    sent: int
    """The latest version that the output topics have acknowledged."""
    followed_up: str
    """The version and digest for which an explanation and awards were last attempted."""
    has_awards: NotRequired[bool]
    withdrawing: NotRequired[bool]
    """Whether the airline is removed, but the output topics may still hold its documents."""
    erasures: NotRequired[int]
    """How many pilots had been erased when the earlier plans were last deleted."""


NO_PROGRESS = PlanningMarks(format=FORMAT, revision=0, digest="", sent=0, followed_up="")


def read(value: bytes) -> Any:
    try:
        data = from_json(value)
        found = data["format"]
    except (ValueError, TypeError, KeyError):
        raise StateError("The state topic holds a record that pilotplan did not write") from None
    if found not in range(1, FORMAT + 1):
        raise StateError(f"The state is in format {found}, which needs a later release of pilotplan")
    return data


class StoredFacts(Mapping[str, Fact]):
    """Facts that stay as bytes until they are read, which is compact and quick to hand to a solver."""

    def __init__(self, values: dict[str, bytes]) -> None:
        self._values = values

    def __getitem__(self, key: str) -> Fact:
        stored: StoredFact = read(self._values[key])
        return stored["fact"]

    def get(self, key: str, default: Any = None) -> Any:
        """Mapping's own would raise and catch an error for each key that is missing."""
        value = self._values.get(key)
        return default if value is None else read(value)["fact"]

    def __contains__(self, key: object) -> bool:
        return key in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def with_values(self, changes: Mapping[str, bytes | None]) -> "StoredFacts":
        """A copy with these stored values, where None deletes."""
        merged = {**self._values, **changes}
        return StoredFacts({key: value for key, value in merged.items() if value is not None})

    def value(self, key: str) -> bytes | None:
        return self._values.get(key)
