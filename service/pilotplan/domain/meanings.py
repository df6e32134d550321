"""What a field means, beyond its type. These marks go in its annotation: `Annotated[float, Unit.MONEY]`."""

from collections.abc import Iterator
from enum import Enum, auto
from functools import cache
from typing import get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo


class Unit(Enum):
    PILOTS = "pilots"
    PILOT_MONTHS = "pilot-months"
    AIRCRAFT = "aircraft"
    MONTHS = "months"
    HOURS = "hours"
    MONEY = "money"
    SHARE = "share"
    RESOURCE_UNITS = "units of a resource"


class Trait(Enum):
    ADDS_UP = auto()
    """One figure for two rows could be their sum, as a head count can and a rate cannot."""
    CARRIED = auto()
    """A month close hands it on to the next month. The books have a field of the same name."""
    FOLLOWS_NEWS = auto()
    """It moves with an airline's everyday events, as prices and limits do not."""
    WORKING_RULES_ONLY = auto()
    """A rule set without `has_working_rules` does not use it."""


def parts_of(field: FieldInfo) -> list[object]:
    """All the types and marks in a field's annotation, the outermost first."""
    return [*field.metadata, *_parts(field.annotation)]


def _parts(annotation: object) -> Iterator[object]:
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


@cache
def fields_with(trait: Trait, model: type[BaseModel]) -> tuple[str, ...]:
    return tuple(name for name, field in model.model_fields.items() if trait in parts_of(field))
