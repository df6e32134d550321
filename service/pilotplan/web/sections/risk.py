"""How the plan fares in simulated futures."""

from statistics import fmean

from pilotplan.domain.months import month_range
from pilotplan.domain.plan.risk import RiskReport, RiskRow
from pilotplan.domain.wording import money, month_name, number, percent, tenths, whole
from pilotplan.web.blocks import Figure, Figures, Grid, GridLine, Line, Section, Square, Table
from pilotplan.web.shading import depth_of, step_legend

CHANCE_STEPS = (0.10, 0.25, 0.50)
LEAST_CHANCE = 0.005


def risk_section(report: RiskReport) -> Section:
    rows: dict[str, list[RiskRow]] = {}
    for row in sorted(report.rows, key=lambda row: row.month):
        rows.setdefault(row.position, []).append(row)
    grid = Grid(
        "Chance of a shortage",
        month_range(report.start, report.months),
        [GridLine(id, [_square(row) for row in own], [id]) for id, own in rows.items()],
        step_legend("red", CHANCE_STEPS, "Chance:"),
        note="Percent of the futures in which the position is short.",
    )
    assumed = report.assumptions
    lead = (
        f"The plan was played through {report.futures:,} simulated futures (seed {report.seed}), with random "
        f"resignations, a forecast error that grows from {percent(assumed.forecast_error)} in the first "
        f"month (correlated {assumed.fleet_correlation:g} between fleets), and "
        f"{percent(assumed.course_failure)} of courses failed. Hires and transitions stay as planned, so "
        "replanning will lower the risk of distant months."
    )
    ranked = sorted(rows.values(), key=lambda own: -sum(row.expected_shortage for row in own))
    columns = ["Chance then", "Pilots missing if short", "Months covered", "Pilot-months missing"]
    lines = [_position_line(own) for own in ranked]
    table = Table("Positions most at risk", ["Position", "Worst month"], columns, lines, first=6)
    return Section("Risk", "Risk", [_figures(report), grid, table], lead)


def _position_line(rows: list[RiskRow]) -> Line:
    worst = max(rows, key=lambda row: row.shortage_probability)
    cells = [
        worst.position,
        month_name(worst.month) if worst.shortage_probability else "",
        percent(worst.shortage_probability),
        tenths(worst.shortage_when_short),
        percent(1 - fmean(row.shortage_probability for row in rows)),
        tenths(sum(row.expected_shortage for row in rows)),
    ]
    return Line(cells, [worst.position])


def _figures(report: RiskReport) -> Figures:
    figures = [Figure("Covered", percent(report.cover), "of all position-months")]
    if report.influenceable_cover is not None:
        asked = (
            f"{percent(report.service_level)} asked for"
            if report.service_level
            else "a course can still reach"
        )
        figures.append(
            Figure("Covered where there is time to act", percent(report.influenceable_cover), asked)
        )
    return Figures(
        [
            *figures,
            Figure("Expected shortage", number(report.expected_shortage), "pilot-months"),
            Figure("In a bad future", number(report.shortage_p95), "pilot-months; one in 20 is worse"),
            Figure("Expected shortage cost", money(report.expected_shortage_cost)),
        ]
    )


def _square(row: RiskRow) -> Square:
    chance = row.shortage_probability
    if chance < LEAST_CHANCE:
        return Square()
    hint = f"{percent(chance)} chance, then {number(row.shortage_when_short)} short on average"
    return Square(whole(100 * chance), "red", depth_of(chance, CHANCE_STEPS), hint)
