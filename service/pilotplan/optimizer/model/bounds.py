"""Lower bounds on a scenario's cost, for when the search's own bound is of something else or is missing."""

import numpy as np

from pilotplan.optimizer.model.program import Program
from pilotplan.optimizer.model.rules import formulate
from pilotplan.projection.inputs import Inputs


def cost_only_program(inputs: Inputs) -> Program:
    """The horizon's rules and cost, with no reserve, no change price and no months of look-ahead."""
    program = formulate(Inputs(inputs.scenario)).program()
    later = program.month >= inputs.horizon
    free = (program.upper > program.lower) & ~later
    return program.part(free, np.zeros(program.width), program.rows_of(free) & ~program.rows_of(later))


def arithmetic_bound(inputs: Inputs) -> float:
    """Every pilot-month of flying and of leave owed, at the least that it could possibly cost.

    The prices are a feasible solution of the relaxation's dual, so this is a proof and not an estimate.
    """
    courses, horizon = inputs.courses, inputs.horizon
    price = inputs.pay / np.maximum(1e-9, 1 - inputs.season_rate[:horizon])
    if not inputs.published:
        price = np.minimum(price, inputs.shortage_cost)
    for course in np.flatnonzero((courses.line_load < 0) & (courses.months > 0)):
        by_trainee = courses.cost[course] / (-courses.line_load[course] * courses.months[course])
        price[courses.target[course]] = np.minimum(price[courses.target[course]], by_trainee)
    by_captain = price[inputs.captains] + inputs.right_seat_cost[inputs.captains]
    price[inputs.first_officers] = np.minimum(price[inputs.first_officers], by_captain)

    seasons, first_months = np.unique(inputs.season[:horizon], return_index=True)
    flying = price * (inputs.demand + inputs.join_load)[:, :horizon]
    owed = price[:, first_months] * inputs.season_fixed[:, seasons]
    return max(0.0, float(flying.sum() + owed.sum()))
