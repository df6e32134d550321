"""Why a plan is as it is."""

from typing import Literal

from pydantic import Field

from pilotplan.domain.base import ComputedMoney, Output
from pilotplan.domain.plan.changes import Attribution

CauseKind = Literal[
    "training_capacity",
    "resource",
    "hiring_cap",
    "class_size",
    "right_seat_cap",
    "eligibility",
    "pin",
    "too_late_to_hire",
    "too_late_to_train",
    "no_route_in",
    "nobody_to_spare",
    "cheaper_uncovered",
    "leave",
    "kept_steady",
    "whole_pilots",
    "unfinished_search",
    "other_seat",
    "moved_out",
    "overtime_cap",
    "absence",
    "seat_lock",
    "recall_first",
    "too_late_to_recall",
    "seniority",
]


class ShortageCause(Output):
    """A cause that a re-solve confirmed: without it, the shortage shrank."""

    kind: CauseKind
    """The cause, as a name for programs."""
    title: str
    """The cause in a few words."""
    relief: str
    """What the re-solve changed."""
    pilot_months: float
    """How much of the shortage that relieved. Causes overlap, so these do not add up."""
    shortage_cost: ComputedMoney
    """What the relieved pilot-months cost in the plan."""


class Shortage(Output):
    """Months in which one position is short. They follow each other, or share a leave season."""

    position: str
    """The position's id."""
    first_month: str
    """The first month that is short."""
    last_month: str
    """The last month that is short."""
    pilot_months: float
    """The shortage, summed over those months."""
    worst: float
    """Pilots missing in the worst month."""
    cost: ComputedMoney
    """The flying that a crew loses is charged to its shorter seat."""
    causes: list[ShortageCause] = Field(default_factory=list)
    """The one that relieves most comes first."""
    untested: list[CauseKind] = Field(default_factory=list)
    """Possible causes that the time budget left no room to try."""
    summary: str
    """The finding in one sentence."""


class Worth(Output):
    """What one more of something would save, found by solving again with it."""

    kind: Literal["training_slot", "resource", "pilot"]
    """What there is one more of."""
    subject: str | None = None
    """The position or resource."""
    title: str
    """What was added, in a few words."""
    saving: ComputedMoney
    """Over the horizon and its look-ahead. It is negative where a pilot's pay is more than they save."""
    pilot_months: float
    """Shortage relieved, over the whole airline."""


class Explanation(Output):
    """The causes of a plan's shortages, and what more training or pilots would be worth."""

    plan_version: int
    """The version of the plan that this is for."""
    shortages: list[Shortage] = Field(default_factory=list)
    """The dearest first."""
    worth: list[Worth] = Field(default_factory=list)
    """What one more training slot, resource or pilot would save."""
    attribution: Attribution | None = None
    """The events behind each change. Only a plan that follows events has it."""
    complete: bool = True
    """False if the time budget ran out first. `notes` then says what was left."""
    notes: list[str] = Field(default_factory=list)
    """What was left out, and why."""
