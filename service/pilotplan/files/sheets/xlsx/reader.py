"""An .xlsx workbook's sheets, with the values that were saved for its formulas."""

import zipfile
import zlib
from collections.abc import Callable
from datetime import datetime
from functools import cache
from xml.parsers.expat import ExpatError

from openpyxl.utils.cell import column_index_from_string, range_boundaries

from pilotplan.files.faults import refusal
from pilotplan.files.limits import MAX_COLUMNS, MAX_SHEETS
from pilotplan.files.sheets.cells import Book, Sheet, SheetCell, SheetLine, Unreadable, Value
from pilotplan.files.sheets.xlsx.package import Attributes, Package
from pilotplan.files.sheets.xlsx.values import NEVER_CALCULATED, number_reader, plain_number, text_value

_DAMAGE = (zipfile.BadZipFile, zlib.error, ExpatError, EOFError, LookupError, ValueError, NotImplementedError)
_SAVE_AS_XLSX = "save it as an Excel workbook (.xlsx)"


def read_workbook(content: bytes, place: str) -> Book:
    try:
        return _book(Package(content, place), place)
    except _DAMAGE as error:
        cause = (
            "it is cut short or not a workbook" if isinstance(error, zipfile.BadZipFile) else "it is damaged"
        )
        raise refusal(place, f"cannot be read as a workbook: {cause}") from error


def _book(package: Package, place: str) -> Book:
    main = dict(package.relations("").values()).get("officeDocument", "") if "_rels/.rels" in package else ""
    elements = package.elements(main) if main.endswith(".xml") else []
    tabs = [attributes for tag, attributes in elements if tag == "sheet"]
    if not tabs:
        raise refusal(place, f"is not an .xlsx workbook; {_SAVE_AS_XLSX}")
    if len(tabs) > MAX_SHEETS:
        raise refusal(place, f"has more than the limit of {MAX_SHEETS} sheets")
    relations = package.relations(main)
    by_kind = dict(relations.values())
    from_1904 = any(tag == "workbookPr" and each.get("date1904") in ("1", "true") for tag, each in elements)
    book = Book(place)
    parts = {}
    for tab in tabs:
        kind, name = relations[{key.rpartition(":")[2]: value for key, value in tab.items()}["id"]]
        if kind == "worksheet":
            parts[Sheet(tab["name"][:100].strip(), f"{place}, sheet {tab['name'][:100]}")] = package.read(
                name
            )
    book.expect_room_for(sum(xml.count(b"</c>") for xml in parts.values()))
    strings = _shared_strings(package, by_kind.get("sharedStrings"))
    readers = _number_readers(package, by_kind.get("styles"), from_1904)
    for sheet, xml in parts.items():
        cells = _CellReader(book, strings, readers)
        package.scan(xml, cells.start, cells.end)
        sheet.lines = cells.lines()
        book.sheets.append(sheet)
    return book


class _TextReader:
    """Joins a string's runs, and leaves out its phonetic guide."""

    def __init__(self) -> None:
        self._runs: list[str] = []
        self._phonetic = False

    def start(self, tag: str) -> None:
        self._phonetic = self._phonetic or tag == "rPh"

    def end(self, tag: str, text: str) -> None:
        if tag == "t" and not self._phonetic:
            self._runs.append(text)
        elif tag == "rPh":
            self._phonetic = False

    def take(self) -> str:
        text, self._runs = "".join(self._runs), []
        return text_value(text)


def _shared_strings(package: Package, name: str | None) -> list[str]:
    strings: list[str] = []
    reader = _TextReader()

    def end(tag: str, text: str) -> None:
        reader.end(tag, text)
        if tag == "si":
            strings.append(reader.take())

    if name and name in package:
        package.scan(package.read(name), lambda tag, _: reader.start(tag), end)
    return strings


def _number_readers(
    package: Package, name: str | None, from_1904: bool
) -> Callable[[str], Callable[[str], Value]]:
    """From a cell's style to the reader of its numbers."""
    custom: dict[int, str] = {}
    formats: list[int] = []
    within = ""
    for tag, attributes in package.elements(name) if name and name in package else []:
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            within = tag
        elif (within, tag) == ("numFmts", "numFmt"):
            custom[int(attributes["numFmtId"])] = attributes["formatCode"]
        elif (within, tag) == ("cellXfs", "xf"):
            formats.append(int(attributes.get("numFmtId", 0)))

    @cache
    def reader_for(style: str) -> Callable[[str], Value]:
        known = 0 <= int(style) < len(formats)
        return number_reader(formats[int(style)], custom, from_1904=from_1904) if known else plain_number

    return reader_for


class _CellReader:
    def __init__(
        self, book: Book, strings: list[str], readers: Callable[[str], Callable[[str], Value]]
    ) -> None:
        self._book = book
        self._strings = strings
        self._readers = readers
        self._inline = _TextReader()
        self._rows: dict[int, SheetLine] = {}
        self._row = self._column = 0
        self._cell: Attributes = {}
        self._saved: str | None = None
        self._is_formula = False

    def lines(self) -> list[SheetLine]:
        return [dict(sorted(self._rows[row].items())) for row in sorted(self._rows)]

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self._cell, self._saved, self._is_formula = attributes, None, False
            letters = attributes.get("r", "").rstrip("0123456789")
            self._column = column_index_from_string(letters) if letters else self._column + 1
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
        elif tag == "mergeCell":
            self._merge(attributes["ref"])
        else:
            self._inline.start(tag)

    def end(self, tag: str, text: str) -> None:
        if tag == "v":
            self._saved = text
        elif tag == "c":
            if (value := self._value()) != "":
                self._keep(SheetCell(value, self._row, self._column))
        elif tag == "f":
            self._is_formula = True
        else:
            self._inline.end(tag, text)

    def _keep(self, cell: SheetCell) -> None:
        if cell.column > MAX_COLUMNS:
            raise refusal(self._book.place, f"has more than the limit of {MAX_COLUMNS:,} columns")
        self._book.count_cells(1, _length(cell))
        self._rows.setdefault(cell.row, {})[cell.column] = cell

    def _value(self) -> Value:
        kind, saved = self._cell.get("t", "n"), self._saved
        if kind == "inlineStr":
            return self._inline.take()
        if not saved:
            return NEVER_CALCULATED if self._is_formula and (saved is None or kind != "str") else ""
        match kind:
            case "s":
                return self._strings[int(saved)]
            case "n":
                try:
                    return self._readers(self._cell.get("s", "0"))(saved)
                except (OverflowError, ValueError):
                    return Unreadable("holds a number or a date that is out of range")
            case "b":
                return saved in ("1", "true")
            case "d":
                return datetime.fromisoformat(saved)
        return text_value(saved)

    def _merge(self, reference: str) -> None:
        """A merged value holds for each of its rows. A number also holds across; text there is a title."""
        left, top, right, bottom = range_boundaries(reference)
        if not (left and top and right and bottom) or not (cell := self._rows.get(top, {}).get(left)):
            return
        columns = range(left, (max(left, right) if isinstance(cell.value, int | float) else left) + 1)
        count = max(bottom - top + 1, 0) * len(columns)
        self._book.count_cells(count, count * _length(cell))
        for row in range(top, bottom + 1):
            if row in self._rows:
                self._rows[row].update({column: SheetCell(cell.value, row, column) for column in columns})


def _length(cell: SheetCell) -> int:
    return len(cell.value) if isinstance(cell.value, str) else 0
