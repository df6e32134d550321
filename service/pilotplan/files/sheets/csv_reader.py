"""CSV files, with commas, semicolons, tabs or bars between the values."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import islice
from pathlib import Path

from pilotplan.domain.errors import InputError
from pilotplan.domain.events import PAYLOADS
from pilotplan.files.faults import refusal
from pilotplan.files.fields import Field, fields_of
from pilotplan.files.limits import MAX_CELLS, MAX_COLUMNS
from pilotplan.files.long_lists import most_rows, too_many_rows
from pilotplan.files.sheets.cells import Book, Sheet, SheetCell, Unreadable, trimmed
from pilotplan.files.spelling.dates import is_date
from pilotplan.files.spelling.headings import SYNONYMS, USUAL
from pilotplan.files.spelling.words import bare
from pilotplan.files.text.encodings import (
    UnclearCodePageError,
    code_page,
    decode,
    unclear_reading,
    unicode_form,
)

_DELIMITERS = "\t;,|"
_SPLITTABLE = re.compile(f'["{_DELIMITERS}]')
_DECLARED = re.compile(r'"?sep=(.)"?[,;]*\n', re.IGNORECASE)
_SAMPLE_LENGTH = 20_000
_SAMPLE_ROWS = 60
# Excel pads a sheet with empty cells up to its last formatted row.
_MAX_EMPTY_CELLS = 4 * MAX_CELLS


def read_csv_files(place: str, files: dict[Path, bytes], encoding: str | None) -> Book:
    """Files that were saved together share a code page, so it is judged from them all."""
    legacy = {str(path): content for path, content in files.items() if not unicode_form(content)}
    pages: list[str] = []
    try:
        encoding = encoding or (code_page(legacy) if legacy else None)
    except UnclearCodePageError as unclear:
        encoding, pages = unclear.pages[0], unclear.pages
    book = Book(place)
    for path, content in files.items():
        try:
            book.sheets.append(_sheet(decode(content, str(path), encoding), path, book))
            if pages and str(path) in legacy:
                _mark_unclear(book.sheets[-1], pages)
        except InputError as error:
            if len(files) == 1:
                raise
            book.sheets.append(Sheet(path.stem, str(path), fault=error))
    return book


def _mark_unclear(sheet: Sheet, pages: list[str]) -> None:
    """An unclear code page matters only in the cells that are read, and mostly lies in pilots' names."""
    for line in sheet.lines:
        for at, cell in line.items():
            text = str(cell.value)
            if not text.isascii() and (cause := unclear_reading(text.encode(pages[0]), pages)):
                line[at] = cell._replace(value=Unreadable(cause))


def _sheet(text: str, path: Path, book: Book) -> Sheet:
    if not text or text.isspace():
        raise refusal(path, "is empty, as after a failed export; a file with no rows keeps its headings")
    declared = _DECLARED.match(text)
    delimiter = declared[1] if declared and declared[1] in _DELIMITERS else _delimiter(text)
    text = text[declared.end() :] if declared else text
    book.expect_room_for((text.count(delimiter) + text.count("\n")) * MAX_CELLS // _MAX_EMPTY_CELLS)
    sheet = Sheet(path.stem, str(path), delimiter=delimiter)
    _refuse_if_long(text, sheet, path, book)
    for row, values in _rows(text, delimiter, path):
        if len(values) > MAX_COLUMNS:
            raise refusal(f"{path}, row {row}", f"has more than the limit of {MAX_COLUMNS:,} columns")
        line = {
            at: SheetCell(kept, row, at)
            for at, value in enumerate(values, 1)
            if value and (kept := trimmed(value))
        }
        if line:
            book.count_cells(len(line))
            sheet.lines.append(line)
    return sheet


def _refuse_if_long(text: str, sheet: Sheet, path: Path, book: Book) -> None:
    """Counting takes a small part of the time and memory that the cells would."""
    lines, most = text.count("\n") + 1, most_rows(sheet)
    if lines <= most and lines + text.count(sheet.delimiter) <= MAX_CELLS:
        return
    rows = cells = 0
    for _, values in _rows(text, sheet.delimiter, path):
        if filled := len(values) - values.count(""):
            rows, cells = rows + 1, cells + filled
        if rows > most + 1:
            raise too_many_rows(sheet, most)
    book.expect_room_for(cells)


def _rows(text: str, delimiter: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    # Quotes are read strictly, since a stray one would swallow later rows. Spaces around them pass.
    padded = rf'(?<![^{delimiter}\n]) *+("(?:[^"]++|"")*+") *+'
    if '" ' in text:
        text = re.sub(padded, r"\1", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    done = 0
    try:
        for row, values in enumerate(reader, 1):
            yield row, values
            done = reader.line_num
    except csv.Error as error:
        too_long = f", or a value of more than {csv.field_size_limit():,} characters" * (
            "limit" in str(error)
        )
        cause = f"has a quotation mark that is not closed where its value ends{too_long}"
        raise refusal(f"{path}, line {done + 1}", cause) from None


def _delimiter(text: str) -> str:
    """The delimiter that yields a row of headings or months. Decimal commas would mislead a count."""

    def score(delimiter: str) -> tuple[int, int, int]:
        rows: list[list[str]] = []
        with suppress(csv.Error):
            reader = csv.reader(
                io.StringIO(text[:_SAMPLE_LENGTH]), delimiter=delimiter, skipinitialspace=True
            )
            rows.extend(islice(reader, _SAMPLE_ROWS))
        whole = [
            [trimmed(value) for value in row if len(row) > 1 and not _SPLITTABLE.search(value)]
            for row in rows
        ]
        known = [
            len({each for each in row if bare(each) in _headings() or is_date(each)}) for row in whole
        ] or [0]
        return max(known), -known.index(max(known)), sum(map(len, whole))

    return max(_DELIMITERS, key=score)


@cache
def _headings() -> set[str]:
    def names(field: Field) -> Iterator[str]:
        yield bare(field.name)
        for part in field.parts.values():
            yield from names(part)

    usual = {name for names in (*SYNONYMS.values(), *USUAL.values()) for name in names.split()}
    return {"setting", "value", *usual} | {
        name for model in PAYLOADS.values() for name in names(fields_of(model)) if name
    }
