"""The baseline: the exported model handed whole to one solver, with that solver's default settings.

The times are the solver's alone, so building the model is not counted. The export has no look-ahead.
"""

import math
from time import perf_counter
from typing import NamedTuple

import numpy as np

from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.resolved import resolve
from pilotplan.optimizer.export.named_model import NamedModel


class Result(NamedTuple):
    seconds: float
    cost: float
    """Infinite if there is no plan."""
    bound: float


def plain_cbc(scenario: Scenario, gap: float, seconds: float) -> Result:
    from pilotplan.optimizer.export.python_mip import as_mip

    model = as_mip(NamedModel(scenario))
    model.verbose, model.threads, model.max_mip_gap, model.preprocess = 0, 1, gap, -1
    began = perf_counter()
    model.optimize(max_seconds=seconds)
    cost = model.objective_value if model.num_solutions else math.inf
    return Result(perf_counter() - began, cost, model.objective_bound or 0)


def plain_highs(scenario: Scenario, gap: float, seconds: float) -> Result:
    import highspy

    program = NamedModel(scenario).program
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", gap)
    highs.setOptionValue("time_limit", float(seconds))
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_, lp.offset_ = program.width, program.height, program.offset
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = program.cost, program.lower, program.upper
    lp.row_lower_, lp.row_upper_ = program.row_lower, program.row_upper
    lp.a_matrix_.start_ = program.column_starts().tolist()
    lp.a_matrix_.index_, lp.a_matrix_.value_ = program.rows.tolist(), program.values.tolist()
    kinds = np.array([highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger])
    lp.integrality_ = kinds[program.whole.astype(int)].tolist()
    highs.passModel(lp)
    began = perf_counter()
    if highs.run() == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS did not run, so its figures would mean nothing")
    info = highs.getInfo()
    return Result(perf_counter() - began, info.objective_function_value, info.mip_dual_bound)


def one_relaxation(scenario: Scenario) -> Result:
    """One solve of the linear relaxation by pilotplan's own engine, from cold. Its cost is the LP bound."""
    from pilotplan.optimizer.model.bounds import relaxed_program
    from pilotplan.optimizer.search.tasks import relax
    from pilotplan.projection.inputs import Inputs

    program = relaxed_program(Inputs(resolve(scenario)))
    began = perf_counter()
    vertex = relax("cbc", program).vertex
    cost = program.objective(vertex.x) if vertex else math.inf
    return Result(perf_counter() - began, cost, cost)
