"""Which sheets a scenario has. All of it follows from the models."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

from pilotplan.domain.months import MONTH_NAMES
from pilotplan.domain.scenario import Scenario
from pilotplan.files.fields import Field, fields_of
from pilotplan.files.sheets.cells import Book, Sheet
from pilotplan.files.sheets.columns import Column, Headings, columns_of
from pilotplan.files.spelling.words import bare, is_aside, is_plainly_aside

SETTINGS = "settings"
NEEDED_SHEETS = (SETTINGS, "positions")
# Two sheets that are no list of the scenario, but the form in which planners keep its fleets.
FLEET_PLAN = "fleet_plan"
UTILISATION = "utilisation"
FLEET_SHEETS = ("fleets", "aircraft_changes", FLEET_PLAN, UTILISATION)
CALENDAR = tuple(name[:3] for name in MONTH_NAMES)
FLEET_SYNONYMS = {
    "id": ("msn", "registration", "tail", "tail number"),
    "fleet": ("type",),
    "month": ("in service", "in service from", "entry into service", "eis", "delivery", "date"),
    "count": ("aircraft", "change", "number of aircraft"),
    "hours_per_aircraft": ("hours", "utilisation", "utilization"),
}


@dataclass(frozen=True)
class ListSheet:
    """A list of the scenario, such as its positions: one sheet, one entry in each row."""

    name: str
    record: Field
    headings: Headings
    most_rows: float | None

    @property
    def grids(self) -> list[Field]:
        """An entry's figures by month, such as demand. Each has a sheet of its own."""
        return [field for field in self.record.parts.values() if field.kind == "by_month"]


@cache
def sections() -> dict[str, ListSheet]:
    return {
        name: ListSheet(name, field.item, Headings(_columns(name, field.item), name), field.maximum)
        for name, field in fields_of(Scenario).parts.items()
        if field.is_table
    }


@cache
def setting_headings() -> Headings:
    return Headings(columns_of(fields_of(Scenario)), SETTINGS)


def sheet_names() -> list[str]:
    lists = ([section.name, *(grid.name for grid in section.grids)] for section in sections().values())
    return [SETTINGS, *(name for names in lists for name in names), FLEET_PLAN, UTILISATION]


def name_of(sheet: Sheet) -> tuple[str, str | None]:
    """Any prefix of a sheet's name, and which of a scenario's sheets the rest names.

    Spreadsheets export a sheet as `book-Positions.csv`.
    """
    if is_set_aside(sheet):
        return "", None
    before, _, after = sheet.name.rpartition("-")
    for prefix, rest in (("", sheet.name), (before.strip(), after)):
        for name in sheet_names():
            if bare(rest).replace("utiliz", "utilis") in (bare(name), bare(singular(name))):
                return prefix, name
    return "", None


def is_set_aside(sheet: Sheet) -> bool:
    """Whether its name says that it is no input, also as a file such as `book-# Pins.csv`."""
    own_name = sheet.name.rpartition("-")[2].strip() if sheet.delimiter else sheet.name
    return is_aside(sheet.name) or is_plainly_aside(own_name) or "-#" in sheet.name


def book_holds(book: Book) -> Literal["scenario", "plan", "events"]:
    if any(name_of(sheet)[1] in NEEDED_SHEETS for sheet in book.sheets):
        return "scenario"
    return "plan" if {"summary", "rows"} <= {bare(sheet.name) for sheet in book.sheets} else "events"


def sheet_title(name: str) -> str:
    return name.replace("_", " ").capitalize()


def singular(name: str) -> str:
    return name[:-3] + "y" if name.endswith("ies") else name.removesuffix("s")


def _columns(name: str, record: Field) -> list[Column]:
    if name in ("fleets", "aircraft_changes"):
        return [fleet_column(each) for each in columns_of(record)]
    own_name = (singular(name), f"{singular(name)} id")
    # A position's id can be made from its fleet, seat and base.
    stand_ins = ("fleet",) if name == "positions" else ()
    return [
        replace(each, synonyms=own_name, stand_ins=stand_ins) if each.title == "id" else each
        for each in columns_of(record)
    ]


def fleet_column(column: Column) -> Column:
    column = replace(column, synonyms=FLEET_SYNONYMS.get(column.title, ()))
    if column.title != "hours_per_aircraft":
        return column
    note = "Block hours that one aircraft flies in a month. For twelve figures, use the sheet Utilisation."
    return replace(column, field=replace(column.field.item, description=note), required=False)
