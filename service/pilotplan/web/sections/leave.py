"""Annual leave, and the other duties that the plan uses. Overtime is shown with the furloughs."""

from operator import attrgetter

from pilotplan.domain.plan.actions import duties_used
from pilotplan.domain.rules.decisions import LEAVE, OVERTIME, UNPAID_LEAVE
from pilotplan.domain.wording import listed
from pilotplan.web.blocks import Block, Chart, Grid, GridLine, Section, Series
from pilotplan.web.figures import PlanFigures
from pilotplan.web.shading import amount_lines, depth_of, shaded, step_legend

LEAVE_STEPS = (0.05, 0.10, 0.15)


def leave_section(figures: PlanFigures) -> Section:
    used = duties_used(figures.plan)
    kinds = [Series("Annual leave", _days(figures, LEAVE.name), "stack", "teal")]
    blocks: list[Block] = [_annual_grid(figures)] if LEAVE in used else []
    if lines := amount_lines(unpaid := _days(figures, UNPAID_LEAVE.name), "amber"):
        kinds.append(Series("Unpaid leave", unpaid, "stack", "amber"))
        blocks.append(Grid("Unpaid leave by position", figures.months, lines, note="Days."))
    if blocks:
        blocks.insert(0, Chart("Leave to grant", figures.months, kinds, "Days"))
    lead, subjects = "" if blocks else "The plan grants no leave.", ["Leave"]
    for duty in used:
        if duty not in (LEAVE, UNPAID_LEAVE, OVERTIME) and (
            lines := amount_lines(figures.by_position(attrgetter(duty.name)), "blue")
        ):
            blocks.append(Grid(duty.description.removesuffix("."), figures.months, lines))
            subjects.append(duty.noun)
    return Section("Leave", listed(subjects), blocks, lead)


def _days(figures: PlanFigures, field: str) -> dict[str, list[float]]:
    return figures.by_position(lambda row: round(getattr(row, field) * figures.days_a_month))


def _annual_grid(figures: PlanFigures) -> Grid:
    days = _days(figures, LEAVE.name)
    lines = [
        GridLine(
            id,
            [
                shaded(own, "teal", depth_of(row.leave / max(row.pilots, 1), LEAVE_STEPS), len(rows))
                for row, own in zip(rows, days[id], strict=True)
            ],
            [id],
        )
        for id, rows in figures.rows.items()
    ]
    legend = step_legend("teal", LEAVE_STEPS, "On leave:")
    note = "Days, shaded by the share of the position that is away."
    return Grid("Annual leave by position", figures.months, lines, legend, note=note)
