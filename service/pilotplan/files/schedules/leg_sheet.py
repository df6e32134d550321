"""A sheet with a row for each leg: on one date, or on some weekdays of a period."""

import re
from collections.abc import Callable
from datetime import date
from typing import NamedTuple, TypeVar

import numpy as np

from pilotplan.domain.errors import quoted
from pilotplan.files.schedules.flying import (
    DAY_MINUTES,
    EVERY_DAY,
    NO_END,
    NO_START,
    Flying,
    LegKind,
    Legs,
    is_surface,
)
from pilotplan.files.schedules.leg_cells import read_clock, read_every_weeks, read_offset, read_weekdays
from pilotplan.files.schedules.leg_columns import LEG_HEADINGS
from pilotplan.files.sheets.cells import Sheet, SheetCell, SheetLine, Unreadable, first_cell
from pilotplan.files.sheets.notation import NOT_GIVEN
from pilotplan.files.sheets.reading.lists import ListReader
from pilotplan.files.sheets.reading.sheet_data import SheetData
from pilotplan.files.spelling.words import bare, words_of

T = TypeVar("T")
Cells = dict[str, SheetCell]
_FIELDS = {column.title: column.field for column in LEG_HEADINGS.columns}
_OPEN = ("00xxx00", "open", "ufn", "untilfurthernotice")
_CARRIER = re.compile(r"([A-Z]{2,3}|[A-Z][0-9]|[0-9][A-Z]) ?-?[0-9]{1,4}[A-Z]?")


class _Leg(NamedTuple):
    first_day: int
    last_day: int
    weekdays: int
    every_weeks: int
    minutes: int


class _BadRowError(Exception):
    """The row's fault has been noted."""


