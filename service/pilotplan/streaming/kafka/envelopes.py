"""From a Kafka record to an event, whichever way it is wrapped, and from a message to a record."""

import re
from base64 import b64decode
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from typing import Any, cast

from pydantic_core import from_json, to_json

from pilotplan.domain.errors import InputError, PilotplanError, Problem, quoted
from pilotplan.domain.events import Event, event_type, parse_event
from pilotplan.domain.events.envelope import KINDS_BY_TYPE, in_data, parse_payload
from pilotplan.domain.limits import FIRST_YEAR, LAST_YEAR
from pilotplan.streaming.kafka import connect
from pilotplan.streaming.kafka.frames import frame_of, refuse_apicurio
from pilotplan.streaming.kafka.records import Outgoing, Record
from pilotplan.streaming.kafka.spellings import EPOCH, respelled

MAX_RECORD_BYTES = 16 * 2**20
# An empty list takes 3 bytes in a record and 64 in memory, so a limit on bytes is not enough.
MAX_CONTAINERS = 1_000_000
# The JSON parser's own limit.
MAX_DEPTH = 200
SOURCE = "pilotplan"
# Marks an event that a mapping made, which must not be mapped again if it is refused and sent again.
TRANSLATED = ("pilotplan-translated", b"true")

_ATTRIBUTES = ("specversion", "id", "source", "type", "time")
_HEADERS = {f"ce{mark}{name}": name for name in _ATTRIBUTES for mark in "_-"}


def decode(record: Record, plain_kinds: Mapping[str, str], not_after: datetime | None = None) -> Event:
    """`plain_kinds` gives, by topic, the kind of event that JSON with no envelope is.

    Raises InputError, whose text is the reason for the dead letter, and nothing else.
    """
    if not_after is None and TRANSLATED in record.headers and (own := _translated_event(record)):
        return own
    with refusing_any_error():
        event = _structured(record, plain_kinds)
        try:
            return parse_event(event, not_after=not_after)
        except InputError as error:
            # Other spellings are tried only on data that fails as it stands, so few events pay for them.
            if not all(problem.path[:1] == ("data",) for problem in error.problems):
                raise
        try:
            event["data"] = respelled(KINDS_BY_TYPE[event["type"].strip()], event.get("data"))
        except InputError as error:
            raise in_data(error) from None
        return parse_event(event, not_after=not_after)


def _translated_event(record: Record) -> Event | None:
    """A short way for the airline's owner, since pilotplan wrote this envelope itself. None if it did not."""
    try:
        event = from_json(record.value or b"")
        kind, id, source = KINDS_BY_TYPE[event["type"]], event["id"].strip(), event["source"].strip()
        if event["specversion"] and event["time"].endswith("Z"):
            return Event(
                kind, id, source, datetime.fromisoformat(event["time"]), parse_payload(kind, event["data"])
            )
    except (ValueError, LookupError, TypeError, AttributeError, InputError):
        pass
    return None


@contextmanager
def refusing_any_error() -> Iterator[None]:
    """Any error refuses the record. If it crashed the worker, it would do so again after each restart."""
    try:
        yield
    except PilotplanError:
        raise
    except Exception as error:
        raise InputError(f"the record could not be read ({type(error).__name__})") from error


def _structured(record: Record, plain_kinds: Mapping[str, str]) -> dict[str, Any]:
    body = json_in(record)
    body = _as_object(connect.unwrapped(body) if connect.is_wrapped(body) else body)
    attributes = _binary_attributes(record)
    if "specversion" in body or (not attributes and _lacks_only_specversion(body)):
        event = body
        if "data" not in body and "data_base64" in body:
            event["data"] = _as_object(parse_json(_from_base64(body["data_base64"])))
    else:
        event = {**(attributes or plain_attributes(record, plain_kinds.get(record.topic))), "data": body}
        if not attributes and _is_row(body) and (place := connect.log_place(body, record)):
            # A row whose key changes is deleted and inserted at one place in the log, in that order.
            step = 0 if record.header("__debezium.newkey") else 1
            event.update(source=connect.ROW_SOURCE, id=f"{place}.{step}/{event['id']}")
    if event.get("time") is None:
        event["time"] = record_time(record)
    if isinstance(data := event.get("data"), dict) and _is_row(data):
        event["data"] = _row(data, str(event.get("type")))
    return event


def _is_row(data: dict[str, Any]) -> bool:
    return "op" in data or "__deleted" in data or "__op" in data


def _row(data: dict[str, Any], type: str) -> Any:
    """The row of a change that Debezium saw. A deleted row takes its fact back."""
    is_deleted = connect.is_deleted(data)
    row = data.get("before" if is_deleted else "after") if connect.is_change(data) else data
    if not isinstance(row, dict):
        return row
    for name in ("pilot", "absence", "class", "course"):
        if isinstance(row.get(name), str) and connect.looks_like_decimal(row[name], is_id=False):
            raise InputError([Problem(("data", name), connect.unread_decimal(row[name]))])
    if not (is_deleted and (kind := KINDS_BY_TYPE.get(type.strip()))):
        return row
    if kind not in connect.WITHDRAWALS:
        raise InputError(f"the record is a deleted row, and a {kind} event cannot be taken back")
    return connect.withdrawn(kind, row)


def plain_attributes(record: Record, kind: str | None) -> dict[str, str]:
    """The envelope of a record that has none."""
    if kind is None:
        raise InputError(
            "the record has no CloudEvents envelope (a specversion field or a ce_specversion header); "
            "plain JSON is read only on the forecasts, resignations and graduations topics"
        )
    first = _first_copy(record)
    # Padded, so that of two records in the same millisecond the later one has the greater id.
    identity = f"{first.topic}-{first.partition}-{first.offset:020d}"
    return {"specversion": "1.0", "id": identity, "source": "kafka", "type": event_type(kind)}


