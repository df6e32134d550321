"""What Kafka Connect and Debezium put around a table's row, and how they write its columns."""

import re
from base64 import b64decode
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from pilotplan.domain.errors import quoted
from pilotplan.streaming.kafka.records import Record
from pilotplan.streaming.kafka.spellings import clock_reading, decimal_number

# By kind of event, the fields that take its fact back. A roster's are in `withdrawn`.
WITHDRAWALS: dict[str, dict[str, Any]] = {
    "resignation": {"withdrawn": True},
    "absence": {"withdrawn": True},
    "graduation": {"count": 0},
    "course": {"count": 0},
    "pin": {"released": True},
    "roster": {},
}
# The source of an event whose id starts with its place in the database's log. It sorts after "kafka", so
# such an event wins a tie with a fact that was stored with no place.
ROW_SOURCE = "kafka/rows"
# By the name that a Connect schema gives a column's type.
CLOCK_TYPES: dict[str, Callable[[Any], Any]] = {
    "io.debezium.time.Timestamp": partial(clock_reading, units_a_second=10**3),
    "io.debezium.time.MicroTimestamp": partial(clock_reading, units_a_second=10**6),
    "io.debezium.time.NanoTimestamp": partial(clock_reading, units_a_second=10**9),
    "io.debezium.time.IsoTimestamp": clock_reading,
    "org.apache.kafka.connect.data.Timestamp": partial(clock_reading, units_a_second=10**3, is_certain=False),
}
VARIABLE_DECIMAL = "io.debezium.data.VariableScaleDecimal"
NEEDS_OLD_ROW = (
    "On PostgreSQL, set the table's replica identity with ALTER TABLE ... REPLICA IDENTITY FULL, "
    "and withdraw this row's fact with an event"
)
MAY_BE_THIN = f"the deleted row may lack columns. {NEEDS_OLD_ROW}"
NEEDS_DELETED_ROW = (
    "If it stands for a deleted row, give Debezium's ExtractNewRecordState "
    "delete.tombstone.handling.mode=rewrite (before Debezium 2.5, delete.handling.mode=rewrite)"
)
_DECIMAL = "org.apache.kafka.connect.data.Decimal"
# The fields of `source` that give a change's place in the log, from the most significant: PostgreSQL's,
# SQL Server's and Db2's, Oracle's, MySQL's and MongoDB's.
_LOG_FIELDS = (
    ("sequence",),
    ("lsn",),
    ("commit_lsn", "change_lsn", "event_serial_no"),
    ("commit_scn", "scn"),
    ("scn",),
    ("file", "pos", "row"),
    ("ord",),
)
# By the name that ExtractNewRecordState gives it, each of those fields, and the time of reading.
_ADDED = {
    **{f"{prefix}{name}": name for prefix in ("__", "__source_") for names in _LOG_FIELDS for name in names},
    "__ts_ns": "read_ns",
    "__ts_us": "read_us",
}
_LOG_NUMBER = re.compile("[0-9a-f]{1,24}")
_MOST_LOG_NUMBERS = 8
# Up to five bytes. Three bytes need no padding, so they show only by a mix of characters that no code has.
_PADDED_BASE64 = re.compile(
    r"(?:[A-Za-z0-9+/]{4})?[A-Za-z0-9+/](?:[AQgw]==|[A-Za-z0-9+/][AEIMQUYcgkosw048]=)"
)
_BARE_BASE64 = re.compile(r"(?![A-Z]?[a-z]*[0-9]*$|[A-Z0-9/]*$)[A-Za-f][A-Za-z0-9+/]{3}")


def is_wrapped(value: Any) -> bool:
    """Whether Connect's JSON converter wrote it, with its schema beside it."""
    return isinstance(value, dict) and len(value) == 2 and "schema" in value and "payload" in value


def unwrapped(value: Mapping[str, Any]) -> Any:
    """The payload, in which decimals are numbers again, and timestamps with no zone are marked."""
    return _typed(value["payload"], value["schema"])


