"""From arrays to a Plan, and back."""

import numpy as np

from pilotplan.domain.months import add_months
from pilotplan.domain.plan import CostByKind, Move, Placement, Plan, Row
from pilotplan.domain.plan.classes import classes_in
from pilotplan.domain.plan.flying import flying_of
from pilotplan.domain.plan.lost_flying import lost_flying
from pilotplan.domain.rules.costs import CHARGES, COST_TITLES, SHORTAGE
from pilotplan.domain.rules.decisions import HIRES, TRAININGS, TRANSITIONS
from pilotplan.projection.arrays import Floats
from pilotplan.projection.duty_terms import prices
from pilotplan.projection.inputs import Inputs
from pilotplan.projection.staffing import DECIMALS, Staffing

# Solvers stop just short of a gap of 0, so a gap this small counts as 0.
GAP_TOLERANCE = 1e-8


def cost_by_kind(inputs: Inputs, staffing: Staffing) -> dict[str, float]:
    """The cost of the horizon's months. The look-ahead is not a part of the plan."""
    totals, figures, courses = dict.fromkeys(COST_TITLES, 0.0), staffing.figures(inputs), inputs.courses
    amounts = [
        (each.kind, prices(inputs.scenario, inputs.months, each.price) * figures[each.figure])
        for each in CHARGES
    ]
    amounts.append((SHORTAGE.kind, inputs.shortage_cost * inputs.shortage.charged(staffing.shortage)))
    training = courses.price * staffing.starts
    amounts += [(each.cost_kind, training[courses.of(each)]) for each in TRAININGS if each.cost_kind]
    for kind, by_month in amounts:
        totals[kind] += float(by_month[:, : inputs.horizon].sum())
    return totals


def cost_of(inputs: Inputs, staffing: Staffing) -> float:
    return sum(cost_by_kind(inputs, staffing).values())


def assemble(
    inputs: Inputs, staffing: Staffing, bound: float, target_gap: float, search_gap: float | None = None
) -> Plan:
    """`search_gap` is needed only where the search weighed more than the plan's cost."""
    parts = {kind: round(cost, DECIMALS) for kind, cost in cost_by_kind(inputs, staffing).items()}
    cost = round(sum(parts.values()), DECIMALS)
    bound = min(cost, max(0.0, round(bound, DECIMALS)))
    gap = (cost - bound) / cost if cost > 0 else 0.0
    if gap <= GAP_TOLERANCE:
        bound, gap = cost, 0.0
    if search_gap is None:
        search_gap = gap
    rows = _rows(inputs, staffing)
    return Plan(
        airline=inputs.scenario.airline,
        start=inputs.scenario.start,
        months=inputs.horizon,
        status="optimal" if gap <= target_gap else "feasible",
        cost=cost,
        bound=bound,
        gap=gap,
        search_gap=0.0 if search_gap <= GAP_TOLERANCE else search_gap,
        shortage_by=inputs.scenario.shortage_by,
        look_ahead_months=inputs.look_ahead,
        rows=rows,
        lost_flying=lost_flying(inputs.scenario, rows),
        flying=flying_of(inputs.scenario, rows),
        transitions=_moves(inputs, staffing.starts),
        placements=_placements(inputs, staffing.starts),
        cost_by_kind=CostByKind(**parts),
    )


def starts_in(inputs: Inputs, plan: Plan) -> Floats:
    """The plan's course starts within the horizon. It may have other months, positions and courses."""
    starts = np.zeros(inputs.exists.shape)
    for course, month, pilots in classes_in(inputs.scenario, plan.rows, plan.transitions, plan.placements):
        if 0 <= (index := inputs.month_index(month)) < inputs.horizon:
            starts[inputs.courses.index[course.key], index] = pilots
    return starts


def figure_in(inputs: Inputs, plan: Plan, figure: str) -> Floats:
    """One field of the plan's rows. It is 0 in the look-ahead, and wherever the plan has no row."""
    figures = np.zeros(inputs.shape)
    for row in plan.rows:
        amount = getattr(row, figure)
        if (
            amount
            and row.position in inputs.place
            and 0 <= (month := inputs.month_index(row.month)) < inputs.horizon
        ):
            figures[inputs.place[row.position], month] = amount
    return figures


def _rows(inputs: Inputs, staffing: Staffing) -> list[Row]:
    courses, figures = inputs.courses, {"demand": inputs.demand, **staffing.figures(inputs)}
    for training in TRAININGS:
        if training is not TRANSITIONS:
            own = courses.of(training)
            figures[training.name] = np.zeros(inputs.shape)
            np.add.at(figures[training.name], courses.target[own], staffing.starts[own])
    # Adding 0 turns -0.0 into 0.0.
    columns = [(each[:, : inputs.horizon].round(DECIMALS) + 0).ravel().tolist() for each in figures.values()]
    places = ((position, month) for position in inputs.place for month in inputs.months[: inputs.horizon])
    hire_months = {position.id: position.hire_months or 0 for position in inputs.scenario.positions}
    rows = []
    for (position, month), values in zip(places, zip(*columns, strict=True), strict=True):
        amounts = dict(zip(figures, values, strict=True))
        qualify = add_months(month, hire_months[position]) if amounts[HIRES.name] else None
        rows.append(Row(position=position, month=month, hires_qualify=qualify, **amounts))
    return rows


def _moves(inputs: Inputs, starts: Floats) -> list[Move]:
    counts = starts[inputs.courses.of(TRANSITIONS), : inputs.horizon]
    moves = []
    for month, number in np.argwhere(counts.T).tolist():
        route = inputs.scenario.transitions[number]
        names = {"from": route.source, "to": route.target, "id": route.id, "month": inputs.months[month]}
        qualifies = add_months(inputs.months[month], route.months)
        moves.append(Move.model_validate({**names, "count": counts[number, month], "qualifies": qualifies}))
    return moves


def _placements(inputs: Inputs, starts: Floats) -> list[Placement]:
    return [
        Placement(
            academy=course.pool[1],
            position=inputs.scenario.positions[course.target].id,
            month=inputs.months[month],
            count=round(counts[month]),
        )
        for course, counts in zip(inputs.courses.all, starts, strict=True)
        if course.pool and course.pool[1]
        for month in np.flatnonzero(counts[: inputs.horizon])
    ]
