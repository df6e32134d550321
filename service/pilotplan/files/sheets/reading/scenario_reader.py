"""A scenario from a workbook or a folder of CSV files."""

from difflib import get_close_matches
from typing import Any

from pilotplan.domain.errors import Path, quoted, suggestion
from pilotplan.domain.parsing import parse_scenario
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.consistency import REFERENCES
from pilotplan.files.faults import refusal
from pilotplan.files.fields import Field
from pilotplan.files.notices import notice
from pilotplan.files.options import ReadOptions
from pilotplan.files.sheets.cells import Book, Sheet, first_cell
from pilotplan.files.sheets.columns import Column, Headings
from pilotplan.files.sheets.layout import (
    NEEDED_SHEETS,
    SETTINGS,
    ListSheet,
    name_of,
    sections,
    setting_headings,
    sheet_names,
    sheet_title,
    singular,
)
from pilotplan.files.sheets.notation import NOT_GIVEN
from pilotplan.files.sheets.reading.grids import MonthlyFigures, read_series
from pilotplan.files.sheets.reading.lists import ListReader, find_header
from pilotplan.files.sheets.reading.settings import read_settings
from pilotplan.files.sheets.reading.sheet_data import SheetData, put
from pilotplan.files.spelling.words import Names, bare, is_aside

_NAME = Field("text")
# Positions describe themselves with these, so a planner may well repeat them beside the demand.
_DESCRIPTIVE = ("fleet", "seat", "base")
_FIGURE_HEADINGS = {
    "demand": ("pilots",),
    "block_hours": ("hours",),
    "capacity_by_month": ("capacity",),
    "hours_per_pilot_by_month": ("hours per pilot", "hours"),
    "absence_share_by_month": ("absence share", "share"),
    "seat_locked": ("pilots", "count"),
}


def read_scenario(book: Book, options: ReadOptions) -> Scenario:
    draft = SheetData(book, options)
    sheets = _sheets_by_name(book, draft)
    data = read_settings(sheets[SETTINGS], setting_headings(), draft)
    for section in sections().values():
        records = _records(sheets[section.name], section, draft) if section.name in sheets else []
        if records:
            data[section.name] = records
        for grid in section.grids:
            if grid.name in sheets:
                _ByMonth(sheets[grid.name], section, grid, records, draft).read(str(data.get("start", "")))
    return checked_scenario(data, draft)


def checked_scenario(data: dict[str, Any], draft: SheetData) -> Scenario:
    _match_letter_case(data)
    return draft.finish(lambda: parse_scenario(data))


def _records(sheet: Sheet, section: ListSheet, draft: SheetData) -> list[dict[str, Any]]:
    """Reading stops after a faulty sheet if all later faults would only be its consequences."""
    # Titles and totals may take as many rows again. The model checks the exact limit.
    if section.most_rows and len(sheet.lines) > 2 * section.most_rows:
        raise refusal(sheet.place, f"has more than the limit of {section.most_rows:,} rows")
    records = ListReader(sheet, section.headings, draft, (section.name,)).records()
    if not records and section.name in NEEDED_SHEETS:
        draft.refuse(sheet.place, f"lists no {section.name}")
        draft.faults.raise_any()
    return records


def _sheets_by_name(book: Book, draft: SheetData) -> dict[str, Sheet]:
    sheets: dict[str, Sheet] = {}
    others = []
    for sheet in book.sheets:
        name = name_of(sheet)
        if name is None:
            others.append(sheet)
        elif sheets.setdefault(name, sheet) is not sheet:
            draft.refuse(
                sheet.place, f"{quoted(sheets[name].name)} already holds the {sheet_title(name).lower()}"
            )
    if missing := [sheet_title(name) for name in NEEDED_SHEETS if name not in sheets]:
        found = ", ".join(quoted(sheet.name) for sheet in book.sheets[:20])
        cause = f"has no sheet {' or '.join(missing)}, only {found}"
        raise refusal(
            book.place, f"{cause}. A scenario is a workbook or a whole folder; `pilotplan starter` writes one"
        )
    for sheet in others:
        if sheet.lines and not is_aside(sheet.name):
            _pass_over(sheet, sheets, draft)
    return sheets