def _typed(value: Any, schema: Any) -> Any:
    if value is None or not isinstance(schema, dict):
        return value
    name = schema.get("name")
    if name == _DECIMAL and isinstance(value, str):
        return decimal_number(b64decode(value), int(schema["parameters"]["scale"]))
    if name == VARIABLE_DECIMAL and is_variable_decimal(value):
        return variable_decimal(value)
    if name in CLOCK_TYPES:
        return CLOCK_TYPES[name](value)
    if isinstance(value, list):
        return [_typed(each, schema.get("items")) for each in value]
    if isinstance(value, dict):
        for field in schema.get("fields", ()):
            if ("name" in field or "fields" in field or "items" in field) and field.get("field") in value:
                value[field["field"]] = _typed(value[field["field"]], field)
    return value


def is_variable_decimal(value: Any) -> bool:
    """Debezium's form for a column that has no fixed scale."""
    if not (isinstance(value, dict) and value.keys() == {"scale", "value"}):
        return False
    return type(value["scale"]) is int and isinstance(value["value"], str)


def variable_decimal(value: Mapping[str, Any]) -> int | float:
    return decimal_number(b64decode(value["value"], validate=True), value["scale"])


def looks_like_decimal(text: str, *, is_id: bool) -> bool:
    """Whether it may be a decimal that Connect wrote as Base64, with no schema to say so."""
    if text.endswith("="):
        return _PADDED_BASE64.fullmatch(text) is not None
    return is_id and len(text) == 4 and _BARE_BASE64.fullmatch(text) is not None


def unread_decimal(text: str) -> str:
    return (
        f"{quoted(text)} looks like a decimal in Base64. Give the connector decimal.handling.mode=string, "
        "or turn its schemas on"
    )


def is_change(value: Any) -> bool:
    """Whether it is Debezium's envelope, which holds a row as it was before and after."""
    return isinstance(value, dict) and "op" in value and ("before" in value or "after" in value)


def is_deleted(value: Any) -> bool:
    """In the envelope, or in a row that Debezium's ExtractNewRecordState has taken out of it."""
    if is_change(value):
        return bool(value["op"] == "d")
    return isinstance(value, dict) and (value.get("__deleted") in (True, "true") or value.get("__op") == "d")


def is_row(value: Any, record: Record) -> bool:
    """Whether the record shows that it is a table's row, and not a message. `value` may be a tombstone."""
    if isinstance(value, dict) and (is_change(value) or "__deleted" in value or "__op" in value):
        return True
    names = [name for name, _ in record.headers]
    # Debezium's outbox router sends messages, each with its id in a header.
    return "__debezium.context.connectorName" in names and "id" not in names


def withdrawn(kind: str, data: dict[str, Any]) -> dict[str, Any]:
    """The data of the event that takes back what this one says."""
    if kind != "roster":
        return data | WITHDRAWALS[kind]
    pilots = [each.get("pilot") for each in data.get("pilots") or () if isinstance(each, dict)]
    return {"airline": data.get("airline"), "removed": [*pilots, *(data.get("removed") or ())]}


def log_place(value: Any, record: Record) -> str:
    """Text that sorts as the database made its changes. It is empty if the record does not tell."""
    if is_change(value):
        source = value["source"] if isinstance(value.get("source"), dict) else {}
        read_at = value.get("ts_ns") or value.get("ts_us")
    else:
        source = _added_fields(value, record)
        read_at = source.get("read_ns") or source.get("read_us")
    text = ""
    for names in _LOG_FIELDS:
        if source.get(names[0]) is not None:
            text = " ".join([str(source.get(name) or 0) for name in names]).replace("null", "0").lower()
            break
    # When the connector read the change parts those that share a place, as the rows of one COPY do.
    numbers = _LOG_NUMBER.findall(f"{text} {read_at or ''}")[:_MOST_LOG_NUMBERS]
    # A letter for its length goes before each number, so that 10 sorts after 9.
    return "".join([chr(ord("A") + len(each)) + each for each in numbers])


def _added_fields(value: Any, record: Record) -> dict[str, Any]:
    """What ExtractNewRecordState's add.fields and add.headers have kept of the envelope."""
    added = {
        _ADDED[name]: each.decode(errors="replace")
        for name, each in record.headers
        if each and name in _ADDED
    }
    if isinstance(value, dict):
        added.update({_ADDED[name]: value[name] for name in _ADDED.keys() & value.keys()})
    return added
