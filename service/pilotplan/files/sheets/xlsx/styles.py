"""What a workbook's styles and shared strings say about its cells."""

from collections.abc import Callable
from functools import cache

from pilotplan.files.sheets.cells import Value
from pilotplan.files.sheets.xlsx.package import Attributes, Package, is_on
from pilotplan.files.sheets.xlsx.values import number_reader, plain_number, text_value


class TextReader:
    """Joins a string's runs, and leaves out its phonetic guide."""

    def __init__(self) -> None:
        self._runs: list[str] = []
        self._phonetic = self._struck = False

    def start(self, tag: str, attributes: Attributes) -> None:
        self._phonetic = self._phonetic or tag == "rPh"
        self._struck = self._struck or _is_strike(tag, attributes)

    def end(self, tag: str, text: str) -> None:
        if tag == "t" and not self._phonetic:
            self._runs.append(text)
        elif tag == "rPh":
            self._phonetic = False

    def take(self) -> tuple[str, bool]:
        """The text, and whether any of it is struck through."""
        taken = text_value("".join(self._runs)), self._struck
        self._runs, self._struck = [], False
        return taken


def shared_strings(package: Package, name: str | None) -> list[tuple[str, bool]]:
    strings = []
    reader = TextReader()

    def end(tag: str, text: str) -> None:
        reader.end(tag, text)
        if tag == "si":
            strings.append(reader.take())

    if name and name in package:
        package.scan(package.read(name), reader.start, end)
    return strings


class CellStyles:
    """A style is known by its number, as text."""

    def __init__(self, package: Package, name: str | None, *, from_1904: bool) -> None:
        self._from_1904 = from_1904
        self._codes: dict[int, str] = {}
        self._formats: dict[str, int] = {}
        self.struck: set[str] = set()
        self.reader: Callable[[str], Callable[[str], Value]] = cache(self._reader)
        """From a style to the reader of its numbers."""
        within, font, struck_fonts = "", -1, set()
        for tag, attributes in package.elements(name) if name and name in package else []:
            if tag in ("numFmts", "fonts", "cellStyleXfs", "cellXfs", "dxfs"):
                within = tag
            elif (within, tag) == ("numFmts", "numFmt"):
                self._codes[int(attributes["numFmtId"])] = attributes.get("formatCode", "General")
            elif (within, tag) == ("fonts", "font"):
                font += 1
            elif within == "fonts" and _is_strike(tag, attributes):
                struck_fonts.add(str(font))
            elif (within, tag) == ("cellXfs", "xf"):
                style = str(len(self._formats))
                self._formats[style] = int(attributes.get("numFmtId", 0))
                self.struck.update([style] * (attributes.get("fontId") in struck_fonts))

    def _reader(self, style: str) -> Callable[[str], Value]:
        if style not in self._formats:
            return plain_number
        return number_reader(self._formats[style], self._codes, from_1904=self._from_1904)


def _is_strike(tag: str, attributes: Attributes) -> bool:
    return tag == "strike" and is_on(attributes.get("val", "1"))
