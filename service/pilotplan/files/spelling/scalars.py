"""One value as a person wrote it, turned into what its field holds. A ValueError gives the cause."""

import re
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from pilotplan.domain.errors import quoted
from pilotplan.files.fields import Field
from pilotplan.files.spelling.conventions import Conventions
from pilotplan.files.spelling.dates import read_day, read_month
from pilotplan.files.spelling.numbers import SPREADSHEET_DIGITS, clock_hours, read_number, whole_if_possible
from pilotplan.files.spelling.words import read_choice, read_flag

_LARGEST_SHARE = 10
_TIME_OF_DAY = re.compile(r"[T ]([0-9]{1,2}:[0-9]{2}.*)", re.IGNORECASE)


def read_scalar(field: Field, value: object, conventions: Conventions) -> Any:
    match field.kind:
        case "text":
            return _text(value)
        case "month":
            return read_month(value, conventions.month_order)
        case "day":
            return read_day(value, conventions.day_order).isoformat()
        case "time":
            return _time(value, conventions)
        case "whole" | "number":
            return _number(field, value, conventions)
        case "flag":
            return read_flag(value)
        case "choice":
            return read_choice(value, field.choices)
    return value


def _text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 10**SPREADSHEET_DIGITS:
        return str(value)
    raise ValueError(f"must be text, but the cell holds {_described(value)}; format it as text and retype it")


def _number(field: Field, value: object, conventions: Conventions) -> float:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    if "hours" in field.name and isinstance(value, timedelta):
        return value / timedelta(hours=1)
    if not isinstance(value, str):
        raise ValueError(f"must be a number, got {_described(value)}")
    if "hours" in field.name and (hours := clock_hours(value)) is not None:
        return hours
    if "%" in value and (field.maximum or 0) > _LARGEST_SHARE:
        raise ValueError(f"must be a number, not a percentage, got {quoted(value)}")
    return whole_if_possible(float(read_number(value, conventions.decimal_mark)))


def _time(value: object, conventions: Conventions) -> datetime:
    """A spreadsheet's times have no zone, and are taken as UTC."""
    if not isinstance(value, datetime):
        day = read_day(value, conventions.day_order)
        clock = _TIME_OF_DAY.search(str(value))
        try:
            padded = re.sub(r"^(?=[0-9]:)", "0", clock[1].upper()) if clock else "00:00"
            value = datetime.combine(day, time.fromisoformat(padded.removesuffix("UTC").replace(" ", "")))
        except ValueError:
            raise ValueError(f"must be a time such as 2027-08-01 14:30, got {quoted(value)}") from None
    return value if value.tzinfo else value.replace(tzinfo=UTC)


def _described(value: object) -> str:
    if isinstance(value, date):
        return f"the date {value:%Y-%m-%d}"
    return "a time" if isinstance(value, timedelta) else quoted(value)
