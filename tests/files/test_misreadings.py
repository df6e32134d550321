"""Each kind of silent misreading, in other forms than those of the files in faulty/."""

import json
import re
from datetime import date, time, timedelta

import pytest
from openpyxl.styles import Font
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tests.files.samples import DEMAND, SHEETS, edited, faults, folder, load, saved, told, workbook, write
from tests.support.builders import scenario_data

HEAD = ["position", "month", "count"]
GRID = [["position", "2027-01", "2027-02"], ["A-FO", 8, 9], ["A-CA", 10, 11]]
POSITIONS = ["id", "fleet", "seat", "pilots", "costs.month", "costs.shortage"]
PINS = "month,position,hires\n2027-01,A-FO,9"


def positions(*headings, first=(), second=(), pay=(100, 200)):
    return [
        [*POSITIONS, *headings],
        ["A-FO", "A", "FO", 10, pay[0], 90_000, *first],
        ["A-CA", "A", "CA", 12, pay[1], 90_000, *second],
    ]


def read(tmp_path, book=None, **sheets):
    return told(load, saved(book or workbook(**sheets), tmp_path))


def months(entries):
    return [entry.month for entry in entries]


def with_saved_values(tmp_path, formulas, values, *, flagged):
    """A's demand in February as formulas, with these values saved for them."""
    rows = [GRID[0], *([*row[:2], formula] for row, formula in zip(GRID[1:], formulas, strict=True))]
    path, values = saved(workbook(demand=rows, Workings=[[5]]), tmp_path), iter(values)
    edited(
        path,
        "xl/worksheets/sheet3.xml",
        lambda xml: re.sub(rb"<v ?/>|<v></v>", lambda _: b"<v>%d</v>" % next(values), xml),
    )
    return edited(
        path, "xl/workbook.xml", lambda xml: xml if flagged else xml.replace(b'fullCalcOnLoad="1"', b"")
    )


@pytest.mark.parametrize(
    ("formulas", "values", "flagged"),
    [
        (["=ROUND(B2,0)", "=ROUND(B3,0)"], [0, 0], True),
        (["=B2+1", "=B3*1.1"], [9, 0], True),
        (["=B2+1", "=Workings!$A$1*2"], [9, 0], False),
    ],
)
def test_a_saved_zero_that_was_never_calculated_is_refused(tmp_path, formulas, values, flagged):
    found = faults(with_saved_values(tmp_path, formulas, values, flagged=flagged))
    assert ["never calculated" in fault for fault in found] == [True] * values.count(0)


@pytest.mark.parametrize("flagged", [False, True])
def test_a_calculated_zero_is_read(tmp_path, flagged):
    scenario, notices = told(load, with_saved_values(tmp_path, ["=B2+1", "=B3-10"], [9, 0], flagged=flagged))
    assert scenario.positions[1].demand["2027-02"] == 0
    assert any("C3: is a formula whose saved 0" in notice for notice in notices) == flagged


@pytest.mark.parametrize(
    "name",
    [
        "Old - Pins",
        "Dave - Pins",
        "Pins (2)",
        "Copy of Pins",
        "Pins old",
        "Last year - Departures",
        "Leavers (draft)",
    ],
)
def test_another_version_of_a_sheet_is_not_read_and_is_told(tmp_path, name):
    scenario, [notice] = read(tmp_path, **{name: PINS if "Pins" in name else [HEAD, ["A-FO", "2027-02", 1]]})
    assert (scenario.pins, scenario.departures) == ([], [])
    assert notice.startswith(f"{name}: ")


def test_prefixes_of_sheets_and_files(tmp_path):
    leavers = [HEAD, ["A-FO", "2027-02", 1]]
    scenario, notices = read(tmp_path, **{"HR - Departures": leavers})
    assert (len(scenario.departures), notices) == (1, ["HR - Departures: is read as Departures"])
    [fault] = faults(saved(workbook(**{"Dave - Departures": leavers}), tmp_path))
    assert "may or may not be the departures in force" in fault
    files = {
        f"draft plan-{name}": text
        for name, text in (SHEETS | {"# Pins": PINS, "Backup - Pins": PINS}).items()
    }
    assert load(folder(tmp_path, **dict.fromkeys(SHEETS), **files)).pins == []


