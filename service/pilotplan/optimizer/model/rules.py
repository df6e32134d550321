"""The rules of the model as rows, one function each. `formulate` reads as the list of them.

A solver needs the balance and the leave rules as equations, so they stand here a second time. Their figures
all come from `Inputs`, and search/tidying.py checks on every solve that the projection satisfies these rows.
"""

import numpy as np

from pilotplan.domain.rules.decisions import DUTIES, LEAVE, TRANSITIONS
from pilotplan.domain.scenario.pins import Pin
from pilotplan.optimizer.model.builder import AIRLINE
from pilotplan.optimizer.model.formulation import Formulation
from pilotplan.projection.arrays import Floats, whole_above, whole_below
from pilotplan.projection.inputs import Inputs


def formulate(inputs: Inputs, *, leave_above_floor: bool = True) -> Formulation:
    model = Formulation(inputs, leave_above_floor=leave_above_floor)
    balance(model)
    attrition(model)
    cover(model)
    bodies(model)
    leave_floor(model)
    leave_by_season(model)
    graduates(model)
    training_capacity(model)
    course(model)
    max_hires(model)
    class_size(model)
    resource(model)
    duty_caps(model)
    eligibility(model)
    for each in inputs.scenario.pins:
        pin(model, each)
    model.refuse_undeclared_columns()
    return model


def balance(model: Formulation) -> None:
    """pilots[t] = pilots[t-1] - attrition + joins - departures + courses arriving - transitions starting"""
    inputs = model.inputs
    known = inputs.joins - inputs.departures + inputs.attrition_rate * inputs.dated
    known[:, :1] += inputs.opening * (1 - inputs.attrition_rate[:, :1])
    rows = model.rows("balance", model.positions, model.months, at_least=known, at_most=known)
    model.add(rows, model.pilots)
    model.add(rows[:, 1:], model.pilots[:, :-1], -1)
    model.add_net_arrivals(rows, -1)
    model.rules["balance"] = rows


def attrition(model: Formulation) -> None:
    """attrition[t] = rate[t] x (pilots[t-1] - dated[t]), a term of the balance, with `dated` in its bounds"""
    model.add(model.rules["balance"][:, 1:], model.pilots[:, :-1], model.inputs.attrition_rate[:, 1:])


def cover(model: Formulation) -> None:
    """pilots +/- each duty + shortage >= demand + training load + the part of the reserve that is met"""
    inputs = model.inputs
    needed = inputs.demand + inputs.join_load + model.implied_leave + inputs.reserve
    if not inputs.rules.allows_shortage:
        model.upper[model.shortage] = 0
        needed = _tightened(inputs, needed)
    rows = model.rows("cover", model.positions, model.months, at_least=needed)
    model.add(rows, model.pilots)
    for duty in DUTIES:
        model.add_duty(rows, duty, duty.cover)
        if duty.lends_to_first_officers:
            model.add_duty(rows[inputs.first_officers], duty, where=inputs.captains)
    model.add(rows, model.shortage)
    for layer in model.unmet_reserve:
        model.add(rows, layer)
    model.add_while_training(rows[inputs.courses.target], -inputs.courses.line_load)
    model.upper[model.unmet_reserve] = inputs.reserve / len(model.unmet_reserve)
    model.rules["cover"] = rows


def _tightened(inputs: Inputs, needed: Floats) -> Floats:
    """Where everything that covers demand comes in whole pilots, a demand of 10.2 needs 11."""
    is_whole = (inputs.opening % 1 == 0) & (inputs.reserve == 0) & ~inputs.attrition_rate.any()
    is_whole[inputs.courses.target[inputs.courses.line_load != 0]] = False
    for terms in inputs.duties.values():
        if not terms.is_whole:
            is_whole &= terms.cover_from((terms.most > 0).astype(float)) == 0
    return np.where(is_whole, whole_above(needed), needed)


def bodies(model: Formulation) -> None:
    """the duties that take pilots away (leave, unpaid leave, right seat) <= pilots"""
    rows = model.rows("bodies", model.positions, model.months, at_least=model.implied_leave)
    model.add(rows, model.pilots)
    for duty in DUTIES:
        if duty.takes_pilots_away:
            model.add_duty(rows, duty, -1)
    model.rules["bodies"] = rows


def leave_floor(model: Formulation) -> None:
    """leave >= floor share x pilots + fixed floor"""
    if not model.leave_above_floor:
        rows = model.rows("leave_floor", model.positions, model.months, at_least=model.inputs.fixed_floor)
        model.add_duty(rows, LEAVE)
        model.add(rows, model.pilots, -model.inputs.leave.floor_share)


