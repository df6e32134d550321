"""Where pilots will be short, and where they will be spare."""

from collections.abc import Iterator, Sequence
from operator import attrgetter

from pilotplan.domain.months import months_between
from pilotplan.domain.plan import Plan, Row
from pilotplan.domain.plan.actions import A_WHOLE_PILOT, VISIBLE, is_large_surplus
from pilotplan.domain.plan.lost_flying import losses_by_fleet
from pilotplan.domain.wording import counted, month_name, month_runs, number, percent, tenths, whole
from pilotplan.web.blocks import Cell, Figure, Line, Table
from pilotplan.web.figures import PlanFigures, needed

FIRST_LINES = 6


def balance_figures(figures: PlanFigures) -> list[Figure]:
    rows = figures.plan.rows
    shortage, surplus = (figures.total(attrgetter(field)) for field in ("shortage", "surplus"))
    # Any shortage at all keeps the figure from rounding up to 100%.
    covered = min(figures.covered, 0.9999) if shortage >= VISIBLE else 1
    is_short = any(row.shortage >= A_WHOLE_PILOT for row in rows)
    return [
        Figure(
            "Pilot-months short",
            number(shortage),
            f"{percent(covered, 2 if covered < 1 else 0)} of need covered",
            "bad" if is_short else "plain" if shortage >= VISIBLE else "good",
        ),
        Figure(
            "Pilot-months spare",
            whole(surplus),
            f"{percent(surplus / max(figures.total(needed), 1))} above the need",
            "warn" if any(map(is_large_surplus, rows)) else "plain",
        ),
    ]


def shortage_sentence(plan: Plan) -> str:
    """Demand comes in fractions and people do not, so less than one pilot missing is no alarm."""
    short = [row for row in plan.rows if row.shortage >= A_WHOLE_PILOT]
    if not short:
        is_exact = all(row.shortage < VISIBLE for row in plan.rows)
        return f"Every position is covered in every month{'' if is_exact else ', to within one pilot'}."
    worst = max(short, key=attrgetter("shortage"))
    return (
        f"{counted(len({row.position for row in short}), 'position')} will be short by a pilot or more, "
        f"first in {month_name(min(row.month for row in short))}. The worst is {worst.position}, "
        f"by {number(worst.shortage)} in {month_name(worst.month)}."
    )


def surplus_sentence(plan: Plan) -> str:
    if not (spare := [row for row in plan.rows if is_large_surplus(row)]):
        return ""
    most = max(spare, key=attrgetter("surplus"))
    return (
        f"{counted(len({row.position for row in spare}), 'position')} will have a large surplus. "
        f"The most is {whole(most.surplus)} spare, in {most.position} in {month_name(most.month)}."
    )


def shortage_table(figures: PlanFigures) -> Table:
    short = [[row for row in rows if row.shortage >= VISIBLE] for rows in figures.rows.values()]
    short.sort(key=lambda rows: -sum(row.shortage for row in rows))
    alarming = [rows for rows in short if any(row.shortage >= A_WHOLE_PILOT for row in rows)]
    causes = _main_causes(figures.plan)
    others = sum(map(bool, short)) - len(alarming)
    fractions = f" Left out: {counted(others, 'position')} never a whole pilot short." if others else ""
    return Table(
        "Where the airline will be short",
        ["Position", "When"],
        ["Pilots at worst", "Pilot-months"],
        [_shortage_line(rows, causes.get(rows[0].position, [])) for rows in alarming],
        first=FIRST_LINES,
        note=f"The largest shortage first.{fractions}",
        half=True,
    )


def _shortage_line(rows: Sequence[Row], cause: Sequence[str]) -> Line:
    position = rows[0].position
    cells: list[str | Cell] = [
        position,
        Cell(month_runs([row.month for row in rows if row.shortage >= A_WHOLE_PILOT]), more=cause),
        Cell(tenths(max(row.shortage for row in rows)), "bad"),
        tenths(sum(row.shortage for row in rows)),
    ]
    return Line(cells, [position])


def _main_causes(plan: Plan) -> dict[str, list[str]]:
    """The first cause of each position's dearest shortage, where one was confirmed."""
    cheapest_first = reversed(plan.explanation.shortages if plan.explanation else [])
    dearest = {shortage.position: shortage for shortage in cheapest_first}
    return {id: [f"Mainly: {each.causes[0].title}"] for id, each in dearest.items() if each.causes}


def surplus_table(figures: PlanFigures) -> Table:
    totals = {id: sum(row.surplus for row in rows) for id, rows in figures.rows.items()}
    lines = []
    for id in sorted(totals, key=lambda id: -totals[id]):
        if large := [row for row in figures.rows[id] if is_large_surplus(row)]:
            cells: list[str | Cell] = [
                id,
                Cell(_spell([row.month for row in large])),
                Cell(whole(max(row.surplus for row in large)), "warn"),
                whole(totals[id]),
                _pay_of_surplus(figures, id),
            ]
            lines.append(Line(cells, [id]))
    return Table(
        "Where pilots will be spare",
        ["Position", "When"],
        ["Pilots at most", "Pilot-months", figures.in_currency("Their pay")],
        lines,
        first=FIRST_LINES,
        note="Months with at least 5 pilots and 10% of the need to spare, beyond any reserve.",
        half=True,
    )


def _pay_of_surplus(figures: PlanFigures, id: str) -> str:
    scenario = figures.scenario
    if scenario is None or (position := scenario.positions_by_id().get(id)) is None:
        return ""
    return whole(sum(row.surplus * scenario.costs_in(position, row.month).month for row in figures.rows[id]))


def _spell(months: Sequence[str]) -> str:
    is_one_run = months_between(months[0], months[-1]) == len(months) - 1
    return month_runs(months) if is_one_run else f"{len(months)} months from {month_name(months[0])}"


def lost_flying_table(figures: PlanFigures) -> Iterator[Table]:
    plan = figures.plan
    a_whole_crew = {(each.fleet, each.base) for each in plan.lost_flying if each.crews >= A_WHOLE_PILOT}
    lines = [
        Line(
            [
                loss.name,
                month_runs(loss.months),
                Cell(
                    percent(loss.worst_share), "bad" if (loss.fleet, loss.base) in a_whole_crew else "plain"
                ),
                tenths(loss.crews),
                "" if loss.block_hours is None else whole(loss.block_hours),
            ],
            [each.id for each in figures.positions if (each.fleet, each.base) == (loss.fleet, loss.base)],
        )
        for loss in losses_by_fleet(plan)
    ]
    if a_whole_crew:
        columns = ["Share at worst", "Crew-months", "Block hours"]
        note = "A flight needs both seats, so the shorter seat decides. Block hours need hours_per_pilot."
        yield Table("Flying lost", ["Fleet", "When"], columns, lines, first=FIRST_LINES, note=note)
