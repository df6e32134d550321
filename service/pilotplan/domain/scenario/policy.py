"""The airline-wide rules of a scenario."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from pilotplan.domain.base import NOT_BOOLEAN, Count, Model, Money, Name, Share, is_unused
from pilotplan.domain.limits import MAX_LOOK_AHEAD, MAX_MONTHS
from pilotplan.domain.meanings import Unit
from pilotplan.domain.months import calendar_month
from pilotplan.domain.scenario.assumptions import Uncertainty
from pilotplan.domain.scenario.roster import AwardRules

MonthCount = Annotated[int, Field(ge=0, le=MAX_MONTHS), NOT_BOOLEAN, Unit.MONTHS]
ShortageBy = Literal["crew", "seat"]
DAYS_A_MONTH = 30


class LeavePolicy(Model):
    """How much annual leave pilots earn, and when it must be taken."""

    months_per_year: Annotated[float, Field(ge=0, le=12), NOT_BOOLEAN, Unit.MONTHS]
    """Months of leave that one pilot earns in a year."""
    summer: list[Annotated[int, Field(ge=1, le=12), NOT_BOOLEAN]] = Field(max_length=12)
    """The calendar months of the summer season, 1 to 12. The others are winter."""
    summer_share: Share
    """The share of a year's leave that is taken in summer."""
    monthly_floor: Share
    """The least share of a position's pilots that is on leave in any month."""
    days_per_month: Annotated[float, Field(ge=1, le=31), NOT_BOOLEAN] = DAYS_A_MONTH
    """Days in one month of leave, for showing it: 30, or about 22 where only working days count."""

    def is_summer(self, month: str) -> bool:
        return calendar_month(month) in self.summer

    def rate(self, month: str) -> float:
        """Months of leave that one pilot earns in this month."""
        summer_length = len(set(self.summer))
        if self.is_summer(month):
            return self.months_per_year * self.summer_share / summer_length
        return self.months_per_year * (1 - self.summer_share) / (12 - summer_length)


class Complement(Model):
    """The pilots on a leg of more than some hours."""

    over_hours: Annotated[float, Field(ge=0, le=24), NOT_BOOLEAN, Unit.HOURS]
    """It holds for a leg whose block time is longer than this."""
    captains: Annotated[int, Field(ge=1, le=4), NOT_BOOLEAN]
    """Captains in the crew."""
    first_officers: Annotated[int, Field(ge=1, le=4), NOT_BOOLEAN]
    """First officers in the crew."""


class Policy(Model):
    """Rules that hold for the whole airline."""

    training_starts: Count
    """The most transitions that may start in one month."""
    notice_months: MonthCount = 0
    """Months in which every leaver is already known, so no attrition is expected."""
    leave: LeavePolicy
    """How annual leave is earned and spread."""
    frozen_months: MonthCount = 0
    """First months in which a new plan keeps the courses, furloughs and recalls of the plan in force."""
    change_price: Money | None = None
    """What changing one pilot's decision in the first month must save. 0 plans afresh every time."""
    look_ahead_months: Annotated[int, Field(ge=0, le=MAX_LOOK_AHEAD), NOT_BOOLEAN, Unit.MONTHS] | None = None
    """Months planned past the horizon and then dropped, so that hiring goes on. Absent or null: automatic."""
    service_level: Annotated[float, Field(ge=0.5, le=0.999), NOT_BOOLEAN, Unit.SHARE] | None = None
    """The share of position-months to cover in simulated futures, such as 0.95."""
    uncertainty: Uncertainty = Uncertainty()
    """How far the future may differ from the forecast."""
    attrition_from_history: bool = False
    """Take attrition from the departures of the twelve months before `start`."""
    awards: AwardRules = AwardRules()
    """How vacancies are awarded to named pilots."""
    shortage_by: ShortageBy = "crew"
    """`crew` charges for the flying lost, in both seats. `seat` charges for each missing pilot alone."""
    shortage_rise: Annotated[float, Field(ge=0, le=10), NOT_BOOLEAN] = 0
    """With 0.1, each further 5% of a fleet's flying lost in a month costs 10% of the first 5% more."""
    currency: Name | None = None
    """What all costs are in, such as EUR. It labels figures, and nothing is converted."""
    retirement_age: Annotated[int, Field(ge=40, le=100), NOT_BOOLEAN] | None = Field(
        default=None, exclude_if=is_unused
    )
    """With it, a birth date in a seniority list gives the month of retirement: that of this birthday."""
    complements: list[Complement] = Field(default_factory=list, max_length=24, exclude_if=is_unused)
    """The crews of a schedule's longer legs. Any other leg has one captain and one first officer."""

    @field_validator("complements")
    @classmethod
    def _differ_in_hours(cls, complements: list[Complement]) -> list[Complement]:
        if len({each.over_hours for each in complements}) < len(complements):
            raise ValueError("two of them have the same over_hours")
        return complements


RECOMMENDED_POLICY: dict[str, object] = {"look_ahead_months": None, "service_level": 0.95}
"""What an airline that plans from forecasts should set. docs/studies.md says how it was chosen."""
