"""The cost of a plan: each figure of its rows at its price, and each course start at the course's price.

What a shortage costs depends on both seats, and is in shortage.py.
"""

from math import fsum
from typing import NamedTuple

from pilotplan.domain.months import month_range
from pilotplan.domain.rules.decisions import DECISIONS, DUTIES, FURLOUGHS, TRAININGS
from pilotplan.domain.rules.declarations import OUTSIDE, Course, Price
from pilotplan.domain.scenario.resolved import ResolvedScenario


class Charge(NamedTuple):
    figure: str
    """A field of a plan's rows."""
    kind: str
    """The field of `cost_by_kind` that it adds to."""
    price: Price


PAY = Charge("pilots", "pay", lambda costs: costs.month)
SHORTAGE = Charge("shortage", "shortage", lambda costs: costs.shortage or 0)
FURLOUGHED = Charge("furloughed", str(FURLOUGHS.cost_kind), lambda costs: costs.furloughed_month)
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


def course_price(scenario: ResolvedScenario, course: Course, start: str) -> float:
    """For one pilot who starts in this month, pay in training included."""
    position = scenario.positions[course.target if course.source == OUTSIDE else course.source]
    pay = fsum(course.pay(scenario.costs_in(position, month)) for month in month_range(start, course.months))
    return course.fee(scenario.costs_in(position, start)) + pay
