"""One entry of a sources file at work: from a record's value to an event."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

from pilotplan.domain.errors import InputError, Path, Problem, format_path, quoted, suggestion
from pilotplan.domain.events import EVENT_TYPES, Event, event_type
from pilotplan.domain.events.envelope import KINDS_BY_TYPE, in_data, parse_payload
from pilotplan.domain.parsing import fields_at
from pilotplan.files.text.documents import nearest
from pilotplan.streaming.kafka import connect
from pilotplan.streaming.kafka.envelopes import checked_time, plain_attributes, record_time
from pilotplan.streaming.kafka.records import Record
from pilotplan.streaming.kafka.spellings import clock_reading, instant, respelled
from pilotplan.streaming.sources.definitions import SourceDefinition
from pilotplan.streaming.sources.expressions import Evaluator, Expression, NullArgumentError
from pilotplan.streaming.sources.stated import NAMING

_SIGNS_OF_DELETION = {"__deleted", "__op", "op", "before"}
_IDS = ("pilot", "absence", "class", "course")
# Milliseconds since 1970 from 1973 on, and the microseconds and nanoseconds above them.
_MILLISECONDS = range(10**11, 10**14)


class Reading(NamedTuple):
    """How one record is to be read."""

    is_row: bool
    lacks_schema: bool
    not_after: datetime | None


class SourceMapping:
    def __init__(self, definition: SourceDefinition, number: int, evaluator: Evaluator) -> None:
        """`number` counts from 0. Raises InputError with every fault, by its path in the file."""
        self.topic = definition.topic
        self.name = f"{definition.topic}, source {number + 1}"
        self.kind = KINDS_BY_TYPE.get(definition.type, "")
        self.valued: set[Path] = set()
        """The expressions that have given something other than null."""
        self.expressions: dict[Path, Expression] = {}
        self._number = number
        self._data = definition.data
        problems = list(self._compile(definition, evaluator))
        self.fields = self._fields_of(self.expressions)
        """The name of every field that an expression reads."""
        self.can_withdraw = self.kind in connect.WITHDRAWALS
        self.deleted = definition.deleted or self._usual_deletion()
        if self.kind and self.deleted == "withdraw" and not self.can_withdraw:
            problems.append(Problem(("deleted",), f"a {self.kind} event cannot be withdrawn"))
        if problems:
            raise InputError(replace(each, path=("sources", number, *each.path)) for each in problems)
        self._naming = {name: each for name, each in self._data.items() if name in NAMING.get(self.kind, ())}
        naming = [path for path in self.expressions if path[0] == "data" and path[1] in self._naming]
        self.deciding_fields = self._fields_of(naming) | self._fields_of({("when",)} & {*self.expressions})
        """Those that decide whether a row has a fact, and which."""
        self.detail_fields = self._fields_of(path for path in self.expressions if path[0] == "data")
        self.detail_fields -= self._fields_of(naming)
        self._id_fields = self._fields_of(path for path in self.expressions if path[-1] in _IDS)
        self._undeclared = {
            name: path for path, each in self.expressions.items() for name in sorted(each.undeclared_fields)
        }

    def _usual_deletion(self) -> str:
        if self.fields & _SIGNS_OF_DELETION:
            return "map"
        return "withdraw" if self.can_withdraw else "skip"

    def _fields_of(self, paths: Iterable[Path]) -> set[str]:
        return {name for path in paths for name in self.expressions[path].fields}

    def event_of(self, record: Record, value: Any, reading: Reading) -> Event | None:
        """None for a record that is not for this source. Raises InputError to refuse it."""
        is_withdrawal = self.deleted != "map" and connect.is_deleted(value)
        if is_withdrawal:
            if self.deleted == "skip":
                return None
            value = as_it_was(value)
        try:
            doubts = self._read_columns(value, reading.is_row) if reading.lacks_schema else []
            # A column that only `data` reads does no harm in a row that is skipped.
            if any(each.path == ("when",) for each in doubts):
                raise InputError(doubts)
            if not self._is_wanted(value):
                return None
            if doubts:
                raise InputError(doubts)
            return self._event(record, value, is_withdrawal, reading.not_after)
        except InputError as error:
            raise InputError(map(self._named, error.problems)) from None

    def naming_data(self, value: Any) -> dict[str, Any]:
        """What names the fact of a row that need not pass the filter. Empty if that cannot be told."""
        try:
            return dict(respelled(self.kind, self._filled(self._naming, ("data",), value)))
        except InputError:
            return {}

    def time_of(self, record: Record, value: Any, not_after: datetime | None) -> datetime:
        """Raises InputError."""
        given = self._evaluate(("time",), value) if ("time",) in self.expressions else None
        return checked_time(record_time(record) if given is None else instant(given), not_after)

    def _event(self, record: Record, value: Any, is_withdrawal: bool, not_after: datetime | None) -> Event:
        data = self._filled(self._data, ("data",), value)
        time = self.time_of(record, value, not_after)
        try:
            data = respelled(self.kind, connect.withdrawn(self.kind, data) if is_withdrawal else data)
            payload = parse_payload(self.kind, data)
        except InputError as error:
            raise in_data(error) from None
        attributes = plain_attributes(record, self.kind)
        return Event(
            self.kind, f"{attributes['id']}-{self._number + 1:03}", attributes["source"], time, payload
        )

    def _read_columns(self, value: Any, is_row: bool) -> list[Problem]:
        """With no schema, a column's type shows only in its value. Gives the columns that cannot be read."""
        row = value["after"] if connect.is_change(value) and "after" in value else value
        doubts = []
        for name, path in self._undeclared.items() if isinstance(row, dict) else ():
            column = row.get(name)
            if type(column) is str:
                if connect.looks_like_decimal(column, is_id=is_row and name in self._id_fields):
                    advice = f"Or write decimal({name}, SCALE) if it is one, and text({name}) if it is not"
                    reader = ("when",) if self._when_reads(name) else path
                    doubts.append(Problem(reader, f"{connect.unread_decimal(column)}. {advice}"))
            elif type(column) is int:
                # Debezium writes a time that has a zone as text. Other programs keep milliseconds too.
                if is_row and column >= _MILLISECONDS.start:
                    row[name] = clock_reading(column, is_certain=column not in _MILLISECONDS)
            elif connect.is_variable_decimal(column) and "scale" not in self.fields:
                row[name] = connect.variable_decimal(column)
        return doubts

    def _when_reads(self, name: str) -> bool:
        return ("when",) in self.expressions and name in self.expressions["when",].undeclared_fields

    def _is_wanted(self, value: Any) -> bool:
        if (when := self.expressions.get(("when",))) is None:
            return True
        try:
            result = when(value)
        except NullArgumentError:
            # Records of other kinds lack the fields that the filter looks into.
            return False
        except ValueError as error:
            raise InputError([Problem(("when",), str(error))]) from None
        # JMESPath counts 0 as true.
        return bool(result) or type(result) in (int, float)

    def _filled(self, shape: Any, path: Path, value: Any) -> Any:
        if isinstance(shape, dict):
            return {name: self._filled(each, (*path, name), value) for name, each in shape.items()}
        if isinstance(shape, list):
            return [self._filled(each, (*path, index), value) for index, each in enumerate(shape)]
        return self._evaluate(path, value)

    def _evaluate(self, path: Path, value: Any) -> Any:
        try:
            result = self.expressions[path](value)
        except ValueError as error:
            raise InputError([Problem(path, str(error))]) from None
        if result is not None:
            self.valued.add(path)
        return result

    def _named(self, problem: Problem) -> Problem:
        """With the topic, the field, and the expression that gave its value."""
        path = problem.path
        if giver := nearest({(): None, **self.expressions}, path):
            cause = (
                "is null in this record" if problem.cause == "missing" and path in self.expressions else None
            )
            return Problem((), f"{format_path(path)} = {giver.text}: {cause or problem.cause}", self.name)
        # The fault lies between fields, as where none of two dates has a value.
        within = {at[len(path) :]: each for at, each in self.expressions.items() if at[: len(path)] == path}
        listed = ", ".join(f"{format_path(at)} = {each.text}" for at, each in within.items())
        return Problem(path, problem.cause + (f" ({listed})" if listed else ""), self.name)

    def _compile(self, definition: SourceDefinition, evaluator: Evaluator) -> Iterator[Problem]:
        given = definition.model_dump(include={"when", "time"}, exclude_none=True) | {"data": definition.data}
        for path, text in _leaves(given, ()):
            try:
                if text is None:
                    raise ValueError("needs an expression")
                self.expressions[path] = Expression(_as_text(text), evaluator)
            except ValueError as error:
                yield Problem(path, str(error))
        if self.kind:
            yield from self._field_faults(definition.data, ())
        else:
            hint = suggestion(definition.type, map(event_type, EVENT_TYPES))
            yield Problem(("type",), f"unknown type or version {quoted(definition.type)}{hint}")

    def _field_faults(self, shape: Any, path: Path) -> Iterator[Problem]:
        """An event may have fields that pilotplan does not know. In a mapping, one is a slip."""
        if isinstance(shape, list):
            for index, each in enumerate(shape):
                yield from self._field_faults(each, (*path, index))
        elif isinstance(shape, dict) and (fields := fields_at(EVENT_TYPES[self.kind].payload, path)):
            for name in (name for name, field in fields.items() if field.is_required() and name not in shape):
                yield Problem(("data", *path, name), "missing")
            for name, each in shape.items():
                if name in fields:
                    yield from self._field_faults(each, (*path, name))
                else:
                    yield Problem(("data", *path, name), f"unknown field{suggestion(name, fields)}")


def as_it_was(value: dict[str, Any]) -> dict[str, Any]:
    """The row before its change, where the mapping looks for a row."""
    if not connect.is_change(value):
        return value
    earlier = {**value, "after": value.get("before")}
    return {**earlier, "payload": earlier} if "payload" in value else earlier


def _as_text(scalar: Any) -> str:
    return str(scalar).lower() if isinstance(scalar, bool) else str(scalar).strip()


def _leaves(shape: Any, path: Path) -> Iterator[tuple[Path, Any]]:
    if not isinstance(shape, dict | list):
        yield path, shape
        return
    for step, each in shape.items() if isinstance(shape, dict) else enumerate(shape):
        yield from _leaves(each, (*path, step))
