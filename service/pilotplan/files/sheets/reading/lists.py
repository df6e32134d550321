"""A sheet with a row of headings and one record in each row below it."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any

from pilotplan.domain.errors import Path, quoted, suggestion
from pilotplan.files.notices import notice
from pilotplan.files.sheets.cells import Sheet, SheetCell, SheetLine, Unreadable, first_cell
from pilotplan.files.sheets.columns import Column, Headings
from pilotplan.files.sheets.notation import NOT_GIVEN
from pilotplan.files.sheets.reading.sheet_data import SheetData, put
from pilotplan.files.spelling.dates import is_date
from pilotplan.files.spelling.numbers import is_number
from pilotplan.files.spelling.words import bare, is_aside, is_error_value, is_total_label

MOST_TITLE_ROWS = 50
_MOST_FOOTNOTES = 10
_NUMBERED = re.compile(r"(.*?)[ _.#]*([0-9]{1,3})")
_MISSPELT = 0.8


def find_header(sheet: Sheet, headings: Headings) -> tuple[int, set[Column]]:
    """The index of the line that names the most columns, and those columns."""
    named = [
        {column for cell in line.values() if (column := headings.find(cell.value))}
        for line in sheet.lines[:MOST_TITLE_ROWS]
    ]
    return max(enumerate(named), key=lambda found: len(found[1]), default=(0, set()))


def data_lines(sheet: Sheet, header: SheetLine, below: list[SheetLine]) -> Iterator[SheetLine]:
    """The lines that hold data: not totals, comments, repeated headings or a footnote."""
    end = len(below)
    while end > max(0, len(below) - _MOST_FOOTNOTES) and _is_footnote(below[end - 1]):
        end -= 1
        notice(sheet.place_of(first_cell(below[end])), "taken as a footnote, and not read")
    headings = [cell.value for cell in header.values()]
    for line in below[:end]:
        values = [cell.value for cell in line.values()]
        if values != headings and not is_comment(line) and not _is_total(values):
            yield line


def is_comment(line: SheetLine) -> bool:
    text = first_cell(line).value
    if not isinstance(text, str) or not text.startswith("#") or is_error_value(text):
        return False
    return len(line) == 1 or not text[1:2].strip()


def _is_total(values: list[Any]) -> bool:
    figures = (is_number(value) or isinstance(value, Unreadable) for value in values[1:])
    return is_total_label(values[0]) and all(figures)


def _is_footnote(line: SheetLine) -> bool:
    text = first_cell(line).value
    if len(line) > 1 or not isinstance(text, str) or text.startswith("#") or ";" in text or "\t" in text:
        return False
    return ": " in text or len(text.split()) > 2


def _data_above(titles: list[SheetLine], lines: list[SheetLine]) -> SheetCell | None:
    """Sorting a sheet without saying that it has headings moves them down among the rows."""

    def shape(line: SheetLine) -> frozenset[tuple[int, bool]]:
        return frozenset((at, is_number(cell.value) or is_date(cell.value)) for at, cell in line.items())

    shapes = {shape(line) for line in lines[:MOST_TITLE_ROWS]}
    for line in titles:
        if (
            len(line) > 2
            and any(is_figure for _, is_figure in shape(line))
            and (shape(line) in shapes or not lines)
        ):
            return first_cell(line)
    return None


class ListReader:
    """With `extra_columns`, one that is not known is passed over, unless it looks like a misspelling."""

    def __init__(
        self, sheet: Sheet, headings: Headings, draft: SheetData, path: Path, *, extra_columns: bool = False
    ) -> None:
        self._sheet = sheet
        self._headings = headings
        self._draft = draft
        self._path = path
        self._extra_columns = extra_columns
        self._columns: dict[int, Column] = {}
        self._ranks: dict[int, int] = {}
        self._rows: list[int] = []

    def records(self) -> list[dict[str, Any]]:
        return [self._record(line, (*self._path, index)) for index, line in enumerate(self._lines())]

    def cells(self) -> Iterator[dict[str, SheetCell]]:
        """Each row's cells by column, for a caller that reads them itself."""
        for line in self._lines():
            yield {self._columns[at].title: cell for at, cell in line.items() if at in self._columns}

    def _lines(self) -> list[SheetLine]:
        sheet = self._sheet
        self._draft.locate_under(self._path, self._locate)
        at, named = find_header(sheet, self._headings)
        if not named:
            if any(len(line) > 1 for line in sheet.lines) or len(sheet.lines) > 1:
                cause = f"has no row of headings; expected {', '.join(self._headings.titles)}"
                self._draft.refuse(sheet.place, cause, self._path)
            return []
        header = sheet.lines[at]
        lines = list(data_lines(sheet, header, sheet.lines[at + 1 :]))
        if (misplaced := _data_above(sheet.lines[:at], lines)) is not None:
            self._draft.refuse(sheet.place_of(misplaced), "looks like data, but is above the headings")
        if lines:
            for cell in header.values():
                self._read_heading(cell, named)
            self._refuse_unheaded(header, lines)
            self._rows = [first_cell(line).row for line in lines]
            self._refuse_missing_columns(first_cell(header).row)
        return lines

    def _read_heading(self, cell: SheetCell, named: set[Column]) -> None:
        column, rank = self._column_named(cell)
        place = self._sheet.place_of(cell)
        if column is None:
            if not is_aside(cell.value):
                self._unknown_heading(str(cell.value), place, named)
        elif any(other is column and self._ranks[at] == rank for at, other in self._columns.items()):
            self._draft.refuse(place, f"the column {column.title!r} is given twice")
        else:
            self._columns[cell.column], self._ranks[cell.column] = column, rank

    def _column_named(self, cell: SheetCell) -> tuple[Column | None, int]:
        """A list may be spread over numbered columns: bid 1, bid 2."""
        numbered = _NUMBERED.fullmatch(str(cell.value)[:100])
        column = self._headings.find(numbered[1]) if numbered else None
        if numbered and column and column.field.kind == "list":
            return column, int(numbered[2])
        return self._headings.find(cell.value), 0

    def _unknown_heading(self, heading: str, place: str, named: set[Column]) -> None:
        absent = [bare(column.title) for column in self._headings.columns if column not in named]
        if self._extra_columns and not get_close_matches(bare(heading), absent, cutoff=_MISSPELT):
            notice(place, f"the column {quoted(heading)} is not read")
            return
        hint = suggestion(heading, self._headings.titles)
        self._draft.refuse(
            place, f"unknown column {quoted(heading)}{hint} (a heading that starts with # is skipped)"
        )

    def _refuse_unheaded(self, header: SheetLine, lines: list[SheetLine]) -> None:
        """Cells with no heading are row numbers if left of the table. Elsewhere they mean a shifted row."""
        left = min(header)
        for line in lines:
            if stray := [
                at for at in line.keys() - header.keys() if at > left or not is_number(line[at].value)
            ]:
                hint = "; put quotes around a value that holds a comma" if self._sheet.comma_separated else ""
                self._draft.refuse(self._sheet.place_of(line[min(stray)]), f"has no heading above it{hint}")

    def _refuse_missing_columns(self, header_row: int) -> None:
        for column in self._headings.columns:
            if column.required and column not in self._columns.values():
                self._draft.refuse(
                    f"{self._sheet.place}, row {header_row}", f"the column {column.title!r} is missing"
                )
                for index in range(len(self._rows)):
                    self._draft.excuse((*self._path, index, *column.path))

    def _record(self, line: SheetLine, path: Path) -> dict[str, Any]:
        record: dict[str, Any] = {}
        for at in sorted(line.keys() & self._columns.keys(), key=lambda at: (self._ranks[at], at)):
            column = self._columns[at]
            value = self._draft.read(self._sheet, line[at], column.field, (*path, *column.path))
            if self._ranks[at] and value is not NOT_GIVEN:
                value = [*record.get(column.title, []), *value]
            put(record, column.path, value)
        return record

    def _locate(self, rest: Path) -> str:
        if not rest or not isinstance(rest[0], int) or rest[0] >= len(self._rows):
            return self._sheet.place
        row, field = self._rows[rest[0]], rest[1:]
        for at, column in self._columns.items():
            if field and (field[: len(column.path)] == column.path or column.path[: len(field)] == field):
                return self._sheet.place_at(row, at)
        return f"{self._sheet.place}, row {row}"
