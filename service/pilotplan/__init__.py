"""Keep an airline's pilot workforce plan current.

The names in `__all__` are the whole public Python API. Anything else may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pilotplan.api import audit, from_mip, load_scenario, solve, to_mip
    from pilotplan.domain.errors import Breach, InputError, NoPlanError, PilotplanError, SolveError
    from pilotplan.domain.plan import Plan
    from pilotplan.domain.scenario import Scenario

__all__ = [
    "Breach",
    "InputError",
    "NoPlanError",
    "PilotplanError",
    "Plan",
    "Scenario",
    "SolveError",
    "audit",
    "from_mip",
    "load_scenario",
    "solve",
    "to_mip",
]


def __getattr__(name: str) -> object:
    # The names are imported on first use, because
    # every solver process imports this package and needs none of them.
    if name not in __all__:
        raise AttributeError(f"module 'pilotplan' has no attribute {name!r}")
    homes = (import_module(f"pilotplan.{home}") for home in ("api", "domain.errors"))
    return next(getattr(home, name) for home in homes if hasattr(home, name))


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
