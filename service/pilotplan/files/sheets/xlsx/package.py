"""The XML parts inside an .xlsx file, read as a stream and within limits.

openpyxl writes our workbooks but does not read them: it expands merged and linked ranges without bound,
and cannot tell an empty cell from a formula that was never calculated.
"""

import io
import posixpath
import shutil
import zipfile
from collections.abc import Callable
from xml.parsers import expat

from pilotplan.files.faults import refusal
from pilotplan.files.limits import (
    MAX_CELLS,
    MAX_DEPTH,
    MAX_PACKING,
    MAX_UNPACKED_BYTES,
    MAX_WORKBOOK_PARTS,
    MIB,
)

Attributes = dict[str, str]

# A cell takes up to six XML tags, and its text four more, so this allows the most cells.
_MAX_TAGS = 8 * MAX_CELLS
_MAX_SMALL_PART_TAGS = 1_000_000
_CENTRAL_ENTRY = b"PK\x01\x02"


def is_on(attribute: str | None) -> bool:
    return attribute in ("1", "true")


class Package:
    def __init__(self, content: bytes, place: str) -> None:
        self._place = place
        if content.count(_CENTRAL_ENTRY) > MAX_WORKBOOK_PARTS:
            raise refusal(place, f"has more than the limit of {MAX_WORKBOOK_PARTS:,} parts")
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        self._parts = {part.filename.replace("\\", "/").lower(): part for part in self._archive.infolist()}
        self._bytes_left = min(MAX_UNPACKED_BYTES, 4 * MIB + len(content) * MAX_PACKING)
        self._tags_left = _MAX_TAGS

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._parts

    def read(self, name: str) -> bytes:
        part = self._parts[name.lower()]
        self._bytes_left -= part.file_size
        if self._bytes_left < 0:
            limits = f"{MAX_UNPACKED_BYTES // MIB} MiB or {MAX_PACKING} times its size"
            raise refusal(self._place, f"unpacks to more than the limit of {limits}")
        # Only for these two methods does zipfile stop unpacking at the declared size.
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or part.flag_bits & 1:
            raise refusal(self._place, "is encrypted, or packed in a way that spreadsheets do not use")
        # Unpacked in one piece, the part would be in memory twice.
        with self._archive.open(part) as file, io.BytesIO() as unpacked:
            shutil.copyfileobj(file, unpacked)
            xml = unpacked.getvalue()
        self._tags_left -= xml.count(b"<")
        if self._tags_left < 0:
            raise refusal(self._place, f"has more than the limit of {MAX_CELLS:,} cells")
        return xml

    def scan(
        self,
        xml: bytes,
        start: Callable[[str, Attributes], None],
        end: Callable[[str, str], None] = lambda tag, text: None,
    ) -> None:
        """`end` gets an element's tag and text. Tags come without their prefix."""
        _Scanner(self._place, start, end).scan(xml)

    def elements(self, name: str) -> list[tuple[str, Attributes]]:
        """Every element of a small part, in order."""
        xml = self.read(name)
        if xml.count(b"<") > _MAX_SMALL_PART_TAGS:
            raise refusal(self._place, f"has a part with more than {_MAX_SMALL_PART_TAGS:,} tags")
        found: list[tuple[str, Attributes]] = []
        self.scan(xml, lambda tag, attributes: found.append((tag, attributes)))
        return found

    def relations(self, name: str) -> dict[str, tuple[str, str]]:
        """The parts that a part refers to: their kind and name, by the reference's id."""
        folder, file = posixpath.split(name)
        return {
            link["Id"]: (
                link["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, link["Target"])).lstrip("/"),
            )
            for tag, link in self.elements(posixpath.join(folder, "_rels", f"{file}.rels"))
            if tag == "Relationship"
        }


class _Scanner:
    def __init__(
        self, place: str, start: Callable[[str, Attributes], None], end: Callable[[str, str], None]
    ) -> None:
        self._place = place
        self._on_start = start
        self._on_end = end
        self._text: list[str] = []
        self._depth = 0
        self._progressed = False

    def scan(self, xml: bytes) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text.append
        for offset in range(0, len(xml), MIB):
            self._progressed = False
            parser.Parse(xml[offset : offset + MIB], False)
            # Older versions of expat take quadratic time over one endless token.
            if not self._progressed and offset + MIB < len(xml):
                raise refusal(self._place, "holds a single value of more than 1 MiB")
        parser.Parse(b"", True)

    def _start(self, tag: str, attributes: Attributes) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise refusal(self._place, f"is nested deeper than the limit of {MAX_DEPTH} levels")
        self._progressed = True
        self._text.clear()
        self._on_start(tag.rpartition(":")[2], attributes)

    def _end(self, tag: str) -> None:
        self._depth -= 1
        self._on_end(tag.rpartition(":")[2], "".join(self._text))
        self._text.clear()

    def _refuse_doctype(self, *_: object) -> None:
        raise refusal(self._place, "declares XML entities, which no spreadsheet does")
