"""HR's list: birth dates, dates of hire, part time and head counts. The files in people/ are made up."""

import json
import logging
import re
import shutil
from base64 import b64encode
from datetime import date
from pathlib import Path

import pytest

from pilotplan.files.events import load_events
from pilotplan.files.options import ReadOptions
from pilotplan.files.rosters import load_with_roster
from pilotplan.files.scenarios import load_scenario
from tests.files.samples import SHEETS, faults, folder, load, saved, told, workbook, write
from tests.support import command
from tests.support.builders import position, scenario, scenario_data
from tests.support.command import pilotplan
from tests.web.desks import desk_in_thread

PEOPLE = Path(__file__).parent / "people"
HEAD = "Staff no,Sen #,Date of birth,Date of hire,Fleet,Rank,FTE"
AT_65 = scenario(position("A-CA"), policy={"retirement_age": 65})
SETTINGS = SHEETS["settings"] + "retirement_age,65\n"


def listed(tmp_path, *rows, head=HEAD):
    return write(tmp_path / "hr-list.csv", "\n".join([head, *rows]))


def pilots(path, airline=AT_65, **options):
    [event] = load_events(path, ReadOptions(**options), scenario=airline)
    return event.data.to_data()["pilots"]


def without_head_count(entry):
    return {name: value for name, value in entry.items() if name != "pilots"}


def test_a_list_as_hr_keeps_it_gives_the_roster_and_the_head_counts(tmp_path):
    meridian = json.loads((PEOPLE / "meridian-people.json").read_text())
    positions = [without_head_count(position(**each)) for each in meridian["positions"]]
    data = scenario_data(*positions, joins=meridian["joins"], policy={"retirement_age": 65})
    file, hr_list = command.saved(tmp_path / "s.json", data), PEOPLE / "meridian-hr-list.csv"
    assert pilotplan("convert", file, tmp_path / "whole", "--roster", hr_list).exit_code == 0
    expected = scenario(*(position(**each) for each in meridian["positions"]), roster=meridian["roster"])
    whole = load_scenario(tmp_path / "whole")
    assert whole.roster == expected.roster
    assert [each.pilots for each in whole.positions] == [each["pilots"] for each in meridian["positions"]]
    # The list also stands in the scenario's folder under its own name, or is sent as events.
    (tmp_path / "whole" / "roster.csv").unlink()
    shutil.copy(hr_list, tmp_path / "whole" / "hr-list.csv")
    assert load_scenario(tmp_path / "whole") == whole
    assert load_events(hr_list, scenario=whole)[0].data.pilots == expected.roster


def test_birth_dates_retire_two_captains_and_the_third_works_half_time(tmp_path):
    file = write(tmp_path / "s.yaml", (PEOPLE / "17-birth-dates.yaml").read_text() + "  retirement_age: 65\n")
    pilotplan("convert", file, tmp_path / "s.json", "--roster", PEOPLE / "17-birth-dates.csv")
    rows = json.loads(pilotplan("solve", tmp_path / "s.json", "--json").stdout)["rows"]
    assert [row["pilots"] for row in rows] == [3, 2, 1, 1, 1, 1]
    assert [row["shortage"] for row in rows] == [0.5, 1.5, 2.5, 2.5, 2.5, 2.5]
    assert pilotplan("award", file, "--roster", PEOPLE / "17-birth-dates.csv").exit_code == 0


@pytest.mark.parametrize(
    ("born", "retires"),
    [
        ("28/02/1971", "2036-02"),
        ("31.12.71", "2036-12"),
        ("14-Mar-99", "2064-03"),
        ("14-Mar-03", "2068-03"),
        ("1972-02-29", "2037-02"),
        ("26378", "2037-03"),
        ("1971-06-30T00:00:00Z", "2036-06"),
    ],
)
def test_retirement_is_in_the_month_of_the_birthday(tmp_path, born, retires):
    [pilot] = pilots(listed(tmp_path, f"P1,1,{born},14/03/78,A,CPT,80%"))
    assert pilot == {"pilot": "P1", "position": "A-CA", "seniority": 1, "fte": 0.8} | {
        "hired": "1978-03",
        "in_seat_since": "1978-03",
        "retirement_month": retires,
    }


def test_a_workbooks_real_dates_and_a_stated_retirement_that_goes_first(tmp_path):
    rows = [
        ["Staff no", "Sen #", "DOB", "Seat date", "Position", "Retire date", "FTE"],
        ["P1", 1, date(1970, 5, 31), "2010-01", "A-CA", None, 100],
        ["P2", 2, date(1970, 5, 31), "2010-01", "A-CA", "2030-01", 50],
    ]
    read = load(saved(workbook(settings=SETTINGS, roster=rows), tmp_path))
    assert [(each.retirement_month, each.fte) for each in read.roster] == [("2035-05", 1), ("2030-01", 0.5)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("P1,1,31/02/1971,2001-01-15,A,CPT,1", "cell C2: must be a birth date"),
        ("P1,1,17/O8/1971,2001-01-15,A,CPT,1", "cell C2: must be a birth date"),
        ("P1,1,07/08/1971,2001-01-15,A,CPT,1", "cell C2: this birth date can be read in two ways"),
        ("P1,1,1971-08-31T22:00:00Z,2001-01-15,A,CPT,1", "--time-zone"),
        ("P1,1,17/08/2071,2001-01-15,A,CPT,1", "cell C2: must be the birth date of a pilot aged 16 to 100"),
        ("P1,17/08/1971,2001-01-15,A,CPT,1", "cell B2: holds a date where none belongs"),
        ("P1,1,,,17/08/1971,CPT,1", "cell E2: holds a date where none belongs"),
        ("P1,1,x,07/08/1971,,A,CPT,1", "cell H2: has no heading above it"),
    ],
)
def test_no_error_quotes_a_birth_date(tmp_path, caplog, row, cause):
    caplog.set_level(logging.DEBUG)
    [fault] = faults(listed(tmp_path, row, "P2,2,1980-05-20,2005-01-15,A,CPT,1"), pilots)
    assert cause in fault
    assert not re.search("71|August|July|08", fault + " ".join(caplog.messages).replace(str(tmp_path), ""))


