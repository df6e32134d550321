import re
import subprocess
import sys

import pytest

import pilotplan
from pilotplan.cli.main import COMMANDS
from tests.support.needs import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def example(page, language):
    return re.search(f"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)[1]


def test_the_python_example_runs_as_printed_on_the_example_scenario(tmp_path):
    (tmp_path / "airline.yaml").write_text(example("scenario.md", "yaml"))
    (tmp_path / "example.py").write_text(example("python-api.md", "python"))
    result = subprocess.run([sys.executable, "example.py"], cwd=tmp_path, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.startswith("optimal")
    assert "A320-FO -> A320-CA" in result.stdout


def test_the_researchers_example_runs_as_printed_and_its_constraint_binds(tmp_path):
    (tmp_path / "airline.yaml").write_text(example("scenario.md", "yaml"))
    (tmp_path / "example.py").write_text(example("exporting.md", "python"))
    result = subprocess.run([sys.executable, "example.py"], cwd=tmp_path, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    free = pilotplan.solve(pilotplan.load_scenario(tmp_path / "airline.yaml"))
    promoted = [int(count) for count in re.findall(r"Promote (\d+)", result.stdout)]
    assert max(promoted) == 3 < max(move.count for move in free.transitions)
    assert re.search(r"The limit costs [1-9]", result.stdout)


def test_every_public_name_and_command_is_documented():
    api = (ROOT / "docs" / "python-api.md").read_text()
    assert all(f"`{getattr(pilotplan, name).__name__}" in api for name in pilotplan.__all__)
    assert all(f"`{name}" in (ROOT / "docs" / "commands.md").read_text() for name in COMMANDS)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_the_readme_lists_the_page(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)", page.read_text()):
        headings = re.findall(
            "^#+ (.*)", (page.parent / target if target else page).read_text(), re.MULTILINE
        )
        assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
    assert page == PAGES[0] or f"docs/{page.name}" in PAGES[0].read_text()
