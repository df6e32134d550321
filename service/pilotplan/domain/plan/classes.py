"""A finished plan, read back in the model's terms: the classes that it starts, and what it uses and costs."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pilotplan.domain.months import months_between
from pilotplan.domain.plan import Move, Placement, Plan, Row
from pilotplan.domain.plan.lost_flying import shortage_costs
from pilotplan.domain.rules.costs import CHARGES, SHORTAGE, cost_kind_of, course_price
from pilotplan.domain.rules.decisions import GRADUATES, OBLIGATIONS, TRAININGS, TRANSITIONS, courses_of
from pilotplan.domain.rules.declarations import Course, CourseKey
from pilotplan.domain.rules.resources import use_by_class, use_by_joins
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.policy import ShortageBy
from pilotplan.domain.scenario.resolved import ResolvedScenario


class PlannedClass(NamedTuple):
    course: Course
    month: str
    """The month in which it starts."""
    pilots: int


class CostItem(NamedTuple):
    kind: str
    position: str
    month: str
    amount: float


def classes_in(
    scenario: Scenario, rows: Iterable[Row], moves: Iterable[Move], placements: Iterable[Placement] = ()
) -> list[PlannedClass]:
    """Those on a course that the scenario no longer has are left out."""
    counts: Counter[tuple[CourseKey, str]] = Counter()
    in_rows = [each.name for each in TRAININGS if each not in (TRANSITIONS, GRADUATES)]
    for row in rows:
        for name in in_rows:
            if pilots := getattr(row, name):
                counts[(name, row.position), row.month] += pilots
        if row.graduates:
            counts[(GRADUATES.name, row.position, None), row.month] += row.graduates
    for placed in placements:
        counts[(GRADUATES.name, placed.position, None), placed.month] -= placed.count
        counts[(GRADUATES.name, placed.position, placed.academy), placed.month] += placed.count
    for move in moves:
        counts[(TRANSITIONS.name, *move.key), move.month] += move.count
    courses = {course.key: course for course in courses_of(scenario)}
    return [
        PlannedClass(courses[key], month, pilots)
        for (key, month), pilots in counts.items()
        if pilots > 0 and key in courses
    ]


def cost_items(
    scenario: ResolvedScenario, rows: list[Row], moves: Iterable[Move], shortage_by: ShortageBy
) -> Iterator[CostItem]:
    """A course is charged whole in the month that it starts, to the position that it leads to."""
    positions = scenario.positions_by_id()
    for charge in CHARGES:
        for row in rows:
            if amount := getattr(row, charge.figure):
                price = charge.price(scenario.costs_in(positions[row.position], row.month))
                yield CostItem(charge.kind, row.position, row.month, price * amount)
    for row, cost in shortage_costs(scenario, rows, shortage_by):
        yield CostItem(SHORTAGE.kind, row.position, row.month, cost)
    for course, month, pilots in classes_in(scenario, rows, moves):
        if kind := cost_kind_of(course):
            price = course_price(scenario, course, month)
            yield CostItem(kind, scenario.positions[course.target].id, month, price * pilots)


def resource_use(scenario: ResolvedScenario, plan: Plan) -> dict[str, list[float]]:
    """Units of each resource in use in each month."""
    uses, positions = list(use_by_joins(scenario)), scenario.positions_by_id()
    for course, month, pilots in classes_in(scenario, plan.rows, plan.transitions):
        uses += use_by_class(course, months_between(plan.start, month), pilots)
    for obligation in OBLIGATIONS:
        for row in plan.rows:
            for name, units in obligation.uses(scenario, positions[row.position]).items():
                index = months_between(plan.start, row.month)
                uses.append((name, slice(index, index + 1), units * getattr(row, obligation.name)))
    used = {resource.id: [0.0] * plan.months for resource in scenario.resources}
    for name, months, units in uses:
        used[name][months] = [before + units for before in used[name][months]]
    return used
