"""A sheet's headings as a column mapping renames them."""

from collections.abc import Callable
from typing import TypeVar

from pilotplan.domain.errors import quoted, some_of
from pilotplan.files.limits import MAX_TITLE_ROWS
from pilotplan.files.notices import notice
from pilotplan.files.options import SKIP, ColumnMapping, ReadOptions
from pilotplan.files.sheets.cells import Book, Sheet, SheetLine
from pilotplan.files.sheets.reading.sheet_data import SheetData, read_book
from pilotplan.files.spelling.words import caseless

T = TypeVar("T")


def read_export(book: Book, options: ReadOptions, read: Callable[[SheetData], T]) -> T:
    """Read a book of events or a roster, under the options' mapping."""
    found = {heading for sheet in book.sheets for heading in apply_mapping(sheet, options.columns)}
    if absent := [
        quoted(each) for each, title in options.columns.columns.items() if each not in found and title != SKIP
    ]:
        notice(book.place, f"has no column {some_of(absent)}, which the mapping names", "doubtful")
    return read_book(book, options.for_export(), read)


def apply_mapping(sheet: Sheet, mapping: ColumnMapping, *, only_if_whole: bool = False) -> set[str]:
    """Rename the headings in place, and return those of the mapping that were found.

    With `only_if_whole`, a sheet is left alone unless it has every heading that the mapping reads.
    """
    if not mapping.columns:
        return set()
    by_key = {caseless(heading): heading for heading in mapping.columns}

    def mapped(line: SheetLine) -> dict[int, str]:
        return {at: by_key[key] for at, cell in line.items() if (key := caseless(str(cell.value))) in by_key}

    header = max(sheet.lines[:MAX_TITLE_ROWS], key=lambda line: len(mapped(line)), default={})
    found = mapped(header)
    wanted = {heading for heading, title in mapping.columns.items() if title != SKIP}
    if not found or (only_if_whole and not (wanted and wanted <= set(found.values()))):
        return set()
    titles = {caseless(mapping.columns[heading]) for heading in found.values()}
    renamed = {at: mapping.columns[heading] for at, heading in found.items() if heading in wanted}
    # A column that has the name which the mapping gives to another gives way to it.
    left_out = [at for at, cell in header.items() if at in found or caseless(str(cell.value)) in titles]
    renamed = {at: f"# {header[at].value}" for at in left_out} | renamed
    written = [cell.value for cell in header.values()]
    for line in sheet.lines:
        if len(line) == len(written) and [cell.value for cell in line.values()] == written:
            line.update({at: line[at]._replace(value=title) for at, title in renamed.items() if at in line})
    return set(found.values())
