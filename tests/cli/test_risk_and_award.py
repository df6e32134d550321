import csv
import json

import pytest

from tests.support.builders import month, position, route, scenario
from tests.support.command import pilotplan, saved
from tests.support.fixed_plans import fixed_plan
from tests.support.rosters import pilot

ROSTER = [pilot("senior", 1, ["A-CA"], hours=10), pilot("[red]junior", 2, ["A-CA"]), pilot("content", 3)]


def airline(**fields):
    return scenario(
        position("A-FO", 3, [1, 1, 1], hire_months=1),
        position("A-CA", 10, [10, 12, 12], attrition=0.1),
        transitions=[route("A-FO", "A-CA")],
        policy={"awards": {"command_hours": 3000}},
        **fields,
    )


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command on a ready plan with two upgrades."""
    monkeypatch.chdir(tmp_path)
    plan = saved(tmp_path / "plan.json", fixed_plan(airline(), [("A-FO", "A-CA", 0, 2)]).to_data())

    def run(command, *flags, roster=ROSTER):
        file = saved(tmp_path / "airline.json", airline(roster=roster).to_data())
        return pilotplan(command, file, "--plan", plan, *flags)

    return run


def test_risk_solves_and_gives_a_row_for_every_position_and_month(tmp_path):
    result = pilotplan("risk", saved(tmp_path / "a.json", airline().to_data()), "--json", "--seed", "3")
    report = json.loads(result.stdout)
    cells = [(row["position"], row["month"]) for row in report["rows"]]
    assert cells == [(name, month(t)) for name in ("A-FO", "A-CA") for t in range(3)]
    assert 0.4 < report["rows"][3]["shortage_probability"] < 0.65
    assert report["assumptions"] == {"forecast_error": 0.02, "fleet_correlation": 0.5, "course_failure": 0.03}


def test_a_service_level_on_the_command_line_is_planned_for(tmp_path):
    data = scenario(position(pilots=100, demand=[100] * 6, hire_months=1)).to_data()
    result = pilotplan("risk", saved(tmp_path / "a.json", data), "--service-level", "0.9", "--json")
    report = json.loads(result.stdout)
    assert report["service_level"] == 0.9
    assert report["influenceable_cover"] == pytest.approx(0.9, abs=0.03)


def test_the_seed_decides_the_futures(run):
    first, again, other = (run("risk", "--json", "--seed", seed).stdout for seed in ("1", "1", "2"))
    assert first == again
    assert json.loads(first)["rows"] != json.loads(other)["rows"]


def test_risk_reads_well_and_writes_its_files(run, tmp_path):
    result = run("risk", "--report", "risk.html", "--export", "risk.csv")
    assert "4,000 simulated futures (seed 0)" in result.stdout
    assert "3.0% of courses failed" in " ".join(result.stdout.split())
    assert "Positions most at risk" in result.stdout
    assert '<section id="risk">' in (tmp_path / "risk.html").read_text(encoding="utf-8")
    assert len((tmp_path / "risk.csv").read_text(encoding="utf-8-sig").splitlines()) == 7


def test_award_solves_within_the_caps_of_a_roster_given_apart(tmp_path):
    file, roster = saved(tmp_path / "a.json", airline().to_data()), saved(tmp_path / "r.json", ROSTER[:2])
    awards = json.loads(pilotplan("award", file, "--roster", roster, "--json").stdout)
    assert [each["pilot"] for each in awards["awards"]] == ["[red]junior"]
    assert awards["unfilled"] == []


def test_award_reads_well_and_writes_its_files(run, tmp_path):
    result = run("award", "--report", "awards.html", "--export", "awards.csv")
    for text in (
        "Places awarded: 1",
        "Places unfilled: 1",
        "[red]junior",
        "every eligible bidder has an award",
        "Too few hours for command",
    ):
        assert text in result.stdout
    assert '<section id="awards">' in (tmp_path / "awards.html").read_text(encoding="utf-8")
    (line,) = csv.DictReader((tmp_path / "awards.csv").read_text(encoding="utf-8-sig").splitlines())
    assert "[red]junior" in line.values()


def test_one_pilot_can_be_told_why(run):
    result = run("award", "--pilot", "senior")
    assert "1. A-CA: passed over (command hours): has 10 of the 3,000 hours" in result.stdout
    assert "junior" not in result.stdout


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["risk", "--futures", "0"], "--futures"),
        (["risk", "--seed", "-1"], "--seed"),
        (["risk", "--service-level", "0.9"], "cannot go with --plan"),
        (["risk", "--report", "airline.json"], "must end in .html"),
        (["award", "--export", "airline.json"], "must end in .xlsx"),
        (["award", "--roster", "r.csv", "--export", "./r.csv"], "one of the inputs"),
        (["award", "--pilot", "nobody"], "not on the roster"),
    ],
)
def test_bad_flags_are_refused(run, arguments, said):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert said in result.stderr


def test_award_needs_a_roster(run):
    result = run("award", roster=[])
    assert result.exit_code == 2
    assert "roster: missing" in result.stderr
