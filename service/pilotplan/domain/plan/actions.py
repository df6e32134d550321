"""A plan's decisions in words, from their declarations."""

from collections.abc import Callable, Iterable

from pilotplan.domain.plan import Plan, Row
from pilotplan.domain.rules.decisions import DUTIES, TRANSITIONS
from pilotplan.domain.rules.declarations import Decision, Duty

VISIBLE = 0.005
"""Less than this many pilots is the solver's rounding."""
A_WHOLE_PILOT = 1 - VISIBLE
"""A smaller shortage is no alarm."""
_LARGE_SURPLUS_PILOTS = 5
_LARGE_SURPLUS_SHARE = 0.1


def is_large_surplus(row: Row) -> bool:
    need = row.demand + row.training_load
    return row.surplus - row.reserve >= max(_LARGE_SURPLUS_PILOTS, _LARGE_SURPLUS_SHARE * need)


def total_of(decision: Decision, plan: Plan, month: str | None = None) -> float:
    """Over the whole airline, in one month or in all of them."""
    if decision is TRANSITIONS:
        return sum(move.count for move in plan.transitions if month in (None, move.month))
    amounts: Iterable[float] = (
        getattr(row, decision.name) for row in plan.rows if month in (None, row.month)
    )
    return sum(amounts)


def duties_used(plan: Plan) -> list[Duty]:
    return [duty for duty in DUTIES if total_of(duty, plan) >= VISIBLE]


def worded(template: str, amount: float, number: Callable[[float], str]) -> str:
    """A declaration's summary, filled in. `number` writes the amount."""
    written = number(amount)
    return template.format(amount=written, s="" if written == "1" else "s")
