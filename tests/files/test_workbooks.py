"""What only a workbook has: typed cells, formulas, merges, and ways to be hostile."""

import random
import zipfile
from datetime import date, timedelta

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from pilotplan.domain.errors import InputError
from pilotplan.files.limits import MIB
from pilotplan.files.sheets import cells
from pilotplan.files.sheets.xlsx.reader import read_workbook
from tests.files.samples import DEMAND, edited, faults, folder, load, saved, workbook, write

DEMAND_PART = "xl/worksheets/sheet3.xml"
ROWS = [["position", date(2027, 1, 1), date(2027, 2, 28)], ["A-FO", 8, 9], ["A-CA", 10, 11]]
DEPARTURES = ["position", "month", "count", "pilot"]


def demands(path):
    return [position.demand for position in load(path).positions]


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
def test_real_dates(tmp_path, epoch):
    book = workbook(demand=ROWS)
    book.epoch = epoch
    book["demand"]["B1"].number_format = "[$-41F]mmm\\-yy;@"
    assert demands(saved(book, tmp_path)) == DEMAND


def test_a_month_that_the_spreadsheet_took_for_a_day_is_refused(tmp_path):
    book = workbook(departures=[DEPARTURES, ["A-FO", date(2026, 8, 27), 1]])
    book["departures"]["B2"].number_format = "d-mmm"
    [fault] = faults(saved(book, tmp_path))
    assert "cell B2" in fault
    assert "shows no year, and the spreadsheet has stored 2026-08-27" in fault


def test_ids_that_are_numbers_are_read_as_shown_and_dates_are_refused(tmp_path):
    book = workbook(departures=[DEPARTURES, ["A-FO", "2027-01", 1, 123], ["A-FO", "2027-01", 1, 45]])
    book["departures"]["D2"].number_format = "00000"
    assert [each.pilot for each in load(saved(book, tmp_path)).departures] == ["00123", "45"]
    book["departures"]["D3"] = date(2027, 3, 1)
    assert "must be text, but the cell holds the date 2027-03-01" in faults(saved(book, tmp_path))[0]


def test_block_hours_as_durations(tmp_path):
    positions = "id,fleet,seat,pilots,hours per pilot,costs.month,costs.shortage\nA-FO,A,FO,1,70,1,1"
    hours = [ROWS[0], ["A-FO", timedelta(hours=9972.5), timedelta(hours=20)]]
    read = load(saved(workbook(positions=positions, demand=None, block_hours=hours), tmp_path))
    assert read.positions[0].block_hours == {"2027-01": 9972.5, "2027-02": 20}


def test_a_formula_gives_its_saved_value_and_is_refused_without_one(tmp_path):
    rows = [*ROWS[:2], ["A-CA", 10, "=B3+1"], ["Total", "=SUM(B2:B3)", "=SUM(C2:C3)"]]
    path = saved(workbook(demand=rows), tmp_path)
    [fault] = faults(path)
    assert "cell C3" in fault
    assert "is a formula with no saved value" in fault
    edited(
        path, DEMAND_PART, lambda xml: xml.replace(b"<v />", b"<v></v>").replace(b"1</f><v>", b"1</f><v>11")
    )
    assert demands(path) == DEMAND


def test_merged_and_hidden_rows_count(tmp_path):
    book = workbook(departures=[["Leavers"], DEPARTURES, ["A-CA", "2027-01", 1], [None, "2027-02", 2]])
    sheet = book["departures"]
    sheet.merge_cells("A1:D1")
    sheet.merge_cells("A3:A4")
    sheet.row_dimensions[4].hidden = True
    assert [(each.position, each.count) for each in load(saved(book, tmp_path)).departures] == [
        ("A-CA", 1),
        ("A-CA", 2),
    ]


