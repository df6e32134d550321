"""A sheet of figures by name and month: months across, months down, or one figure in each row."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pilotplan.domain.errors import quoted
from pilotplan.files.fields import Field
from pilotplan.files.limits import MAX_TITLE_ROWS
from pilotplan.files.sheets.cells import Sheet, SheetCell, SheetLine, first_cell, transposed
from pilotplan.files.sheets.columns import Column, Headings
from pilotplan.files.sheets.notation import NOT_GIVEN
from pilotplan.files.sheets.reading.exports.routes import names_parts
from pilotplan.files.sheets.reading.lists import ListReader
from pilotplan.files.sheets.reading.sheet_data import SheetData
from pilotplan.files.sheets.reading.table_parts import data_lines, find_header
from pilotplan.files.sheets.years import year_of
from pilotplan.files.spelling.dates import is_date, month_number
from pilotplan.files.spelling.numbers import is_number
from pilotplan.files.spelling.words import bare, is_aside, is_error_value, is_plainly_aside, mentions_remarks

MONTH = Column(
    ("month",), Field("month", required=True), required=True, synonyms=("months", "date", "period")
)
_MONTH_HEADING = Headings([MONTH])
_PERIOD = re.compile(r"(?:[0-9]{4})?(?:fy|cy|ytd|[qh][1-4]|peak|max|min)(?:fy)?(?:[0-9]{2}){0,3}")
_MERGED = "takes the figure of the cell that it is merged with, in full"


@dataclass(frozen=True)
class MonthlyFigures:
    """One name's figures."""

    keys: dict[str, SheetCell]
    """The cells that name whose figures these are, by their column's title."""
    line: SheetLine
    months: dict[int, str | None]
    """The month at each place of the line. None if it could not be read, which is a fault already."""
    labels: dict[str, str]
    """The line's other cells, which are not read, by their heading."""

    def figures(self, field: Field) -> Iterator[tuple[str | None, SheetCell]]:
        for at, cell in self.line.items():
            if at in self.months:
                is_shared = cell.merged_from and self._may_share(cell.merged_from, field)
                yield self.months[at], cell._replace(merged_from=None, doubt=_MERGED) if is_shared else cell

    def _may_share(self, origin: tuple[int, int], field: Field) -> bool:
        """The same pilots may be needed month after month, and both seats fly the same hours."""
        in_line = any((cell := self.line.get(at)) and (cell.row, cell.column) == origin for at in origin)
        return len(self.months) > 1 and field.adds_up and in_line != (field.name == "block_hours")

    def first_gap(self, start: str) -> SheetCell | None:
        """The first empty cell from the month `start` on."""
        gaps = (at for at, month in self.months.items() if at not in self.line and (month or "") >= start)
        (known, cell), gap = next(iter(self.line.items())), next(gaps, None)
        if gap is None:
            return None
        is_across = cell.column == known and all(each.row == cell.row for each in self.line.values())
        return SheetCell("", cell.row, gap) if is_across else SheetCell("", gap, cell.column)


def is_list(sheet: Sheet, headings: Headings) -> bool:
    """Whether the sheet has one figure in each row, under headings for the month and something else."""
    _, named = find_header(sheet, headings)
    return len(named) > 1 and any(column.title == MONTH.title for column in named)


def read_series(
    sheet: Sheet, keys: Sequence[Column], figure: Column, draft: SheetData
) -> Iterator[MonthlyFigures]:
    """Reads any of the three layouts."""
    headings = Headings([*keys, MONTH, figure])
    if not is_list(sheet, headings):
        yield from read_grid(sheet, Headings(keys), draft)
        return
    header = sheet.lines[find_header(sheet, headings)[0]]
    is_in_parts = figure.field.adds_up and any(names_parts(cell.value) for cell in header.values())
    reader = ListReader(sheet, headings, draft, (sheet.name,), extra_columns=is_in_parts)
    for line in reader.lines():
        cells = reader.cells(line)
        named = {key.title: cells[key.title] for key in keys if key.title in cells}
        if cell := cells.get(figure.title):
            month = draft.read(sheet, cells[MONTH.title], MONTH.field, ()) if MONTH.title in cells else None
            if month is None:
                draft.refuse(sheet.place_of(cell), "belongs to no month")
            yield MonthlyFigures(
                named,
                {cell.column: cell},
                {cell.column: None if month is NOT_GIVEN else month},
                reader.labels(line),
            )


