"""The desk's events file: structured CloudEvents, one a line, only ever added to.

Each line also has a field `desk`, with what it takes to apply the event again in the same way. Readers of
events ignore it, so `pilotplan whatif` and `pilotplan send` take the file as it is.
"""

import fcntl
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from pydantic import Field
from pydantic_core import from_json, to_json

from pilotplan.domain.base import Output, is_unused
from pilotplan.domain.errors import InputError, PilotplanError
from pilotplan.domain.events import Event, parse_event
from pilotplan.domain.parsing import parse
from pilotplan.domain.plan import Plan
from pilotplan.files.notices import Notice

FORMAT = 1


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


@dataclass(frozen=True)
class JournalLine:
    event: Event
    desk: Circumstances


@dataclass
class JournalContent:
    lines: list[JournalLine] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    is_torn: bool = False


class Journal:
    """It is locked while it is open, so a second desk on the same file is turned away."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file = self._open()
        self._known: tuple[int, ...] | None = None
        self.is_torn = False
        """Whether it ends in a write that a crash cut short."""

    def close(self) -> None:
        self._file.close()

    def has_changed(self) -> bool:
        """Whether anybody else has edited, replaced or deleted it since it was read."""
        try:
            return _signature(self.path.stat()) != self._known
        except OSError:
            return True

    def read(self) -> JournalContent:
        if not (self.path.exists() and os.path.samestat(self.path.stat(), os.fstat(self._file.fileno()))):
            replaced, self._file = self._file, self._open()
            replaced.close()
        known = _signature(os.fstat(self._file.fileno()))
        self._file.seek(0)
        content = _parsed(self._file.read(), self.path.name)
        self._known, self.is_torn = known, content.is_torn
        return content

    def append(self, lines: Sequence[JournalLine]) -> None:
        """Returns once they are on the disk. Raises OSError with none of them stored."""
        descriptor = self._file.fileno()
        size = os.fstat(descriptor).st_size
        text = b"\n" * bool(size and os.pread(descriptor, 1, size - 1) != b"\n")
        text += b"".join(
            _written(line, more=len(lines) - number, mends=self.is_torn and number == 1)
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
        self._known, self.is_torn = _signature(os.fstat(descriptor)), False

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


def _parsed(text: bytes, name: str) -> JournalContent:
    content = JournalContent()
    unfinished: list[JournalLine] = []
    unreadable: list[str] = []
    rows = text.removeprefix(b"\xef\xbb\xbf").split(b"\n")
    for number, row in enumerate(rows, 1):
        if not row.strip():
            continue
        try:
            line = _line(row, name)
        except (ValueError, InputError) as error:
            cause = str(error).partition("\n")[0]
            is_cut = isinstance(error, ValueError) and (number == len(rows) or cause.startswith("EOF"))
            fault = f"Line {number} of {name} cannot be read, and is left out: {cause}"
            (unreadable if is_cut else content.faults).append(fault)
            continue
        if line.desk.mends:
            unfinished.clear()
        else:
            content.faults += unreadable
        unreadable.clear()
        unfinished.append(line)
        if not line.desk.more:
            content.lines += unfinished
            unfinished.clear()
    content.is_torn = bool(unfinished or unreadable)
    return content


def _line(row: bytes, name: str) -> JournalLine:
    data = from_json(row, allow_inf_nan=False)
    desk = data.get("desk", {}) if isinstance(data, dict) else {}
    if isinstance(desk, dict) and desk.get("format", FORMAT) != FORMAT:
        raise DeskFileError(f"{name} is in format {desk['format']}, which needs a later release of pilotplan")
    return JournalLine(parse_event(data), parse(Circumstances, desk, extra="ignore"))
