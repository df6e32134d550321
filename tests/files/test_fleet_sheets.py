"""Fleet plans in sheets. meridian is a made-up airline."""

from pathlib import Path

import pytest
from openpyxl import load_workbook

from pilotplan.domain.scenario.resolved import resolve
from pilotplan.files.events import load_events
from pilotplan.files.options import ReadOptions
from pilotplan.files.scenarios import save_scenario
from tests.files.samples import faults, folder, load, told, write
from tests.support.command import pilotplan, saved
from tests.support.fleets import delivery, fleet_airline, fleet_data

SAMPLES = Path(__file__).parent / "aircraft"
MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
SHEETS = {
    "demand": None,
    "positions": "id,fleet,seat,pilots,hours_per_pilot,costs.month,costs.shortage\nA-FO,A,FO,10,80,1,9\n",
    "fleet-plan": "Type,In service,Aircraft\nA,2020-01,3\na,2026-12,-1\nA,2027-02,1\n",
    "utilisation": f"Type,{MONTHS}\nA,400,320{',300' * 10}\n",
}


def demand(scenario):
    return {each.id: each.known_demand() for each in resolve(scenario).positions}


def test_a_planners_fleet_plan_and_utilisation_load_as_they_are():
    sheets, document = load(SAMPLES / "meridian"), load(SAMPLES / "meridian.json")
    assert sheets.fleets == document.fleets
    assert set(sheets.aircraft_changes) == set(document.aircraft_changes)
    assert demand(sheets) == demand(document)
    assert demand(sheets)["A350-FO-LGW"]["2027-12"] == pytest.approx(2 * 430 * 1.55 / 72 * 1.1)


def test_rows_before_the_start_add_up_to_the_aircraft_in_service(tmp_path):
    scenario = load(folder(tmp_path, **SHEETS))
    assert [(each.id, each.count) for each in scenario.aircraft_changes] == [("A-1", 1)]
    assert resolve(scenario).positions[0].demand_in(scenario.horizon) == [10, 12]


@pytest.mark.parametrize("name", ["again.xlsx", "again", "again.yaml"])
def test_fleets_survive_a_round_trip(name, tmp_path):
    own = {"block_hours": {"2027-02": 900}, "seats_per_flight_by_month": {"2027-02": 1.5}}
    fleets = [{"fleet": "A", "aircraft": 2, "hours_per_aircraft": 400.5, "types": ["320", "32N"]}]
    for scenario in (load(SAMPLES / "meridian.json"), fleet_airline(first_officer=own, fleets=fleets)):
        save_scenario(scenario, tmp_path / name)
        assert load(tmp_path / name) == scenario


@pytest.mark.parametrize(
    ("sheet", "old", "new", "place", "cause"),
    [
        (
            "fleet-plan",
            "2027-02,1",
            "2027-02,-3",
            "fleet-plan.csv, cell C4",
            "leaves A with -1 aircraft in 2027-02",
        ),
        ("fleet-plan", "2020-01,3", "2020-01,-3", "fleet-plan.csv, cell C2", "0 or more"),
        ("fleet-plan", "2027-02,1", "2027-02,1.5", "fleet-plan.csv, cell C4", "whole number"),
        ("fleet-plan", "2027-02,1", ",1", "fleet-plan.csv, cell B4", "missing"),
        ("fleet-plan", "A,2027-02", "B,2027-02", "fleet-plan.csv, cell A4", "'B' has no positions"),
        ("utilisation", "320", "", "utilisation.csv, cell C2", "missing: the hours for Feb"),
        ("utilisation", "320", "3200", "utilisation.csv, cell C2", "from 0 to 744"),
        ("utilisation", "\nA,", "\nB,", "fleet-plan.csv, row 2", "give the hours of 'A'"),
        ("positions", ",80,", ",,", "positions.csv, cell E2", "the hours of its aircraft need it"),
    ],
)
def test_a_fault_names_its_cell_and_cause(sheet, old, new, place, cause, tmp_path):
    found = faults(folder(tmp_path, **SHEETS | {sheet: SHEETS[sheet].replace(old, new)}))
    assert any(each.startswith(place) and cause in each for each in found), found


def test_a_workbook_with_its_demand_typed_in_may_keep_its_own_workings_on_fleets(tmp_path):
    own = {"fleet": "Tail,Seats\nG-ABCD,180\n", "fleet plan 2027": SHEETS["fleet-plan"]}
    scenario, notices = told(load, folder(tmp_path, **own))
    assert not scenario.fleets
    assert "is no whole fleet plan, and is not read" in "".join(notices)


def test_a_sheet_of_aircraft_changes_becomes_events(tmp_path):
    file = write(tmp_path / "deliveries.csv", "MSN,Type,In service,Aircraft\n9101,A,May 2027,1\n")
    (news,) = load_events(file, ReadOptions(), scenario=fleet_airline())
    assert (news.kind, news.data.to_data()) == ("aircraft", {"airline": "test-air", **delivery("9101", 4)})


def test_the_plans_workbook_has_the_flying_and_a_bridge_that_adds_up(tmp_path):
    file = saved(tmp_path / "airline.json", fleet_data())
    assert pilotplan("solve", file, "-o", tmp_path / "plan.xlsx").exit_code == 0
    book = load_workbook(tmp_path / "plan.xlsx")
    headings, *rows = book["Bridge"].values
    first = headings.index("line_pilots")
    assert rows[3][2:first] == (3, 400, 1200, 1, 80)
    assert [sum(row[first:-1]) for row in rows] == pytest.approx([row[-1] for row in rows])
    assert list(book["Flying"].values)[1][-4:] == (800, 800, 800, "first_officer")
