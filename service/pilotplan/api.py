"""The public functions. Each imports its machinery when called, so that `import pilotplan` stays quick."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from pilotplan.domain.errors import Breach
from pilotplan.domain.options import Engine, SolveOptions
from pilotplan.domain.parsing import parse_scenario
from pilotplan.domain.plan import Plan
from pilotplan.domain.scenario import Scenario


def load_scenario(source: str | PathLike[str] | Mapping[str, Any]) -> Scenario:
    """Read a scenario from JSON, YAML, a workbook, a folder of CSV files, or a mapping.

    Raises InputError with every problem found.
    """
    if isinstance(source, Mapping):
        return parse_scenario(source)
    from pilotplan.files import scenarios

    return scenarios.load_scenario(Path(source))


def solve(
    scenario: Scenario,
    *,
    gap: float | None = None,
    time_limit: float | None = None,
    previous: Plan | None = None,
    engine: Engine = "cbc",
) -> Plan:
    """An audited plan. Given the plan in force as `previous`, it changes that only where it pays.

    Raises NoPlanError if no plan satisfies the rules, and SolveError if the solver fails.
    """
    from pilotplan.optimizer import solving

    return solving.solve(
        scenario, SolveOptions(gap=gap, time_limit=time_limit, engine=engine), previous=previous
    )


def audit(scenario: Scenario, plan: Plan) -> list[Breach]:
    """Every rule that the plan breaks, found by plain arithmetic. Empty for a sound plan."""
    from pilotplan.optimizer.audit import checks

    return checks.audit(scenario, plan)
