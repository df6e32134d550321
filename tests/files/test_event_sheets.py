import json
from datetime import UTC, datetime

import pytest

from pilotplan.files.events import load_events
from pilotplan.files.rosters import load_roster
from tests.files.samples import SHEETS, faults, folder, load, saved, workbook, write

TIME = datetime(2026, 12, 1, tzinfo=UTC)
ROSTER = "Staff no,Name,Position,Seniority,In seat since,Bids\n7,Ann,a-fo,1,May-19,A-CA\n"
PILOT = {"pilot": "7", "position": "A-FO", "seniority": 1, "in_seat_since": "2019-05", "bids": ["A-CA"]}
IN_PILOTS = [
    {"position": "A", "month": "2027-01", "pilots": 8.5},
    {"position": "A", "month": "2027-02", "pilots": 9},
]
IN_HOURS = [{"fleet": "B", "base": "X", "month": "2027-01", "block_hours": 900}]


def read(path, **given):
    return load_events(path, **{"airline": "air", "time": TIME, **given})


@pytest.mark.parametrize(
    ("name", "content", "kind", "data"),
    [
        ("x", "Position;Month;Demand\nA;Jan-27;8,5\nA;Feb-27;9", "forecast", {"entries": IN_PILOTS}),
        ("x", "position,Jan-27,Feb-27,Mar-27\nA,8.5,9,", "forecast", {"entries": IN_PILOTS}),
        ("forecast_v2", "month,A\n2027-01,8.5\n2027-02,9", "forecast", {"entries": IN_PILOTS}),
        ("x", "fleet,base,2027-01\nB,X,900", "forecast", {"entries": IN_HOURS}),
        ("x", "fleet,base,month,block hours\nB,X,2027-01,900:00", "forecast", {"entries": IN_HOURS}),
        (
            "x",
            "Pilot,Position,Last working day,Reason,Withdrawn\n007,A,31/01/2027,Retired,no\nTotal,,,1",
            "resignation",
            {
                "pilot": "007",
                "position": "A",
                "last_day": "2027-01-31",
                "reason": "retirement",
                "withdrawn": False,
            },
        ),
        (
            "x",
            "class,seat,month,count\nCafe\u0301\xa01,F/O,08/2027,12",
            "graduation",
            {"class": "Café 1", "seat": "first_officer", "month": "2027-08", "count": 12},
        ),
        ("x", ROSTER.replace("a-fo", "A-FO"), "roster", {"pilots": [PILOT]}),
        (
            "Pins",
            "month,position,hires\n2027-01,A,2",
            "pin",
            {"month": "2027-01", "position": "A", "hires": 2},
        ),
    ],
)
def test_a_sheet_shows_its_kind_by_name_or_columns(tmp_path, name, content, kind, data):
    [event] = read(write(tmp_path / f"{name}.csv", content))
    assert (event.kind, event.time, event.data.to_data()) == (kind, TIME, {"airline": "air", **data})


def test_rows_may_name_their_airline_and_time_and_a_repeat_has_the_same_ids(tmp_path):
    rows = "airline,time,pilot,position,month\na,2026-01-02 9:30,P,A,2027-01\n"
    rows += "b,2026-01-02T12:00+03:00,P,A,2027-02"
    events = load_events(write(tmp_path / "x.csv", rows))
    assert [(each.airline, f"{each.time:%d %H:%M %Z}") for each in events] == [
        ("a", "02 09:30 UTC"),
        ("b", "02 09:00 UTC"),
    ]
    assert load_events(tmp_path / "x.csv") == events
    assert events[0].id != events[1].id


def test_a_workbook_may_hold_several_kinds_and_kind_picks_one(tmp_path):
    sheets = {"Leavers": "pilot,position,month\nP,A,2027-01", "Roster": ROSTER}
    path = saved(workbook(**dict.fromkeys(SHEETS), **sheets), tmp_path)
    assert [event.kind for event in read(path)] == ["resignation", "roster"]
    whole = folder(tmp_path, roster=ROSTER.replace("Name", "Notes"))
    assert [event.kind for event in read(whole, airline=None)] == ["snapshot"]
    assert [event.kind for event in read(whole, kind="forecast")] == ["forecast"]


