"""The base classes and field types that every model shares."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from pilotplan.domain.limits import MAX_BLOCK_HOURS, MAX_MONEY, MAX_NAME_LENGTH, MAX_PILOTS
from pilotplan.domain.meanings import Trait, Unit


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, got {str(value).lower()}")
    return value


NOT_BOOLEAN = BeforeValidator(_not_boolean)
NAME_PATTERN = r"^[^\x00-\x1f\x7f-\x9f]*$"

Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME_LENGTH, pattern=NAME_PATTERN)]
Seat = Literal["captain", "first_officer"]
Reason = Literal["resignation", "retirement", "other"]
Count = Annotated[int, Field(ge=0, le=MAX_PILOTS), NOT_BOOLEAN, Unit.PILOTS, Trait.ADDS_UP]
Pilots = Annotated[float, Field(ge=0, le=MAX_PILOTS), NOT_BOOLEAN, Unit.PILOTS, Trait.ADDS_UP]
Hours = Annotated[float, Field(ge=0, le=MAX_BLOCK_HOURS), NOT_BOOLEAN, Unit.HOURS, Trait.ADDS_UP]
Money = Annotated[float, Field(ge=0, le=MAX_MONEY), NOT_BOOLEAN, Unit.MONEY]
Share = Annotated[float, Field(ge=0, le=1), NOT_BOOLEAN, Unit.SHARE]
# pilotplan works these two out itself, so they have no limits to check.
ComputedMoney = Annotated[float, Unit.MONEY]
ComputedShare = Annotated[float, Unit.SHARE]


class Model(BaseModel):
    """Something that users write. A field's docstring is its description in the schemas."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        str_strip_whitespace=True,
        validate_by_name=True,
        serialize_by_alias=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    def to_data(self) -> dict[str, Any]:
        """JSON-ready data that holds just the fields that were given."""
        return self.model_dump(mode="json", exclude_unset=True)


class Output(Model):
    """Something that pilotplan writes. A reader ignores fields that a later release adds."""

    model_config = ConfigDict(extra="ignore")

    def to_data(self) -> dict[str, Any]:
        """JSON-ready data that holds every field with a value."""
        return self.model_dump(mode="json", exclude_none=True)


def is_unused(value: object) -> bool:
    """For `exclude_if`: optional parts stay out of a message that does not use them."""
    return not value


def require_fields(model: type[Output], names: Iterable[str]) -> None:
    """An Output ignores a field that it lacks, so a declared figure without one would vanish in silence."""
    if missing := [name for name in names if name not in model.model_fields]:
        raise TypeError(f"{model.__name__} needs a field for each declared figure, and lacks {missing}")
