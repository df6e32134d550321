"""Sheets of forecasts, resignations, graduations, pins, roster entries, absences or courses, as events."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from typing import NamedTuple

from pilotplan.domain.base import Model
from pilotplan.domain.errors import Path, quoted
from pilotplan.domain.events import Event
from pilotplan.domain.events.payloads import ForecastEntry
from pilotplan.domain.events.types import EVENT_TYPES
from pilotplan.domain.months import add_months, month_of
from pilotplan.domain.parsing import parse
from pilotplan.domain.state.absences import further_absence_id
from pilotplan.files.absences import with_days
from pilotplan.files.built_events import EventData, batches, built_event
from pilotplan.files.faults import refusal
from pilotplan.files.fields import Field, fields_of
from pilotplan.files.options import EventDefaults, ReadOptions
from pilotplan.files.sheets.cells import Book, Sheet, SheetCell, SheetLine, first_cell
from pilotplan.files.sheets.columns import Column, Headings
from pilotplan.files.sheets.reading.event_kinds import AIRLINE, SEAT, SheetKind, kinds_of_sheets
from pilotplan.files.sheets.reading.exports.births import RosterTerms
from pilotplan.files.sheets.reading.exports.mapped import read_export
from pilotplan.files.sheets.reading.exports.positions import PositionFinder
from pilotplan.files.sheets.reading.exports.routes import ADDED_UP, HOW_TO_ADD, Part, described, part_named
from pilotplan.files.sheets.reading.exports.staff import StaffReader, is_withdrawn, refuse_names
from pilotplan.files.sheets.reading.grids import is_list, read_grid
from pilotplan.files.sheets.reading.lists import ListReader
from pilotplan.files.sheets.reading.sheet_data import SheetData, put
from pilotplan.files.spelling.words import bare

_TEXT = Field("text")
_MOST_YEARS_BACK = 10
_DATES = ("month", "first_day", "last_day")


class _Row(NamedTuple):
    data: EventData
    sheet: Sheet
    cell: SheetCell
    path: Path
    labels: Mapping[str, str]
    """A forecast's cells that are not read, by their heading."""


def read_events(book: Book, options: ReadOptions, defaults: EventDefaults) -> list[Event]:
    if defaults.scenario and not defaults.airline:
        defaults = replace(defaults, airline=defaults.scenario.airline)
    return read_export(book, options, partial(_events, book, defaults))


def _events(book: Book, defaults: EventDefaults, draft: SheetData) -> list[Event]:
    mapping, facts = draft.options.columns, _Facts(draft, defaults)
    known = defaults.scenario.positions if defaults.scenario else []
    finder = PositionFinder((dict(each) for each in known), mapping.position)
    terms = RosterTerms(month_of(facts.time))
    if defaults.scenario:
        terms = RosterTerms(defaults.scenario.start, defaults.scenario.policy.retirement_age)
    of_legs = []
    for sheet, kind in kinds_of_sheets(book, defaults.kind or mapping.kind, draft.notices):
        draft.open(sheet)
        if kind.name == "schedule":
            of_legs.append(sheet)
            continue
        if kind.name == "forecast" and not is_list(sheet, kind.headings):
            rows = list(_forecast_grid(sheet, draft))
        else:
            reader = ListReader(
                sheet, kind.headings, draft, (sheet.name,), extra_columns=True, values=mapping.values
            )
            rows = list(_listed(reader, kind, finder, terms))
            refuse_names(reader)
        if rows and not defaults.airline and not any("airline" in row.data for row in rows):
            raise refusal(sheet.place, "names no airline; give --airline, or add a column 'airline'")
        if kind.name == "absence":
            _number_absences(rows, defaults.airline or "")
        for row in rows:
            if kind.name == "forecast" and finder.knows_positions:
                _find_position(row, finder, draft)
            facts.add(kind, row)
    schedule_events = _read_legs(book, of_legs, draft, defaults) if of_legs else list
    draft.faults.raise_any()
    return draft.finish(lambda: [*facts.events(), *schedule_events()])


def _read_legs(
    book: Book, sheets: list[Sheet], draft: SheetData, defaults: EventDefaults
) -> Callable[[], list[Event]]:
    """Several sheets, such as one for each season, are one schedule. Returns what then makes its events."""
    from pilotplan.files.schedules.forecast import ScheduleForecast
    from pilotplan.files.schedules.leg_sheet import LegSheet

    forecast = ScheduleForecast(book.place, draft.options, defaults)
    for sheet in sheets:
        LegSheet(sheet, draft).add_to(forecast.flying)
    return forecast.events