def leave_by_season(model: Formulation) -> None:
    """a season's leave >= the sum of rate x pilots over its months + its opening debt"""
    inputs = model.inputs
    first_months = np.unique(inputs.season, return_index=True)[1]
    owed = inputs.opening_debts - model.implied_leave * np.bincount(inputs.season)
    rows = model.rows("leave_by_season", model.positions, first_months, at_least=owed)[:, inputs.season]
    model.add_duty(rows, LEAVE)
    model.add(rows, model.pilots, -inputs.leave_rate)


def graduates(model: Formulation) -> None:
    """the graduates placed in a month = those who graduate in it, for each seat and academy"""
    for pool, count in model.inputs.graduates.items():
        subject = pool[0].replace("_", " ") + (f" ({pool[1]})" if pool[1] else "")
        rows = model.rows("graduates", AIRLINE, model.months, at_least=count, at_most=count, subject=subject)
        placements = model.starts[[each.pool == pool for each in model.inputs.courses.all]]
        model.add(rows, placements)
        model.upper[placements] = count


def training_capacity(model: Formulation) -> None:
    """transitions starting in a month <= training_starts, for the airline or for each source position"""
    inputs, by_source = model.inputs, model.inputs.rules.capacity_by_source
    moves, most = inputs.courses.of(TRANSITIONS), inputs.scenario.policy.training_starts
    rows = model.rows(
        "training_capacity", model.positions if by_source else AIRLINE, model.months, at_most=most
    )
    model.add(rows[inputs.courses.source[moves]] if by_source else rows, model.starts[moves])
    model.rules["training_capacity"] = rows


def course(model: Formulation) -> None:
    """starts = 0 where there is no direct entry, or the course would not end in time"""
    model.upper[model.starts[~model.inputs.exists]] = 0


def max_hires(model: Formulation) -> None:
    """hires <= max_hires"""
    model.cap(model.starts, model.inputs.courses.most[:, None])


def class_size(model: Formulation) -> None:
    """starts = 0 or starts >= the smallest class"""
    inputs = model.inputs
    has_classes = inputs.courses.smallest > 1
    model.smallest[model.starts[has_classes]] = inputs.courses.smallest[has_classes, None]
    if has_classes.any():
        model.cap(model.starts[has_classes], _largest_class(model)[has_classes, None])


def _largest_class(model: Formulation) -> Floats:
    """A solver needs an upper limit to switch a class on and off. This one is larger than any plan needs."""
    inputs = model.inputs
    whole_airline = (inputs.demand + inputs.reserve).max(axis=1).sum() + inputs.departures.sum()
    pinned = max((each.amount for each in inputs.scenario.pins), default=0)
    ample = np.ceil(4 * whole_airline + pinned + inputs.courses.smallest)
    most_moves = max(pinned, inputs.scenario.policy.training_starts)
    return np.where(inputs.courses.of(TRANSITIONS), most_moves, ample)


def resource(model: Formulation) -> None:
    """the units that running courses use <= capacity - the units that joins use, for each resource"""
    for name, free in model.inputs.free_capacity.items():
        rows = model.rows("resource", AIRLINE, model.months, at_most=free, subject=name)
        units = np.array([each.uses.get(name, 0) for each in model.inputs.courses.all], dtype=float)
        model.add_while_training(np.broadcast_to(rows, model.starts.shape), units)


def duty_caps(model: Formulation) -> None:
    """each duty <= its cap and <= its share x pilots, and 0 where the position does not offer it"""
    for duty, terms in model.inputs.duties.items():
        model.cap(model.duties[duty], whole_below(terms.most) if terms.is_whole else terms.most)
        if terms.share is not None:
            offered = terms.offered
            rows = model.rows(f"{duty.name}_cap", model.positions[offered], model.months, at_most=0)
            model.add_duty(rows, duty, where=offered)
            model.add(rows, model.pilots[offered], -terms.share[offered])


def eligibility(model: Formulation) -> None:
    """the starts of some routes over some months <= the pilots on the roster who may take one of them"""
    inputs = model.inputs
    for cap in inputs.caps:
        routes, months = inputs.cells_of(cap)
        row = model.rows("eligibility", inputs.place[cap.source], months[0], at_most=cap.limit)
        model.add(row, model.starts[np.ix_(routes, months)])


def pin(model: Formulation, pinned: Pin) -> None:
    """the pinned hires, transition or leave = the pin's amount"""
    inputs = model.inputs
    month = inputs.month_index(pinned.month)
    position = inputs.place[pinned.position or pinned.source or ""]
    amount = pinned.amount - (model.implied_leave[position, 0] if pinned.kind == "leave" else 0)
    row = model.rows("pin", position, month, at_least=amount, at_most=amount)
    if pinned.kind == "leave":
        model.add_duty(row, LEAVE, where=(model.positions == position) & (model.months == month))
    else:
        model.add(row, model.starts[inputs.pinned_course(pinned), month])
