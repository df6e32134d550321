"""Opens a path as whatever it holds. Each form's libraries are imported only if it is met."""

import io
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Literal

from pilotplan.domain.errors import quoted
from pilotplan.files.faults import refusal
from pilotplan.files.limits import MAX_FILE_BYTES, MAX_PACKING, MAX_SHEETS, MIB
from pilotplan.files.long_lists import refuse_long_lists
from pilotplan.files.notices import notice
from pilotplan.files.options import ReadOptions
from pilotplan.files.packed import ZIP, Opener, Packed, packed_in
from pilotplan.files.schedules.ssim_file import SsimFile, ssim_in
from pilotplan.files.sheets.cells import Book
from pilotplan.files.spelling.words import is_aside
from pilotplan.files.text.documents import LoadedData, refuse_broken
from pilotplan.files.text.encodings import decode, unicode_form
from pilotplan.files.text.json_text import read_json, read_json_lines

JSON_LINES_SUFFIXES = (".jsonl", ".ndjson")
YAML_SUFFIXES = (".yaml", ".yml")
_CSV_SUFFIXES = (".csv", ".tsv", ".txt")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xltx", ".xls", ".xlsb", ".ods")
_MARKUP_SUFFIXES = (".html", ".htm", ".xml")
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_TOO_LARGE = f"is larger than the limit of {MAX_FILE_BYTES // MIB} MiB"

Source = list[LoadedData] | Book | SsimFile


def open_source(path: Path | str, options: ReadOptions, listing: str | None = None) -> Source:
    """`-` is standard input. `listing` names the scenario's list that the file is, if it is one."""
    path = Path(path)
    try:
        if path.is_dir():
            return _csv_book(path, _read_folder(path), options)
        opener = _opener(path)
        if packed := packed_in(path, opener):
            return ssim_in(str(path), packed.name, packed.open) or _packed_sheet(
                path, packed, opener, options
            )
        if schedule := ssim_in(str(path), path.name, opener):
            return schedule
        with opener() as file:
            content = _within_limit(path, file)
    except OSError as error:
        raise refusal(error.filename or path, f"cannot be read: {error.strerror}") from None
    suffix = path.suffix.lower()
    if content.startswith(ZIP):
        from pilotplan.files.sheets.xlsx.reader import read_workbook

        return read_workbook(content, str(path))
    if content.startswith(_OLD_OFFICE):
        raise refusal(path, "is an old .xls workbook, or has a password; save it as .xlsx without one")
    if suffix in (*_WORKBOOK_SUFFIXES, *_MARKUP_SUFFIXES):
        return _text_named_as_workbook(path, content, options)
    if suffix in _CSV_SUFFIXES and not content.lstrip().startswith(b"{"):
        return _csv_book(path, {path: content}, options)
    text = decode(content, str(path), options.encoding)
    refuse_long_lists(text, str(path), listing)
    return _documents(text, path)


def holds(source: Source) -> Literal["scenario", "plan", "events"]:
    """What the source seems meant to be, valid or not."""
    if isinstance(source, Book):
        from pilotplan.files.sheets.layout import book_holds

        return book_holds(source)
    if isinstance(source, SsimFile):
        return "events"
    data = source[0].data if source else None
    keys = data.keys() if isinstance(data, dict) else set()
    if "rows" in keys and "positions" not in keys:
        return "plan"
    is_event = "positions" not in keys and not keys.isdisjoint(("specversion", "type", "data"))
    return "events" if is_event or len(source) > 1 or isinstance(data, list) else "scenario"


def only_document(documents: list[LoadedData] | SsimFile, path: Path | str, wanted: str) -> LoadedData:
    if isinstance(documents, SsimFile):
        raise refusal(path, f"holds a schedule, not a {wanted}")
    refuse_broken(documents)
    if len(documents) != 1:
        raise refusal(path, f"holds {len(documents):,} entries, not one {wanted}")
    return documents[0]