def _listed(
    reader: ListReader, kind: SheetKind, finder: PositionFinder, terms: RosterTerms
) -> Iterator[_Row]:
    staff = StaffReader(reader, finder, terms) if kind.is_of_staff else None
    lines = staff.rows() if staff else ((line, is_withdrawn(reader, line)) for line in reader.lines())
    for index, (line, withdrawn) in enumerate(lines):
        record = (staff or reader).record(line, index)
        record.pop("status", None)
        if withdrawn and kind.withdrawal:
            record.update([kind.withdrawal])
        if kind.name == "absence":
            record = with_days(record)
        labels = _labels(reader, line) if kind.name == "forecast" else {}
        yield _Row(record, reader.sheet, first_cell(line), (*reader.path, index), labels)


def _labels(reader: ListReader, line: SheetLine) -> dict[str, str]:
    """A forecast's rows may also differ in the day, where it is by day or by week."""
    month = reader.cells(line).get("month")
    return reader.labels(line) | {"date": str(month.value) if month else ""}


def _number_absences(rows: list[_Row], airline: str) -> None:
    """Give ids to a pilot's further absences, by their order, so that a corrected list replaces them."""
    by_pilot: defaultdict[tuple[object, ...], list[EventData]] = defaultdict(list)
    for data in (row.data for row in rows):
        if data.get("pilot") and not data.get("absence") and not data.get("withdrawn"):
            by_pilot[data.get("airline", airline), data["pilot"], data.get("time")].append(data)

    def beginning(data: EventData) -> tuple[str, str]:
        """Rows that begin alike are about one absence."""
        return str(data.get("first_day") or data.get("month")), str(data.get("share", 1))

    for (its_airline, pilot, _), own in by_pilot.items():
        numbers = {each: number for number, each in enumerate(sorted(set(map(beginning, own))), 1)}
        for data in own:
            if (number := numbers[beginning(data)]) > 1:
                data["absence"] = further_absence_id(str(its_airline), str(pilot), number)


def _find_position(row: _Row, finder: PositionFinder, draft: SheetData) -> None:
    """A forecast of pilots may be by fleet and seat."""
    data = row.data
    try:
        if data.get("position") or (data.get("seat") and "pilots" in data):
            parts = (data.pop(name, None) or "" for name in ("position", "fleet", "seat", "base"))
            data["position"] = finder.find(*parts)
    except ValueError as error:
        draft.refuse(draft.locate(row.path), str(error), row.path)


def _forecast_grid(sheet: Sheet, draft: SheetData) -> Iterator[_Row]:
    """A position's figures are pilots, and a fleet's are block hours."""
    in_hours = "hours" in bare(sheet.name)
    names = ("fleet", "position") if in_hours else ("position", "fleet")
    keys = Headings([*(Column((name,), _TEXT) for name in (*names, "base")), SEAT, AIRLINE])
    index = 0
    for series in read_grid(sheet, keys, draft):
        named: EventData = {}
        for title, cell in series.keys.items():
            put(named, (title,), draft.read(sheet, cell, _TEXT, ()))
        is_for_a_seat = "position" in named or "seat" in named
        figure = fields_of(ForecastEntry).parts["pilots" if is_for_a_seat and not in_hours else "block_hours"]
        for month, cell in series.figures(figure):
            path = (sheet.name, index)
            draft.locate_at(path, sheet, cell)
            entry = {**named, "month": month}
            put(entry, (figure.name,), draft.read(sheet, cell, figure, ()))
            if month and figure.name in entry:
                index += 1
                yield _Row(entry, sheet, cell, path, series.labels)


