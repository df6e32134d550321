"""How a field's value is written in one cell, and read from it.

A list is `a; b` and a mapping `a: 1; b: 2`. Whatever that cannot express is written as JSON, which also
gives `null`, `[]` and `{}`. Text that would be taken for something else gets an apostrophe in front.
"""

import json
import re
import unicodedata
from decimal import Decimal
from typing import Any

from pilotplan.domain.errors import InputError, quoted
from pilotplan.files.fields import Field
from pilotplan.files.sheets.cells import SheetCell, Unreadable, Value, trimmed
from pilotplan.files.spelling.conventions import Conventions
from pilotplan.files.spelling.dates import calendar_months
from pilotplan.files.spelling.numbers import Percentage, is_ambiguous, is_number, marks_shown
from pilotplan.files.spelling.scalars import read_scalar
from pilotplan.files.spelling.words import is_error_value, is_total_label
from pilotplan.files.text.json_text import read_json_value

NOT_GIVEN: Any = object()
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

_NULLS = ("null", "NULL")
_BLANKS = ("n/a", "N/A")
_DASHES = ("-", "--", "\u2013", "\u2014")
_ROUNDED_ID = re.compile(r"[0-9](?:[.,][0-9]+)?E\+[0-9]{2}")
_FLOAT_ID = re.compile(r"[0-9]+\.0")
_FORCED_TEXT = re.compile(r'="([^"]*)"')
_NEEDS_JSON = re.compile(r"[,;:=\n]|^[\[{]")


def to_cell(value: Any) -> str | float:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return value
    if isinstance(value, str):
        return _escaped(value)
    parts = [*value, *value.values()] if isinstance(value, dict) else value
    if not parts:
        return json.dumps(value)
    if not all(map(_fits_in_list, parts)):
        return _escaped(json.dumps(value, ensure_ascii=False))
    items = [f"{key}: {item}" for key, item in value.items()] if isinstance(value, dict) else value
    return _escaped("; ".join(map(str, items)))


def from_cell(field: Field, value: Value, conventions: Conventions) -> Any:
    """Raises ValueError with the cause."""
    if isinstance(value, Unreadable):
        raise ValueError(value.cause)
    if isinstance(value, str):
        if _is_marker(value):
            return _marked(field, value, conventions)
        if field.kind == "text" and _ROUNDED_ID.fullmatch(value):
            raise ValueError("a spreadsheet has rounded this to a number; format the column as text")
        if field.name in ("pilot", "fleet") and _FLOAT_ID.fullmatch(value):
            conventions.guessed("is read without its .0, which exports add to a number")
            return value.partition(".")[0]
        value = _unescaped(value)
    if field.is_collection:
        return _collection(field, value, conventions)
    return read_scalar(field, value, conventions)


def as_percentage(cell: SheetCell, *, is_percent: bool) -> SheetCell:
    """A cell under a heading with a % sign, where a figure above 1 shows plain numbers to be percentages."""
    value = cell.value
    if isinstance(value, Percentage) or "%" in str(value) or not is_number(value) or value in (0, "0"):
        return cell
    doubt = Unreadable("could be a share or a percentage under this heading; write it with a % sign")
    if isinstance(value, str):
        return cell._replace(value=f"{value}%" if is_percent else doubt)
    return cell._replace(value=float(Decimal(str(value)) / 100) if is_percent else doubt)


def _fits_in_list(item: object) -> bool:
    if isinstance(item, str):
        return not _NEEDS_JSON.search(item)
    return type(item) in (int, float) and not is_ambiguous(str(item))


def _is_marker(text: str) -> bool:
    return text in _NULLS or text in _BLANKS or text in _DASHES or is_error_value(text)


def _marked(field: Field, marker: str, conventions: Conventions) -> Any:
    if marker in _NULLS and field.nullable:
        return None
    if is_error_value(marker):
        raise ValueError(f"holds the spreadsheet error {marker}")
    if marker in _DASHES and field.is_number and field.default != 0:
        raise ValueError("a dash could mean 0 or nothing; write 0, or leave the cell empty")
    if field.required:
        raise ValueError(f"needs a value, got {quoted(marker)}")
    default = None if field.default in (None, 0) and marker in _DASHES else field.default
    is_plain = default is None or isinstance(default, dict | list)
    outcome = "" if is_plain else f", so the default of {to_cell(default)} holds"
    conventions.guessed(f"{quoted(marker)} is read as not given{outcome}", routine=is_plain)
    return NOT_GIVEN


def _is_special(text: str) -> bool:
    """Whether a reader would change this text, skip its row, or take it as proof of decimal commas."""
    return (
        _is_marker(text)
        or _regular(text) != text
        or bool(_ROUNDED_ID.fullmatch(text) or _FLOAT_ID.fullmatch(text))
        or is_total_label(text)
        or text.startswith("#")
        or ("," in text and "comma" in marks_shown([text]))
    )


def _regular(text: str) -> str:
    """Names that look alike are made equal, so that one pilot never counts as two. ="007" means 007."""
    forced = _FORCED_TEXT.fullmatch(text)
    return unicodedata.normalize("NFC", forced[1] if forced else text).replace("\xa0", " ")


def _needs_apostrophe(text: str) -> bool:
    rest = text.lstrip("'")
    return _is_special(rest) or rest.startswith(FORMULA_STARTS)


def _escaped(text: str) -> str:
    """A leading = or + is left for each writer to escape, since a workbook can do so invisibly."""
    return f"'{text}" if _is_special(text) or (text.startswith("'") and _needs_apostrophe(text)) else text


def _unescaped(text: str) -> str:
    return text[1:] if text.startswith("'") and _needs_apostrophe(text) else _regular(text)


def _collection(field: Field, value: Value, conventions: Conventions) -> Any:
    if isinstance(value, str) and value.startswith(("[", "{")):
        try:
            return read_json_value(value, "cell").data
        except InputError as error:
            raise ValueError(error.problems[0].cause) from None
    if field.kind == "list" and not field.is_table:
        items = _split(value, "[;,\n]") if isinstance(value, str) else [value]
        return [each for item in items for each in _list_items(field.item, item, conventions)]
    if field.kind == "by_name" and isinstance(value, str):
        return _mapping(field.item, value, conventions)
    raise ValueError(f"cannot be given as {quoted(value)} in this cell")


def _split(text: str, separators: str) -> list[str]:
    return [item for item in map(trimmed, re.split(separators, text)) if item]


def _list_items(field: Field, item: Value, conventions: Conventions) -> list[Any]:
    is_calendar_month = field.kind == "whole" and field.maximum == 12
    months = calendar_months(item) if is_calendar_month and isinstance(item, str) else []
    return months or [read_scalar(field, item, conventions)]


def _mapping(field: Field, text: str, conventions: Conventions) -> dict[str, Any]:
    mapping = {}
    for item in _split(text, r"[;\n]|, "):
        parts = _split(item, "[:=]")
        if len(parts) != 2:
            raise ValueError(f"must be names with figures, such as 'SIM: 2; TRI: 0.5', got {quoted(text)}")
        if parts[0] in mapping:
            raise ValueError(f"{quoted(parts[0])} is given twice")
        mapping[parts[0]] = read_scalar(field, parts[1], conventions)
    return mapping
