"""A plan: what to do in every position and month, and what it costs."""

from typing import Literal

from pydantic import Field

from pilotplan.domain.base import ComputedMoney, ComputedShare, Output, Seat, is_unused, require_fields
from pilotplan.domain.errors import Breach
from pilotplan.domain.months import Month, month_range
from pilotplan.domain.plan.awards import Seniority
from pilotplan.domain.plan.explanation import Explanation
from pilotplan.domain.rules.costs import COST_TITLES
from pilotplan.domain.rules.decisions import ROW_DECISIONS
from pilotplan.domain.scenario import RouteKey
from pilotplan.domain.scenario.pins import Pin
from pilotplan.domain.scenario.policy import ShortageBy


class Row(Output):
    """One position in one month. The fields after `surplus` are left out where they are 0."""

    position: str
    """The position's id."""
    month: str
    """The calendar month, as YYYY-MM."""
    demand: float
    """Pilots needed for the flying and for standby."""
    pilots: float
    """Qualified pilots, those on leave included, trainees not."""
    leave: float
    """Pilot-months of annual leave."""
    right_seat: float
    """Captains of this position who fly as first officers."""
    hires: int
    """Hires who start training."""
    graduates: int
    """Academy graduates placed here. A class that names its position is a join, and is not counted."""
    shortage: float
    """Pilot-months of demand and training load not covered."""
    surplus: float
    """Pilot-months to spare."""
    attrition: float = Field(default=0, exclude_if=is_unused)
    """Leavers expected in this month beyond the known ones."""
    training_load: float = Field(default=0, exclude_if=is_unused)
    """Line pilots tied up by courses into this position."""
    unpaid_leave: float = Field(default=0, exclude_if=is_unused)
    """Pilot-months of unpaid leave."""
    reserve: float = Field(default=0, exclude_if=is_unused)
    """The spare pilots that the service level asks for. Overtime that is still allowed counts as spare."""
    absent: float = Field(default=0, exclude_if=is_unused)
    """Pilots who do not fly because of the absence share and the listed absences."""
    overtime: float = Field(default=0, exclude_if=is_unused)
    """Pilot-months of flying done as overtime."""
    furloughs: int = Field(default=0, exclude_if=is_unused)
    """Pilots who get notice of furlough."""
    recalls: int = Field(default=0, exclude_if=is_unused)
    """Furloughed pilots who start to requalify."""
    furloughed: int = Field(default=0, exclude_if=is_unused)
    """Pilots on furlough. They are not among `pilots`."""
    hires_qualify: str | None = None
    """With `hires`: their first month in the position, which may be past the horizon. Older plans lack it."""


class Move(Output):
    """Pilots who start a transition course."""

    source: str = Field(alias="from")
    """The position that the pilots leave."""
    target: str = Field(alias="to")
    """The position that they train for."""
    month: str
    """The month in which the course starts."""
    count: int
    """Pilots who start."""
    id: str | None = None
    """The transition's id, if it has one."""
    qualifies: str | None = None
    """Their first month in the new position, which may be past the horizon. Older plans lack it."""

    @property
    def key(self) -> RouteKey:
        return (self.source, self.target, self.id)


class Placement(Output):
    """The part of a row's `graduates` that comes from a named academy."""

    academy: str
    """The academy's id."""
    position: str
    """The position's id."""
    month: str
    """The month in which they join it."""
    count: int
    """Graduates placed."""


class LostFlying(Output):
    """Flying that one fleet and base cannot do in one month, because a seat is short."""

    fleet: str
    """The fleet's name."""
    base: str | None = None
    """The base, if its positions name one."""
    month: str
    """The calendar month, as YYYY-MM."""
    share: ComputedShare
    """The shortage of the shorter seat, as a share of its demand. It is 1 at most."""
    crews: float
    """That share of the seat's demand, in crew-months."""
    block_hours: float | None = None
    """That share of the aircraft's block hours in the month, where `hours_per_pilot` is known."""


class Flying(Output):
    """What one fleet and base could fly in one month. All hours are the aircraft's."""

    fleet: str
    """The fleet's name."""
    base: str | None = None
    """The base, if its positions name one."""
    month: str
    """The calendar month, as YYYY-MM."""
    block_hours: float
    """The hours that the plan is for."""
    flyable_hours: float
    """What the scarcer seat could fly and keep its standby, with the plan's leave and overtime."""
    most_hours: float
    """The same with the month's least leave and most overtime. It cannot be kept up through a season."""
    limiting_seat: Seat
    """The seat that sets `flyable_hours`."""


class CostByKind(Output):
    """The parts of a plan's cost. They add up to it."""

    pay: ComputedMoney
    """Qualified pilots' months, less what unpaid leave saves."""
    leave: ComputedMoney
    """The price of annual leave, on top of pay."""
    right_seat: ComputedMoney
    """The price of captains flying as first officers, on top of pay."""
    shortage: ComputedMoney
    """The price of the demand that is not covered."""
    hires: ComputedMoney
    """Recruiting, and pay in training."""
    transitions: ComputedMoney
    """Courses, and pay on them."""
    overtime: ComputedMoney = Field(default=0, exclude_if=is_unused)
    """The price of overtime."""
    furloughs: ComputedMoney = Field(default=0, exclude_if=is_unused)
    """Furloughing, and the months on furlough."""
    recalls: ComputedMoney = Field(default=0, exclude_if=is_unused)
    """Requalifying, and pay during it."""