class _Facts:
    """Checks rows one by one, and then groups them into events."""

    def __init__(self, draft: SheetData, defaults: EventDefaults) -> None:
        self._draft = draft
        self._defaults = defaults
        self.time = defaults.time or datetime.now(UTC)
        self._groups: dict[tuple[SheetKind, str, datetime], dict[str, _Row]] = {}
        self._parts: dict[tuple[str, datetime, str, Part], _Row] = {}

    def add(self, kind: SheetKind, row: _Row) -> None:
        record, path = row.data, row.path
        time = record.pop("time", self.time)
        airline = self._airline(record.pop("airline", None), path)
        if self._defaults.not_after and time > self._defaults.not_after:
            self._refuse((*path, "time"), "is in the future; a time with no zone is taken as UTC")
        if kind.name == "forecast" and record.pop("seat", None) and "position" not in record:
            cause = (
                "a forecast for one seat must name the position, or have --scenario; hours are for both seats"
            )
            self._refuse(path, cause)
            return
        data = record if kind.gathered_in else {"airline": airline, **record}
        model: Model | None = self._draft.check(partial(parse, kind.row, data), path)
        if model is None:
            return
        row = row._replace(data=model.to_data())
        self._doubt_old_dates(kind, row, time)
        facts = self._groups.setdefault((kind, airline, time), {})
        identity = _identity(kind, model, time)
        part = part_named(row.labels)
        earlier = self._parts.setdefault((airline, time, identity, part), row) if part else None
        if identity not in facts:
            facts[identity] = row
        elif earlier is row and part_named(facts[identity].labels):
            facts[identity] = self._added(facts[identity], row)
        elif earlier and earlier is not row:
            self._settled(kind, earlier, row)
        else:
            facts[identity] = self._settled(kind, facts[identity], row)

    def _added(self, total: _Row, part: _Row) -> _Row:
        self._draft.notices.add(part.sheet, part.cell, ADDED_UP, "guessed")
        name = "pilots" if {"position", "pilots"} <= part.data.keys() else "block_hours"
        return total._replace(data=total.data | {name: round(total.data[name] + part.data[name], 9)})

    def _settled(self, kind: SheetKind, first: _Row, second: _Row) -> _Row:
        """Which of two rows about one fact counts."""
        notices = self._draft.notices
        if differences := sorted(described(first.labels) ^ described(second.labels)):
            other, heading = self._draft.short_place(first.path), quoted(differences[0][0])
            cause = f"is for the same month as {other}, with another {heading}; keep one or, {HOW_TO_ADD}"
            self._refuse(second.path, cause)
            return first
        if first.data == second.data:
            notices.add(second.sheet, second.cell, "repeats an earlier row, and counts once")
            return first
        withdrawn, standing = sorted((first, second), key=lambda row: not row.data.get("withdrawn"))
        is_redated = any(first.data.get(name) != second.data.get(name) for name in _DATES)
        if (
            is_redated
            and withdrawn.data.get("withdrawn")
            and first.data.get("pilot") == second.data.get("pilot")
        ):
            text = "is withdrawn, and gives way to the pilot's row with another date"
            notices.add(withdrawn.sheet, withdrawn.cell, text)
            return standing
        other = self._draft.short_place(first.path)
        ids = "give each its own id in a column 'absence', " * (kind.name == "absence")
        self._refuse(
            second.path, f"contradicts {other}; keep one, {ids}or say which is later in a column 'time'"
        )
        return first

    def _doubt_old_dates(self, kind: SheetKind, row: _Row, time: datetime) -> None:
        oldest = add_months(month_of(time), -12 * _MOST_YEARS_BACK)
        if kind.name != "absence" and any((row.data.get(name) or oldest) < oldest for name in _DATES):
            text = f"is dated over {_MOST_YEARS_BACK} years ago, so it changes no plan; check its year"
            self._draft.notices.add(row.sheet, row.cell, text, "doubtful")

    def events(self) -> Iterator[Event]:
        for (kind, airline, time), facts in self._groups.items():
            rows = [row.data for row in facts.values()]
            if kind.gathered_in:
                rows = [{"airline": airline, kind.gathered_in: batch} for batch in batches(rows)]
            yield from (built_event(kind.name, data, time) for data in rows)

    def _airline(self, written: str | None, path: Path) -> str:
        given = self._defaults.airline
        if written and given and written != given:
            self._refuse((*path, "airline"), f"is {quoted(written)}, but --airline is {quoted(given)}")
        elif not (written or given):
            self._refuse((*path, "airline"), "missing")
        return written or given or ""

    def _refuse(self, path: Path, cause: str) -> None:
        self._draft.refuse(self._draft.locate(path), cause, path)


def _identity(kind: SheetKind, row: Model, time: datetime) -> str:
    """The key under which the service keeps this row's fact."""
    event_type = EVENT_TYPES[kind.name]
    payload = event_type.payload.model_construct(**{kind.gathered_in: [row]}) if kind.gathered_in else row
    return next(event_type.facts(payload, time))[0]
