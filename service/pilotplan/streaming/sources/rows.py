"""The sources of one topic at work. Where its records are a table's rows, they follow each row's life."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from hashlib import blake2b
from typing import Any, NamedTuple

from pilotplan.domain.errors import InputError, Problem
from pilotplan.domain.events import Event, parse_event
from pilotplan.streaming.kafka import connect
from pilotplan.streaming.kafka.envelopes import parse_json, plain_attributes, record_time
from pilotplan.streaming.kafka.records import Record
from pilotplan.streaming.sources.definitions import TopicDefinition
from pilotplan.streaming.sources.mapping import Reading, SourceMapping, as_it_was
from pilotplan.streaming.sources.stated import FactName, FactsByName, StatedFacts, Statement, facts_of

_TOMBSTONE = (
    "the record is a tombstone, and it cannot be told which fact to take back. "
    f"{connect.NEEDS_DELETED_ROW}. If it takes nothing back, give the source `deleted: skip`"
)
_THIN = f"the deleted row holds only its key, so its fact cannot be taken back. {connect.NEEDS_OLD_ROW}"
_TRUNCATED = (
    "the table was truncated, which names no rows, so their facts still stand. "
    "Withdraw them with events, and empty the table with DELETE in future"
)
# What Debezium puts into a column that it was not told of, if the column may not be null.
_FILLERS = ("", 0, "AA==", "1970-01-01T00:00:00Z", "1970-01-01T00:00:00.000000Z", "1970-01-01")


@dataclass
class Mapped:
    events: list[Event] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    refused_kinds: set[str] = field(default_factory=set)


class _Lapsed(NamedTuple):
    """A fact that a row stated before its change."""

    data: dict[str, Any]
    time: datetime
    place: str = ""


class TopicSources:
    def __init__(
        self, mappings: Sequence[SourceMapping], topic: TopicDefinition, stated: StatedFacts
    ) -> None:
        self._mappings = mappings
        self._records = topic.records
        self._stated = stated
        self._withdrawing = [each for each in mappings if each.can_withdraw]
        # A source that picks out kinds of change takes them as messages. A later change undoes none.
        choosy = {each.kind for each in mappings if each.fields & {"op", "__op", "before"}}
        self._following = [each for each in self._withdrawing if each.kind not in choosy]
        self._following_kinds = {each.kind for each in self._following}
        self._deciding_fields = {name for each in self._withdrawing for name in each.deciding_fields}
        deleting = [each for each in mappings if each.deleted == "withdraw"]
        self._deleting_kinds = {each.kind for each in deleting}
        self._tombstone_kinds = {each.kind for each in deleting if "after" not in each.fields}
        self._needing_old_rows = [
            each for each in self._withdrawing if each in deleting or "before" in each.fields
        ]
        self._hides_deletions: dict[int, bool] = {}
        """By partition, whether its last record was a row that has no means to say that it is deleted."""

    def events_of(self, record: Record, value: Any, lacks_schema: bool, not_after: datetime | None) -> Mapped:
        """Raises InputError to refuse the record for every source, or RowsUnknownError."""
        is_row = self._records == "rows" or (self._records is None and connect.is_row(value, record))
        if value is None:
            return self._after_tombstone(record, is_row)
        is_marked = isinstance(value, dict) and ("__deleted" in value or connect.is_change(value))
        self._hides_deletions[record.partition] = isinstance(value, dict) and not is_marked
        reading = Reading(is_row, lacks_schema and self._records != "messages", not_after)
        mapped = _mapped_by(self._mappings, record, value, reading)
        if not (is_row and isinstance(value, dict)):
            return mapped
        if value.get("op") == "t" and "source" in value:
            if self._deleting_kinds:
                mapped.problems.append(Problem((), _TRUNCATED, record.topic))
        elif (
            connect.is_deleted(value)
            and not mapped.events
            and _is_thin(record, value, self._needing_old_rows)
        ):
            mapped.problems = [Problem((), _THIN, record.topic)]
        else:
            is_unread_deletion = bool(mapped.problems) and connect.is_deleted(value)
            if is_unread_deletion and not mapped.events and self._stated_by(record):
                # Whatever the row held at its end, what it last stated is taken back.
                mapped = Mapped()
            elif is_unread_deletion:
                mapped.problems.append(Problem((), connect.MAY_BE_THIN, record.topic))
            mapped.events = self._with_row_followed(record, value, reading, mapped)
        return mapped

    def _with_row_followed(self, record: Record, value: Any, reading: Reading, mapped: Mapped) -> list[Event]:
        place, row = connect.log_place(value, record), _row_hash(record)
        said = [(event, _facts_in(event)) for event in mapped.events]
        named = {name: data for _, facts in said for name, data in facts.items()}
        if not connect.is_deleted(value):
            earlier = self._earlier_facts(record, row, value, reading)
        elif not mapped.events:
            # Columns' defaults can make a row that holds only its key look like a whole one.
            earlier = self._stated_by(record)
        else:
            earlier = {}
        events: list[Event] = []
        for name, fact in earlier.items():
            if name not in named and name[0] not in mapped.refused_kinds:
                time = max(fact.time, self._time_of_change(name[0], record, value, reading))
                events.append(
                    self._withdrawal(record, name, fact._replace(time=time, place=place), len(events))
                )
        for event, facts in said:
            step = 1 if any(named.values()) else self._step(record.topic, row, named, event.time, place)
            events.append(self._placed(record.topic, row, event, facts, place, step))
        return events

    def _stated_by(self, record: Record) -> dict[FactName, _Lapsed]:
        """The facts that go if this row is deleted."""
        if not (record.key and self._deleting_kinds):
            return {}
        return _of_kinds(self._stated.of_row(record.topic, _row_hash(record)), self._deleting_kinds)

    def _earlier_facts(
        self, record: Record, row: str, value: Any, reading: Reading
    ) -> dict[FactName, _Lapsed]:
        if connect.is_change(value):
            before, after = value.get("before"), value.get("after")
            if value["op"] == "c" or not isinstance(after, dict):
                return {}
            if isinstance(before, dict):
                if all(before.get(name) == after.get(name) for name in self._deciding_fields):
                    return {}
                earlier = _mapped_by(self._withdrawing, record, as_it_was(value), reading)
                # A row that was refused as it stood may have stated a fact before that.
                if not earlier.problems and not _is_thin(record, value, self._withdrawing):
                    return dict(_standing(earlier.events))
        return self._remembered_facts(record, row, value)

    def _remembered_facts(self, record: Record, row: str, value: Any) -> dict[FactName, _Lapsed]:
        if not self._following:
            return {}
        self._stated.require_current()
        found = self._stated.of_row(record.topic, row) if row else {}
        if self._stated.has_facts_of_unknown_rows(record.topic):
            # With no key to go by, a row is taken for the one that stated the fact that it names.
            for mapping in self._following:
                for name in facts_of(mapping.kind, mapping.naming_data(value)):
                    if (statement := self._stated.latest(record.topic, name)) and not statement.row:
                        found[name] = statement
        return _of_kinds(found, self._following_kinds)

    def _after_tombstone(self, record: Record, is_row: bool) -> Mapped:
        """It takes back whatever its row still states, which is nothing if the deletion came before it."""
        if not self._tombstone_kinds or self._records == "messages":
            return Mapped()
        row = _row_hash(record)
        follows_marked_row = not self._hides_deletions.get(record.partition, True)
        found = self._stated.of_row(record.topic, row) if (is_row or follows_marked_row) and row else {}
        events: list[Event] = []
        for name, fact in _of_kinds(found, self._tombstone_kinds).items():
            # A tombstone has no fields to give the source's own time, so it follows its row at once.
            has_own_time = any(
                ("time",) in each.expressions for each in self._mappings if each.kind == name[0]
            )
            time = fact.time if has_own_time else max(fact.time, record_time(record))
            place = fact.place if time == fact.time else ""
            events.append(self._withdrawal(record, name, fact._replace(time=time, place=place), len(events)))
        is_sure = events or (is_row and row and not self._stated.has_facts_of_unknown_rows(record.topic))
        if not is_sure and not follows_marked_row:
            raise InputError(_TOMBSTONE)
        return Mapped(events)

    def _time_of_change(self, kind: str, record: Record, value: Any, reading: Reading) -> datetime:
        mapping = next(each for each in self._mappings if each.kind == kind)
        try:
            return mapping.time_of(record, value, reading.not_after)
        except InputError:
            return record_time(record)

    def _step(self, topic: str, row: str, names: Iterable[FactName], time: datetime, place: str) -> int:
        """If time and place tie, a withdrawal goes before another row's statement, and after its own.

        That is the order of a reload, and of a row whose key changes.
        """
        if not place:
            self._stated.require_current()
        own = (time, place, row)
        earlier = (self._stated.latest(topic, name) for name in names)
        return 1 if any(each and (each.time, each.place, each.row) == own for each in earlier) else 0

    def _withdrawal(self, record: Record, name: FactName, fact: _Lapsed, number: int) -> Event:
        """Takes the fact back at the time and place that it is given with."""
        kind, row, attributes = name[0], _row_hash(record), plain_attributes(record, name[0])
        attributes["id"] += f"-w{number + 1}"
        event = parse_event({**attributes, "time": fact.time, "data": connect.withdrawn(kind, fact.data)})
        step = self._step(record.topic, row, [name], fact.time, fact.place)
        return self._placed(record.topic, row, event, {name: None}, fact.place, step)

    def _placed(self, topic: str, row: str, event: Event, facts: FactsByName, place: str, step: int) -> Event:
        """Of two facts with one time the greater id wins, so the id starts with the place in the log."""
        id = f"{place}.{step}/{event.id}/{row}"
        for name, data in facts.items():
            self._stated.note(topic, name, Statement(event.time, connect.ROW_SOURCE, id, place, row, data))
        return Event(event.kind, id, connect.ROW_SOURCE, event.time, event.data)


def _is_thin(record: Record, value: dict[str, Any], mappings: Sequence[SourceMapping]) -> bool:
    """Whether the old row lacks its columns, as under PostgreSQL's default replica identity."""
    row = value.get("before") if connect.is_change(value) else value
    if not mappings or not isinstance(row, dict):
        return bool(mappings)
    columns = {name: each for name, each in row.items() if name != "payload" and name[:2] != "__"}
    filled = {name for name, each in columns.items() if each is not None and each not in _FILLERS}
    details = {name for each in mappings for name in each.detail_fields}
    if filled & details - _key_columns(record):
        return False
    # A column that has a default is given that, so a filler in a column that is read is a sign too.
    has_filler = any(columns.get(name) in _FILLERS for name in details)
    return has_filler or len(filled) <= max(1, len(_key_columns(record)))


