"""A plan's model, ready to be solved again with levers open.

Pilots may be split here. That makes each answer exact and quick, so two of them differ by the lever alone,
and not by how far a search for whole pilots happened to get.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from time import monotonic

import numpy as np

from pilotplan.domain.plan import Plan
from pilotplan.domain.rules.decisions import LEAVE
from pilotplan.domain.scenario import Scenario
from pilotplan.optimizer.engines.interface import Basis, Vertex, load
from pilotplan.optimizer.explanation.levers import Bounds, Levers
from pilotplan.optimizer.explanation.spells import NOTICEABLE
from pilotplan.optimizer.model.program import Program
from pilotplan.optimizer.model.rules import formulate
from pilotplan.optimizer.processes.pool import Lanes
from pilotplan.projection.arrays import Floats
from pilotplan.projection.assembly import figure_in
from pilotplan.projection.inputs import Inputs


class InterruptedInquiryError(Exception):
    """No more re-solves can be made. What was found so far stands."""


@dataclass(frozen=True)
class Budget:
    """The solver's processes, and the moment at which they must stop."""

    lanes: Lanes
    deadline: float

    def seconds_left(self) -> float:
        if (left := self.deadline - monotonic()) <= 0:
            raise InterruptedInquiryError("The time for explaining ran out")
        return left

    def optimum(self, program: Program, basis: Basis | None) -> Vertex | None:
        found = self.lanes.submit(_optima, program, basis, deadline=self.deadline).result()
        if found is None:
            self.seconds_left()
            raise InterruptedInquiryError("The solver failed while explaining")
        return found[0] if found else None


def _optima(engine: str, program: Program, basis: Basis | None) -> list[Vertex]:
    """One or none. Runs in a solver process."""
    simplex = load(engine).simplex(program, basis)
    return [] if simplex.solve(program.lower, program.upper) is None else [simplex.vertex()]


@dataclass(frozen=True)
class Answer:
    cost: float
    shortage: Floats
    """By position and month."""
    vertex: Vertex


def without_class_sizes(scenario: Scenario) -> Scenario:
    positions = [each.model_copy(update={"min_hire_class": 0}) for each in scenario.positions]
    transitions = [each.model_copy(update={"min_class": 0}) for each in scenario.transitions]
    return scenario.model_copy(update={"positions": positions, "transitions": transitions})


class Relaxation:
    def __init__(self, scenario: Scenario, plan: Plan, budget: Budget) -> None:
        rows = plan.rows_by_key()
        reserve = {
            name: [rows[name, month].reserve for month in plan.horizon] for name in scenario.positions_by_id()
        }
        self.inputs = inputs = Inputs(without_class_sizes(scenario), reserve)
        self._budget = budget
        self._model = formulate(inputs)
        self.levers = Levers(self._model, figure_in(inputs, plan, "shortage").sum(axis=1) >= NOTICEABLE)
        self._program = self._model.program()
        if (base := self._solved(self._program, None)) is None:
            raise InterruptedInquiryError("The scenario has no plan, so this one was made for another")
        self.base = base
        leave = self._model.duties_in(base.vertex.x)[LEAVE]
        # Only as much leave is called off as the shortage needs. More would change the whole plan, slowly.
        self.levers.by_cause["leave"] = self.levers.recall(np.maximum(0, np.minimum(leave, base.shortage)))

    def solve(self, opened: Iterable[Bounds]) -> Answer | None:
        """None if the rules then leave no plan."""
        lower, upper = self._program.lower.copy(), self._program.upper.copy()
        for bounds in opened:
            lower[bounds.columns], upper[bounds.columns] = bounds.lower, bounds.upper
        return self._solved(replace(self._program, lower=lower, upper=upper), self.base.vertex.basis)

    def most_wanted(self) -> list[int]:
        """Positions in order of what a little more of a pilot in the first month would save."""
        duals = self.base.vertex.duals[self._model.rules["balance"][:, 0]]
        return [int(position) for position in np.argsort(duals, kind="stable")]

    def _solved(self, program: Program, basis: Basis | None) -> Answer | None:
        if (vertex := self._budget.optimum(program, basis)) is None:
            return None
        shortage = vertex.x[self._model.shortage] + vertex.x[self.levers.dear_shortage]
        return Answer(program.objective(vertex.x), shortage, vertex)
