"""An .xlsx workbook's sheets, with the values that were saved for its formulas."""

import re
import zipfile
import zlib
from xml.parsers.expat import ExpatError

from openpyxl.utils.cell import column_index_from_string, range_boundaries

from pilotplan.files.faults import refusal
from pilotplan.files.limits import MAX_COLUMNS, MAX_SHEETS
from pilotplan.files.long_lists import most_rows, too_many_rows
from pilotplan.files.sheets.cells import Book, Sheet, SheetCell, SheetLine, Unreadable, Value
from pilotplan.files.sheets.xlsx.formulas import NEVER_CALCULATED, Formulas, Rows
from pilotplan.files.sheets.xlsx.package import Attributes, Package, is_on
from pilotplan.files.sheets.xlsx.styles import CellStyles, TextReader, shared_strings
from pilotplan.files.sheets.xlsx.values import iso_value, text_value

_DAMAGE = (zipfile.BadZipFile, zlib.error, ExpatError, EOFError, LookupError, ValueError, NotImplementedError)
_SAVE_AS_XLSX = "save it as an Excel workbook (.xlsx)"
_ROW_END = b"</row>"
_FILLED_ROW = re.compile(rb"</(?:v|is)>.*?" + _ROW_END, re.DOTALL)
_STRUCK = "is struck through, but counts; delete it, or start its row with '# '"
_HIDDEN = "is hidden, but counts"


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
    settings = dict(elements)
    book = Book(place, from_1904=is_on(settings.get("workbookPr", {}).get("date1904")))
    parts = {}
    for tab in tabs:
        kind, part = relations[{key.rpartition(":")[2]: value for key, value in tab.items()}["id"]]
        if kind == "worksheet":
            name, is_hidden = tab["name"][:100], tab.get("state", "visible") != "visible"
            parts[Sheet(name.strip(), f"{place}, sheet {name}", hidden=is_hidden)] = package.read(part)
    for sheet, xml in parts.items():
        if _has_more_rows(xml, most_rows(sheet) + 1):
            sheet.fault, parts[sheet] = too_many_rows(sheet, most_rows(sheet)), b"<worksheet/>"
    book.expect_room_for(sum(xml.count(b"</c>") for xml in parts.values()))
    strings = shared_strings(package, by_kind.get("sharedStrings"))
    styles = CellStyles(package, by_kind.get("styles"), from_1904=book.from_1904)
    formulas = Formulas(settings.get("calcPr", {}))
    readers = {sheet: _CellReader(book, sheet, strings, styles, formulas) for sheet in parts}
    for sheet, xml in parts.items():
        package.scan(xml, readers[sheet].start, readers[sheet].end)
    formulas.mark_uncalculated({sheet.name: cells.rows for sheet, cells in readers.items()})
    for sheet, cells in readers.items():
        sheet.lines = cells.lines()
        book.sheets.append(sheet)
    return book


def _has_more_rows(xml: bytes, most: int) -> bool:
    """A row that is only formatted does not count."""
    if xml.count(_ROW_END) <= most:
        return False
    filled = _FILLED_ROW.finditer(xml, 0, xml.rfind(_ROW_END) + len(_ROW_END))
    return sum(1 for _ in filled) > most


class _CellReader:
    def __init__(
        self,
        book: Book,
        sheet: Sheet,
        strings: list[tuple[str, bool]],
        styles: CellStyles,
        formulas: Formulas,
    ) -> None:
        self._book, self._sheet = book, sheet
        self._strings, self._styles, self._formulas = strings, styles, formulas
        self._inline = TextReader()
        self.rows: Rows = {}
        self._merges: list[str] = []
        self._hidden_columns = bytearray(MAX_COLUMNS + 1)
        self._row = self._column = 0
        self._is_row_hidden = False
        self._cell: Attributes = {}
        self._saved: str | None = None
        self._formula: str | None = None

    def lines(self) -> list[SheetLine]:
        for reference in self._merges:
            self._merge(reference)
        return [dict(sorted(self.rows[row].items())) for row in sorted(self.rows)]

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self._cell, self._saved, self._formula = attributes, None, None
            letters = attributes.get("r", "").rstrip("0123456789")
            self._column = column_index_from_string(letters) if letters else self._column + 1
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            self._is_row_hidden = is_on(attributes.get("hidden"))
        elif tag == "mergeCell":
            self._merges.append(attributes["ref"])
        elif tag == "col" and is_on(attributes.get("hidden")):
            span = slice(int(attributes["min"]), int(attributes["max"]) + 1)
            self._hidden_columns[span] = b"\1" * len(self._hidden_columns[span])
        else:
            self._inline.start(tag, attributes)

    def end(self, tag: str, text: str) -> None:
        if tag == "v":
            self._saved = text
        elif tag == "c":
            self._keep()
        elif tag == "f":
            self._formula = text
        else:
            self._inline.end(tag, text)

    def _keep(self) -> None:
        try:
            value, is_struck = self._value()
        except (OverflowError, ValueError, IndexError):
            value, is_struck = Unreadable("holds a value that is damaged or out of range"), False
        if self._formula is not None:
            self._formulas.add(self._sheet.name, self._row, self._column, self._formula, value)
        if value == "":
            return
        if self._column > MAX_COLUMNS:
            raise refusal(self._book.place, f"has more than the limit of {MAX_COLUMNS:,} columns")
        cell = SheetCell(value, self._row, self._column, self._doubt(is_struck))
        self._book.count_cells(1, _length(cell))
        self.rows.setdefault(cell.row, {})[cell.column] = cell

    def _doubt(self, is_struck: bool) -> str:
        if is_struck or self._cell.get("s") in self._styles.struck:
            return _STRUCK
        if self._is_row_hidden or self._hidden_columns[self._column]:
            return _HIDDEN
        return "" if self._formula is None else self._formulas.doubt

    def _value(self) -> tuple[Value, bool]:
        """The value, and whether it is text with a part struck through."""
        kind, saved = self._cell.get("t", "n"), self._saved
        if kind == "inlineStr":
            return self._inline.take()
        if not saved:
            is_missing = self._formula is not None and (saved is None or kind != "str")
            return NEVER_CALCULATED if is_missing else "", False
        match kind:
            case "s":
                return self._strings[int(saved)]
            case "n":
                return self._styles.reader(self._cell.get("s", "0"))(saved), False
            case "b":
                return is_on(saved), False
            case "d":
                return iso_value(saved), False
        return text_value(saved), False

    def _merge(self, reference: str) -> None:
        """A merged value is copied to each of its rows. A number also is across; text there is a title."""
        left, top, right, bottom = range_boundaries(reference)
        if not (left and top and right and bottom) or not (cell := self.rows.get(top, {}).get(left)):
            return
        columns = range(left, (max(left, right) if isinstance(cell.value, int | float) else left) + 1)
        count = max(bottom - top + 1, 0) * len(columns)
        self._book.count_cells(count, count * _length(cell))
        for row in range(top, bottom + 1):
            if row in self.rows:
                self.rows[row] |= {
                    at: cell._replace(row=row, column=at, merged_from=(top, left)) for at in columns
                }
        self.rows[top][left] = cell


def _length(cell: SheetCell) -> int:
    return len(cell.value) if isinstance(cell.value, str) else 0
