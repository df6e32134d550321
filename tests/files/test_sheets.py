"""A scenario's sheets as people lay them out and save them."""

import pytest

from tests.files.samples import DEMAND, SHEETS, faults, folder, load, saved, workbook

LAYOUTS = {
    "down": "Month,A-FO,A-CA\nJan-27,8,10\nFeb-27,9,11",
    "down with no corner": "Demand\n\n,a-fo,a-ca\n01/2027,8,10\n02/2027,9,11",
    "down with totals": "Month,A-FO,A-CA,Total,Notes\n2027-01,8,10,18,low\n2027-02,9,11,20\nTotal,17,21,38",
    "down in bare numbers": "month,A-FO,A-CA\n202701,8,10\n202702,9,11",
    "across with no corner": ",Jan 2027,Feb 2027\nA-FO,8,9\nA-CA,10,11",
    "across under a title": "As of,2026-12-01\n,\n,Month\nPOSITION,Jan-27,Feb-27\nA-FO,8,9\n\nA-CA,10,11",
    "across with totals": "Fleet,Id,2027-02,2027-01,Total\nA,A-FO,9,8,17\nA,A-CA,11,10,21\nA Total,,20,18,38",
    "across in bare numbers": "position,202701,202702\nA-FO,8,9\nA-CA,10,11",
    "long": "Month,Position,Pilots\n2027-01,A-FO,8\n2027-01,A-CA,10\n2027-02,A-FO,9\n2027-02,A-CA,11",
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_layouts_of_months(tmp_path, layout):
    for path in (folder(tmp_path, demand=layout), saved(workbook(demand=layout), tmp_path)):
        assert [position.demand for position in load(path).positions] == DEMAND


ROWS = ["position,month,count,pilot", "A-FO,2027-02,1,007", "A-CA,2027-01,2,"]
PLAIN = "\n".join(ROWS)
SAVED = {
    "semicolons": PLAIN.replace(",", ";"),
    "tabs in UTF-16": PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "BOM and CR": PLAIN.replace("\n", "\r").encode("utf-8-sig"),
    "sep line": "sep=|\n" + PLAIN.replace(",", "|"),
    "padded quotes": "\n".join(", ".join(f'"{value}" ' for value in row.split(",")) for row in ROWS),
    "any case": PLAIN.upper().replace("A-FO", "a-fo").replace("POSITION", "Posıtıon "),  # noqa: RUF001
    "titles and footnote": f"Leavers, all fleets\nPrinted,2026-12-01\n\n{PLAIN}\n,,,\nSource: HR",
    "totals": f"{ROWS[0]}\n{ROWS[1]}\nA-FO Total,,1\n{ROWS[2]}\nGrand total,,3",
    "page break and comment": f"{ROWS[0]}\n{ROWS[1]}\n{ROWS[0]}\n# A-FO,2027-02,9\n{ROWS[2]}",
    "row numbers and notes": f",{ROWS[0]},Notes,# own\n0,{ROWS[1]},soon,x\n1,{ROWS[2]}",
    "other words": 'Employee ID,Count,Month,Position\n="007",1.0,Feb-27,A-FO\nn/a,2,01.01.2027,A-CA\xa0',
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_ways_to_save_a_list(tmp_path, content):
    assert load(folder(tmp_path, departures=content)).to_data()["departures"] == [
        {"position": "A-FO", "month": "2027-02", "count": 1, "pilot": "007"},
        {"position": "A-CA", "month": "2027-01", "count": 2},
    ]


def test_decimal_commas_in_one_file_settle_those_of_another(tmp_path):
    demand = "position;2027-01;2027-02\nA-FO;1.234;9,125\nA-CA;10;11"
    assert len(faults(folder(tmp_path, demand=demand))) == 2
    expected = {"2027-01": 1234, "2027-02": 9.125}
    assert load(tmp_path / "s", decimal="comma").positions[0].demand == expected
    positions = SHEETS["positions"].replace(",", ";").replace(";10;", ";10,5;")
    assert load(folder(tmp_path, demand=demand, positions=positions)).positions[0].demand == expected


def test_ways_to_lay_out_settings(tmp_path):
    expected = load(folder(tmp_path))
    assert (expected.policy.leave.summer, expected.policy.leave.summer_share) == ([4, 5, 6, 7, 8, 9], 0.4)
    pairs = [line.split(",") for line in SHEETS["settings"].splitlines()]
    for layout in (
        "\n".join(f"a note,{value},{name}" for name, value in pairs),
        "\n".join(",".join(row) for row in zip(*pairs[1:], strict=True)),
        "Our settings\n"
        + "\n".join(f"{name.replace('_', ' ').title()}:,{value}" for name, value in pairs[1:]),
        SHEETS["settings"].replace("summer,4-9", "Leave\npolicy.leave.summer,Apr-Sep"),
    ):
        assert load(folder(tmp_path, settings=layout)) == expected


def test_bids_in_one_column_or_several(tmp_path):
    for bids in ('bids\nP,A-FO,1,May-99,"a-ca, A-FO"', "Bid 2,Bid 1\nP,A-FO,1,May-99,A-FO,A-CA"):
        [pilot] = load(folder(tmp_path, roster=f"pilot,position,seniority,in seat since,{bids}")).roster
        assert (pilot.bids, pilot.in_seat_since) == (["A-CA", "A-FO"], "1999-05")


def test_all_faults_come_at_once_with_sheet_and_cell(tmp_path):
    book = workbook(
        settings=SHEETS["settings"].replace("starts,3", "starts,"),
        positions=SHEETS["positions"].replace("captain,12", "boss,-1").replace(",100,", ",,"),
        demand="position,2027-01,2027-02\nA-FO,8,\nA-CA,ten,11\nB-CA,1,1",
        departures="position,month,count,pilot\nA-F0,2027-01,1,P\nA-FO,Smarch,1.5,P",
    )
    assert {fault.removeprefix("s.xlsx, sheet ") for fault in faults(saved(book, tmp_path))} == {
        "settings, cell B5: policy.training_starts: missing",
        "positions, cell E2: positions[0].costs.month: missing",
        "positions, cell C3: positions[1].seat: must be 'captain' or 'first_officer', got 'boss'",
        "positions, cell D3: positions[1].pilots: must be 0 or more, got -1",
        "demand, cell C2: positions[0].demand: 'A-FO' has no figure for 2027-02",
        "demand, cell B3: positions[1].demand.2027-01: must be a number, got 'ten'",
        "demand, cell A4: unknown position 'B-CA'; did you mean 'A-CA'?",
        "departures, cell A2: departures[0].position: unknown position 'A-F0'; did you mean 'A-FO'?",
        "departures, cell B3: departures[1].month: must be a month such as 2027-08, Aug-27 or 08/2027, "
        "got 'Smarch'",
        "departures, cell C3: departures[1].count: must be a whole number, got 1.5",
        "departures, cell D3: departures[1].pilot: has the same pilot as row 2",
    }


HEAD = "position,month,count"
REFUSED = {
    "misspelt column": (
        {"joins": f"{HEAD},line lod\nA-FO,2027-01,1,1"},
        "D1: unknown column 'line lod'; did you",
    ),
    "missing column": (
        {"joins": "position,month\nA-FO,2027-01\nA-FO,2027-02"},
        "the column 'count' is missing",
    ),
    "repeated column": (
        {"joins": f"{HEAD},Count\nA-FO,2027-01,1,2"},
        "D1: the column 'count' is given twice",
    ),
    "no headings": ({"joins": "A-FO,2027-01,1"}, "has no row of headings"),
    "headings sorted down": ({"joins": f"A-CA,2027-01,1\nA-FO,2027-01,1\n{HEAD}"}, "A1: looks like data"),
    "shifted row": ({"joins": f"{HEAD}\nA-FO,2027-01,1,5"}, "D2: has no heading above it"),
    "open quote": (
        {"joins": f'{HEAD},notes\nA-FO,2027-01,1,"x\nA-FO,2027-02,1,y'},
        "line 2: has a quotation",
    ),
    "failed export": ({"departures": ""}, "departures.csv: is empty"),
    "error value": ({"departures": f"{HEAD},pilot\nA-FO,2027-01,1,#N/A"}, "holds the spreadsheet error #N/A"),
    "rounded id": ({"departures": f"{HEAD},pilot\nA-FO,2027-01,1,1.23E+11"}, "has rounded this to a number"),
    "dash": ({"joins": f"{HEAD}\nA-FO,2027-01,-"}, "a dash could mean 0 or nothing"),
    "misspelt sheet": ({"departues": PLAIN}, "unknown sheet; did you mean 'Departures'?"),
    "second list": ({"departures": PLAIN, "departures 2028": PLAIN}, "did you mean 'Departures'?"),
    "two of a sheet": ({"book-Demand": SHEETS["demand"]}, "already holds the demand"),
    "no settings": ({"settings": None}, "has no sheet Settings"),
    "no positions": ({"positions": "id,fleet"}, "lists no positions"),
    "misspelt setting": ({"settings": SHEETS["settings"] + "notice monts,1"}, "A10: unknown setting"),
    "repeated setting": ({"settings": SHEETS["settings"] + "Months,1"}, "A10: months: is given twice"),
    "spilt setting": ({"settings": SHEETS["settings"].replace("40%", "0,4")}, "put quotes around a value"),
    "repeated month": ({"demand": "position,2027-01,2027-02,Feb-27\nA-FO,1,2,3\nA-CA,1,2"}, "D1: the month"),
    "repeated figure": (
        {"demand": SHEETS["demand"] + "A-FO,,3"},
        "C4: positions[0].demand.2027-02: is given",
    ),
    "nameless figures": ({"demand": SHEETS["demand"] + ",3,4"}, "B4: belongs to no position"),
    "no month": ({"demand": SHEETS["demand"].replace("2027-02", "n/a")}, "C1: needs a value"),
    "bad month": ({"demand": SHEETS["demand"].replace("2027-02", "Feb")}, "C1: must be a month"),
    "gap down": (
        {"demand": "month,A-FO,A-CA\n2027-01,1,1\n2027-02,1"},
        "C3: positions[1].demand: 'A-CA' has no",
    ),
}


@pytest.mark.parametrize(("sheets", "cause"), REFUSED.values(), ids=REFUSED)
def test_one_mistake_is_one_fault(tmp_path, sheets, cause):
    [fault] = faults(folder(tmp_path, **sheets))
    assert cause in fault


def test_a_planners_own_sheets_are_passed_over(tmp_path, caplog):
    book = workbook(**{"Workings": "a,b\n1,2", "Notes": "x", "# Departures": PLAIN})
    assert load(saved(book, tmp_path)) == load(folder(tmp_path))
    assert [message.split("sheet ")[1] for message in caplog.messages] == [
        "Workings: is no part of a scenario, and is not read"
    ]