def test_a_sheet_that_could_be_several_gets_no_single_hint(tmp_path):
    [fault] = faults(folder(tmp_path, Sheet1="position,month,count\nA-FO,2027-01,1"))
    assert "it has the columns of Joins or Departures or" in fault
    [fault] = faults(folder(tmp_path / "s", positions=None, Crew=SHEETS["positions"]))
    assert "if 'Crew' holds the positions, name it Positions" in fault


def test_leavers_on_several_sheets_count_once(tmp_path):
    scenario, notices = read(
        tmp_path,
        departures=[[*HEAD, "pilot"], ["A-FO", "2027-02", 1, "P1"], ["A-CA", "2027-02", 1]],
        Leavers="Staff no,Name,Fleet,Rank,Leaving date,Status\nP1,Al B,A,FO,2027-01-31\n"
        "P2,Cy D,A,CPT,2027-01-31\nP3,Ed F,A,CPT,2027-01-31\nP4,Gil H,A,FO,2027-01-15,Withdrawn",
        Retirements=[HEAD, ["A-FO", "2027-01", 2]],
    )
    assert [(each.pilot, each.position, each.count, each.reason) for each in scenario.departures] == [
        ("P1", "A-FO", 1, None),
        (None, "A-CA", 0, None),
        ("P2", "A-CA", 1, None),
        ("P3", "A-CA", 1, None),
        (None, "A-FO", 2, "retirement"),
    ]
    assert "Leavers, cell A2: is on an earlier sheet too, and counts once" in notices
    [fault] = faults(
        saved(
            workbook(departures=[HEAD, ["A-FO", "2027-02", 1]], Leavers=[HEAD, ["B", "2027-02", 1]]), tmp_path
        )
    )
    assert "sheet Leavers, cell A2: departures[1].position: unknown position 'B'" in fault


def test_columns_that_are_adopted_or_dropped_are_told(tmp_path):
    rows = positions("Leave", "Average attrition", "Total pilots", "Comment (HR)", first=(25, 0.04, 22, "x"))
    rows[0][3] = "# of pilots"
    scenario, notices = read(tmp_path, positions=[row[:8] + row[9:] for row in rows])
    first = scenario.positions[0]
    assert (first.pilots, first.costs.leave, first.attrition, len(notices)) == (10, 25, 0.04, 4)
    assert "positions, cell G1: 'Leave' is read as a sum of money, costs.leave" in notices
    rows[0][3] = "pilots"
    scenario, notices = read(tmp_path, positions=rows)
    assert scenario.positions[0].pilots == 10
    assert "positions, cell I1: the column 'Total pilots' is not read" in notices


def test_a_second_column_of_settings_is_told(tmp_path):
    scenario, [notice] = read(tmp_path, settings=SHEETS["settings"].replace("starts,3", "starts,3,5"))
    assert scenario.policy.training_starts == 3
    assert notice == "settings, cell C5: is a second figure for its setting, and is not read"


def test_only_a_sheet_of_retirements_alone_gives_that_reason(tmp_path):
    leavers = "position,month,count\nA-FO,2027-02,1"
    files = {f"retirement study-{name}": text for name, text in (SHEETS | {"Departures": leavers}).items()}
    scenario = load(folder(tmp_path, **dict.fromkeys(SHEETS), **files))
    assert scenario.departures[0].reason is None


def test_a_heading_with_a_percent_sign(tmp_path):
    def attrition(*figures):
        book = workbook(positions=positions("Attrition %", first=figures[:1], second=figures[1:]))
        book["positions"]["G3"].number_format = "0%" if figures[1] == 0.02 else "General"
        return saved(book, tmp_path)

    assert [each.attrition for each in load(attrition(4.1, 0.5)).positions] == [0.041, 0.005]
    assert [each.attrition for each in load(attrition("4%", 0.02)).positions] == [0.04, 0.02]
    assert "could be a share or a percentage" in faults(attrition(0, 0.5))[0]


@pytest.mark.parametrize(
    ("sheets", "pay"),
    [
        ({"# Rates": [["7,5"]]}, "7,000"),
        ({"departures": [[*HEAD, "pilot", "Notes"], ["A-FO", "2027-02", 1, "7,8", "1,5"]]}, "7,000"),
        ({"demand": [GRID[0], ["A-FO", "8,5", 9], GRID[2]]}, "7,000"),
        ({"settings": SHEETS["settings"].replace("test-air", "737.8")}, "7.000"),
    ],
)
def test_what_is_no_evidence_for_a_decimal_mark(tmp_path, sheets, pay):
    [fault] = faults(saved(workbook(positions=positions(pay=(pay, 200)), **sheets), tmp_path))
    assert "could be" in fault


