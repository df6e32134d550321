"""Annual leave, unpaid leave and right-seat flying."""

from operator import attrgetter

from pilotplan.web.blocks import Block, Chart, Grid, GridLine, Section, Series
from pilotplan.web.figures import PlanFigures
from pilotplan.web.shading import amount_lines, depth_of, shaded, step_legend
from pilotplan.web.wording import VISIBLE

LEAVE_STEPS = (0.05, 0.10, 0.15)


def leave_section(figures: PlanFigures) -> Section:
    annual, unpaid, right_seat = (
        figures.by_position(attrgetter(field)) for field in ("leave", "unpaid_leave", "right_seat")
    )
    kinds = [Series("Annual leave", annual, "stack", "teal")]
    blocks: list[Block] = []
    if figures.total(attrgetter("leave")) >= VISIBLE:
        blocks.append(_annual_grid(figures))
    if lines := amount_lines(unpaid, "amber"):
        kinds.append(Series("Unpaid leave", unpaid, "stack", "amber"))
        blocks.append(Grid("Unpaid leave by position", figures.months, lines, note="Pilot-months."))
    if blocks:
        blocks.insert(0, Chart("Leave to grant", figures.months, kinds, "Pilot-months"))
    lead = "" if blocks else "The plan grants no leave."
    if lines := amount_lines(right_seat, "blue"):
        blocks.append(Grid("Captains flying as first officers", figures.months, lines))
    return Section("Leave", "Leave and right-seat flying" if lines else "Leave", blocks, lead)


def _annual_grid(figures: PlanFigures) -> Grid:
    lines = [
        GridLine(
            id,
            [
                shaded(row.leave, "teal", depth_of(row.leave / max(row.pilots, 1), LEAVE_STEPS), len(rows))
                for row in rows
            ],
            [id],
        )
        for id, rows in figures.rows.items()
    ]
    legend = step_legend("teal", LEAVE_STEPS, "On leave:")
    note = "Pilot-months, shaded by the share of the position that is away."
    return Grid("Annual leave by position", figures.months, lines, legend, note=note)