@pytest.mark.parametrize(
    ("born", "airline", "notice"),
    [
        ("17/08/1971", scenario(position("A-CA")), "that takes policy.retirement_age"),
        ("17/O8/1971", scenario(position("A-CA")), "that takes policy.retirement_age"),
        ("", AT_65, "cell C2: has no birth date"),
        ("01/01/1900", AT_65, "cell C2: has no birth date"),
    ],
)
def test_a_pilot_left_without_a_retirement_is_told(tmp_path, born, airline, notice):
    [pilot], notices = told(pilots, listed(tmp_path, f"P1,1,{born},2001-01-15,A,CPT,1"), airline)
    assert "retirement_month" not in pilot
    assert notice in " ".join(notices)
    assert "1971" not in f"{pilot}{notices}"


def test_a_pilot_past_the_age_is_told(tmp_path):
    _, notices = told(pilots, listed(tmp_path, "P1,1,17/08/1960,2001-01-15,A,CPT,1"))
    assert any("cell C2: the pilot is past the retirement age" in each for each in notices)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("2001-01-15,A,CPT,1.5", "cell G2: .*must be 1 or less"),
        ("soon,A,CPT,1", "cell D2: .*must be a month"),
    ],
)
def test_a_bad_fte_or_date_of_hire_is_one_fault(tmp_path, cells, cause):
    [fault] = faults(listed(tmp_path, f"P1,1,17/08/1971,{cells}"), pilots)
    assert re.search(cause, fault)


def test_an_uploaded_birth_date_reaches_no_file_log_or_answer(tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    file = command.saved(tmp_path / "s.json", AT_65.to_data())

    def upload(born):
        content = b64encode(f"{HEAD}\nP1,1,{born},14/03/2001,A,CPT,0.5\n".encode()).decode()
        return {"file_name": "hr-list.csv", "file": content}

    with desk_in_thread(file, gap=0.05) as desk:
        refused = desk.form("load", "preview", answers=upload("37/08/1971"))
        shown = desk.form("load", "preview", answers=upload("17/08/1971"))
        saved_answer = desk.confirm("load", answers=upload("17/08/1971"))
        current, plan = desk.settled()
        seen = [refused.body, shown.body, saved_answer, current, plan, desk.page()]
    assert (refused.status, current["roster"][0]["retirement_month"]) == (400, "2036-08")
    stored = [path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()]
    assert any(b"2036-08" in each for each in stored)
    everything = str([seen, stored, caplog.messages])
    assert not re.search(r"08/1971|1971-08\b", everything)
    assert upload("17/08/1971")["file"] not in everything


def test_head_counts_leave_out_those_who_are_gone_furloughed_or_still_in_training(tmp_path):
    more = [
        {},
        {"fte": 0.5, "retirement_month": "2027-01"},
        {"retirement_month": "2026-12"},
        {"furloughed_since": "2026-06"},
        {"pilot": "left"},
        {"in_seat_since": "2027-01"},
        {"in_seat_since": "2027-01"},
        {"in_seat_since": "2027-03"},
    ]
    data = scenario_data(
        without_head_count(position()),
        position("A-CA", pilots=7),
        roster=[
            {"pilot": f"p{number}", "position": "A-FO", "seniority": number, "in_seat_since": "2020-01"}
            | each
            for number, each in enumerate(more)
        ],
        departures=[{"position": "A-FO", "month": "2026-11", "count": 1, "pilot": "left"}],
        joins=[{"position": "A-FO", "month": "2027-01", "count": 1}],
    )
    read, notices = told(load, command.saved(tmp_path / "s.json", data))
    assert [(each.pilots, each.furloughed) for each in read.positions] == [(3, 1), (7, 0)]
    assert notices[0].endswith("head counts are taken from the roster: 3 for A-FO")
    assert notices[1].endswith("list their classes as joins: 1 for A-FO")


def test_sheets_need_head_counts_only_where_there_is_no_roster(tmp_path):
    positions = "id,fleet,seat,costs.month,costs.shortage\nA-FO,A,FO,100,1000\nA-CA,A,CA,200,2000\n"
    sheets = folder(tmp_path, settings=SETTINGS, positions=positions)
    assert faults(sheets) == ["positions.csv, row 1: the column 'pilots' is missing"]
    roster = listed(tmp_path, "P1,1,17/08/1971,2001-01-15,A,CPT,1")
    assert [each.pilots for each in load_with_roster(sheets, roster, ReadOptions()).positions] == [0, 1]
    shutil.copy(roster, sheets)
    assert [each.pilots for each in load(sheets).positions] == [0, 1]
