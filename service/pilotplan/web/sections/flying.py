"""What each fleet can fly, and the bridge from its aircraft to each head count."""

from collections import defaultdict
from collections.abc import Iterator

from pilotplan.domain.plan import Flying
from pilotplan.domain.plan.actions import VISIBLE
from pilotplan.domain.plan.bridge import Bridge, bridges
from pilotplan.domain.scenario.fleets import fleet_name
from pilotplan.domain.wording import column_figure, month_name, number, signed, tenths, whole
from pilotplan.web.blocks import Cell, Chart, Folds, Line, Section, Series, Table
from pilotplan.web.figures import PlanFigures

_SEATS = {"captain": "Captains", "first_officer": "First officers"}
_FACTORS = {
    "aircraft": "Aircraft",
    "hours_per_aircraft": "Hours each",
    "block_hours": "Block hours",
    "seats": "Seats",
    "hours_per_pilot": "Hours a pilot",
}


def flying_sections(figures: PlanFigures) -> Iterator[Section]:
    if figures.plan.flying:
        yield _can_fly(figures)
    if scenario := figures.matching_scenario:
        by_position: defaultdict[str, list[Bridge]] = defaultdict(list)
        for bridge in bridges(scenario, figures.plan):
            by_position[bridge.position].append(bridge)
        note = (
            "Block hours times seats, over a pilot's hours, give the line pilots. The columns from there on "
            "add up to the head count. Training is line pilots tied up by courses. A month shows no aircraft "
            "where a forecast or the position's own figure gives its flying."
        )
        tables = {id: _bridge_table(id, months) for id, months in by_position.items()}
        yield Section("Bridge", "From the flying to the head count", [Folds("The bridge", tables, note=note)])


def _can_fly(figures: PlanFigures) -> Section:
    crews: defaultdict[tuple[str | None, str | None], list[str]] = defaultdict(list)
    for position in figures.positions:
        crews[position.fleet, position.base].append(position.id)
    flying = figures.plan.flying
    table = Table(
        "By fleet and month",
        ["Fleet", "Month", "Limited by"],
        ["Block hours", "Flyable", "To spare", "At most"],
        [_flying_line(each, crews[each.fleet, each.base]) for each in flying],
        note="Flyable is what the scarcer seat could fly and keep its standby, with the plan's leave and "
        "overtime. At most is the same with the least leave and the most overtime, for one month alone.",
    )
    totals = {month: [0.0, 0.0, 0.0] for month in figures.months}
    for each in flying:
        for index, hours in enumerate((each.block_hours, each.flyable_hours, each.most_hours)):
            totals[each.month][index] += hours
    planned, flyable, most = ([round(hours) for hours in line] for line in zip(*totals.values(), strict=True))
    series = [
        Series("Block hours", planned, "dashed", "ink"),
        Series("Flyable", flyable, "line", "blue"),
        Series("At most", most, "line", "grey"),
    ]
    return Section("Flying", "What we can fly", [Chart("All fleets", figures.months, series, "Hours"), table])


def _flying_line(flying: Flying, positions: list[str]) -> Line:
    spare = round(flying.flyable_hours - flying.block_hours)
    cells: list[str | Cell] = [
        fleet_name(flying.fleet, flying.base),
        month_name(flying.month),
        _SEATS[flying.limiting_seat],
        whole(flying.block_hours),
        whole(flying.flyable_hours),
        Cell(signed(whole(spare)), "bad" if spare < 0 else "plain"),
        whole(flying.most_hours),
    ]
    return Line(cells, positions)


def _bridge_table(position: str, months: list[Bridge]) -> Table:
    """Columns that are empty in every month are left out."""
    factors = [name for name in _FACTORS if any(getattr(each, name) is not None for each in months)]
    first, *others = months[0].steps
    steps = [first, *(title for title in others if any(abs(each.steps[title]) >= VISIBLE for each in months))]
    lines = [
        Line(
            [
                month_name(each.month),
                *(_factor(name, getattr(each, name)) for name in factors),
                *(column_figure(float(each.steps[title])) for title in steps),
                tenths(each.head_count),
            ]
        )
        for each in months
    ]
    columns = [*(_FACTORS[name] for name in factors), *steps, "Head count"]
    return Table(position, ["Month"], columns, lines)


def _factor(name: str, amount: float | None) -> str:
    if amount is None:
        return ""
    if name == "seats":
        return f"{amount:.3g}"
    return whole(amount) if name == "block_hours" else number(amount)
