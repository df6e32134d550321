"""`whatif`, `study` and `backtest`, as a user runs them."""

import json

import pytest
from click.testing import CliRunner

from pilotplan.cli.main import main
from tests.support.builders import event, month, position, scenario_data
from tests.support.command import printed

AIRLINE = scenario_data(position(demand=(10, 10, 12, 12), hire_months=1))
COMMANDS = {
    "whatif": [
        "whatif",
        "air.json",
        "leaver.jsonl",
        "--demand",
        "A=1.5",
        "--set",
        "positions.*.max_hires=20",
    ],
    "study": ["study", "air.json", "--demand", "1.5", "--hire-months", "3", "--manual"],
    "backtest": ["backtest", "history.jsonl"],
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    leaver = event("resignation", at=1, pilot="p1", position="A-FO", month=month(3))
    history = [event("snapshot", **AIRLINE), leaver, event("month-closed", at=2, month=month(2))]
    (tmp_path / "air.json").write_text(json.dumps(AIRLINE))
    for name, events in (("leaver", [leaver]), ("history", history)):
        (tmp_path / f"{name}.jsonl").write_text("".join(json.dumps(each.to_data()) + "\n" for each in events))


def run(*arguments, status=0):
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


@pytest.mark.parametrize(
    ("name", "phrases"),
    [
        (
            "whatif",
            [
                "resignation from A-FO in 2027-04",
                "demand of A +50.0%",
                "hires A-FO: 5, was 0 +5 No single event was confirmed",
                "hires A-FO: 1, was 0 +1 resignation from",
            ],
        ),
        ("study", ["If demand were higher", "If hires took more", "against a manual rule"]),
        ("backtest", ["back-test of 3 months", "Optimiser, recommended settings", "left at the end"]),
    ],
)
def test_terminal_output(name, phrases):
    output = printed(*COMMANDS[name])
    assert [phrase for phrase in phrases if phrase not in output] == []


@pytest.mark.parametrize("name", COMMANDS)
def test_json_stands_alone_beside_a_report(name, tmp_path):
    assert json.loads(run(*COMMANDS[name], "--json", "--report", "out.html").stdout)["airline"] == "test-air"
    assert "test-air" in (tmp_path / "out.html").read_text()


def test_a_study_runs_every_experiment_unless_some_are_named():
    everything = json.loads(run("study", "air.json", "--json").stdout)
    assert (len(everything["demand"]), len(everything["hire_months"]), "manual" in everything) == (5, 4, True)
    named = json.loads(run("study", "air.json", "--manual", "--json").stdout)
    assert (named["demand"], named["hire_months"], "manual" in named) == ([], [], True)


def test_solve_prints_the_explanation(tmp_path):
    (tmp_path / "late.json").write_text(json.dumps(scenario_data(position(demand=[12, 12], hire_months=1))))
    output = printed("solve", "late.json")
    assert "A-FO Jan 2027 It is too late to hire 2.0 2,000" in output
    assert "With hires already in training, it would be 2 pilot-months smaller" in output
    assert "One more pilot in A-FO now" in output


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["whatif", "air.json"], 2, "say what to suppose"),
        (["whatif", "air.json", "--demand", "lots"], 2, "expected a factor"),
        (["whatif", "air.json", "--set", "months"], 2, "expected PATH=VALUE"),
        (["whatif", "air.json", "--set", "model=published", "--demand", "2"], 3, "No plan satisfies"),
        (["study", "air.json", "--demand", "nan"], 2, "0 or more"),
        (["study", "air.json", "--report", "air.json"], 2, "must end in .html"),
        (["backtest"], 2, "either a file"),
        (["backtest", "air.json"], 2, "closes no month"),
        (["backtest", "history.jsonl", "--look-ahead", "99"], 2, "look_ahead_months"),
    ],
)
def test_refusals(arguments, status, message):
    assert message in run(*arguments, status=status).stderr


def test_a_backtest_with_its_own_look_ahead_runs_no_more_and_can_be_split():
    result = json.loads(run(*COMMANDS["backtest"], "--look-ahead", "3", "--split", month(1), "--json").stdout)
    assert [each["title"] for each in result["runs"]] == ["Manual rule", "Optimiser, 3-month look-ahead"]
    assert [each["last_month"] for each in result["runs"][1]["periods"]] == [month(0), month(2)]
