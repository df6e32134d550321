"""Whether a plan's cost, its parts and its gap add up."""

from collections.abc import Iterator

from pilotplan.domain.errors import Breach
from pilotplan.domain.plan import CostByKind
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
    for kind, price, amounts in _bill(ledger):
        totals[kind] += price * sum(amounts)
        # The cost may have been taken before the fractions were rounded.
        leeway += abs(price) * ROUNDING * sum(1 for amount in amounts if amount % 1)
    total = sum(totals.values())
    leeway += FLOAT_ERROR * abs(total)
    compared = [("cost", ledger.plan.cost, total)]
    if parts := ledger.plan.cost_by_kind:
        compared += [(f"cost_by_kind.{kind}", getattr(parts, kind), totals[kind]) for kind in totals]
    for name, stated, right in compared:
        if abs(stated - right) > leeway:
            message = f"{name} is given as {stated:,.2f}, but comes to {right:,.2f}"
            yield breach("cost", None, None, stated - right, message)


def _bill(ledger: Ledger) -> Iterator[tuple[str, float, list[float]]]:
    """(kind of cost, price, the amounts bought at that price)."""
    pays_trainees = not ledger.has_paper_rules
    for account in ledger.accounts.values():
        costs, rows = account.position.costs, account.rows
        trainee_month = costs.month if costs.trainee_month is None else costs.trainee_month
        hire_pay = (account.position.hire_months or 0) * trainee_month if pays_trainees else 0
        yield "pay", costs.month, [row.pilots for row in rows]
        for duty in AUDITED_DUTIES:
            yield duty.cost_kind, duty.price(costs), [getattr(row, duty.field) for row in rows]
        yield "furloughs", costs.furlough, [row.furloughs for row in rows]
        yield "furloughs", costs.furloughed_month, [row.furloughed for row in rows]
        recall_pay = (account.position.recall_months or 0) * costs.month
        yield "recalls", costs.recall + recall_pay, [row.recalls for row in rows]
        yield "hires", costs.hire + hire_pay, [row.hires for row in rows]
    for course in ledger.courses:
        if route := course.route:
            pay = route.months * ledger.accounts[route.source].position.costs.month if pays_trainees else 0
            yield "transitions", route.cost + pay, [course.count]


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
