"""A position: its pilots, its flying, and the ways in which it can be staffed."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from pilotplan.domain import limits
from pilotplan.domain.base import NOT_BOOLEAN, Count, Hours, Model, Money, Name, Pilots, Seat, Share
from pilotplan.domain.meanings import Trait, Unit
from pilotplan.domain.months import Month
from pilotplan.domain.scenario.demand import demand_for
from pilotplan.domain.sizes import at_most

LineLoad = Annotated[float, Field(ge=-10, le=10), NOT_BOOLEAN, Unit.PILOTS]
Units = Annotated[float, Field(ge=0, le=1e9), NOT_BOOLEAN, Unit.RESOURCE_UNITS]
Uses = Annotated[dict[Name, Units], at_most(limits.MAX_POSITIONS)]
CourseMonths = Annotated[int, Field(ge=0, le=limits.MAX_COURSE_MONTHS), NOT_BOOLEAN, Unit.MONTHS]
ClassSize = Annotated[int, Field(ge=0, le=limits.MAX_PILOTS), NOT_BOOLEAN, Unit.PILOTS]
HoursPerPilot = Annotated[float, Field(ge=1, le=744), NOT_BOOLEAN, Unit.HOURS]
SeatsPerFlight = Annotated[float, Field(ge=0.01, le=4), NOT_BOOLEAN, Unit.PILOTS]
Balance = Annotated[
    float, Field(ge=-1e6, le=1e6), NOT_BOOLEAN, Unit.PILOT_MONTHS, Trait.ADDS_UP, Trait.CARRIED
]
WorkingShare = Annotated[Share, Trait.WORKING_RULES_ONLY]
BY_MONTH = at_most(limits.MAX_MONTHS * 5)


class Costs(Model):
    """What a position costs, in any one currency."""

    month: Money
    """One qualified pilot for one month."""
    shortage: Money | None = None
    """One pilot-month of demand not covered. Needed under the operational rules."""
    hire: Money = 0
    """Recruiting and training one hire."""
    trainee_month: Money | None = None
    """One hire for one month of training. `month` if not given."""
    leave: Money = 0
    """One pilot-month of annual leave, on top of `month`."""
    right_seat: Money = 0
    """One captain flying as a first officer for one month, on top of `month`."""
    unpaid_leave: Money = 0
    """One pilot-month of unpaid leave, in place of `month`."""
    overtime: Money | None = None
    """One pilot-month of flying done as overtime. Needed with `overtime_share`."""
    furlough: Money = 0
    """Furloughing one pilot."""
    furloughed_month: Money = 0
    """One furloughed pilot for one month, in place of `month`."""
    recall: Money = 0
    """Requalifying one recalled pilot, without pay."""

    @property
    def trainee_pay(self) -> float:
        return self.month if self.trainee_month is None else self.trainee_month


class Position(Model):
    """A fleet and a seat, optionally at a base."""

    id: Name
    """The name by which everything else refers to it."""
    fleet: Name
    """The aircraft type."""
    seat: Seat
    """Captain or first officer."""
    base: Name | None = None
    """Where its pilots are based."""
    pilots: Annotated[Pilots, Trait.CARRIED, Trait.FOLLOWS_NEWS]
    """Qualified pilots just before `start`, those on leave included, trainees not."""
    demand: Annotated[dict[Month, Pilots], BY_MONTH, Trait.FOLLOWS_NEWS] | None = None
    """Pilots needed, by month. Give this or `block_hours`, or the fleet's aircraft in `fleets`."""
    block_hours: Annotated[dict[Month, Hours], BY_MONTH, Trait.FOLLOWS_NEWS] | None = None
    """Hours that the aircraft fly, by month. Needs `hours_per_pilot`."""
    hours_per_pilot: HoursPerPilot | None = None
    """Block hours that one pilot flies in a month."""
    seats_per_flight: SeatsPerFlight = 1
    """Pilots of this position on the average block hour: 1.55 where 55% of the hours carry a third pilot."""
    hire_months: CourseMonths | None = None
    """Months to train a hire. Absent or null: no direct entry."""
    max_hires: Count | None = None
    """The most hires who may start in one month."""
    hire_line_load: LineLoad = 0
    """Line pilots tied up by each hire in training; negative where trainees cover some flying."""
    takes_graduates: bool = True
    """Whether academy graduates of this seat may be placed here."""
    attrition: Annotated[Share, Trait.FOLLOWS_NEWS] = 0
    """The share of pilots expected to leave in a year."""
    leave_owed: Annotated[Balance, Trait.FOLLOWS_NEWS] = 0
    """Pilot-months of leave earned and not yet taken; negative if taken early."""
    min_hire_class: ClassSize = 0
    """The smallest class of hires: a month starts none, or at least this many."""
    hire_uses: Uses = Field(default_factory=dict)
    """Units of each training resource that one hire uses in each month of training."""
    max_right_seat: Pilots | None = None
    """The most captains of this position who fly as first officers in one month."""
    unpaid_leave_share: Share = 0
    """The largest share of the pilots that may be on unpaid leave in one month."""
    hours_per_pilot_by_month: Annotated[dict[Month, HoursPerPilot], BY_MONTH] = Field(default_factory=dict)
    """Months in which `hours_per_pilot` differs."""
    seats_per_flight_by_month: Annotated[dict[Month, SeatsPerFlight], BY_MONTH] = Field(default_factory=dict)
    """Months in which `seats_per_flight` differs."""
    standby_share: WorkingShare = 0
    """Pilots on standby, as a share of those whom the flying needs. It adds to demand."""
    absence_share: WorkingShare = 0
    """The share of the pilots lost to sickness, recurrent training, office duty or part time."""
    absence_share_by_month: Annotated[dict[Month, WorkingShare], BY_MONTH] = Field(default_factory=dict)
    """Months in which `absence_share` differs."""
    overtime_share: WorkingShare = 0
    """The most overtime in one month, as a share of that month's pilots."""
    overtime_year_share: Share = 1
    """The most overtime in a calendar year, as a share of that year's pilot-months."""
    overtime_balance: Balance = 0
    """Pilot-months of overtime that this year allowed before `start`, less those flown. May be negative."""
    hire_pass_rate: WorkingShare = 1
    """The share of hires who qualify. The rest leave when the course ends."""
    max_furloughs: Annotated[Count, Trait.WORKING_RULES_ONLY] = 0
    """The most pilots who may get notice of furlough in one month."""
    furlough_months: CourseMonths = 0
    """Months from the notice to the furlough."""
    recall_months: CourseMonths | None = None
    """Months to requalify a recalled pilot. Absent or null: nobody returns."""
    furloughed: Annotated[Count, Trait.CARRIED, Trait.WORKING_RULES_ONLY] = 0
    """Pilots on furlough just before `start`. They are not among `pilots`."""
    seat_locked: Annotated[dict[Month, Pilots], BY_MONTH, Trait.CARRIED, Trait.FOLLOWS_NEWS] = Field(
        default_factory=dict
    )
    """Those of `pilots` who are still under the seat lock, by their first month free of it."""
    costs: Costs
    """Its pay and prices."""

    def hours_per_pilot_in(self, month: str) -> float | None:
        return self.hours_per_pilot_by_month.get(month, self.hours_per_pilot)

    def seats_per_flight_in(self, month: str) -> float:
        return self.seats_per_flight_by_month.get(month, self.seats_per_flight)

    def pilots_for(self, block_hours: float, month: str) -> float | None:
        """Pilots needed to fly these hours of the aircraft. None without `hours_per_pilot`."""
        each = self.hours_per_pilot_in(month)
        return block_hours * self.seats_per_flight_in(month) / each if each else None

    def block_hours_for(self, pilots: float, month: str) -> float | None:
        """The aircraft's hours that these pilots fly. None without `hours_per_pilot`."""
        each = self.hours_per_pilot_in(month)
        return pilots * each / self.seats_per_flight_in(month) if each else None

    def absence_share_in(self, month: str) -> float:
        return self.absence_share_by_month.get(month, self.absence_share)

    def known_flying(self) -> dict[str, float]:
        """Pilots needed for the flying alone in every month given, block hours converted."""
        if self.block_hours is None:
            return dict(self.demand or {})
        return {
            month: pilots
            for month, hours in self.block_hours.items()
            if (pilots := self.pilots_for(hours, month)) is not None
        }

    def known_demand(self) -> dict[str, float]:
        """Pilots needed in every month given, those on standby included."""
        return {month: pilots * (1 + self.standby_share) for month, pilots in self.known_flying().items()}

    def demand_in(self, months: Sequence[str]) -> list[float]:
        """Pilots needed in these months, whether they are given or not."""
        return list(demand_for(self.known_demand(), months).values())
