"""The cases that the solver's benchmarks take."""

from pathlib import Path

from pilotplan.domain.scenario import Scenario
from pilotplan.files.scenarios import load_scenario
from pilotplan.studies.generator.airline import generate_airline


def load_case(case: str) -> tuple[str, Scenario]:
    """A scenario file, or SIZE:SEED for a made-up airline. SIZE:SEED:plain has no training centre."""
    size, _, seed = case.removesuffix(":plain").rpartition(":")
    if size and seed.isdigit():
        return case, generate_airline(size, int(seed), plain=case.endswith(":plain"))
    return Path(case).stem, load_scenario(case)
