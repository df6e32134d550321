"""A plan as tables: views by position and month to read, and every figure to filter and add up."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from operator import attrgetter
from typing import Any

from pilotplan.domain.plan import Move, Plan, Row
from pilotplan.domain.plan.actions import total_of
from pilotplan.domain.plan.bridge import Bridge, bridges
from pilotplan.domain.rules.decisions import FURLOUGHS, OPTIONAL_DUTIES, RECALLS, ROW_DECISIONS, TRAININGS
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.resolved import resolve
from pilotplan.files.fields import Field, fields_of
from pilotplan.files.sheets.notation import to_cell
from pilotplan.files.sheets.table import ColumnStyle, OutputSheet, Written, flattened, table_of

Leaf = tuple[str, Field, Any]

_FRACTION = "#,##0.0;-#,##0.0;0"
_SPARSE_WHOLE = '0;-0;"·"'
_NAMING_COLUMNS = 3
_WHOLE = "#,##0"

_BALANCE = "Pilots to spare, or if negative, missing, to a tenth."
_BRIDGE_NOTES = {
    "block_hours": "Aircraft times hours per aircraft, unless a forecast or the position's own figure wins.",
    "line_pilots": "Block hours times seats, over hours per pilot.",
    "training": "Line pilots tied up by courses.",
    "head_count": "The sum of the columns from line_pilots on.",
}
_FIGURES = {
    "pilots": "Qualified pilots, those on leave included.",
    "demand": "Pilots needed for the flying and for standby.",
}


def plan_tables(plan: Plan, *, keep_empty: bool, scenario: Scenario | None = None) -> list[OutputSheet]:
    """A folder needs the empty tables too, or it would keep those of the plan written there before.

    The bridge needs the scenario that the plan is for.
    """
    leaves = list(_leaves(fields_of(Plan), plan.to_data()))
    others = [
        table
        for path, field, entries in leaves
        if field.kind == "list" and path not in ("rows", "transitions")
        for table in _lists(path, field, entries or [])
        if table.rows or keep_empty
    ]
    balance, hires, *views = _views(plan, keep_empty)
    moves = sorted(plan.transitions, key=lambda move: move.month)
    transitions = _records(
        "transitions", fields_of(Move), [{**move.to_data(), "id": move.id} for move in moves]
    )
    if scenario or keep_empty:
        views.append(_bridge(bridges(resolve(scenario), plan) if scenario else []))
    return [_summary(leaves), balance, hires, transitions, *views, *others, row_table(plan)]


def row_table(plan: Plan) -> OutputSheet:
    """With each row's course starts added, so that this table alone shows every kind of decision."""
    zeros = {**dict.fromkeys(fields_of(Row).parts, 0), "hires_qualify": None}
    starts = {"transitions_out": 0, "transitions_in": 0}
    rows = {key: {**zeros, **row.to_data(), **starts} for key, row in plan.rows_by_key().items()}
    for move in plan.transitions:
        for position, heading in zip((move.source, move.target), starts, strict=True):
            if row := rows.get((position, move.month)):
                row[heading] += move.count
    return _records("rows", fields_of(Row), list(rows.values()))


def _bridge(months: Iterable[Bridge]) -> OutputSheet:
    entries = []
    for bridge in months:
        entry = bridge._asdict()
        steps, head_count = entry.pop("steps"), entry.pop("head_count")
        entry |= {title.lower().replace(" ", "_"): pilots + 0 for title, pilots in steps.items()}
        entries.append(entry | {"head_count": head_count})
    table = table_of("bridge", entries, () if entries else ("position", "month"))
    table.styles = {
        name: ColumnStyle(_BRIDGE_NOTES.get(name, ""), number_format="#,##0.00")
        for name in (entries[0] if entries else ())
        if name not in ("position", "month", "aircraft")
    }
    return table


def _leaves(record: Field, data: dict[str, Any], prefix: str = "") -> Iterator[Leaf]:
    for name, field in record.parts.items():
        if field.kind == "record":
            yield from _leaves(field, data.get(name, {}), f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", field, data.get(name)


def _summary(leaves: list[Leaf]) -> OutputSheet:
    leaves = [
        (path, field, value) for path, field, value in leaves if field.kind != "list" and value is not None
    ]
    rows: list[list[Written]] = [[path, to_cell(value), _note(field)] for path, field, value in leaves]
    styles = [
        ColumnStyle(required="." not in path, number_format=_format(field)) for path, field, _ in leaves
    ]
    return OutputSheet("summary", ["figure", "value", "note"], rows, value_styles=styles)


def _views(plan: Plan, keep_empty: bool) -> Iterator[OutputSheet]:
    yield _view(plan, "balance", _BALANCE, lambda row: round(row.surplus - row.shortage, 1), _FRACTION, True)
    for decision in ROW_DECISIONS:
        if keep_empty or decision not in (*OPTIONAL_DUTIES, FURLOUGHS, RECALLS) or total_of(decision, plan):
            is_count = decision in TRAININGS
            number_format = _SPARSE_WHOLE if is_count else _FRACTION
            yield _view(
                plan, decision.name, decision.description, attrgetter(decision.name), number_format, is_count
            )
    if keep_empty or any(row.furloughed for row in plan.rows):
        yield _view(plan, "furloughed", "Pilots on furlough.", attrgetter("furloughed"), _SPARSE_WHOLE, True)
    for name, note in _FIGURES.items():
        yield _view(plan, name, note, attrgetter(name), _FRACTION, False)


def _view(
    plan: Plan, name: str, note: str, figure: Callable[[Row], float], number_format: str, shaded: bool
) -> OutputSheet:
    months = sorted({row.month for row in plan.rows})
    by_position: dict[str, dict[str, float]] = {}
    for row in plan.rows:
        by_position.setdefault(row.position, {})[row.month] = figure(row)
    rows = [[to_cell(position), *map(figures.get, months)] for position, figures in by_position.items()]
    styles = {
        "position": ColumnStyle(note),
        **dict.fromkeys(months, ColumnStyle(number_format=number_format)),
    }
    return OutputSheet(name, list(styles), rows, styles, is_view=True, shaded=shaded)


def _lists(path: str, field: Field, entries: list[Any]) -> Iterator[OutputSheet]:
    """A list within the entries, such as a shortage's causes, gets a table of its own."""
    if not field.is_table:
        yield table_of(path, [{field.name: entry} for entry in entries], [field.name])
        return
    inner = {name: part for name, part in field.item.parts.items() if part.is_table}
    outer = [{name: value for name, value in entry.items() if name not in inner} for entry in entries]
    yield _records(path, field.item, outer)
    for name, part in inner.items():
        children = [
            dict(islice(flattened(parent), _NAMING_COLUMNS)) | child
            for parent, entry in zip(outer, entries, strict=True)
            for child in entry.get(name, [])
        ]
        yield _records(f"{path.partition('.')[0]}.{name}", part.item, children)


def _records(name: str, record: Field, entries: list[dict[str, Any]]) -> OutputSheet:
    fields = {
        name: field for name, field in record.parts.items() if field.kind != "record" and not field.is_table
    }
    table = table_of(name, entries, () if entries else fields)
    table.styles = {
        name: ColumnStyle(_note(field), number_format=_format(field)) for name, field in fields.items()
    }
    return table


def _note(field: Field) -> str:
    return field.description.replace("`", '"')


def _format(field: Field) -> str:
    if field.kind != "number":
        return "General"
    if field.is_share:
        return "0.00%"
    return _WHOLE if field.is_money else "#,##0.00"
