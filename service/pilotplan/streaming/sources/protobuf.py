"""Protobuf as plain data, by .proto text or by compiled descriptors, from a registry or from a file."""

import re
import subprocess
import sys
import tempfile
from base64 import b64decode, b64encode
from collections.abc import Callable, Iterable, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, json_format, message_factory
from google.protobuf.message import DecodeError

from pilotplan.domain.errors import InputError, quoted, suggestion
from pilotplan.streaming.kafka.frames import frame_of
from pilotplan.streaming.kafka.records import Record
from pilotplan.streaming.kafka.spellings import NEVER, decimal_number
from pilotplan.streaming.sources.definitions import ProtobufDefinition

Files = dict[str, descriptor_pb2.FileDescriptorProto]
COMPILE_SECONDS = 60
MAX_FILE_BYTES = 16 * 2**20
# Of the year 9999, after which Protobuf will not write a time as text.
_LAST_SECOND = 253_402_300_799
_TOP = "pilotplan-top.proto"
_FILE_NAME = re.compile(r"(?:\w[\w.-]*/)*\w[\w.-]*")
# Serialisers register no schema for these. By file, the Python package that has it compiled.
_BUILT_IN = {
    re.compile(r"google/(?:protobuf|type|api|rpc)/\w+\.proto"): "",
    re.compile(r"confluent/(?:meta|type/decimal|type/variant)\.proto"): "confluent_kafka.schema_registry.",
}
_WARNING = r"(?i)W\d{4} |.*warning"
_IMPORT = re.compile(r"""\bimport\s+(?:public\s+|weak\s+)?["']([^"'\n]+)["']""")


def decoder(schema: str, referenced: Mapping[str, str]) -> Callable[[bytes], Any]:
    """Each schema is .proto text, or a descriptor in Base64. Raises ValueError."""
    schemas = {**referenced, _TOP: schema}
    texts = {name: text for name, text in schemas.items() if not re.fullmatch("[A-Za-z0-9+/=]+", text)}
    files = {
        name: descriptor_pb2.FileDescriptorProto.FromString(b64decode(text))
        for name, text in schemas.items()
        if name not in texts
    }
    if texts:
        files |= _compiled(texts, files)
    if not files[_TOP].message_type:
        raise ValueError("it has no message")
    top = _pool(files, [_TOP]).FindFileByName(_TOP)
    classes: dict[tuple[int, ...], Any] = {}

    def decode(body: bytes) -> Any:
        indexes, start = _message_indexes(body)
        if indexes not in classes:
            found = top.message_types_by_name[files[_TOP].message_type[indexes[0]].name]
            for index in indexes[1:]:
                found = found.nested_types[index]
            classes[indexes] = message_factory.GetMessageClass(found)
        return _plain(classes[indexes].FromString(body[start:]))

    return decode


def local_decoder(definition: ProtobufDefinition, folder: Path) -> Callable[[Record], Any]:
    """Reads a record with or without Confluent's frame, and asks no registry. Raises ValueError."""
    files = (
        _compiled({_TOP: definition.text}, {})
        if definition.text
        else _files_at(folder / str(definition.file))
    )
    try:
        found = _pool(files, list(files)).FindMessageTypeByName(definition.message)
    except KeyError:
        known = [
            f"{file.package}.{each.name}".lstrip(".") for file in files.values() for each in file.message_type
        ]
        raise ValueError(
            f"there is no message {quoted(definition.message)}{suggestion(definition.message, known)}"
        ) from None
    except TypeError as error:
        raise ValueError(f"it is incomplete, so compile it with --include_imports: {error}") from None
    kind = message_factory.GetMessageClass(found)

    def decode(record: Record) -> Any:
        frame = frame_of(record)
        body = frame.body[_message_indexes(frame.body)[1] :] if frame else record.value or b""
        try:
            return _plain(kind.FromString(body))
        except DecodeError:
            raise InputError(f"the record is not a Protobuf message {definition.message}") from None

    return decode


