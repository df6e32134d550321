"""One file inside a zip or a gzip, unpacked as it is read."""

import gzip
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, cast

from pilotplan.files.faults import refusal

Opener = Callable[[], AbstractContextManager[IO[bytes]]]
ZIP, GZIP = b"PK\x03\x04", b"\x1f\x8b"
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError, UnicodeError)


@dataclass(frozen=True)
class Packed:
    name: str
    """The name of the file inside."""
    open: Opener


def packed_in(path: Path, opener: Opener) -> Packed | None:
    """None if it is no archive. A workbook is a zip too, and is none."""
    with opener() as file:
        start = file.read(len(ZIP))
    if start.startswith(GZIP):
        return Packed(
            path.stem if path.suffix.lower() == ".gz" else path.name, partial(_gunzipped, path, opener)
        )
    if start != ZIP or path.suffix.lower() != ".zip":
        return None
    with _whole(path), opener() as file, zipfile.ZipFile(file) as archive:
        parts = [part for part in archive.infolist() if not part.is_dir() and not _is_hidden(part.filename)]
    if any(part.filename == "[Content_Types].xml" for part in parts):
        return None
    if len(parts) != 1:
        raise refusal(path, f"holds {len(parts):,} files; pack one schedule or sheet alone")
    [part] = parts
    # Only with these two methods does zipfile unpack a little at a time.
    if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or part.flag_bits & 1:
        raise refusal(path, "has a password, or is packed in an unusual way; make a plain zip of it")
    return Packed(PurePosixPath(part.filename).name, partial(_unzipped, path, opener, part.filename))


def _is_hidden(name: str) -> bool:
    """A Mac adds such files to every zip that it makes."""
    return name.startswith("__MACOSX/") or PurePosixPath(name).name.startswith(".")


@contextmanager
def _gunzipped(path: Path, opener: Opener) -> Iterator[IO[bytes]]:
    with _whole(path), opener() as file, gzip.GzipFile(fileobj=file) as unpacked:
        yield cast(IO[bytes], unpacked)


@contextmanager
def _unzipped(path: Path, opener: Opener, name: str) -> Iterator[IO[bytes]]:
    with _whole(path), opener() as file, zipfile.ZipFile(file) as archive, archive.open(name) as unpacked:
        yield unpacked


@contextmanager
def _whole(path: Path) -> Iterator[None]:
    try:
        yield
    except _DAMAGE:
        raise refusal(path, "cannot be unpacked: it is damaged, or was cut short") from None
