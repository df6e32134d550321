"""One entry of a sources file at work: from a record's value to an event."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any

from pilotplan.domain.errors import InputError, Path, Problem, format_path, quoted, suggestion
from pilotplan.domain.events import EVENT_TYPES, Event, event_type, parse_event
from pilotplan.domain.events.envelope import KINDS_BY_TYPE, in_data
from pilotplan.domain.parsing import fields_at
from pilotplan.files.text.documents import nearest
from pilotplan.streaming.kafka import connect
from pilotplan.streaming.kafka.envelopes import plain_attributes, record_time
from pilotplan.streaming.kafka.records import Record
from pilotplan.streaming.kafka.spellings import instant, respelled
from pilotplan.streaming.sources.definitions import SourceDefinition
from pilotplan.streaming.sources.expressions import Evaluator, Expression, NullArgumentError

_SIGNS_OF_DELETION = {"__deleted", "__op", "op", "before"}


class SourceMapping:
    def __init__(self, definition: SourceDefinition, number: int, evaluator: Evaluator) -> None:
        """`number` counts from 0. Raises InputError with every fault, by its path in the file."""
        self.topic = definition.topic
        self.name = f"{definition.topic}, source {number + 1}"
        self.valued: set[Path] = set()
        """The expressions that have given something other than null."""
        self.expressions: dict[Path, Expression] = {}
        self._number = number
        self._kind = KINDS_BY_TYPE.get(definition.type, "")
        self._data = definition.data
        problems = list(self._compile(definition, evaluator))
        is_mapped = any(each.fields & _SIGNS_OF_DELETION for each in self.expressions.values())
        can_withdraw = self._kind in connect.WITHDRAWALS
        self._deleted = definition.deleted or ("map" if is_mapped else "withdraw" if can_withdraw else "skip")
        if self._kind and self._deleted == "withdraw" and not can_withdraw:
            problems.append(Problem(("deleted",), f"a {self._kind} event cannot be withdrawn"))
        if problems:
            raise InputError(replace(each, path=("sources", number, *each.path)) for each in problems)

    def event_of(self, record: Record, value: Any, not_after: datetime | None) -> Event | None:
        """None for a record that is not for this source. Raises InputError to refuse it."""
        withdrawal = {}
        if self._deleted != "map" and connect.is_deleted(value):
            if self._deleted == "skip":
                return None
            withdrawal = connect.WITHDRAWALS[self._kind]
            value = _as_it_was(value)
        try:
            return self._event(record, value, withdrawal, not_after) if self._is_wanted(value) else None
        except InputError as error:
            raise InputError(map(self._named, error.problems)) from None

    def _event(
        self, record: Record, value: Any, withdrawal: dict[str, Any], not_after: datetime | None
    ) -> Event:
        data = self._filled(self._data, ("data",), value) | withdrawal
        time = self._evaluate(("time",), value) if ("time",) in self.expressions else None
        try:
            data = respelled(self._kind, data)
        except InputError as error:
            raise in_data(error) from None
        event: dict[str, Any] = {**plain_attributes(record, self._kind), "data": data}
        event["id"] += f"-{self._number + 1:03}"
        event["time"] = record_time(record) if time is None else instant(time)
        return parse_event(event, not_after=not_after)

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
        if self._kind:
            yield from self._field_faults(definition.data, ())
        else:
            hint = suggestion(definition.type, map(event_type, EVENT_TYPES))
            yield Problem(("type",), f"unknown type or version {quoted(definition.type)}{hint}")

    def _field_faults(self, shape: Any, path: Path) -> Iterator[Problem]:
        """An event may have fields that pilotplan does not know. In a mapping, one is a slip."""
        if isinstance(shape, list):
            for index, each in enumerate(shape):
                yield from self._field_faults(each, (*path, index))
        elif isinstance(shape, dict) and (fields := fields_at(EVENT_TYPES[self._kind].payload, path)):
            for name in (name for name, field in fields.items() if field.is_required() and name not in shape):
                yield Problem(("data", *path, name), "missing")
            for name, each in shape.items():
                if name in fields:
                    yield from self._field_faults(each, (*path, name))
                else:
                    yield Problem(("data", *path, name), f"unknown field{suggestion(name, fields)}")


def _as_it_was(value: dict[str, Any]) -> dict[str, Any]:
    """A deleted row where the mapping looks for it."""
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
