"""The shapes of the HTTP answers that are no file or message of their own."""

from pilotplan.domain.base import Output
from pilotplan.domain.errors import Breach
from pilotplan.domain.plan.changes import Cause
from pilotplan.domain.plan.versions import PlanChanges


class Probe(Output):
    """A probe's verdict."""

    ok: bool
    """Whether the status is 200."""
    reason: str
    """Why not, for people, or else `ok`."""


class Airlines(Output):
    """The airlines that the server knows."""

    airlines: list[str]
    """The name of each that has a plan or a scenario, in order."""


class Versions(Output):
    """What an airline's recent plans changed."""

    versions: list[PlanChanges]
    """Newest first."""


class Entry(Cause):
    """An event that changed the airline, and who sent it."""

    revision: int
    """Its place among the airline's entries."""
    actor: str
    """The planner who entered it, or else its source."""
    note: str
    """What the planner entered, and how things stood before. It is empty for a program's event."""


class Entries(Output):
    """One page of the record of who did what."""

    entries: list[Entry]
    """Newest first. It is empty past the last page."""


class Stored(Output):
    """The receipt for a list of events."""

    stored: int
    """How many events the list had."""
    unchanged: list[str]
    """The ids of those that changed nothing, such as repeats."""
    warnings: list[str]
    """What the books have to say about the events, in sentences for people."""


class Error(Output):
    """Why a request was refused or failed."""

    error: str
    """The cause, or the first of several, in words that may change."""
    details: list[str] | None = None
    """The further causes."""
    breaches: list[Breach] | None = None
    """With 422: the rules that no plan can keep."""
