"""How databases and serialisers spell what pilotplan's events hold: nulls, dates and codes in capitals."""

import re
from collections.abc import Callable, Mapping
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from decimal import Decimal
from functools import cache
from typing import Any

from pilotplan.domain.errors import InputError, Problem, quoted
from pilotplan.domain.events import EVENT_TYPES
from pilotplan.domain.months import MONTH_PATTERN

Respell = Callable[[Any], Any]
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# Many HR systems end an open period on this day, and PostgreSQL's `infinity` is read as it too.
NEVER = date.max
# From 1915, for birth dates, to 2079. A spreadsheet's number for any day since 2009 is higher, and so is not
# taken for one of these.
_EPOCH_DAYS = range(-20_000, 40_000)
_DAYS_OF_9999 = range(2_932_532, 2_932_897)
# What Debezium writes for an infinite date, and for an infinite timestamp.
_INFINITIES = (2_146_033_979, 9_223_372_036_825_200_000, "infinity")
# Seconds, milliseconds, microseconds and nanoseconds since 1970 do not overlap from 1974 to 5000.
_NANOSECONDS_A_UNIT = ((10**11, 10**9), (10**14, 10**6), (10**17, 10**3), (10**20, 1))
_FIRST_EPOCH_SECOND = 10**8
_MOST_DECIMAL_BYTES = 64


class ClockReading:
    """Marks a timestamp with no zone, which Connect writes as if it were in UTC.

    It stays the number or the text that it was, so that expressions compare it as any other.
    """

    is_certain = True
    """False where the record does not tell it from a true time in UTC."""


class ClockNumber(ClockReading, int):
    units_a_day: int | None = None
    """None where only its size tells its unit."""


class ClockText(ClockReading, str):
    pass


def clock_reading(value: Any, *, units_a_second: int | None = None, is_certain: bool = True) -> Any:
    if isinstance(value, bool) or not isinstance(value, int | str):
        return value
    reading = ClockText(value) if isinstance(value, str) else ClockNumber(value)
    reading.is_certain = is_certain
    if units_a_second and isinstance(reading, ClockNumber):
        reading.units_a_day = 86_400 * units_a_second
    return reading


def respelled(kind: str, data: Any) -> Any:
    """An event's data in pilotplan's spelling. A value that has no such reading is left for the checks."""
    return _respeller(kind)(data)


