"""A small made-up airline, to be overwritten with a real one."""

from pathlib import Path
from typing import Any

from pilotplan.domain.months import add_months, calendar_month, month_range
from pilotplan.domain.parsing import parse_scenario
from pilotplan.domain.scenario import Scenario
from pilotplan.files.scenarios import save_scenario
from pilotplan.files.sheets.scenario_tables import scenario_tables
from pilotplan.files.sheets.table import ColumnStyle, OutputSheet
from pilotplan.files.tables import write_tables
from pilotplan.files.writing import form_of

_MONTHS = 18
_GROWTH_A_MONTH = 0.006
_SEASON = (0.94, 0.93, 0.96, 1.0, 1.03, 1.06, 1.08, 1.08, 1.04, 1.0, 0.94, 0.96)
_GUIDE = {
    "Start here": "The airline in this workbook is made up, and solves as it is. Type your figures over it.",
    "Settings": "Name the airline, choose the first month and the number of months, and set the leave rules.",
    "Positions": "One row for each fleet and seat (and base, if you have several): head count and costs.",
    "Demand": "Pilots needed for each position in every month of the plan. Or fill in Block hours instead.",
    "Transitions": "The courses that take a pilot from one position to another.",
    "Joins": "Pilots already in training, by the month in which they qualify.",
    "Departures": "Known resignations and retirements, by the first month gone.",
    "Graduates": "Academy classes, by the month in which they graduate.",
    "Other sheets": "They are optional. Leave them empty, or delete them.",
    "Headings": "Dark headings, bold settings and costs.shortage are required. Point at a heading for help.",
    "Your own work": "Formulas, titles above a table and rows of totals are fine. So is a column headed "
    "Notes, and any column or sheet whose name starts with #.",
    "Get a plan": "Save, then run: pilotplan solve WORKBOOK. Every fault is listed with its sheet and cell.",
}


def save_starter(path: Path, start: str) -> None:
    scenario = starter_scenario(start)
    if form_of(path) == "workbook":
        styles = [ColumnStyle(required=True)] * len(_GUIDE)
        guide = OutputSheet("guide", ["topic", "what to do"], list(_GUIDE.items()), value_styles=styles)
        write_tables([guide, *scenario_tables(scenario)], path)
    else:
        save_scenario(scenario, path)


def starter_scenario(start: str) -> Scenario:
    months = month_range(start, _MONTHS)
    return parse_scenario(
        {
            "airline": "example-air",
            "start": start,
            "months": _MONTHS,
            "positions": [
                _position("A320", "FO", 68, 58, 7_000, months) | {"hire_months": 4, "max_hires": 4},
                _position("A320", "CA", 67, 58, 12_000, months),
                _position("A330", "FO", 31, 26, 8_500, months) | {"takes_graduates": False},
                _position("A330", "CA", 26, 22, 14_500, months),
            ],
            "transitions": [
                {"from": "A320-FO", "to": "A320-CA", "months": 3, "cost": 30_000, "line_load": 0.1},
                {"from": "A320-FO", "to": "A330-FO", "months": 2, "cost": 22_000, "line_load": 0.1},
                {"from": "A330-FO", "to": "A320-CA", "months": 4, "cost": 42_000, "line_load": 0.1},
                {"from": "A320-CA", "to": "A330-CA", "months": 2, "cost": 26_000, "line_load": 0.1},
            ],
            "joins": [{"position": "A320-FO", "month": add_months(start, 1), "count": 2}],
            "departures": [
                {
                    "position": "A320-CA",
                    "month": months[4],
                    "count": 1,
                    "pilot": "P0417",
                    "reason": "resignation",
                },
                {"position": "A330-CA", "month": months[7], "count": 2, "reason": "retirement"},
            ],
            "graduates": [{"seat": "first_officer", "month": months[6], "count": 4, "class": "Cadets 12"}],
            "policy": {
                "training_starts": 4,
                "notice_months": 3,
                "leave": {
                    "months_per_year": 1,
                    "summer": [4, 5, 6, 7, 8, 9],
                    "summer_share": 0.4,
                    "monthly_floor": 0.03,
                },
            },
        }
    )


def _position(fleet: str, seat: str, pilots: int, needed: int, pay: int, months: list[str]) -> dict[str, Any]:
    costs = {"month": pay, "shortage": 5 * pay}
    costs |= {"right_seat": 1_000} if seat == "CA" else {"hire": 35_000, "trainee_month": pay // 2}
    return {
        "id": f"{fleet}-{seat}",
        "fleet": fleet,
        "seat": "captain" if seat == "CA" else "first_officer",
        "pilots": pilots,
        "demand": {
            month: round(needed * _SEASON[calendar_month(month) - 1] * (1 + _GROWTH_A_MONTH * index), 1)
            for index, month in enumerate(months)
        },
        "attrition": 0.03,
        "costs": costs,
    }
