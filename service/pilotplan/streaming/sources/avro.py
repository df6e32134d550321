"""Avro as plain data. Each record is read with the schema that wrote it, so schemas may evolve freely."""

import json
from base64 import b64encode
from collections.abc import Callable, Mapping
from datetime import date, time, timedelta
from decimal import Decimal
from functools import partial
from io import BytesIO
from typing import Any

import fastavro
from fastavro import _read_py

from pilotplan.domain.errors import InputError
from pilotplan.streaming.kafka import connect
from pilotplan.streaming.kafka.spellings import EPOCH, NEVER, clock_reading, decimal_number, plain_number

_PLAIN = (str, int, float, bool, type(None))


def _day(days: int) -> str:
    """Python's dates end with the year 9999. A later one, in a column that nobody reads, must do no harm."""
    try:
        return (EPOCH.date() + timedelta(days=days)).isoformat()
    except OverflowError:
        return (NEVER if days > 0 else date.min).isoformat()


def _timestamp(units_a_second: int, has_zone: bool, units: int) -> str:
    try:
        moment = EPOCH + timedelta(microseconds=units * 10**6 // units_a_second)
    except OverflowError:
        return (NEVER if units > 0 else date.min).isoformat()
    return (moment if has_zone else moment.replace(tzinfo=None)).isoformat()


# By logical type, or by the name of Connect's type, which counts first.
_READERS: dict[str, Callable[[Any], Any]] = {
    "date": _day,
    "timestamp-millis": partial(_timestamp, 10**3, True),
    "timestamp-micros": partial(_timestamp, 10**6, True),
    "local-timestamp-millis": partial(_timestamp, 10**3, False),
    "local-timestamp-micros": partial(_timestamp, 10**6, False),
    **connect.CLOCK_TYPES,
    "org.apache.kafka.connect.data.Timestamp": lambda units: clock_reading(
        _timestamp(10**3, True, units), is_certain=False
    ),
    connect.VARIABLE_DECIMAL: lambda parts: decimal_number(parts["value"], parts["scale"]),
}


def _read_own(value: Any, writer_schema: Any, reader_schema: Any) -> Any:
    return _READERS[writer_schema["reader"]](value)


# This table is how fastavro is taught a logical type.
for _base in ("int", "long", "string", "record"):
    fastavro.read.LOGICAL_READERS[f"{_base}-pilotplan"] = _read_own


def _loaded(schema: str) -> Any:
    return json.loads(schema, object_hook=_with_own_reader)


def _with_own_reader(part: dict[str, Any]) -> dict[str, Any]:
    for name in (part.get("connect.name"), part.get("logicalType")):
        if isinstance(name, str) and name in _READERS and "type" in part:
            return part | {"logicalType": "pilotplan", "reader": name}
    return part


def decoder(schema: str, referenced: Mapping[str, str]) -> Callable[[bytes], Any]:
    named: dict[str, Any] = {}
    for text in referenced.values():
        # Two references may each spell out a type that they share.
        known = dict(named)
        try:
            fastavro.parse_schema(_loaded(text), named)
        except fastavro.schema.SchemaParseException:
            named = known
            fastavro.parse_schema(_loaded(text), own := dict[str, Any]())
            named |= own
    # A record of one field is written as the field alone. It lets a union or a name stand at the top.
    top = {
        "type": "record",
        "name": "pilotplan.Top",
        "fields": [{"name": "value", "type": _loaded(schema)}],
    }
    parsed = fastavro.parse_schema(top, named)
    # The compiled reader would overflow the stack on a record nested deeply enough. Python's raises an error.
    is_recursive = _is_recursive("pilotplan.Top", named, (), set())
    read: Callable[..., Any] = _read_py.schemaless_reader if is_recursive else fastavro.schemaless_reader

    def decode(body: bytes) -> Any:
        value = read(stream := BytesIO(body), parsed)["value"]
        if stream.tell() != len(body):
            raise InputError(
                "the record has bytes left over, so it was not written with the schema that it names"
            )
        return _plain(value)

    return decode


def _plain(value: Any) -> Any:
    if type(value) is dict:
        return {name: each if type(each) in _PLAIN else _plain(each) for name, each in value.items()}
    if type(value) is list:
        return [_plain(each) for each in value]
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, Decimal):
        return plain_number(value)
    if isinstance(value, bytes):
        return b64encode(value).decode()
    return value if isinstance(value, _PLAIN) else str(value)


def _is_recursive(schema: Any, named: Mapping[str, Any], within: tuple[str, ...], cleared: set[str]) -> bool:
    """Raises ValueError for a list of nothings, of which a few bytes could ask for billions."""
    if isinstance(schema, list):
        return any([_is_recursive(each, named, within, cleared) for each in schema])  # noqa: C419
    if isinstance(schema, str):
        return schema in within or (schema in named and _is_recursive(named[schema], named, within, cleared))
    if schema["type"] == "array" and _takes_no_bytes(schema["items"], named, within):
        raise ValueError("it has a list of items that hold nothing")
    if "fields" not in schema:
        return _is_recursive(schema.get("items") or schema.get("values") or [], named, within, cleared)
    if schema["name"] in cleared:
        return False
    found = _is_recursive(
        [each["type"] for each in schema["fields"]], named, (*within, schema["name"]), cleared
    )
    cleared.add(schema["name"])
    return found


def _takes_no_bytes(schema: Any, named: Mapping[str, Any], within: tuple[str, ...]) -> bool:
    if isinstance(schema, str):
        is_other = schema in named and schema not in within
        return schema == "null" or (is_other and _takes_no_bytes(named[schema], named, (*within, schema)))
    if isinstance(schema, dict) and "fields" in schema:
        return all(_takes_no_bytes(each["type"], named, within) for each in schema["fields"])
    return isinstance(schema, dict) and (schema["type"] == "null" or schema.get("size") == 0)
