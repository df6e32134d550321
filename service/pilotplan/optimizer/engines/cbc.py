"""CBC and its simplex solver Clp, as python-mip loads them.

python-mip's objects cost a call for each column and row, far more than solving a small program does. So
this module declares the library's whole-array functions on python-mip's handle and calls those.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from mip.cbc import cbclib, ffi

from pilotplan.optimizer.engines.estimate import estimate
from pilotplan.optimizer.engines.interface import AT_LOWER, Basis, BranchResult, Effort, Vertex, cost_unit
from pilotplan.optimizer.model.program import Program
from pilotplan.projection.arrays import Floats, Ints

_PROBLEM = "void *, int, int, int *, int *, double *, double *, double *, double *, double *, double *"
ffi.cdef(f"""
    void Cbc_loadProblem({_PROBLEM});
    void Clp_loadProblem({_PROBLEM});
    int Cbc_isSecondsLimitReached(void *);
    void *Clp_newModel();
    void Clp_deleteModel(void *);
    void Clp_setLogLevel(void *, int);
    void Clp_scaling(void *, int);
    void Clp_setPerturbation(void *, int);
    void Clp_chgColumnLower(void *, double *);
    void Clp_chgColumnUpper(void *, double *);
    void Clp_copyinStatus(void *, unsigned char *);
    unsigned char *Clp_statusArray(void *);
    int Clp_initialDualSolve(void *);
    int Clp_dual(void *, int);
    int Clp_primal(void *, int);
    int Clp_status(void *);
    void Clp_setColSolution(void *, double *);
    double *Clp_getColSolution(void *);
    double *Clp_getRowPrice(void *);
