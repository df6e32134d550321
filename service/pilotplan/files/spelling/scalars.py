"""One value as a person wrote it, turned into what its field holds. A ValueError gives the cause."""

import re
from datetime import UTC, date, datetime, time, timedelta
from math import inf
from typing import Any

from pilotplan.domain.errors import quoted
from pilotplan.domain.months import add_months, month_of
from pilotplan.files.fields import Field
from pilotplan.files.options import AmbiguityError
from pilotplan.files.spelling.conventions import Conventions
from pilotplan.files.spelling.dates import (
    FIRST_SPREADSHEET_YEAR,
    MonthOfDay,
    ShownAsMonth,
    When,
    clock_in,
    is_no_end,
    read_day,
    read_month,
    serial_day,
)
from pilotplan.files.spelling.numbers import (
    SPREADSHEET_DIGITS,
    Percentage,
    clock_hours,
    currency_of,
    is_ambiguous,
    is_number,
    read_number,
    whole_if_possible,
)
from pilotplan.files.spelling.words import bare, read_choice, read_flag
from pilotplan.files.spelling.zones import local_day

_LARGEST_SHARE = 10
# A spreadsheet's arithmetic is off by far less than this, and nothing that a person types is.
_NOISE = 1e-9
# The years in which a retirement on a roster may lie, and a pilot's entry into a seat.
_RETIREMENT_YEARS = range(2000, 2080)
_ENTRY_YEARS = range(1960, 2060)
_BIRTH_YEARS = range(1940, 2040)
_ENDS = ("until", "return_day", "last_day", "retirement_month", "furloughed_since")
_OPEN_WORDS = (
    "open",
    "openended",
    "ongoing",
    "indefinite",
    "untilfurthernotice",
    "ufn",
    "unknown",
    "tbd",
    "tbc",
)
_DAYS_OF_ABSENCE = ("first_day", "return_day", "last_day")
_AWAY_OR_BACK = ("The first month away", "The first month back")
_TIME_OF_DAY = re.compile(r"[T ]([0-9]{1,2}:[0-9]{2}.*)", re.IGNORECASE)


def read_scalar(field: Field, value: object, conventions: Conventions) -> Any:
    if field.name == "birth_date":
        return _month_of_birth(value, conventions)
    if _is_an_end(field) and (is_no_end(value) or _is_open_absence(field, value)):
        conventions.guessed(f"{_described(value).removeprefix('the date ')} is read as no end")
        return None
    match field.kind:
        case "text":
            return _text(value)
        case "month":
            return _month(field, _dated(value, conventions), conventions)
        case "day":
            day = local_day(_dated(value, conventions), conventions)
            return read_day(day, conventions.day_order).isoformat()
        case "time":
            return _time(_dated(value, conventions), conventions)
        case "whole" | "number":
            return without_noise(field, _number(field, value, conventions))
        case "flag":
            return read_flag(value)
        case "choice":
            return read_choice(value, field.choices)
    return value


def without_noise(field: Field, number: float) -> float:
    """7 for a count of 7.000000000000001. A number that the field takes as it is keeps every digit."""
    if isinstance(number, int) or not abs(number) < 10**SPREADSHEET_DIGITS:
        return number
    is_outside = (field.minimum is not None and number < field.minimum) or number > (field.maximum or inf)
    is_noise = abs(number - round(number)) < _NOISE
    return round(number) if is_noise and (field.kind == "whole" or is_outside) else number


def _dated(value: object, conventions: Conventions) -> object:
    if day := serial_day(value, from_1904=conventions.from_1904):
        origin = 1904 if conventions.from_1904 else 1900
        conventions.guessed(f"a number is read as a spreadsheet's count of days since {origin}")
    return day or value


def _month(field: Field, value: object, conventions: Conventions) -> str:
    is_away_or_back = field.description.startswith(_AWAY_OR_BACK)
    value = local_day(
        value, conventions, is_for_month=not is_away_or_back and field.name not in _DAYS_OF_ABSENCE
    )
    when = _in_its_century(field, read_month(value, conventions.month_order), value, conventions)
    if field.name in _DAYS_OF_ABSENCE or (is_away_or_back and not when.ends_month):
        return _edge_of_absence(field, when._replace(day=None) if isinstance(value, ShownAsMonth) else when)
    if not field.is_turning_month or when.day in (None, 1):
        return str(when)
    if isinstance(value, ShownAsMonth):
        if when.ends_month:
            conventions.guessed("holds a month's last day but shows the month alone, and is read as shown")
    elif when.ends_month:
        conventions.guessed("is a month's last day, so the change counts from the next month")
        return add_months(str(when), 1)
    else:
        conventions.guessed(
            "is a day within a month, so the change counts for that whole month", routine=True
        )
    return str(when)


