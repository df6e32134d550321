"""Made-up files that once were misread or refused, through the commands that a planner would run."""

import json
from pathlib import Path

import pytest

from pilotplan.files.rosters import load_roster
from pilotplan.files.scenarios import load_scenario
from tests.support.builders import event, scenario_data
from tests.support.command import pilotplan, saved

FAULTY = Path(__file__).parent / "faulty"
LEAVER = {"position": "A320-CA", "month": "2027-02", "count": 1}
MONTHS = ("2027-01", "2027-02", "2027-03")


def converted(name, *flags):
    result = pilotplan("convert", FAULTY / name, "-", *flags)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def of_positions(data, *path):
    values = data["positions"]
    for step in path:
        values = [value.get(step) for value in values]
    return values


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        (
            "01-xlsxwriter-formulas.xlsx",
            "cell C2: positions[0].demand.2027-02: is a formula with no saved value",
        ),
        ("06-merged-headcount.xlsx", "cell D3: positions[1].pilots: is merged with D2"),
    ],
)
def test_refused(name, cause):
    result = pilotplan("convert", FAULTY / name, "-")
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert cause in result.stderr


def test_figures():
    assert of_positions(converted("03-pounds-read-as-7.xlsx"), "costs", "month") == [7000, 12000]
    assert of_positions(converted("12-year-above-month.xlsx"), "demand")[1] == dict(
        zip(MONTHS, (34, 35, 36), strict=True)
    )
    hours = dict(zip(MONTHS, (2500, 2500, 2600), strict=True))
    assert of_positions(converted("13-hours-by-fleet.xlsx"), "block_hours") == [hours, hours]
    hashed = converted("04-hash-is-read.xlsx")
    assert (of_positions(hashed, "attrition"), hashed["policy"].get("service_level")) == ([None, None], None)
    assert converted("07-month-end-date.xlsx")["roster"][0]["retirement_month"] == "2027-03"


@pytest.mark.parametrize(
    ("name", "departures", "said"),
    [
        ("05-backup-sheet.xlsx", [LEAVER], ["Backup - Pins: is not read"]),
        ("07-month-end-date.xlsx", [LEAVER], ["cell B2: is a month's last day"]),
        (
            "10-struck-row.xlsx",
            [LEAVER, LEAVER | {"month": "2027-03", "count": 5}],
            ["A3: is struck through"],
        ),
        ("10-leavers-sheet.xlsx", [LEAVER | {"pilot": "P1"}], ["Leavers: is read as departures"]),
        (
            "14-wrong-hints.xlsx",
            [LEAVER | {"reason": "retirement"}],
            ["'Planner notes' is not", "'Avg' is not"],
        ),
        ("10-hours-in-demand.xlsx", [LEAVER], ["looks like block hours"]),
        ("15-float-count.xlsx", [LEAVER | {"count": 7}], []),
        ("16-iso-time.xlsx", [LEAVER], []),
    ],
)
def test_departures_and_notices(name, departures, said, caplog):
    data = converted(name)
    assert (data["departures"], data.get("pins")) == (departures, None)
    assert [words for words in said if words not in caplog.text] == []


@pytest.mark.parametrize("name", ["11-leavers-hr.csv", "11-leavers-rescinded.csv"])
def test_leavers_from_hr(name):
    first = {"airline": "x", "pilot": "010417", "position": "A320-CA", "last_day": "2027-01-31"}
    second = first | {"pilot": "010533", "position": "A320-FO", "last_day": "2027-02-14"}
    third = second | {"pilot": "010790", "last_day": "2027-02-28", "withdrawn": True}
    assert [each["data"] for each in converted(name, "--airline", "x")] == [
        first | {"reason": "resignation"},
        second | {"reason": "retirement"},
        third | {"reason": "resignation"},
    ]


def test_text_that_is_named_as_a_workbook():
    [leaver] = converted("11-leavers-text.xls", "--scenario", FAULTY / "08-airline.xlsx")
    assert list(leaver["data"].values()) == ["Heron Air", "10417", "A320-CA", "2027-01-31"]


def test_a_seniority_list_gives_the_same_pilots_as_events_and_as_a_roster():
    names = ("pilot", "position", "seniority", "in_seat_since", "retirement_month", "hours")
    rows = [
        ("010022", "A320-CA", 1, "1994-03", "2028-02", 21400),
        ("010417", "A320-FO", 2, "2011-08", "2049-07", 6200),
    ]
    expected = [dict(zip(names, row, strict=True), hired=row[3]) for row in rows]
    assert converted("11-seniority-hr.csv", "--airline", "x")[0]["data"]["pilots"] == expected
    rostered = load_roster(FAULTY / "11-seniority-hr.csv", scenario=load_scenario(FAULTY / "02-airline.xlsx"))
    assert rostered.to_data()["roster"] == expected


def test_total_hours_are_hours():
    rostered = load_roster(
        FAULTY / "02-seniority-total-hours.csv", scenario=load_scenario(FAULTY / "02-airline.xlsx")
    )
    assert [pilot.hours for pilot in rostered.roster[:2]] == [8950, 8900]


@pytest.mark.parametrize(
    ("command", "names", "warning"),
    [
        ("whatif", ["08-airline.xlsx", "08-leavers.csv"], "'010417' and '10417'"),
        ("solve", ["10-hours-in-demand.xlsx"], "looks like block hours"),
    ],
)
def test_doubts_reach_the_plans_warnings(command, names, warning):
    result = pilotplan(command, *(FAULTY / name for name in names), "--json")
    assert warning in " ".join(json.loads(result.stdout)["warnings"])


def test_a_doubt_about_a_figure_from_an_event_does_too(tmp_path):
    in_hours = [{"position": "A-FO", "month": "2027-02", "pilots": 700}]
    events = [event("snapshot", **scenario_data()), event("forecast", at=1, entries=in_hours)]
    result = pilotplan("replay", saved(tmp_path / "e.jsonl", *(each.to_data() for each in events)), "--json")
    assert "looks like block hours" in " ".join(json.loads(result.stdout)["warnings"])
