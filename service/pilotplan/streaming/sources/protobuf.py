"""Protobuf as plain data, from the compiled descriptors that a registry gives."""

import re
from base64 import b64decode, b64encode
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, json_format, message_factory

from pilotplan.domain.errors import InputError
from pilotplan.streaming.kafka.spellings import decimal_number

_Field = descriptor_pb2.FieldDescriptorProto
_DECIMAL_FILE = "confluent/type/decimal.proto"


def is_source(schema: str) -> bool:
    """Whether it is the text of a .proto file, and not a descriptor in Base64."""
    return re.fullmatch(r"[A-Za-z0-9+/=]+", schema) is None


def decoder(schema: str, referenced: Mapping[str, str]) -> Callable[[bytes], Any]:
    files = {name: _descriptor(text) for name, text in referenced.items()}
    files["pilotplan-top.proto"] = _descriptor(schema)
    pool: Any = descriptor_pool.DescriptorPool()
    _add("pilotplan-top.proto", files, pool, set())
    top = pool.FindFileByName("pilotplan-top.proto")
    classes: dict[tuple[int, ...], Any] = {}

    def decode(body: bytes) -> Any:
        indexes, start = _message_indexes(body)
        if indexes not in classes:
            found = top.message_types_by_name[files[top.name].message_type[indexes[0]].name]
            for index in indexes[1:]:
                found = found.nested_types[index]
            classes[indexes] = message_factory.GetMessageClass(found)
        return _plain(classes[indexes].FromString(body[start:]))

    return decode


def _descriptor(schema: str) -> descriptor_pb2.FileDescriptorProto:
    if is_source(schema):
        raise ValueError("the registry gives it only as text, and not with format=serialized")
    return descriptor_pb2.FileDescriptorProto.FromString(b64decode(schema))


def _add(name: str, files: Mapping[str, Any], pool: Any, added: set[str]) -> bool:
    """False for an import that is not to be had. That does no harm if it only declares options."""
    if name in added:
        return True
    if (file := files.get(name) or _built_in(name)) is None:
        return False
    added.add(name)
    file.name = name
    imports = [each for each in file.dependency if _add(each, files, pool, added)]
    public = [file.dependency[index] for index in file.public_dependency]
    file.dependency[:], file.weak_dependency[:] = imports, []
    file.public_dependency[:] = [index for index, each in enumerate(imports) if each in public]
    pool.Add(file)
    return True


def _built_in(name: str) -> descriptor_pb2.FileDescriptorProto | None:
    """Serialisers register no schema for these."""
    if name == _DECIMAL_FILE:
        file = descriptor_pb2.FileDescriptorProto(package="confluent.type", syntax="proto3")
        fields = file.message_type.add(name="Decimal").field
        fields.add(name="value", number=1, type=_Field.TYPE_BYTES)
        fields.add(name="scale", number=3, type=_Field.TYPE_INT32)
        return file
    if known := re.fullmatch(r"google/(protobuf|type)/(\w+)\.proto", name):
        compiled = import_module(f"google.{known[1]}.{known[2]}_pb2").DESCRIPTOR.serialized_pb
        return descriptor_pb2.FileDescriptorProto.FromString(compiled)
    return None


def _message_indexes(body: bytes) -> tuple[tuple[int, ...], int]:
    """The way to the message through its file, and where the message starts. No steps means the first."""
    count, place = _zigzag(body, 0)
    indexes = []
    for _ in range(min(count, 100)):
        index, place = _zigzag(body, place)
        indexes.append(index)
    return tuple(indexes) or (0,), place


def _zigzag(body: bytes, place: int) -> tuple[int, int]:
    number = 0
    for length, byte in enumerate(body[place : place + 5]):
        number |= (byte & 0x7F) << 7 * length
        if byte < 0x80 and number % 2 == 0:
            return number // 2, place + length + 1
    raise InputError("the record does not say which message of its Protobuf schema it is")


def _plain(message: Any) -> Any:
    """Unlike Protobuf's own JSON, this keeps the fields' names, and 64-bit numbers as numbers."""
    name = message.DESCRIPTOR.full_name
    if name == "google.type.Date":
        return f"{message.year:04}-{message.month:02}" + (f"-{message.day:02}" if message.day else "")
    if name == "confluent.type.Decimal":
        return decimal_number(message.value, message.scale)
    is_wrapper = message.DESCRIPTOR.file.name == "google/protobuf/wrappers.proto"
    if name.startswith("google.protobuf.") and not is_wrapper and name != "google.protobuf.Any":
        return json_format.MessageToDict(message)
    fields = {field.name: _field(message, field) for field in message.DESCRIPTOR.fields}
    return fields["value"] if is_wrapper else fields


def _field(message: Any, field: Any) -> Any:
    value = getattr(message, field.name)
    if not field.is_repeated:
        return None if field.has_presence and not message.HasField(field.name) else _single(field, value)
    if field.message_type and field.message_type.GetOptions().map_entry:
        of_values = field.message_type.fields_by_name["value"]
        return {str(key): _single(of_values, each) for key, each in value.items()}
    return [_single(field, each) for each in value]


def _single(field: Any, value: Any) -> Any:
    if field.message_type:
        return _plain(value)
    if field.enum_type and value in field.enum_type.values_by_number:
        return field.enum_type.values_by_number[value].name
    return b64encode(value).decode() if isinstance(value, bytes) else value