def _month_of_birth(value: object, conventions: Conventions) -> str | None:
    """None for a placeholder such as 1900-01-01. No error quotes the date, or any part of it."""
    if is_no_end(value):
        return None
    try:
        day = local_day(_dated(value, conventions), conventions, is_for_month=True)
        when = read_month(day, conventions.day_order)
    except AmbiguityError:
        advice = "give --date-order day-first or month-first"
        if clock_in(str(value)):
            advice += ", or --time-zone for a date that is exported as UTC"
        raise ValueError(f"this birth date can be read in two ways; {advice}") from None
    except ValueError:
        raise ValueError("must be a birth date, with its day, month and year") from None
    # The usual years for two digits are 1980 to 2079, and 62 is no birth in 2062.
    if isinstance(value, str) and str(when.year) not in value and when.year >= _BIRTH_YEARS.stop:
        when = when._replace(year=when.year - 100)
    return str(when)


def _edge_of_absence(field: Field, when: When) -> str:
    """The first month with a day away, or the first after it with none."""
    if when.day is None:
        return add_months(str(when), 1) if field.name == "last_day" else str(when)
    day = date(when.year, when.month, when.day)
    if field.name == "last_day":
        day += timedelta(days=1)
    if day.day == 1:
        return month_of(day)
    month = MonthOfDay(
        month_of(day) if field.name in ("month", "first_day") else add_months(month_of(day), 1)
    )
    month.day = day
    return month


def _is_an_end(field: Field) -> bool:
    return field.is_date and (field.name in _ENDS or field.description.startswith("The first month gone"))


def _is_open_absence(field: Field, value: object) -> bool:
    is_return = field.kind == "month" and field.name in ("until", "return_day", "last_day")
    return is_return and bare(str(value)) in _OPEN_WORDS


def _in_its_century(field: Field, when: When, value: object, conventions: Conventions) -> When:
    """Which century a year of two digits means depends on whether the field looks ahead or back."""
    if field.name == "retirement_month" and when.year < _RETIREMENT_YEARS.start:
        if when.year < FIRST_SPREADSHEET_YEAR or when.year + 100 not in _RETIREMENT_YEARS:
            raise ValueError(f"must be a retirement still to come, with its year in full, got {when}")
        conventions.guessed("is read as a century later: a spreadsheet takes a year typed as 49 for 1949")
        return when._replace(year=when.year + 100)
    is_short = isinstance(value, str) and str(when.year) not in value
    if (
        (field.name.endswith("_since") or field.name == "hired")
        and is_short
        and when.year not in _ENTRY_YEARS
    ):
        return when._replace(year=when.year - 100)
    return when


def _text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 10**SPREADSHEET_DIGITS:
        return str(value)
    raise ValueError(f"must be text, but the cell holds {_described(value)}; format it as text and retype it")


def _number(field: Field, value: object, conventions: Conventions) -> float:
    is_percentage = isinstance(value, Percentage) or (isinstance(value, str) and "%" in value)
    if is_percentage and (field.maximum or 0) > _LARGEST_SHARE and value:
        shown = value if isinstance(value, str) else f"{value:.0%}"
        raise ValueError(f"must be a number, not a percentage, got {quoted(shown)}")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return whole_if_possible(float(value)) if is_percentage else value
    if "hours" in field.name and isinstance(value, timedelta):
        return value / timedelta(hours=1)
    if not isinstance(value, str):
        raise ValueError(f"must be a number, got {_described(value)}")
    if "hours" in field.name and (hours := clock_hours(value)) is not None:
        return hours
    if field.maximum and not field.is_money and currency_of(value):
        raise ValueError(f"must be a number, not a sum of money, got {quoted(value)}")
    if field.is_money and value[-1:] in "kK" and is_number(value[:-1]) and not is_ambiguous(value[:-1]):
        return whole_if_possible(float(1000 * read_number(value[:-1], lambda _: None)))
    return whole_if_possible(float(read_number(value, lambda text: conventions.decimal_mark(text, field))))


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