class LegSheet:
    def __init__(self, sheet: Sheet, draft: SheetData) -> None:
        self._sheet, self._draft = sheet, draft
        values = draft.options.columns.values
        self._reader = ListReader(
            sheet, LEG_HEADINGS, draft, (sheet.name,), extra_columns=True, values=values
        )

    def add_to(self, flying: Flying) -> None:
        kinds: dict[LegKind, int] = {}
        legs, rows = [], []
        seen: set[tuple[object, ...]] = set()
        for line in self._reader.lines():
            cells = self._reader.cells(line)
            if self._reader.lacks_columns:
                return
            try:
                kind = self._kind(cells, line)
                leg = _Leg(*self._days(cells, line), self._minutes(cells, line))
            except _BadRowError:
                continue
            if (values := tuple(cell.value for cell in line.values())) in seen and "flight" in cells:
                self._draft.notices.add(
                    self._sheet, first_cell(line), "repeats an earlier row, and counts once"
                )
                continue
            seen.add(values)
            legs.append((kinds.setdefault(kind, len(kinds)), *leg))
            rows.append(first_cell(line).row)
        if legs:
            kind_of, first, last, weekdays, every_weeks, minutes = np.array(legs, dtype=np.int64).T

            def place_of(index: int) -> str:
                return f"{self._sheet.place}, row {rows[index]}"

            flying.add(Legs(list(kinds), kind_of, first, last, weekdays, every_weeks, minutes, place_of))

    def _kind(self, cells: Cells, line: SheetLine) -> LegKind:
        def text(title: str) -> str:
            value = self._draft.read(self._sheet, cells[title], _FIELDS[title], ()) if title in cells else ""
            return value.upper() if isinstance(value, str) else ""

        self._needed(cells, "type", line)
        aircraft_type, carrier, crew = text("type"), text("carrier"), text("crew")
        if not carrier and self._reader.heading_of("crew") and (flight := _CARRIER.fullmatch(text("flight"))):
            carrier = flight[1]
        on_the_ground = is_surface(aircraft_type, text("service_type"))
        return LegKind(aircraft_type, carrier, crew, is_surface=on_the_ground, base=text("base"))

    def _days(self, cells: Cells, line: SheetLine) -> tuple[int, int, int, int]:
        """A period's first and last day, its weekdays, and every how many weeks it flies."""
        if "date" in cells or not self._reader.heading_of("first_day"):
            day = self._day(self._needed(cells, "date", line), "date")
            return day, day, EVERY_DAY, 1
        start, end = self._needed(cells, "first_day", line), cells.get("last_day")
        first = NO_START if bare(str(start.value)) in _OPEN else self._day(start, "first_day")
        last = NO_END if end is None or bare(str(end.value)) in _OPEN else self._day(end, "last_day")
        if end and last < first:
            raise self._fault(end, "the period must not end before it starts")
        weekdays = self._read(self._needed(cells, "days", line), read_weekdays)
        every_weeks = self._read(cells["every_weeks"], read_every_weeks) if "every_weeks" in cells else 1
        return first, last, weekdays, every_weeks

    def _day(self, cell: SheetCell, title: str) -> int:
        day = self._draft.read(self._sheet, cell, _FIELDS[title], ())
        if day is NOT_GIVEN:
            raise self._unread(cell, "needs a day")
        return NO_END if day is None else date.fromisoformat(day).toordinal()

    def _minutes(self, cells: Cells, line: SheetLine) -> int:
        """A block time that the sheet gives goes before its clocks."""
        for title, unit in (("block_minutes", 1), ("block_time", 60)):
            if cell := cells.get(title):
                length = self._draft.read(self._sheet, cell, _FIELDS[title], ())
                if not isinstance(length, int | float):
                    raise self._unread(cell, "needs a block time")
                if not 0 <= length * unit <= DAY_MINUTES:
                    advice = "write hours as 2:15 or 2.25, or head the column 'Block minutes'"
                    raise self._fault(
                        cell, f"must be one leg's length, up to 24 hours; {advice}, got {quoted(cell.value)}"
                    )
                return round(length * unit)
        departure, departure_offset = self._clock(cells, "departure", line)
        arrival, arrival_offset = self._clock(cells, "arrival", line)
        if departure_offset is not None and arrival_offset is not None:
            return (arrival - arrival_offset - departure + departure_offset) % DAY_MINUTES
        if departure_offset is not None or arrival_offset is not None:
            cell = cells["departure" if departure_offset is None else "arrival"]
            raise self._fault(cell, "needs its offset from UTC, as the leg's other time has one")
        heading = self._reader.heading_of("departure")
        if self._says("departure", "local", "lt", "loc") or self._says("arrival", "local", "lt", "loc"):
            advice = "add the columns departure_offset and arrival_offset, or a block time"
            raise self._fault(heading or cells["departure"], f"local times give no leg's length; {advice}")
        text = "times have no offsets from UTC, so each leg's two are taken to be in one zone"
        self._draft.notices.add(self._sheet, heading, text, "guessed")
        return (arrival - departure) % DAY_MINUTES

    def _clock(self, cells: Cells, title: str, line: SheetLine) -> tuple[int, int | None]:
        minute, offset = self._read(self._needed(cells, title, line), read_clock)
        if offset is None and self._says(title, "utc", "gmt", "z", "zulu"):
            offset = 0
        if offset is None and (cell := cells.get(f"{title}_offset")):
            offset = self._read(cell, read_offset)
        return minute, offset

    def _says(self, title: str, *words: str) -> bool:
        heading = self._reader.heading_of(title)
        return heading is not None and any(word in words for word in words_of(str(heading.value)))

    def _needed(self, cells: Cells, title: str, line: SheetLine) -> SheetCell:
        if title in cells:
            return cells[title]
        row, heading = first_cell(line).row, self._reader.heading_of(title)
        place = self._sheet.place_at(row, heading.column) if heading else f"{self._sheet.place}, row {row}"
        self._draft.refuse(place, f"the leg needs a value for {title if heading else 'its length'}")
        raise _BadRowError

    def _read(self, cell: SheetCell, read: Callable[[object], T]) -> T:
        if isinstance(cell.value, Unreadable):
            raise self._fault(cell, cell.value.cause)
        try:
            return read(cell.value)
        except ValueError as error:
            raise self._fault(cell, str(error)) from None

    def _unread(self, cell: SheetCell, cause: str) -> _BadRowError:
        """A cell such as n/a has no value and no fault of its own."""
        place = self._sheet.place_of(cell)
        has_fault = any(each.place == place for each in self._draft.faults.problems[-1:])
        return _BadRowError() if has_fault else self._fault(cell, cause)

    def _fault(self, cell: SheetCell, cause: str) -> _BadRowError:
        self._draft.refuse(self._sheet.place_of(cell), cause)
        return _BadRowError()
