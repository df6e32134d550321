"""The cases that the solver's benchmarks take."""

from pathlib import Path

from pilotplan.domain.scenario import Scenario
from pilotplan.files.scenarios import load_scenario
from pilotplan.studies.generator.airline import generate_airline


def load_case(case: str) -> tuple[str, Scenario]:
    """A scenario file, or SIZE:SEED for a made-up airline. Returns its name too."""
    size, _, seed = case.rpartition(":")
    if size and seed.isdigit():
        return case, generate_airline(size, int(seed))
    return Path(case).stem, load_scenario(case)
