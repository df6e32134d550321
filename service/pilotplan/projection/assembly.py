"""From arrays to a Plan."""

import numpy as np

from pilotplan.domain.plan import CostByKind, Move, Placement, Plan, Row
from pilotplan.projection.arrays import Floats
from pilotplan.projection.inputs import Inputs
from pilotplan.projection.staffing import DECIMALS, Staffing

# Lets a gap of 0 be met although solvers stop a hair short of it.
GAP_TOLERANCE = 1e-8


def cost_by_kind(inputs: Inputs, staffing: Staffing) -> CostByKind:
    """The cost of the horizon's months. The look-ahead is not a part of the plan."""

    def total(amounts: Floats) -> float:
        return float(amounts[:, : inputs.horizon].sum())

    courses = inputs.courses
    training = courses.cost[:, None] * staffing.starts
    return CostByKind(
        pay=total(inputs.pay * staffing.pilots - inputs.unpaid_saving * staffing.unpaid_leave),
        leave=total(inputs.leave_cost * staffing.leave),
        right_seat=total(inputs.right_seat_cost * staffing.right_seat),
        shortage=total(inputs.shortage_cost * staffing.shortage),
        hires=total(training[courses.of_kind("hires")]),
        transitions=total(training[courses.of_kind("transition")]),
    )


def cost_of(inputs: Inputs, staffing: Staffing) -> float:
    return float(sum(cost_by_kind(inputs, staffing).model_dump().values()))


def assemble(inputs: Inputs, staffing: Staffing, bound: float, target_gap: float) -> Plan:
    parts = {kind: round(cost, DECIMALS) for kind, cost in cost_by_kind(inputs, staffing)}
    cost = round(sum(parts.values()), DECIMALS)
    bound = min(cost, max(0.0, round(bound, DECIMALS)))
    gap = (cost - bound) / cost if cost > 0 else 0.0
    if gap <= GAP_TOLERANCE:
        bound, gap = cost, 0.0
    return Plan(
        airline=inputs.scenario.airline,
        start=inputs.scenario.start,
        months=inputs.horizon,
        status="optimal" if gap <= target_gap else "feasible",
        cost=cost,
        bound=bound,
        gap=gap,
        rows=_rows(inputs, staffing),
        transitions=_moves(inputs, staffing.starts),
        placements=_placements(inputs, staffing.starts),
        cost_by_kind=CostByKind(**parts),
    )


def _rows(inputs: Inputs, staffing: Staffing) -> list[Row]:
    courses, placed = inputs.courses, inputs.courses.of_kind("graduates")
    graduates = np.zeros(inputs.shape)
    np.add.at(graduates, courses.target[placed], staffing.starts[placed])
    figures = {
        "demand": inputs.demand,
        "hires": staffing.starts[courses.of_kind("hires")],
        "graduates": graduates,
        **{name: values for name, values in vars(staffing).items() if name != "starts"},
    }
    # Adding 0 turns -0.0 into 0.0.
    columns = [(each[:, : inputs.horizon].round(DECIMALS) + 0).ravel().tolist() for each in figures.values()]
    places = ((position, month) for position in inputs.place for month in inputs.months[: inputs.horizon])
    return [
        Row(position=position, month=month, **dict(zip(figures, values, strict=True)))
        for (position, month), values in zip(places, zip(*columns, strict=True), strict=True)
    ]


def _moves(inputs: Inputs, starts: Floats) -> list[Move]:
    counts = starts[inputs.courses.of_kind("transition"), : inputs.horizon]
    moves = []
    for month, number in np.argwhere(counts.T).tolist():
        route = inputs.scenario.transitions[number]
        names = {"from": route.source, "to": route.target, "id": route.id, "month": inputs.months[month]}
        moves.append(Move.model_validate({**names, "count": counts[number, month]}))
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
