"""The examples of docs/extending.md, each applied to a copy of the source and run as a user would."""

import json
import os
import re
import shutil
import subprocess
import sys

import openpyxl
import pytest

from tests.support.builders import event, month, position, route, scenario_data
from tests.support.command import saved
from tests.support.needs import ROOT

pytestmark = pytest.mark.slow
PAGE = (ROOT / "docs" / "extending.md").read_text()


class Trial:
    def __init__(self, folder, heading, leave_out=None):
        self.folder = folder
        package = shutil.copytree(ROOT / "service" / "pilotplan", folder / "pilotplan")
        section = PAGE.split(f"\n## {heading}\n")[1].split("\n## ")[0]
        for name, diff in re.findall(r"```diff\n# (\S+)\n(.*?)```", section, re.DOTALL):
            if name != leave_out:
                self._apply(package / name, diff.splitlines(keepends=True))

    def _apply(self, path, diff):
        before, after = ("".join(line[1:] for line in diff if line[0] != sign) for sign in "+-")
        source = path.read_text()
        assert source.count(before) == 1, f"{path.name} no longer has:\n{before}"
        path.write_text(source.replace(before, after))

    def run(self, *arguments):
        command = [sys.executable, "-m", "pilotplan", *map(str, arguments)]
        env = {**os.environ, "PYTHONPATH": str(self.folder)}
        return subprocess.run(command, cwd=self.folder, env=env, capture_output=True, text=True, check=False)

    def output(self, *arguments):
        result = self.run(*arguments)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def data(self, *arguments):
        return json.loads(self.output(*arguments, "--json"))


def peak(demand):
    """Ten pilots and no way to get more. A contract pilot costs 300 and a missing one 1,000."""
    return scenario_data(position(demand=demand, costs={"contract_flying": 300}, max_contract_flying=2))


@pytest.fixture(scope="module")
def decision(tmp_path_factory):
    trial = Trial(tmp_path_factory.mktemp("decision"), "A decision")
    saved(trial.folder / "airline.json", peak([11.5, 10, 13]))
    trial.output("solve", "airline.json", "--json", "--output", "plan.json")
    return trial


def test_it_reaches_the_plan_at_its_price_and_within_its_cap(decision):
    plan = json.loads((decision.folder / "plan.json").read_text())
    assert [(row.get("contract_flying", 0), row["shortage"]) for row in plan["rows"]] == [
        (1.5, 0),
        (0, 0),
        (2, 1),
    ]
    assert (plan["cost"], plan["cost_by_kind"]["contract_flying"]) == (3000 + 1050 + 1000, 1050)
    assert (plan["status"], plan["warnings"]) == ("optimal", [])


def test_it_reaches_the_changes_and_the_terminal(decision):
    saved(decision.folder / "busier.json", peak([11.5, 11, 13]))
    changes = decision.data("whatif", "airline.json", "busier.json")["changes"]
    assert [(each["decision"], each["month"], each["after"]) for each in changes] == [
        ("contract_flying", month(1), 1)
    ]
    text = " ".join(decision.output("solve", "busier.json", "--previous", "plan.json").split())
    assert "buy 1.5 pilot-months of contract flying" in text
    assert "Contract flying A-FO 1.5 1.0 2.0" in text


def test_it_reaches_the_page(decision):
    decision.output("report", "airline.json", "--plan", "plan.json", "--output", "page.html")
    page = (decision.folder / "page.html").read_text(encoding="utf-8")
    text = " ".join(re.sub("<[^>]*>", " ", page).split())
    assert "buy 1.5 pilot-months of contract flying" in text
    assert "Contract flying A-FO 1.5 2.0" in text
    assert "Pilot-months flown by contract pilots" in text
    assert "Contract flying 1,050" in text


def test_it_reaches_both_workbooks(decision):
    decision.output("convert", "airline.json", "airline.xlsx")
    decision.output("solve", "airline.xlsx", "--json", "--output", "plan.xlsx")
    book = openpyxl.load_workbook(decision.folder / "plan.xlsx")
    assert list(book["Contract flying"].values)[1] == ("A-FO", 1.5, 0, 2)
    headings, first, *_ = book["Rows"].values
    assert first[headings.index("contract_flying")] == 1.5


def test_it_reaches_the_manual_rule_the_simulation_the_draft_and_the_export(decision):
    assert decision.data("study", "airline.json", "--manual")["manual"]["manual"]["cost"] == 5050
    rows = decision.data("risk", "airline.json", "--plan", "plan.json", "--futures", 200)["rows"]
    assert [round(row["shortage_probability"]) for row in rows] == [0, 0, 1]
    draft = decision.data("solve", "airline.json", "--time-limit", 1e-6)
    assert draft["bound"] <= draft["cost"] == 5050
    decision.output("export", "airline.json", "model.lp")
    assert "0 <= contract_flying(A_FO,2027_01) <= 2" in (decision.folder / "model.lp").read_text()


