"""Supply against demand: as charts, as a map of months and positions, and as totals."""

from operator import attrgetter

from pilotplan.domain.limits import MAX_POSITIONS
from pilotplan.domain.plan import Row
from pilotplan.domain.plan.actions import A_WHOLE_PILOT, VISIBLE, duties_used
from pilotplan.domain.rules.decisions import LEAVE, RIGHT_SEAT
from pilotplan.domain.wording import column_figure, number
from pilotplan.web.blocks import Chart, Grid, GridLine, Line, Section, Series, Square, Table
from pilotplan.web.figures import PlanFigures, available, needed
from pilotplan.web.shading import ROOMY_MONTHS, depth_of, shaded, step_legend

SHORT_STEPS = (0.01, 0.03, 0.10)
SPARE_STEPS = (0.03, 0.10, 0.25)


def supply_section(figures: PlanFigures) -> Section:
    series = [
        Series("Needed", figures.by_position(needed), "dashed", "ink"),
        Series("Available", figures.by_position(available), "line", "blue"),
        Series("Head count", figures.by_position(attrgetter("pilots")), "line", "grey"),
        Series("Short", figures.by_position(attrgetter("shortage")), "gap", "red"),
    ]
    note = (
        "Needed is the flying and standby, plus line pilots tied up by courses. "
        "Available is the head count after absence, leave and right-seat flying, with any overtime."
    )
    blocks = [Chart("In total", figures.months, series, "Pilots", note=note)]
    if len(figures.rows) > 1:
        blocks.append(Chart("By position", figures.months, series, "Pilots", "panels"))
    return Section("Supply", "Supply against demand", blocks)


def map_section(figures: PlanFigures, title: str = "Shortage and surplus") -> Section:
    months = len(figures.months)
    grid = Grid(
        "",
        figures.months,
        [GridLine(id, [_square(row, months) for row in rows], [id]) for id, rows in figures.rows.items()],
        [
            *step_legend("red", SHORT_STEPS, "Short:"),
            Square("under one pilot", "grey", 1),
            *step_legend("blue", SPARE_STEPS, "Spare:"),
        ],
        first=MAX_POSITIONS,
        note="Pilots short (red) or spare (blue), shaded by their share of the need."
        + (" A dot is under half a pilot." if months > ROOMY_MONTHS else ""),
    )
    return Section("Map", title, [grid])


def _square(row: Row, months: int) -> Square:
    need = max(needed(row), 1)
    if row.shortage >= VISIBLE:
        hint = f"{number(row.shortage)} short of {number(needed(row))}"
        if row.shortage < A_WHOLE_PILOT:
            return shaded(-row.shortage, "grey", 1, months, hint)
        return shaded(-row.shortage, "red", depth_of(row.shortage / need, SHORT_STEPS), months, hint)
    return shaded(row.surplus, "blue", depth_of(row.surplus / need, SPARE_STEPS), months)


def totals_by_position(figures: PlanFigures) -> Table:
    into, out_of = (figures.course_starts(attrgetter(end)) for end in ("target", "source"))
    duties = list(dict.fromkeys([LEAVE, RIGHT_SEAT, *duties_used(figures.plan)]))
    totals = {
        id: [
            *(sum(getattr(row, field) for row in rows) / len(rows) for field in ("demand", "pilots")),
            *(sum(getattr(row, field) for row in rows) for field in ("hires", "graduates")),
            sum(into[id]),
            sum(out_of[id]),
            *(sum(getattr(row, duty.name) for row in rows) for duty in duties),
            *(sum(getattr(row, field) for row in rows) for field in ("shortage", "surplus")),
        ]
        for id, rows in figures.rows.items()
    }
    averages = ["Average demand", "Average pilots"]
    movements = ["Hires", "Graduates", "Transitions in", "Transitions out"]
    return Table(
        "Totals by position",
        ["Position"],
        [*averages, *movements, *(duty.title for duty in duties), "Short", "Spare"],
        [Line([id, *map(column_figure, amounts)], [id]) for id, amounts in totals.items()],
        Line(
            ["Whole airline", *(column_figure(sum(column)) for column in zip(*totals.values(), strict=True))]
        ),
        first=16,
        note="The columns from Leave on are in pilot-months.",
    )
