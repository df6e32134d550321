"""One airline's planning problem."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pilotplan.domain import limits
from pilotplan.domain.base import NOT_BOOLEAN, Count, Hours, Model, Money, Name, Pilots, Reason, Seat, Share
from pilotplan.domain.errors import InputError
from pilotplan.domain.months import Month, month_range
from pilotplan.domain.rules.rule_sets import RULE_SETS, RuleSet
from pilotplan.domain.scenario.consistency import inconsistencies
from pilotplan.domain.scenario.demand import stand_in_month
from pilotplan.domain.scenario.pins import Pin
from pilotplan.domain.scenario.policy import Policy
from pilotplan.domain.scenario.roster import RosterPilot
from pilotplan.domain.sizes import at_most, entries

LineLoad = Annotated[float, Field(ge=-10, le=10), NOT_BOOLEAN]
Units = Annotated[float, Field(ge=0, le=1e9), NOT_BOOLEAN]
Uses = Annotated[dict[Name, Units], at_most(limits.MAX_POSITIONS)]
_BY_MONTH = at_most(limits.MAX_MONTHS * 5)
RouteKey = tuple[str, str, str | None]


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

    @property
    def trainee_pay(self) -> float:
        return self.month if self.trainee_month is None else self.trainee_month


class Position(Model):
    """A fleet and a seat, optionally at a base."""

    id: Name
    fleet: Name
    seat: Seat
    base: Name | None = None
    pilots: Pilots
    """Qualified pilots just before `start`, those on leave included, trainees not."""
    demand: Annotated[dict[Month, Pilots], _BY_MONTH] | None = None
    """Pilots needed, by month. Give this or `block_hours`."""
    block_hours: Annotated[dict[Month, Hours], _BY_MONTH] | None = None
    """Hours to fly, by month. Needs `hours_per_pilot`."""
    hours_per_pilot: Annotated[float, Field(ge=1, le=744), NOT_BOOLEAN] | None = None
    """Block hours that one pilot flies in a month."""
    hire_months: Annotated[int, Field(ge=0, le=limits.MAX_COURSE_MONTHS), NOT_BOOLEAN] | None = None
    """Months to train a hire. Absent or null: no direct entry."""
    max_hires: Count | None = None
    """The most hires who may start in one month."""
    hire_line_load: LineLoad = 0
    """Line pilots tied up by each hire in training; negative where trainees cover some flying."""
    takes_graduates: bool = True
    """Whether academy graduates of this seat may be placed here."""
    attrition: Share = 0
    """The share of pilots expected to leave in a year."""
    leave_owed: Annotated[float, Field(ge=-1e6, le=1e6), NOT_BOOLEAN] = 0
    """Pilot-months of leave earned and not yet taken; negative if taken early."""
    min_hire_class: Count = 0
    """The smallest class of hires: a month starts none, or at least this many."""
    hire_uses: Uses = Field(default_factory=dict)
    """Units of each training resource that one hire uses in each month of training."""
    max_right_seat: Pilots | None = None
    """The most captains of this position who fly as first officers in one month."""
    unpaid_leave_share: Share = 0
    """The largest share of the pilots that may be on unpaid leave in one month."""
    costs: Costs

    def known_demand(self) -> dict[str, float]:
        """Pilots needed in every month given, block hours converted."""
        if self.block_hours is not None and self.hours_per_pilot:
            return {month: hours / self.hours_per_pilot for month, hours in self.block_hours.items()}
        return dict(self.demand or {})

    def demand_in(self, months: Sequence[str]) -> list[float]:
        """Pilots needed in these months. One past the given months repeats an earlier month."""
        known = self.known_demand()
        return [known[stand_in_month(known, month)] for month in months]


class Transition(Model):
    """A course that takes a pilot from one position to another."""

    source: Name = Field(alias="from")
    target: Name = Field(alias="to")
    id: Name | None = None
    """Needed when two transitions share from and to."""
    months: Annotated[int, Field(ge=1, le=limits.MAX_COURSE_MONTHS), NOT_BOOLEAN]
    """The course's length."""
    cost: Money
    """The course for one pilot, without pay."""
    line_load: LineLoad = 0
    """Line pilots of `to` tied up by each pilot on the course."""
    min_class: Count = 0
    """The smallest class: a month starts none, or at least this many."""
    uses: Uses = Field(default_factory=dict)
    """Units of each training resource that one pilot uses in each month of the course."""

    @property
    def key(self) -> RouteKey:
        return (self.source, self.target, self.id)


