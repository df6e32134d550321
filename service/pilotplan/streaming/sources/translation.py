"""From any input record to its events, by way of the registry and the sources file where they apply."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from pydantic_core import to_json

from pilotplan.domain.errors import InputError, Problem
from pilotplan.domain.events import Event
from pilotplan.files.faults import Faults, placed
from pilotplan.streaming.kafka import connect, frames
from pilotplan.streaming.kafka.envelopes import (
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
from pilotplan.streaming.sources.definitions import load_sources
from pilotplan.streaming.sources.expressions import Evaluator
from pilotplan.streaming.sources.mapping import SourceMapping
from pilotplan.streaming.sources.registry import SchemaRegistry

# Marks an event that a mapping made, which must not be mapped again if it is refused and sent again.
TRANSLATED = ("pilotplan-translated", b"true")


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
        if settings.sources_file:
            file, document = load_sources(settings.sources_file)
            self.withholds_letters = file.dead_letters == "place_only"
            self._evaluator = Evaluator(file.tables)
            faults, mappings = Faults(), defaultdict(list)
            for number, definition in enumerate(file.sources):
                with faults.gathered(), placed(document.locate):
                    if definition.topic in (*topics.inputs, *topics.own):
                        cause = "is one of pilotplan's own topics; a source needs a topic that is not"
                        raise InputError([Problem(("sources", number, "topic"), cause)])
                    mappings[definition.topic].append(SourceMapping(definition, number, self._evaluator))
            faults.raise_any()
            self.mappings = dict(mappings)

    def origin(self, record: Record) -> Record:
        """A dead letter that was sent again is read as if it were where it first stood."""
        return record.original() if record.topic == self._retries else record

    def translate(self, record: Record, not_after: datetime | None = None) -> Translation:
        """Raises SchemaPendingError, and nothing else."""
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
        if self.registry and (frame := self._binary_frame(record)):
            with refusing_any_error():
                value = to_json(self.registry.decode(frame))
            headers = [header for header in record.headers if header[0] != frames.HEADER]
            event = decode(replace(record, value=value, headers=headers), self._plain_kinds, not_after)
            return Translation([(event, _in_place_of(record, event))])
        return Translation([(decode(record, self._plain_kinds, not_after), record)])

    def _mapped(self, record: Record, not_after: datetime | None) -> Translation:
        result = Translation()
        # Debezium follows each deletion with a tombstone.
        if record.value is None:
            return result
        with refusing_any_error():
            value = self._value(record)
            self._evaluator.record = record
            for mapping in self.mappings[record.topic]:
                try:
                    if event := mapping.event_of(record, value, not_after):
                        result.events.append((event, _in_place_of(record, event)))
                except InputError as error:
                    result.problems += error.problems
        return result

    def _value(self, record: Record) -> Any:
        frame = self._binary_frame(record) if self.registry else None
        value = self.registry.decode(frame) if self.registry and frame else json_in(record)
        if not connect.is_wrapped(value):
            return value
        payload = connect.unwrapped(value)
        # A field may be named as the row has it, or as it stands in the record.
        return {"payload": payload, **payload} if isinstance(payload, dict) else payload

    def _binary_frame(self, record: Record) -> frames.Frame | None:
        """JSON needs no schema to be read, so it does not wait for the registry."""
        if record.value is None or (frame := frames.frame_of(record)) is None:
            return None
        check_size(frame.body)
        if frame.body.lstrip().startswith(b"{"):
            with suppress(InputError):
                parse_json(frame.body)
                return None
        return frame


def _in_place_of(record: Record, event: Event) -> Record:
    """It keeps nothing of the record but its place: not its key, its headers or any other field."""
    key, value, headers = encode_event(event)
    place = record.topic, record.partition, record.offset, record.timestamp_ms
    return Record(*place, key, value, [*headers, TRANSLATED])
