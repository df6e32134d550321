"""Tables in HTML or in Excel's XML of 2003, which reporting systems export under the name .xls."""

import re
from html import unescape
from pathlib import Path

from pilotplan.files.faults import refusal
from pilotplan.files.limits import MAX_CELLS, MAX_COLUMNS, MAX_SHEETS
from pilotplan.files.sheets.cells import Book, Sheet, SheetCell, Unreadable, Value, trimmed
from pilotplan.files.spelling.numbers import whole_if_possible

_TABLE = re.compile(r"<(?:ss:)?table[\s>]", re.IGNORECASE)
_TAG = re.compile(r"<(/?)(?:\w++:)?+(\w++)([^<>]*+)>|<[!?][^<>]*+>")
_ATTRIBUTE = re.compile(r"""\s(?:\w++:)?+(\w++)\s*+=\s*+(?:"([^"]*+)"|'([^']*+)'|([^\s/]++))""")
_MAX_TAGS = 8 * MAX_CELLS
_CELLS, _ROWS = ("td", "th", "cell"), ("tr", "row")


def has_table(text: str) -> bool:
    return text.lstrip().startswith("<") and bool(_TABLE.search(text))


def read_markup(text: str, path: Path) -> Book:
    if text.count("<") > _MAX_TAGS:
        raise refusal(path, f"has more than the limit of {MAX_CELLS:,} cells")
    reader, done = _TableReader(path), 0
    for tag in _TAG.finditer(text):
        reader.text(text[done : tag.start()])
        done = tag.end()
        if tag[1]:
            reader.end(tag[2].lower())
        elif tag[2]:
            attributes = {name.lower(): "".join(value) for name, *value in _ATTRIBUTE.findall(tag[3])}
            reader.start(tag[2].lower(), attributes)
    reader.end("table")
    return reader.book


class _TableReader:
    """The tables of a page are one sheet, since its title often has a table of its own."""

    def __init__(self, path: Path) -> None:
        self.book = Book(str(path), [Sheet(path.stem, str(path))])
        self._row = self._column = self._width = 0
        self._taken_until: dict[int, tuple[int, SheetCell | None]] = {}
        self._height = 1
        self._parts: list[str] | None = None
        self._is_number = self._is_comment = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "worksheet":
            self._start_sheet(attributes.get("name", "")[:100])
        elif tag in _ROWS:
            self._end_cell()
            self._row, self._column = _whole(attributes, "index", self._row + 1), 1
        elif tag in _CELLS:
            self._end_cell()
            self._pass_merged()
            self._column = _whole(attributes, "index", self._column)
            self._width = _whole(attributes, "colspan", _whole(attributes, "mergeacross", 0) + 1)
            self._height = _whole(attributes, "rowspan", _whole(attributes, "mergedown", 0) + 1)
            self._parts, self._is_number = [], False
        elif tag == "comment":
            self._is_comment = True
        elif tag == "data" and not self._is_comment:
            self._is_number = attributes.get("type") == "Number"
        elif tag == "br":
            self.text(" ")

    def end(self, tag: str) -> None:
        if tag in (*_CELLS, *_ROWS, "table"):
            self._end_cell()
        if tag in _ROWS:
            self._pass_merged()
        self._is_comment = self._is_comment and tag != "comment"

    def text(self, text: str) -> None:
        if self._parts is not None and not self._is_comment:
            self._parts.append(text)

    def _start_sheet(self, name: str) -> None:
        self.book.sheets = [sheet for sheet in self.book.sheets if sheet.lines]
        if len(self.book.sheets) >= MAX_SHEETS:
            raise refusal(self.book.place, f"has more than the limit of {MAX_SHEETS} sheets")
        self.book.sheets.append(Sheet(name, f"{self.book.place}, sheet {name}"))
        self._row, self._taken_until = 0, {}

    def _pass_merged(self) -> None:
        """Move past the columns that a cell of an earlier row reaches into, which hold its value."""
        while (taken := self._taken_until.get(self._column)) and taken[0] >= self._row:
            self.book.count_cells(1)
            if cell := taken[1]:
                self._keep(cell._replace(row=self._row, merged_from=(cell.row, cell.column)))
            self._column += 1

    def _end_cell(self) -> None:
        if self._parts is None:
            return
        text, self._parts = trimmed(" ".join(unescape("".join(self._parts)).split())), None
        if self._column + self._width > MAX_COLUMNS + 1:
            raise refusal(self.book.place, f"has more than the limit of {MAX_COLUMNS:,} columns")
        cell = (
            SheetCell(_number(text) if self._is_number else text, self._row, self._column) if text else None
        )
        if cell:
            self._keep(cell)
        if self._height > 1:
            self.book.count_cells(self._width)
            for at in range(self._column, self._column + self._width):
                self._taken_until[at] = (self._row + self._height - 1, cell if at == self._column else None)
        self._column += self._width

    def _keep(self, cell: SheetCell) -> None:
        self.book.count_cells(1, len(str(cell.value)))
        lines = self.book.sheets[-1].lines
        if not lines or next(iter(lines[-1].values())).row != cell.row:
            lines.append({})
        lines[-1][cell.column] = cell


def _whole(attributes: dict[str, str], name: str, default: int) -> int:
    given = attributes.get(name, "")
    return int(given) if given.isdecimal() and len(given) < 9 and int(given) else default


def _number(text: str) -> Value:
    try:
        return whole_if_possible(float(text))
    except ValueError:
        return Unreadable("holds a value that is damaged or out of range")
