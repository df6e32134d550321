"""Lower bounds on a scenario's cost, for when the search's own bound is of something else or is missing."""

import numpy as np

from pilotplan.optimizer.model.program import Program
from pilotplan.optimizer.model.rules import formulate
from pilotplan.projection.arrays import Floats
from pilotplan.projection.inputs import Inputs


def cost_only_program(inputs: Inputs) -> Program:
    """The horizon's rules and cost, with no reserve, no change price and no months of look-ahead."""
    program = formulate(Inputs(inputs.scenario)).program()
    later = program.month >= inputs.horizon
    free = (program.upper > program.lower) & ~later
    return program.part(free, np.zeros(program.width), program.rows_of(free) & ~program.rows_of(later))


def relaxed_program(inputs: Inputs) -> Program:
    """All that the search weighs but the change price."""
    program = formulate(inputs).program()
    return program.part(program.upper > program.lower, np.zeros(program.width))


def arithmetic_bound(inputs: Inputs) -> float:
    """Every pilot-month of flying and of leave owed, at the least that it could possibly cost.

    The prices are a feasible solution of the relaxation's dual, so this is a proof and not an estimate.
    """
    courses, horizon = inputs.courses, inputs.horizon
    leave = inputs.leave

    def lowest(prices: Floats) -> Floats:
        """Leave may move between months, so the proof needs one price for all of them."""
        return np.asarray(prices.min(axis=1, keepdims=True))

    price = lowest(inputs.pay) / np.maximum(1e-9, 1 - leave.rate[:, :horizon])
    if inputs.rules.allows_shortage:
        price = np.minimum(price, lowest(inputs.shortage_cost))
    for course in np.flatnonzero((courses.line_load < 0) & (courses.months > 0)):
        by_trainee = courses.price[course].min() / (-courses.line_load[course] * courses.months[course])
        price[courses.target[course]] = np.minimum(price[courses.target[course]], by_trainee)
    for duty, terms in inputs.duties.items():
        if not duty.takes_pilots_away:
            price = np.where(terms.offered[:, None], np.minimum(price, lowest(terms.price)), price)
    for duty, terms in inputs.duties.items():
        if duty.lends_to_first_officers:
            by_captain = (price + lowest(terms.price))[inputs.captains]
            price[inputs.first_officers] = np.minimum(price[inputs.first_officers], by_captain)

    seasons, first_months = np.unique(leave.season[:horizon], return_index=True)
    flying = price * (inputs.demand + inputs.join_load)[:, :horizon]
    owed = price[:, first_months] * leave.opening_debts[:, seasons]
    return max(0.0, float(flying.sum() + owed.sum()))
