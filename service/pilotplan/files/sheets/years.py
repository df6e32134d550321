"""Months whose year is in another cell: in the row above, or in a column of its own."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from pilotplan.domain.limits import FIRST_YEAR, LAST_YEAR
from pilotplan.domain.months import MONTH_PATTERN, calendar_month
from pilotplan.files.fields import Field
from pilotplan.files.limits import MAX_TITLE_ROWS
from pilotplan.files.sheets.cells import Sheet, SheetCell, SheetLine, Unreadable
from pilotplan.files.sheets.columns import Column, Headings
from pilotplan.files.spelling.dates import is_date, month_number
from pilotplan.files.spelling.words import bare

_NO_YEAR = Unreadable("starts a new year, but has the year of the month before; write it as 2027-08")
_FISCAL_YEAR = Unreadable(
    "starts a new year, but has the year of the month before, as in a fiscal year; give calendar years"
)
_OWNERS = Headings(
    Column((name,), Field("text")) for name in ("position", "fleet", "seat", "base", "resource", "pilot")
)
# A forecast may go by quarters.
_LONGEST_STEP = 3


def join_years(sheet: Sheet) -> None:
    """Give each such month its year, and take the years' own cells out."""
    for index, line in enumerate(sheet.lines[:MAX_TITLE_ROWS]):
        named = {bare(cell.value): at for at, cell in line.items() if isinstance(cell.value, str)}
        if {"year", "month"} <= named.keys():
            _join_columns(sheet, index, named["year"], named["month"])
            return
        if index and _has_years_above(sheet.lines[index - 1], line):
            _join_rows(sheet, index)
            return
        if sum(is_date(cell.value) for cell in line.values()) > 1:
            return


def year_of(cell: SheetCell | None) -> int | None:
    text = str(cell.value).removesuffix(".0") if cell else ""
    return int(text) if len(text) == 4 and text.isdecimal() and FIRST_YEAR <= int(text) <= LAST_YEAR else None


def _month_of(cell: SheetCell | None) -> int | None:
    text = str(cell.value).rstrip(".") if cell and isinstance(cell.value, str | int) else ""
    number = month_number(text) if text.isalnum() else 0
    return number if 1 <= number <= 12 else None


def _has_years_above(above: SheetLine, line: SheetLine) -> bool:
    """A row of figures such as 1, 2, 3 is taken for months only if they follow each other."""
    years = [year for cell in above.values() if (year := year_of(cell))]
    months = (
        [(month, str(cell.value)) for cell in line.values() if (month := _month_of(cell))] if years else []
    )
    in_order = all(after[0] == before[0] % 12 + 1 for before, after in pairwise(months))
    is_named = any(not text.isdecimal() for _, text in months)
    steps = {after - before for before, after in pairwise(years)}
    return steps <= {0, 1} and (is_named or (in_order and len(months) > 1))


def _join_rows(sheet: Sheet, index: int) -> None:
    above, line = sheet.lines[index - 1 : index + 1]
    places = sorted(above.keys() | line.keys())
    dated = list(_dated([(above.get(at), line.get(at)) for at in places]))
    dated = _without_fiscal_years(dated, [None] * len(dated))
    first = min(at for at in line if _month_of(line[at]))
    headings = {
        at: cell for at, cell in above.items() if not year_of(cell) or (at > first and not cell.merged_from)
    }
    joined = headings | {at: cell for at, cell in zip(places, dated, strict=True) if cell}
    row = next(iter(line.values())).row
    sheet.lines[index - 1 : index + 1] = [{at: joined[at]._replace(row=row) for at in sorted(joined)}]


def _join_columns(sheet: Sheet, header: int, years: int, months: int) -> None:
    lines = sheet.lines[header:]
    if not any(year_of(line.get(years)) and _month_of(line.get(months)) for line in lines):
        return
    owners = [at for at, cell in lines[0].items() if _OWNERS.find(cell.value)]
    series = [tuple(line[at].value for at in owners if at in line) for line in lines]
    dated = _dated([(each.get(years), each.get(months)) for each in lines])
    for line, month in zip(lines, _without_fiscal_years(list(dated), series), strict=True):
        if month:
            line[months] = month
            line.pop(years, None)


def _without_fiscal_years(cells: list[SheetCell | None], series: Sequence[object]) -> list[SheetCell | None]:
    """Months that run on from December into January under one year are not of that calendar year.

    `series` tells whose figure each cell dates. Months in any other order are taken as they stand.
    """
    by_year: defaultdict[object, dict[int, int]] = defaultdict(dict)
    for index, (cell, owner) in enumerate(zip(cells, series, strict=True)):
        if cell and re.fullmatch(MONTH_PATTERN, text := str(cell.value)):
            by_year[owner, text[:4]].setdefault(calendar_month(text), index)
    for places in by_year.values():
        order = list(places)
        turns = [(before, after) for before, after in pairwise(order) if after < before]
        if len(turns) == 1 and order[-1] < order[0]:
            [(before, after)] = turns
            if after + 12 - before <= _LONGEST_STEP and (cell := cells[places[after]]):
                cells[places[after]] = cell._replace(value=_FISCAL_YEAR)
    return cells


def _dated(pairs: list[tuple[SheetCell | None, SheetCell | None]]) -> Iterator[SheetCell | None]:
    """Each month's cell with its year. A year that is written once holds until the months start again."""
    year, latest = None, 0
    for year_cell, cell in pairs:
        if year_cell and not year_cell.merged_from and (written := year_of(year_cell)):
            year, latest = written, 0
        if cell and year and (month := _month_of(cell)):
            yield cell._replace(value=f"{year}-{month:02d}" if month >= latest else _NO_YEAR)
            latest = max(latest, month)
        else:
            yield cell
