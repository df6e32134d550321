"""The model as a `mip.Model`, and a solution of it as an audited plan."""

import time

import mip
import numpy as np

from pilotplan.domain.errors import InputError, SolveError, quoted
from pilotplan.domain.options import DEFAULT_GAP, DEFAULT_TIME_LIMIT
from pilotplan.domain.plan import Plan
from pilotplan.optimizer.audit.checks import passed_audit
from pilotplan.optimizer.export.named_model import NamedModel
from pilotplan.optimizer.model.bounds import arithmetic_bound, cost_only_program
from pilotplan.optimizer.processes.pool import Lanes
from pilotplan.optimizer.search import tasks
from pilotplan.projection.arrays import Floats
from pilotplan.projection.assembly import assemble
from pilotplan.projection.inputs import Inputs
from pilotplan.projection.staffing import staffing_from

# Solvers accept a whole-number variable that is off by far less than this.
_MOST_FRACTION = 1e-4


def as_mip(named: NamedModel) -> mip.Model:
    # Left to itself, python-mip would pick Gurobi where that is installed.
    model, program = mip.Model(named.title, solver_name=mip.CBC), named.program
    # With its preprocessing, CBC sometimes calls a dearer solution optimal. The search turns it off too.
    model.preprocess = 0
    columns = zip(
        named.column_names, program.cost.tolist(), program.upper.tolist(), program.whole, strict=True
    )
    variables = [
        model.add_var(name, obj=cost, ub=upper, var_type=mip.INTEGER if is_whole else mip.CONTINUOUS)
        for name, cost, upper, is_whole in columns
    ]
    for name, numbers, factors, sense, limit in named.constraints():
        model.add_constr(mip.LinExpr([variables[each] for each in numbers], factors, -limit, sense), name)
    return model


def plan_from(named: NamedModel, model: mip.Model) -> Plan:
    """The decisions stay exactly as solved, since restaffing would know nothing of added constraints."""
    formulation, inputs = named.formulation, named.inputs
    values = np.zeros(len(named.is_exported))
    values[named.is_exported] = _solution(named, model)
    duties = {duty: np.maximum(0, amounts) for duty, amounts in formulation.duties_in(values).items()}
    starts = values[formulation.starts]
    if (impossible := (starts != 0) & ~inputs.exists).any():
        column = int(named.is_exported[: formulation.starts[impossible][0]].sum())
        raise SolveError(f"{named.decision_names[column]} is not 0, but the scenario has no such course")
    plan = assemble(inputs, staffing_from(inputs, starts, duties), _bound(inputs), DEFAULT_GAP)
    return passed_audit(inputs.scenario, plan.model_copy(update={"warnings": named.notes}))


def _solution(named: NamedModel, model: mip.Model) -> Floats:
    variables = {variable.name: variable for variable in model.vars}
    if missing := next((name for name in named.decision_names if name not in variables), None):
        raise InputError(
            f"the model has no variable {quoted(missing)}, so it was not made from this scenario"
        )
    if model.status not in (mip.OptimizationStatus.OPTIMAL, mip.OptimizationStatus.FEASIBLE):
        raise SolveError(f"The model has no solution to read: its status is {model.status.name}")
    values = np.array([variables[name].x for name in named.decision_names], dtype=float)
    is_whole = named.program.whole[: len(values)]
    if len(split := np.flatnonzero(is_whole & (np.abs(values - np.rint(values)) > _MOST_FRACTION))):
        name, value = named.decision_names[split[0]], values[split[0]]
        raise SolveError(f"{name} is {value:g}, and a plan needs whole pilots. Solve without relax=True")
    return np.where(is_whole, np.rint(values), values)


def _bound(inputs: Inputs) -> float:
    """A plan's bound holds for the whole scenario. The solver's own holds only under what the user added."""
    program = cost_only_program(inputs)
    with Lanes("cbc", threads=1) as lanes:
        relaxed = lanes.submit(tasks.relax, program, deadline=time.monotonic() + DEFAULT_TIME_LIMIT).result()
    return program.objective(relaxed.vertex.x) if relaxed and relaxed.vertex else arithmetic_bound(inputs)
