"""One good resignation, and the ways in which a record of it can be bad."""

import json

from pilotplan.streaming.kafka.envelopes import MAX_CONTAINERS, MAX_RECORD_BYTES

DATA = {"airline": "test-air", "pilot": "P-SECRET", "position": "A-FO", "month": "2027-02"}
ATTRIBUTES = {
    "specversion": "1.0",
    "id": "r1",
    "source": "hr",
    "type": "pilotplan.resignation.v1",
    "time": "2026-01-02T03:04:05Z",
}
STRUCTURED = {**ATTRIBUTES, "data": DATA}


def as_bytes(value):
    return value if value is None or isinstance(value, bytes) else json.dumps(value).encode()


def binary_headers(**changed):
    return [(f"ce_{name}", value.encode()) for name, value in {**ATTRIBUTES, **changed}.items() if value]


def _graduation(count):
    data = {"airline": "test-air", "class": "c", "seat": "first_officer", "month": "2027-02", "count": "N"}
    return as_bytes({**ATTRIBUTES, "type": "pilotplan.graduation.v1", "data": data}).replace(b'"N"', count)


# By name: the value, the headers, and words that the reason must hold.
BAD_RECORDS = {
    "empty": (b"", [], "empty"),
    "tombstone": (None, [], "tombstone"),
    "not UTF-8": (as_bytes(DATA).replace(b"test", b"t\xe9st"), [], "not UTF-8"),
    "UTF-16": (json.dumps(DATA).encode("utf-16"), [], "not UTF-8"),
    "not JSON": (b"P-SECRET resigns", [], "not valid JSON"),
    "truncated": (as_bytes(STRUCTURED)[:-20], [], "truncated"),
    "half a character": (as_bytes({**DATA, "airline": "\ud800"}), [], "not valid JSON"),
    "deeply nested": (b'{"a":' * 50_000, [], "nested deeper than the limit of 200"),
    "oversized": (b" " * MAX_RECORD_BYTES + as_bytes(DATA), [], "over the limit of 16,777,216"),
    "too many lists": (b'{"a": [%b0]}' % (b"[]," * MAX_CONTAINERS), [], "1,000,000 objects and lists"),
    "a batch": ([STRUCTURED], [], "a record of its own"),
    "a number": (b"12", [], "must hold a JSON object"),
    "Avro": (b"\0\0\0\0\x01\x10test-air", [], "Avro and Protobuf are not read"),
    "NaN": (_graduation(b"NaN"), [], "NaN and Infinity"),
    "NaN as a name": ({**DATA, "pilot": float("nan")}, [], "NaN and Infinity"),
    "minus infinity": (_graduation(b"-Infinity"), [], "NaN and Infinity"),
    "overflow": (_graduation(b"1e999"), [], "data.count: must be a finite number"),
    "absurd count": (_graduation(b"1000000000000"), [], "data.count: must be 200,000 or less"),
    "endless digits": (_graduation(b"9" * 100_000), [], "number out of range"),
    "negative count": (_graduation(b"-1"), [], "data.count: must be 0 or more"),
    "absurd month": ({**DATA, "month": "2027-13"}, [], "data.month: must be a month"),
    "absurd year": ({**DATA, "month": "9999-01"}, [], "data.month"),
    "absurd day": ({**DATA, "month": None, "last_day": "1949-12-31"}, [], "data.last_day: input should be"),
    "no airline": ({**STRUCTURED, "data": {**DATA, "airline": None}}, [], "data.airline"),
    "no data": (ATTRIBUTES, [], "data: must be a mapping"),
    "bad Base64": ({**ATTRIBUTES, "data_base64": "?"}, [], "data_base64"),
    "no specversion": ({"type": ATTRIBUTES["type"], "data": DATA}, [], "specversion: missing"),
    "old specversion": ({**STRUCTURED, "specversion": "0.3"}, [], "specversion: must be '1.0'"),
    "unknown type": ({**STRUCTURED, "type": "hr.hired.v1"}, [], "unknown type or version"),
    "unknown version": (DATA, binary_headers(type="pilotplan.resignation.v2"), "'pilotplan.resignation.v1'?"),
    "no id": (DATA, binary_headers(id=None), "id: missing"),
    "header not UTF-8": (DATA, [*binary_headers(), ("ce_id", b"\xff")], "ce_id is not UTF-8"),
    "no time zone": ({**STRUCTURED, "time": "2026-01-02T03:04:05"}, [], "no time zone"),
    "far future": ({**STRUCTURED, "time": "2140-01-01T00:00:00Z"}, [], "in the future"),
}
