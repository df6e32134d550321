"""A sheet with one setting in each row: its name, then its value."""

from typing import Any

from pilotplan.domain.errors import quoted, suggestion
from pilotplan.files.sheets.cells import Cell, Line, Sheet, first_cell, transposed
from pilotplan.files.sheets.columns import Column, Headings, is_aside
from pilotplan.files.sheets.draft import Draft, put
from pilotplan.files.sheets.lists import is_comment
from pilotplan.files.spelling.numbers import is_number
from pilotplan.files.spelling.words import bare

_NAME_HEADINGS = ("setting", "settings", "name", "key", "field", "parameter")


def read_settings(sheet: Sheet, headings: Headings, draft: Draft) -> dict[str, Any]:
    draft.locate_under((), lambda _: sheet.place)
    names, lines = max(
        (_name_column(lines, headings) for lines in (sheet.lines, transposed(sheet.lines))),
        key=lambda found: sum(1 for line in found[1] if _setting(line, found[0], headings)),
    )
    top = next((i for i, line in enumerate(lines) if _is_start(line, names, headings)), 0)
    data: dict[str, Any] = {}
    seen: set[Column] = set()
    for line in lines[top:]:
        column = _setting(line, names, headings)
        if is_comment(line) or _is_header(line, names):
            continue
        if column is None:
            _refuse_unknown(sheet, line, names, headings, draft)
        elif column in seen:
            draft.refuse(sheet.place_of(line[names]), "is given twice", column.path)
        else:
            seen.add(column)
            _read_setting(sheet, line, names, column, draft, data)
    return data


def _name_column(lines: list[Line], headings: Headings) -> tuple[int, list[Line]]:
    found = (at for line in lines for at, cell in line.items() if headings.find(cell.value))
    return min(found, default=1), lines


def _setting(line: Line, names: int, headings: Headings) -> Column | None:
    return headings.find(line[names].value) if names in line else None


def _is_header(line: Line, names: int) -> bool:
    return names in line and bare(str(line[names].value)) in _NAME_HEADINGS


def _is_start(line: Line, names: int, headings: Headings) -> bool:
    return _is_header(line, names) or _setting(line, names, headings) is not None


def _refuse_unknown(sheet: Sheet, line: Line, names: int, headings: Headings, draft: Draft) -> None:
    """A name with no value is a subtitle or a footnote."""
    if names + 1 not in line:
        return
    if names not in line:
        draft.refuse(sheet.place_of(first_cell(line)), "has no setting's name beside it")
    elif not is_aside(name := line[names].value):
        cause = f"unknown setting {quoted(name)}{suggestion(str(name), headings.titles)}"
        draft.refuse(sheet.place_of(line[names]), cause)


def _read_setting(
    sheet: Sheet, line: Line, names: int, column: Column, draft: Draft, data: dict[str, Any]
) -> None:
    name = line[names]
    is_down = name.column == names
    beside = Cell("", name.row + (not is_down), name.column + is_down)
    draft.locate_at(column.path, sheet, beside)
    if spilt := [cell for at, cell in line.items() if at > names + 1 and is_number(cell.value)]:
        draft.refuse(sheet.place_of(spilt[0]), "a value must be in the one cell beside its name", column.path)
    elif names + 1 in line:
        put(data, column.path, draft.read(sheet, line[names + 1], column.field, column.path))
