"""What a plan costs: by kind, by month and by position."""

from collections.abc import Iterator
from math import isclose

from pilotplan.domain.plan import Plan
from pilotplan.optimizer.audit.ledger import Ledger
from pilotplan.web.blocks import Block, Chart, Colour, Line, Section, Series, Table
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
    blocks: list[Block] = [*_by_kind(plan)]
    if figures.ledger:
        bill = itemised(figures.ledger)
        total = sum(sum(months) for positions in bill.values() for months in positions.values())
        # A live page may hold a scenario with newer prices than its plan was costed at.
        if isclose(total, plan.cost, rel_tol=1e-5, abs_tol=1):
            blocks += _by_month(figures, bill)
    lead = (
        f"The plan costs {money(plan.cost)}. No plan under these rules can cost less than "
        f"{money(plan.bound)}, so at most {percent(plan.gap, 3)} is left to gain."
    )
    return Section("Cost", "Cost", blocks, lead)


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


def _by_kind(plan: Plan) -> Iterator[Table]:
    if plan.cost_by_kind is None or not plan.cost:
        return
    amounts = {name: getattr(plan.cost_by_kind, kind) for kind, name in KINDS.items()}
    lines = [
        Line([name, whole(part), percent(part / plan.cost, 2)]) for name, part in amounts.items() if part
    ]
    total = Line(["Whole airline", whole(plan.cost), ""])
    note = "Hires and transitions include pay in training. Shortage is at the scenario's price for it."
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
        note = "A course is counted whole in the month that it starts."
        charts.append(Chart("Other costs by month", figures.months, rest, note=note))
    return charts
