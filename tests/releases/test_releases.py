"""What each release gave its users still works. record.py made the folders under recorded/."""

import json
import shutil

import pytest

from pilotplan import Plan, audit, load_scenario
from pilotplan.domain.events import parse_event
from tests.broker.deployment import breaches, run
from tests.releases.airline import last_event
from tests.releases.interface import interface
from tests.releases.observing import AIRLINE, load_topic, message_shapes, metric_series, shape
from tests.releases.record import RECORDED, send_and_settle
from tests.support.builders import event
from tests.support.command import pilotplan
from tests.support.kafka import wait_until
from tests.support.workers import Worker
from tests.web.desks import desk_in_thread

RELEASES = sorted(RECORDED.iterdir())
COMMANDS = [(each, line) for each in RELEASES for line in json.loads((each / "commands.json").read_text())]
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda each: each.name)


def read(release, name):
    return json.loads((release / name).read_text())


@each_release
def test_its_commands_flags_settings_functions_and_classes_are_all_there(release):
    assert set(read(release, "interface.json")) - set(interface()) == set()


@pytest.mark.parametrize(("release", "line"), COMMANDS, ids=lambda each: getattr(each, "name", each))
def test_its_command_lines_run_on_its_files_and_print_every_field(release, line, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(release, tmp_path / "files"))
    result = pilotplan(*line.split())
    assert result.exit_code == 0, result.stderr
    assert set(read(release, "commands.json")[line]) - shape(json.loads(result.stdout)) == set()


@each_release
@pytest.mark.parametrize("name", ["airline.xlsx", "airline.yaml", "airline-csv", "starter.xlsx"])
def test_its_scenario_files_open_whole(release, name):
    assert load_scenario(release / name).to_data() == read(release, f"{name[:7]}.json")


@each_release
def test_its_saved_plan_opens_whole_passes_the_audit_and_makes_a_report(release, tmp_path):
    saved = read(release, "plan.json")
    plan = Plan.model_validate(saved)
    assert {name: plan.to_data()[name] for name in saved} == saved
    assert audit(load_scenario(release / "airline.json"), plan) == []
    page = tmp_path / "report.html"
    result = pilotplan("report", release / "airline.xlsx", "--plan", release / "plan.json", "--output", page)
    assert (result.exit_code, result.stderr) == (0, "")
    assert "Pay by month" in page.read_text(encoding="utf-8")


@each_release
def test_its_changelog_and_events_topic_are_restored_and_the_service_goes_on(release, kafka, client):
    recorded = read(release, "service.json")
    load_topic(client, "state", recorded["changelog"], {"cleanup.policy": "compact"})
    # Each event names the input topic that it came from, which here has another prefix.
    events = json.loads(
        json.dumps(recorded["events"]).replace(
            '"pilotplan-topic": "pilotplan.', f'"pilotplan-topic": "{client.prefix}.'
        )
    )
    load_topic(client, "events", events)
    with Worker(client.address, client.prefix, partitions=1) as worker:
        plan = client.wait_for_plan()
        scenario = worker.get_json(f"/airlines/{AIRLINE}/scenario")
        # One event was not yet in the changelog. It counts once, and so does each of the others.
        *departures, last = scenario["departures"]
        # A release may give a name to a course that had none.
        for join, earlier in zip(scenario["joins"], recorded["scenario"]["joins"], strict=True):
            if "course" not in earlier:
                del join["course"]
        assert (last["pilot"], {**scenario, "departures": departures}) == ("C002", recorded["scenario"])
        assert (plan["version"], breaches(scenario, plan)) == (recorded["plan"]["version"] + 1, [])
        assert plan["change_price"] is not None, "the stored plan is the one in force"
        assert worker.get_json(f"/airlines/{AIRLINE}/plans/{plan['version'] - 1}") == recorded["plan"]

        client.send([event("month-closed", at=60, airline=AIRLINE, month=plan["start"])])
        rolled = client.wait_for_plan(lambda each: each["start"] > plan["start"])
        assert rolled["version"] == plan["version"] + 1
        assert client.reader("dead-letters").read_to_end() == []


def has_its_follow_ups(worker):
    """A plan that is soon replaced may get none, and their fields would then go unseen."""
    version = worker.get_json(f"/airlines/{AIRLINE}/plan")["version"]
    answers = [worker.get(f"/airlines/{AIRLINE}/{kind}") for kind in ("awards", "explanation")]
    return all(status == 200 and json.loads(body)["plan_version"] == version for status, body in answers)


@each_release
def test_its_events_give_the_same_messages_routes_and_metrics(release, kafka, client):
    recorded = read(release, "service.json")
    lines = (release / "events.jsonl").read_text().splitlines()
    with Worker(client.address, client.prefix, partitions=1) as worker:
        worker.wait_ready()
        assert run(client, "send", release / "airline.xlsx", "--time", "2025-12-01").returncode == 0
        client.wait_for_plan()
        # Each gets its plan, as when they were recorded, since some fields are only in some of the plans.
        for count, each in enumerate([*(parse_event(json.loads(line)) for line in lines), last_event()], 2):
            send_and_settle(client, each, count)
            wait_until(lambda: has_its_follow_ups(worker), f"the follow-ups of {each.id}")
        messages = message_shapes(client)
        wait_until(lambda: all(worker.get(route)[0] == 200 for route in recorded["routes"]), "every route")
        wait_until(lambda: not set(recorded["metrics"]) - metric_series(worker), "every metric", 30)
        watched = json.loads(run(client, "watch", "--once", "--json", "--airline", AIRLINE).stdout)
        assert json.loads(run(client, "dead-letters", "--json").stdout) == {"dead_letters": []}
    assert watched["start"] == recorded["plan"]["start"]
    missing = {topic: set(shapes) - messages[topic] for topic, shapes in recorded["messages"].items()}
    assert not any(missing.values()), missing


@pytest.mark.parametrize(
    "release", [each for each in RELEASES if (each / "desk").exists()], ids=lambda r: r.name
)
def test_its_desks_files_open_with_the_same_books_plan_and_entries(release, tmp_path):
    recorded, folder = read(release, "desk.json"), shutil.copytree(release / "desk", tmp_path / "desk")
    lines = (folder / "airline.xlsx.events.jsonl").read_text().splitlines()
    for _ in ("from the events", "from the checkpoint"):
        with desk_in_thread(folder / "airline.xlsx", airline=AIRLINE) as desk:
            scenario, plan = desk.settled()
            assert scenario == recorded["scenario"]
            assert breaches(scenario, plan) == []
            versions = desk.get(f"{desk.path}/versions").data["versions"]
            assert recorded["versions"][0] in versions
            entries = desk.get(f"{desk.path}/entries").data["entries"]
            assert [each["id"] for each in entries[::-1]] == [json.loads(line)["id"] for line in lines]
    with desk_in_thread(folder / "airline.xlsx", airline=AIRLINE) as desk:
        desk.confirm("close", answers={"month": scenario["start"]})
        assert desk.settled()[1]["version"] > recorded["plan"]["version"]
        assert desk.get(f"{desk.path}/plans/{recorded['plan']['version']}").data == recorded["plan"]
