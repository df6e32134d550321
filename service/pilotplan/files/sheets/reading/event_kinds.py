"""The kinds of event that a sheet may hold, and how a sheet shows which it is."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from pilotplan.domain.base import Model
from pilotplan.domain.errors import InputError, quoted, suggestion
from pilotplan.domain.events.payloads import (
    AbsenceChange,
    AircraftNews,
    CourseChange,
    ForecastEntry,
    Graduation,
    PinChange,
    Resignation,
)
from pilotplan.domain.scenario.roster import RosterPilot
from pilotplan.files.faults import refusal
from pilotplan.files.fields import Field, fields_of
from pilotplan.files.limits import MAX_TITLE_ROWS
from pilotplan.files.schedules.leg_columns import LEG_HEADINGS, are_of_legs
from pilotplan.files.sheets.cells import Book, Sheet
from pilotplan.files.sheets.columns import Column, Headings, columns_of
from pilotplan.files.sheets.layout import fleet_column, is_set_aside
from pilotplan.files.sheets.reading.exports.staff import STATUS, staff_headings
from pilotplan.files.sheets.reading.header_row import matched_columns
from pilotplan.files.sheets.reading.sheet_notices import SheetNotices
from pilotplan.files.sheets.reading.table_parts import find_header
from pilotplan.files.spelling.dates import is_date
from pilotplan.files.spelling.words import caseless, names_a_copy

AIRLINE = Column(("airline",), Field("text"))
SEAT = Column(("seat",), Field("text"))
_TIME = Column(("time",), Field("time"))
_NAME_IT = "name the sheet or file after what it holds, or give --kind; for other headings, see --columns"


@dataclass(frozen=True, eq=False)
class SheetKind:
    name: str
    row: type[Model]
    sheet_names: str
    """A pattern for a word in the sheet's name."""
    telling_columns: tuple[str, ...]
    """Columns of which a sheet of this kind has one, besides the required ones."""
    gathered_in: str | None = None
    """The list in which one event carries many rows."""
    withdrawal: tuple[str, object] | None = None
    """The field and value that a status such as Cancelled stands for."""

    @cached_property
    def headings(self) -> Headings:
        own = [column for column in columns_of(fields_of(self.row)) if column.title != AIRLINE.title]
        if self.name == "aircraft":
            own = [fleet_column(column) for column in own]
        if self.is_of_staff:
            return staff_headings([*own, AIRLINE, _TIME], self.name)
        return Headings([*own, SEAT if self.name == "forecast" else STATUS, AIRLINE, _TIME], self.name)

    @property
    def is_of_staff(self) -> bool:
        """Whether each row has a position, which may then be given as its fleet, seat and base."""
        position = fields_of(self.row).parts.get("position")
        return position is not None and position.required

    def is_named_by(self, name: str) -> bool:
        return bool(
            re.search(rf"(?<![a-z])(?:{self.sheet_names})(?![a-z])", caseless(name.replace("_", " ")))
        )

    def fits(self, sheet: Sheet) -> bool:
        at, named = find_header(sheet, self.headings)
        if not named:
            return False
        below = sheet.lines[at + 1 : at + MAX_TITLE_ROWS]
        matches = matched_columns(sheet.lines[at], below, self.headings).values()
        certain = {match.column.title for match in matches if not match.guess}
        if self.name == "absence" and any(m.column.title == "last_day" and not m.precedence for m in matches):
            # Leavers have a plain "Last day" too.
            certain.remove("last_day")
        is_whole = not self.headings.missing(match.column for match in matches)
        return is_whole and not certain.isdisjoint(self.telling_columns)


class _Schedule(SheetKind):
    """Its rows are legs, which add up to a forecast's entries."""

    @cached_property
    def headings(self) -> Headings:
        return LEG_HEADINGS

    def fits(self, sheet: Sheet) -> bool:
        titles = {column.title for column in find_header(sheet, self.headings)[1]}
        return are_of_legs(titles) and not KINDS["forecast"].fits(sheet)


