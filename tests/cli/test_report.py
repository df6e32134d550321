import pytest

from tests.support.command import pilotplan, saved
from tests.web.airlines import solved, two_fleets, with_every_option


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def report(folder, airline, *flags):
    result = pilotplan("report", saved(folder / "airline.json", airline.to_data()), *flags)
    written = folder / "pilotplan-report.html"
    return result, written.read_text(encoding="utf-8") if written.exists() else None


def test_it_writes_an_explained_report_and_says_where(tmp_path):
    result, html = report(tmp_path, two_fleets())
    assert (result.exit_code, result.stdout) == (0, f"Wrote {tmp_path / 'pilotplan-report.html'}\n")
    assert '<section id="why">' in html
    assert '<section id="risk">' not in html


def test_a_roster_brings_awards_and_stated_uncertainty_brings_risk(tmp_path):
    assert '<section id="awards">' in report(tmp_path, with_every_option(), "--no-explain")[1]
    uncertain = two_fleets(policy={"uncertainty": {"forecast_error": 0.05}})
    assert '<section id="risk">' in report(tmp_path, uncertain, "--no-explain")[1]
    assert '<section id="risk">' not in report(tmp_path, uncertain, "--no-explain", "--no-risk")[1]


def test_a_saved_plan_that_the_scenario_has_outgrown_is_shown_with_a_warning(tmp_path):
    plan = saved(tmp_path / "plan.json", solved()[1].model_copy(update={"version": 7}).to_data())
    result, html = report(tmp_path, two_fleets(policy={"training_starts": 1}), "--plan", plan)
    assert "Version 7" in html
    assert "training_capacity" in result.stderr
    assert "This plan fails 1 check" in html


def test_a_plan_of_another_airline_is_refused(tmp_path):
    plan = saved(tmp_path / "plan.json", solved()[1].to_data())
    result, html = report(tmp_path, two_fleets(airline="other"), "--plan", plan)
    assert (result.exit_code, html) == (2, None)
    assert "airline" in result.stderr


def test_a_slip_cannot_write_over_the_scenario(tmp_path):
    result, _ = report(tmp_path, two_fleets(), "-o", "airline.json")
    assert result.exit_code == 2
    assert (tmp_path / "airline.json").read_text().startswith("{")
