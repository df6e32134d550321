"""Scenarios from and to files."""

from pathlib import Path

from pilotplan.domain.parsing import parse_scenario
from pilotplan.domain.scenario import Scenario
from pilotplan.files.faults import placed
from pilotplan.files.options import ReadOptions
from pilotplan.files.sources import only_document, open_source
from pilotplan.files.writing import write_document


def load_scenario(path: Path | str, reading: ReadOptions | None = None) -> Scenario:
    """Raises InputError with every problem found, each with its place."""
    document = only_document(open_source(path, reading or ReadOptions()), path, "scenario")
    with placed(document.locate):
        return parse_scenario(document.data)


def save_scenario(scenario: Scenario, path: Path | str) -> None:
    write_document(Path(path), scenario.to_data())
