"""When the rules cannot all be kept: which would have to give, where, and by how much."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from pilotplan.domain.errors import Breach
from pilotplan.domain.rules.decisions import HIRES, LEAVE, OBLIGATIONS
from pilotplan.domain.scenario.pins import Pin
from pilotplan.optimizer.model.builder import AIRLINE, RuleRows
from pilotplan.optimizer.model.formulation import Formulation
from pilotplan.optimizer.model.rules import formulate
from pilotplan.projection.arrays import Floats, Ints
from pilotplan.projection.inputs import Inputs

Minimise = Callable[[Formulation], Floats | None]
"""Solves a model, and gives every column's value, or None."""

NOTICEABLE = 1e-5
# The penalty for breaking each rule by one unit. Breaking `balance` makes pilots appear from nowhere, which
# would cure nearly anything, so it is by far the dearest and is reported only when nothing else will do.
_WEIGHTS = {"cover": 2, "graduates": 3, "bodies": 8, "balance": 2000}
_BY_SEASON = {f"{each.name}_by_season": each.noun for each in OBLIGATIONS}
_WINDOWS = {f"{each.name}_window": each.noun for each in OBLIGATIONS}
_WEIGHTS |= dict.fromkeys([*_BY_SEASON, *_WINDOWS], 5)
# Only a pin can force these to break.
_WEIGHTS_UNDER_PINS = {
    "training_capacity": 1,
    "resource": 1,
    "eligibility": 1,
    "time_in_seat": 1,
    "overtime_cap": 1,
    "overtime_year": 1,
    "leave_floor": 4,
    "furloughed": 1000,
}
# Breaking one of these adds pilots to a running count.
_COUNTS = ("balance", "furloughed", "time_in_seat")
_MESSAGES = {
    "training_capacity": "{amount} more transitions would have to start than training_starts allows",
    "resource": "{amount} more units of {subject} would be needed than it has",
    "eligibility": "{amount} more transitions would start from this month on than there are eligible pilots",
    "time_in_seat": "{amount} more pilots would start a transition than have served the seat lock",
    "overtime_cap": "overtime would be {amount} pilot-months above overtime_share",
    "overtime_year": "the year's overtime from this month would be {amount} pilot-months above its cap",
    "furloughed": "{amount} more pilots would be recalled than are on furlough",
    "recall_first": "{amount} pilots would be hired while others are on furlough",
    "cover": "{amount} pilots are missing, and the published rules allow no shortage",
    "graduates": "{amount} {subject} graduates have no position that takes them",
    "leave_floor": "leave would be {amount} pilot-months below the monthly floor",
    "bodies": "{amount} more pilots would be on leave or in the right seat than the position has",
    "balance": "{amount} more pilots would leave the position than it has",
    **{
        rule: f"{{amount}} pilot-months of the {noun} due in the season from this month cannot be taken"
        for rule, noun in _BY_SEASON.items()
    },
    **{rule: f"{{amount}} pilot-months of {noun} cannot be taken in time" for rule, noun in _WINDOWS.items()},
}
_NOT_OFFERED = {
    "hires": "the position has no direct entry, so it cannot hire",
    "furloughs": "the position's max_furloughs is 0",
    "recalls": "the position has no recall_months, or nobody to recall",
}


@dataclass(frozen=True)
class _Excess:
    """Columns that measure by how much one rule's rows are broken."""

    rows: RuleRows
    columns: Ints


def broken_rules(inputs: Inputs, minimise: Minimise) -> list[Breach] | None:
    """The smallest breaches that would let the scenario have a plan with its pins. None if time ran out.

    The last pin is the one on trial. After the breaches come the other pins that take up what it needs.
    """
    model = formulate(inputs)
    _open_floor_under_pins(model)
    weights = _WEIGHTS | _WEIGHTS_UNDER_PINS if inputs.scenario.pins else _WEIGHTS
    excesses = _allow_breaches(model, weights)
    if inputs.scenario.pins:
        excesses += _let_pinned_hires_start(model)
    if (values := minimise(model)) is None:
        return None
    breaches = [breach for excess in excesses for breach in _breaches(inputs, excess, values[excess.columns])]
    # Eligibility caps overlap, so one excess breaks many. Only each position's worst is reported.
    worst = {(each.rule, each.position): each for each in sorted(breaches, key=lambda each: each.amount)}
    told = [
        each for each in breaches if each.rule != "eligibility" or worst[each.rule, each.position] is each
    ]
    told.sort(key=lambda breach: (breach.month or "", weights.get(breach.rule, 1)))
    return told + _rival_pins(model, excesses, values)


def pins_that_must_give(inputs: Inputs, minimise: Minimise) -> list[Pin] | None:
    """Pins without which the others can be kept. None if there is no plan even then, or time ran out."""
    model, pins = formulate(inputs), inputs.scenario.pins
    over = _allow_breaches(model, {"pin": 1})
    under = [_excess(model, each.rows, -1) for each in over]
    for pin, *excesses in zip(pins, over, under, strict=True):
        for excess in excesses:
            # A miss is priced as a share of its pin, so one large pin is dropped before several small ones.
            model.cost[excess.columns] = 1 / max(1, pin.amount)
    if (values := minimise(model)) is None:
        return None
    missed = [float(values[a.columns][0] + values[b.columns][0]) for a, b in zip(over, under, strict=True)]
    return [pin for pin, amount in zip(pins, missed, strict=True) if amount > NOTICEABLE]