@pytest.mark.parametrize("pay", ["£7,000", "€7.000", "7.000 €", "$7,000", "7,000 GBP", "£7k"])
def test_money_has_no_three_decimals(tmp_path, pay):
    for attrition in ("4,5%", "4.5%"):
        scenario, _ = read(tmp_path, positions=positions("attrition", first=[attrition], pay=(pay, 200)))
        assert scenario.positions[0].costs.month == 7000


def test_two_currencies_are_told(tmp_path):
    _, [notice] = read(tmp_path, positions=positions(pay=("£70", "$120")))
    assert "is in $ and other costs are in £" in notice


def test_a_name_in_json_shows_no_decimal_mark(tmp_path):
    data = scenario_data(airline="7,8")
    data["positions"][0] |= {"pilots": "1.250", "seat": "FO", "max_hires": 7.000000000000001}
    [position] = load(write(tmp_path / "s.json", json.dumps(data))).positions
    assert (position.pilots, position.max_hires) == (1.25, 7)


def test_the_order_of_dates_comes_from_what_is_read_and_from_the_nearest(tmp_path):
    joins, roster = (
        [HEAD, ["A-FO", "01/02/2027", 1]],
        "pilot,position,seniority,in seat since\nP,A-FO,1,12/25/2019",
    )
    [fault] = faults(
        saved(workbook(joins=[["Printed", "12/25/2026"], *joins], Log=[["12/25/2026"]]), tmp_path)
    )
    assert "give --date-order" in fault
    scenario, notices = read(tmp_path, joins=joins, roster=roster)
    assert months(scenario.joins) == ["2027-01"]
    assert notices[0] == "joins, cell B2: read month-first, as the dates of another sheet are"
    firsts = [*joins, ["A-FO", "01/03/2027", 1], ["A-FO", "01/04/2027", 1]]
    assert months(read(tmp_path, joins=firsts, roster=roster)[0].joins) == ["2027-02", "2027-03", "2027-04"]


def test_dates_that_a_spreadsheet_may_have_swapped_are_told(tmp_path):
    _, notices = read(tmp_path, joins=[HEAD, ["A-FO", date(2027, 1, 2), 1], ["A-FO", "25/02/2027", 1]])
    assert notices[0].startswith("joins, cell B2: is a real date, while dates after the 12th are text")


def test_a_day_given_as_a_number_counts_from_the_workbooks_own_origin(tmp_path):
    book = workbook(joins=[HEAD, ["A-FO", (date(2027, 2, 1) - date(1904, 1, 1)).days, 1]])
    book.epoch = CALENDAR_MAC_1904
    assert months(read(tmp_path, book)[0].joins) == ["2027-02"]


def test_a_year_of_two_digits_lies_back_for_an_entry_and_ahead_for_a_retirement(tmp_path):
    head = ["pilot", "position", "seniority", "in seat since", "retirement"]
    rows = [head, ["P", "A-FO", 1, "May-79", date(1949, 6, 15)], ["Q", "A-FO", 2, "May-19", "Jun-79"]]
    pilots = read(tmp_path, roster=rows)[0].roster
    assert [(each.in_seat_since, each.retirement_month) for each in pilots] == [
        ("1979-05", "2049-06"),
        ("2019-05", "2079-06"),
    ]
    [fault] = faults(saved(workbook(roster=[head, ["P", "A-FO", 1, "May-79", "Jun-85"]]), tmp_path))
    assert "must be a retirement still to come" in fault


