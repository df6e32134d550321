"""Changed decisions, and the events behind them."""

from collections.abc import Iterable
from datetime import datetime

from pydantic import Field

from pilotplan.domain.base import Output
from pilotplan.domain.rules.decisions import DECISIONS, DUTIES, TRAININGS


class Cause(Output):
    """An event that a plan answers."""

    type: str
    id: str
    source: str
    time: datetime
    summary: str
    """The event in a few words. It names no pilot."""


class Change(Output):
    """One decision that differs from the plan before."""

    decision: str = Field(json_schema_extra={"enum": [*DECISIONS]})
    month: str
    position: str | None = None
    source: str | None = Field(default=None, alias="from")
    target: str | None = Field(default=None, alias="to")
    id: str | None = None
    before: float
    after: float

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
    changes: list[AttributedChange]
    untested: list[int] = Field(default_factory=list)
    """Places in `events` of those that were not left out, and so may be behind any change."""
    notes: list[str] = Field(default_factory=list)

    def behind(self, change: AttributedChange) -> list[str]:
        return [self.events[index].summary for index in change.events]
