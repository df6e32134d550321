"""`convert` and `starter`, and the exports of a plan."""

import csv
import json
import os

import pytest
from click.testing import CliRunner
from openpyxl import load_workbook

from pilotplan.cli.main import main
from pilotplan.domain.plan import Plan
from pilotplan.files.plans import load_plan, save_plan
from pilotplan.files.tables import save_tables
from tests.files.samples import every_field, write

FORMULA = '=HYPERLINK("x";"y")'
ROW = {"demand": 9, "pilots": 10, "leave": 0.25, "right_seat": 0, "graduates": 0, "surplus": 0}
PLAN = Plan.model_validate(
    {"airline": "@air", "start": "2027-01", "months": 1, "status": "optimal", "cost": 7, "bound": 7, "gap": 0}
    | {
        "warnings": ["-1 is\x07short"],
        "transitions": [{"from": FORMULA, "to": "B", "month": "2027-01", "count": 3}],
    }
    | {
        "rows": [
            {"position": FORMULA, "month": "2027-01", "hires": 2, "shortage": 0, **ROW, "surplus": 0.75},
            {"position": "B", "month": "2027-01", "hires": 0, "shortage": 1.5, **ROW},
        ]
    }
)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "s.json", json.dumps(every_field()))
    save_plan(PLAN, "plan.json")


def run(*arguments, status=0, **given):
    result = CliRunner().invoke(main, arguments, catch_exceptions=False, **given)
    assert result.exit_code == status, result.output
    return result.output if status else result.stdout


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_a_scenario_goes_through_every_form(tmp_path):
    run("convert", "-", "a.xlsx", input=(tmp_path / "s.json").read_text())
    for source, target in (("a.xlsx", "b/"), ("b", "c.yaml"), ("c.yaml", "d.jsonl")):
        run("convert", source, target)
    [snapshot] = json.loads(run("convert", "d.jsonl", "-"))
    assert snapshot["data"] == every_field()


def test_flags_settle_an_ambiguous_sheet(tmp_path):
    write(tmp_path / "f.csv", "position;month;pilots\nŞ;01/02/2027;1.234".encode("cp1254"))
    flags = ["--airline", "a", "--time", "2026-01-01"]
    for flag, value in (("--encoding", "cp1254"), ("--date-order", "day-first"), ("--decimal", "comma")):
        assert flag in run("convert", "f.csv", "-", *flags, status=2)
        flags += [flag, value]
    [event] = json.loads(run("convert", "f.csv", "-", *flags))
    assert event["time"] == "2026-01-01T00:00:00Z"
    assert event["data"]["entries"] == [{"position": "Ş", "month": "2027-02", "pilots": 1234}]


def test_a_plans_workbook_has_views_and_keeps_text_as_text():
    run("convert", "plan.json", "plan.xlsx")
    book = load_workbook("plan.xlsx")
    assert list(book["Balance"].values) == [("position", "2027-01"), (FORMULA, 0.8), ("B", -1.5)]
    assert list(book["Transitions"].values)[1][:4] == (FORMULA, "B", "2027-01", 3)
    assert ("cost", 7) in [row[:2] for row in book["Summary"].values]
    assert book["Warnings"]["A2"].value == "-1 is_x0007_short"
    assert book["Hires"]["A2"].quotePrefix
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}


def test_a_list_within_a_list_gets_its_own_table(tmp_path):
    pin = {"month": "2027-01", "position": "B", "hires": 9}
    unmet = {
        "pin": pin,
        "planned": 2,
        "conflicts": [{"rule": "max_hires", "amount": 7, "message": "too many"}],
    }
    save_plan(
        Plan.model_validate(PLAN.to_data() | {"pins": {"honoured": 0, "cost": 0, "unmet": [unmet]}}), "out"
    )
    named = {"pin.month": "2027-01", "pin.position": "B", "pin.hires": "9"}
    assert rows_of(tmp_path / "out/pins_unmet.csv") == [named | {"planned": "2"}]
    assert rows_of(tmp_path / "out/pins_conflicts.csv") == [
        named | {"rule": "max_hires", "amount": "7", "message": "too many"}
    ]


