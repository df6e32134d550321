"""What the search asks of a solver."""

import importlib
from dataclasses import dataclass
from typing import Protocol, cast

import numpy as np
from numpy.typing import NDArray

from pilotplan.optimizer.model.program import Program
from pilotplan.optimizer.processes.process import ProcessError
from pilotplan.projection.arrays import Floats

Statuses = NDArray[np.uint8]
BASIC, AT_UPPER, AT_LOWER = 1, 2, 3


@dataclass(frozen=True)
class Basis:
    """Where a simplex stood, so that another can start there."""

    columns: Statuses
    rows: Statuses
    is_feasible: bool = False
    """Whether its point keeps all the program's limits, which suits the primal simplex."""


@dataclass(frozen=True)
class Vertex:
    """An optimum of a program's linear relaxation."""

    x: Floats
    duals: Floats
    basis: Basis | None
    """None if this is only an estimate of the optimum."""


@dataclass(frozen=True)
class Effort:
    """When a branch and bound stops. Nodes give the same answer on every run; seconds are the backstop."""

    nodes: int
    seconds: float
    gap: float = 0
    """In the objective's own unit."""
    ceiling: float = np.inf
    """Only solutions with a lower objective are wanted."""
    thorough: bool = False
    """Use the solver's own cuts and heuristics too. They seldom repay their time on these programs."""


@dataclass(frozen=True)
class BranchResult:
    """What a branch and bound found. An infinite bound proves that there is no solution under the ceiling."""

    x: Floats | None
    bound: float


class Simplex(Protocol):
    """A linear relaxation that stays loaded, so that solving it again after a change of bounds is cheap."""

    def solve(self, lower: Floats, upper: Floats) -> Floats | None:
        """An optimum within these bounds on the columns, or None if there is none."""

    def vertex(self) -> Vertex:
        """The last optimum in full."""


class Solver(Protocol):
    def simplex(self, program: Program, basis: Basis | None = None, near: Floats | None = None) -> Simplex:
        """`near` is a point thought to be close to the optimum, which an engine may start from."""

    def branch(self, program: Program, effort: Effort) -> BranchResult: ...


def load(engine: str) -> Solver:
    try:
        return cast(Solver, importlib.import_module(f"pilotplan.optimizer.engines.{engine}"))
    except Exception as error:
        raise ProcessError(f"the {engine} engine does not load: {error}") from error


def cost_unit(program: Program) -> float:
    """Solvers' tolerances assume costs near 1, whatever the currency."""
    costs = np.abs(program.cost[program.cost != 0])
    return float(2 ** np.rint(np.log2(np.median(costs)))) if costs.size else 1.0
