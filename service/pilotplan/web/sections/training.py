"""Hires, overtime, furloughs, transitions, and the training capacity that they use."""

from collections import Counter
from collections.abc import Iterator, Sequence
from operator import attrgetter

from pilotplan.domain.plan.actions import VISIBLE
from pilotplan.domain.plan.classes import resource_use
from pilotplan.domain.wording import counted, month_name, number, route_name, whole
from pilotplan.web.blocks import (
    Block,
    Chart,
    Flow,
    Flows,
    Grid,
    GridLine,
    Hue,
    Line,
    Section,
    Series,
    Square,
    Table,
)
from pilotplan.web.figures import PlanFigures, monthly_totals
from pilotplan.web.shading import amount_lines, amount_squares, depth_of, step_legend

USE_STEPS = (0.5, 0.8, 0.95)
_FLEXING = (
    ("Overtime", "overtime", "Pilot-months"),
    ("Notices of furlough", "furloughs", "Pilots"),
    ("On furlough", "furloughed", "Pilots"),
    ("Recalls starting", "recalls", "Pilots"),
)


def _by_month(figures: PlanFigures, title: str, field: str, unit: str, hue: Hue) -> Iterator[Block]:
    amounts = figures.by_position(attrgetter(field))
    if lines := amount_lines(amounts, hue):
        yield Chart(title, figures.months, [Series(title, amounts, "stack")], unit, "split")
        yield Grid(f"{title}, by position", figures.months, lines)


def hire_section(figures: PlanFigures) -> Section:
    blocks = [
        *_by_month(figures, "Hires starting training", "hires", "Pilots", "teal"),
        *_by_month(figures, "Graduates placed", "graduates", "Pilots", "teal"),
    ]
    if placements := figures.plan.placements:
        counts: Counter[tuple[str, str]] = Counter()
        for placement in placements:
            counts[placement.academy, placement.position] += placement.count
        academies = [Line([*key, whole(count)], key[1:]) for key, count in sorted(counts.items())]
        blocks.append(Table("Graduates by academy", ["Academy", "Position"], ["Pilots"], academies))
    return Section("Hires", "Hires and graduates", blocks, "" if blocks else "The plan takes on nobody.")


def flexing_sections(figures: PlanFigures) -> Iterator[Section]:
    """What the plan does about peaks and troughs, if anything."""
    if blocks := [block for each in _FLEXING for block in _by_month(figures, *each, "amber")]:
        yield Section("Peaks", "Overtime and furloughs", blocks)


def training_section(figures: PlanFigures) -> Section:
    routes = figures.starts_by_route
    blocks: list[Block] = [*_under_way(figures), *_course_starts(figures), *_resources(figures)]
    if routes:
        flows = [Flow(source, target, sum(starts)) for (source, target, _), starts in routes.items()]
        lines = [
            GridLine(route_name(*key), squares, key[:2])
            for key, squares in amount_squares(routes, "blue").items()
        ]
        blocks[:0] = [
            Flows(
                "From position to position", flows, note="Pilots over the whole horizon, from left to right."
            ),
            Grid("Transitions starting, by route", figures.months, lines, note="The busiest route first."),
        ]
    return Section("Training", "Transitions and training", blocks, "" if routes else "The plan moves nobody.")


def _under_way(figures: PlanFigures) -> Iterator[Table]:
    scenario = figures.matching_scenario
    joins = [each for each in scenario.joins if each.month >= scenario.start] if scenario else []
    lines = [
        Line([each.course or "", each.position, month_name(each.month), whole(each.count)], [each.position])
        for each in sorted(joins, key=attrgetter("month"))
    ]
    if lines:
        note = "A course event moves, resizes or cancels a class by its name."
        yield Table(
            "Courses under way", ["Class", "Position", "Qualified from"], ["Pilots"], lines, note=note
        )


def _course_starts(figures: PlanFigures) -> Iterator[Chart]:
    scenario = figures.scenario
    if scenario is None or not scenario.transitions:
        return
    no_course = {route.key for route in scenario.transitions if not route.months}
    by_source = figures.course_starts(attrgetter("source"), leaving_out=no_course)
    limit = scenario.policy.training_starts
    if scenario.rules.capacity_by_source:
        name = "Starts from the busiest position"
        starts: Sequence[float] = [max(month) for month in zip(*by_source.values(), strict=True)]
    else:
        name, starts = "Transitions starting", monthly_totals(by_source)
    full = sum(count >= limit for count in starts)
    series = [Series(name, starts), Series("Capacity", [limit] * len(starts), "limit", "red")]
    note = f"Full in {counted(full, 'month')} of {len(starts)}." if full else "Never full."
    yield Chart("Training capacity used", figures.months, series, "Pilots", note=note)


def _resources(figures: PlanFigures) -> Iterator[Grid]:
    scenario = figures.matching_scenario
    if scenario is None or not scenario.resources:
        return
    used = resource_use(scenario, figures.plan)
    lines = [
        GridLine(each.id, list(map(_use_square, used[each.id], map(each.capacity_in, figures.months))))
        for each in scenario.resources
    ]
    note = "Percent of capacity, courses already running included."
    yield Grid(
        "Training resources", figures.months, lines, step_legend("amber", USE_STEPS, "Used:"), note=note
    )


def _use_square(used: float, capacity: float) -> Square:
    hint = f"{number(used)} of {number(capacity)} units"
    if used > capacity + VISIBLE:
        return Square(whole(100 * used / capacity) if capacity else "!", "red", 3, hint)
    if used < VISIBLE or not capacity:
        return Square(hint=hint)
    return Square(whole(100 * used / capacity), "amber", depth_of(used / capacity, USE_STEPS), hint)
