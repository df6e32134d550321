"""Named pilots, and the rules under which they may take a course."""

import re
from typing import Annotated, Literal

from pydantic import Field

from pilotplan.domain.base import NOT_BOOLEAN, Hours, Model, Money, Name, is_unused
from pilotplan.domain.limits import MAX_BLOCK_HOURS, MAX_MONTHS, MAX_PILOTS, MAX_POSITIONS
from pilotplan.domain.meanings import Trait, Unit
from pilotplan.domain.months import Month

ServiceMonths = Annotated[int, Field(ge=0, le=MAX_PILOTS), NOT_BOOLEAN, Unit.MONTHS]


class RosterPilot(Model):
    """One pilot on the seniority list."""

    pilot: Name
    """A pseudonymous id, the same as in resignations."""
    position: Name
    """The position that the pilot holds."""
    seniority: Annotated[int, Field(ge=0, le=10**9), NOT_BOOLEAN, Trait.ADDS_UP]
    """Place on the list: the lowest number is the most senior."""
    in_seat_since: Month
    """The month in which the pilot entered the position. For a pilot on a course, the month that it ends."""
    retirement_month: Month | None = None
    """The first month gone."""
    hours: Hours = 0
    """Total flying hours."""
    bids: list[Name] = Field(default_factory=list, max_length=MAX_POSITIONS)
    """Positions wanted, the favourite first."""
    furloughed_since: Month | None = Field(default=None, exclude_if=is_unused)
    """The first month on furlough, for a pilot who is on it or has notice of it."""
    hired: Month | None = Field(default=None, exclude_if=is_unused)
    """The month in which the pilot joined the airline."""
    fte: Annotated[float, Field(ge=0.01, le=1), NOT_BOOLEAN, Unit.SHARE, Trait.WORKING_RULES_ONLY] = 1
    """The share of full time worked. At 0.5 the pilot is one head, with half the cover and half the leave."""

    def ranked_bids(self) -> dict[str, int]:
        """Ranks from 1. A bid that is repeated keeps its first."""
        ranks: dict[str, int] = {}
        for rank, position in enumerate(self.bids, start=1):
            ranks.setdefault(position, rank)
        return ranks


def id_order(pilot: str) -> tuple[tuple[str | int, ...], str]:
    """A key by which ids sort with their digits as numbers: 998 before 1002, and P9 before P10."""
    parts = re.split("([0-9]+)", pilot)
    return tuple(int(part) if index % 2 else part for index, part in enumerate(parts)), pilot


class AwardRules(Model):
    """Who may be awarded a transition."""

    seat_lock_months: ServiceMonths = 0
    """Months that a pilot stays in a position before another course."""
    command_hours: Annotated[float, Field(ge=0, le=MAX_BLOCK_HOURS), NOT_BOOLEAN, Unit.HOURS] = 0
    """Flying hours that a first officer needs to become a captain."""
    hours_per_month: Annotated[float, Field(ge=0, le=744), NOT_BOOLEAN, Unit.HOURS] = 0
    """Flying hours that every pilot is taken to gain in a month, towards `command_hours`."""
    min_service_months: ServiceMonths = 0
    """Months that must remain between the end of the course and retirement."""
    window_months: Annotated[int, Field(ge=1, le=MAX_MONTHS), NOT_BOOLEAN, Unit.MONTHS] = 36
    """First months whose transitions are filled from the roster. Later ones may go to new pilots."""
    unbid_vacancies: Literal["assign", "leave_open"] = "assign"
    """What becomes of a vacancy that nobody bids for. `assign` gives it to the most junior eligible pilot."""
    bypass_pay: Money | None = None
    """What a senior is paid for each month of being held back. Absent or null: nobody may be."""
