"""A plan's transitions, filled with named pilots."""

from typing import Literal

from pydantic import Field

from pilotplan.domain.base import Output
from pilotplan.domain.months import Month

PassReason = Literal[
    "leaving", "no_course", "no_slot", "seat_lock", "command_hours", "service_left", "seniority"
]
UnfilledReason = Literal["no_bids", "bidders_ineligible", "bidders_awarded"]


class Award(Output):
    """One pilot's place on a course."""

    pilot: str
    seniority: int
    source: str = Field(alias="from")
    target: str = Field(alias="to")
    id: str | None = None
    """The transition's id, if it has one."""
    month: str
    """The month in which the course starts."""
    choice: int
    """The bid's rank: 1 is the pilot's favourite."""


class PassedBid(Output):
    """A bid that was not awarded, ranked above the pilot's award if there is one."""

    pilot: str
    target: str = Field(alias="to")
    choice: int
    reason: PassReason
    message: str


class UnfilledSlots(Output):
    """Places on one course that nobody was awarded."""

    source: str = Field(alias="from")
    target: str = Field(alias="to")
    id: str | None = None
    month: str
    count: int
    reason: UnfilledReason
    eligible_without_bid: int
    """Pilots with no award who did not bid for it, and whom the rules would allow."""
    message: str


class Awards(Output):
    """Who fills a plan's transitions. Awards, unfilled slots and later slots add up to the plan's."""

    airline: str
    plan_version: int
    start: Month
    awards: list[Award]
    """In seniority order."""
    passed_over: list[PassedBid]
    """In seniority order, then by choice."""
    unfilled: list[UnfilledSlots]
    later_slots: int = 0
    """Places on courses that start after the award window."""
    warnings: list[str] = Field(default_factory=list)
