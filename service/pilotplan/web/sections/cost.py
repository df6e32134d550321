"""What a plan costs: by kind, by month and by position."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from math import isclose

from pilotplan.domain.months import months_between
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.classes import cost_items
from pilotplan.domain.rules.costs import COST_TITLES, PAY
from pilotplan.domain.scenario.resolved import ResolvedScenario
from pilotplan.domain.wording import counted, money, percent, whole
from pilotplan.web.blocks import Chart, Colour, Line, Section, Series, Table
from pilotplan.web.figures import PlanFigures

_COLOURS: dict[str, Colour] = {"hires": "teal", "transitions": "blue", "leave": "amber", "shortage": "red"}
_OTHER_COLOURS: Sequence[Colour] = ("violet", "grey", "ink")
_SHORTAGE_NOTES = {
    "crew": "Shortage is priced by crew: the flying that is lost is paid for in both seats.",
    "seat": "Shortage is priced by seat: each missing pilot is paid for alone.",
}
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
    lead = f"The plan costs {money(plan.cost)}{f' {figures.currency}' if figures.currency else ''}."
    if plan.bound > 0:
        lead += f" The search is proven to have come within {percent(plan.proven_gap, 3)} of the best plan."
    if plan.seniority:
        cost = money(plan.seniority.cost)
        lead += f" Seniority costs {cost} against a plan that ignores it, which the plan's gap includes."
    if plan.look_ahead_months:
        lead += (
            f" It also weighed {counted(plan.look_ahead_months, 'month')} past the horizon, not costed here."
        )
    if plan.protection:
        lead += f" Protection for the service level accounts for {money(plan.protection.cost)}."
    return Section(
        "Cost", figures.in_currency("Cost"), [*_by_kind(parts, plan.cost, plan.shortage_by), *charts], lead
    )


def itemised(scenario: ResolvedScenario, plan: Plan) -> Bill:
    bill = {kind: {each.id: [0.0] * plan.months for each in scenario.positions} for kind in COST_TITLES}
    for kind, position, month, amount in cost_items(scenario, plan.rows, plan.transitions, plan.shortage_by):
        bill[kind][position][months_between(plan.start, month)] += amount
    return bill


def _by_kind(parts: Mapping[str, float], cost: float, shortage_by: str) -> Iterator[Table]:
    if not (parts and cost):
        return
    lines = [
        Line([COST_TITLES[kind], whole(parts[kind]), percent(parts[kind] / cost, 2)])
        for kind in COST_TITLES
        if parts.get(kind)
    ]
    total = Line(["Total", whole(cost), ""])
    note = _SHORTAGE_NOTES[shortage_by]
    yield Table("By kind", ["Kind"], ["Cost", "Share"], lines, total, note=note, half=True)


def _by_month(figures: PlanFigures, bill: Bill) -> list[Chart]:
    rounded = {
        kind: {id: [round(amount) for amount in months] for id, months in positions.items() if any(months)}
        for kind, positions in bill.items()
    }
    pay = [Series("Pay", rounded["pay"], "bar", "grey")]
    others = cycle(_OTHER_COLOURS)
    rest = [
        Series(title, rounded[kind], "stack", _COLOURS[kind] if kind in _COLOURS else next(others))
        for kind, title in COST_TITLES.items()
        if kind != PAY.kind and rounded[kind]
    ]
    charts = [Chart("Pay by month", figures.months, pay, half=True)]
    if rest:
        note = "A course, with any pay during it, is counted in the month that it starts."
        charts.append(Chart("Other costs by month", figures.months, rest, note=note))
    return charts