_WITHDRAWN, _NOBODY = ("withdrawn", True), ("count", 0)
KINDS = {
    kind.name: kind
    for kind in (
        _Schedule("schedule", ForecastEntry, "legs", ()),
        SheetKind(
            "roster", RosterPilot, "roster|seniority|(?:hr|staff|pilot)[ -]?list", ("seniority",), "pilots"
        ),
        SheetKind(
            "resignation",
            Resignation,
            "resignations?|leavers?|retirements?|retirees|terminations?|separations?|exits",
            ("month", "last_day"),
            withdrawal=_WITHDRAWN,
        ),
        SheetKind("graduation", Graduation, "graduat(?:ion|e)s?", ("count",), withdrawal=_NOBODY),
        SheetKind(
            "forecast", ForecastEntry, "forecasts?|demand|block ?hours", ("pilots", "block_hours"), "entries"
        ),
        SheetKind("pin", PinChange, "pins?", (), withdrawal=("released", True)),
        SheetKind(
            "absence",
            AbsenceChange,
            "absences?|sick(?:ness)?|part.?time",
            ("until", "return_day", "last_day", "share", "absence"),
            withdrawal=_WITHDRAWN,
        ),
        SheetKind("course", CourseChange, "courses?", ("course",), withdrawal=_NOBODY),
        SheetKind("aircraft", AircraftNews, "aircraft.?changes|deliveries", ("count",), withdrawal=_NOBODY),
    )
}


def kinds_of_sheets(book: Book, wanted: str | None, notices: SheetNotices) -> list[tuple[Sheet, SheetKind]]:
    """`wanted` says what a lone sheet holds, and picks among several."""
    if wanted and wanted not in KINDS:
        raise InputError(f"no sheet holds events of the kind {quoted(wanted)}{suggestion(wanted, KINDS)}")
    filled = [sheet for sheet in book.sheets if sheet.lines or sheet.fault]
    sheets = [sheet for sheet in filled if not is_set_aside(sheet)] or filled
    sheets = [sheet for sheet in sheets if not names_a_copy(sheet.name)] or sheets
    for sheet in filled:
        if sheet not in sheets:
            notices.add(sheet, None, "is not read, as its name says", routine=is_set_aside(sheet))
        elif sheet.fault:
            raise sheet.fault
    if wanted and len(sheets) == 1:
        return [(sheets[0], KINDS[wanted])]
    found = list(_recognised(sheets, wanted, notices))
    if not found:
        raise refusal(
            book.place, f"has no sheet that is clearly one of {wanted or ', '.join(KINDS)}; {_NAME_IT}"
        )
    return found


def _recognised(
    sheets: list[Sheet], wanted: str | None, notices: SheetNotices
) -> Iterator[tuple[Sheet, SheetKind]]:
    for sheet in sheets:
        if (kind := kind_of(sheet)) and wanted in (None, kind.name):
            yield sheet, kind
        elif wanted:
            notices.add(sheet, None, f"is no sheet of the kind {wanted}, and is not read", routine=bool(kind))
        elif _has_known_headings(sheet, is_alone=len(sheets) == 1):
            raise refusal(sheet.place, f"is not clearly one of {', '.join(KINDS)}; {_NAME_IT}")
        elif len(sheets) > 1:
            notices.add(sheet, None, "holds no events, and is not read")


def _has_known_headings(sheet: Sheet, *, is_alone: bool) -> bool:
    """A schedule's headings, such as Date and Type, are too common to say much of one sheet among others."""
    kinds = [kind for kind in KINDS.values() if is_alone or kind.name != "schedule"]
    return any(len(find_header(sheet, kind.headings)[1]) > 1 for kind in kinds)


def kind_of(sheet: Sheet) -> SheetKind | None:
    named = [kind for kind in KINDS.values() if kind.is_named_by(sheet.name)]
    fitting = [kind for kind in KINDS.values() if kind.fits(sheet)]
    if KINDS["absence"] in fitting and KINDS["resignation"] not in named:
        # An absence has all the columns of a resignation, and its own besides.
        fitting = [kind for kind in fitting if kind.name != "resignation"]
    if len(fitting) > 1 and KINDS["aircraft"] not in named:
        # Its usual headings, such as Type and Date, are common in other lists.
        fitting = [kind for kind in fitting if kind.name != "aircraft"]
    for kinds in ([kind for kind in named if kind in fitting], named, fitting):
        if len(kinds) == 1:
            return kinds[0]
    return KINDS["forecast"] if not fitting and _has_months_across(sheet) else None


def _has_months_across(sheet: Sheet) -> bool:
    at, named = find_header(sheet, KINDS["forecast"].headings)
    has_key = any(column.title in ("position", "fleet") for column in named)
    return has_key and any(is_date(cell.value) for cell in sheet.lines[at].values())