""")

_OPTIMAL, _INFEASIBLE = 0, 1
_ALWAYS_PERTURB = 50
_STATUS_BITS = 7
_FROM_VALUES = 1
_LARGE = 6000
# The larger the program, the dearer a pivot, and so the further the estimate is worth taking.
_ROWS_A_RESTART = 1000
_UNSET = 1e30
# Preprocessing has been known to call a feasible program infeasible. Lift-and-project cuts, which run even
# with cuts off, take most of the time of a short search.
_ALWAYS = {"preprocess": "off", "lift": "off"}
_BARE = {"cuts": "off", "heur": "off", "scaling": "off"}
# Cuts and heuristics at the root are worth their time only in a search of more nodes than this.
_SHORT_SEARCH_NODES = 100
_SHORT, _LONG = {"passCuts": "0"}, {"DivingCoefficient": "on"}
_TRIALS_BEFORE_TRUST = 2


class ClpSimplex:
    def __init__(self, program: Program, basis: Basis | None, near: Floats | None) -> None:
        self._near = near
        self._program = program
        self._unit = cost_unit(program)
        self._model = ffi.gc(cbclib.Clp_newModel(), cbclib.Clp_deleteModel)
        self._is_warm, self._is_feasible = basis is not None, bool(basis and basis.is_feasible)
        cbclib.Clp_setLogLevel(self._model, 0)
        cbclib.Clp_loadProblem(self._model, *_arrays(program, self._unit))
        # Rows count pilots and coefficients are near 1 already: scaling only doubles the iterations.
        cbclib.Clp_scaling(self._model, 0)
        cbclib.Clp_setPerturbation(self._model, _ALWAYS_PERTURB)
        if basis:
            statuses = np.concatenate([basis.columns, basis.rows])
            cbclib.Clp_copyinStatus(self._model, ffi.from_buffer("unsigned char[]", statuses))

    def solve(self, lower: Floats, upper: Floats) -> Floats | None:
        cbclib.Clp_chgColumnLower(self._model, _doubles(lower))
        cbclib.Clp_chgColumnUpper(self._model, _doubles(upper))
        if self._is_feasible:
            cbclib.Clp_primal(self._model, 0)
        elif self._is_warm:
            cbclib.Clp_dual(self._model, 0)
        elif self._program.height > _LARGE:
            restarts = self._program.height // _ROWS_A_RESTART
            cbclib.Clp_setColSolution(self._model, _doubles(estimate(self._program, self._near, restarts).x))
            cbclib.Clp_primal(self._model, _FROM_VALUES)
        else:
            cbclib.Clp_initialDualSolve(self._model)
        self._is_warm, self._is_feasible = True, False
        if cbclib.Clp_status(self._model) not in (_OPTIMAL, _INFEASIBLE):
            cbclib.Clp_primal(self._model, 0)
        return self._x() if cbclib.Clp_status(self._model) == _OPTIMAL else None

    def vertex(self) -> Vertex:
        width, height = self._program.width, self._program.height
        packed = np.frombuffer(ffi.buffer(cbclib.Clp_statusArray(self._model), width + height), np.uint8)
        statuses = np.minimum(packed & _STATUS_BITS, AT_LOWER).astype(np.uint8)
        duals = _read(cbclib.Clp_getRowPrice(self._model), height) * self._unit
        return Vertex(self._x(), duals, Basis(statuses[:width], statuses[width:]))

    def _x(self) -> Floats:
        return _read(cbclib.Clp_getColSolution(self._model), self._program.width)


def simplex(program: Program, basis: Basis | None = None, near: Floats | None = None) -> ClpSimplex:
    return ClpSimplex(program, basis, near)


def branch(program: Program, effort: Effort) -> BranchResult:
    unit = cost_unit(program)
    # CBC keeps only six digits of a cutoff, so the objective is moved to make the cutoff 0.
    offset = effort.ceiling if np.isfinite(effort.ceiling) else program.offset
    model = ffi.gc(cbclib.Cbc_newModel(), cbclib.Cbc_deleteModel)
    cbclib.Cbc_loadProblem(model, *_arrays(_with_constant(program, program.offset - offset), unit))
    for column in np.flatnonzero(program.whole).tolist():
        cbclib.Cbc_setInteger(model, column)
    _configure(model, effort, unit)
    if np.isfinite(effort.ceiling):
        cbclib.Cbc_setCutoff(model, 0)
    cbclib.Cbc_solve(model)
    if cbclib.Cbc_isAbandoned(model):
        return BranchResult(None, -np.inf)
    if cbclib.Cbc_isProvenInfeasible(model):
        # CBC also says so of a relaxation that it had no time to solve.
        return BranchResult(None, -np.inf if cbclib.Cbc_isSecondsLimitReached(model) else np.inf)
    found = cbclib.Cbc_isProvenOptimal(model) or cbclib.Cbc_numberSavedSolutions(model)
    x = _read(cbclib.Cbc_getColSolution(model), program.width) if found else None
    bound = cbclib.Cbc_getBestPossibleObjValue(model)
    return BranchResult(x, bound * unit + offset if abs(bound) < _UNSET else -np.inf)


def _with_constant(program: Program, cost: float) -> Program:
    """With one more column, fixed at 1. Only the fields that the solver is given are extended."""
    lower, upper = np.append(program.lower, 1), np.append(program.upper, 1)
    return replace(program, cost=np.append(program.cost, cost), lower=lower, upper=upper)


def _configure(model: Any, effort: Effort, unit: float) -> None:
    cbclib.Cbc_setLogLevel(model, 0)
    cbclib.Cbc_setMaximumNodes(model, effort.nodes)
    cbclib.Cbc_setMaximumSeconds(model, effort.seconds)
    cbclib.Cbc_setIntParam(model, cbclib.INT_PARAM_ELAPSED_TIME, 1)
    cbclib.Cbc_setAllowableFractionGap(model, 0)
    cbclib.Cbc_setAllowableGap(model, effort.gap / unit)
    cbclib.Cbc_setLPmethod(model, cbclib.LPM_Dual)
    lean = _BARE | (_SHORT if effort.nodes <= _SHORT_SEARCH_NODES else _LONG)
    for name, value in (_ALWAYS if effort.thorough else _ALWAYS | lean).items():
        cbclib.Cbc_setParameter(model, name.encode(), value.encode())
    if not effort.thorough:
        cbclib.Cbc_setIntParam(model, cbclib.INT_PARAM_CGRAPH, 0)
        cbclib.Cbc_setIntParam(model, cbclib.INT_PARAM_CLIQUE_MERGING, 0)
        cbclib.Cbc_setIntParam(model, cbclib.INT_PARAM_NUMBER_BEFORE, _TRIALS_BEFORE_TRUST)


def _arrays(program: Program, unit: float) -> tuple[Any, ...]:
    bounds = (program.lower, program.upper, program.cost / unit, program.row_lower, program.row_upper)
    matrix = (_ints(program.column_starts()), _ints(program.rows), _doubles(program.values))
    return (program.width, program.height, *matrix, *map(_doubles, bounds))


def _doubles(values: Floats) -> Any:
    largest = np.finfo(float).max
    return ffi.from_buffer("double[]", np.clip(values, -largest, largest, dtype=float))


def _ints(values: Ints) -> Any:
    return ffi.from_buffer("int[]", np.ascontiguousarray(values, dtype=np.intc))


def _read(pointer: Any, count: int) -> Floats:
    return np.frombuffer(ffi.buffer(pointer, 8 * count)).copy()
