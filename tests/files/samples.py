"""Made-up scenarios and files for the tests of readers and writers."""

import io
import re
import zipfile

import pytest
from openpyxl import Workbook

from pilotplan.domain.errors import InputError
from pilotplan.files.notices import collected_notices
from pilotplan.files.options import ReadOptions
from pilotplan.files.scenarios import load_scenario
from tests.support.builders import position, route, scenario_data

SHEETS = {
    "settings": "setting,value\nairline,test-air\nstart,2027-01\nmonths,2\ntraining_starts,3\n"
    "months_per_year,1\nsummer,4-9\nsummer_share,40%\nmonthly_floor,0\n",
    "positions": "id,fleet,seat,pilots,costs.month,costs.shortage\n"
    "A-FO,A,first_officer,10,100,1000\nA-CA,A,captain,12,200,2000\n",
    "demand": "position,2027-01,2027-02\nA-FO,8,9\nA-CA,10,11\n",
}
DEMAND = [{"2027-01": 8, "2027-02": 9}, {"2027-01": 10, "2027-02": 11}]


def write(path, content):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def folder(tmp_path, **sheets):
    """A small scenario as CSV files, with these in place of its own. None leaves one out."""
    for name, content in (SHEETS | sheets).items():
        if content is not None:
            write(tmp_path / "s" / f"{name}.csv", content)
    return tmp_path / "s"


def workbook(**sheets):
    """The same scenario as a workbook to be saved. A sheet is CSV text or a list of rows."""
    book = Workbook()
    book.remove(book.active)
    for name, content in (SHEETS | sheets).items():
        if content is not None:
            sheet = book.create_sheet(name)
            for row in (
                [line.split(",") for line in content.splitlines()] if isinstance(content, str) else content
            ):
                sheet.append(row)
    return book


def saved(book, tmp_path):
    book.save(tmp_path / "s.xlsx")
    return tmp_path / "s.xlsx"


def load(path, **options):
    return load_scenario(path, ReadOptions(**options))


def faults(path, read=load, **options):
    """Each problem as the user sees it, but for the temporary folder's name."""
    with pytest.raises(InputError) as error:
        read(path, **options)
    prefix = f"{path}/" if path.is_dir() else f"{path.parent}/"
    return [str(problem).replace(prefix, "") for problem in error.value.problems]


def every_field():
    """A scenario that gives each field of the models somewhere."""
    first = position("A-FO", base="İzmir", hire_months=2, max_hires=3, hire_line_load=-1 / 6, attrition=0.041)
    first |= {"takes_graduates": False, "leave_owed": -0.8, "min_hire_class": 2, "hire_uses": {"SIM": 1.125}}
    first["costs"] |= {"hire": 5, "trainee_month": 50, "leave": 1, "right_seat": 0, "unpaid_leave": 7}
    second = position(
        "A-CA", hire_months=None, max_right_seat=1.5, unpaid_leave_share=0.1, hours_per_pilot=70
    )
    second |= {"block_hours": {**second["demand"], "2031-01": 1234.567}, "demand": None}
    return scenario_data(
        first,
        second,
        format_version=1,
        model="operational",
        transitions=[
            route("A-FO", "A-CA", id="007", line_load=0.1, min_class=2, uses={"SIM": 2, "TRI": 0.5})
        ],
        joins=[{"position": "A-FO", "month": "2027-02", "count": 1, "line_load": 0.05, "uses": {}}],
        departures=[{"position": "A-CA", "month": "2027-03", "count": 1, "pilot": "0123", "reason": "other"}],
        graduates=[
            {"seat": "first_officer", "month": "2027-02", "count": 2, "class": "Aug-27", "position": "A-FO"},
            {"seat": "captain", "month": "2029-02", "count": 0, "academy": "NO"},
        ],
        pins=[
            {"month": "2027-01", "position": "A-FO", "hires": 2},
            {"month": "2027-01", "position": "A-FO", "leave": 0.5},
            {"month": "2027-01", "from": "A-FO", "to": "A-CA", "id": "007", "count": 0},
        ],
        academies=[{"id": "NO", "positions": ["A-CA", "A-FO"]}],
        resources=[
            {"id": "SIM", "capacity": 9, "capacity_by_month": {"2027-02": 0}},
            {"id": "TRI", "capacity": 1e-7},
        ],
        roster=[
            {
                "pilot": "=1+1",
                "position": "A-FO",
                "seniority": 1,
                "in_seat_since": "1999-05",
                "bids": ["A-CA"],
            },
            {"pilot": "1E+05", "position": "A-CA", "seniority": 2, "in_seat_since": "2020-01", "bids": []}
            | {"retirement_month": "2061-12", "hours": 1500.5, "furloughed_since": "2026-11"}
            | {"hired": "1979-03", "fte": 0.75},
        ],
        policy={
            "notice_months": 0,
            "frozen_months": 1,
            "change_price": None,
            "look_ahead_months": 2,
            "service_level": 0.95,
            "attrition_from_history": False,
            "uncertainty": {},
            "retirement_age": 65,
            "complements": [{"over_hours": 8.5, "captains": 1, "first_officers": 2}],
            "awards": {"seat_lock_months": 24, "unbid_vacancies": "leave_open", "bypass_pay": 1250.5},
        },
    )


def told(read, *arguments, **options):
    """What was read, and its notices without the names of the file and its folders."""
    with collected_notices() as notices:
        result = read(*arguments, **options)
    return result, [re.sub(r"^[^,:]*/(s\.xlsx, sheet )?", "", str(each)) for each in notices]


def edited(path, part, change, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w", method) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return path
