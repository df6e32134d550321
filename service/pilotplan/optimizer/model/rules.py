"""The rules of the model as rows, one function each. `formulate` reads as the list of them.

A solver needs the balance and the obligations as equations, so they stand here a second time. Their figures
all come from `Inputs`, and search/tidying.py checks on every solve that the projection satisfies these rows.
"""

import numpy as np

from pilotplan.domain.rules.costs import FURLOUGHED
from pilotplan.domain.rules.decisions import DUTIES, FURLOUGHS, HIRES, LEAVE
from pilotplan.domain.scenario.pins import Pin
from pilotplan.optimizer.model.builder import AIRLINE
from pilotplan.optimizer.model.formulation import Formulation
from pilotplan.projection.arrays import Floats, Ints, whole_above, whole_below
from pilotplan.projection.duty_terms import prices
from pilotplan.projection.inputs import Inputs


def formulate(inputs: Inputs, *, leave_above_floor: bool = True, by_seat_too: bool = False) -> Formulation:
    model = Formulation(inputs, leave_above_floor=leave_above_floor, by_seat_too=by_seat_too)
    balance(model)
    attrition(model)
    cover(model)
    reserve(model)
    crews(model)
    bodies(model)
    leave_floor(model)
    obligations_by_season(model)
    obligation_windows(model)
    graduates(model)
    training_capacity(model)
    course(model)
    max_hires(model)
    class_size(model)
    resource(model)
    duty_caps(model)
    yearly_caps(model)
    furloughed(model)
    recall_first(model)
    time_in_seat(model)
    eligibility(model)
    awards(model)
    for each in inputs.scenario.pins:
        pin(model, each)
    model.refuse_undeclared_columns()
    return model


def balance(model: Formulation) -> None:
    """pilots[t] = pilots[t-1] - attrition + joins - departures + those who pass, fail back or are recalled
    - transitions starting - furloughs taking effect
    """
    inputs = model.inputs
    known = inputs.joins - inputs.departures + inputs.attrition_rate * inputs.dated
    known[:, :1] += inputs.opening * (1 - inputs.attrition_rate[:, :1])
    rows = model.rows("balance", model.positions, model.months, at_least=known, at_most=known)
    model.add(rows, model.pilots)
    model.add(rows[:, 1:], model.pilots[:, :-1], -1)
    model.add_flows(rows, inputs.courses.to_pilots, -1)
    model.rules["balance"] = rows


def attrition(model: Formulation) -> None:
    """attrition[t] = rate[t] x (pilots[t-1] - dated[t]), a term of the balance, with `dated` in its bounds"""
    model.add(model.rules["balance"][:, 1:], model.pilots[:, :-1], model.inputs.attrition_rate[:, 1:])


def cover(model: Formulation) -> None:
    """pilots - absent +/- each duty + shortage >= demand + training load"""
    inputs = model.inputs
    needed = inputs.demand + inputs.join_load + inputs.absences + model.implied_leave
    if not inputs.rules.allows_shortage:
        model.upper[model.shortage] = 0
        needed = _tightened(inputs, needed)
    model.rules["cover"] = rows = model.rows("cover", model.positions, model.months, at_least=needed)
    _add_pilots_at_hand(model, rows)
    model.add_shortage(rows)
    for duty in DUTIES:
        if not duty.takes_pilots_away:
            model.add_duty(rows, duty)


def reserve(model: Formulation) -> None:
    """as cover, with all the overtime that is allowed, >= demand + training load + the reserve that is met"""
    inputs = model.inputs
    model.upper[model.unmet_reserve] = inputs.reserve / len(model.unmet_reserve)
    if not inputs.reserve.any():
        return
    extra = [terms for duty, terms in inputs.duties.items() if not duty.takes_pilots_away]
    fixed = sum(terms.in_reserve(np.zeros(inputs.shape)) for terms in extra)
    needed = inputs.demand + inputs.join_load + inputs.absences + model.implied_leave + inputs.reserve - fixed
    model.rules["reserve"] = rows = model.rows("reserve", model.positions, model.months, at_least=needed)
    _add_pilots_at_hand(model, rows)
    model.add(rows, model.shortage, ~inputs.shortage.is_shared)
    model.add_lost_flying(rows)
    model.add(rows, model.pilots, sum(terms.in_reserve(np.ones(inputs.shape)) for terms in extra) - fixed)
    model.add(rows, model.unmet_reserve)


def _add_pilots_at_hand(model: Formulation, rows: Ints) -> None:
    inputs = model.inputs
    model.add(rows, model.pilots, 1 - inputs.absence_share)
    for duty in DUTIES:
        if duty.takes_pilots_away:
            model.add_duty(rows, duty, -1)
        if duty.lends_to_first_officers:
            model.add_duty(rows[inputs.first_officers], duty, where=inputs.captains)
    model.add_while_training(rows[inputs.courses.target], -inputs.courses.line_load)


