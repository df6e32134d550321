"""The public functions. Each imports its machinery when called, so that `import pilotplan` stays quick."""

import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pilotplan.domain.errors import Breach
from pilotplan.domain.options import Engine, SolveOptions
from pilotplan.domain.parsing import parse_scenario
from pilotplan.domain.plan import Plan
from pilotplan.domain.scenario import Scenario

if TYPE_CHECKING:
    import mip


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


def to_mip(scenario: Scenario) -> "mip.Model":
    """The whole model, with names such as `hires(A320_FO,2027_03)`. Its optimum is the cheapest plan's cost.

    It warns of anything in the scenario that the model leaves out.
    """
    from pilotplan.optimizer.export.named_model import NamedModel
    from pilotplan.optimizer.export.python_mip import as_mip

    named = NamedModel(scenario)
    for note in named.notes:
        warnings.warn(note, stacklevel=2)
    return as_mip(named)


def from_mip(scenario: Scenario, model: "mip.Model") -> Plan:
    """The audited plan that a solved model of this scenario holds, whatever was added to the model.

    Raises SolveError if there is no solution or it breaks a rule, and InputError for the wrong model.
    """
    from pilotplan.optimizer.export.named_model import NamedModel
    from pilotplan.optimizer.export.python_mip import plan_from

    return plan_from(NamedModel(scenario), model)
