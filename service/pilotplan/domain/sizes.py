"""Lists and mappings whose checking stops early. Pydantic alone would list a million faults of one record."""

from typing import Any

from pydantic import BeforeValidator, Field, ValidationError, ValidatorFunctionWrapHandler, WrapValidator
from pydantic.fields import FieldInfo

MOST_FAULTS = 1_000
TOO_LONG = "has more than the limit of"
_CHUNK = 50


def entries(most: int, *, required: bool = False) -> Any:
    """A list field of at most this many entries, whose checking stops after MOST_FAULTS faults."""
    field: FieldInfo = (
        Field(min_length=1, max_length=most) if required else Field(default_factory=list, max_length=most)
    )

    def check(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        if not isinstance(value, list) or len(value) <= _CHUNK:
            return handler(value)
        _refuse_longer(value, most)
        valid, faults = [], 0
        for start in range(0, len(value), _CHUNK):
            try:
                valid += handler(value[start : start + _CHUNK])
            except ValidationError as error:
                faults += error.error_count()
                if faults > MOST_FAULTS:
                    return handler(value[: start + _CHUNK])
        # Checked again as a whole, so that each fault has its own index.
        return handler(value) if faults else valid

    field.metadata.append(WrapValidator(check))
    return field


def at_most(most: int) -> BeforeValidator:
    """For a mapping, whose length pydantic checks only after all of its entries."""
    return BeforeValidator(lambda value: _refuse_longer(value, most))


def _refuse_longer(value: object, most: int) -> object:
    if isinstance(value, list | dict) and len(value) > most:
        raise ValueError(f"{TOO_LONG} {most:,} entries")
    return value
