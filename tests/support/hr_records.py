"""A made-up HR system's records, written by confluent-kafka's own serialisers."""

import json
from collections.abc import Callable
from datetime import date
from functools import cache
from typing import Any

from confluent_kafka.schema_registry import (
    Schema,
    SchemaReference,
    SchemaRegistryClient,
    header_schema_id_serializer,
    topic_subject_name_strategy,
)
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.schema_registry.json_schema import JSONSerializer
from confluent_kafka.schema_registry.protobuf import ProtobufSerializer
from confluent_kafka.serialization import MessageField, SerializationContext
from google.protobuf import descriptor_pb2, descriptor_pool, json_format, message_factory, text_format
from google.type import date_pb2  # noqa: F401 (puts its file in the default pool)

# Gives a record's value and headers.
Serialise = Callable[[dict[str, Any]], tuple[bytes, list[tuple[str, bytes]]]]
UNMAPPED = "Ada Unmapped"
EMPLOYEE = {
    "type": "record",
    "name": "hr.Employee",
    "fields": [{"name": "id", "type": "string"}, {"name": "name", "type": "string"}],
}
CHANGE = {
    "type": "record",
    "name": "hr.Change",
    "fields": [
        {"name": "kind", "type": {"type": "enum", "name": "Kind", "symbols": ["HIRE", "TERMINATION"]}},
        {"name": "job", "type": "string"},
        {"name": "employee", "type": "hr.Employee"},
        {"name": "fleet", "type": "string"},
        {"name": "rank", "type": "string"},
        {"name": "lastDay", "type": ["null", {"type": "int", "logicalType": "date"}], "default": None},
        {"name": "cause", "type": ["null", "string"], "default": None},
    ],
}
_PROTO_FILES = (
    """name: "hr/employee.proto" package: "hr" syntax: "proto3"
    message_type { name: "Employee"
      field { name: "id" number: 1 type: TYPE_STRING }
      field { name: "name" number: 2 type: TYPE_STRING } }""",
    """name: "hr/change.proto" package: "hr" syntax: "proto3"
    dependency: "hr/employee.proto" dependency: "google/type/date.proto"
    enum_type { name: "Kind" value { name: "HIRE" number: 0 } value { name: "TERMINATION" number: 1 } }
    message_type { name: "Unused" }
    message_type { name: "Staff" nested_type { name: "Change"
      field { name: "kind" number: 1 type: TYPE_ENUM type_name: ".hr.Kind" }
      field { name: "job" number: 2 type: TYPE_STRING }
      field { name: "employee" number: 3 type: TYPE_MESSAGE type_name: ".hr.Employee" }
      field { name: "fleet" number: 4 type: TYPE_STRING }
      field { name: "rank" number: 5 type: TYPE_STRING }
      field { name: "lastDay" number: 6 type: TYPE_MESSAGE type_name: ".google.type.Date" }
      field { name: "cause" number: 7 type: TYPE_STRING oneof_index: 0 proto3_optional: true }
      oneof_decl { name: "_cause" } } }""",
)


def change(pilot: str, **fields: Any) -> dict[str, Any]:
    """A first officer of fleet A leaves at the end of 2026."""
    person = {"job": "PILOT", "employee": {"id": pilot, "name": UNMAPPED}, "fleet": "A", "rank": "SFO"}
    return {"kind": "TERMINATION", **person, "lastDay": date(2026, 12, 31), "cause": None, **fields}


def source(topic: str, airline: str = "test-air", **data: str) -> dict[str, Any]:
    return {
        "topic": topic,
        "when": "kind == 'TERMINATION' && job == 'PILOT'",
        "type": "pilotplan.resignation.v1",
        "data": {
            "airline": f"'{airline}'",
            "pilot": "employee.id",
            "position": "join('-', [fleet, lookup('ranks', rank)])",
            "last_day": "lastDay",
            "reason": "cause",
            **data,
        },
    }


def sources_text(*sources: dict[str, Any], **fields: Any) -> str:
    return json.dumps(
        {"tables": {"ranks": {"CPT": "CA", "SFO": "FO"}}, "sources": sources, **fields}, indent=1
    )


def avro(url: str, schema: Any = CHANGE, *, in_header: bool = False) -> Serialise:
    client = SchemaRegistryClient({"url": url})
    client.register_schema("hr/employee", Schema(json.dumps(EMPLOYEE), "AVRO"))
    whole = Schema(json.dumps(schema), "AVRO", [SchemaReference("hr.Employee", "hr/employee", 1)])
    return _serialise(AvroSerializer(client, whole, conf=_options(in_header)), lambda data: data)


def json_schema(url: str, *, in_header: bool = False) -> Serialise:
    schema, client = json.dumps({"title": "Change", "type": "object"}), SchemaRegistryClient({"url": url})
    serialiser = JSONSerializer(schema, client, conf=_options(in_header))
    return _serialise(serialiser, lambda data: json.loads(json.dumps(data, default=str)))


def protobuf(url: str, *, in_header: bool = False) -> Serialise:
    def message(data: dict[str, Any]) -> Any:
        day = {part: getattr(data["lastDay"], part) for part in ("year", "month", "day")}
        return json_format.ParseDict({**data, "lastDay": day}, kind())

    kind = message_class("hr.Staff.Change", *_PROTO_FILES)
    return protobuf_of(url, kind, message, in_header=in_header)


@cache
def message_class(name: str, *files: str) -> Any:
    pool = descriptor_pool.Default()
    for text in files:
        pool.AddSerializedFile(
            text_format.Parse(text, descriptor_pb2.FileDescriptorProto()).SerializeToString()
        )
    return message_factory.GetMessageClass(pool.FindMessageTypeByName(name))


def protobuf_of(url: str, kind: Any, message: Callable[[Any], Any], *, in_header: bool = False) -> Serialise:
    return _serialise(
        ProtobufSerializer(kind, SchemaRegistryClient({"url": url}), _options(in_header)), message
    )


def _options(in_header: bool) -> dict[str, Any]:
    place = {"schema.id.serializer": header_schema_id_serializer} if in_header else {}
    return {"subject.name.strategy": topic_subject_name_strategy, **place}


def _serialise(serialiser: Any, prepare: Callable[[Any], Any]) -> Serialise:
    def serialise(data: dict[str, Any]) -> tuple[bytes, list[tuple[str, bytes]]]:
        headers: list[Any] = []
        return serialiser(prepare(data), SerializationContext("hr", MessageField.VALUE, headers)), headers

    return serialise