def instant(value: Any) -> Any:
    """A count of seconds, or of a finer unit, since 1970 as a time. Any other value stays as it is."""
    number = int(value) if isinstance(value, str) and re.fullmatch("[0-9]{9,20}", value) else value
    if isinstance(number, int | float) and number >= _FIRST_EPOCH_SECOND:
        for limit, nanoseconds in _NANOSECONDS_A_UNIT:
            if number < limit:
                return EPOCH + timedelta(microseconds=number * nanoseconds // 1000)
    return value


def day_of(value: Any, zone: tzinfo | None = None) -> date:
    """From days since 1970, YYYYMMDD, a date or a time. Raises ValueError if it is none of them.

    Without `zone`, a time in UTC must be midnight: at any other hour, the airline's day may be another.
    """
    if type(value) is int and value in _EPOCH_DAYS:
        return EPOCH.date() + timedelta(days=value)
    if _is_never(value):
        return NEVER
    moment = _moment(value)
    if isinstance(value, ClockReading) and value.is_certain:
        return moment.date()
    if zone and moment.tzinfo:
        day = moment.astimezone(zone).date()
        if isinstance(value, ClockReading) and day != moment.date():
            raise ValueError(
                f"{moment:%Y-%m-%dT%H:%M} may be a timestamp with no zone, or a time in UTC, which is "
                f"{day} in {zone}; say which with local(FIELD) or utc(FIELD)"
            )
        return day
    if moment.utcoffset() == timedelta() and moment.time() != time():
        raise ValueError(
            f"{moment:%Y-%m-%dT%H:%MZ} is a time, whose day depends on the zone; send a day, "
            "or in a sources file write day(FIELD, 'Europe/Lisbon') with your zone"
        )
    return moment.date()


def _is_never(value: Any) -> bool:
    if value in _INFINITIES:
        return True
    if isinstance(value, str):
        # A year of five digits is written with a sign.
        return re.match(r"9999-?[01][0-9]|\+[0-9]{5}", value) is not None
    if isinstance(value, ClockNumber) and value.units_a_day:
        return value // value.units_a_day >= _DAYS_OF_9999.start
    if isinstance(value, int):
        # As YYYYMMDD, or in days, milliseconds or microseconds since 1970.
        days = (value // units for units in (1, 86_400_000, 86_400_000_000))
        return value // 10_000 == 9999 or any(each in _DAYS_OF_9999 for each in days)
    return False


def _moment(value: Any) -> datetime:
    try:
        if isinstance(value, ClockNumber) and value.units_a_day:
            return EPOCH + timedelta(microseconds=value * 86_400_000_000 // value.units_a_day)
        moment = instant(value)
        if isinstance(moment, datetime):
            return moment
        # Debezium's `isostring` mode ends even a day with Z.
        text = str(value).strip()
        return datetime.fromisoformat(text.removesuffix("Z") if len(text) == len("2027-11-30Z") else text)
    except (ValueError, OverflowError):
        raise ValueError(f"must be a day as YYYY-MM-DD, or as days since 1970, got {quoted(value)}") from None


def decimal_number(unscaled: bytes, scale: int) -> int | float:
    """As Connect and Confluent's Protobuf type hold one."""
    if len(unscaled) > _MOST_DECIMAL_BYTES or abs(scale) > 2 * _MOST_DECIMAL_BYTES:
        raise InputError("the record holds a decimal with too many digits")
    return plain_number(Decimal(int.from_bytes(unscaled, signed=True)).scaleb(-scale))


def plain_number(value: Decimal) -> int | float:
    return int(value) if value == value.to_integral_value() else float(value)


@cache
def _respeller(kind: str) -> Respell:
    """Made from the payload's own schema, so that a new field needs nothing here."""
    schema = EVENT_TYPES[kind].payload.model_json_schema()
    return _for_schema(schema, schema.get("$defs", {}))


def _for_schema(schema: Mapping[str, Any], named: Mapping[str, Any]) -> Respell:
    if "$ref" in schema:
        return _for_schema(named[schema["$ref"].rpartition("/")[2]], named)
    if len(choices := [each for each in schema.get("anyOf", ()) if each.get("type") != "null"]) == 1:
        return _for_schema(choices[0], named)
    if "properties" in schema:
        fields = {name: _for_schema(each, named) for name, each in schema["properties"].items()}
        if "until" in fields:
            # Only a period may have no end. A leaver's last day must come.
            fields |= {name: _or_open(fields[name]) for name in ("until", "last_day") if name in fields}
        return _for_fields(fields)
    if "items" in schema:
        return _for_items(_for_schema(schema["items"], named))
    if "enum" in schema:
        return lambda value: _choice(value, schema["enum"])
    if schema.get("format") == "date":
        return _day
    return _month if schema.get("pattern") == MONTH_PATTERN else _same


def _for_fields(fields: Mapping[str, Respell]) -> Respell:
    changing = {name: each for name, each in fields.items() if each is not _same}

    def respell(data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        return {
            name: _at(name, changing[name], value) if name in changing else value
            for name, value in data.items()
            if value is not None
        }

    return respell


def _for_items(item: Respell) -> Respell:
    return lambda data: (
        [_at(n, item, each) for n, each in enumerate(data)] if isinstance(data, list) else data
    )


def _at(step: str | int, respell: Respell, value: Any) -> Any:
    try:
        return respell(value)
    except ValueError as error:
        raise InputError([Problem((step,), str(error))]) from None
    except InputError as error:
        raise InputError(Problem((step, *each.path), each.cause) for each in error.problems) from None


def _same(value: Any) -> Any:
    return value


def _choice(value: Any, choices: list[Any]) -> Any:
    spelt = re.sub("[ -]", "_", value.strip().lower()) if isinstance(value, str) else None
    return spelt if spelt in choices else value


def _or_open(respell: Respell) -> Respell:
    """An end that never comes is no end."""
    return lambda value: None if _is_never(value) else respell(value)


def _day(value: Any) -> str:
    return _real(day_of(value)).isoformat()


def _real(day: date) -> date:
    if day == NEVER:
        raise ValueError(
            "is in the year 9999 or later, which stands for no date; "
            "in a sources file, leave such rows out with when: \"day(FIELD) < '9999'\""
        )
    return day


def _month(value: Any) -> Any:
    """A database keeps a month as its first day. Any other day might mean that month or the next."""
    if digits := re.fullmatch(r"((?:19|20|21)[0-9]{2})-?([0-9]{2})", str(value)):
        return f"{digits[1]}-{digits[2]}"
    try:
        day = day_of(value)
    except ValueError:
        return value
    if _real(day).day != 1:
        raise ValueError(
            f"must be a month, or its first day, got {day}; in a sources file, month(FIELD) takes any day"
        )
    return f"{day:%Y-%m}"
