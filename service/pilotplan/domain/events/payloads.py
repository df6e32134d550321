"""The `data` of each kind of event."""

from datetime import date, timedelta
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from pilotplan.domain import limits, sizes
from pilotplan.domain.base import Count, Hours, Model, Name, Pilots, Reason, Share, is_unused
from pilotplan.domain.months import Month, add_months, first_day_of, means_no_end, month_of
from pilotplan.domain.scenario import AircraftChange, GraduateClass, Scenario
from pilotplan.domain.scenario.pins import Pin
from pilotplan.domain.scenario.positions import SeatsPerFlight
from pilotplan.domain.scenario.roster import RosterPilot


def _written_as_date(value: object) -> object:
    # Pydantic would read a bare number as seconds since 1970.
    if isinstance(value, date) or (isinstance(value, str) and value[4:5] == "-"):
        return value
    raise ValueError("must be a day as YYYY-MM-DD")


Day = Annotated[
    date,
    Field(ge=date(limits.FIRST_YEAR, 1, 1), lt=date(limits.LAST_YEAR, 12, 31)),
    BeforeValidator(_written_as_date),
]

_NO_END_AS_NONE = BeforeValidator(lambda value: None if means_no_end(value) else value)


def _is_none(value: object) -> bool:
    return value is None


def _check_names(pilots: list[str] | None, count: int) -> None:
    if pilots and len(set(pilots)) < len(pilots):
        raise ValueError("a pilot is named twice")
    if pilots and len(pilots) > count:
        raise ValueError(f"{len(pilots)} pilots are named, but the count is {count}")


class Snapshot(Scenario):
    """A whole scenario, which replaces the one before."""

    reopen: bool = Field(default=False, exclude_if=is_unused)
    """Allows `start` to be a closed month, and undoes the closes from then on."""


class Seats(Model):
    """The pilots of each seat on the average block hour. One left out keeps its `seats_per_flight`."""

    captain: SeatsPerFlight | None = None
    first_officer: SeatsPerFlight | None = None


class ForecastEntry(Model):
    """Either {position, month, pilots}, or {fleet, base?, month, block_hours} for both seats."""

    month: Month
    position: Name | None = None
    pilots: Pilots | None = None
    fleet: Name | None = None
    base: Name | None = None
    """Needed where the fleet flies from several bases."""
    block_hours: Hours | None = None
    seats: Seats | None = Field(default=None, exclude_if=is_unused)
    """In place of the positions' `seats_per_flight`, for this month."""

    @model_validator(mode="after")
    def _is_one_form(self) -> Self:
        in_pilots = self.position is not None and self.pilots is not None
        in_hours = self.fleet is not None and self.block_hours is not None
        if in_pilots == in_hours:
            raise ValueError("an entry has either position and pilots, or fleet and block_hours")
        if in_pilots and self.seats:
            raise ValueError("seats go with a fleet's block_hours, not with a position's pilots")
        return self


class Forecast(Model):
    """New demand for some positions and months."""

    airline: Name
    entries: list[ForecastEntry] = sizes.entries(limits.MAX_ENTRIES, required=True)


class AircraftNews(AircraftChange):
    """Aircraft come or leave. It replaces the change of the same `id`, or adds one. A count of 0 cancels."""

    airline: Name


class Resignation(Model):
    """A pilot is leaving, or no longer is."""

    airline: Name
    pilot: Name
    """A pseudonymous id."""
    position: Name
    month: Month | None = None
    """The first month gone. Give this or `last_day`."""
    last_day: Day | None = None
    """The last day at work: the pilot is gone from the month that holds the next day."""
    reason: Reason = "resignation"
    withdrawn: bool = False
    course: Name | None = None
    """The class that the pilot is in. They then leave that class, and not the head count."""

    @model_validator(mode="after")
    def _has_one_date(self) -> Self:
        if self.month is None and self.last_day is None:
            raise ValueError("give month or last_day")
        if self.month not in (None, self.first_month_gone):
            raise ValueError(f"month is {self.month}, but last_day means {self.first_month_gone}")
        return self

    @property
    def first_month_gone(self) -> str:
        return month_of(self.last_day + timedelta(days=1)) if self.last_day else str(self.month)


class Graduation(GraduateClass):
    """An academy class's size and month. A count of 0 cancels it."""

    airline: Name
    name: Name = Field(alias="class")


class CourseChange(Model):
    """A class in training moves, changes size or is cancelled. A name that is not known adds a class."""

    airline: Name
    course: Name
    """As the scenario's `joins` name it."""
    position: Name
    month: Month
    """The first month qualified. Pilots taken off a transition are back in their old position then."""
    count: Count
    """The pilots in the class when the event is timed. 0 cancels it."""
    pilot_ids: list[Name] | None = Field(default=None, max_length=limits.MAX_ENTRIES, exclude_if=_is_none)
    """With a roster: who they are. Otherwise the most senior of those who started are taken to stay."""

    @model_validator(mode="after")
    def _names_fit(self) -> Self:
        _check_names(self.pilot_ids, self.count)
        return self