def _files_at(path: Path) -> Files:
    """A .proto file, with those that it imports from its folder, or a descriptor set."""
    if path.suffix.lower() != ".proto":
        try:
            return {each.name: each for each in descriptor_pb2.FileDescriptorSet.FromString(_read(path)).file}
        except DecodeError:
            raise ValueError(f"{path} is neither a descriptor set nor named as a .proto file") from None
    texts, wanted = {}, [path.name]
    while wanted:
        if (name := wanted.pop()) not in texts and not _built_in(name):
            texts[name] = _read(path.parent / _checked(name)).decode("utf-8-sig", errors="replace")
            wanted += [each for each in _IMPORT.findall(texts[name]) if (path.parent / each).is_file()]
    return _compiled(texts, {})


def _read(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise ValueError(f"{path} is over the limit of {MAX_FILE_BYTES:,} bytes")
        return path.read_bytes()
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror}") from None


def _checked(name: str) -> str:
    if not _FILE_NAME.fullmatch(name):
        raise ValueError(f"{quoted(name)} is not a plain path for a .proto file")
    return name


def _compiled(texts: Mapping[str, str], known: Files) -> Files:
    """By protoc, in a process of its own, since it writes its complaints to standard error."""
    at_hand: Files = {}
    for name in (*known, *(each for text in texts.values() for each in _IMPORT.findall(text))):
        if name not in texts:
            _gather(name, known, at_hand)
    with tempfile.TemporaryDirectory() as directory:
        folder = Path(directory)
        (folder / "texts").mkdir()
        for name, text in texts.items():
            (path := folder / "texts" / _checked(name)).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
        (folder / "in").write_bytes(
            descriptor_pb2.FileDescriptorSet(file=at_hand.values()).SerializeToString()
        )
        protoc = [
            sys.executable,
            "-m",
            "grpc_tools.protoc",
            "-Itexts",
            "--descriptor_set_in=in",
            "-oout",
            *texts,
        ]
        try:
            done = subprocess.run(protoc, cwd=folder, capture_output=True, text=True, timeout=COMPILE_SECONDS)
        except subprocess.TimeoutExpired:
            raise ValueError(f"it does not compile within {COMPILE_SECONDS} seconds") from None
        if done.returncode:
            complaints = [line for line in done.stderr.splitlines() if not re.match(_WARNING, line)]
            raise ValueError(" ".join(complaints[:3]).replace("texts/", "").replace(f"{_TOP}:", "line "))
        compiled = descriptor_pb2.FileDescriptorSet.FromString((folder / "out").read_bytes())
    return {each.name: each for each in compiled.file}


def _pool(files: Files, names: Iterable[str]) -> Any:
    ordered: Files = {}
    for name in names:
        _gather(name, files, ordered)
    pool = descriptor_pool.DescriptorPool()
    for file in ordered.values():
        pool.Add(file)
    return pool


def _gather(name: str, files: Files, ordered: Files) -> bool:
    """Adds a file after its imports. False for one that is not to be had, which may only declare options."""
    if name in ordered:
        return True
    if (file := files.get(name) or _built_in(name)) is None:
        return False
    others = {other: each for other, each in files.items() if other != name}
    imports = [each for each in file.dependency if _gather(each, others, ordered)]
    public = [file.dependency[index] for index in file.public_dependency]
    file.name, file.dependency[:], file.weak_dependency[:] = name, imports, []
    file.public_dependency[:] = [index for index, each in enumerate(imports) if each in public]
    ordered[name] = file
    return True


def _built_in(name: str) -> descriptor_pb2.FileDescriptorProto | None:
    for pattern, package in _BUILT_IN.items():
        if pattern.fullmatch(name):
            try:
                module = import_module(f"{package}{name.removesuffix('.proto').replace('/', '.')}_pb2")
            except ModuleNotFoundError:
                return None
            return descriptor_pb2.FileDescriptorProto.FromString(module.DESCRIPTOR.serialized_pb)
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
    if name == "google.protobuf.Timestamp" and message.seconds > _LAST_SECOND:
        return NEVER.isoformat()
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
