"""Whether a plan's cost, its parts and its gap add up."""

from collections.abc import Iterator

from pilotplan.domain.errors import Breach
from pilotplan.domain.months import month_range
from pilotplan.domain.plan import CostByKind
from pilotplan.domain.scenario import Costs, Position
from pilotplan.optimizer.audit.duties import AUDITED_DUTIES
from pilotplan.optimizer.audit.findings import ROUNDING, breach
from pilotplan.optimizer.audit.flying import shortage_bill
from pilotplan.optimizer.audit.ledger import Ledger

CENT = 0.01
FLOAT_ERROR = 1e-9


def cost(ledger: Ledger) -> Iterator[Breach]:
    """`cost`, and each of its parts if they are given, is the price of the rows and courses."""
    totals = dict.fromkeys(CostByKind.model_fields, 0.0)
    totals["shortage"], leeway = shortage_bill(ledger)
    leeway += CENT * len(totals)
    for kind, price, amount in _bill(ledger):
        totals[kind] += price * amount
        if amount % 1:
            # The cost may have been taken before the fractions were rounded.
            leeway += abs(price) * ROUNDING
    total = sum(totals.values())
    leeway += FLOAT_ERROR * abs(total)
    compared = [("cost", ledger.plan.cost, total)]
    if parts := ledger.plan.cost_by_kind:
        compared += [(f"cost_by_kind.{kind}", getattr(parts, kind), totals[kind]) for kind in totals]
    for name, stated, right in compared:
        if abs(stated - right) > leeway:
            message = f"{name} is given as {stated:,.2f}, but comes to {right:,.2f}"
            yield breach("cost", None, None, stated - right, message)


def _bill(ledger: Ledger) -> Iterator[tuple[str, float, float]]:
    """(kind of cost, price, the amount bought at that price)."""

    def during(position: Position, start: str, months: int | None) -> list[Costs]:
        return [ledger.scenario.costs_in(position, month) for month in month_range(start, months or 0)]

    for account in ledger.accounts.values():
        position = account.position
        for row in account.rows:
            costs = ledger.scenario.costs_in(position, row.month)
            yield "pay", costs.month, row.pilots
            for duty in AUDITED_DUTIES:
                yield duty.cost_kind, duty.price(costs), getattr(row, duty.field)
            yield "furloughs", costs.furlough, row.furloughs
            yield "furloughs", costs.furloughed_month, row.furloughed
            if row.recalls:
                pay = sum(each.month for each in during(position, row.month, position.recall_months))
                yield "recalls", costs.recall + pay, row.recalls
            yield "hires", costs.hire, row.hires
            if row.hires and not ledger.has_paper_rules:
                for each in during(position, row.month, position.hire_months):
                    yield "hires", each.month if each.trainee_month is None else each.trainee_month, row.hires
    for course in ledger.courses:
        if route := course.route:
            yield "transitions", route.cost, course.count
            if not ledger.has_paper_rules:
                for each in during(
                    ledger.accounts[route.source].position, ledger.months[course.start], route.months
                ):
                    yield "transitions", each.month, course.count


def gap(ledger: Ledger) -> Iterator[Breach]:
    """bound <= cost, and gap = (cost - bound) / cost."""
    plan = ledger.plan
    if plan.bound - plan.cost > CENT + FLOAT_ERROR * abs(plan.cost):
        message = f"the bound of {plan.bound:,.2f} is above the cost of {plan.cost:,.2f}"
        yield breach("gap", None, None, plan.bound - plan.cost, message)
        return
    right = (plan.cost - plan.bound) / plan.cost if plan.cost > CENT else 0
    if abs(plan.gap - right) > ROUNDING + FLOAT_ERROR:
        yield breach("gap", None, None, plan.gap - right, f"gap is given as {plan.gap:g}, but is {right:g}")
