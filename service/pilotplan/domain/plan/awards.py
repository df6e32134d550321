"""A plan's transitions, furloughs and recalls, filled with named pilots."""

from typing import Literal

from pydantic import Field

from pilotplan.domain.base import ComputedMoney, Output, is_unused
from pilotplan.domain.months import Month

PassReason = Literal[
    "leaving",
    "no_course",
    "no_slot",
    "seat_lock",
    "command_hours",
    "service_left",
    "seniority",
    "absent",
    "furloughed",
    "bypassed",
]
AwardKind = Literal["bid", "displaced", "assigned"]
BypassReason = Literal["bypass_pay", "pinned", "frozen", "training", "fixed_plan"]
UnfilledReason = Literal["no_bids", "bidders_ineligible", "bidders_awarded"]


class Award(Output):
    """One pilot's place on a course."""

    pilot: str
    """The pilot's id."""
    seniority: int
    """The pilot's seniority number. The lowest is the most senior."""
    source: str = Field(alias="from")
    """The position that the pilot leaves."""
    target: str = Field(alias="to")
    """The position that the pilot trains for."""
    id: str | None = None
    """The transition's id, if it has one."""
    month: str
    """The month in which the course starts."""
    choice: int
    """The bid's rank: 1 is the pilot's favourite. A position with no bid ranks below every bid."""
    kind: AwardKind = "bid"
    """`displaced` from a shrinking position, or `assigned` to a vacancy that nobody bid for."""
    qualifies: str | None = None
    """The first month in the new position."""
    junior_first: str | None = Field(default=None, exclude_if=is_unused)
    """An earlier month for which this bidder was eligible, if a junior qualifies in the position then."""

    @property
    def how(self) -> str:
        return f"bid {self.choice}" if self.kind == "bid" else self.kind


class NamedFurlough(Output):
    """One pilot's notice of furlough, or recall."""

    pilot: str
    """The pilot's id."""
    seniority: int
    """The pilot's seniority number. The lowest is the most senior."""
    position: str
    """The position's id."""
    month: str
    """The month of the notice, or in which the pilot starts to requalify."""


class Bypass(Output):
    """An eligible senior whose bid was passed over for a junior."""

    pilot: str
    """The pilot's id."""
    seniority: int
    """The pilot's seniority number. The lowest is the most senior."""
    source: str = Field(alias="from")
    """The position in which the pilot is held back."""
    target: str = Field(alias="to")
    """The position that the pilot bid for."""
    month: str
    """The first month in which a junior qualifies in the pilot's stead."""
    until: str | None = None
    """The month in which the pilot qualifies there after all, if that is planned."""
    reason: BypassReason
    """`bypass_pay` is the plan's own choice. The others are forced on it."""
    cost: ComputedMoney
    """The policy's bypass pay, for the months of the horizon in which the pilot is held back."""


class OpenVacancies(Output):
    """Vacancies that a plan without seniority fills, and for which no pilot is left."""

    position: str
    """The position's id."""
    month: str
    """The month of qualifying."""
    count: int
    """How many stay open."""


class ClassEffect(Output):
    """How a position's vacancies were changed, so that its winners make up whole classes."""

    position: str
    """The position's id."""
    more: int
    """The vacancies added. It is negative if there are fewer."""
    months_later: int
    """How far the others were moved, on average. It is negative if they come earlier."""


class Seniority(Output):
    """The named pilots behind a plan's courses, and what keeping to their seniority costs."""

    cost: ComputedMoney = 0
    """How much dearer the plan is than one that ignores seniority, bypass pay included."""
    cost_without: ComputedMoney = 0
    """The cost of that other plan, when the two were last compared."""
    rules: str = ""
    """A digest of the scenario's prices and limits, by which the next plan tells that those changed."""
    bypass_cost: ComputedMoney = 0
    """The sum over `bypasses`. It is not a part of the plan's `cost`."""
    awards: list[Award] = Field(default_factory=list)
    """In seniority order."""
    furloughs: list[NamedFurlough] = Field(default_factory=list, exclude_if=is_unused)
    """The pilots who get notice of furlough."""
    recalls: list[NamedFurlough] = Field(default_factory=list, exclude_if=is_unused)
    """The pilots who are recalled."""
    bypasses: list[Bypass] = Field(default_factory=list, exclude_if=is_unused)
    """The seniors who are passed over for a junior."""
    left_open: list[OpenVacancies] = Field(default_factory=list, exclude_if=is_unused)
    """The plan does without them, so they are not among its transitions."""
    class_effects: list[ClassEffect] = Field(default_factory=list, exclude_if=is_unused)
    """Where vacancies were changed to make up whole classes."""
    cut_short: bool = Field(default=False, exclude_if=is_unused)
    """The time limit ended the search for these vacancies, so more time may give a cheaper plan."""


class PassedBid(Output):
    """A bid that was not awarded, ranked above the pilot's award if there is one."""

    pilot: str
    """The pilot's id."""
    target: str = Field(alias="to")
    """The position that the pilot bid for."""
    choice: int
    """The bid's rank: 1 is the pilot's favourite."""
    reason: PassReason
    """Why it was not awarded, as a name for programs."""
    message: str
    """The same in words."""
    junior_winner: int | None = None
    """The most junior seniority number that won the position, if anybody did."""


class PilotOutcome(Output):
    """What one pilot can be told."""

    pilot: str
    """The pilot's id."""
    sentence: str
    """What the pilot was awarded, or why nothing."""


class UnfilledSlots(Output):
    """Places on one of the plan's courses that have no name, such as pinned ones that nobody may take."""

    source: str = Field(alias="from")
    """The position that the pilots leave."""
    target: str = Field(alias="to")
    """The position that they train for."""
    id: str | None = None
    """The transition's id, if it has one."""
    month: str
    """The month in which the course starts."""
    count: int
    """Places with no name."""
    reason: UnfilledReason
    """Why they have none, as a name for programs."""
    eligible_without_bid: int
    """Pilots with no award who did not bid for it, and whom the rules would allow."""
    message: str
    """The same in words."""


class Awards(Output):
    """Who fills a plan's transitions. Awards, unfilled slots and later slots add up to the plan's."""

    airline: str
    """The airline's name."""
    plan_version: int
    """The version of the plan that this is for."""
    start: Month
    """The plan's first month."""
    awards: list[Award]
    """In seniority order."""
    passed_over: list[PassedBid]
    """In seniority order, then by choice."""
    unfilled: list[UnfilledSlots]
    """Places on the plan's courses that have no name."""
    later_slots: int = 0
    """Places on courses that start after the award window."""
    warnings: list[str] = Field(default_factory=list)
    """What was assumed or skipped, in sentences for people."""
    outcomes: list[PilotOutcome] = Field(default_factory=list)
    """One for each pilot who bid or is moved, in seniority order."""
    furloughs: list[NamedFurlough] = Field(default_factory=list)
    """The pilots who get notice of furlough."""
    recalls: list[NamedFurlough] = Field(default_factory=list)
    """The pilots who are recalled."""
    bypasses: list[Bypass] = Field(default_factory=list)
    """The seniors who are passed over for a junior."""
    left_open: list[OpenVacancies] = Field(default_factory=list)
    """Vacancies that the plan does without, so they are not among its transitions."""
    seniority_cost: ComputedMoney | None = None
    """How much dearer the plan is than one that ignores seniority. Absent if it was not made to keep it."""
