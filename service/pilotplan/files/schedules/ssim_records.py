"""An SSIM file as blocks of records, each with its length and its serial number checked."""

import io
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from pilotplan.domain.errors import InputError
from pilotplan.files.faults import Faults, refusal
from pilotplan.files.limits import MAX_SCHEDULE_RECORDS, MIB
from pilotplan.files.schedules.flying import Ints
from pilotplan.files.schedules.ssim_file import SsimFile

T = TypeVar("T")
LENGTH = 200
HEADER, CARRIER, LEG, SEGMENT, TRAILER = b"12345"
_BLOCK = 10_000 * LENGTH
_LAST_SERIAL = 999_999
_MARKS = ("\xef\xbb\xbf", "\ufeff")
_END_OF_FILE = "\x1a"


def columns(first: int, last: int | None = None) -> slice:
    """A field's bytes, counted from 1 as the standard does."""
    return slice(first - 1, last or first)


SERIAL = columns(195, 200)


@dataclass(frozen=True)
class Records:
    data: NDArray[np.uint8]
    """A row of 200 bytes for each."""
    lines: Ints
    place: str
    """The file, and the word for what `lines` counts."""

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: slice | Ints | NDArray[np.bool_]) -> "Records":
        return Records(self.data[rows], self.lines[rows], self.place)

    @property
    def types(self) -> NDArray[np.uint8]:
        return self.data[:, 0]

    def text(self, row: int, field: slice) -> str:
        return self.data[row, field].tobytes().decode("latin-1")

    def place_of(self, row: int, field: slice | None = None) -> str:
        line = f"{self.place} {self.lines[row]}"
        return f"{line}, column {field.start + 1}" if field else line

    def distinct(self, *fields: slice) -> tuple[Ints, Ints]:
        """A row that has each distinct value of these fields, and for every row which of them it has."""
        joined = np.hstack([self.data[:, field] for field in fields])
        if joined.shape[1] <= 8:
            # Whole numbers sort far faster than text.
            padded = np.zeros((len(self), 8), dtype=np.uint8)
            padded[:, : joined.shape[1]] = joined
            keys = padded.view(np.uint64)
        else:
            keys = joined.view(f"S{joined.shape[1]}")
        values, which = np.unique(keys.ravel(), return_inverse=True)
        rows = np.zeros(len(values), dtype=np.int64)
        rows[which] = np.arange(len(self))
        return rows, which

    def numbers(self, field: slice, read: Callable[[str], int], faults: Faults) -> Ints:
        """What `read` makes of a field. It sees each distinct value once, and may raise ValueError."""
        rows, which = self.distinct(field)
        texts, width = self.data[rows, field].tobytes().decode("latin-1"), field.stop - field.start
        numbers = []
        for index in range(len(rows)):
            try:
                numbers.append(read(texts[index * width : (index + 1) * width]))
            except ValueError as error:
                faults.add(self.place_of(int(np.argmax(which == index)), field), str(error))
                numbers.append(0)
        return np.array(numbers, dtype=np.int64)[which]


def records_of(file: SsimFile) -> Iterator[Records]:
    """Without the padding."""
    serial = None
    for records in _blocks(file):
        is_padding = records.types == ord("0")
        is_padding[is_padding] = (records.data[is_padding, : SERIAL.start] == ord("0")).all(axis=1)
        if is_padding.all():
            continue
        kept = records[~is_padding] if is_padding.any() else records
        if (unknown := np.flatnonzero((kept.types < HEADER) | (kept.types > TRAILER))).size:
            kind = kept.text(unknown[0], columns(1))
            raise refusal(kept.place_of(unknown[0]), f"a record's type must be 1 to 5, got {kind!r}")
        serial = _check_serials(kept, serial)
        yield kept


