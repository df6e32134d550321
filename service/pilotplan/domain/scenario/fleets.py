"""The fleet plan: the aircraft in service, those that come and go, and how much each one flies."""

from collections.abc import Iterable
from typing import Annotated, Protocol, TypeVar

from pydantic import BeforeValidator, ConfigDict, Field, TypeAdapter, ValidationError

from pilotplan.domain import limits
from pilotplan.domain.base import NOT_BOOLEAN, Model, Name
from pilotplan.domain.errors import quoted
from pilotplan.domain.meanings import Trait, Unit
from pilotplan.domain.months import Month, calendar_month

HOURS_IN_A_MONTH = 744
AircraftCount = Annotated[
    int, Field(ge=-limits.MAX_AIRCRAFT, le=limits.MAX_AIRCRAFT), NOT_BOOLEAN, Unit.AIRCRAFT, Trait.ADDS_UP
]
AircraftHours = Annotated[float, Field(ge=0, le=HOURS_IN_A_MONTH), NOT_BOOLEAN, Unit.HOURS]


_FIGURES = TypeAdapter(list[AircraftHours], config=ConfigDict(allow_inf_nan=False))


def _one_or_twelve(value: object) -> object:
    """Checked here, since the union would report each fault once for each of its forms."""
    figures = value if isinstance(value, list) else [value]
    if len(figures) not in (1, 12):
        raise ValueError(f"give one number, or twelve from January, not {len(figures)}")
    try:
        checked = _FIGURES.validate_python(figures)
    except ValidationError as error:
        wrong = quoted(error.errors()[0]["input"])
        raise ValueError(f"{wrong} is not a number of hours from 0 to {HOURS_IN_A_MONTH}") from None
    return checked[0] if len(checked) == 1 else checked


Utilisation = Annotated[
    AircraftHours | Annotated[list[AircraftHours], Field(min_length=12, max_length=12)],
    BeforeValidator(_one_or_twelve),
]


class Fleet(Model):
    """A fleet's aircraft, optionally at a base. Their hours give the demand of its positions."""

    fleet: Name
    """The fleet, as its positions name it."""
    base: Name | None = None
    """The base, as its positions name it."""
    aircraft: Annotated[int, Field(ge=0, le=limits.MAX_AIRCRAFT), NOT_BOOLEAN, Unit.AIRCRAFT, Trait.ADDS_UP]
    """Aircraft in service just before `start`."""
    hours_per_aircraft: Utilisation
    """Block hours that one aircraft flies in a month: one number, or twelve from January."""
    types: list[Name] = Field(default_factory=list, max_length=limits.MAX_POSITIONS)
    """The fleet's aircraft codes in a schedule, such as 320 and 32N."""

    @property
    def name(self) -> str:
        return fleet_name(self.fleet, self.base)

    def hours_per_aircraft_in(self, month: str) -> float:
        hours = self.hours_per_aircraft
        return hours[calendar_month(month) - 1] if isinstance(hours, list) else hours


class AircraftChange(Model):
    """Aircraft that enter or leave service. One dated before `start` is history, already in the count."""

    id: Name
    """A name of your choosing, by which an aircraft event moves or cancels it."""
    fleet: Name
    """The fleet that gains or loses aircraft."""
    base: Name | None = None
    """Its base, if it has one."""
    month: Month
    """The month from which they fly, or no longer fly."""
    count: AircraftCount
    """How many aircraft. Negative: they leave."""


class OfAFleet(Protocol):
    @property
    def fleet(self) -> str: ...

    @property
    def base(self) -> str | None: ...


Entry = TypeVar("Entry", bound=OfAFleet)


def named_by(entries: Iterable[Entry], fleet: str, base: str | None) -> list[Entry]:
    """The entries of this fleet and base. The base need not be given where the fleet has only one."""
    of_fleet = [each for each in entries if each.fleet == fleet]
    if base is None and len({each.base for each in of_fleet}) == 1:
        return of_fleet
    return [each for each in of_fleet if each.base == base]


def fleet_name(fleet: str, base: str | None) -> str:
    return f"{fleet} at {base}" if base else fleet
