"""The rules of the model, one function each. `formulate` reads as the list of them."""

import numpy as np

from pilotplan.domain.scenario.pins import Pin
from pilotplan.optimizer.model.builder import AIRLINE
from pilotplan.optimizer.model.formulation import Formulation
from pilotplan.projection.arrays import Floats, whole_above, whole_below
from pilotplan.projection.inputs import Inputs


def formulate(inputs: Inputs) -> Formulation:
    model = Formulation(inputs)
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
    right_seat_cap(model)
    unpaid_leave(model)
    eligibility(model)
    for each in inputs.scenario.pins:
        pin(model, each)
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
    """attrition[t] = rate[t] x (pilots[t-1] - dated[t]), inside the balance, whose bounds hold `dated`"""
    model.add(model.rules["balance"][:, 1:], model.pilots[:, :-1], model.inputs.attrition_rate[:, 1:])


def cover(model: Formulation) -> None:
    """pilots - leave - unpaid leave -/+ right seat + shortage >= demand + training load + reserve met"""
    inputs = model.inputs
    needed = inputs.demand + inputs.join_load + inputs.floor_fixed + inputs.reserve
    if inputs.published:
        model.upper[model.shortage] = 0
        needed = _tightened(model, needed)
    rows = model.rows("cover", model.positions, model.months, at_least=needed)
    model.add(rows, model.pilots)
    model.add_leave(rows, -1)
    model.add(rows, model.unpaid_leave, -1)
    model.add(rows, model.right_seat, -1)
    model.add(rows[inputs.first_officers], model.right_seat[inputs.captains])
    model.add(rows, model.shortage)
    for layer in model.unmet_reserve:
        model.add(rows, layer)
    model.add_while_training(rows[inputs.courses.target], -inputs.courses.line_load)
    model.upper[model.unmet_reserve] = inputs.reserve / len(model.unmet_reserve)
    model.rules["cover"] = rows


def _tightened(model: Formulation, needed: Floats) -> Floats:
    """Where all that covers demand comes in whole pilots, part of a pilot's demand takes a whole one."""
    inputs = model.inputs
    exact = (inputs.opening % 1 == 0) & (inputs.unpaid_share == 0) & (inputs.reserve == 0)
    exact[inputs.courses.target[inputs.courses.line_load != 0]] = False
    return np.where(exact, whole_above(needed), needed)


def bodies(model: Formulation) -> None:
    """leave + unpaid leave + right seat <= pilots"""
    rows = model.rows("bodies", model.positions, model.months, at_least=model.inputs.floor_fixed)
    model.add(rows, model.pilots)
    model.add_leave(rows, -1)
    model.add(rows, model.unpaid_leave, -1)
    model.add(rows, model.right_seat, -1)
    model.rules["bodies"] = rows


def leave_floor(model: Formulation) -> None:
    """leave >= monthly_floor x pilots (published: x opening pilots), that is, extra leave >= 0"""
    model.lower[model.extra_leave] = 0


def leave_by_season(model: Formulation) -> None:
    """a season's leave >= rate x its pilots + leave owed (published: its share of a year x opening pilots)"""
    inputs = model.inputs
    first_months = np.unique(inputs.season, return_index=True)[1]
    owed = inputs.season_fixed - inputs.floor_fixed * np.bincount(inputs.season)
    rows = model.rows("leave_by_season", model.positions, first_months, at_least=owed)[:, inputs.season]
    model.add_leave(rows)
    model.add(rows, model.pilots, -inputs.season_rate)


def graduates(model: Formulation) -> None:
    """the graduates placed in a month = those who graduate in it, for each seat and academy"""
    for pool, count in model.inputs.graduates.items():
        subject = pool[0].replace("_", " ") + (f" ({pool[1]})" if pool[1] else "")
        rows = model.rows("graduates", AIRLINE, model.months, at_least=count, at_most=count, subject=subject)
        placements = model.starts[[each.pool == pool for each in model.inputs.courses.all]]
        model.add(rows, placements)
        model.upper[placements] = count


def training_capacity(model: Formulation) -> None:
    """transitions starting in a month <= training_starts (published: for each source position)"""
    inputs = model.inputs
    moves, most = inputs.courses.of_kind("transition"), inputs.scenario.policy.training_starts
    positions = model.positions if inputs.published else AIRLINE
    rows = model.rows("training_capacity", positions, model.months, at_most=most)
    model.add(rows[inputs.courses.source[moves]] if inputs.published else rows, model.starts[moves])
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
    """A solver needs some limit to switch a class on and off. This one is past any use."""
    inputs = model.inputs
    whole_airline = (inputs.demand + inputs.reserve).max(axis=1).sum() + inputs.departures.sum()
    pinned = max((each.amount for each in inputs.scenario.pins), default=0)
    ample = np.ceil(4 * whole_airline + pinned + inputs.courses.smallest)
    most_moves = max(pinned, inputs.scenario.policy.training_starts)
    return np.where(inputs.courses.of_kind("transition"), most_moves, ample)


def resource(model: Formulation) -> None:
    """the units that running courses use <= capacity - the units that joins use, for each resource"""
    for name, free in model.inputs.free_capacity.items():
        rows = model.rows("resource", AIRLINE, model.months, at_most=free, subject=name)
        units = np.array([each.uses.get(name, 0) for each in model.inputs.courses.all], dtype=float)
        model.add_while_training(np.broadcast_to(rows, model.starts.shape), units)


def right_seat_cap(model: Formulation) -> None:
    """right seat <= max_right_seat, and 0 but for captains with first officers of their fleet and base"""
    inputs = model.inputs
    most = inputs.most_right_seat[inputs.captains]
    most = whole_below(most) if inputs.published else most
    model.upper[np.delete(model.right_seat, inputs.captains, axis=0)] = 0
    model.cap(model.right_seat[inputs.captains], most)


def unpaid_leave(model: Formulation) -> None:
    """unpaid leave <= unpaid_leave_share x pilots"""
    inputs = model.inputs
    offered = ((inputs.unpaid_share > 0) & (inputs.unpaid_saving > 0))[:, 0]
    model.upper[model.unpaid_leave[~offered]] = 0
    rows = model.rows("unpaid_leave", model.positions[offered], model.months, at_most=0)
    model.add(rows, model.unpaid_leave[offered])
    model.add(rows, model.pilots[offered], -inputs.unpaid_share[offered])


def eligibility(model: Formulation) -> None:
    """the starts of some routes over some months <= the pilots on the roster who may take one of them"""
    inputs = model.inputs
    for cap in inputs.caps:
        routes = [inputs.courses.index["transition", *route] for route in cap.routes]
        months = [inputs.month_index(month) for month in cap.months]
        row = model.rows("eligibility", inputs.place[cap.source], months[0], at_most=cap.limit)
        model.add(row, model.starts[np.ix_(routes, months)])


def pin(model: Formulation, pinned: Pin) -> None:
    """the pinned hires, transition or leave = the pin's amount"""
    inputs = model.inputs
    month = inputs.month_index(pinned.month)
    position = inputs.place[pinned.position or pinned.source or ""]
    amount = pinned.amount - (inputs.floor_fixed[position, 0] if pinned.kind == "leave" else 0)
    row = model.rows("pin", position, month, at_least=amount, at_most=amount)
    if pinned.kind == "leave":
        model.add_leave(row, where=(model.positions == position) & (model.months == month))
    else:
        model.add(row, model.starts[inputs.pinned_course(pinned), month])
