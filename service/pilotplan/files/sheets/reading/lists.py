"""A sheet with a row of headings and one record in each row below it."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from pilotplan.domain.errors import Path, quoted
from pilotplan.files.options import SKIP
from pilotplan.files.sheets.cells import Sheet, SheetCell, SheetLine, first_cell
from pilotplan.files.sheets.columns import Column, HeadingMatch, Headings
from pilotplan.files.sheets.notation import NOT_GIVEN, as_percentage
from pilotplan.files.sheets.reading.header_row import holds_names, read_header
from pilotplan.files.sheets.reading.sheet_data import SheetData, put
from pilotplan.files.sheets.reading.table_parts import data_above, data_lines, find_header
from pilotplan.files.spelling.dates import is_date
from pilotplan.files.spelling.numbers import is_number, is_plain_above_one
from pilotplan.files.spelling.words import caseless

Record = dict[str, Any]


class ListReader:
    def __init__(
        self,
        sheet: Sheet,
        headings: Headings,
        draft: SheetData,
        path: Path,
        *,
        extra_columns: bool = False,
        values: Mapping[str, Mapping[str, str]] | None = None,
    ) -> None:
        """`values` are a column mapping's."""
        self.sheet, self.draft, self.path = sheet, draft, path
        self.headings = headings
        self._extra_columns = extra_columns
        self._values = {
            title: {caseless(written): meant for written, meant in meanings.items()}
            for title, meanings in (values or {}).items()
        }
        self._matches: dict[int, HeadingMatch] = {}
        self._header: SheetLine = {}
        self._headings_found: dict[str, SheetCell] = {}
        self._overflowing: set[int] = set()
        self._missing: list[Column] = []
        self._in_percent: set[int] = set()
        self.names_heading: SheetCell | None = None
        """The heading of the pilots' ids, if the column holds names."""

    @property
    def titles(self) -> set[str]:
        """The columns that the sheet has, once its rows have been asked for."""
        return {match.column.title for match in self._matches.values()}

    @property
    def lacks_columns(self) -> bool:
        return bool(self._missing)

    def records(self) -> list[Record]:
        return [self.record(line, index) for index, line in enumerate(self.lines())]

    def lines(self) -> Iterator[SheetLine]:
        """The rows to be read, with a mapping's values in place of their own."""
        for line in self._table():
            if len(line) == 1 and self._needs_more_than(first_cell(line)):
                cause = "has nothing else in its row; complete the row, or start it with '# ' to skip it"
                self.draft.refuse(self.sheet.place_of(first_cell(line)), cause)
            elif (mapped := self._mapped(line)) is not None:
                yield mapped

    def cells(self, line: SheetLine) -> dict[str, SheetCell]:
        """A row's cells by their column's title."""
        return {self._matches[at].column.title: cell for at, cell in line.items() if at in self._matches}

    def columns(self, line: SheetLine) -> list[tuple[Column, SheetCell]]:
        return [(self._matches[at].column, cell) for at, cell in line.items() if at in self._matches]

    def heading_of(self, title: str) -> SheetCell | None:
        return self._headings_found.get(title)

    def overflows(self, line: SheetLine) -> bool:
        """Whether the row was refused for a cell that has no heading."""
        return first_cell(line).row in self._overflowing

    def labels(self, line: SheetLine) -> dict[str, str]:
        """A row's cells that are not read, by their heading."""
        unread = (line.keys() & self._header.keys()) - self._matches.keys()
        return {str(self._header[at].value): str(line[at].value) for at in unread}

    def record(self, line: SheetLine, index: int, without: Column | None = None) -> Record:
        """Read a row as the list's entry at `index`. The column `without` is left to the caller."""
        record: Record = {}
        path = (*self.path, index)
        self.draft.locate_under(path, partial(self._locate, first_cell(line).row))
        for column in self._missing:
            self.draft.excuse((*path, *column.path))
        for at in sorted(line.keys() & self._matches.keys(), key=lambda at: (self._matches[at].number, at)):
            column = self._matches[at].column
            if column is without:
                continue
            cell = line[at]
            if self._matches[at].in_percent:
                cell = as_percentage(cell, is_percent=at in self._in_percent)
            value = self.draft.read(self.sheet, cell, column.field, (*path, *column.path))
            if self._matches[at].number and value is not NOT_GIVEN:
                value = [*record.get(column.title, []), *value]
            put(record, column.path, value)
        return record

    def _table(self) -> list[SheetLine]:
        sheet, draft = self.sheet, self.draft
        draft.locate_under(self.path, lambda _: sheet.place)
        at, named = find_header(sheet, self.headings)
        if not named:
            if any(len(line) > 1 for line in sheet.lines) or len(sheet.lines) > 1:
                cause = f"has no row of headings; expected {', '.join(self.headings.titles)}{self._advice}"
                draft.refuse(sheet.place, cause, self.path)
            return []
        header = self._header = sheet.lines[at]
        lines = list(data_lines(sheet, at, draft.notices))
        if (misplaced := data_above(sheet.lines[:at], lines)) is not None:
            draft.refuse(sheet.place_of(misplaced), "looks like data, but is above the headings")
        if lines:
            self._read_header(header, lines)
        return [line for line in lines if self._is_under(header, line)]

    @property
    def _advice(self) -> str:
        return "; for other headings, see --columns" * self._extra_columns

    def _read_header(self, header: SheetLine, lines: list[SheetLine]) -> None:
        self._matches = read_header(
            self.sheet, header, lines, self.headings, self.draft, extra_columns=self._extra_columns
        )
        self._missing = self.headings.missing(match.column for match in self._matches.values())
        for column in self._missing:
            place = f"{self.sheet.place}, row {first_cell(header).row}"
            self.draft.refuse(place, f"the column {column.title!r} is missing{self._advice}")
        for at, match in self._matches.items():
            self._headings_found[match.column.title] = header[at]
            if match.column.title == "fte" and _are_percentages([line[at] for line in lines if at in line]):
                self._matches[at] = match = match._replace(in_percent=True)
                self.draft.notices.add(self.sheet, header[at], "is read as a percentage", "guessed")
            if holds_names(match, at, lines):
                self.names_heading = header[at]
            if match.in_percent and any(is_plain_above_one(line[at].value) for line in lines if at in line):
                self._in_percent.add(at)

    def _is_under(self, header: SheetLine, line: SheetLine) -> bool:
        """Whether the line has any cell under a heading. Those that have none are dealt with here."""
        left, right = min(header), max(header)
        for at in sorted(line.keys() - header.keys()):
            cell = line[at]
            is_figure = is_number(cell.value) or is_date(cell.value)
            if cell.merged_from or (at < left and is_number(cell.value)):
                continue
            # In a text file, a value with a separator in it shifts the rest of its row to the right.
            is_apart = at > right + 1 and right + 1 not in line
            if is_apart or not (left < at < right or is_figure or self.sheet.delimiter):
                self.draft.notices.add(self.sheet, cell, "is beside the table, and is not read")
                continue
            hint = "; put quotes around a value that holds a comma" if self.sheet.comma_separated else ""
            self.draft.refuse(self.sheet.place_of(cell), f"has no heading above it{hint}")
            self._overflowing.add(cell.row)
            break
        if is_empty := line.keys().isdisjoint(self._matches):
            self.draft.notices.add(
                self.sheet, first_cell(line), "the row has nothing in the columns that are read"
            )
        return not is_empty

    def _needs_more_than(self, cell: SheetCell) -> bool:
        return not self._missing and len(self.headings.missing([self._matches[cell.column].column])) > 1

    def _mapped(self, line: SheetLine) -> SheetLine | None:
        changed = {}
        for title, cell in self.cells(line).items() if self._values else ():
            meant = self._values.get(title, {}).get(caseless(str(cell.value)))
            if meant == SKIP:
                text = f"the mapping skips rows whose {title} is {quoted(cell.value)}"
                self.draft.notices.add(self.sheet, cell, text)
                return None
            if meant:
                changed[cell.column] = cell._replace(value=meant)
        return line | changed if changed else line

    def _locate(self, row: int, field: Path) -> str:
        for at, match in self._matches.items():
            known = match.column.path
            if field and (field[: len(known)] == known or known[: len(field)] == field):
                return self.sheet.place_at(row, at)
        return f"{self.sheet.place}, row {row}"


def _are_percentages(cells: list[SheetCell]) -> bool:
    """Many systems give full time as 100 under a plain heading."""
    return any(cell.value in (100, "100", "100.00", "100,00") for cell in cells) and all(
        is_plain_above_one(cell.value) for cell in cells
    )
