import json

import pytest

from pilotplan import Plan, audit, load_scenario
from tests.domain.airline import close, resignation, snapshot
from tests.support.builders import month, position
from tests.support.command import pilotplan, saved
from tests.support.needs import reference_case

HIRING = snapshot(position(demand=[10, 10, 12, 12], hire_months=2))


def replay(tmp_path, events, *flags):
    return pilotplan("replay", saved(tmp_path / "events.jsonl", *(each.to_data() for each in events)), *flags)


def test_it_solves_before_a_close_and_at_the_end(tmp_path):
    events = [HIRING, close(month(0)), resignation("p", month(3))]
    scenario = load_scenario(json.loads(replay(tmp_path, events, "--scenario").stdout))
    assert [(join.month, join.count) for join in scenario.joins] == [(month(2), 2)]
    plan = Plan.model_validate_json(replay(tmp_path, events, "--json").stdout)
    assert (plan.version, plan.start, plan.rows[0].hires, audit(scenario, plan)) == (2, month(1), 1, [])


def test_it_goes_on_past_an_event_that_the_worker_would_refuse(tmp_path):
    result = replay(tmp_path, [HIRING, close(month(0)), snapshot(at=200)], "--json")
    assert json.loads(result.stdout)["start"] == month(1)
    assert "Refused event 'snapshot-200': the snapshot starts in 2027-01, which is closed" in result.stderr


def test_it_replays_one_airline(tmp_path):
    events = [HIRING, snapshot(airline="other")]
    assert json.loads(replay(tmp_path, events, "--json").stdout)["airline"] == "other"
    assert json.loads(replay(tmp_path, events, "--json", "--airline", "test-air").stdout)["months"] == 4


def test_events_with_no_snapshot_are_bad_input(tmp_path):
    result = replay(tmp_path, [resignation("p", month(1))])
    assert (result.exit_code, "snapshot" in result.stderr) == (2, True)


@pytest.mark.slow
def test_it_gets_through_41_months_and_the_collapse_of_2020():
    result = pilotplan("replay", reference_case("sfo.events.jsonl"), "--json")
    plan = json.loads(result.stdout)
    assert (plan["start"], plan["version"]) == ("2022-01", 42)
    assert "Refused" not in result.stderr
    assert "last good plan" not in result.stderr