def _facts_in(event: Event) -> FactsByName:
    return facts_of(event.kind, event.data.to_data())


def _mapped_by(mappings: Sequence[SourceMapping], record: Record, value: Any, reading: Reading) -> Mapped:
    mapped = Mapped()
    for mapping in mappings:
        try:
            if event := mapping.event_of(record, value, reading):
                mapped.events.append(event)
        except InputError as error:
            mapped.problems += error.problems
            mapped.refused_kinds.add(mapping.kind)
    return mapped


def _standing(events: Iterable[Event]) -> Iterator[tuple[FactName, _Lapsed]]:
    for event in events:
        for name, data in _facts_in(event).items():
            if data is not None:
                yield name, _Lapsed(data, event.time)


def _of_kinds(found: dict[FactName, Statement], kinds: set[str]) -> dict[FactName, _Lapsed]:
    return {
        name: _Lapsed(each.data, each.time, each.place)
        for name, each in found.items()
        if each.data is not None and name[0] in kinds
    }


def _row_hash(record: Record) -> str:
    """The key itself may be a pilot's id, and an event's id is logged."""
    return blake2b(record.key, digest_size=8).hexdigest() if record.key else ""


def _key_columns(record: Record) -> set[str]:
    with suppress(InputError):
        key = parse_json(record.key or b"")
        key = key["payload"] if connect.is_wrapped(key) else key
        if isinstance(key, dict):
            return set(key)
    return set()