@pytest.mark.parametrize(
    ("forgotten", "message"),
    [("optimizer/audit/duties.py", "did not pass its audit"), ("domain/plan/models.py", "Row needs a field")],
)
def test_a_forgotten_step_is_an_error_and_not_a_dearer_plan(tmp_path, forgotten, message):
    trial = Trial(tmp_path, "A decision", leave_out=forgotten)
    result = trial.run("solve", saved(tmp_path / "airline.json", peak([11.5, 10, 13])), "--json")
    assert (result.returncode, message in result.stderr) == (1, True)


def checked(demand, *, early=0, late=0, capacity=99, owed=0):
    """Twelve pilots with a check of three days a year: 0.1 pilot-months fall due in each month."""
    checks = {"every_months": 12, "days": 3, "needs": {"SIM": 2}, "early_months": early, "late_months": late}
    return scenario_data(
        position(pilots=12, demand=demand, recurrent_owed=owed),
        policy={"recurrent": checks},
        resources=[{"id": "SIM", "capacity": 99, "capacity_by_month": {month(2): capacity}}],
    )


@pytest.fixture(scope="module")
def obligation(tmp_path_factory):
    return Trial(tmp_path_factory.mktemp("obligation"), "An obligation")


@pytest.mark.parametrize(
    ("airline", "checks", "shortage"),
    [
        (checked([11, 11, 11, 11], early=1, late=1), [0.1, 0.1, 0.1, 0.1], 0),
        (checked([12, 12, 11, 11]), [0.1, 0.1, 0.1, 0.1], 0.2),
        (checked([12, 12, 11.7, 11.9], late=2), [0, 0, 0.3, 0.1], 0),
        (checked([11, 12, 12, 11.9], early=2), [0.3, 0, 0, 0.1], 0),
        (checked([12, 12, 11.7, 11.9], late=2, capacity=4), None, 0.1),
        (checked([12, 12, 12, 11], late=2, owed=0.2), None, 0.3),
    ],
)
def test_an_obligation_moves_within_its_window_and_resources_where_that_pays(
    obligation, airline, checks, shortage
):
    plan = obligation.data("solve", saved(obligation.folder / "airline.json", airline), "--gap", 0)
    assert sum(row["shortage"] for row in plan["rows"]) == pytest.approx(shortage, abs=1e-5)
    assert plan["warnings"] == []
    if checks:
        assert [row.get("recurrent", 0) for row in plan["rows"]] == pytest.approx(checks, abs=1e-5)


def test_an_obligation_reaches_the_manual_rule_the_simulation_and_the_books(obligation):
    airline = checked([12, 12, 11.7, 11.9], late=2)
    file = saved(obligation.folder / "airline.json", airline)
    assert obligation.data("study", file, "--manual")["manual"]["manual"]["totals"]["shortage"] == 0.2
    certain = checked([12, 12, 11, 11])
    certain["policy"]["uncertainty"] = {"forecast_error": 0}
    rows = obligation.data("risk", saved(file, certain), "--futures", 10)["rows"]
    assert [row["expected_shortage"] for row in rows] == [0.1, 0.1, 0, 0]
    snapshot = event("snapshot", **scenario_data()).to_data() | {"data": airline}
    events = saved(
        obligation.folder / "e.jsonl", snapshot, event("month-closed", 1, month=month(1)).to_data()
    )
    assert (
        json.loads(obligation.output("replay", events, "--scenario"))["positions"][0]["recurrent_owed"] == 0.2
    )


def test_a_new_event_changes_the_plan_and_closes_no_month(tmp_path):
    positions = position(pilots=20), position("A-CA", demand=(10, 15, 15))
    snapshot = event("snapshot", **scenario_data(*positions, transitions=[route("A-FO", "A-CA")])).to_data()
    change = {"type": "pilotplan.capacity.v1", "id": "c", "time": "2026-02-01T00:00:00Z"}
    change["data"] = {"airline": "test-air", "training_starts": 2}
    plan = Trial(tmp_path, "An event").data(
        "replay", saved(tmp_path / "e.jsonl", snapshot, snapshot | change)
    )
    assert (plan["start"], [move["count"] for move in plan["transitions"]]) == (month(0), [2, 2, 1])


def test_a_new_field_binds_the_optimiser_and_the_manual_rule(tmp_path):
    positions = (position(name, demand=(10, 12, 12), hire_months=1) for name in ("A-FO", "B-FO"))
    airline = saved(tmp_path / "airline.json", scenario_data(*positions, policy={"hire_starts": 3}))
    compared = Trial(tmp_path, "A field").data("study", airline, "--manual")["manual"]
    assert [compared[each]["totals"]["shortage"] for each in ("optimiser", "manual")] == [1, 1]