def _first_copy(record: Record) -> Record:
    """A dead letter that is sent again keeps its id and time, so it cannot undo a later correction."""
    return record.original() if record.headers else record


def _lacks_only_specversion(body: Mapping[str, Any]) -> bool:
    return "type" in body and "data" in body and "airline" not in body


def _binary_attributes(record: Record) -> dict[str, str]:
    attributes = {}
    for header, value in record.headers:
        if (name := _HEADERS.get(header.lower())) and value is not None:
            try:
                attributes[name] = value.decode()
            except UnicodeDecodeError:
                raise InputError(f"the header {header} is not UTF-8") from None
    return attributes


def record_time(record: Record) -> datetime:
    milliseconds = _first_copy(record).timestamp_ms
    if milliseconds is None or milliseconds <= 0:
        raise InputError("the event has no time, and its record has no timestamp")
    try:
        return EPOCH + timedelta(milliseconds=milliseconds)
    except OverflowError:
        raise InputError(f"the record's timestamp, {quoted(milliseconds)}, is not in milliseconds") from None


def checked_time(time: Any, not_after: datetime | None) -> datetime:
    """As an event's time, in UTC. Raises InputError."""
    is_usual = type(time) is datetime and time.tzinfo is UTC and FIRST_YEAR <= time.year <= LAST_YEAR
    if is_usual and (not_after is None or time <= not_after):
        return cast(datetime, time)
    # Any other is read, or refused, as that of the smallest event would be.
    attributes = {"specversion": "1.0", "id": "-", "source": "-", "type": event_type("airline-removed")}
    return parse_event({**attributes, "time": time, "data": {"airline": "-"}}, not_after=not_after).time


def _from_base64(text: Any) -> bytes:
    try:
        return b64decode(text, validate=True)
    except (ValueError, TypeError):
        raise InputError("data_base64: must be Base64 text") from None


def json_in(record: Record) -> Any:
    """The value as plain data, out of any registry's frame."""
    if record.value is None:
        raise InputError(
            "the record is a tombstone; to take a fact back, send an event that withdraws it. "
            + connect.NEEDS_DELETED_ROW
        )
    if (frame := frame_of(record)) is None:
        return _unframed_json(record.value, record)
    try:
        return parse_json(frame.body)
    except InputError:
        if frame.body.lstrip().startswith(b"{"):
            raise
        refuse_apicurio(record)
        raise InputError(
            "the Schema Registry frame holds no JSON; Avro and Protobuf are not read "
            "without PILOTPLAN_SCHEMA_REGISTRY_URL"
        ) from None


def _unframed_json(value: bytes, record: Record) -> Any:
    try:
        return parse_json(value)
    except InputError:
        if not value.lstrip().startswith(b"{"):
            refuse_apicurio(record)
        raise


def check_size(value: bytes) -> None:
    if len(value) > MAX_RECORD_BYTES:
        raise InputError(f"the record has {len(value):,} bytes, over the limit of {MAX_RECORD_BYTES:,}")


def parse_json(value: bytes) -> Any:
    check_size(value)
    if len(value) > MAX_CONTAINERS and value.count(b"{") + value.count(b"[") > MAX_CONTAINERS:
        raise InputError(f"the record has more than the limit of {MAX_CONTAINERS:,} objects and lists")
    text = value.removeprefix(b"\xef\xbb\xbf")
    try:
        return from_json(text, allow_inf_nan=False)
    except ValueError as error:
        raise InputError(_why_not_json(text, str(error))) from None


def _as_object(body: Any) -> dict[str, Any]:
    if not isinstance(body, dict):
        found = (
            "a list; send each event as a record of its own" if isinstance(body, list) else "a single value"
        )
        raise InputError(f"the record must hold a JSON object, but holds {found}")
    return body


def _why_not_json(text: bytes, complaint: str) -> str:
    """The parser's complaint gives a line and a column, and quotes nothing."""
    if not text.strip():
        return "the record is empty"
    try:
        text.decode()
    except UnicodeDecodeError as error:
        return f"the record is not UTF-8 text (at byte {error.start})"
    if complaint.startswith("recursion limit"):
        return f"the JSON is nested deeper than the limit of {MAX_DEPTH} levels"
    if complaint.startswith("EOF"):
        return f"the JSON is truncated: {complaint}"
    if place := re.search(r"line (\d+) column (\d+)", complaint):
        line = text.split(b"\n", int(place[1]))[int(place[1]) - 1]
        if line.startswith((b"NaN", b"Infinity"), int(place[2]) - 1):
            return f"NaN and Infinity are not JSON numbers (at {place[0]})"
    return f"the record is not valid JSON: {complaint}"


def encode(kind: str, airline: str, data: object, *, id: str, time: datetime | None = None) -> Outgoing:
    """A message of type `pilotplan.KIND.v1` in binary mode. `data` is JSON-ready, or JSON already."""
    attributes = {
        "specversion": "1.0",
        "id": id,
        "source": SOURCE,
        "type": event_type(kind),
        "time": (time or datetime.now(UTC)).astimezone(UTC).isoformat().replace("+00:00", "Z"),
        "subject": airline,
    }
    headers: list[tuple[str, bytes | None]] = [(f"ce_{name}", v.encode()) for name, v in attributes.items()]
    value = data if isinstance(data, bytes) else to_json(data)
    return Outgoing(airline.encode(), value, [*headers, ("content-type", b"application/json")])


def encode_event(event: Event) -> Outgoing:
    """An input event in structured mode."""
    headers: list[tuple[str, bytes | None]] = [("content-type", b"application/cloudevents+json")]
    return Outgoing(event.airline.encode(), to_json(event.to_data()), headers)
