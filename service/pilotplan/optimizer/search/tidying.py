"""The step after the solver, and the guard on it: tidying a solution may never make it worse."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pilotplan.domain.errors import SolveError
from pilotplan.optimizer.model.formulation import Formulation
from pilotplan.optimizer.model.program import Program
from pilotplan.projection.arrays import TOLERANCE, Floats
from pilotplan.projection.duty_terms import DutyAmounts
from pilotplan.projection.restaffing import restaff
from pilotplan.projection.staffing import Staffing, staffing_from

# In pilot-months. Solvers' tolerances and a plan's decimals move a figure by far less than this.
LEEWAY = 20 * TOLERANCE


class Tidied(NamedTuple):
    staffing: Staffing
    is_restaffed: bool
    """False if the guard refused the restaffing, so that the solver's own duties stand."""


def tidy(model: Formulation, program: Program, values: Floats, preferred: Sequence[DutyAmounts]) -> Tidied:
    """`values` solve `program`, which is the whole of `model`. Raises SolveError if no plan is as cheap."""
    inputs, values = model.inputs, np.where(program.whole, np.rint(values), values)
    model.derive(values)
    prices = np.abs([program.cost[each] for each in (model.pilots, *model.duties.values())]).max(axis=0)
    missing = inputs.shortage.charged(np.full(inputs.shape, LEEWAY)) * inputs.shortage.bands[-1].factor
    ceiling = program.objective(values) + np.maximum(LEEWAY * prices, inputs.shortage_price * missing).sum()
    ceiling += 1e-11 * abs(program.offset)
    starts, duties = values[model.starts], model.duties_in(values)

    restaffed = restaff(inputs, starts, [*preferred, duties])
    tidy_values = model.values_of(restaffed)
    if program.objective(tidy_values) <= ceiling and program.admits(tidy_values, LEEWAY):
        return Tidied(restaffed, is_restaffed=True)
    as_solved = staffing_from(inputs, starts, duties)
    if (loss := program.objective(model.values_of(as_solved)) - ceiling) > 0:
        raise SolveError(
            f"Written out as a plan, the solver's answer would cost {loss:,.2f} more. The model's rows and "
            "the declared decisions disagree"
        )
    return Tidied(as_solved, is_restaffed=False)