def crews(model: Formulation) -> None:
    """shortage <= demand x the share of the crew's flying that is lost, in each seat that has demand"""
    terms = model.inputs.shortage
    for band, columns in zip(terms.bands, model.lost_crews, strict=True):
        model.cap(columns, band.depth * terms.demand[model.leads_crew])
    if not model.by_seat_too:
        model.upper[model.shortage[terms.is_shared]] = 0
        return
    rows = np.zeros(terms.demand.shape, dtype=int)
    rows[terms.is_shared] = model.rows("crews", *np.nonzero(terms.is_shared), at_most=0)
    model.add(rows, model.shortage, terms.is_shared)
    model.add_lost_flying(rows, -1)


def _tightened(inputs: Inputs, needed: Floats) -> Floats:
    """Where everything that covers demand comes in whole pilots, a demand of 10.2 needs 11."""
    is_whole = (inputs.opening % 1 == 0) & (np.arange(len(inputs.months)) < inputs.horizon)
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
        rows = model.rows(
            "leave_floor", model.positions, model.months, at_least=model.inputs.leave.fixed_floor
        )
        model.add_duty(rows, LEAVE)
        model.add(rows, model.pilots, -model.inputs.leave.floor_share)


def obligations_by_season(model: Formulation) -> None:
    """a season's leave, or other obligation >= the sum of rate x pilots over its months + its opening debt"""
    for duty, terms in model.inputs.obligations.items():
        first_months, owed = np.unique(terms.season, return_index=True)[1], terms.opening_debts
        if duty is LEAVE:
            owed = owed - model.implied_leave * np.bincount(terms.season)
        rows = model.rows(f"{duty.name}_by_season", model.positions, first_months, at_least=owed)
        model.add_duty(rows[:, terms.season], duty)
        model.add(rows[:, terms.season], model.pilots, -terms.rate)


def obligation_windows(model: Formulation) -> None:
    """due up to t - the months late <= granted up to t <= due up to t + the months early"""
    for duty, terms in model.inputs.obligations.items():
        for position, sign, granted, earned, owed in terms.window_limits:
            rows = model.rows(f"{duty.name}_window", position, model.months, at_least=sign * owed)[:, None]
            model.add(rows, model.duties[duty][position], sign * granted)
            model.add(rows, model.pilots[position], -sign * terms.rate[position] * earned)


def graduates(model: Formulation) -> None:
    """the graduates placed in a month = those who graduate in it, for each seat and academy"""
    for pool, count in model.inputs.graduates.items():
        subject = pool[0].replace("_", " ") + (f" ({pool[1]})" if pool[1] else "")
        rows = model.rows("graduates", AIRLINE, model.months, at_least=count, at_most=count, subject=subject)
        placements = model.starts[[each.pool == pool for each in model.inputs.courses.all]]
        model.add(rows, placements)
        model.upper[placements] = count


def training_capacity(model: Formulation) -> None:
    """transition courses starting in a month <= training_starts, for the airline or for each source"""
    inputs, by_source = model.inputs, model.inputs.rules.capacity_by_source
    moves, most = inputs.courses.takes_a_slot, inputs.scenario.policy.training_starts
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
    model.smallest[model.starts[has_classes]] = inputs.courses.smallest[has_classes, None] * model.in_horizon
    if has_classes.any():
        model.cap(model.starts[has_classes], _largest_class(model)[has_classes, None])


def _largest_class(model: Formulation) -> Floats:
    """A solver needs an upper limit to switch a class on and off. This one is larger than any plan needs."""
    inputs = model.inputs
    wanted = (inputs.demand + inputs.reserve + inputs.absences) / np.maximum(0.1, 1 - inputs.absence_share)
    whole_airline = wanted.max(axis=1).sum() + inputs.departures.sum()
    passing = np.array([max(0.1, each.pass_rate) for each in inputs.courses.all])
    pinned = max((each.amount for each in inputs.scenario.pins), default=0)
    ample = np.ceil(4 * whole_airline / passing + pinned + inputs.courses.smallest)
    most_moves = max(pinned, inputs.scenario.policy.training_starts)
    everybody = np.ceil(inputs.opening.sum() + inputs.joins.sum()) * inputs.courses.has_source
    return np.where(inputs.courses.takes_a_slot, most_moves, ample + everybody)


def resource(model: Formulation) -> None:
    """the units that courses and obligations use <= capacity - the units that joins use, by resource"""
    for name, free in model.inputs.free_capacity.items():
        rows = model.rows("resource", AIRLINE, model.months, at_most=free, subject=name)
        units = np.array([each.uses.get(name, 0) for each in model.inputs.courses.all], dtype=float)
        model.add_while_training(np.broadcast_to(rows, model.starts.shape), units)
        for duty, terms in model.inputs.obligations.items():
            if name in terms.uses:
                model.add_duty(rows, duty, terms.uses[name])


