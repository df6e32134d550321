"""The desk's events file: structured CloudEvents, one a line, only ever added to.

Each line also has a field `desk`, with what it takes to apply the event again in the same way. Readers of
events ignore it, so `pilotplan whatif` and `pilotplan send` take the file as it is.
"""

import fcntl
import os
import zlib
from codecs import BOM_UTF8
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from pydantic import Field
from pydantic_core import from_json, to_json

from pilotplan.domain.base import Output, is_unused
from pilotplan.domain.errors import InputError, PilotplanError
from pilotplan.domain.events import Event, parse_event
from pilotplan.domain.events.payloads import EntryUndone
from pilotplan.domain.parsing import parse
from pilotplan.domain.plan import Plan
from pilotplan.files.notices import Notice

FORMAT = 1
_BLOCK_BYTES = 2**20


class DeskFileError(PilotplanError):
    """One of the desk's own files cannot be used."""


class Circumstances(Output):
    format: int = FORMAT
    more: int = Field(default=0, exclude_if=is_unused)
    """How many lines follow that were stored together with this one. All of them count, or none."""
    mends: bool = Field(default=False, exclude_if=is_unused)
    """Whether it follows a write that a crash cut short, and that was never reported as stored."""
    file: str | None = None
    """The digest of the followed file's scenario."""
    start: str | None = None
    """That scenario's first month."""
    plan: Plan | None = None
    """For a close: what the plan in force had for the closed months."""
    upload: str | None = None
    """For a snapshot: the name of the file that it was loaded from."""
    notices: list[Notice] = Field(default_factory=list, exclude_if=is_unused)
    discards: bool = Field(default=False, exclude_if=is_unused)
    """For an undoing: a save of the file ended these loaded scenarios, so they are never applied again."""


@dataclass(frozen=True)
class JournalLine:
    event: Event
    desk: Circumstances


class JournalPlace(Output):
    """How far the file has been read."""

    size: int = 0
    lines: int = 0
    checksum: int = 0


@dataclass
class JournalReading:
    end: JournalPlace
    """After the last write that is whole."""
    faults: list[str] = field(default_factory=list)
    is_torn: bool = False
    """Whether a write that a crash cut short follows."""


class Journal:
    """It is locked while it is open, so a second desk on the same file is turned away."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file = self._open()
        self._known: tuple[int, ...] | None = None

    def close(self) -> None:
        self._file.close()

    def has_changed(self) -> bool:
        """Whether anybody else has edited, replaced or deleted it since it was read."""
        try:
            return _signature(self.path.stat()) != self._known
        except OSError:
            return True

    def reopen(self) -> None:
        """Takes the file as it is now, which may be another one under the same name."""
        if not (self.path.exists() and os.path.samestat(self.path.stat(), os.fstat(self._file.fileno()))):
            replaced, self._file = self._file, self._open()
            replaced.close()
        self._known = _signature(os.fstat(self._file.fileno()))

    def forget(self) -> None:
        """It counts as changed until it is opened again, so nothing is added to what could not be read."""
        self._known = None

    def starts_with(self, place: JournalPlace) -> bool:
        """Whether all that was read up to there is still the same."""
        checksum = 0
        for offset in range(0, place.size, _BLOCK_BYTES):
            block = os.pread(self._file.fileno(), min(_BLOCK_BYTES, place.size - offset), offset)
            checksum = zlib.crc32(block, checksum)
        return checksum == place.checksum

    def read(
        self, start: JournalPlace, take: Callable[[JournalLine], None], until: JournalPlace | None = None
    ) -> JournalReading:
        """One line at a time, so that memory does not grow with the file. Any thread may call it."""
        with self.path.open("rb") as file:
            file.seek(start.size)
            return _read(_rows(file, until), start, take, self.path.name)

    def discarded(self) -> set[str]:
        """The ids of the events that later lines discard."""
        ids: set[str] = set()

        def note(line: JournalLine) -> None:
            if line.desk.discards and isinstance(line.event.data, EntryUndone):
                ids.update(each.id for each in line.event.data.events)

        with self.path.open("rb") as file:
            _read((row for row in file if b'"discards"' in row), JournalPlace(), note, self.path.name)
        return ids

    def append(self, lines: Sequence[JournalLine], *, is_torn: bool = False) -> None:
        """Returns once they are on the disk. Raises OSError with none of them stored."""
        descriptor = self._file.fileno()
        size = os.fstat(descriptor).st_size
        text = b"\n" if size and os.pread(descriptor, 1, size - 1) != b"\n" else b""
        text += b"".join(
            _written(line, more=len(lines) - number, mends=is_torn and number == 1)
            for number, line in enumerate(lines, 1)
        )
        try:
            rest = memoryview(text)
            while rest:
                rest = rest[os.write(descriptor, rest) :]
            os.fsync(descriptor)
        except OSError:
            os.ftruncate(descriptor, size)
            raise
        finally:
            self._known = _signature(os.fstat(descriptor))

    def _open(self) -> BinaryIO:
        try:
            file = self.path.open("a+b", buffering=0)
        except OSError as error:
            cause = f"{error.strerror}. Name another place for it with --events"
            raise DeskFileError(f"{self.path} cannot be written: {cause}") from None
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            file.close()
            cause = "Use its page, which several planners can share, or stop it first"
            raise DeskFileError(f"Another desk has {self.path} open. {cause}") from None
        _flush_folder(self.path.parent)
        return file


def _flush_folder(folder: Path) -> None:
    """A new file's name is durable only once its folder is. Some shared drives cannot do that."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _signature(status: os.stat_result) -> tuple[int, ...]:
    return status.st_ino, status.st_size, status.st_mtime_ns


