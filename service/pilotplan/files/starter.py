"""A workbook to start from, with a guide and a small made-up airline to type over."""

from pathlib import Path

from pilotplan.domain.scenario.example import starter_scenario
from pilotplan.files.scenarios import save_scenario
from pilotplan.files.sheets.scenario_tables import scenario_tables
from pilotplan.files.sheets.table import ColumnStyle, OutputSheet
from pilotplan.files.tables import write_tables
from pilotplan.files.writing import form_of

_GUIDE = {
    "Start here": "The airline in this workbook is made up, and solves as it is. Type your figures over it.",
    "Settings": "Name the airline, choose the first month and the number of months, and set the leave rules.",
    "Positions": "One row for each fleet and seat (and base, if you have several): head count, the hours "
    "that a pilot flies, and costs. Where long flights carry a third pilot, raise seats_per_flight.",
    "Fleets": "The aircraft in service. With Utilisation, their hours in each calendar month, they give the "
    "pilots needed.",
    "Aircraft changes": "Deliveries, and with a negative count, aircraft that leave.",
    "Demand": "Leave it empty, unless you have pilots needed, or Block hours, for some months. Those win "
    "over the aircraft. With no aircraft listed, give every month of the plan, and later ones if you can.",
    "Transitions": "The courses that take a pilot from one position to another.",
    "Joins": "Pilots already in training, by the month in which they qualify.",
    "Departures": "Known resignations and retirements, by the first month gone. HR's list of leavers can be "
    "pasted into a sheet named Leavers.",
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
    *("furloughs", "recalls", "overtime", "seats_per_flight_by_month"),
}


def save_starter(path: Path, start: str) -> None:
    scenario = starter_scenario(start)
    if form_of(path) == "workbook":
        styles = [ColumnStyle(required=True)] * len(_GUIDE)
        guide = OutputSheet("guide", ["topic", "what to do"], list(_GUIDE.items()), value_styles=styles)
        write_tables([guide, *scenario_tables(scenario, leaving_out=_LEFT_OUT)], path)
    else:
        save_scenario(scenario, path)
