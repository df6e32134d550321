"""Changed decisions, and the events behind them."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from pilotplan.domain.base import Output

RowDecision = Literal["hires", "graduates", "leave", "right_seat", "unpaid_leave"]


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

    decision: RowDecision | Literal["transition"]
    month: str
    position: str | None = None
    source: str | None = Field(default=None, alias="from")
    target: str | None = Field(default=None, alias="to")
    id: str | None = None
    before: float
    after: float

    @property
    def moves_people(self) -> bool:
        """Whether a training department must act on it. The rest adjust leave and seats."""
        return self.decision in ("hires", "transition", "graduates")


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
