"""What the changelog holds, in format 2. Every later release must be able to read it, and format 1 too.

A key is airline, section and name, with tabs between. A value is JSON.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NotRequired, TypedDict

from pydantic_core import from_json

from pilotplan.domain.errors import PilotplanError
from pilotplan.domain.state.facts import Fact

# Format 2 only adds to format 1. Its number stops an older worker, which would misread the books.
FORMAT = 2
# The sections. In the first a name is a fact's key.
FACTS = "fact"
OUTPUT = "output"
# The names in the second.
PUBLICATION = "plan"
PROGRESS = "progress"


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

    def __contains__(self, key: object) -> bool:
        return key in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def copy(self) -> "StoredFacts":
        return StoredFacts(dict(self._values))

    def without(self, revision: int, overwritten: Mapping[str, bytes | None]) -> "StoredFacts":
        """As if the event that made this revision had not come. What a later event wrote stays."""
        values = dict(self._values)
        for key, before in overwritten.items():
            if key in values and read(values[key])["revision"] == revision:
                if before is None:
                    del values[key]
                else:
                    values[key] = before
        return StoredFacts(values)