def _written(line: JournalLine, *, more: int, mends: bool) -> bytes:
    desk = line.desk.model_copy(update={"more": more, "mends": mends})
    return to_json({**line.event.to_data(), "desk": desk.to_data()}) + b"\n"


def _rows(file: BinaryIO, until: JournalPlace | None) -> Iterator[bytes]:
    while row := file.readline(until.size - file.tell() if until else -1):
        yield row


def _read(
    rows: Iterable[bytes], start: JournalPlace, take: Callable[[JournalLine], None], name: str
) -> JournalReading:
    reading = JournalReading(start)
    size, number, checksum = start.size, start.lines, start.checksum
    unfinished: list[JournalLine] = []
    unreadable: list[str] = []
    for row in rows:
        size, checksum = size + len(row), zlib.crc32(row, checksum)
        if not row.strip():
            number += 1
            continue
        try:
            line = _line(row.removeprefix(BOM_UTF8).removesuffix(b"\n"), name)
        except (ValueError, InputError) as error:
            cause = str(error).partition("\n")[0]
            is_cut = isinstance(error, ValueError) and (not row.endswith(b"\n") or cause.startswith("EOF"))
            number += 1
            fault = f"Line {number} of {name} cannot be read, and is left out: {cause}"
            (unreadable if is_cut else reading.faults).append(fault)
            continue
        # A last line with no line end gets one from the next write, and is counted then.
        number += row.endswith(b"\n")
        if line.desk.mends:
            unfinished.clear()
        else:
            reading.faults += unreadable
        unreadable.clear()
        unfinished.append(line)
        if not line.desk.more:
            for each in unfinished:
                take(each)
            unfinished.clear()
            reading.end = JournalPlace(size=size, lines=number, checksum=checksum)
    reading.is_torn = bool(unfinished or unreadable)
    return reading


def _line(row: bytes, name: str) -> JournalLine:
    data = from_json(row, allow_inf_nan=False)
    desk = data.get("desk", {}) if isinstance(data, dict) else {}
    if isinstance(desk, dict) and desk.get("format", FORMAT) != FORMAT:
        raise DeskFileError(f"{name} is in format {desk['format']}, which needs a later release of pilotplan")
    return JournalLine(parse_event(data), parse(Circumstances, desk, extra="ignore"))
