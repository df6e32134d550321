"""JMESPath, with functions for look-up tables, dates, decimals and a record's key and headers."""

import re
from base64 import b64decode
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from functools import partial
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import jmespath
from jmespath import exceptions, functions
from jmespath.visitor import Options, TreeInterpreter

from pilotplan.domain.errors import quoted, suggestion
from pilotplan.streaming.kafka import connect
from pilotplan.streaming.kafka.records import Record
from pilotplan.streaming.kafka.spellings import (
    ClockNumber,
    ClockText,
    clock_reading,
    day_of,
    decimal_number,
    plain_number,
)

Tables = Mapping[str, Mapping[str, Any]]
_TEXT: Any = {"types": ["string"]}
_ANY: Any = {"types": []}
_AND_MORE: Any = {"types": [], "variadic": True}
# The most arguments of those of our functions that have an optional one.
_MOST_ARGUMENTS = {"lookup": 3, "day": 2, "month": 2, "decimal": 2}
# These say what a column holds, so that nothing need be guessed of it.
_DECLARATIONS = ("decimal", "text")

# JMESPath knows a value's type by the name of its class.
_types: Any = functions
for _class, _type in ((ClockNumber, "number"), (ClockText, "string")):
    _types.TYPES_MAP[_class.__name__] = _type
    _types.REVERSE_TYPES_MAP[_type] += (_class.__name__,)


class NullArgumentError(ValueError):
    """A function was given a field that the record lacks."""


class Evaluator(functions.Functions):
    """Evaluates expressions on the value of `record`."""

    record: Record

    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self.visit = TreeInterpreter(Options(custom_functions=self)).visit

    @functions.signature(_TEXT, _AND_MORE)
    def _func_lookup(self, table: str, code: Any, *default: Any) -> Any:
        entries = self.tables[table]
        key = str(code).lower() if isinstance(code, bool) else str(code).strip()
        if code is not None and key in entries:
            return entries[key]
        if default or code is None:
            return default[0] if default else None
        raise ValueError(f"the table {quoted(table)} has no entry for {quoted(code)}")

    @functions.signature(_AND_MORE)
    def _func_day(self, value: Any, zone: str | None = None) -> str | None:
        return None if value is None else day_of(value, _zone(zone) if zone else None).isoformat()

    @functions.signature(_AND_MORE)
    def _func_month(self, value: Any, zone: str | None = None) -> str | None:
        return None if value is None else str(self._func_day(value, zone))[:7]

    @functions.signature(_ANY)
    def _func_local(self, value: Any) -> Any:
        return value if getattr(value, "is_certain", False) else clock_reading(value)

    @functions.signature(_ANY)
    def _func_utc(self, value: Any) -> Any:
        if isinstance(value, str):
            return f"{value}Z" if re.fullmatch(r".{10}[T ][0-9:.]+", value) else str(value)
        return int(value) if isinstance(value, ClockNumber) else value

    @functions.signature(_AND_MORE)
    def _func_decimal(self, value: Any, scale: Any = 0) -> Any:
        if connect.is_variable_decimal(value):
            return connect.variable_decimal(value)
        if isinstance(value, float) and value.is_integer():
            return int(value)
        if not isinstance(value, str):
            return value
        # Base64 that starts with a digit would be a negative number of an odd size, so digits are digits.
        if re.fullmatch(r"-?[0-9]{1,60}(\.[0-9]{1,60})?", value):
            return plain_number(Decimal(value))
        try:
            unscaled = b64decode(value, validate=True)
        except ValueError:
            unscaled = b""
        if not unscaled or type(scale) is not int:
            raise ValueError(f"decimal() needs digits or Base64, and a whole scale, got {quoted(value)}")
        return decimal_number(unscaled, scale)

    @functions.signature(_ANY)
    def _func_text(self, value: Any) -> Any:
        return value

    @functions.signature(_TEXT)
    def _func_header(self, name: str) -> str | None:
        return self.record.header(name)

    @functions.signature()
    def _func_record_key(self) -> str | None:
        return None if self.record.key is None else self.record.key.decode(errors="replace")