class Join(Model):
    """Pilots already on their way into a position."""

    position: Name
    month: Month
    """Their first month as qualified pilots."""
    count: Count
    line_load: LineLoad = 0
    """Line pilots tied up by each of them in every month before `month`."""
    uses: Uses = Field(default_factory=dict)
    """Units of each training resource that each of them uses in every month before `month`."""


class Departure(Model):
    """Pilots known to be leaving. One dated before `start` is history, already in the head count."""

    position: Name
    month: Month
    """The first month gone."""
    count: Count
    pilot: Name | None = None
    """Who, so that the same pilot's resignation event counts once."""
    reason: Reason | None = None


class GraduateClass(Model):
    """Academy graduates, all of whom are placed in the month that they graduate."""

    seat: Seat
    month: Month
    count: Count
    name: Name | None = Field(default=None, alias="class")
    """The class's name, so that its graduation event counts once."""
    position: Name | None = None
    """Where they go, if that is settled. The class is then a join."""
    academy: Name | None = None
    """One of `academies`, which limits where they may go."""


class Academy(Model):
    """A school whose graduates may go to some positions only."""

    id: Name
    positions: list[Name] = Field(min_length=1, max_length=limits.MAX_POSITIONS)


class Resource(Model):
    """Something scarce that courses use, such as a simulator or instructors."""

    id: Name
    capacity: Units
    """Units available in a month."""
    capacity_by_month: Annotated[dict[Month, Units], _BY_MONTH] = Field(default_factory=dict)
    """Months in which the capacity differs."""

    def capacity_in(self, month: str) -> float:
        return self.capacity_by_month.get(month, self.capacity)


class Scenario(Model):
    """One airline's positions, courses, known movements and policy, over a horizon of months."""

    format_version: Literal[1] = 1
    airline: Name
    start: Month
    """The horizon's first month."""
    months: Annotated[int, Field(ge=1, le=limits.MAX_MONTHS), NOT_BOOLEAN]
    """The horizon's length."""
    model: Literal["operational", "published"] = "operational"
    """The rule set. `published` is the paper's."""
    positions: list[Position] = entries(limits.MAX_POSITIONS, required=True)
    transitions: list[Transition] = entries(limits.MAX_TRANSITIONS)
    joins: list[Join] = entries(limits.MAX_FACTS)
    departures: list[Departure] = entries(limits.MAX_FACTS)
    graduates: list[GraduateClass] = entries(limits.MAX_FACTS)
    policy: Policy
    pins: list[Pin] = entries(limits.MAX_FACTS)
    academies: list[Academy] = entries(limits.MAX_POSITIONS)
    resources: list[Resource] = entries(limits.MAX_POSITIONS)
    roster: list[RosterPilot] = entries(limits.MAX_ROSTER)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if problems := inconsistencies(self.to_data()):
            raise InputError(problems)
        return self

    @property
    def horizon(self) -> list[str]:
        return month_range(self.start, self.months)

    @property
    def rules(self) -> RuleSet:
        return RULE_SETS[self.model]

    def without_look_ahead(self) -> Self:
        policy = self.policy.model_copy(update={"look_ahead_months": 0})
        return self.model_copy(update={"policy": policy})

    def with_pins_in_horizon(self) -> Self:
        """A pin dated past the horizon waits until the horizon reaches it."""
        horizon = set(self.horizon)
        return self.model_copy(update={"pins": [pin for pin in self.pins if pin.month in horizon]})

    def position_indices(self) -> dict[str, int]:
        return {position.id: index for index, position in enumerate(self.positions)}

    def positions_by_id(self) -> dict[str, Position]:
        return {position.id: position for position in self.positions}

    def graduate_positions(self, seat: Seat, academy: str | None = None) -> list[str]:
        """Where graduates of this seat and academy may be placed."""
        allowed = next((each.positions for each in self.academies if each.id == academy), None)
        return [
            position.id
            for position in self.positions
            if position.seat == seat and position.takes_graduates
            if allowed is None or position.id in allowed
        ]

    def routes(self, source: str, target: str, id: str | None = None) -> list[Transition]:
        """The transitions that these names may mean: several if `id` is needed and not given."""
        return [
            route
            for route in self.transitions
            if route.source == source and route.target == target and id in (None, route.id)
        ]