def read_grid(sheet: Sheet, keys: Headings, draft: SheetData) -> Iterator[MonthlyFigures]:
    """Reads the headings of the names. A column with no heading is taken to be the first of `keys`."""
    header, *lines = _with_months_across(sheet, keys, draft) or [{}]
    if not lines:
        return
    key_columns = {at: column.title for at, cell in header.items() if (column := keys.find(cell.value))}
    key_columns = key_columns or {min(map(min, lines)): keys.columns[0].title}
    months = _months(sheet, {at: cell for at, cell in header.items() if at not in key_columns}, draft)
    for line in lines:
        for at in (at for at in line if at not in header and at not in key_columns and at > min(key_columns)):
            is_beside = at > max(header) and (max(header) + 1 not in line or not is_number(line[at].value))
            if not is_beside:
                draft.refuse(sheet.place_of(line[at]), "belongs to no month")
                break
            draft.notices.add(sheet, line[at], "is beside the table, and is not read")
        if any(at in months for at in line):
            unread = (line.keys() & header.keys()) - months.keys() - key_columns.keys()
            yield MonthlyFigures(
                {title: line[at] for at, title in key_columns.items() if at in line},
                line,
                months,
                {str(header[at].value): str(line[at].value) for at in unread},
            )
        else:
            draft.notices.add(sheet, first_cell(line), "has no figures, and is not read", routine=True)


def _with_months_across(sheet: Sheet, keys: Headings, draft: SheetData) -> list[SheetLine]:
    """The line of months and the lines of figures, the sheet being turned if its months run down."""
    lines = sheet.lines
    if not lines:
        return []
    dates = [[at for at, cell in line.items() if is_date(cell.value)] for line in lines[:MAX_TITLE_ROWS]]
    top, has_keys = find_header(sheet, keys)
    if not (has_keys and dates[top]):
        if down := _months_down(sheet, dates):
            return _turned(sheet, *down, draft)
        # Months such as 202708 look like figures, so only a heading shows where they are.
        top = _most_dated(dates) if any(dates) else top
    return [lines[top], *data_lines(sheet, top, draft.notices)]


def _most_dated(dates: list[list[int]]) -> int:
    """If two lines have equally many dates, the earlier is taken for a title and the later is used."""
    return max(range(len(dates)), key=lambda index: (len(dates[index]), index))


def _months_down(sheet: Sheet, dates: list[list[int]]) -> tuple[int, int] | None:
    """If months run down the sheet: the index of the line of names, and the months' column."""
    lines, widest = sheet.lines, _most_dated(dates)
    [(column, down)] = Counter(at for found in dates for at in found).most_common(1) or [(0, 0)]
    across = len(dates[widest])
    heading, has_heading = find_header(sheet, _MONTH_HEADING)
    if has_heading and not dates[heading] and down >= min(across, 2):
        return heading, column or min(lines[heading])
    if down > across or (down == across == 1 and column == min(lines[widest]) and len(lines[widest]) > 1):
        first = next((i for i, found in enumerate(dates) if i and column in found and len(lines[i]) > 1), 1)
        return first - 1, column
    return None


def _turned(sheet: Sheet, top: int, month_column: int, draft: SheetData) -> list[SheetLine]:
    kept = []
    for line in transposed([sheet.lines[top], *data_lines(sheet, top, draft.notices)]):
        heading = first_cell(line)
        if heading.column < month_column or is_aside(heading.value) or mentions_remarks(str(heading.value)):
            _tell_left_out(sheet, heading, draft)
        else:
            kept.append(line)
    return kept


def _tell_left_out(sheet: Sheet, heading: SheetCell, draft: SheetData) -> None:
    text = f"what is headed {quoted(heading.value)} is not read"
    draft.notices.add(sheet, heading, text, routine=is_plainly_aside(heading.value))


def _is_no_month(cell: SheetCell) -> bool:
    """Whether a heading among the months is plainly something else, and not a month that is mistyped."""
    if year_of(cell) or not isinstance(cell.value, str):
        return bool(year_of(cell))
    word = bare(cell.value)
    is_wordy = len(word) > 2 and not re.search("[0-9]", word) and not month_number(word[:3])
    return (
        bool(_PERIOD.fullmatch(word))
        or (is_wordy and not is_error_value(cell.value))
        or mentions_remarks(cell.value)
    )


def _months(sheet: Sheet, header: SheetLine, draft: SheetData) -> dict[int, str | None]:
    months: dict[int, str | None] = {}
    seen: set[str] = set()
    others = {at for at, cell in header.items() if _is_no_month(cell)}
    for at, cell in header.items():
        if is_aside(cell.value) or (at in others and len(others) < len(header)):
            _tell_left_out(sheet, cell, draft)
            continue
        month = draft.read(sheet, cell, MONTH.field, ())
        months[at] = None if month is NOT_GIVEN or month in seen else month
        if month in seen:
            draft.refuse(sheet.place_of(cell), f"the month {quoted(month)} is given twice")
        elif month is not NOT_GIVEN:
            seen.add(month)
    return months