def test_a_change_on_a_months_last_day_counts_from_the_next_month(tmp_path):
    end = date(2027, 1, 31)
    book = workbook(
        joins=[HEAD, ["A-FO", "31/01/2027", 1]],
        departures=[HEAD, ["A-FO", "31.12.2026", 1], ["A-FO", date(2027, 1, 30), 1], ["A-FO", end, 1]],
        absences=[[*HEAD, "until"], ["A-FO", end, 1, "29 Feb 2028"]],
        graduates=[["seat", "month", "count"], ["FO", end, 1]],
        furlough_notices=[HEAD, ["A-FO", end, 1]],
    )
    book["departures"]["B4"].number_format = "mmm-yy"
    scenario, notices = read(tmp_path, book)
    assert months([*scenario.joins, *scenario.absences, *scenario.furlough_notices]) == ["2027-02"] * 3
    assert months([*scenario.departures, *scenario.graduates]) == ["2027-01"] * 4
    assert scenario.absences[0].until == "2028-03"
    assert any("B4: holds a month's last day but shows the month alone" in each for each in notices)


@pytest.mark.parametrize(
    ("sheet", "span", "outcome"),
    [
        ("positions", "E2:E3", lambda scenario: scenario.positions[1].costs.month == 100),
        ("demand", "B2:C2", lambda scenario: scenario.positions[0].demand["2027-02"] == 8),
        ("block_hours", "B2:B3", lambda scenario: scenario.positions[1].block_hours["2027-01"] == 8),
        ("demand", "B2:B3", None),
        ("block_hours", "B2:C2", None),
        ("joins", "C2:C3", None),
    ],
)
def test_a_merged_figure_holds_for_each_only_where_it_cannot_be_a_sum(tmp_path, sheet, span, outcome):
    sheets = {"demand": None, "block_hours": GRID} if sheet == "block_hours" else {"demand": GRID}
    joins = [HEAD, ["A-FO", "2027-01", 4], ["A-CA", "2027-01"]][: 3 if sheet == "joins" else 2]
    book = workbook(positions=positions("hours per pilot", first=[70], second=[70]), joins=joins, **sheets)
    book[sheet].merge_cells(span)
    if outcome:
        scenario, [notice] = read(tmp_path, book)
        assert outcome(scenario)
        assert "merged" in notice
    else:
        assert "could be for each or for all together" in faults(saved(book, tmp_path))[0]


def test_what_is_hidden_or_struck_through_counts_and_is_told_once(tmp_path):
    book = workbook(joins=[HEAD, *[["A-FO", "2027-01", 1]] * 4], pins=PINS, positions=positions())
    for row in (2, 4, 5):
        book["joins"].row_dimensions[row].hidden = True
    book["positions"].column_dimensions["D"].hidden = True
    book["pins"].sheet_state = "hidden"
    book["settings"]["A5"].font = book["demand"]["C3"].font = Font(strike=True)
    scenario, notices = read(tmp_path, book)
    assert (len(scenario.joins), len(scenario.pins)) == (4, 1)
    assert {notice.partition(";")[0] for notice in notices} == {
        "joins, cell A2: is hidden, but counts (likewise in rows 4, 5)",
        "positions, cell D2: is hidden, but counts (likewise in row 3)",
        "pins: is hidden, but is read",
        "settings, cell B5: is struck through, but counts",
        "demand, cell C3: is struck through, but counts",
    }


def test_an_odd_cell_that_nothing_reads_spoils_nothing(tmp_path):
    odd = [time(6), timedelta(hours=30), "_xD83D_", 12345]
    book = workbook(demand=GRID, joins=[[*HEAD, "Notes"], *(["A-FO", "2027-01", 1, each] for each in odd)])
    book.iso_dates = True
    book["joins"]["H3"], book["joins"]["F2"], book["demand"]["G2"] = 17, "ask Jo", "too low?"
    broken = re.compile(rb't="n"><v>12345')
    path = edited(
        saved(book, tmp_path), "xl/worksheets/sheet4.xml", lambda xml: broken.sub(b't="s"><v>999', xml)
    )
    scenario, notices = told(load, path)
    assert (len(scenario.joins), [each.demand for each in scenario.positions]) == (4, DEMAND)
    assert "joins, cell F2: is beside the table, and is not read (likewise in row 3)" in notices
    assert len(told(load, folder(tmp_path, log="", scrap='"open'))[1]) == 2


def test_a_spreadsheets_rounding_is_no_fault(tmp_path):
    demand = "position,2027-01,2027-02\nA-FO,-1.1E-16,9.000000000000002\nA-CA,10,11"
    joins = "position,month,count,pass rate\nA-FO,2027-01,6.999999999999999,1.0000000000000002"
    scenario = load(folder(tmp_path, demand=demand, joins=joins))
    assert (scenario.joins[0].count, scenario.joins[0].pass_rate) == (7, 1)
    assert scenario.positions[0].demand == {"2027-01": 0, "2027-02": 9.000000000000002}


