"""Where a sheet's table is: its row of headings, and which of the rows below hold data."""

import re
from collections.abc import Iterator

from pilotplan.files.limits import MAX_TITLE_ROWS
from pilotplan.files.sheets.cells import Sheet, SheetCell, SheetLine, Unreadable, first_cell
from pilotplan.files.sheets.columns import Column, Headings
from pilotplan.files.sheets.reading.sheet_notices import SheetNotices
from pilotplan.files.spelling.dates import is_date
from pilotplan.files.spelling.numbers import is_number
from pilotplan.files.spelling.words import is_error_value, is_total_label

_MOST_FOOTNOTES = 10
_PAGE = re.compile(r"(?:page|seite|sayfa) [0-9]+(?: ?(?:of|von|/) ?[0-9]+)?", re.IGNORECASE)
_UNIT = re.compile(r"[(\[][^0-9]{1,20}[)\]]|[-%$€£]|pilots|hours|hrs|months|FTE|USD|EUR|GBP", re.IGNORECASE)
_TALLY = re.compile(r"(?:(?:record|row) )?count:?|(?:number of )?(?:records|rows):?", re.IGNORECASE)


def find_header(sheet: Sheet, headings: Headings) -> tuple[int, set[Column]]:
    """The index of the line that names the most columns, and those columns."""
    named = [
        {column for cell in line.values() if (column := headings.find(cell.value))}
        for line in sheet.lines[:MAX_TITLE_ROWS]
    ]
    return max(enumerate(named), key=lambda found: len(found[1]), default=(0, set()))


def data_lines(sheet: Sheet, top: int, notices: SheetNotices) -> Iterator[SheetLine]:
    """The lines under the headings at `top`, but for totals, comments, page breaks and footnotes."""
    for line in sheet.lines[:top]:
        notices.add(sheet, first_cell(line), "is above the headings, and is not read", routine=True)
    below = sheet.lines[top + 1 :]
    end = len(below)
    while end > max(0, len(below) - _MOST_FOOTNOTES) and _is_remark(below[end - 1], is_last=True):
        end -= 1
        notices.add(sheet, first_cell(below[end]), "taken as a footnote, and not read")
    repeats = {_values(line) for line in sheet.lines[: top + 1]}
    for line in below[:end]:
        if is_comment(line):
            notices.add(sheet, first_cell(line), "the row starts with #, and is not read", routine=True)
        elif _values(line) in repeats:
            notices.add(
                sheet, first_cell(line), "repeats the title or headings, and is not read", routine=True
            )
        elif line is below[0] and all(_UNIT.fullmatch(str(value)) for value in _values(line)):
            notices.add(
                sheet, first_cell(line), "taken as a row of units, and not read: nothing is converted"
            )
        elif _is_total(_values(line)):
            notices.add(sheet, first_cell(line), "taken as a row of totals, and not read", routine=True)
        elif _is_remark(line, is_last=False):
            notices.add(sheet, first_cell(line), "taken as a remark, and not read")
        else:
            yield line


def is_comment(line: SheetLine) -> bool:
    text = first_cell(line).value
    if not isinstance(text, str) or not text.startswith("#") or is_error_value(text):
        return False
    return len(line) == 1 or not text[1:2].strip()


def data_above(titles: list[SheetLine], lines: list[SheetLine]) -> SheetCell | None:
    """Sorting a sheet without saying that it has headings moves them down among the rows."""

    def shape(line: SheetLine) -> frozenset[tuple[int, bool]]:
        return frozenset((at, is_number(cell.value) or is_date(cell.value)) for at, cell in line.items())

    shapes = {shape(line) for line in lines[:MAX_TITLE_ROWS]} if titles else set()
    for line in titles:
        if (
            len(line) > 2
            and any(is_figure for _, is_figure in shape(line))
            and (shape(line) in shapes or not lines)
        ):
            return first_cell(line)
    return None


def _values(line: SheetLine) -> tuple[object, ...]:
    return tuple(cell.value for cell in line.values())


def _is_total(values: tuple[object, ...]) -> bool:
    label, *rest = values
    is_label = is_total_label(label) or (len(rest) == 1 and bool(_TALLY.fullmatch(str(label))))
    return is_label and all(is_number(value) or isinstance(value, Unreadable) for value in rest)


def _is_remark(line: SheetLine, *, is_last: bool) -> bool:
    text = first_cell(line).value
    if len(line) > 1 or not isinstance(text, str) or text.startswith("#") or ";" in text or "\t" in text:
        return False
    return ": " in text or bool(_PAGE.fullmatch(text)) or (is_last and len(text.split()) > 2)