def test_a_far_cell_and_a_vast_link_cost_nothing(tmp_path):
    book = workbook(Workings="")
    book["Workings"]["XFD1048576"] = "x"
    link = b'</sheetData><hyperlinks><hyperlink ref="A1:XFD1048576" location="A1"/></hyperlinks>'
    assert (
        demands(edited(saved(book, tmp_path), DEMAND_PART, lambda xml: xml.replace(b"</sheetData>", link)))
        == DEMAND
    )


def after_rows(extra):
    return lambda xml: xml.replace(b"</sheetData>", b"</sheetData>" + extra())


NOISE = random.Random(1).randbytes(MIB).hex().encode()
HOSTILE = {
    "zip bomb": (after_rows(lambda: b" " * 20 * MIB), "unpacks to more than the limit"),
    "entities": (lambda xml: b'<!DOCTYPE w [<!ENTITY a "aaaa">]>' + xml, "declares XML entities"),
    "deep": (after_rows(lambda: b"<a>" * 1000), "nested deeper than the limit"),
    "endless token": (
        after_rows(lambda: b'<a b="' + NOISE * 2 + b'"/>'),
        "a single value of more than 1 MiB",
    ),
    "vast merge": (after_rows(lambda: b'<mergeCell ref="B2:XFD1048576"/>'), "limit of 2,000,000 cells"),
    "many cells": (after_rows(lambda: NOISE + b"<c></c>" * 2_000_001), "limit of 2,000,000 cells"),
    "cut XML": (lambda xml: xml[:300], "it is damaged"),
    "wild column": (lambda xml: xml.replace(b'r="B2"', b'r="ZZZZ2"'), "it is damaged"),
    "wild date": (lambda xml: xml.replace(b"46388", b"1e300"), "out of range"),
}


@pytest.mark.parametrize(("change", "cause"), HOSTILE.values(), ids=HOSTILE)
def test_hostile_workbooks_are_refused(tmp_path, change, cause):
    assert cause in faults(edited(saved(workbook(demand=ROWS), tmp_path), DEMAND_PART, change))[0]


def test_one_long_text_in_many_cells_is_refused(tmp_path):
    book = workbook(Workings=[["x" * 30_000]])
    book["Workings"].merge_cells("A1:A5000")
    assert "characters in its cells" in faults(saved(book, tmp_path))[0]


def test_too_many_sheets_rows_or_cells(tmp_path, monkeypatch):
    assert "limit of 100 sheets" in faults(saved(workbook(**{f"s{n}": "" for n in range(99)}), tmp_path))[0]
    resources = "id,capacity\n" + "".join(f"r{n},1\n" for n in range(2000))
    assert faults(folder(tmp_path, resources=resources)) == [
        "resources.csv: has more than the limit of 512 rows"
    ]
    monkeypatch.setattr(cells, "MAX_CELLS", 1000)
    assert "limit of 1,000 cells" in faults(tmp_path / "s")[0]


def test_what_is_not_a_workbook(tmp_path):
    path = saved(workbook(), tmp_path)
    content = path.read_bytes()
    assert "packed in a way" in faults(edited(path, "", None, zipfile.ZIP_BZIP2))[0]
    assert "cut short" in faults(write(path, content[:2000]))[0]
    assert "save it as .xlsx" in faults(write(path, b"\xd0\xcf\x11\xe0 old"))[0]
    assert "is not a workbook, despite its name" in faults(write(path, "<html>"))[0]
    with zipfile.ZipFile(path, "w") as other:
        other.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
    assert "save it as an Excel workbook" in faults(path)[0]


def test_a_damaged_byte_never_crashes_or_changes_a_value(tmp_path):
    content = saved(workbook(), tmp_path).read_bytes()
    expected = [sheet.lines for sheet in read_workbook(content, "s").sheets]
    chance = random.Random(2)
    refused = 0
    for _ in range(300):
        damaged = bytearray(content)
        damaged[chance.randrange(len(content))] ^= chance.randrange(1, 256)
        try:
            assert [sheet.lines for sheet in read_workbook(bytes(damaged), "s").sheets] == expected
        except InputError:
            refused += 1
    assert refused > 50