def test_a_long_sheet_is_split_into_events_that_kafka_takes(tmp_path):
    rows = "".join(f"{'P' * 90}{number},2027-01,1\n" for number in range(8000))
    events = read(write(tmp_path / "x.csv", "position,month,pilots\n" + rows))
    assert sum(len(event.data.entries) for event in events) == 8000
    assert max(len(json.dumps(event.to_data())) for event in events) < 500_000


LEAVERS = "pilot,position,month"


@pytest.mark.parametrize(
    ("content", "given", "cause"),
    [
        (f"{LEAVERS}\nP,A,2027-01", {"airline": None}, "names no airline; give --airline"),
        (f"{LEAVERS},airline\nP,A,2027-01,b", {}, "is 'b', but --airline is 'air'"),
        (
            f"{LEAVERS},withdrwn\nP,A,2027-01,yes",
            {},
            "cell D1: unknown column 'withdrwn'; did you mean 'withdrawn'?",
        ),
        (f"{LEAVERS}\nP,A,2027-01\nP,A,2027-02", {}, "contradicts row 2"),
        (
            f"{LEAVERS},time\nP,A,2027-01,2027-01-01",
            {"not_after": TIME},
            "cell D2: x[0].time: is in the future",
        ),
        (f"{LEAVERS}\nP,A,", {}, "row 2: x[0]: give month or last_day"),
        ("pilot,position,last_day\nP,A,01/02/2027", {}, "give --date-order"),
        ("position,month,count\nA,2027-01,1", {}, "give --kind"),
        ("position,month\nA,2027-01", {"kind": "resignation"}, "the column 'pilot' is missing"),
        ("fleet,seat,2027-01\nB,FO,9", {}, "a forecast for one seat must name the position"),
        (
            "fleet,seat,month,block_hours\nB,FO,2027-01,9",
            {},
            "a forecast for one seat must name the position",
        ),
        ("position,2027-01\nA,-1", {}, "cell B2: x[0].pilots: must be 0 or more"),
        ("position,month,demand,pilots\nA,2027-01,8,9", {}, "the column 'pilots' is given twice"),
    ],
)
def test_refusals(tmp_path, content, given, cause):
    [fault] = faults(write(tmp_path / "x.csv", content), read, **given)
    assert cause in fault


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("crew.csv", ROSTER),
        ("crew.json", json.dumps([PILOT])),
        ("crew.jsonl", json.dumps(PILOT)),
        ("crew.yaml", json.dumps({"roster": [PILOT]})),
    ],
)
def test_a_roster_joins_a_scenario_and_is_checked_against_it(tmp_path, name, content):
    scenario = load(folder(tmp_path))
    rostered = load_roster(write(tmp_path / name, content), scenario=scenario)
    assert rostered.to_data() == scenario.to_data() | {"roster": [PILOT]}
    [fault] = faults(write(tmp_path / name, content.replace("A-CA", "B-CA")), load_roster, scenario=scenario)
    assert fault.startswith(f"{name}, cell F2" if name.endswith("csv") else f"{name}, line 1")
    assert "unknown position 'B-CA'" in fault


def test_sheets_of_absences_and_courses_are_told_by_their_columns(tmp_path):
    (tmp_path / "a.csv").write_text("Pilot;Position;Month;Until;Share\nP1;A-FO;Mar 2027;;50%\n")
    (tmp_path / "b.csv").write_text("Course,Position,Month,Count\nA-FO hires 2027-01,A-FO,2027-06,9\n")
    (tmp_path / "c.csv").write_text("Pilot,Position,Month,Course\nP1,A-FO,2027-03,A-FO hires 2027-01\n")
    events = [each for name in "abc" for each in load_events(tmp_path / f"{name}.csv", airline="x")]
    assert [each.kind for each in events] == ["absence", "course", "resignation"]
    assert (events[0].data.month, events[0].data.until, events[0].data.share) == ("2027-03", None, 0.5)
    assert (events[1].data.count, events[2].data.course) == (9, events[1].data.course)
