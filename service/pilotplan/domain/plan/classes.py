"""A finished plan, read back in the model's terms: the classes that it starts, and what it is charged."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pilotplan.domain.plan import Move, Placement, Row
from pilotplan.domain.plan.lost_flying import shortage_costs
from pilotplan.domain.rules.costs import CHARGES, SHORTAGE, cost_kind_of
from pilotplan.domain.rules.decisions import GRADUATES, TRAININGS, TRANSITIONS, courses_of
from pilotplan.domain.rules.declarations import Course, CourseKey
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.policy import ShortageBy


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
    scenario: Scenario, rows: list[Row], moves: Iterable[Move], shortage_by: ShortageBy
) -> Iterator[CostItem]:
    """A course is charged whole in the month that it starts, to the position that it leads to."""
    positions = scenario.positions_by_id()
    for charge in CHARGES:
        prices = {name: charge.price(position) for name, position in positions.items()}
        for row in rows:
            if amount := getattr(row, charge.figure):
                yield CostItem(charge.kind, row.position, row.month, prices[row.position] * amount)
    for row, cost in shortage_costs(scenario, rows, shortage_by):
        yield CostItem(SHORTAGE.kind, row.position, row.month, cost)
    for course, month, pilots in classes_in(scenario, rows, moves):
        if kind := cost_kind_of(course):
            yield CostItem(kind, scenario.positions[course.target].id, month, course.price * pilots)
