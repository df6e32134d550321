"""A plan's model, ready to be solved again with levers open.

Pilots may be split here. That makes each answer exact and quick, so two of them differ by the lever alone,
and not by how far a search for whole pilots happened to get.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from time import monotonic

import numpy as np

from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.explanation import CauseKind
from pilotplan.domain.rules.decisions import LEAVE
from pilotplan.domain.scenario.resolved import ResolvedScenario
from pilotplan.optimizer.engines.interface import Basis, Vertex, load
from pilotplan.optimizer.explanation.levers import Bounds, Levers, Prices
from pilotplan.optimizer.explanation.spells import NOTICEABLE
from pilotplan.optimizer.model.formulation import Formulation
from pilotplan.optimizer.model.program import Program
from pilotplan.optimizer.model.rules import formulate
from pilotplan.optimizer.processes.pool import Lanes
from pilotplan.projection.arrays import Floats
from pilotplan.projection.assembly import figure_in, starts_in
from pilotplan.projection.inputs import Inputs

# The less short seat of a crew may be shorter at no cost. This share of its price keeps it at its least.
_TIE_BREAK = 1e-4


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


def without_class_sizes(scenario: ResolvedScenario) -> ResolvedScenario:
    positions = [each.model_copy(update={"min_hire_class": 0}) for each in scenario.positions]
    transitions = [each.model_copy(update={"min_class": 0}) for each in scenario.transitions]
    return scenario.model_copy(update={"positions": positions, "transitions": transitions})


class Relaxation:
    def __init__(self, scenario: ResolvedScenario, plan: Plan, budget: Budget) -> None:
        rows = plan.rows_by_key()
        reserve = {
            name: [rows[name, month].reserve for month in plan.horizon] for name in scenario.positions_by_id()
        }
        self.inputs = inputs = Inputs(without_class_sizes(scenario), reserve)
        self._budget = budget
        self._model = model = formulate(inputs, by_seat_too=True)
        _hire_or_furlough_as_planned(model, plan)
        self._tie_break = (
            _TIE_BREAK * np.maximum(inputs.shortage_cost, inputs.pay) * inputs.shortage.is_shared
        )
        model.cost[model.shortage] += self._tie_break
        self.levers = Levers(self._model, figure_in(inputs, plan, "shortage").sum(axis=1) >= NOTICEABLE)
        self._program = self._model.program()
        if (base := self._solved(self._program, None)) is None:
            raise InterruptedInquiryError("The scenario has no plan, so this one was made for another")
        self.base = base
        leave = self._model.duties_in(base.vertex.x)[LEAVE]
        away: dict[CauseKind, Floats] = {
            "leave": leave,
            "absence": inputs.absent(base.vertex.x[model.pilots]),
        }
        # Only as many come back as the shortage needs. More would change the whole plan, slowly.
        for kind, pilots in away.items():
            most = np.maximum(0, np.minimum(pilots, base.shortage))
            self.levers.by_cause[kind] = self.levers.back_at_work(kind, most)

    def solve(self, opened: Iterable[Bounds | Prices]) -> Answer | None:
        """None if the rules then leave no plan."""
        lower, upper = self._program.lower.copy(), self._program.upper.copy()
        cost = self._program.cost.copy()
        for change in opened:
            if isinstance(change, Prices):
                cost[change.columns] = change.cost
            else:
                lower[change.columns], upper[change.columns] = change.lower, change.upper
        return self._solved(
            replace(self._program, cost=cost, lower=lower, upper=upper), self.base.vertex.basis
        )

    def most_wanted(self) -> list[int]:
        """Positions in order of what a little more of a pilot in the first month would save."""
        duals = self.base.vertex.duals[self._model.rules["balance"][:, 0]]
        return [int(position) for position in np.argsort(duals, kind="stable")]

    def _solved(self, program: Program, basis: Basis | None) -> Answer | None:
        if (vertex := self._budget.optimum(program, basis)) is None:
            return None
        shortage = vertex.x[self._model.shortage]
        return Answer(
            program.objective(vertex.x) - float((self._tie_break * shortage).sum()), shortage, vertex
        )


def _hire_or_furlough_as_planned(model: Formulation, plan: Plan) -> None:
    """A relaxation could do both in one month. So where the plan does one, a row rules out the other."""
    planned = np.zeros(len(model.cost))
    stock = model.stocks["furloughed"]
    planned[model.starts] = starts_in(model.inputs, plan)
    planned[stock.columns] = figure_in(model.inputs, plan, "furloughed")[stock.positions]
    closed = model.rivals[planned[model.rivals[::-1]] > 0]
    model.add(model.rows("recall_first", model.ends[0, closed], 0, at_most=0), closed)
