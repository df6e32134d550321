"""A column mapping from and to a file."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import Field

from pilotplan.domain.base import Model
from pilotplan.domain.errors import InputError, Problem, quoted, suggestion
from pilotplan.domain.parsing import parse
from pilotplan.files.faults import placed, refusal
from pilotplan.files.limits import MAX_TITLE_ROWS
from pilotplan.files.options import SKIP, ColumnMapping, DateOrder, DecimalMark, ReadOptions
from pilotplan.files.sheets.cells import Book, Sheet, SheetLine
from pilotplan.files.sheets.layout import is_set_aside
from pilotplan.files.sheets.reading.event_kinds import KINDS, SheetKind, kind_of
from pilotplan.files.sheets.reading.exports.mapped import apply_mapping
from pilotplan.files.sheets.reading.header_row import holds_names, matched_columns
from pilotplan.files.sheets.reading.table_parts import find_header
from pilotplan.files.sources import YAML_SUFFIXES, only_document, open_source
from pilotplan.files.spelling.dates import is_date
from pilotplan.files.text.yaml_text import yaml_text
from pilotplan.files.writing import form_of, write_document, write_file


class _MappingFile(Model):
    kind: str | None = None
    columns: dict[str, str | None] = Field(default_factory=dict)
    values: dict[str, dict[str, str]] = Field(default_factory=dict)
    position: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    time_zone: str | None = None


def load_mapping(path: Path | None, pairs: Iterable[str] = ()) -> ColumnMapping:
    """The file's mapping, with each HEADING=COLUMN of `pairs` on top. A heading left empty is not mapped."""
    mapping = ColumnMapping()
    if path:
        source = open_source(path, ReadOptions())
        if isinstance(source, Book):
            raise refusal(path, "a column mapping is YAML or JSON")
        document = only_document(source, path, "mapping")
        with placed(document.locate):
            given = dict(parse(_MappingFile, document.data))
            given["columns"] = {heading: title for heading, title in given["columns"].items() if title}
            mapping = _checked(ColumnMapping(**given))
    more = {heading.strip(): title.strip() for heading, _, title in (pair.rpartition("=") for pair in pairs)}
    if "" in more:
        raise InputError(f"--column takes HEADING=COLUMN, such as Exit=last_day, got {quoted(more[''])}")
    return _checked(replace(mapping, columns={**mapping.columns, **more})) if more else mapping


def save_mapping(source: Path, target: Path, reading: ReadOptions, kind: str | None) -> int:
    """Write how each heading of `source` is read, to be edited and used again. Returns how many are not."""
    if form_of(target) != "document" or (target.exists() and source.exists() and target.samefile(source)):
        raise refusal(target, "a column mapping is written as .yaml or .json, in a file of its own")
    book, mapping = open_source(source, reading), reading.columns
    if not isinstance(book, Book):
        raise refusal(source, "has no columns to map, as it is no sheet")
    columns: dict[str, str | None] = {}
    for sheet in book.sheets:
        if sheet.lines and not is_set_aside(sheet):
            columns |= _read_as(sheet, mapping, KINDS.get(kind or mapping.kind or ""))
    options = reading.for_export()
    data: dict[str, Any] = {
        "kind": kind or mapping.kind,
        "columns": columns | dict(mapping.columns),
        "values": {title: dict(meanings) for title, meanings in mapping.values.items()},
        "position": mapping.position,
        "decimal": options.decimal,
        "date_order": options.date_order,
        "time_zone": options.time_zone,
    }
    data = {name: value for name, value in data.items() if value}
    if target.suffix.lower() in YAML_SUFFIXES:
        write_file(target, _guide(data.get("kind")) + yaml_text(data))
    else:
        write_document(target, data)
    return sum(title is None for title in data.get("columns", {}).values())


def _guide(kind: str | None) -> str:
    lines = [
        f"After each heading, write one of these columns, or {SKIP}. One left as null is not mapped.",
        *(
            f"  {each.name}: {', '.join(each.headings.titles)}"
            for each in KINDS.values()
            if kind in (None, each.name)
        ),
        "Codes can be given meanings too, as in   values: {seat: {SO: first_officer, Cadet: skip}}",
    ]
    return "".join(f"# {line}\n" for line in lines)


def _read_as(sheet: Sheet, mapping: ColumnMapping, kind: SheetKind | None) -> dict[str, str | None]:
    written = [dict(line) for line in sheet.lines[:MAX_TITLE_ROWS]]
    apply_mapping(sheet, mapping)
    kind = (
        kind
        or kind_of(sheet)
        or max(KINDS.values(), key=lambda each: len(find_header(sheet, each.headings)[1]))
    )
    top, named = find_header(sheet, kind.headings)
    if len(named) < 2:
        top = max(range(len(written)), key=lambda index: (_count_words(written[index]), -index))
    matches = matched_columns(sheet.lines[top], sheet.lines[top + 1 :], kind.headings)
    # A heading that is left to the reader keeps its meaning as a percentage, or its refusal as names.
    titles = {
        at: f"{match.column.title} {match.number or ''}".strip()
        for at, match in matches.items()
        if not match.in_percent and not holds_names(match, at, sheet.lines[top + 1 :])
    }
    return {str(cell.value): titles.get(at) for at, cell in written[top].items() if not is_date(cell.value)}


def _count_words(line: SheetLine) -> int:
    return sum(isinstance(cell.value, str) and not cell.value[0].isdigit() for cell in line.values())


def _checked(mapping: ColumnMapping) -> ColumnMapping:
    kinds = [KINDS[mapping.kind]] if mapping.kind in KINDS else KINDS.values()
    titles = list(dict.fromkeys(title for kind in kinds for title in kind.headings.titles))
    problems = [
        Problem(("columns", heading), f"unknown column {quoted(title)}{suggestion(title, titles)}")
        for heading, title in mapping.columns.items()
        if title != SKIP and not any(kind.headings.find(title) for kind in kinds)
    ]
    problems += [
        Problem(("values", title), f"unknown column{suggestion(title, titles)}")
        for title in mapping.values
        if title not in titles
    ]
    if mapping.kind not in (None, *KINDS):
        problems.append(Problem(("kind",), f"unknown kind{suggestion(str(mapping.kind), KINDS)}"))
    if mapping.position and not re.fullmatch(r"(?:[^{}]|\{(?:fleet|seat|base)\})*", mapping.position):
        problems.append(Problem(("position",), "may hold only {fleet}, {seat} and {base} in braces"))
    if problems:
        raise InputError(problems)
    return mapping
