"""What the desk keeps between runs besides its events: the plans in force, and the file as last read."""

from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError
from pydantic_core import from_json

from pilotplan.desk.journal import DeskFileError
from pilotplan.domain.base import Output
from pilotplan.domain.errors import InputError
from pilotplan.domain.parsing import parse_scenario
from pilotplan.files.notices import Notice
from pilotplan.files.reading import FileReading

FORMAT = 1


class SavedAirline(Output):
    publication: dict[str, Any] | None = None
    """The plan in force, as a worker's changelog holds it."""
    digest: str = ""
    """Of the latest scenario that needs no further solve."""
    last_version: int = 0
    versions: list[dict[str, Any]] = Field(default_factory=list)
    """Newest first."""
    erasures: int = 0
    """How many pilots had been erased when the earlier plans were last deleted."""


class SavedDesk(Output):
    format: int = FORMAT
    scenario: dict[str, Any] | None = None
    notices: list[Notice] = Field(default_factory=list)
    airlines: dict[str, SavedAirline] = Field(default_factory=dict)

    def last_good(self, name: str) -> FileReading | None:
        try:
            return FileReading(name, parse_scenario(self.scenario), self.notices) if self.scenario else None
        except InputError:
            return None


def load_saved(path: Path) -> tuple[SavedDesk, list[str]]:
    """With a warning if it is damaged. That loses no entry, only the steadiness of the next plan."""
    try:
        data = from_json(path.read_bytes())
        if isinstance(data, dict) and data.get("format", FORMAT) != FORMAT:
            raise DeskFileError(
                f"{path} is in format {data['format']}, which needs a later release of pilotplan"
            )
        return SavedDesk.model_validate(data), []
    except FileNotFoundError:
        return SavedDesk(), []
    except (ValueError, ValidationError):
        return SavedDesk(), [
            f"{path.name} was damaged, so the plan was made afresh and its versions start at 1."
        ]
