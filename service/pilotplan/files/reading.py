"""What came of reading a scenario's file."""

from collections.abc import Sequence
from dataclasses import dataclass

from pilotplan.domain.scenario import Scenario
from pilotplan.domain.wording import counted
from pilotplan.files.notices import Notice


@dataclass(frozen=True)
class FileReading:
    """One file's scenario, with what its reader had to say."""

    name: str
    scenario: Scenario
    notices: Sequence[Notice] = ()

    @property
    def warnings(self) -> list[str]:
        count = sum(not each.routine for each in self.notices)
        told = f"{self.name} has {counted(count, 'thing')} skipped, guessed or doubtful: see What was read."
        return [told] if count else []
