"""The planner's own file. The desk reads it each time that it is saved, and never writes it."""

import logging
from hashlib import sha256
from pathlib import Path

from pydantic_core import to_json

from pilotplan.domain.errors import InputError
from pilotplan.domain.scenario import Scenario
from pilotplan.files.notices import collected_notices
from pilotplan.files.options import ReadOptions
from pilotplan.files.reading import FileReading
from pilotplan.files.scenarios import load_scenario

_Signature = tuple[tuple[str, int, int, int], ...]

log = logging.getLogger(__name__)


def digest_of(scenario: Scenario) -> str:
    return sha256(to_json(scenario.to_data())).hexdigest()[:32]


class FollowedFile:
    def __init__(self, path: Path, reading: ReadOptions) -> None:
        self.path = path
        self.last_good: FileReading | None = None
        self.troubles: list[str] = []
        self._reading = reading
        self._read: _Signature | None = None
        self._glimpsed = self._signature()

    def look(self) -> bool:
        """Whether the file has a new reading. A save that is still going on is left until it holds still."""
        earlier, signature = self._glimpsed, self._signature()
        self._glimpsed = signature
        if signature != earlier or signature == self._read:
            return False
        file, troubles = self._load()
        if self._signature() != signature:
            return False
        self._read, self.troubles = signature, troubles
        if file is None or file == self.last_good:
            return False
        self.last_good = file
        return True

    def _load(self) -> tuple[FileReading | None, list[str]]:
        try:
            with collected_notices() as notices:
                return FileReading(self.path.name, load_scenario(self.path, self._reading), notices), []
        except InputError as error:
            return None, str(error).splitlines()
        except Exception as error:
            log.exception("%s could not be read", self.path)
            return None, [
                f"{self.path.name} could not be read ({type(error).__name__}); the terminal says where"
            ]

    def _signature(self) -> _Signature:
        """Empty while the file is missing, as it is for a moment when a spreadsheet program saves it."""
        try:
            paths = sorted(self.path.iterdir()) if self.path.is_dir() else [self.path]
            found = ((path.name, path.stat()) for path in paths)
            return tuple((name, each.st_ino, each.st_size, each.st_ctime_ns) for name, each in found)
        except OSError:
            return ()
