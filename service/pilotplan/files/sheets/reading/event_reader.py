"""Sheets of forecasts, resignations, graduations, pins, roster entries, absences or courses, as events."""

import hashlib
import json
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import partial
from typing import Any

from pilotplan.domain.base import Model
from pilotplan.domain.errors import Path, quoted
from pilotplan.domain.events import Event, parse_event
from pilotplan.domain.limits import MAX_PILOTS
from pilotplan.domain.parsing import parse
from pilotplan.files.faults import refusal
from pilotplan.files.fields import Field
from pilotplan.files.options import EventDefaults, ReadOptions
from pilotplan.files.sheets.cells import Book, Sheet
from pilotplan.files.sheets.columns import Column, Headings
from pilotplan.files.sheets.reading.event_kinds import AIRLINE, SEAT, SheetKind, kinds_of_sheets
from pilotplan.files.sheets.reading.grids import is_list, read_grid
from pilotplan.files.sheets.reading.lists import ListReader
from pilotplan.files.sheets.reading.sheet_data import SheetData, put
from pilotplan.files.spelling.words import bare

EventData = dict[str, Any]

# Keeps an event well below Kafka's usual limit of 1 MB.
_MOST_BYTES_IN_EVENT = 400_000
_TEXT = Field("text")


def read_events(book: Book, options: ReadOptions, defaults: EventDefaults) -> list[Event]:
    draft = SheetData(book, options)
    facts = _Facts(draft, defaults)
    for sheet, kind in kinds_of_sheets(book, defaults.kind):
        root = (sheet.name,)
        if kind.name == "forecast" and not is_list(sheet, kind.headings):
            records = list(_forecast_grid(sheet, draft))
        else:
            records = ListReader(sheet, kind.headings, draft, root, extra_columns=True).records()
        if records and not defaults.airline and not any("airline" in record for record in records):
            raise refusal(sheet.place, "names no airline; give --airline, or add a column 'airline'")
        for index, record in enumerate(records):
            facts.add(kind, record, (*root, index))
    draft.faults.raise_any()
    return draft.finish(lambda: list(facts.events()))


def _forecast_grid(sheet: Sheet, draft: SheetData) -> Iterator[EventData]:
    """A position's figures are pilots, and a fleet's are block hours."""
    in_hours = "hours" in bare(sheet.name)
    names = ("fleet", "position") if in_hours else ("position", "fleet")
    keys = Headings([*(Column((name,), _TEXT) for name in (*names, "base")), SEAT, AIRLINE])
    index = 0
    for series in read_grid(sheet, keys, draft):
        named: EventData = {}
        for title, cell in series.keys.items():
            put(named, (title,), draft.read(sheet, cell, _TEXT, ()))
        figure = Field(
            "number", "block_hours" if in_hours or "position" not in named else "pilots", maximum=MAX_PILOTS
        )
        for month, cell in series.figures():
            draft.locate_at((sheet.name, index), sheet, cell)
            entry = {**named, "month": month}
            put(entry, (figure.name,), draft.read(sheet, cell, figure, ()))
            if month and figure.name in entry:
                index += 1
                yield entry


class _Facts:
    """Checks rows one by one, and then groups them into events."""

    def __init__(self, draft: SheetData, defaults: EventDefaults) -> None:
        self._draft = draft
        self._defaults = defaults
        self._time = defaults.time or datetime.now(UTC)
        self._groups: dict[
            tuple[SheetKind, str, datetime], dict[tuple[Any, ...], tuple[EventData, Path]]
        ] = {}

    def add(self, kind: SheetKind, record: EventData, path: Path) -> None:
        time = record.pop("time", self._time)
        airline = self._airline(record.pop("airline", None), path)
        if self._defaults.not_after and time > self._defaults.not_after:
            self._refuse((*path, "time"), "is in the future; a time with no zone is taken as UTC")
        if kind.name == "forecast" and record.pop("seat", None) and "position" not in record:
            self._refuse(path, "a forecast for one seat must name the position; a fleet's is for both seats")
        data = record if kind.gathered_in else {"airline": airline, **record}
        row: Model | None = self._draft.check(partial(parse, kind.row, data), path)
        if row is None:
            return
        data = row.to_data()
        # A position may have its hires and its leave pinned in one month.
        identity = (*(data.get(name) for name in kind.identity), "leave" in data)
        first, first_path = self._groups.setdefault((kind, airline, time), {}).setdefault(
            identity, (data, path)
        )
        if first != data:
            other = self._draft.short_place(first_path)
            self._refuse(path, f"contradicts {other}; keep one, or say which is later in a column 'time'")

    def events(self) -> Iterator[Event]:
        for (kind, airline, time), facts in self._groups.items():
            rows = [data for data, _ in facts.values()]
            if kind.gathered_in:
                rows = [{"airline": airline, kind.gathered_in: batch} for batch in _batches(rows)]
            yield from (_event(kind, data, time) for data in rows)

    def _airline(self, written: str | None, path: Path) -> str:
        given = self._defaults.airline
        if written and given and written != given:
            self._refuse((*path, "airline"), f"is {quoted(written)}, but --airline is {quoted(given)}")
        elif not (written or given):
            self._refuse((*path, "airline"), "missing")
        return written or given or ""

    def _refuse(self, path: Path, cause: str) -> None:
        self._draft.refuse(self._draft.locate(path), cause, path)


def _batches(rows: list[EventData]) -> Iterator[list[EventData]]:
    start = size = 0
    for index, row in enumerate(rows):
        size += len(json.dumps(row))
        if size > _MOST_BYTES_IN_EVENT and index > start:
            yield rows[start:index]
            start, size = index, len(json.dumps(row))
    yield rows[start:]


def _event(kind: SheetKind, data: EventData, time: datetime) -> Event:
    """The id follows from the content, so a sheet sent again with the same times is a plain repeat."""
    content = {"type": kind.event_type, "time": time.isoformat(), "data": data}
    digest = hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
    return parse_event({"specversion": "1.0", "id": digest[:32], "source": "pilotplan", **content})
