"""Made-up HR exports and seniority lists as they come, and column mappings."""

import json

import pytest

from pilotplan.files.events import load_events
from pilotplan.files.mappings import load_mapping
from pilotplan.files.options import ReadOptions
from pilotplan.files.rosters import load_roster
from pilotplan.files.scenarios import save_scenario
from pilotplan.files.spelling.hr_words import reason_in
from tests.files.samples import faults, told, write
from tests.support.builders import position, scenario
from tests.support.command import pilotplan

AIRLINE = scenario(
    position("A320-FO-L", base="LGW"),
    position("A320-CA-L", base="LGW"),
    position("A320-CA-M", base="MAN"),
    position("B787-CA"),
)
LEAVERS = "Employee ID,Job Title,Fleet,Location,Termination Date,Status"


def rows(path, **given):
    return [event.data.to_data() for event in load_events(path, **{"scenario": AIRLINE, **given})]


def sheet(tmp_path, *lines, name="export.csv"):
    return write(tmp_path / name, "\n".join(lines))


def test_an_export_gives_ids_positions_days_and_reasons_and_nothing_personal(tmp_path):
    content = (
        "Terminations\nStart Date,01/01/2027\n\n"
        "Employee,Employee ID,Position,Business Title,Aircraft,Location,Hire Date,Date of Birth,"
        "Last Day of Work,Termination Date,Primary Reason,Transaction Status\n"
        "Al Şahin,021,P-1 Al Bee,Training Captain,A321neo,MAN,03/15/2010,04/02/1970,05/01/2027,05/31/2027,"
        "Involuntary > Medical (heart),Successfully Completed\n"
        "Cy Dee,022,P-2,Cabin Manager,A320,MAN,,,TBC\nPage 1 of 2\n"
        "Ed Fox,023,P-3,Captain,787-9,LGW,,,06/02/2027,,Moving to Peru,In Progress\nCount:,3"
    )
    path = write(tmp_path / "export.csv", content.encode("cp1254"))
    read, notices = told(rows, path)
    assert [list(row.values()) for row in read] == [
        ["test-air", "021", "A320-CA-M", "2027-05-01", "other"],
        ["test-air", "023", "B787-CA", "2027-06-02", "other"],
    ]
    said = " ".join(notices)
    assert [word for word in ("ahin", "Bee", "Fox", "1970", "heart", "Peru") if word in said] == []
    assert "'Cabin Manager' is no pilot's job" in said
    assert "the status is 'In Progress', but the row counts" in said


@pytest.mark.parametrize(
    ("reason", "texts"),
    [
        ("retirement", ["Voluntary > Early Retirement", "Age 65", "Medical retirement"]),
        ("resignation", ["Resigned", "Voluntary - Other", "Joining another airline", "Relocation"]),
        ("other", ["Other", "Involuntary", "Loss of licence", "End of contract"]),
        (None, ["Return to Spain", "?"]),
    ],
)
def test_reasons_in_free_words(reason, texts):
    assert [reason_in(text) for text in texts] == [reason] * len(texts)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1,Second Officer,A320,LGW,2027-01-31", "must be a captain's or a first officer's title"),
        ("1,Captain,A350,LGW,2027-01-31", "no position has the fleet 'A350'; the fleets are A320, B787"),
        ("1,Captain,A320,BRS,2027-01-31", "the fleet A320 has no base 'BRS'; its bases are LGW, MAN"),
        ("1,Captain,A320,,2027-01-31", "the fleet A320 needs a base"),
        ("1,Captain,,LGW,2027-01-31", "the fleet could be A320, B787"),
        ("1,Captain,A320,LGW,2027-01-31,Z4", "must be a status such as approved or withdrawn"),
        (
            "1,Captain,A320,LGW,2027-01-31,Rescinded\n1,Captain,A320,LGW,2027-01-31,Approved",
            "contradicts row 2",
        ),
    ],
)
def test_what_cannot_be_told_is_refused(tmp_path, row, cause):
    [fault] = faults(sheet(tmp_path, LEAVERS, row), rows)
    assert cause in fault


def test_names_are_not_taken_for_ids(tmp_path):
    [fault] = faults(sheet(tmp_path, "Employee,Position,Last day", '"Dee, Cy",B787-CA,2027-01-31'), rows)
    assert "cell A1: holds names, which are not kept" in fault


def test_a_start_and_an_end_do_not_show_whether_a_pilot_leaves_or_is_away(tmp_path):
    lines = ("Emp No,Position,Start date,End date", "1,B787-CA,2027-01-01,2027-03-31")
    assert "give --kind" in faults(sheet(tmp_path, *lines), rows)[0]
    assert rows(sheet(tmp_path, *lines, name="Sickness.csv"))[0]["until"] == "2027-04"
    assert rows(sheet(tmp_path, *lines, name="Leavers.csv"))[0]["last_day"] == "2027-03-31"


