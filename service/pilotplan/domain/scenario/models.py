"""One airline's planning problem."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pilotplan.domain import limits
from pilotplan.domain.base import (
    NOT_BOOLEAN,
    Count,
    Model,
    Money,
    Name,
    Pilots,
    Reason,
    Seat,
    is_unused,
)
from pilotplan.domain.errors import InputError, quoted, suggestion
from pilotplan.domain.meanings import Trait, Unit
from pilotplan.domain.months import Month, add_months, month_range
from pilotplan.domain.rules.rule_sets import RULE_SETS, RuleSet
from pilotplan.domain.scenario.consistency import inconsistencies
from pilotplan.domain.scenario.fleets import AircraftChange, Fleet, named_by
from pilotplan.domain.scenario.pins import Pin
from pilotplan.domain.scenario.policy import Policy, ShortageBy
from pilotplan.domain.scenario.positions import (
    BY_MONTH,
    ClassSize,
    CourseMonths,
    LineLoad,
    Position,
    Units,
    Uses,
    WorkingShare,
)
from pilotplan.domain.scenario.roster import RosterPilot
from pilotplan.domain.sizes import entries

RouteKey = tuple[str, str, str | None]


class Transition(Model):
    """A course that takes a pilot from one position to another."""

    source: Name = Field(alias="from")
    """The position that the pilots leave."""
    target: Name = Field(alias="to")
    """The position that they train for."""
    id: Name | None = None
    """Needed when two transitions share from and to."""
    months: CourseMonths
    """The course's length. 0 is a move with no course, such as a change of base."""
    cost: Money
    """The course for one pilot, without pay."""
    line_load: LineLoad = 0
    """Line pilots of `to` tied up by each pilot on the course."""
    min_class: ClassSize = 0
    """The smallest class: a month starts none, or at least this many."""
    uses: Uses = Field(default_factory=dict)
    """Units of each training resource that one pilot uses in each month of the course."""
    pass_rate: WorkingShare = 1
    """The share of the pilots that passes. The rest are back in `from` when the course ends."""

    @property
    def key(self) -> RouteKey:
        return (self.source, self.target, self.id)


class Join(Model):
    """Pilots already on their way into a position."""

    position: Name
    """The position's id."""
    month: Month
    """Their first month as qualified pilots."""
    count: Count
    """Pilots who join it."""
    line_load: LineLoad = 0
    """Line pilots tied up by each of them in every month before `month`."""
    uses: Uses = Field(default_factory=dict)
    """Units of each training resource that each of them uses in every month before `month`."""
    pass_rate: WorkingShare = Field(default=1, exclude_if=lambda rate: rate == 1)
    """The share of them that is expected to qualify."""
    source: Name | None = Field(default=None, alias="from", exclude_if=is_unused)
    """Where those who fail go back to. If it is not given, they leave the airline."""
    course: Name | None = Field(default=None, exclude_if=is_unused)
    """The class's name, by which a course event or a resignation can refer to it."""

    def arrivals(self) -> Iterator[tuple[str, float]]:
        """The pilots that each position expects from it in `month`."""
        yield self.position, self.count * self.pass_rate
        if self.source and self.pass_rate < 1:
            yield self.source, self.count * (1 - self.pass_rate)


class Departure(Model):
    """Pilots known to be leaving. One dated before `start` is history, already in the head count."""

    position: Name
    """The position's id."""
    month: Month
    """The first month gone."""
    count: Count
    """Pilots who leave."""
    pilot: Name | None = None
    """Who, so that the same pilot's resignation event counts once."""
    reason: Reason | None = None
    """Why they leave."""


class Absence(Model):
    """Pilots who stay on the books and are paid, but do not fly for a time."""

    position: Name
    """The position's id."""
    month: Month
    """The first month away."""
    until: Month | None = None
    """The first month back. Absent or null: no return is known."""
    count: Pilots
    """A fraction stands for part time."""
    pilot: Name | None = None
    """Who, so that the absence ends if they leave."""

    def covers(self, month: str) -> bool:
        return self.month <= month and (self.until is None or month < self.until)


class FurloughNotice(Model):
    """Pilots who had notice of furlough before `start`, and are still among the position's `pilots`."""

    position: Name
    """The position's id."""
    month: Month
    """Their first month on furlough."""
    count: Count
    """Pilots who have notice."""


class GraduateClass(Model):
    """Academy graduates, all of whom are placed in the month that they graduate."""

    seat: Seat
    """The seat that the graduates are qualified for."""
    month: Month
    """The month in which they can join a position."""
    count: Count
    """Graduates in the class."""
    name: Name | None = Field(default=None, alias="class")
    """The class's name, so that its graduation event counts once."""
    position: Name | None = None
    """Where they go, if that is settled. The class is then a join."""
    academy: Name | None = None
    """One of `academies`, which limits where they may go."""


class Academy(Model):
    """A school whose graduates may go to some positions only."""

    id: Name
    """The name by which classes refer to it."""
    positions: list[Name] = Field(min_length=1, max_length=limits.MAX_POSITIONS)
    """The positions in which its graduates may be placed."""