@pytest.mark.parametrize("stored", [b"10417", b"10417.0"])
def test_an_id_keeps_the_zeros_of_its_format_however_it_is_stored(tmp_path, stored):
    book = workbook(departures=[[*HEAD, "pilot"], ["A-FO", "2027-01", 1, 10417]])
    book["departures"]["D2"].number_format = "000000"
    path = edited(
        saved(book, tmp_path), "xl/worksheets/sheet4.xml", lambda xml: xml.replace(b"10417", stored)
    )
    assert load(path).departures[0].pilot == "010417"


LAYOUTS = {
    "year once above": ",2026,2027\nposition,Dec,Jan,Feb\nA-FO,1,8,9\nA-CA,1,10,11",
    "year above numbers": "position,2027,2027,Total\n,1,2\nA-FO,8,9,17\nA-CA,10,11,21",
    "year beside": "Year,Month,A-FO,A-CA\n2027,Jan,8,10\n,Feb,9,11",
    "year in a list": "position,year,month,pilots\nA-FO,2027,1,8\nA-FO,2027,2,9\n"
    "A-CA,2027,1,10\nA-CA,2027,2,11",
    "summaries": "position,Unit,Jan-27,Feb-27,Q1,FY27,2027,Peak,Avg\nA-FO,FTE,8,9,1,1,1,1,1\n"
    "A-CA,FTE,10,11\nMean,,9,10",
    "by fleet and seat": "Fleet,Rank,Jan-27,Feb-27\nA,First Officer,8,9\nA,CPT,10,11",
    "units": "position,Jan-27,Feb-27\n,(pilots),(pilots)\nA-FO,8,9\nA-CA,10,11",
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_more_layouts_of_months(tmp_path, layout):
    read = [each.demand for each in load(folder(tmp_path, demand=layout)).positions]
    assert [{month: figures[month] for month in figures if month > "2027"} for figures in read] == DEMAND


@pytest.mark.parametrize(
    ("demand", "cause"),
    [
        (",2027\nposition,Dec,Jan,Feb\nA-FO,1,8,9\nA-CA,1,10,11", "starts a new year"),
        ("fleet,2027-01,2027-02\nA,8,9", "could be for each seat or for both"),
        ("position,Jan-27,Feb-27,Mra-27\nA-FO,8,9,1\nA-CA,10,11,1", "must be a month"),
    ],
)
def test_layouts_that_are_ambiguous(tmp_path, demand, cause):
    assert cause in faults(folder(tmp_path, demand=demand))[0]


def test_a_first_workbook_in_a_planners_own_words(tmp_path):
    sheets = {
        "positions": "Fleet,Rank,Base,Headcount,Monthly cost (GBP),Shortage cost,Hours per pilot\n"
        + "".join(f"A320,{seat},{base},9,1,2,70\n" for base in ("LGW", "MAN") for seat in ("Captain", "F/O")),
        "demand": None,
        "block_hours": "Fleet,Base,Jan-27,Feb-27\n320,LGW,500,510\n320,MAN,600,610",
        "transitions": "From,To,Duration (months),Cost\nA320 FO LGW,A320 Captain MAN,3,5",
    }
    scenario = load(folder(tmp_path, **sheets))
    assert [each.block_hours["2027-01"] for each in scenario.positions] == [500, 500, 600, 600]
    assert scenario.transitions[0].key == ("A320-FO-LGW", "A320-CA-MAN", None)
    listed = [f"A320,{base},{month},9" for base in ("LGW", "MAN") for month in ("Jan-27", "Feb-27")]
    scenario = load(
        folder(tmp_path, **sheets | {"block_hours": "\n".join(["Fleet,Base,Month,Hours", *listed])})
    )
    assert [each.block_hours for each in scenario.positions] == [{"2027-01": 9, "2027-02": 9}] * 4
    found = faults(folder(tmp_path, **sheets | {"block_hours": "Fleet,Jan-27,Feb-27\nA320,500,510"}))
    assert "the fleet A320 needs a base; its bases are LGW, MAN" in found[0]
