"""A scenario's sheet of figures by month, such as its demand."""

from collections import defaultdict
from typing import Any

from pilotplan.domain.errors import Path, quoted, suggestion
from pilotplan.files.fields import Field
from pilotplan.files.sheets.cells import Sheet, SheetCell, first_cell
from pilotplan.files.sheets.columns import Column
from pilotplan.files.sheets.layout import ListSheet, singular
from pilotplan.files.sheets.notation import NOT_GIVEN
from pilotplan.files.sheets.reading.exports.positions import PositionFinder
from pilotplan.files.sheets.reading.exports.routes import ADDED_UP, Part, is_new_part, part_named
from pilotplan.files.sheets.reading.grids import MonthlyFigures, read_series
from pilotplan.files.sheets.reading.sheet_data import SheetData, put
from pilotplan.files.spelling.words import Names, seat_in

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


class ByMonthReader:
    """Puts a sheet's figures, such as demand, into the entries that they are for."""

    def __init__(
        self, sheet: Sheet, section: ListSheet, grid: Field, records: list[dict[str, Any]], draft: SheetData
    ) -> None:
        self._sheet, self._section, self._grid = sheet, section, grid
        self._records, self._draft = records, draft
        self._kind = singular(section.name)
        self._indexes: dict[str, int] = {}
        for index, record in enumerate(records):
            self._indexes.setdefault(record.get("id", ""), index)
        self._parts: defaultdict[tuple[int, str | None], set[Part]] = defaultdict(set)
        self._names = Names(self._indexes)
        self._finder = PositionFinder(records if section.name == "positions" else ())

    def read(self, start: str) -> None:
        key = Column((self._kind,), _NAME, True, ("id", f"{self._kind} id"), stand_ins=("fleet",))
        keys = [key, *(Column((name,), _NAME) for name in _DESCRIPTIVE)]
        synonyms = ("value", *_FIGURE_HEADINGS.get(self._grid.name, ()))
        figure = Column((self._grid.name,), self._grid.item, True, synonyms)
        for series in read_series(self._sheet, keys, figure, self._draft):
            for index in self._owners(series):
                self._fill(index, series, start)

    def _owners(self, series: MonthlyFigures) -> list[int]:
        sheet, draft = self._sheet, self._draft
        # A row that names its owner may describe it in any way.
        cells = {self._kind: series.keys[self._kind]} if self._kind in series.keys else series.keys
        names = {title: draft.read(sheet, cell, _NAME, ()) for title, cell in cells.items()}
        name = names.get(self._kind, names.get("fleet", NOT_GIVEN))
        if name is NOT_GIVEN:
            draft.refuse(sheet.place_of(first_cell(series.line)), f"belongs to no {self._kind}")
            return []
        if self._kind in names and (index := self._indexes.get(self._names.meant_by(name))) is not None:
            return [index]
        cell = cells.get(self._kind) or cells["fleet"]
        try:
            return [self._indexes[each] for each in self._described(name, series.keys, cell)]
        except ValueError as error:
            draft.refuse(sheet.place_of(cell), str(error))
            return []

    def _described(self, name: str, keys: dict[str, SheetCell], cell: SheetCell) -> list[str]:
        """The positions that a fleet stands for, with its seat and base where those are given."""
        fleet, title, base = (str(keys[each].value) if each in keys else "" for each in _DESCRIPTIVE)
        finder, is_named = self._finder, self._kind in keys
        if finder.knows_positions and (title or seat_in(name)):
            found = [finder.find(name if is_named else "", fleet, title or name, base)]
        elif finder.knows_positions and (not is_named or finder.has_fleet(name)):
            found = finder.of_fleet(name, None, base)
        else:
            found = [name]
        if found[0] not in self._indexes:
            raise ValueError(f"unknown {self._kind} {quoted(name)}{suggestion(name, self._indexes)}")
        if len(found) > 1 and self._grid.item.adds_up and self._grid.name != "block_hours":
            raise ValueError(f"a fleet's {self._grid.name} could be for each seat or for both; give the seat")
        text = f"{quoted(name)} is read as {' and '.join(found)}"
        self._draft.notices.add(self._sheet, cell, text, "guessed", routine=not is_named)
        return found

    def _fill(self, index: int, series: MonthlyFigures, start: str) -> None:
        sheet, draft, grid, record = self._sheet, self._draft, self._grid, self._records[index]
        path: Path = (self._section.name, index, grid.name)
        draft.locate_under(path, lambda _: sheet.place_of(series.first_gap(start) or first_cell(series.line)))
        if not isinstance(record.get(grid.name), dict):
            record[grid.name] = {}
        part = part_named(series.labels) if grid.item.adds_up else frozenset()
        for month, cell in series.figures(grid.item):
            is_further_part = is_new_part(part, self._parts[index, month])
            self._parts[index, month].add(part)
            if month is None:
                draft.excuse(path)
            elif month in record[grid.name] and is_further_part:
                if isinstance(figure := draft.read(sheet, cell, grid.item, (*path, month)), int | float):
                    record[grid.name][month] = round(record[grid.name][month] + figure, 9)
                    draft.notices.add(sheet, cell, ADDED_UP, "guessed")
            elif month in record[grid.name]:
                draft.refuse(sheet.place_of(cell), "is given twice", (*path, month))
            else:
                draft.locate_at((*path, month), sheet, cell)
                put(record[grid.name], (month,), draft.read(sheet, cell, grid.item, (*path, month)))
