"""A scenario as tables, with notes taken from the models."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

from pilotplan.domain.scenario import Scenario
from pilotplan.files.fields import Field
from pilotplan.files.sheets.columns import Column
from pilotplan.files.sheets.layout import (
    CALENDAR,
    SETTINGS,
    UTILISATION,
    ListSheet,
    sections,
    setting_headings,
    singular,
)
from pilotplan.files.sheets.notation import NOT_GIVEN, to_cell
from pilotplan.files.sheets.table import TEXT, ColumnStyle, OutputSheet, Written
from pilotplan.files.spelling.numbers import whole_if_possible

Data = dict[str, Any]

# For fields whose names say enough to a programmer, so that the models do not describe them.
_HINTS = {
    "month": "A month, such as 2027-08.",
    "flag": "Yes or no.",
    "list": "Separate them with semicolons.",
    "by_name": "For example, SIM: 2; TRI: 0.5",
}


def scenario_tables(scenario: Scenario, leaving_out: Collection[str] = ()) -> list[OutputSheet]:
    """`leaving_out` names columns and sheets that the scenario does not use."""
    data = scenario.to_data()
    tables = [_settings(data)]
    for section in sections().values():
        records = data.get(section.name, [])
        if section.name == "fleets":
            tables += _fleets(section, records, leaving_out)
            continue
        tables.append(_list(section, records, leaving_out))
        tables += [_by_month(section, grid, records, scenario.horizon) for grid in section.grids]
    return [table for table in tables if table.name not in leaving_out]


def _settings(data: Data) -> OutputSheet:
    columns = list(_shown(setting_headings().columns, [data]))
    styles = [_style(column) for column in columns]
    rows = [
        [each.title, _written(each, data), style.note] for each, style in zip(columns, styles, strict=True)
    ]
    headings = ["setting", "value", "note"]
    marked = dict.fromkeys(headings[:2], ColumnStyle(required=True))
    return OutputSheet(SETTINGS, headings, rows, marked, value_styles=styles, is_for_input=True)


def _list(section: ListSheet, records: list[Data], leaving_out: Collection[str]) -> OutputSheet:
    columns = [each for each in _shown(section.headings.columns, records) if each.title not in leaving_out]
    styles = {column.title: _style(column) for column in columns}
    first = styles[columns[0].title]
    styles[columns[0].title] = replace(first, note=f"Each row: {section.record.description}\n\n{first.note}")
    rows = [[_written(column, record) for column in columns] for record in records]
    return OutputSheet(section.name, list(styles), rows, styles, is_for_input=True)


def _fleets(section: ListSheet, fleets: list[Data], leaving_out: Collection[str]) -> list[OutputSheet]:
    """Hours that differ by calendar month go into a sheet of their own."""
    rows = []
    for fleet in fleets:
        if isinstance(fleet["hours_per_aircraft"], list):
            names = [to_cell(fleet[name]) if fleet.get(name) else None for name in ("fleet", "base")]
            rows.append([*names, *fleet.pop("hours_per_aircraft")])
    note = "Each row: the block hours that one aircraft of a fleet flies in each calendar month."
    styles = {
        "fleet": ColumnStyle(note, True, TEXT),
        "base": ColumnStyle("If empty: each of the fleet's bases that has no row of its own.", False, TEXT),
    }
    utilisation = OutputSheet(UTILISATION, [*styles, *CALENDAR], rows, styles, is_for_input=True)
    return [_list(section, fleets, leaving_out), utilisation]


def _by_month(section: ListSheet, grid: Field, records: list[Data], horizon: list[str]) -> OutputSheet:
    owners = [record for record in records if record.get(grid.name)]
    months = sorted({*horizon, *(month for record in owners for month in record[grid.name])})
    rows = [[to_cell(owner["id"]), *map(owner[grid.name].get, months)] for owner in owners]
    kind = singular(section.name)
    style = ColumnStyle(f"Each row: one {kind}'s id, then its figures.\n\n{grid.description}", True, TEXT)
    return OutputSheet(grid.name, [kind, *months], rows, {kind: style}, is_for_input=True)


def _shown(columns: Sequence[Column], records: list[Data]) -> Iterator[Column]:
    """A column with nothing to choose, such as the format's version, is written only where it is given."""
    for column in columns:
        is_routine = not column.is_spread and len(column.field.choices) != 1
        if is_routine or any(_written(column, record) is not None for record in records):
            yield column


def _written(column: Column, record: Data) -> Written:
    value: Any = record
    for step in column.path:
        value = value.get(step, NOT_GIVEN) if isinstance(value, dict) else NOT_GIVEN
    if value is NOT_GIVEN or (column.is_spread and value):
        return None
    if column.field.kind == "by_name" and value:
        value = {
            name: whole_if_possible(item) if isinstance(item, float) else item for name, item in value.items()
        }
    return to_cell(value)


def _style(column: Column) -> ColumnStyle:
    field = column.field
    choices = ("yes", "no") if field.kind == "flag" else tuple(map(str, field.choices))
    is_number = field.kind in ("whole", "number")
    return ColumnStyle(_note(column), column.required, "General" if is_number else TEXT, choices)


def _hint(field: Field) -> str | None:
    if field.is_table:
        entry = ", ".join(f'"{name}": 1' for name in field.item.parts)
        return f"Write them as JSON: [{{{entry}}}, ...]."
    return _HINTS.get(field.kind)


def _note(column: Column) -> str:
    field = column.field
    has_default = field.default is not None and not column.is_spread
    default = whole_if_possible(field.default) if isinstance(field.default, float) else field.default
    sentences = [
        field.description.replace("Absent or null", "Empty"),
        f"One of: {', '.join(map(str, field.choices))}." if len(field.choices) > 1 else _hint(field),
        "Required." if column.required else f"If empty: {to_cell(default)}." if has_default else "Optional.",
    ]
    return " ".join(sentence for sentence in sentences if sentence).replace("`", '"')
