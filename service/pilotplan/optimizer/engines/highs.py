"""HiGHS, the optional engine."""

import highspy
import numpy as np

from pilotplan.optimizer.engines.interface import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    Basis,
    BranchResult,
    Effort,
    Statuses,
    Vertex,
    cost_unit,
)
from pilotplan.optimizer.model.program import Program
from pilotplan.projection.arrays import Floats

_Status = highspy.HighsBasisStatus
_STATUSES = {BASIC: _Status.kBasic, AT_UPPER: _Status.kUpper, AT_LOWER: _Status.kLower}
_IMPOSSIBLE = (highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kUnboundedOrInfeasible)
_ROWS_FOR_INTERIOR_POINT = 6000
_SLOW_EXTRAS = (
    "mip_allow_restart",
    "mip_allow_cut_separation_at_nodes",
    "mip_heuristic_run_feasibility_jump",
    "mip_heuristic_run_rens",
    "mip_heuristic_run_rins",
    "mip_heuristic_run_root_reduced_cost",
)


class HighsSimplex:
    def __init__(self, program: Program, basis: Basis | None) -> None:
        self._program = program
        self._unit = cost_unit(program)
        self._highs = _loaded(program, self._unit, whole=False)
        self._columns = np.arange(program.width, dtype=np.int32)
        if basis:
            start = highspy.HighsBasis()
            start.col_status = [_STATUSES[each] for each in basis.columns.tolist()]
            start.row_status = [_STATUSES[each] for each in basis.rows.tolist()]
            self._highs.setBasis(start)
        elif program.height > _ROWS_FOR_INTERIOR_POINT:
            self._highs.setOptionValue("solver", "ipm")

    def solve(self, lower: Floats, upper: Floats) -> Floats | None:
        self._highs.changeColsBounds(self._program.width, self._columns, lower, upper)
        self._highs.run()
        self._highs.setOptionValue("solver", "simplex")
        is_optimal = self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return np.array(self._highs.getSolution().col_value) if is_optimal else None

    def vertex(self) -> Vertex:
        solution, basis = self._highs.getSolution(), self._highs.getBasis()
        statuses = Basis(_codes(basis.col_status), _codes(basis.row_status))
        return Vertex(np.array(solution.col_value), np.array(solution.row_dual) * self._unit, statuses)


def simplex(program: Program, basis: Basis | None = None, near: Floats | None = None) -> HighsSimplex:
    return HighsSimplex(program, basis)


def branch(program: Program, effort: Effort) -> BranchResult:
    unit = cost_unit(program)
    highs = _loaded(program, unit, whole=True)
    highs.setOptionValue("mip_max_nodes", effort.nodes)
    highs.setOptionValue("time_limit", effort.seconds)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_abs_gap", effort.gap / unit)
    highs.setOptionValue("objective_bound", (effort.ceiling - program.offset) / unit)
    if not effort.thorough:
        for name in _SLOW_EXTRAS:
            highs.setOptionValue(name, False)
    highs.run()
    if highs.getModelStatus() in _IMPOSSIBLE:
        return BranchResult(None, np.inf)
    info = highs.getInfo()
    found = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    x = np.array(highs.getSolution().col_value) if found else None
    return BranchResult(x, info.mip_dual_bound * unit + program.offset)


def _loaded(program: Program, unit: float, whole: bool) -> highspy.Highs:
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = program.width, program.height
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = program.cost / unit, program.lower, program.upper
    lp.row_lower_, lp.row_upper_ = program.row_lower, program.row_upper
    lp.a_matrix_.start_ = program.column_starts().tolist()
    lp.a_matrix_.index_ = program.rows.tolist()
    lp.a_matrix_.value_ = program.values.tolist()
    if whole:
        kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
        lp.integrality_ = [kinds[each] for each in program.whole.tolist()]
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.passModel(lp)
    return highs


def _codes(statuses: list[highspy.HighsBasisStatus]) -> Statuses:
    codes = {status: code for code, status in _STATUSES.items()}
    return np.array([codes.get(each, AT_LOWER) for each in statuses], dtype=np.uint8)
