"""Changed decisions, and the events behind them."""

from collections.abc import Iterable
from datetime import datetime

from pydantic import Field

from pilotplan.domain.base import Output
from pilotplan.domain.rules.decisions import DECISIONS, DUTIES, TRAININGS


class Cause(Output):
    """An event that a plan answers."""

    type: str
    """The event's CloudEvents type."""
    id: str
    """The id that its producer gave it."""
    source: str
    """Its CloudEvents source."""
    time: datetime
    """Its own time, which may be before it arrived."""
    summary: str
    """The event in a few words. It names no pilot."""


class Change(Output):
    """One decision that differs from the plan before."""

    decision: str = Field(json_schema_extra={"enum": [*DECISIONS]})
    """The kind of decision: `transition`, or a field of the plan's rows."""
    month: str
    """The month of the decision. For a course, that in which it starts."""
    position: str | None = None
    """The position's id, for any decision but a transition."""
    source: str | None = Field(default=None, alias="from")
    """The position that a transition leaves."""
    target: str | None = Field(default=None, alias="to")
    """The position that a transition leads to."""
    id: str | None = None
    """The transition's id, if it has one."""
    before: float
    """Pilots or pilot-months, in the plan before."""
    after: float
    """The same in the new plan."""
    qualifies: str | None = None
    """For hires and transitions: the first month in the position. Absent if neither plan gives it."""

    @property
    def moves_people(self) -> bool:
        """Whether a training department must act on it. The rest adjust duties, such as leave."""
        return any(self.decision == training.name for training in TRAININGS)

    @property
    def title(self) -> str:
        # During an upgrade, a later release may have sent a decision that this one does not know.
        return DECISIONS[self.decision].title if self.decision in DECISIONS else self.decision


def duties_changed(changes: Iterable[Change]) -> str:
    """The duties among these changes, as the start of a sentence: "Leave or right-seat flying"."""
    names = dict.fromkeys(change.decision for change in changes if not change.moves_people)
    nouns = [duty.noun for duty in DUTIES if duty.name in names]
    nouns += [name for name in names if name not in DECISIONS]
    return " or ".join(nouns).capitalize()


class AttributedChange(Change):
    """A changed hire, transition or placement, and the events behind it."""

    events: list[int]
    """Places in the attribution's `events`, from 0. Leaving out any one of them undoes some of the change."""


class Attribution(Output):
    """Which events are behind which changes to the plan before."""

    events: list[Cause]
    """The events since the plan before."""
    changes: list[AttributedChange]
    """The changed courses, each with the events behind it."""
    untested: list[int] = Field(default_factory=list)
    """Places in `events` of those that were not left out, and so may be behind any change."""
    notes: list[str] = Field(default_factory=list)
    """What was not tested, and why."""

    def behind(self, change: AttributedChange) -> list[str]:
        return [self.events[index].summary for index in change.events]
