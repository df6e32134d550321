"""Every figure of the plan, position by position and month by month."""

from collections import defaultdict
from operator import attrgetter

from pilotplan.domain.plan.actions import A_WHOLE_PILOT
from pilotplan.domain.rules.decisions import DUTIES, ROW_DECISIONS
from pilotplan.domain.wording import column_figure, month_name, whole
from pilotplan.web.blocks import Cell, Folds, Line, Section, Table
from pilotplan.web.figures import PlanFigures
from pilotplan.web.sections.supply import totals_by_position

COLUMNS = {
    "demand": "Demand",
    "training_load": "Training load",
    "pilots": "Pilots",
    "attrition": "Expected leavers",
    "absent": "Absent",
    **{each.name: each.title for each in (*DUTIES, *ROW_DECISIONS)},
    "furloughed": "On furlough",
    "shortage": "Short",
    "surplus": "Spare",
    "reserve": "Reserve wanted",
}


def detail_section(figures: PlanFigures) -> Section:
    fields = [field for field in COLUMNS if any(map(attrgetter(field), figures.plan.rows))]
    columns = [COLUMNS[field] for field in fields]
    departing = _courses_out(figures)
    tables = {}
    for id, rows in figures.rows.items():
        lines = [
            Line(
                [
                    month_name(row.month),
                    ", ".join(departing.get((id, row.month), ())),
                    *(_cell(field, getattr(row, field)) for field in fields),
                ]
            )
            for row in rows
        ]
        summary = f"from {whole(rows[0].pilots)} pilots to {whole(rows[-1].pilots)}"
        tables[id] = Table(id, ["Month", "Transitions out"], columns, lines, note=summary)
    note = "Up to 16 positions are printed in full. Of more, only the opened ones are."
    return Section(
        "Detail", "Detail", [totals_by_position(figures), Folds("Month by month", tables, note=note)]
    )


def _cell(field: str, amount: float) -> str | Cell:
    text = column_figure(amount)
    return Cell(text, "bad") if field == "shortage" and amount >= A_WHOLE_PILOT else text


def _courses_out(figures: PlanFigures) -> dict[tuple[str, str], list[str]]:
    courses = defaultdict(list)
    for move in figures.plan.transitions:
        courses[move.source, move.month].append(
            f"{move.count} to {move.target}" + (f" ({move.id})" if move.id else "")
        )
    return courses
