"""Where a Confluent serialiser names a value's schema: in the value's first bytes, or in a header."""

from typing import NamedTuple
from uuid import UUID

from pilotplan.domain.errors import InputError
from pilotplan.streaming.kafka.records import Record

HEADER = "__value_schema_id"
# By the first byte: a number of four bytes follows, or a GUID of sixteen.
_LENGTHS = {b"\0": 5, b"\1": 17}


class Frame(NamedTuple):
    schema: int | UUID
    body: bytes
    """With Protobuf, it starts with the place of the message in its schema."""


def frame_of(record: Record) -> Frame | None:
    value = record.value or b""
    named = next((each for name, each in reversed(record.headers) if name == HEADER and each), b"")
    whole = named + value
    length = _LENGTHS.get(whole[:1], 0)
    if not 0 < length <= len(named or value):
        if named:
            raise InputError(f"the header {HEADER} holds no schema id")
        return None
    schema = int.from_bytes(whole[1:length]) if whole[0] == 0 else UUID(bytes=whole[1:length])
    return Frame(schema, whole[length:])


def refuse_apicurio(record: Record) -> None:
    """Apicurio 2 names a schema in a header of its own, or by eight bytes, whose first four read as id 0."""
    has_header = any(name.startswith("apicurio.value.") for name, _ in record.headers)
    if has_header or (record.value or b"").startswith(bytes(5)):
        raise InputError(
            "the record has Apicurio's own framing, which is not read. Give its serialiser "
            "apicurio.registry.headers.enabled=false, apicurio.registry.as-confluent=true and "
            "apicurio.registry.use-id=contentId, and name the registry's /apis/ccompat/v7 address"
        )
