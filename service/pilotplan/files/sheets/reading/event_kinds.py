"""The kinds of event that a sheet may hold, and how a sheet shows which it is."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from pilotplan.domain.base import Model
from pilotplan.domain.errors import InputError, quoted, suggestion
from pilotplan.domain.events import event_type
from pilotplan.domain.events.payloads import (
    AbsenceChange,
    CourseChange,
    ForecastEntry,
    Graduation,
    PinChange,
    Resignation,
)
from pilotplan.domain.scenario.roster import RosterPilot
from pilotplan.files.faults import refusal
from pilotplan.files.fields import Field, fields_of
from pilotplan.files.notices import notice
from pilotplan.files.sheets.cells import Book, Sheet
from pilotplan.files.sheets.columns import Column, Headings, columns_of
from pilotplan.files.sheets.reading.lists import find_header
from pilotplan.files.spelling.dates import is_date
from pilotplan.files.spelling.words import caseless, is_aside

AIRLINE = Column(("airline",), Field("text"))
SEAT = Column(("seat",), Field("text"))
_TIME = Column(("time",), Field("time"))
_NAME_IT = "name the sheet or file after what it holds, or give --kind"
_SYNONYMS = {"pilots": ("demand", "pilots needed"), "block_hours": ("hours",)}


@dataclass(frozen=True, eq=False)
class SheetKind:
    name: str
    row: type[Model]
    sheet_names: str
    """A pattern for a word in the sheet's name."""
    telling_columns: tuple[str, ...]
    """Columns of which a sheet of this kind has one, besides the required ones."""
    identity: tuple[str, ...]
    gathered_in: str | None = None
    """The list in which one event carries many rows."""

    @property
    def event_type(self) -> str:
        return event_type(self.name)

    @cached_property
    def headings(self) -> Headings:
        own = [column for column in columns_of(fields_of(self.row)) if column.title != AIRLINE.title]
        if self.name == "forecast":
            own = [replace(each, synonyms=_SYNONYMS.get(each.title, each.synonyms)) for each in own]
            own.append(SEAT)
        return Headings([*own, AIRLINE, _TIME])

    def fits(self, sheet: Sheet) -> bool:
        titles = {column.title for column in find_header(sheet, self.headings)[1]}
        needed = {column.title for column in self.headings.columns if column.required}
        return needed <= titles and not titles.isdisjoint(self.telling_columns)


KINDS = {
    kind.name: kind
    for kind in (
        SheetKind("roster", RosterPilot, "roster|seniority", ("seniority",), ("pilot",), "pilots"),
        SheetKind("resignation", Resignation, "resignations?|leavers", ("month", "last_day"), ("pilot",)),
        SheetKind("graduation", Graduation, "graduat(?:ion|e)s?", ("count",), ("class",)),
        SheetKind(
            "forecast",
            ForecastEntry,
            "forecasts?|demand|block ?hours",
            ("pilots", "block_hours"),
            ("position", "fleet", "base", "month"),
            "entries",
        ),
        SheetKind("pin", PinChange, "pins?", (), ("month", "position", "from", "to", "id")),
        SheetKind(
            "absence",
            AbsenceChange,
            "absences?|sickness|part.?time",
            ("until", "share", "absence"),
            ("pilot", "absence"),
        ),
        SheetKind("course", CourseChange, "courses?", ("course",), ("course",)),
    )
}


def kinds_of_sheets(book: Book, wanted: str | None) -> list[tuple[Sheet, SheetKind]]:
    """`wanted` says what a lone sheet holds, and picks among several."""
    if wanted and wanted not in KINDS:
        raise InputError(f"no sheet holds events of the kind {quoted(wanted)}{suggestion(wanted, KINDS)}")
    filled = [sheet for sheet in book.sheets if sheet.lines]
    sheets = [sheet for sheet in filled if not is_aside(sheet.name)] or filled
    if wanted and len(sheets) == 1:
        return [(sheets[0], KINDS[wanted])]
    found = [(sheet, kind) for sheet, kind in _recognised(sheets, wanted) if wanted in (None, kind.name)]
    if not found:
        raise refusal(
            book.place, f"has no sheet that is clearly one of {wanted or ', '.join(KINDS)}; {_NAME_IT}"
        )
    return found


def _recognised(sheets: list[Sheet], wanted: str | None) -> Iterator[tuple[Sheet, SheetKind]]:
    for sheet in sheets:
        if kind := _kind_of(sheet):
            yield sheet, kind
        elif not wanted and any(len(find_header(sheet, each.headings)[1]) > 1 for each in KINDS.values()):
            raise refusal(sheet.place, f"is not clearly one of {', '.join(KINDS)}; {_NAME_IT}")
        elif len(sheets) > 1:
            notice(sheet.place, "holds no events, and is not read")


def _kind_of(sheet: Sheet) -> SheetKind | None:
    name = caseless(sheet.name.replace("_", " "))
    named = [
        kind for kind in KINDS.values() if re.search(rf"(?<![a-z])(?:{kind.sheet_names})(?![a-z])", name)
    ]
    fitting = [kind for kind in KINDS.values() if kind.fits(sheet)]
    if KINDS["absence"] in fitting and KINDS["resignation"] not in named:
        # An absence has all the columns of a resignation, and its own besides.
        fitting = [kind for kind in fitting if kind.name != "resignation"]
    for kinds in ([kind for kind in named if kind in fitting], named, fitting):
        if len(kinds) == 1:
            return kinds[0]
    return KINDS["forecast"] if not fitting and _has_months_across(sheet) else None


def _has_months_across(sheet: Sheet) -> bool:
    at, named = find_header(sheet, KINDS["forecast"].headings)
    has_key = any(column.title in ("position", "fleet") for column in named)
    return has_key and any(is_date(cell.value) for cell in sheet.lines[at].values())