def _documents(text: str, path: Path) -> list[LoadedData]:
    if not text or text.isspace():
        raise refusal(path, "is empty")
    suffix = path.suffix.lower()
    if suffix in JSON_LINES_SUFFIXES and text.partition("\n")[0].strip() not in ("[", "{"):
        return read_json_lines(text, str(path))
    if suffix == ".json" or (suffix not in YAML_SUFFIXES and text.lstrip()[0] in "{["):
        return read_json(text, str(path))
    from pilotplan.files.text.yaml_text import read_yaml

    return read_yaml(text, str(path))


def _text_named_as_workbook(path: Path, content: bytes, options: ReadOptions) -> Book:
    """Reporting systems give this name to text and to web pages, so that a spreadsheet opens them."""
    from pilotplan.files.sheets.markup_reader import has_table, read_markup

    if not content:
        raise refusal(path, "is empty")
    if unicode_form(content) or b"\0" not in content:
        text = decode(content, str(path), options.encoding)
        if has_table(text):
            notice(path, "is no workbook, and is read as the tables in its text", "guessed")
            return read_markup(text, path)
        if not text.lstrip().startswith(("<", "{")) and "\0" not in text:
            book = _csv_book(path, {path: text.encode()}, replace(options, encoding=None))
            if any(len(line) > 1 for line in book.sheets[0].lines):
                notice(path, "is no workbook, and is read as text in columns", "guessed")
                return book
    is_markup = path.suffix.lower() in _MARKUP_SUFFIXES
    raise refusal(path, "holds no table" if is_markup else "is not a workbook, despite its name")


def _packed_sheet(path: Path, packed: Packed, opener: Opener, options: ReadOptions) -> Book:
    if Path(packed.name).suffix.lower() not in _CSV_SUFFIXES:
        raise refusal(path, f"holds {quoted(packed.name)}, which is no SSIM or CSV file; unpack it first")
    with opener() as file:
        most = min(MAX_FILE_BYTES, 4 * MIB + file.seek(0, io.SEEK_END) * MAX_PACKING)
    with packed.open() as file:
        content = file.read(most + 1)
    if len(content) > most:
        limits = f"{MAX_FILE_BYTES // MIB} MiB or {MAX_PACKING} times its size"
        raise refusal(path, f"unpacks to more than the limit of {limits}")
    return _csv_book(path, {path / packed.name: content}, options)


def _csv_book(path: Path, files: dict[Path, bytes], options: ReadOptions) -> Book:
    from pilotplan.files.sheets.csv_reader import read_csv_files

    return read_csv_files(str(path), files, options.encoding)


def _read_folder(folder: Path) -> dict[Path, bytes]:
    """Names that start with . or ~ are the lock files and the like of spreadsheets and systems."""
    visible = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~")))
    paths = [path for path in visible if path.suffix.lower() in _CSV_SUFFIXES and path.is_file()]
    for path in filter(lambda path: is_aside(path.stem), paths):
        notice(path, "is not read, as its name says", routine=True)
    paths = [path for path in paths if not is_aside(path.stem)]
    if not paths:
        raise refusal(folder, "is a folder with no CSV files")
    if len(paths) > MAX_SHEETS:
        raise refusal(folder, f"has more than the limit of {MAX_SHEETS} CSV files")
    if sum(path.stat().st_size for path in paths) > MAX_FILE_BYTES:
        raise refusal(folder, _TOO_LARGE)
    for path in visible:
        if path.suffix.lower() in _WORKBOOK_SUFFIXES and not is_aside(path.stem):
            notice(path, "is not read: of a folder, only the CSV files are")
    return {path: _read_bytes(path) for path in paths}


def _opener(path: Path) -> Opener:
    """Standard input and other pipes can be read only once, so they are kept in memory."""
    if str(path) == "-":
        return partial(io.BytesIO, _within_limit(path, sys.stdin.buffer))
    if path.is_file():
        return lambda: path.open("rb")
    return partial(io.BytesIO, _read_bytes(path))


def _read_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        return _within_limit(path, file)


def _within_limit(path: Path, file: IO[bytes]) -> bytes:
    content = file.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:
        raise refusal(path, _TOO_LARGE)
    return content