def test_a_plans_csv_is_safe_to_open(tmp_path):
    run("convert", "plan.json", "plan.csv")
    first, second = rows_of(tmp_path / "plan.csv")
    assert (first["position"], first["hires"], first["transitions_out"]) == (f"'{FORMULA}", "2", "3")
    assert (second["shortage"], second["transitions_in"]) == ("1.5", "3")


def test_a_plans_folder_keeps_nothing_of_an_earlier_plan(tmp_path):
    run("convert", "plan.json", "out")
    assert rows_of(tmp_path / "out/balance.csv")[1] == {"position": "B", "2027-01": "-1.5"}
    assert len(rows_of(tmp_path / "out/warnings.csv")) == 1
    save_plan(PLAN.model_copy(update={"warnings": []}), "out")
    assert rows_of(tmp_path / "out/warnings.csv") == []


def test_a_plan_comes_back_from_yaml_but_not_from_an_export():
    run("convert", "plan.json", "plan.yaml")
    assert load_plan("plan.yaml") == PLAN
    run("convert", "plan.yaml", "plan.xlsx")
    assert "are exports" in run("convert", "plan.xlsx", "again.json", status=2)


def test_other_results_as_tables(tmp_path, caplog):
    tables = {
        "Passed over": [{"pilot": "+7", "to": ["A", "B"]}, {"pilot": "P", "why": {"code": 1}}],
        "Rest": [],
    }
    save_tables(tables, "t.csv")
    assert rows_of(tmp_path / "t.csv") == [
        {"pilot": "'+7", "to": "A; B", "why.code": ""},
        {"pilot": "P", "to": "", "why.code": "1"},
    ]
    assert "holds the passed over alone" in caplog.text
    save_tables(tables, "t.xlsx")
    assert load_workbook("t.xlsx").sheetnames == ["Passed over", "Rest"]


def snapshot_of(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("source", "target", "cause"),
    [
        ("bad.json", "old.xlsx", "missing"),
        ("old.xlsx", "old.xlsx", "is the input itself"),
        ("plan.json", "old", "holds a scenario"),
        ("plan.json", "old.xlsx", "holds a scenario"),
        ("s.json", "x.csv", "give a folder"),
        ("s.json", "x.xls", "names no form"),
        ("s.json", "s.json/x.json", "cannot be written"),
    ],
)
def test_a_refusal_touches_no_file(tmp_path, source, target, cause):
    write(tmp_path / "bad.json", "{}")
    run("convert", "s.json", "old.xlsx")
    run("convert", "s.json", "old")
    before = snapshot_of(tmp_path)
    assert cause in run("convert", source, target, status=2)
    assert snapshot_of(tmp_path) == before


def test_a_disk_that_fills_halfway_leaves_the_old_folder_whole(tmp_path, monkeypatch):
    run("starter", "old")
    before = snapshot_of(tmp_path)
    room = [None] * 5

    def fsync(_):
        if not room:
            raise OSError(28, "No space left on device")
        room.pop()

    monkeypatch.setattr(os, "fsync", fsync)
    assert "No space left" in run("convert", "s.json", "old", status=2)
    assert snapshot_of(tmp_path) == before


def test_a_replaced_file_keeps_its_permissions_and_links(tmp_path):
    write(tmp_path / "real.json", "old").chmod(0o600)
    (tmp_path / "link.json").symlink_to("real.json")
    run("convert", "s.json", "link.json")
    assert json.loads((tmp_path / "real.json").read_text()) == every_field()
    assert (tmp_path / "real.json").stat().st_mode & 0o777 == 0o600


def test_the_starter_is_commented_and_never_replaces_work_unasked():
    run("starter")
    book = load_workbook("scenario.xlsx")
    assert book.sheetnames[:3] == ["Guide", "Settings", "Positions"]
    notes = {cell.value: cell.comment.text for cell in book["Positions"][1]}
    assert "expected to leave in a year" in notes["attrition"]
    assert "--force" in run("starter", status=2)
    run("starter", "--force")


@pytest.mark.parametrize("start", ["2027-01", "2027-06"])
def test_the_starter_solves_as_it_is(start):
    run("starter", "--start", start)
    plan = json.loads(run("solve", "scenario.xlsx", "--json", "--gap", "0.01"))
    assert plan["start"] == start
    assert plan["transitions"]
    assert sum(row["hires"] for row in plan["rows"]) > 0