def _pass_over(sheet: Sheet, sheets: dict[str, Sheet], draft: SheetData) -> None:
    """A planner's own sheet is left alone. One that seems meant as input must not go unread."""
    unused = {bare(name): name for name in sheet_names() if name not in sheets or len(sheets[name].lines) < 2}
    alike = [unused[name] for name in get_close_matches(bare(sheet.name), unused, cutoff=0.75)]
    if meant := next(iter([*alike, *_sections_like(sheet)]), None):
        cause = f"unknown sheet; did you mean {sheet_title(meant)!r}? (a name that starts with # is skipped)"
        draft.refuse(sheet.place, cause)
    else:
        notice(sheet.place, "is no part of a scenario, and is not read")


def _sections_like(sheet: Sheet) -> list[str]:
    def fits(headings: Headings) -> bool:
        needed = {column for column in headings.columns if column.required}
        return len(needed) > 2 and needed <= find_header(sheet, headings)[1]

    fitting = [section.name for section in sections().values() if fits(section.headings)]
    return get_close_matches(bare(sheet.name), fitting, cutoff=0)


class _ByMonth:
    """Puts a sheet's figures, such as demand, into the entries that they are for."""

    def __init__(
        self, sheet: Sheet, section: ListSheet, grid: Field, records: list[dict[str, Any]], draft: SheetData
    ) -> None:
        self._sheet, self._section, self._grid, self._records, self._draft = (
            sheet,
            section,
            grid,
            records,
            draft,
        )
        self._kind = singular(section.name)
        self._indexes: dict[str, int] = {}
        for index, record in enumerate(records):
            self._indexes.setdefault(record.get("id", ""), index)
        self._names = Names(self._indexes)

    def read(self, start: str) -> None:
        key = Column((self._kind,), _NAME, True, ("id", f"{self._kind} id"))
        keys = [key, *(Column((name,), _NAME) for name in _DESCRIPTIVE)]
        synonyms = ("value", *_FIGURE_HEADINGS.get(self._grid.name, ()))
        figure = Column((self._grid.name,), self._grid.item, True, synonyms)
        for series in read_series(self._sheet, keys, figure, self._draft):
            if (index := self._owner(series)) is not None:
                self._fill(index, series, start)

    def _owner(self, series: MonthlyFigures) -> int | None:
        cell = series.keys.get(self._kind)
        name = self._draft.read(self._sheet, cell, _NAME, ()) if cell else NOT_GIVEN
        if cell is None or name is NOT_GIVEN:
            self._draft.refuse(self._sheet.place_of(first_cell(series.line)), f"belongs to no {self._kind}")
            return None
        index = self._indexes.get(self._names.meant_by(name))
        if index is None:
            cause = f"unknown {self._kind} {quoted(name)}{suggestion(name, self._indexes)}"
            self._draft.refuse(self._sheet.place_of(cell), cause)
        return index

    def _fill(self, index: int, series: MonthlyFigures, start: str) -> None:
        sheet, draft, grid, record = self._sheet, self._draft, self._grid, self._records[index]
        path: Path = (self._section.name, index, grid.name)
        draft.locate_under(path, lambda _: sheet.place_of(series.first_gap(start) or series.keys[self._kind]))
        if not isinstance(record.get(grid.name), dict):
            record[grid.name] = {}
        for month, cell in series.figures():
            if month is None:
                draft.excuse(path)
            elif month in record[grid.name]:
                draft.refuse(sheet.place_of(cell), "is given twice", (*path, month))
            else:
                draft.locate_at((*path, month), sheet, cell)
                put(record[grid.name], (month,), draft.read(sheet, cell, grid.item, (*path, month)))


def _match_letter_case(data: dict[str, Any]) -> None:
    def records(section: str) -> list[dict[str, Any]]:
        entries = data.get(section)
        return [each for each in entries if isinstance(each, dict)] if isinstance(entries, list) else []

    for section, fields in REFERENCES.items():
        for field, defining in fields.items():
            names = Names(str(record["id"]) for record in records(defining) if "id" in record)
            for record in records(section):
                if field in record:
                    record[field] = _respelt(record[field], names)


def _respelt(value: Any, names: Names) -> Any:
    if isinstance(value, list):
        return [_respelt(item, names) for item in value]
    if isinstance(value, dict):
        respelt = {names.meant_by(key): item for key, item in value.items()}
        return respelt if len(respelt) == len(value) else value
    return names.meant_by(value) if isinstance(value, str) else value
