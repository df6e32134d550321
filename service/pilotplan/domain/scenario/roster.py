"""Named pilots, and the rules under which they may take a course."""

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

    def ranked_bids(self) -> dict[str, int]:
        """Ranks from 1. A bid that is repeated keeps its first."""
        ranks: dict[str, int] = {}
        for rank, position in enumerate(self.bids, start=1):
            ranks.setdefault(position, rank)
        return ranks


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
