"""Lost flying, overtime and furloughs, wherever a user looks."""

import re

import openpyxl
import pytest
from prometheus_client.parser import text_string_to_metric_families

from pilotplan.domain.parsing import parse_scenario
from pilotplan.domain.plan.versions import plan_changes
from pilotplan.monitoring.health import Health
from pilotplan.monitoring.metrics import Metrics
from pilotplan.optimizer.solving import solve
from tests.support.builders import month, position, scenario_data
from tests.support.command import pilotplan, printed, saved


def in_hours(name, pilots, **fields):
    seat = position(name, pilots, **fields)
    return seat | {"block_hours": {month(n): 800 for n in range(3)}, "hours_per_pilot": 80, "demand": None}


# Fleet A has one crew too few even with overtime. Fleet B has four first officers too many.
AIRLINE = scenario_data(
    position("B-FO", demand=(6, 6, 6), max_furloughs=4),
    in_hours("A-FO", 10),
    in_hours("A-CA", 8, overtime_share=0.125, costs={"overtime": 150}),
)


@pytest.fixture
def file(tmp_path):
    return saved(tmp_path / "airline.json", AIRLINE)


def test_in_the_terminal(file):
    text = printed("solve", file)
    assert "furlough 4 pilots and fly 1 pilot-month of overtime" in text
    assert re.search("Flying lost .* A Jan.Mar 2027 10.0% 3.0 240", text)


def test_on_the_page(file, tmp_path):
    pilotplan("report", file, "--output", tmp_path / "page.html")
    page = re.sub(
        "<(script|style).*?</\\1>", "", (tmp_path / "page.html").read_text("utf-8"), flags=re.DOTALL
    )
    text = " ".join(re.sub("<[^>]*>", " ", page).split())
    assert "furlough 4 pilots and fly 1 pilot-month of overtime" in text
    assert re.search("Crew-months Block hours A Jan.Mar 2027 10.0% 3.0 240", text)
    assert re.search("On furlough, by position .* B-FO 4 4 4", text)
    assert text.count("A-CA 1 1 1") == 1


def test_in_the_workbook(file, tmp_path):
    pilotplan("solve", file, "--output", tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert ("A-CA", 1, 1, 1) in list(book["Overtime"].values)
    assert ("B-FO", 4, 0, 0) in list(book["Furloughs"].values)


def test_in_the_metrics():
    metrics = Metrics(Health())
    metrics.set_plan(solve(parse_scenario(AIRLINE)), published_at=0)
    families = text_string_to_metric_families(metrics.render().decode())
    totals = {
        each.name.removeprefix("pilotplan_plan_"): sum(s.value for s in each.samples) for each in families
    }
    names = ("lost_crew_months", "lost_block_seconds", "overtime_pilot_months", "furloughs", "furloughed")
    assert [totals[name] for name in names] == pytest.approx([3, 240 * 3600, 3, 4, 4])


def test_in_the_plan_changes():
    busier = {**AIRLINE, "positions": [position("B-FO", max_furloughs=4), *AIRLINE["positions"][1:]]}
    changes = plan_changes(solve(parse_scenario(AIRLINE)), solve(parse_scenario(busier))).changes
    assert [(each.decision, each.before, each.after) for each in changes] == [("furloughs", 4, 0)]
