"""A sheet of settings: a column of names and a column of values, or a row of each."""

from collections import Counter
from typing import Any

from pilotplan.domain.errors import quoted, suggestion
from pilotplan.domain.likeness import likely_meant
from pilotplan.files.sheets.cells import Sheet, SheetCell, SheetLine, transposed
from pilotplan.files.sheets.columns import Column, Headings
from pilotplan.files.sheets.notation import as_percentage
from pilotplan.files.sheets.reading.sheet_data import SheetData, put
from pilotplan.files.sheets.reading.table_parts import is_comment
from pilotplan.files.spelling.numbers import is_number, is_plain_above_one
from pilotplan.files.spelling.words import bare, is_aside, mentions_remarks

_VALUE_HEADINGS = ("value", "values")


def read_settings(sheet: Sheet, headings: Headings, draft: SheetData) -> dict[str, Any]:
    draft.locate_under((), lambda _: sheet.place)
    down = _Settings(sheet, sheet.lines, headings, draft, is_down=True)
    across = _Settings(sheet, transposed(sheet.lines), headings, draft, is_down=False)
    return max(down, across, key=_Settings.count_known).read()


def _is_own_figure(cell: SheetCell) -> bool:
    return is_number(cell.value) and not cell.merged_from


class _Settings:
    def __init__(
        self, sheet: Sheet, lines: list[SheetLine], headings: Headings, draft: SheetData, *, is_down: bool
    ) -> None:
        self._sheet, self._headings, self._draft, self._is_down = sheet, headings, draft, is_down
        found = Counter(at for line in lines for at, cell in line.items() if headings.find(cell.value))
        self._names = max(found, key=found.__getitem__, default=1)
        self._values = self._names + 1
        self._mistyped: set[str] = set()
        top = next((index for index, line in enumerate(lines) if self._setting(line)), 0)
        for index, line in enumerate(lines[:top]):
            if headed := [at for at, cell in line.items() if bare(str(cell.value)) in _VALUE_HEADINGS]:
                self._values, top = headed[0], index + 1
        self._above = [line for line in lines[:top] if self._names in line and self._values in line]
        self._lines = [line for line in lines[top:] if self._names in line or self._values in line]

    def count_known(self) -> int:
        return sum(self._setting(line) is not None for line in self._lines)

    def read(self) -> dict[str, Any]:
        data: dict[str, Any] = {}
        seen: set[Column] = set()
        for line in self._above:
            if bare(str(line[self._values].value)) not in _VALUE_HEADINGS:
                text = f"{quoted(line[self._names].value)} is above the settings, and is not read"
                self._draft.notices.add(self._sheet, line[self._names], text, routine=is_comment(line))
        for line in self._lines:
            column = self._setting(line)
            if column is None:
                self._refuse_unknown(line)
            elif column in seen:
                self._draft.refuse(self._sheet.place_of(line[self._names]), "is given twice", column.path)
            else:
                seen.add(column)
                self._read_setting(line, column, data)
        for column in (each for each in self._headings.missing(seen) if each.title not in self._mistyped):
            meaning = f". {column.field.description}".rstrip(". ")
            self._draft.refuse(
                self._sheet.place, f"missing; add a row {column.path[-1]!r}{meaning}", column.path
            )
        return data

    def _setting(self, line: SheetLine) -> Column | None:
        is_named = self._names in line and not (self._is_down and is_comment(line))
        return self._headings.find(line[self._names].value) if is_named else None

    def _refuse_unknown(self, line: SheetLine) -> None:
        """A name with no value is a subtitle or a footnote."""
        name, value = line.get(self._names), line.get(self._values)
        if value is None or bare(str(value.value)) in _VALUE_HEADINGS:
            return
        if is_comment(line) or (name and (is_aside(name.value) or mentions_remarks(str(name.value)))):
            text = f"the setting {quoted((name or value).value)} is not read"
            self._draft.notices.add(self._sheet, name or value, text, routine=True)
        elif name is None:
            self._draft.refuse(self._sheet.place_of(value), "has no setting's name beside it")
        else:
            hint = suggestion(str(name.value), self._headings.titles)
            if meant := likely_meant(str(name.value), self._headings.titles):
                self._mistyped.add(meant)
                self._draft.excuse(tuple(meant.split(".")))
            self._draft.refuse(self._sheet.place_of(name), f"unknown setting {quoted(name.value)}{hint}")

    def _read_setting(self, line: SheetLine, column: Column, data: dict[str, Any]) -> None:
        sheet, name = self._sheet, line[self._names]
        blank = (
            SheetCell("", name.row, self._values)
            if self._is_down
            else SheetCell("", self._values, name.column)
        )
        self._draft.locate_at(column.path, sheet, blank)
        # An unquoted 0,5 or 4,5,6 in a file of commas spills into the next cell.
        if (spilt := line.get(self._values + 1)) and is_number(spilt.value) and sheet.comma_separated:
            self._draft.refuse(
                sheet.place_of(spilt), "put quotes around a value that holds a comma", column.path
            )
        elif cell := line.get(self._values):
            for other in (each for at, each in line.items() if at > self._values and _is_own_figure(each)):
                self._draft.notices.add(sheet, other, "is a second figure for its setting, and is not read")
            match = self._headings.match(name.value)
            if match and match.in_percent:
                cell = as_percentage(cell, is_percent=is_plain_above_one(cell.value))
            cell = cell._replace(doubt=cell.doubt or name.doubt)
            put(data, column.path, self._draft.read(sheet, cell, column.field, column.path))
