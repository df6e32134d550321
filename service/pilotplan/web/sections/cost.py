"""What a plan costs: by kind, by month and by position."""

from collections.abc import Iterator, Mapping
from math import isclose

from pilotplan.optimizer.audit.ledger import Ledger
from pilotplan.web.blocks import Chart, Colour, Line, Section, Series, Table
from pilotplan.web.figures import PlanFigures
from pilotplan.web.wording import money, percent, whole

KINDS = {
    "pay": "Pay",
    "hires": "Hires",
    "transitions": "Transitions",
    "leave": "Leave",
    "right_seat": "Right-seat flying",
    "shortage": "Shortage",
}
_COLOURS: dict[str, Colour] = {
    "hires": "teal",
    "transitions": "blue",
    "leave": "amber",
    "right_seat": "violet",
    "shortage": "red",
}
Bill = dict[str, dict[str, list[float]]]
"""Money by kind, position and month."""


def cost_section(figures: PlanFigures) -> Section:
    plan = figures.plan
    parts = plan.cost_by_kind.to_data() if plan.cost_by_kind else {}
    charts: list[Chart] = []
    if figures.ledger:
        bill = itemised(figures.ledger)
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


def itemised(ledger: Ledger) -> Bill:
    """A course is charged whole in the month that it starts, to the position that it leads to."""
    bill = {kind: {id: [0.0] * len(ledger.months) for id in ledger.accounts} for kind in KINDS}
    for id, account in ledger.accounts.items():
        prices, rows = account.position.costs, account.rows
        saved_unpaid = prices.month - prices.unpaid_leave
        bill["pay"][id] = [prices.month * row.pilots - saved_unpaid * row.unpaid_leave for row in rows]
        for kind in ("leave", "right_seat", "shortage"):
            bill[kind][id] = [(getattr(prices, kind) or 0) * getattr(row, kind) for row in rows]
    for course in ledger.courses:
        paid_months = 0 if ledger.is_published else course.arrival - course.start
        if route := course.route:
            pay = ledger.accounts[route.source].position.costs.month
            kind, price = "transitions", route.cost + paid_months * pay
        else:
            prices = course.position.costs
            kind, price = "hires", prices.hire + paid_months * prices.trainee_pay
        bill[kind][course.position.id][course.start] += price * course.count
    return bill


def _by_kind(parts: Mapping[str, float], cost: float) -> Iterator[Table]:
    if not (parts and cost):
        return
    lines = [
        Line([KINDS[kind], whole(parts[kind]), percent(parts[kind] / cost, 2)])
        for kind in KINDS
        if parts[kind]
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
    rest = [Series(KINDS[kind], rounded[kind], "stack", _COLOURS[kind]) for kind in _COLOURS if rounded[kind]]
    charts = [Chart("Pay by month", figures.months, pay, half=True)]
    if rest:
        note = "A course, with any pay during it, is counted in the month that it starts."
        charts.append(Chart("Other costs by month", figures.months, rest, note=note))
    return charts