def duty_caps(model: Formulation) -> None:
    """each duty <= its cap and <= its share x pilots, and 0 where the position does not offer it"""
    for duty, terms in model.inputs.duties.items():
        model.cap(model.duties[duty], whole_below(terms.most) if terms.is_whole else terms.most)
        if terms.share is not None:
            offered = terms.offered
            rows = model.rows(f"{duty.name}_cap", model.positions[offered], model.months, at_most=0)
            model.add_duty(rows, duty, where=offered)
            model.add(rows, model.pilots[offered], -terms.share[offered])


def yearly_caps(model: Formulation) -> None:
    """a calendar year's overtime <= its share x the year's pilot-months + the balance brought into it"""
    for duty, terms in model.inputs.duties.items():
        capped, year = terms.has_yearly_cap, terms.year
        first_months = np.unique(year, return_index=True)[1]
        rule, balance = f"{duty.name}_year", terms.year_balance[capped]
        rows = model.rows(rule, model.positions[capped], first_months, at_most=balance)[:, year]
        model.add_duty(rows, duty, where=capped)
        model.add(rows, model.pilots[capped], -terms.year_share[capped][:, year])


def furloughed(model: Formulation) -> None:
    """furloughed[t] = furloughed[t-1] + furloughs taking effect - recalls, and is never below 0"""
    inputs, courses = model.inputs, model.inputs.courses
    notices = np.where(inputs.exists & courses.of(FURLOUGHS)[:, None], courses.most[:, None], 0)
    most = (inputs.newly_furloughed + courses.to_furloughed.total(notices, len(inputs.place))).cumsum(axis=1)
    kept = most.any(axis=1) | np.isin(model.positions[:, 0], courses.to_furloughed.position)
    stock = model.add_stock("furloughed", kept, inputs.newly_furloughed, courses.to_furloughed)
    model.cap(stock.columns, most[kept])
    model.cost[stock.columns] = prices(inputs.scenario, inputs.months, FURLOUGHED.price)[kept]


def recall_first(model: Formulation) -> None:
    """hires = 0 or furloughed = 0, in a position that can recall"""
    inputs, stock = model.inputs, model.stocks["furloughed"]
    ruled = inputs.recalls_first[stock.positions]
    hiring = np.flatnonzero(inputs.courses.of(HIRES))[stock.positions[ruled]]
    if len(hiring):
        model.cap(model.starts[hiring], _largest_class(model)[hiring, None])
        pairs = np.array([model.starts[hiring], stock.columns[ruled]])[:, :, model.in_horizon].reshape(2, -1)
        model.rivals = pairs[:, (model.upper[pairs] > 0).all(axis=0)]


def time_in_seat(model: Formulation) -> None:
    """the transitions that have left by t <= the opening pilots + those who arrived by t - the seat lock"""
    inputs = model.inputs
    model.add_stock("time_in_seat", inputs.may_be_locked, inputs.newly_unlocked, inputs.courses.to_unlocked)


def eligibility(model: Formulation) -> None:
    """the starts of some routes over some months <= the pilots on the roster who may take one of them"""
    inputs = model.inputs
    for cap in inputs.caps:
        routes, months = inputs.cells_of(cap)
        row = model.rows("eligibility", inputs.place[cap.source], months[0], at_most=cap.limit)
        model.add(row, model.starts[np.ix_(routes, months)])


def awards(model: Formulation) -> None:
    """starts = the awards; or, on a course with classes, fewest <= the starts so far <= most"""
    if not (awarded := model.inputs.awarded):
        return
    fixed = awarded.cells & ~awarded.movable
    model.lower[model.starts[fixed]] = model.upper[model.starts[fixed]] = awarded.starts[fixed]
    model.smallest[model.starts[fixed]] = 0
    for number in np.flatnonzero(awarded.movable.any(axis=1)):
        fewest, most, movable = awarded.fewest[number], awarded.most[number], awarded.movable[number]
        # A running total only rises, so it needs a row only where a limit steps.
        months = np.flatnonzero((np.diff(fewest, prepend=0) > 0) | (np.diff(most, append=np.inf) > 0))
        target = model.inputs.courses.target[number]
        rows = model.rows("awards", target, months, at_least=fewest[months], at_most=most[months])
        model.add(rows[:, None], model.starts[number], movable & (model.months <= months[:, None]))
        model.cap(model.starts[number, movable], (most - np.append(0, fewest[:-1]))[movable])


def pin(model: Formulation, pinned: Pin) -> None:
    """the pinned decision = the pin's amount"""
    inputs = model.inputs
    position, month = inputs.pinned_cell(pinned)
    amount = pinned.amount - (model.implied_leave[position, 0] if pinned.kind == LEAVE.name else 0)
    row = model.rows("pin", position, month, at_least=amount, at_most=amount)
    if pinned.is_duty:
        cell = (model.positions == position) & (model.months == month)
        model.add_duty(row, inputs.pinned_duty(pinned), where=cell)
    else:
        model.add(row, model.starts[inputs.pinned_course(pinned), month])
