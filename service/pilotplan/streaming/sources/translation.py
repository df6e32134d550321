"""From any input record to its events, by way of the registry and the sources file where they apply."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic_core import to_json

from pilotplan.domain.errors import InputError, Problem, suggestion
from pilotplan.domain.events import Event
from pilotplan.files.faults import Faults, placed
from pilotplan.streaming.kafka import connect, frames
from pilotplan.streaming.kafka.envelopes import (
    TRANSLATED,
    check_size,
    decode,
    encode_event,
    json_in,
    parse_json,
    refusing_any_error,
)
from pilotplan.streaming.kafka.records import Record
from pilotplan.streaming.kafka.topics import Topics
from pilotplan.streaming.settings import BrokerSettings, variable
from pilotplan.streaming.sources.definitions import ProtobufDefinition, TopicDefinition, load_sources
from pilotplan.streaming.sources.expressions import Evaluator
from pilotplan.streaming.sources.mapping import SourceMapping
from pilotplan.streaming.sources.registry import NOT_INSTALLED, SchemaRegistry
from pilotplan.streaming.sources.rows import TopicSources
from pilotplan.streaming.sources.stated import FactName, StatedFacts, facts_of


@dataclass
class Translation:
    """With neither events nor problems, the record was skipped."""

    events: list[tuple[Event, Record]] = field(default_factory=list)
    """Each with a record that says the same and needs no registry and no mapping."""
    problems: list[Problem] = field(default_factory=list)

    @property
    def reason(self) -> str:
        return str(InputError(self.problems))


class Translator:
    def __init__(self, settings: BrokerSettings) -> None:
        """Raises InputError for settings, or a sources file, that cannot work."""
        topics = Topics(settings)
        self._plain_kinds = topics.plain_kinds
        self._retries = topics.retries
        self.registry = SchemaRegistry(settings) if settings.schema_registry_url else None
        if not self.registry and any(value for name, value in settings if name.startswith("schema_registry")):
            raise InputError(f"The schema registry's settings need {variable('schema_registry_url')}")
        self.mappings: dict[str, list[SourceMapping]] = {}
        """By topic."""
        self.withholds_letters = False
        self.stated = StatedFacts()
        self._sources: dict[str, TopicSources] = {}
        self._local_decoders: dict[str, Callable[[Record], Any]] = {}
        if settings.sources_file:
            self._load(settings.sources_file, reserved=(*topics.inputs, *topics.own))

    def _load(self, path: Path, reserved: Collection[str]) -> None:
        file, document = load_sources(path)
        self.withholds_letters = file.dead_letters == "place_only"
        self._evaluator = Evaluator(file.tables)
        faults = Faults()
        for number, definition in enumerate(file.sources):
            with faults.gathered(), placed(document.locate):
                if definition.topic in reserved:
                    cause = "is one of pilotplan's own topics; a source needs a topic that is not"
                    raise InputError([Problem(("sources", number, "topic"), cause)])
                mapping = SourceMapping(definition, number, self._evaluator)
                self.mappings.setdefault(definition.topic, []).append(mapping)
        read = {each.topic for each in file.sources}
        for name, topic in file.topics.items():
            with faults.gathered(), placed(document.locate):
                if name not in read:
                    cause = f"no source reads this topic{suggestion(name, read)}"
                    raise InputError([Problem(("topics", name), cause)])
                if topic.protobuf:
                    self._local_decoders[name] = _local_decoder(name, topic.protobuf, path.parent)
        faults.raise_any()
        for name, mappings in self.mappings.items():
            self._sources[name] = TopicSources(
                mappings, file.topics.get(name, TopicDefinition()), self.stated
            )

    def origin(self, record: Record) -> Record:
        """A dead letter that was sent again is read as if it were where it first stood."""
        return record.original() if record.topic == self._retries else record

    def translate(self, record: Record, not_after: datetime | None = None) -> Translation:
        """Raises SchemaPendingError or RowsUnknownError, and nothing else."""
        origin = self.origin(record)
        is_event = origin is not record and TRANSLATED in origin.headers
        try:
            if origin.topic in self.mappings and not is_event:
                return self._mapped(origin, not_after)
            return self._unmapped(origin, not_after)
        except InputError as error:
            place = origin.topic if origin.topic in self.mappings else ""
            return Translation(problems=[replace(each, place=place) for each in error.problems])

    def _unmapped(self, record: Record, not_after: datetime | None) -> Translation:
        is_framed = False
        if self.registry and (frame := self._binary_frame(record)):
            with refusing_any_error():
                value = to_json(self.registry.decode(record.topic, frame))
            headers = [header for header in record.headers if header[0] != frames.HEADER]
            record, is_framed = replace(record, value=value, headers=headers), True
        if b'"before"' in (record.value or b"") and (change := _change_in(record)):
            events = self._events_of_change(record, change, not_after)
            return Translation([(event, _in_place_of(record, event)) for event in events])
        event = decode(record, self._plain_kinds, not_after)
        return Translation([(event, _in_place_of(record, event) if is_framed else record)])

    def _events_of_change(self, record: Record, change: Any, not_after: datetime | None) -> list[Event]:
        """A row whose columns have pilotplan's names. If its id changes, the old id's fact is withdrawn."""
        try:
            event = decode(record, self._plain_kinds, not_after)
        except InputError as error:
            if connect.is_deleted(change):
                raise InputError([*error.problems, Problem((), connect.MAY_BE_THIN)]) from None
            raise
        if change["op"] == "u":
            with suppress(InputError):
                old = decode(replace(record, value=to_json(change | {"op": "d"})), self._plain_kinds)
                if _fact_names(old) != _fact_names(event):
                    return [replace(old, id=f"{old.id}-w1"), event]
        return [event]

    def _mapped(self, record: Record, not_after: datetime | None) -> Translation:
        with refusing_any_error():
            value, lacks_schema = self._value(record)
            self._evaluator.record = record
            mapped = self._sources[record.topic].events_of(record, value, lacks_schema, not_after)
        return Translation([(event, _in_place_of(record, event)) for event in mapped.events], mapped.problems)

    def _value(self, record: Record) -> tuple[Any, bool]:
        """None for a tombstone. The flag is true for JSON that has no schema to give its fields' types."""
        if record.value is None:
            return None, False
        if decoder := self._local_decoders.get(record.topic):
            check_size(record.value)
            frames.refuse_apicurio(record)
            return decoder(record), False
        if self.registry and (frame := self._binary_frame(record)):
            return self.registry.decode(record.topic, frame), False
        value = json_in(record)
        if not connect.is_wrapped(value):
            return value, True
        payload = connect.unwrapped(value)
        # A field may be named as the row has it, or as it stands in the record.
        return {"payload": payload, **payload} if isinstance(payload, dict) else payload, False

    def _binary_frame(self, record: Record) -> frames.Frame | None:
        """JSON needs no schema to be read, so it does not wait for the registry."""
        if record.value is None or (frame := frames.frame_of(record)) is None:
            return None
        check_size(frame.body)
        if frame.body.lstrip().startswith(b"{"):
            with suppress(InputError):
                parse_json(frame.body)
                return None
        frames.refuse_apicurio(record)
        return frame


def _local_decoder(topic: str, definition: ProtobufDefinition, folder: Path) -> Callable[[Record], Any]:
    try:
        from pilotplan.streaming.sources import protobuf

        return protobuf.local_decoder(definition, folder)
    except (ImportError, ValueError) as error:
        cause = NOT_INSTALLED if isinstance(error, ImportError) else str(error)
        raise InputError([Problem(("topics", topic, "protobuf"), cause)]) from None


def _change_in(record: Record) -> Any:
    """Debezium's envelope, if the record is one."""
    with refusing_any_error():
        value = json_in(record)
        value = connect.unwrapped(value) if connect.is_wrapped(value) else value
    return value if connect.is_change(value) and "specversion" not in value else None


def _fact_names(event: Event) -> list[FactName]:
    return list(facts_of(event.kind, event.data.to_data()))


def _in_place_of(record: Record, event: Event) -> Record:
    """It keeps nothing of the record but its place: not its key, its headers or any other field."""
    key, value, headers = encode_event(event)
    place = record.topic, record.partition, record.offset, record.timestamp_ms
    return Record(*place, key, value, [*headers, TRANSLATED])