class Resource(Model):
    """Something scarce that courses use, such as a simulator or instructors."""

    id: Name
    """The name by which courses refer to it."""
    capacity: Annotated[Units, Trait.ADDS_UP]
    """Units available in a month."""
    capacity_by_month: Annotated[dict[Month, Units], BY_MONTH, Trait.ADDS_UP] = Field(default_factory=dict)
    """Months in which the capacity differs."""

    def capacity_in(self, month: str) -> float:
        return self.capacity_by_month.get(month, self.capacity)


class Scenario(Model):
    """One airline's positions, courses, known movements and policy, over a horizon of months."""

    format_version: Literal[1] = 1
    """The version of this format."""
    airline: Name
    """The airline's name."""
    start: Month
    """The horizon's first month."""
    months: Annotated[int, Field(ge=1, le=limits.MAX_MONTHS), NOT_BOOLEAN, Unit.MONTHS]
    """The horizon's length."""
    model: Literal["operational", "published"] = "operational"
    """The rule set. `published` is the paper's."""
    positions: list[Position] = entries(limits.MAX_POSITIONS, required=True)
    """The jobs that pilots hold, each with its pilots and demand."""
    fleets: list[Fleet] = entries(limits.MAX_POSITIONS)
    """The fleet plan, from which demand is derived."""
    aircraft_changes: list[AircraftChange] = entries(limits.MAX_AIRCRAFT_CHANGES)
    """Deliveries and retirements of aircraft."""
    transitions: list[Transition] = entries(limits.MAX_TRANSITIONS)
    """The courses that lead from one position to another."""
    joins: list[Join] = entries(limits.MAX_FACTS)
    """Pilots already due to qualify."""
    departures: list[Departure] = entries(limits.MAX_FACTS)
    """Pilots known to be leaving."""
    graduates: list[GraduateClass] = entries(limits.MAX_FACTS)
    """Academy classes that are due."""
    policy: Policy
    """The airline's rules and choices."""
    pins: list[Pin] = entries(limits.MAX_FACTS)
    """Decisions that a planner has fixed."""
    academies: list[Academy] = entries(limits.MAX_POSITIONS)
    """The academies that classes may name."""
    resources: list[Resource] = entries(limits.MAX_POSITIONS)
    """What courses share, such as simulators."""
    roster: list[RosterPilot] = entries(limits.MAX_ROSTER)
    """The named pilots, with their seniority and bids."""
    absences: Annotated[list[Absence], Trait.WORKING_RULES_ONLY] = entries(limits.MAX_FACTS)
    """Known absences other than annual leave."""
    furlough_notices: Annotated[list[FurloughNotice], Trait.WORKING_RULES_ONLY] = entries(limits.MAX_FACTS)
    """Furloughs of which notice is already given."""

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

    @property
    def shortage_by(self) -> ShortageBy:
        return self.policy.shortage_by if self.rules.allows_shortage else "seat"

    @property
    def seat_lock_months(self) -> int:
        return self.policy.awards.seat_lock_months if self.rules.has_working_rules else 0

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

    def positions_of(self, fleet: Fleet) -> list[Position]:
        return named_by(self.positions, fleet.fleet, fleet.base)

    def fleet_named(self, fleet: str, base: str | None) -> Fleet | None:
        """The entry of `fleets` that these names mean. A fleet's only base may be left out."""
        if found := named_by(self.fleets, fleet, base):
            return found[0]
        for each in self.fleets:
            if (each.fleet, each.base) == (fleet, None) and self.positions_of(each)[0].base == base:
                return each
        return None

    def changes_of(self, fleet: Fleet) -> list[AircraftChange]:
        """The fleet's coming changes, the earliest first."""
        is_alone = sum(each.fleet == fleet.fleet for each in self.fleets) == 1
        changes = [
            each
            for each in self.aircraft_changes
            if each.fleet == fleet.fleet and each.month >= self.start and each.count
            if each.base == fleet.base or is_alone
        ]
        return sorted(changes, key=lambda change: change.month)

    def aircraft_in(self, fleet: Fleet, months: Sequence[str]) -> list[int]:
        """The aircraft that one of `fleets` has in service in these months."""
        changes = self.changes_of(fleet)
        return [fleet.aircraft + sum(each.count for each in changes if each.month <= at) for at in months]

    def delayed_changes(self, fleet: str, months: int) -> list[AircraftChange]:
        """The fleet's coming changes at all its bases, this many months later, or if negative, sooner."""
        known = sorted({each.fleet for each in self.fleets})
        if fleet not in known:
            raise InputError(f"{quoted(fleet)} is not among the scenario's fleets{suggestion(fleet, known)}")
        changes = [change for each in self.fleets if each.fleet == fleet for change in self.changes_of(each)]
        if not changes:
            raise InputError(f"{quoted(fleet)} has no coming aircraft changes to move")
        if abs(months) > limits.MAX_MONTHS:
            raise InputError(f"aircraft can be moved by {limits.MAX_MONTHS} months at most")
        moved = [each.model_copy(update={"month": add_months(each.month, months)}) for each in changes]
        if early := next((each for each in moved if each.month < self.start), None):
            raise InputError(f"{quoted(early.id)} would come in {early.month}, before the plan's start")
        return moved

    def with_aircraft_changes(self, changes: Sequence[AircraftChange]) -> Self:
        """Each replaces the change of its id, or is added. The result is not checked."""
        by_id = {each.id: each for each in (*self.aircraft_changes, *changes)}
        return self.model_copy(update={"aircraft_changes": list(by_id.values())})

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
