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
# Demand runs on past the plan, so that the plan can look ahead.
_MONTHS_OF_DEMAND = 30
_GROWTH_A_MONTH = 0.006
_SEASON = (0.94, 0.93, 0.96, 1.0, 1.03, 1.06, 1.08, 1.08, 1.04, 1.0, 0.94, 0.96)
_GUIDE = {
    "Start here": "The airline in this workbook is made up, and solves as it is. Type your figures over it.",
    "Settings": "Name the airline, choose the first month and the number of months, and set the leave rules.",
    "Positions": "One row for each fleet and seat (and base, if you have several): head count and costs.",
    "Demand": "Pilots needed for each position in every month of the plan. Or fill in Block hours instead. "
    "Give later months too if you can, and the plan looks ahead to them.",
    "Transitions": "The courses that take a pilot from one position to another.",
    "Joins": "Pilots already in training, by the month in which they qualify.",
    "Departures": "Known resignations and retirements, by the first month gone.",
    "Graduates": "Academy classes, by the month in which they graduate.",
    "Other sheets": "They are optional. Leave them empty, or delete them.",
    "Optional figures": "The example has class sizes, a simulator, overtime and absence. A first plan needs "
    "none of them: empty their cells, and the Resources sheet.",
    "More": "For furloughs, pass rates, standby and listed absences, write every column and sheet with: "
    "pilotplan convert WORKBOOK full.xlsx",
    "Headings": "Dark headings, bold settings and costs.shortage are required. Point at a heading for help.",
    "Your own work": "Formulas, titles above a table and rows of totals are fine. So is a column headed "
    "Notes, and any column or sheet whose name starts with #.",
    "Get a plan": "Save, then run: pilotplan solve WORKBOOK. Every fault is listed with its sheet and cell.",
}
# The columns and sheets that would only lengthen a first workbook.
_LEFT_OUT = {
    *("standby_share", "hours_per_pilot_by_month", "absence_share_by_month", "absences", "seat_locked"),
    *("hire_pass_rate", "pass_rate", "overtime_balance", "max_furloughs", "furlough_months", "recall_months"),
    *("furloughed", "furlough_notices", "costs.furlough", "costs.furloughed_month", "costs.recall"),
    *("furloughs", "recalls", "overtime"),
}


def save_starter(path: Path, start: str) -> None:
    scenario = starter_scenario(start)
    if form_of(path) == "workbook":
        styles = [ColumnStyle(required=True)] * len(_GUIDE)
        guide = OutputSheet("guide", ["topic", "what to do"], list(_GUIDE.items()), value_styles=styles)
        write_tables([guide, *scenario_tables(scenario, leaving_out=_LEFT_OUT)], path)
    else:
        save_scenario(scenario, path)


def starter_scenario(start: str) -> Scenario:
    months = month_range(start, _MONTHS_OF_DEMAND)
    hiring = {"hire_months": 4, "max_hires": 6, "min_hire_class": 3, "hire_uses": {"SIM": 4}}
    return parse_scenario(
        {
            "airline": "example-air",
            "start": start,
            "months": _MONTHS,
            "positions": [
                _position("A320", "FO", 70, 58, 7_000, months) | hiring,
                _position("A320", "CA", 69, 58, 12_000, months),
                _position("A330", "FO", 32, 26, 8_500, months) | {"takes_graduates": False},
                _position("A330", "CA", 27, 22, 14_500, months),
            ],
            "transitions": [
                _course("A320-FO", "A320-CA", 3, 30_000),
                _course("A320-FO", "A330-FO", 2, 22_000),
                _course("A330-FO", "A320-CA", 4, 42_000),
                _course("A320-CA", "A330-CA", 2, 26_000),
            ],
            "resources": [{"id": "SIM", "capacity": 72}],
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


def _course(source: str, target: str, months: int, cost: int) -> dict[str, Any]:
    course = {"from": source, "to": target, "months": months, "cost": cost}
    return course | {"line_load": 0.1, "min_class": 2, "uses": {"SIM": 8}}


def _position(fleet: str, seat: str, pilots: int, needed: int, pay: int, months: list[str]) -> dict[str, Any]:
    costs = {"month": pay, "shortage": 5 * pay, "overtime": 1.75 * pay}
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
        "absence_share": 0.03,
        "overtime_share": 0.04,
        "overtime_year_share": 0.015,
        "costs": costs,
    }
