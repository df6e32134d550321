"""SSIM files and sheets of legs as forecasts. Every schedule here is made up."""

import gzip
import io
import json
import re
import zipfile
from base64 import b64encode
from collections import Counter
from datetime import UTC, date, datetime, time, timedelta

import pytest
from click.testing import CliRunner
from openpyxl import Workbook

from pilotplan.cli.main import main
from pilotplan.domain.parsing import parse_scenario
from pilotplan.files.events import load_events
from pilotplan.files.options import ColumnMapping, ReadOptions
from pilotplan.files.schedules import forecast, ssim_records
from pilotplan.files.schedules.leg_cells import read_clock, read_offset, read_weekdays
from tests.files.samples import faults, load, told, write
from tests.support.builders import position, scenario, scenario_data
from tests.support.command import pilotplan, saved
from tests.support.schedules import (
    Leg,
    flights_day_by_day,
    random_legs,
    section,
    sheet_text,
    ssim_lines,
    ssim_text,
)
from tests.web.desks import desk_in_thread

COMPLEMENTS = [
    {"over_hours": 12, "captains": 2, "first_officers": 2},
    {"over_hours": 8, "captains": 1, "first_officers": 2},
]
YEAR_END = date(2027, 12, 31)
TIME = datetime(2026, 12, 1, tzinfo=UTC)
LEGS = "Flight,Date,Aircraft type,STD UTC,STA UTC"


def fleet(name, aircraft, *types, **more):
    return {"fleet": name, "aircraft": aircraft, "hours_per_aircraft": 300, "types": list(types), **more}


def airline_of(*fleets, **fields):
    positions = [
        position(
            f"{each['fleet']}-{seat}-{each.get('base', 'all')}", hours_per_pilot=60, base=each.get("base")
        )
        | {"demand": None}
        for each in fleets
        for seat in ("CA", "FO")
    ]
    return parse_scenario(scenario_data(fleets=list(fleets), **fields) | {"positions": positions})


AIRLINE = airline_of(
    fleet("A320", 2, "320", "32N"), fleet("A330", 1, "333"), policy={"complements": COMPLEMENTS}
)


def entries(path, airline=AIRLINE, **options):
    events = load_events(path, ReadOptions(**options), scenario=airline, time=TIME)
    return [entry for event in events for entry in event.data.to_data()["entries"]]


def hours(path, **options):
    return [each["block_hours"] for each in entries(path, **options)]


def ssim(tmp_path, *legs, **more):
    return write(tmp_path / "s27.ssim", ssim_text(legs, **more))


def sheet(tmp_path, *lines):
    return write(tmp_path / "export.csv", "\n".join(lines))


def notices_of(path, **options):
    return "\n".join(told(entries, path, **options)[1])