class Expression:
    def __init__(self, text: str, evaluator: Evaluator) -> None:
        """Raises ValueError, with the cause."""
        self.text = text
        self._evaluator = evaluator
        try:
            # As JMESPath reads them, these would be fields, which no record has.
            self._tree: Any = jmespath.compile(f"`{text}`" if _is_constant(text) else text).parsed
        except (exceptions.JMESPathError, RecursionError) as error:
            column = int(getattr(error, "lex_position", 0) or getattr(error, "lexer_position", 0))
            raise ValueError(
                f"is not JMESPath, near character {column + 1}. Fixed text is written \"'like this'\", "
                "and a number within an expression as `1`"
            ) from None
        for node in _nodes(self._tree):
            if node["type"] == "function_expression":
                _check_call(node["value"], node["children"], evaluator)
        self.fields = _fields(self._tree)
        self.undeclared_fields = _fields(self._tree, outside=_DECLARATIONS)
        self._shortcut = _shortcut(self._tree)

    def __call__(self, value: Any) -> Any:
        """Raises ValueError, whose text quotes no more of the record than a code or a date."""
        if self._shortcut:
            return self._shortcut(value)
        try:
            return self._evaluator.visit(self._tree, value)
        except exceptions.JMESPathTypeError as error:
            if error.current_value is None:
                raise NullArgumentError(f"{error.function_name}() was given null") from None
            wanted = " or ".join(error.expected_types)
            given = functions.TYPES_MAP.get(error.actual_type, error.actual_type)
            raise ValueError(f"{error.function_name}() needs {wanted}, got {given}") from None
        except TypeError:
            raise ValueError("it compares or combines values of different types") from None


def _is_constant(text: str) -> bool:
    return text in ("true", "false") or text.removeprefix("-").replace(".", "", 1).isdecimal()


def _nodes(node: Any, outside: tuple[str, ...] = ()) -> Iterator[dict[str, Any]]:
    """Without the calls of the functions that `outside` names."""
    if isinstance(node, dict) and not (node["type"] == "function_expression" and node["value"] in outside):
        yield node
        for child in node["children"]:
            yield from _nodes(child, outside)


def _fields(tree: Any, outside: tuple[str, ...] = ()) -> set[str]:
    return {node["value"] for node in _nodes(tree, outside) if node["type"] == "field"}


def _shortcut(tree: Any) -> Callable[[Any], Any] | None:
    """Most expressions are a constant, a field, or a field compared with text. Those need no interpreter."""
    nodes = list(_nodes(tree))
    if tree["type"] == "literal":
        return lambda _: tree["value"]
    if all(node["type"] in ("field", "subexpression") for node in nodes):
        return partial(_field_at, [node["value"] for node in nodes if node["type"] == "field"])
    if tree["type"] == "comparator" and tree["value"] == "eq":
        left, right = _shortcut(tree["children"][0]), tree["children"][1]
        if left and right["type"] == "literal" and isinstance(text := right["value"], str):
            return lambda value: left(value) == text
    return None


def _field_at(steps: list[str], value: Any) -> Any:
    for step in steps:
        value = value.get(step) if isinstance(value, dict) else None
    return value


def _check_call(name: str, arguments: list[Any], evaluator: Evaluator) -> None:
    known: Any = Evaluator.FUNCTION_TABLE
    if name not in known:
        raise ValueError(f"there is no function {name}{suggestion(name, known)}")
    signature = known[name]["signature"]
    is_variadic = signature and signature[-1].get("variadic")
    most = _MOST_ARGUMENTS.get(name, len(arguments) if is_variadic else len(signature))
    if not len(signature) <= len(arguments) <= most:
        raise ValueError(f"{name}() does not take {len(arguments)} argument{'s' * (len(arguments) != 1)}")
    fixed = [each["value"] if each["type"] == "literal" else None for each in arguments]
    if name == "lookup" and not (isinstance(fixed[0], str) and fixed[0] in evaluator.tables):
        hint = suggestion(str(arguments[0].get("value")), evaluator.tables)
        raise ValueError(f"lookup() needs the name of a table first, in single quotes{hint}")
    if name in ("day", "month") and len(fixed) == 2 and fixed[1] is not None:
        _zone(fixed[1])


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError, TypeError):
        raise ValueError(f"{quoted(name)} is not a time zone such as 'Europe/Lisbon'") from None