@pytest.mark.parametrize(
    ("headings", "values", "withdrawn"),
    [
        ("Status,Request status", "Active,Rescinded", True),
        ("Reason", "Resignation withdrawn", True),
        ("Reason", "Medical withdrawn", None),
    ],
)
def test_a_withdrawal_is_found_where_exports_put_it(tmp_path, headings, values, withdrawn):
    [row] = rows(sheet(tmp_path, f"pilot,position,month,{headings}", f"P,B787-CA,2027-01,{values}"))
    assert row.get("withdrawn") == withdrawn


def test_a_rescinded_notice_gives_way_to_a_new_one(tmp_path):
    both = ["1,Captain,787,,2027-01-31,Rescinded", "1,Captain,787,,2027-06-30,Approved"]
    for lines in (both, both[::-1]):
        [row] = rows(sheet(tmp_path, LEAVERS, *lines))
        assert (row["last_day"], row.get("withdrawn")) == ("2027-06-30", None)


@pytest.mark.parametrize(
    ("name", "content", "taken_back"),
    [
        ("classes", "class,seat,month,count,Status\nC,FO,2027-05,8,Cancelled", {"count": 0}),
        ("courses", "course,position,month,count,Status\nC,B787-CA,2027-05,8,Cancelled", {"count": 0}),
        ("absences", "pilot,position,month,Status\nP,B787-CA,2027-05,Denied", {"withdrawn": True}),
        ("pins", "month,position,hires,Status\n2027-05,B787-CA,1,Withdrawn", {"released": True}),
    ],
)
def test_a_status_takes_back_a_row_of_any_kind(tmp_path, name, content, taken_back):
    [row] = rows(sheet(tmp_path, content, name=f"{name}.csv"))
    assert taken_back.items() <= row.items()


def test_a_rows_identity_is_that_of_its_fact(tmp_path):
    figures = ("hires", "leave", "overtime", "furloughs", "recalls")
    pins = [f"2027-01,B787-CA,{',' * index}1" for index in range(len(figures))]
    head = f"month,position,{','.join(figures)}"
    assert len(rows(sheet(tmp_path, head, *pins, name="pins.csv"))) == len(figures)
    [fault] = faults(sheet(tmp_path, head, *pins, pins[2][:-1] + "2", name="pins.csv"), rows)
    assert "contradicts row 4" in fault
    one_id = ("pilot,position,month,absence", "P,B787-CA,2027-01,Sick", "Q,B787-CA,2027-01,Sick")
    assert "give each its own id" in faults(sheet(tmp_path, *one_id), rows)[0]


def test_a_default_that_stands_in_for_n_a_is_told(tmp_path, caplog):
    rows(sheet(tmp_path, "pilot,position,month,until,share", "P,B787-CA,2027-01,n/a,n/a"))
    [message] = caplog.messages
    assert message.endswith("cell E2: 'n/a' is read as not given, so the default of 1 holds")


def test_a_seniority_list(tmp_path):
    path = sheet(
        tmp_path,
        "Rank;Pilot;File number;Dom;Eqp;Pos;DOH;Seat date;Status;Bid 1",
        "1;Al Bee;10.0;LGW;320.0;FO;1.2.1999;1.3.2015;Active;320 CA MAN",
        "2;Cy Dee;11;;;;;;Retired",
        "3;Ed Fox;12;MAN;787;CA;1.2.2001;1.3.2016;LTD",
    )
    rostered, notices = told(load_roster, path, scenario=AIRLINE)
    assert [
        (each.pilot, each.seniority, each.position, each.in_seat_since, each.bids) for each in rostered.roster
    ] == [
        ("10", 1, "A320-FO-L", "2015-03", ["A320-CA-M"]),
        ("12", 3, "B787-CA", "2016-03", []),
    ]
    assert rows(path)[0]["pilots"] == rostered.to_data()["roster"]
    assert "export.csv, cell A3: the status is 'Retired', so the row is not read" in notices


def test_a_furloughed_pilot_with_no_date_has_been_so_since_before_the_start(tmp_path):
    head = "Sen,Emp,Position,DOH,Status,Furlough date"
    pilots = [
        "1,7,B787-CA,2001-01,Furloughed,2026-03",
        "2,8,B787-CA,2002-01,Furloughed",
        "3,9,B787-CA,2003-01",
    ]
    path = sheet(tmp_path, head, *pilots)
    rostered, notices = told(load_roster, path, scenario=AIRLINE)
    assert [each.furloughed_since for each in rostered.roster] == ["2026-03", "2026-12", None]
    assert "export.csv, cell E3: the furlough has no date, and is taken to begin in 2026-12" in notices
    assert rows(path)[0]["pilots"] == rostered.to_data()["roster"]


def test_a_forecast_by_fleet_and_seat_finds_its_position(tmp_path):
    [forecast] = rows(sheet(tmp_path, "Fleet,Seat,Base,Jan-27", "320,CA,MAN,9"))
    assert forecast["entries"] == [{"position": "A320-CA-M", "month": "2027-01", "pilots": 9}]


