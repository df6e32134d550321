import io
import json
import subprocess
import sys

import pytest
from rich.console import Console

from pilotplan.cli.main import COMMANDS
from pilotplan.cli.text.blocks import MOST_LINES, print_sections
from pilotplan.cli.text.terminal import console
from pilotplan.web.blocks import Line, Section, Table
from tests.support.builders import month, position, scenario_data
from tests.support.command import pilotplan, printed, saved
from tests.support.needs import reference_case

SHORT = scenario_data(position("[red]A-FO", demand=[12, 12, 12], hire_months=1))


def test_json_is_alone_on_the_real_standard_output():
    command = [
        sys.executable,
        "-m",
        "pilotplan",
        "solve",
        reference_case("published"),
        "--json",
        "--gap",
        "0",
    ]
    plan = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert (plan["cost"], plan["gap"], plan["status"]) == (409_155_500, 0, "optimal")


def test_the_terminal_shows_what_to_do_and_why_with_names_as_text(tmp_path):
    text = printed("solve", saved(tmp_path / "s.json", SHORT))
    assert text.startswith(f"test-air: plan 1, {month(0)} to {month(2)}, optimal")
    assert "Decisions Action Position Jan Feb Mar Hire [red]A-FO 2" in text
    assert "The plan costs 5,600." in text
    assert "too late" in text.lower()


def test_json_holds_an_explanation_on_request(tmp_path):
    path = saved(tmp_path / "s.json", SHORT)
    assert "explanation" not in json.loads(pilotplan("solve", path, "--json").stdout)
    assert json.loads(pilotplan("solve", path, "--json", "--explain").stdout)["explanation"]["shortages"]


def test_a_saved_plan_can_be_the_plan_in_force(tmp_path):
    first = tmp_path / "plan.json"
    pilotplan("solve", saved(tmp_path / "s.json", SHORT), "--no-explain", "-o", first)
    worse = {**SHORT, "departures": [{"position": "[red]A-FO", "month": month(2), "count": 1}]}
    text = printed("solve", saved(tmp_path / "s.json", worse), "--no-explain", "--previous", first)
    assert "Since the earlier plan, 1 decision changed" in text
    assert "Feb 2027 Hires [red]A-FO 0 1 +1" in text


def test_a_long_table_is_cut_and_says_so_and_no_text_drives_the_terminal(capsys):
    lines = [Line([f"\x1b[2Jline {number}"]) for number in range(MOST_LINES + 3)]
    print_sections(console(), [Section("", "Title", [Table("Long", ["Name"], [], lines)])])
    text = capsys.readouterr().out
    assert (text.count("line"), "and 3 more" in text, "\x1b" in text) == (MOST_LINES, True, False)


def test_a_table_too_wide_for_the_terminal_keeps_every_figure_whole():
    figures = [f"{1_000_000 + number:,}" for number in range(12)]
    wide = Table("Wide", ["Position"], ["Cost"] * 12, [Line(["A320-FO", *figures])])
    out = Console(width=60, file=io.StringIO())
    print_sections(out, [Section("", "Title", [wide])])
    assert [word for word in out.file.getvalue().split() if "," in word] == figures


def test_no_plan_exits_3_with_its_cause():
    result = pilotplan("solve", reference_case("published-overload"), "--json")
    breach = json.loads(result.stdout)["breaches"][0]
    assert (result.exit_code, breach["amount"] > 0) == (3, True)
    assert f"{breach['rule']}, {breach['position']}, {breach['month']}" in result.stderr


@pytest.mark.parametrize(
    ("data", "flags", "message"),
    [
        (scenario_data(position(pilots=-1)), [], "positions[0].pilots: must be 0 or more"),
        (SHORT, ["--gap", "nan"], "gap: must be between 0 and 1"),
        (SHORT, ["--time-limit", "0"], "time limit: must be more than 0"),
        (None, [], "s.json"),
    ],
)
def test_bad_input_exits_2(tmp_path, data, flags, message):
    path = saved(tmp_path / "s.json", data) if data else tmp_path / "s.json"
    result = pilotplan("solve", path, "--json", *flags)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.mark.parametrize("name", COMMANDS)
def test_every_listed_command_has_help(name):
    assert name in pilotplan("--help").stdout
    assert pilotplan(name, "--help").stdout.startswith("Usage:")
