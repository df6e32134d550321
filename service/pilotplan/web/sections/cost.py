"""What a plan costs: by kind, by month and by position."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from math import isclose

from pilotplan.domain.months import months_between
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.classes import cost_items
from pilotplan.domain.rules.costs import COST_TITLES, PAY
from pilotplan.domain.scenario import Scenario
from pilotplan.web.blocks import Chart, Colour, Line, Section, Series, Table
from pilotplan.web.figures import PlanFigures
from pilotplan.web.wording import money, percent, whole

_COLOURS: dict[str, Colour] = {"hires": "teal", "transitions": "blue", "leave": "amber", "shortage": "red"}
_OTHER_COLOURS: Sequence[Colour] = ("violet", "grey", "ink")
Bill = dict[str, dict[str, list[float]]]
"""Money by kind, position and month."""


def cost_section(figures: PlanFigures) -> Section:
    plan = figures.plan
    parts = plan.cost_by_kind.to_data() if plan.cost_by_kind else {}
    charts: list[Chart] = []
    if scenario := figures.matching_scenario:
        bill = itemised(scenario, plan)
        totals = {kind: sum(map(sum, positions.values())) for kind, positions in bill.items()}
        # A live page may hold a scenario with newer prices than its plan was costed at.
        if isclose(sum(totals.values()), plan.cost, rel_tol=1e-5, abs_tol=1):
            parts, charts = parts or totals, _by_month(figures, bill)
    lead = f"The plan costs {money(plan.cost)}."
    if plan.bound > 0:
        lead += f" It is proven that no plan under these rules is over {percent(plan.gap, 3)} cheaper."
    if plan.protection:
        lead += f" Protection for the service level accounts for {money(plan.protection.cost)}."
    return Section("Cost", "Cost", [*_by_kind(parts, plan.cost), *charts], lead)


def itemised(scenario: Scenario, plan: Plan) -> Bill:
    bill = {kind: {each.id: [0.0] * plan.months for each in scenario.positions} for kind in COST_TITLES}
    for kind, position, month, amount in cost_items(scenario, plan.rows, plan.transitions):
        bill[kind][position][months_between(plan.start, month)] += amount
    return bill


def _by_kind(parts: Mapping[str, float], cost: float) -> Iterator[Table]:
    if not (parts and cost):
        return
    lines = [
        Line([COST_TITLES[kind], whole(parts[kind]), percent(parts[kind] / cost, 2)])
        for kind in COST_TITLES
        if parts.get(kind)
    ]
    total = Line(["Total", whole(cost), ""])
    note = "Shortage is counted at the scenario's price for it."
    yield Table("By kind", ["Kind"], ["Cost", "Share"], lines, total, note=note, half=True)


def _by_month(figures: PlanFigures, bill: Bill) -> list[Chart]:
    rounded = {
        kind: {id: [round(amount) for amount in months] for id, months in positions.items() if any(months)}
        for kind, positions in bill.items()
    }
    pay = [Series("Pay", rounded["pay"], "bar", "grey")]
    others = cycle(_OTHER_COLOURS)
    colours = {
        kind: _COLOURS[kind] if kind in _COLOURS else next(others) for kind in COST_TITLES if kind != PAY.kind
    }
    rest = [
        Series(COST_TITLES[kind], rounded[kind], "stack", colours[kind]) for kind in colours if rounded[kind]
    ]
    charts = [Chart("Pay by month", figures.months, pay, half=True)]
    if rest:
        note = "A course, with any pay during it, is counted in the month that it starts."
        charts.append(Chart("Other costs by month", figures.months, rest, note=note))
    return charts