def _blocks(file: SsimFile) -> Iterator[Records]:
    with file.open() as stream:
        reader = io.TextIOWrapper(stream, file.encoding, "replace")
        text = reader.read(_BLOCK)
        for mark in _MARKS:
            text = text.removeprefix(mark)
        has_lines = "\n" in text.rstrip() or len(text) < 2 * LENGTH
        place = f"{file.place}, {'line' if has_lines else 'record'}"
        done, size = 0, len(text)
        while text:
            more = reader.read(_BLOCK)
            if has_lines:
                lines = text.split("\n")
            else:
                lines = [text[at : at + LENGTH] for at in range(0, len(text), LENGTH)]
            unfinished = lines.pop() if more else ""
            if len(unfinished) > _BLOCK:
                raise _wrong_length(f"{place} {done + 1}", unfinished)
            if done + len(lines) > MAX_SCHEDULE_RECORDS or size > MAX_SCHEDULE_RECORDS * (LENGTH + 1):
                limit = f"{MAX_SCHEDULE_RECORDS:,} records ({MAX_SCHEDULE_RECORDS * LENGTH // MIB:,} MiB)"
                raise refusal(file.place, f"has more than the limit of {limit}")
            yield _as_records(lines, done + 1, place)
            done, size, text = done + len(lines), size + len(more), unfinished + more


def _as_records(lines: list[str], first: int, place: str) -> Records:
    numbers = np.arange(first, first + len(lines))
    if set(map(len, lines)) != {LENGTH}:
        faults, kept = Faults(), {}
        for number, line in enumerate(lines, first):
            if line.strip(f"0 \t{_END_OF_FILE}\0"):
                kept[number] = record = _trimmed(line)
                if len(record) != LENGTH:
                    faults.extend(_wrong_length(f"{place} {number}", record).problems)
        faults.raise_any()
        lines, numbers = list(kept.values()), np.array(list(kept), dtype=np.int64)
    content = "".join(lines).encode("latin-1", "replace")
    return Records(np.frombuffer(content, dtype=np.uint8).reshape(-1, LENGTH), numbers, place)


def _trimmed(line: str) -> str:
    """An editor may add spaces, and UTF-8 takes several bytes for a letter in an airline's name."""
    if len(line) > LENGTH and not line.isascii():
        with suppress(UnicodeError):
            line = line.encode("latin-1").decode()
    return line[:LENGTH] + line[LENGTH:].rstrip(f" \t{_END_OF_FILE}")


def _wrong_length(place: str, line: str) -> InputError:
    fault = "is too short" if len(line) < LENGTH else "is too long"
    return refusal(place, f"the record {fault}: it must have {LENGTH} characters, got {len(line):,}")


def _check_serials(records: Records, before: int | None) -> int:
    """Records are numbered one by one, so a gap shows that some are lost. Returns the last number."""
    digits = records.data[:, SERIAL].astype(np.int64) - ord("0")
    if (malformed := np.flatnonzero(((digits < 0) | (digits > 9)).any(axis=1))).size:
        written = records.text(malformed[0], SERIAL)
        cause = f"the serial number must have six digits, got {written!r}"
        raise refusal(records.place_of(malformed[0], SERIAL), cause)
    serials = digits @ 10 ** np.arange(5, -1, -1)
    previous = np.concatenate([[serials[0] - 1 if before is None else before], serials[:-1]])
    # The count starts again when its digits run out, and in files that were joined into one.
    may_restart = (previous == _LAST_SERIAL) | (records.types <= CARRIER)
    if (wrong := np.flatnonzero((serials != previous + 1) & ~(may_restart & (serials <= 2)))).size:
        row = wrong[0]
        cause = f"the serial number {serials[row]:06} follows {previous[row]:06}"
        raise refusal(records.place_of(row, SERIAL), f"{cause}, so records are missing or repeated")
    for row in np.flatnonzero(records.types == TRAILER).tolist():
        if (counted := records.text(row, columns(188, 193))) != f"{previous[row]:06}":
            cause = (
                f"the trailer's serial count must be the last record's, {previous[row]:06}, got {counted!r}"
            )
            raise refusal(records.place_of(row, columns(188)), cause)
    return int(serials[-1])