def zipped(**files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.mark.parametrize(("seed", "mode"), [(1, "U"), (2, "L"), (3, "L")])
def test_hours_and_seats_equal_a_second_parsers(tmp_path, monkeypatch, seed, mode):
    # Small blocks put records on both sides of many edges.
    monkeypatch.setattr(ssim_records, "_BLOCK", 7_777)
    legs = [Leg(last=YEAR_END), *random_legs(seed, 300)]
    path = ssim(tmp_path, *legs, mode=mode, last=YEAR_END)
    flown, captains, first_officers = Counter(), Counter(), Counter()
    for (code, month, block), flights in flights_day_by_day(path.read_text()).items():
        key, length = ("A330" if code == "333" else "A320", month), block / timedelta(hours=1)
        flown[key] += flights * length
        captains[key] += flights * length * (2 if length > 12 else 1)
        first_officers[key] += flights * length * (2 if length > 8 else 1)
    read = {(each["fleet"], each["month"]): each for each in entries(path)}
    assert len(read) == 24
    assert {key: each["block_hours"] for key, each in read.items()} == pytest.approx(flown, abs=1e-5)
    for key, each in read.items():
        seats = {"captain": captains[key] / flown[key], "first_officer": first_officers[key] / flown[key]}
        assert each["seats"] == pytest.approx(seats, abs=1e-5)
    assert entries(sheet(tmp_path, sheet_text(legs, mode))) == entries(path)


@pytest.mark.parametrize(
    ("leg", "mode", "expected"),
    [
        (Leg(), "U", [62, 56, 62]),
        (Leg(offsets=(60, -300)), "U", [62, 56, 62]),
        (Leg(offsets=(60, -300)), "L", [62, 56, 62]),
        # It lands on the day before, by the clock, and counts in the month in which it departs.
        (Leg(departs=30, offsets=(780, -600)), "L", [62, 56, 62]),
        (Leg(departs=23 * 60), "U", [62, 56, 62]),
        (Leg(first=None, last=None), "U", [62, 56, 62]),
        # The Mondays 4 and 18 January, 1 and 15 February, and 1, 15 and 29 March.
        (Leg(days="1", rate="2"), "U", [4, 4, 6]),
    ],
)
def test_a_leg_of_two_hours(tmp_path, leg, mode, expected):
    assert hours(ssim(tmp_path, leg, mode=mode)) == expected


def test_a_leg_of_exactly_the_hours_takes_no_further_pilot_and_no_complements_give_no_seats(tmp_path):
    path = ssim(tmp_path, Leg(minutes=480), Leg(minutes=720))
    assert entries(path)[0]["seats"] == {"captain": 1, "first_officer": 1.6}
    assert "seats" not in entries(path, airline_of(fleet("A320", 1, "320")))[0]


def test_all_that_does_not_count_is_named_with_its_hours(tmp_path):
    others = [
        Leg(type="TRN"),
        Leg(crew="YY"),
        Leg(owner="YY"),
        Leg(disclosure="L"),
        Leg(type="77W", minutes=60),
    ]
    path = ssim(tmp_path, Leg(), Leg(owner="YY", crew="XX", disclosure="S"), *others)
    assert hours(path) == [124, 112, 124]
    for expected in (
        "surface legs do not count: 1 leg, with 180.0 hours",
        "legs flown by the crews of YY do not count: 2 legs, with 360.0 hours",
        "code shares of other airlines' flights do not count: 1 leg",
        "belong to no fleet, so nobody is planned for them: '77W' with 90.0 block hours",
        "has no legs for A330, whose demand stays as it is",
    ):
        assert expected in notices_of(path)
    assert "no fleet has any of its aircraft types: '77W'" in faults(ssim(tmp_path, others[-1]), entries)[0]


def test_months_that_are_not_whole_are_named_and_left_out(tmp_path):
    season = {"first": date(2026, 10, 25), "last": date(2027, 3, 27)}
    path = ssim(tmp_path, Leg(**season), **season)
    assert [each["month"] for each in entries(path)] == ["2027-01", "2027-02"]
    assert "2027-03 left out: covered only in part, for 27 of 31 days" in notices_of(path)
    assert "2026-10, 2026-11, 2026-12 left out: before the plan's start" in notices_of(path)
    summer = {"first": date(2027, 3, 28), "last": date(2027, 4, 30)}
    both = ssim_lines(section([Leg(None, None)], **season), section([Leg(None, None, minutes=60)], **summer))
    assert hours(write(path, "\n".join(both))) == [62, 56, 27 * 2 + 4, 30]
    week = {"first": date(2027, 1, 4), "last": date(2027, 1, 10)}
    assert (
        "gives no whole month of the plan; 2027-01" in faults(ssim(tmp_path, Leg(**week), **week), entries)[0]
    )


def test_a_sheet_does_not_cover_the_break_between_two_seasons(tmp_path):
    seasons = Leg(last=date(2027, 3, 27)), Leg(date(2027, 10, 31), date(2027, 11, 30))
    path = sheet(tmp_path, sheet_text(seasons, "U"))
    assert [each["month"] for each in entries(path)] == ["2027-01", "2027-02", "2027-11"]
    assert "2027-10 left out: covered only in part, for 1 of 31 days" in notices_of(path)


def test_an_open_schedule_runs_to_the_plans_end(tmp_path):
    path = ssim(tmp_path, Leg(last=None), last=None)
    assert hours(path) == [62, 56, 62]
    assert "legs with no end are taken to fly until 2027-03-31" in notices_of(path)


def test_hours_go_to_bases_by_each_months_aircraft(tmp_path):
    delivery = {"id": "1", "fleet": "A320", "base": "MAN", "month": "2027-02", "count": 2}
    bases = fleet("A320", 3, "320", "321", base="LGW"), fleet("A320", 1, "320", base="MAN")
    airline = airline_of(*bases, aircraft_changes=[delivery])
    read = entries(ssim(tmp_path, Leg(), Leg(type="321", minutes=60)), airline)
    assert [(each["base"], each["block_hours"]) for each in read] == [
        *(("LGW", each) for each in (46.5 + 31, 28 + 28, 31 + 31)),
        *(("MAN", each) for each in (15.5, 28, 31)),
    ]
    own_base = sheet(
        tmp_path, "Type,From,To,Days,Block,Crew base", "320,2027-01-01,2027-01-31,daily,2:00,man"
    )
    assert entries(own_base, airline) == [
        {"fleet": "A320", "base": "MAN", "month": "2027-01", "block_hours": 62}
    ]


def test_without_a_fleet_plan_types_go_by_name_and_bases_by_pilots(tmp_path):
    positions = position("A320-FO-1", 30, base="LGW"), position("A320-FO-2", 10, base="MAN")
    read, notices = told(entries, ssim(tmp_path, Leg(type="32N")), scenario(*positions))
    assert [each["block_hours"] for each in read] == [46.5, 42, 46.5, 15.5, 14, 15.5]
    assert re.search("'32N' is read as the fleet A320.*by their pilots", " ".join(notices))


def test_a_file_of_several_airlines_needs_the_airlines_code(tmp_path):
    theirs = [Leg(minutes=600), Leg(minutes=60, crew="XX"), Leg(disclosure="L", owner="XX")]
    path = write(tmp_path / "s.txt", "\n".join(ssim_lines(section([Leg()]), section(theirs, carrier="YY"))))
    assert "which airline is yours, of XX, YY; give its code with --carrier" in faults(path, entries)[0]
    assert hours(path, carriers=("xx",)) == [93, 84, 93]
    assert "has no legs of the airline 'ZZ'" in faults(path, entries, carriers=("ZZ",))[0]


CLEAN = ssim_text([Leg(), Leg(type="333")])


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("crlf.txt", CLEAN.replace("\n", "\r\n") + "\x1a"),
        ("cr.dat", CLEAN.replace("\n", "\r")),
        ("unbroken", CLEAN.replace("\n", "")),
        ("spaced.ssim", "\ufeff\n" + CLEAN.replace("\n", "  \n\n")),
        ("utf8.ssim", CLEAN.replace("Made up", "Gökyüzü")),
        ("latin.ssim", CLEAN.replace("Made up", "Gökyüzü").encode("latin-1")),
        ("notepad.txt", CLEAN.encode("utf-16")),
        ("s.ssim.gz", gzip.compress(CLEAN.encode())),
        ("s.zip", zipped(**{"a/s.txt": CLEAN, "__MACOSX/a/._s.txt": "x"})),
        ("legs.zip", zipped(**{"legs.csv": sheet_text([Leg(), Leg(type="333")], "U")})),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_a_schedule_as_systems_save_it(tmp_path, name, content):
    assert hours(write(tmp_path / name, content)) == [62, 56, 62] * 2


def changed(line, column=None, text=""):
    """The clean file in local times, with some columns of a line replaced, or without that line."""
    lines = ssim_text([Leg(), Leg(type="333")], mode="L").splitlines()
    if column is None:
        del lines[line - 1]
    else:
        old = lines[line - 1]
        lines[line - 1] = old[: column - 1] + (text + old[column - 1 + len(text) :] if text else "")
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (changed(7, 150), "line 7: the record is too short: it must have 200 characters, got 149"),
        (changed(7, 200, "33"), "line 7: the record is too long"),
        (changed(7), "line 7, column 195: the serial number 000004 follows 000002"),
        (changed(7, 195, "      "), "line 7, column 195: the serial number must have six digits"),
        (
            changed(9, 188, "000007"),
            "line 9, column 188: the trailer's serial count must be the last record's, 000004",
        ),
        (changed(9), "ends with no trailer"),
        (changed(6, 1, "1"), "line 7: has no carrier's record"),
        (changed(7, 1, "7"), "line 7: a record's type must be 1 to 5"),
        (changed(6, 2, "X"), "line 6, column 2: the time mode must be U for UTC or L for local"),
        (changed(8, 15, "30FEB27"), "line 8, column 15: the period needs a day such as 28MAR27"),
        (changed(8, 15, "01APR27"), "line 8, column 22: the period must not end before it starts"),
        (changed(8, 29, "135    "), "line 8, column 29: the days of operation must be 1 to 7, each in"),
        (changed(8, 36, "3"), "line 8, column 36: the frequency rate"),
        (changed(8, 44, "2460"), "line 8, column 44: the aircraft's time must be from 0000 to 2400"),
        (changed(8, 66, "     "), "line 8, column 66: a local time needs its offset from UTC"),
        (changed(8, 193, "0?"), "line 8, column 193: the date variation"),
        (ssim_text([]), "has no legs that the airline's own pilots fly"),
        (gzip.compress(CLEAN.encode())[:-20], "cannot be unpacked"),
        (gzip.compress(b"{}"), "which is no SSIM or CSV file"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 150 else "",
)
def test_a_faulty_file_names_the_place_and_the_cause(tmp_path, content, fault):
    [found] = faults(write(tmp_path / "s", content), entries)
    assert fault in found


def test_times_that_look_wrong_are_told(tmp_path):
    notices = notices_of(write(tmp_path / "s.ssim", changed(7, 58, "0900")))
    assert "line 7: its date variation does not fit its times" in notices
    assert "line 7: takes over 20 hours" in notices


def test_serial_numbers_start_again_when_their_digits_run_out(tmp_path):
    lines = [line for line in CLEAN.splitlines() if line[0] in "235"]
    lines[-1] = f"{lines[-1][:187]}000002E"
    serials = (999_998, 999_999, 2, 3)
    content = "\n".join(f"{line[:194]}{serial:06}" for line, serial in zip(lines, serials, strict=True))
    assert hours(write(tmp_path / "s.ssim", content)) == [62, 56, 62] * 2


def test_limits_and_wrong_uses(tmp_path, monkeypatch):
    path = ssim(tmp_path, *[Leg()] * 30)
    assert "holds a schedule, not a scenario" in faults(path, load)[0]
    assert "give --scenario" in faults(path, entries, airline=None)[0]
    assert "holds 2 files" in faults(write(tmp_path / "s.zip", zipped(a=CLEAN, b=CLEAN)), entries)[0]
    vast = write(tmp_path / "legs.csv.gz", gzip.compress(b"a" * 6 * 2**20))
    assert "unpacks to more than the limit" in faults(vast, entries)[0]
    monkeypatch.setattr(forecast, "MAX_BLOCK_HOURS", 1000)
    assert "gives A320 1,860 block hours in 2027-01, and the limit is 1,000" in faults(path, entries)[0]
    monkeypatch.setattr(ssim_records, "MAX_SCHEDULE_RECORDS", 30)
    assert "more than the limit of 30 records" in faults(path, entries)[0]


def test_a_workbook_of_dated_legs_with_real_times(tmp_path):
    book = Workbook()
    book.active.append(["Flight", "Date", "Dep", "Arr", "Departure time", "Arrival time", "A/C type"])
    for day in range(33):
        book.active.append(
            ["XX1", date(2027, 1, 1) + timedelta(day), "LGW", "JFK", time(23, 30), time(1), 320]
        )
    book.active.append([cell.value for cell in book.active[2]])
    book.save(path := tmp_path / "winter.xlsx")
    assert hours(path) == [46.5]
    for expected in ("2027-02 left out: covered only in part", "taken to be in one zone", "counts once"):
        assert expected in notices_of(path)


def test_a_sheet_with_other_headings_takes_a_mapping(tmp_path):
    path = sheet(tmp_path, "Muster;Von;Bis;Tage;Dauer", "320;01.01.2027;31.01.2027;1234567;1,5")
    columns = {"Muster": "type", "Von": "first_day", "Bis": "last_day", "Tage": "days", "Dauer": "block_time"}
    assert hours(path, columns=ColumnMapping(columns)) == [46.5]


@pytest.mark.parametrize(
    ("lines", "fault"),
    [
        ([LEGS, "XX1,2027-01-01,320,25:00,0900"], "cell D2: must be a time such as 07:30"),
        ([LEGS, "XX1,2027-01-01,,0700,0900"], "cell C2: the leg needs a value for type"),
        ([LEGS, "XX1,n/a,320,0700,0900"], "cell B2: needs a day"),
        ([LEGS, "XX1,2027-01,320,0700,0900"], "cell B2: must be a day"),
        ([LEGS, "XX1,01/02/2027,320,0700,0900"], "give --date-order"),
        (
            [LEGS.replace("UTC", "local"), "XX1,2027-01-01,320,0700,0900"],
            "cell D1: local times give no leg's length",
        ),
        (["Date,Type,STD", "2027-01-01,320,0700"], "row 1: the column 'arrival' is missing"),
        (["Date,Type,Block", "2027-01-01,320,135"], "cell C2: must be one leg's length"),
        (
            ["From,To,Days,Type,Block", "2027-02-01,2027-01-01,1,320,1"],
            "cell B2: the period must not end before",
        ),
        (
            ["From,To,Days,Type,Block", "2027-01-01,2027-02-01,1-5,320,1"],
            "cell C2: could be two days or a range",
        ),
        (["Date,Type,Block,Operator", "2027-01-01,320,1,", "2027-01-01,320,1,YY"], "which airline is yours"),
    ],
)
def test_a_faulty_sheet_names_the_cell_and_the_cause(tmp_path, lines, fault):
    [found] = faults(sheet(tmp_path, *lines), entries)
    assert fault in found


@pytest.mark.parametrize(
    ("read", "meant", "spellings"),
    [
        (read_clock, (450, None), ["07:30", "0730", 730, 730.0, "7.30", 7.3, "7:30 AM", "07:30+1", 0.3125]),
        (read_clock, (1170, None), ["7:30pm", "19:30:00", "2027-01-05 19:30", timedelta(minutes=1170)]),
        (read_clock, (450, -300), ["07:30-05:00", "2027-01-05T07:30:00-0500"]),
        (read_offset, 330, ["+05:30", "+0530", 530, 5.5, "5,5", "UTC+5:30"]),
        (read_offset, -60, ["-0100", -100, -1, "\u22121"]),
        (
            read_weekdays,
            0b0010101,
            ["1.3.5..", "1 3 5", 135, "1030500", "1010100", "M-W-F--", "Mon, Wed, Fri"],
        ),
        (read_weekdays, 0b0011111, ["Mon-Fri", "X67", "YYYYYNN", 1111100, "daily except Sat Sun"]),
        (read_weekdays, 0b0010100, [30500, "..3.5..", 10100]),
    ],
)
def test_spellings_in_a_sheet_of_legs(read, meant, spellings):
    assert [read(each) for each in spellings] == [meant] * len(spellings)


def test_convert_gives_events_that_change_the_plan(tmp_path):
    file, path = saved(tmp_path / "s.json", AIRLINE.to_data()), ssim(tmp_path, Leg(type="333", minutes=600))
    arguments = ["-", "--scenario", str(file), "--time", "2026-12-01"]
    printed = pilotplan("convert", path, *arguments).stdout
    assert json.loads(printed)[0]["data"]["entries"] == entries(path)
    assert CliRunner().invoke(main, ["convert", "-", *arguments], input=path.read_bytes()).stdout == printed
    assert pilotplan("whatif", file, path).exit_code == 0


def test_the_page_loads_a_zipped_schedule(tmp_path):
    two = ssim_lines(section([Leg(type="333", minutes=600), Leg(type="77W")]), section([Leg()], carrier="YY"))
    content = b64encode(zipped(**{"s27.ssim": "\n".join(two)})).decode()
    answers = {"file_name": "s27.zip", "file": content, "carriers": "XX"}
    with desk_in_thread(saved(tmp_path / "s.json", AIRLINE.to_data()), gap=0.05) as desk:
        assert b"with 180.0 block hours" in desk.form("load", "preview", answers=answers).body
        desk.confirm("load", answers=answers)
        demand = {
            row["position"]: row["demand"] for row in desk.settled()[1]["rows"] if row["month"] == "2027-01"
        }
    assert demand["A330-CA-all"] == pytest.approx(310 / 60, abs=1e-3)
    assert demand["A330-FO-all"] == pytest.approx(2 * 310 / 60, abs=1e-3)