HTML = """<html><style>td {}</style><table><tr><td colspan=3>Leavers</table><table>
<tr><th>Position<th>Emp<br>no<th>Last&nbsp;day</tr>
<tr><td rowspan="2"><b>B787-CA</b></td><td>007</td><td>31/01/2027</td></tr>
<tr><td>8</td><td>01/02/2027</td></tr></table>"""
XML = """<?xml version="1.0"?><Workbook><Worksheet ss:Name="Report"><Table>
<Row><Cell><Data>Position</Data></Cell><Cell ss:Index="3"><Data>Emp no</Data></Cell>
<Cell><Data>Last day</Data></Cell></Row>
<Row><Cell ss:MergeDown="1"><Data>B787-CA</Data></Cell><Cell/><Cell><Data ss:Type="String">007</Data>
<Comment><Data>x</Data></Comment></Cell><Cell><Data>2027-01-31T00:00:00.000</Data></Cell></Row>
<Row><Cell ss:Index="3"><Data ss:Type="Number">8.0</Data></Cell><Cell><Data>2027-02-01</Data></Cell></Row>
</Table></Worksheet></Workbook>"""
TEXT = "Position;Emp no;Last day\nB787-CA;007;31.1.2027\nB787-CA;8;1.2.2027"


@pytest.mark.parametrize("content", [HTML, XML, TEXT], ids=["html", "xml", "text"])
def test_exports_that_are_only_named_as_workbooks(tmp_path, content):
    assert [list(row.values())[1:] for row in rows(write(tmp_path / "export.xls", content))] == [
        ["007", "B787-CA", "2027-01-31"],
        ["8", "B787-CA", "2027-02-01"],
    ]


@pytest.mark.parametrize(
    "cell", ["<td colspan=99999>x", "<td rowspan=9999999 colspan=16000>x<tr>" * 200, "<td " * 99999]
)
def test_a_vast_or_broken_page_is_refused(tmp_path, cell):
    assert len(faults(write(tmp_path / "export.xls", f"<table><tr>{cell}"), rows)) == 1


FOREIGN = (
    "Nr;Name;Muster;Funktion;Ort;Ende;Position",
    "7;Al Bee;32N;SO;Gatwick;01/02/2027;x",
    "8;Cy Dee;32N;CDT;;;y",
)


def test_a_mapping_is_saved_edited_and_used_again(tmp_path):
    export, saved = sheet(tmp_path, *FOREIGN), tmp_path / "hr.yaml"
    flags = ["--column", "nr=pilot", "--column", "Ende=last_day", "--date-order", "day-first"]
    assert (
        pilotplan("convert", export, "-", *flags, "--kind", "resignation", "--save-columns", saved).exit_code
        == 2
    )
    draft = saved.read_text()
    assert "Bee" not in draft
    for heading, title in {"Muster": "fleet", "Funktion": "seat", "Ort": "base"}.items():
        draft = draft.replace(f"{heading}: null", f"{heading}: {title}")
    values = "values: {seat: {so: first_officer, CDT: skip}, base: {Gatwick: LGW}}\n"
    write(
        saved,
        draft.replace("Position: position", "Position: skip") + values + "position: '{base}/{fleet}{seat}'",
    )
    save_scenario(AIRLINE, tmp_path / "airline.json")
    for flags, name in (
        (["--scenario", tmp_path / "airline.json"], "A320-FO-L"),
        (["--airline", "test-air"], "LGW/32NFO"),
    ):
        [event] = json.loads(pilotplan("convert", export, "-", "--columns", saved, *flags).stdout)
        assert event["data"] == {
            "airline": "test-air",
            "pilot": "7",
            "position": name,
            "last_day": "2027-02-01",
        }


def test_a_mapping_for_an_export_leaves_the_scenario_beside_it_alone(tmp_path):
    airline = scenario(departures=[{"position": "A-FO", "month": "2027-02", "count": 1}])
    save_scenario(airline, tmp_path / "s")
    flags = ["--column", "Position=skip", "--column", "Fleet=base", "--column", "Ende=last_day"]
    assert json.loads(pilotplan("convert", tmp_path / "s", "-", *flags).stdout) == airline.to_data()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            "columns:\n  Ende: last_dya",
            "line 2: columns.Ende: unknown column 'last_dya'; did you mean 'last_day'?",
        ),
        ("colums: {}", "unknown field; did you mean 'columns'?"),
        ("position: '{fleet.__class__}'", "may hold only {fleet}, {seat} and {base}"),
    ],
)
def test_a_faulty_mapping(tmp_path, content, cause):
    [fault] = faults(write(tmp_path / "hr.yaml", content), load_mapping)
    assert cause in fault


def test_a_heading_that_the_mapping_misses_is_told(tmp_path):
    reading = ReadOptions(columns=load_mapping(None, ["Grund=reason"]))
    _, notices = told(rows, sheet(tmp_path, "pilot,position,month", "P,B787-CA,2027-01"), reading=reading)
    assert notices == ["export.csv: has no column 'Grund', which the mapping names"]
