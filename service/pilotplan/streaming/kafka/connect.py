"""What Kafka Connect and Debezium put around a table's row."""

from base64 import b64decode
from collections.abc import Mapping
from typing import Any

from pilotplan.streaming.kafka.spellings import decimal_number

# By kind of event, the fields that take its fact back.
WITHDRAWALS: dict[str, dict[str, Any]] = {
    "resignation": {"withdrawn": True},
    "absence": {"withdrawn": True},
    "graduation": {"count": 0},
    "course": {"count": 0},
    "pin": {"released": True},
}
_DECIMAL = "org.apache.kafka.connect.data.Decimal"


def is_wrapped(value: Any) -> bool:
    """Whether Connect's JSON converter wrote it, with its schema beside it."""
    return isinstance(value, dict) and len(value) == 2 and "schema" in value and "payload" in value


def unwrapped(value: Mapping[str, Any]) -> Any:
    """The payload, in which decimals, written as Base64, are numbers again."""
    return _with_decimals(value["payload"], value["schema"])


def _with_decimals(value: Any, schema: Any) -> Any:
    if not isinstance(schema, dict):
        return value
    if isinstance(value, dict) and "fields" in schema:
        schemas = {each.get("field"): each for each in schema["fields"]}
        return {name: _with_decimals(each, schemas.get(name)) for name, each in value.items()}
    if isinstance(value, list):
        return [_with_decimals(each, schema.get("items")) for each in value]
    if isinstance(value, str) and schema.get("name") == _DECIMAL:
        return decimal_number(b64decode(value), int(schema["parameters"]["scale"]))
    return value


def is_change(value: Any) -> bool:
    """Whether it is Debezium's envelope, which holds a row as it was before and after."""
    return isinstance(value, dict) and "op" in value and ("before" in value or "after" in value)


def is_deleted(value: Any) -> bool:
    """In the envelope, or in a row that Debezium's ExtractNewRecordState has taken out of it."""
    if is_change(value):
        return bool(value["op"] == "d")
    return isinstance(value, dict) and value.get("__deleted") in (True, "true")
