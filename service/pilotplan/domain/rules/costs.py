"""The cost of a plan: each figure of its rows at its price, and each course start at the course's price.

What a shortage costs depends on both seats, and is in shortage.py.
"""

from collections.abc import Callable
from typing import NamedTuple

from pilotplan.domain.rules.decisions import DECISIONS, DUTIES, FURLOUGHS, TRAININGS
from pilotplan.domain.rules.declarations import Course
from pilotplan.domain.scenario import Position


class Charge(NamedTuple):
    figure: str
    """A field of a plan's rows."""
    kind: str
    """The field of `cost_by_kind` that it adds to."""
    price: Callable[[Position], float]


PAY = Charge("pilots", "pay", lambda position: position.costs.month)
SHORTAGE = Charge("shortage", "shortage", lambda position: position.costs.shortage or 0)
FURLOUGHED = Charge("furloughed", str(FURLOUGHS.cost_kind), lambda position: position.costs.furloughed_month)
CHARGES = (
    PAY,
    *(Charge(duty.name, duty.cost_kind, duty.price) for duty in DUTIES if duty.cost_kind),
    FURLOUGHED,
)

COST_TITLES = {
    PAY.kind: "Pay",
    **{
        each.cost_kind: each.noun.capitalize()
        for each in (*TRAININGS, *DUTIES)
        if each.cost_kind and each.cost_kind != PAY.kind
    },
    SHORTAGE.kind: "Shortage",
}
"""By kind of cost, in the order in which they are shown."""


def cost_kind_of(course: Course) -> str | None:
    return DECISIONS[str(course.key[0])].cost_kind