class AbsenceChange(Model):
    """A pilot is away, or works part time, or no longer is."""

    airline: Name
    pilot: Name
    position: Name
    month: Month
    """The first month away."""
    until: Annotated[Month | None, _NO_END_AS_NONE] = None
    """The first month back. Absent or null: no return is known."""
    share: Share = 1
    """How much of their flying is lost: 0.25 for a pilot who works three quarters of the time."""
    absence: Name | None = None
    """An id, for a pilot who has several absences. Without one, a pilot's latest absence counts."""
    withdrawn: bool = False
    first_day: Day | None = Field(default=None, exclude_if=is_unused)
    """The first day away, which lies in `month`. That month then loses only the days from this one on."""
    last_day: Annotated[Day | None, _NO_END_AS_NONE] = Field(default=None, exclude_if=is_unused)
    """The last day away. Its month loses only the days up to this one, and `until` is the month after."""
    replaces: Month | Literal["nothing"] | None = Field(default=None, exclude_if=is_unused)
    """The first month of the snapshot's absence that it corrects. Absent: one of its kind that it meets."""

    @model_validator(mode="after")
    def _ends_after_it_begins(self) -> Self:
        if self.until is not None and self.until < self.month:
            raise ValueError(f"until is {self.until}, which is before the first month away, {self.month}")
        if self.first_day and month_of(self.first_day) != self.month:
            raise ValueError(f"month is {self.month}, but first_day is {self.first_day}")
        if self.last_day and self.last_day < (first_day := self.first_day or first_day_of(self.month)):
            raise ValueError(f"the last day away is {self.last_day}, which is before the first, {first_day}")
        if self.last_day and self.last_day.year == limits.LAST_YEAR:
            raise ValueError(f"last_day must be before {limits.LAST_YEAR}")
        if self.until not in (None, self.first_month_back):
            raise ValueError(f"until is {self.until}, but last_day means {self.first_month_back}")
        return self

    @property
    def first_month_back(self) -> str | None:
        """The first month with no day away."""
        return add_months(month_of(self.last_day), 1) if self.last_day else self.until


class Actual(Model):
    """What really happened in one position. A figure left out is taken from the plan."""

    position: Name
    pilots: Pilots | None = None
    """Qualified pilots in the month."""
    leave: Pilots | None = None
    """Pilot-months of annual leave taken."""
    hires: Count | None = None
    """Hires who started training."""
    overtime: Pilots | None = None
    """Pilot-months of overtime flown."""
    furloughs: Count | None = None
    """Pilots who got notice of furlough."""
    recalls: Count | None = None
    """Furloughed pilots who started to requalify."""
    furloughed: Count | None = None
    """Pilots on furlough in the month."""


class ActualMove(Model):
    """Pilots who really started one transition. A transition left out is taken from the plan."""

    source: Name = Field(alias="from")
    target: Name = Field(alias="to")
    id: Name | None = None
    count: Count
    pilots: list[Name] | None = Field(default=None, max_length=limits.MAX_ENTRIES, exclude_if=_is_none)
    """With a roster: who started. Otherwise the most senior of the plan's winners are taken to have."""

    @model_validator(mode="after")
    def _names_fit(self) -> Self:
        _check_names(self.pilots, self.count)
        return self


class MonthClosed(Model):
    """A month is over, and so are all before it."""

    airline: Name
    month: Month
    actuals: list[Actual] = sizes.entries(limits.MAX_POSITIONS * 3)
    transitions: list[ActualMove] = sizes.entries(limits.MAX_TRANSITIONS)

    @model_validator(mode="after")
    def _leaves_room_for_courses(self) -> Self:
        if add_months(self.month, limits.MAX_COURSE_MONTHS) > f"{limits.LAST_YEAR}-12":
            raise ValueError(f"{self.month} is too far ahead to close")
        return self


class MonthReopened(Model):
    """The latest close is undone."""

    airline: Name
    month: Month
    """The month that it closed."""


class PilotErased(Model):
    """A pilot's id is to be forgotten. No head count changes."""

    airline: Name
    pilot: Name


class AirlineRemoved(Model):
    """All that is known of an airline is to be forgotten, and its plan withdrawn."""

    airline: Name


class PinChange(Pin):
    """A planner fixes a decision, or with `released` frees it."""

    airline: Name
    released: bool = False

    def as_pin(self) -> Pin:
        return Pin.model_validate(self.to_data(), extra="ignore")


class Approval(Model):
    """A month's decisions are approved. They are held as pins are, and a plan warns where it departs."""

    airline: Name
    month: Month
    decisions: list[Pin] = sizes.entries(limits.MAX_ENTRIES)
    """Each course with the pilots who start it, which may be 0."""
    withdrawn: bool = False

    @model_validator(mode="after")
    def _is_of_one_month(self) -> Self:
        if other := [each.month for each in self.decisions if each.month != self.month]:
            raise ValueError(f"a decision is for {other[0]}, but the approval is of {self.month}")
        return self


class EventName(Model):
    """An earlier event."""

    source: Annotated[str, Field(min_length=1, max_length=512)]
    id: Annotated[str, Field(min_length=1, max_length=512)]


class EntryUndone(Model):
    """What lay under some entries is put back. A fact that has been changed again since stays as it is."""

    airline: Name
    events: list[EventName] = sizes.entries(limits.MAX_ENTRIES, required=True)
    """Those of the record of who did what."""


class RosterChange(Model):
    """New or changed pilots on the roster, and pilots to take off it."""

    airline: Name
    pilots: list[RosterPilot] = sizes.entries(limits.MAX_ENTRIES)
    removed: list[Name] = sizes.entries(limits.MAX_ENTRIES)
    """Ids to take off the roster. This alone changes no head count: a resignation does."""