def plain_conflicts(inputs: Inputs, pin: Pin) -> list[Breach]:
    """What rules out a pin whatever else is planned."""

    def conflict(rule: str, amount: float, message: str) -> list[Breach]:
        position = pin.position or pin.target
        return [Breach(rule=rule, position=position, month=pin.month, amount=amount, message=message)]

    if (
        pin.is_duty
        and pin.amount
        and not inputs.duties[inputs.pinned_duty(pin)].offered[inputs.pinned_cell(pin)[0]]
    ):
        return conflict(f"{pin.kind}_cap", pin.amount, f"the position has no {pin.kind}")
    if pin.is_duty:
        if inputs.rules.whole_pilots_only and (part := abs(pin.amount - round(pin.amount))):
            return conflict("whole_number", part, "the published rules grant leave in whole pilots")
        return []
    number = inputs.pinned_course(pin)
    course = inputs.courses.all[number]
    if pin.amount and not course.offered:
        return conflict("course", pin.amount, _NOT_OFFERED[pin.kind])
    if pin.amount and not inputs.exists[number, inputs.month_index(pin.month)]:
        return conflict("course", pin.amount, "the course would end after the last month planned")
    if pin.amount > course.most:
        return conflict(
            f"max_{pin.kind}", pin.amount - course.most, f"at most {course.most:g} {pin.kind} may start"
        )
    if 0 < pin.amount < course.smallest:
        return conflict(
            "class_size", course.smallest - pin.amount, f"the smallest class is {course.smallest}"
        )
    return []


def _rival_pins(model: Formulation, excesses: list[_Excess], values: Floats) -> list[Breach]:
    """The pins before the last whose own columns press on a broken row."""
    if not (pins := model.inputs.scenario.pins[:-1]):
        return []
    program, pressure = model.program(), _pressure(model, excesses, values)
    rivals = []
    for pin in pins:
        rows, _, factors = program.entries_of(np.array([model.column_of(pin)]))
        # A pin of 0 uses nothing up, but one of leave still keeps its month from taking any.
        if (pin.amount or pin.is_duty) and (pressure[rows] * factors > 0).any():
            message = f"the pin of {pin} draws on the same limit"
            where = pin.position or pin.source
            rivals.append(
                Breach(rule="pin", position=where, month=pin.month, amount=pin.amount, message=message)
            )
    return rivals


def _pressure(model: Formulation, excesses: list[_Excess], values: Floats) -> Floats:
    """By row: 1 or -1 if a column with a factor of that sign adds to a breach, and otherwise 0."""
    pressure = np.zeros(sum(len(rows.indices) for rows in model.rule_rows))
    on_furlough = next(rows for rows in model.rule_rows if rows.rule == "furloughed")
    for excess in excesses:
        rule = excess.rows.rule
        for index in np.flatnonzero(values[excess.columns] > NOTICEABLE):
            if rule in (*_COUNTS, "recall_first"):
                # A running count breaks for what happened in any month so far.
                rows = on_furlough if rule == "recall_first" else excess.rows
                so_far = (rows.positions == excess.rows.positions[index]) & (
                    rows.months <= excess.rows.months[index]
                )
                pressure[rows.indices[so_far]] = -1 if rule == "recall_first" else 1
            elif rule in _BY_SEASON or np.isinf(excess.rows.at_least[index]):
                pressure[excess.rows.indices[index]] = 1
    return pressure


def _open_floor_under_pins(model: Formulation) -> None:
    """Only a row can be broken at a penalty, so the floor becomes a row wherever leave is pinned."""
    for cell in zip(*np.nonzero(~np.isnan(model.inputs.duties[LEAVE].pinned)), strict=True):
        model.lower[model.duties[LEAVE][cell]] = -np.inf
        model.add(model.rows("leave_floor", *cell, at_least=0), model.duties[LEAVE][cell])


def _let_pinned_hires_start(model: Formulation) -> list[_Excess]:
    """Hires who start although others are on furlough get a column that only the pin counts."""
    inputs, pinned = model.inputs, (rows for rows in model.rule_rows if rows.rule == "pin")
    excesses = [
        _excess(model, replace(rows, rule="recall_first"), 1)
        for pin, rows in zip(inputs.scenario.pins, pinned, strict=True)
        if pin.kind == HIRES.name and inputs.recalls_first[inputs.pinned_cell(pin)[0]]
    ]
    for excess in excesses:
        # Dearer than the limits on training, so that it is not blamed where one of those is the cause.
        model.cost[excess.columns] = 500
    return excesses


def _allow_breaches(model: Formulation, weights: Mapping[str, float]) -> list[_Excess]:
    """Replace the cost by the weighted breaches of these rules."""
    model.cost[:], model.offset = 0, 0
    excesses = []
    for rows in model.rule_rows:
        if rows.rule in weights and (rows.rule != "cover" or not model.inputs.rules.allows_shortage):
            is_ceiling = rows.rule in _COUNTS or np.isinf(rows.at_least).all()
            excesses.append(_excess(model, rows, -1 if is_ceiling else 1))
            # Of two months, blame the later: the rules held until then.
            model.cost[excesses[-1].columns] = weights[rows.rule] * (
                1 + 1e-3 * (model.months.size - rows.months)
            )
    return excesses


def _excess(model: Formulation, rows: RuleRows, factor: int) -> _Excess:
    columns = model.columns(rows.positions, rows.months)
    model.add(rows.indices, columns, factor)
    return _Excess(rows, columns)


def _breaches(inputs: Inputs, excess: _Excess, amounts: Floats) -> list[Breach]:
    rows, positions = excess.rows, inputs.scenario.positions
    return [
        Breach(
            rule=rows.rule,
            position=None if rows.positions[index] == AIRLINE else positions[rows.positions[index]].id,
            month=inputs.months[rows.months[index]],
            amount=(amount := round(float(amounts[index]), 5)),
            message=_MESSAGES[rows.rule].format(amount=f"{amount:,g}", subject=rows.subject),
        )
        for index in np.flatnonzero(amounts > NOTICEABLE)
    ]