class UnmetPin(Output):
    """A pin that the plan could not honour."""

    pin: Pin
    """The pin as it was given."""
    planned: float
    """What the plan has in its place."""
    conflicts: list[Breach]
    """The rules that honouring it would break."""


class PinReport(Output):
    """What the planner's pins did to the plan."""

    honoured: int
    """How many pins the plan keeps."""
    cost: ComputedMoney
    """How much dearer the plan is than one without pins."""
    unmet: list[UnmetPin] = Field(default_factory=list)
    """The pins that it could not keep."""


class Protection(Output):
    """What planning for a service level achieves and costs."""

    service_level: ComputedShare
    """The share of position-months that the policy asks to cover."""
    cover: ComputedShare
    """The share covered in simulated futures, among those that the plan can still influence."""
    cost: ComputedMoney
    """How much dearer the plan is than one without protection."""


class Difference(Output):
    """Where a close's actuals, or a new snapshot, disagreed with the books."""

    position: str
    """The position's id."""
    month: Month
    """The month whose head count differs."""
    subject: Literal["pilots", "trainees"]
    """Which head count differs."""
    reported_in: Literal["actuals", "snapshot"]
    """What gave the other figure."""
    books: float
    """The figure that the books had."""
    reported: float
    """This is the figure that the plan uses."""
    cause: str
    """The likeliest one, and what to send if it is right."""

    def __str__(self) -> str:
        amount, source = (
            self.reported - self.books,
            "The actuals have" if self.reported_in == "actuals" else "The snapshot has",
        )
        return (
            f"{source} {self.reported:g} {self.subject} in {self.position} for {self.month}, "
            f"{abs(amount):g} {'above' if amount > 0 else 'below'} the books: {self.cause}"
        )


class Plan(Output):
    """Whom to hire, retrain and promote, where graduates go and when leave is taken."""

    airline: str
    """The airline's name."""
    version: int = 1
    """Rises by airline, and never names two different plans."""
    start: Month
    """The first month of the horizon."""
    months: int
    """The horizon's length in months."""
    status: Literal["optimal", "feasible"]
    """`optimal` means that `gap` is within the one asked for."""
    cost: ComputedMoney
    """The model's cost of these rows and transitions, and nothing else."""
    bound: ComputedMoney
    """No plan for this scenario costs less."""
    gap: ComputedShare
    """(cost - bound) / cost. Steadiness, look-ahead and a reserve widen it, since they cost something."""
    search_gap: ComputedShare | None = None
    """The proven gap on all that the search weighed. It tells how well it did. Older plans lack it."""
    shortage_by: ShortageBy = "seat"
    """How `cost` prices shortage. Older plans lack it, and priced by seat."""
    look_ahead_months: int = Field(default=0, exclude_if=is_unused)
    """Months planned past the horizon and then dropped."""
    warnings: list[str] = Field(default_factory=list)
    """What was assumed, skipped or overridden, in sentences for people."""
    rows: list[Row]
    """One for every position and month: position by position, months in order."""
    transitions: list[Move] = Field(default_factory=list)
    """The transition courses that start within the horizon."""
    placements: list[Placement] = Field(default_factory=list, exclude_if=is_unused)
    """Where the graduates of named academies go."""
    lost_flying: list[LostFlying] = Field(default_factory=list, exclude_if=is_unused)
    """What the shortages mean for the schedule."""
    flying: list[Flying] = Field(default_factory=list, exclude_if=is_unused)
    """What each fleet could fly, where its positions have `hours_per_pilot`."""
    differences: list[Difference] = Field(default_factory=list, exclude_if=is_unused)
    """What the latest actuals or snapshot corrected in the service's books."""
    cost_by_kind: CostByKind | None = None
    """The parts of `cost`."""
    change_price: ComputedMoney | None = None
    """The price put on this plan's changes to the plan before it. Not a part of `cost`."""
    pins: PinReport | None = None
    """With pins: what they did to the plan."""
    protection: Protection | None = None
    """With a service level: what it achieves and costs."""
    seniority: Seniority | None = None
    """With a roster: who moves."""
    explanation: Explanation | None = None
    """The causes of the shortages, if they were asked for. The service publishes them apart."""

    @property
    def horizon(self) -> list[str]:
        return month_range(self.start, self.months)

    @property
    def proven_gap(self) -> float:
        """The gap to show to people."""
        return self.gap if self.search_gap is None else self.search_gap

    def rows_by_key(self) -> dict[tuple[str, str], Row]:
        """Rows by (position, month)."""
        return {(row.position, row.month): row for row in self.rows}


require_fields(Row, (decision.name for decision in ROW_DECISIONS))
require_fields(CostByKind, COST_TITLES)
