"""The plans that are no longer in force, each in a file of its own, so that none is held in memory."""

import gzip
import re
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

from pydantic_core import to_json

from pilotplan.domain.errors import InputError
from pilotplan.files.writing import write_file
from pilotplan.planning.errors import UnavailableError
from pilotplan.planning.ports import EARLIER_PLANS

_FILE_NAME = re.compile(r"([0-9a-f]{16})-([0-9]+)\.json\.gz")


class EarlierPlans:
    """Its methods read and write the disk, and raise UnavailableError if they cannot."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def keep(self, airline: str, plan: dict[str, Any]) -> None:
        try:
            write_file(self._path(airline, plan["version"]), gzip.compress(to_json(plan), 1))
        except InputError as error:
            raise UnavailableError(str(error)) from None
        newest_gone = plan["version"] - EARLIER_PLANS
        self._delete(lambda prefix, version: prefix == _prefix(airline) and version <= newest_gone)

    def read(self, airline: str, version: int) -> bytes | None:
        try:
            return gzip.decompress(self._path(airline, version).read_bytes())
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, EOFError, zlib.error):
            raise UnavailableError(f"the file of version {version} is damaged, or cannot be read") from None

    def delete(self, airline: str) -> None:
        self._delete(lambda prefix, _: prefix == _prefix(airline))

    def keep_only(self, airlines: Iterable[str]) -> None:
        """For the start, which a file that cannot be deleted must not stop."""
        kept = set(map(_prefix, airlines))
        with suppress(UnavailableError):
            self._delete(lambda prefix, _: prefix not in kept)

    def _delete(self, is_unwanted: Callable[[str, int], bool]) -> None:
        """Any other file in the folder is the user's."""
        try:
            for path in list(self._folder.glob("*.json.gz")):
                if (name := _FILE_NAME.fullmatch(path.name)) and is_unwanted(name[1], int(name[2])):
                    path.unlink(missing_ok=True)
        except OSError as error:
            raise UnavailableError(f"{self._folder.name}: {error.strerror}") from None

    def _path(self, airline: str, version: int) -> Path:
        return self._folder / f"{_prefix(airline)}-{version}.json.gz"


def _prefix(airline: str) -> str:
    """An airline's name may hold characters that a file's may not."""
    return sha256(airline.encode()).hexdigest()[:16]
