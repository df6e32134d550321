"""`send`, `watch` and `dead-letters`, and the programs of the integration page, beside a running worker."""

import json
import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import pytest

from pilotplan.cli.commands.demo.story import AIRLINE, story
from pilotplan.streaming.kafka import connections
from tests.broker.deployment import new_airline, plan_of, plan_with_pilots, resignation, run
from tests.support import builders
from tests.support.command import pilotplan, saved
from tests.support.kafka import quiet_port, wait_until
from tests.support.needs import ROOT
from tests.support.workers import PILOTPLAN, environment


@contextmanager
def running(client, command, output):
    """Gives a function that waits for some text. In the end, Ctrl-C must stop the program cleanly."""
    variables = environment(broker=client.address, topic_prefix=client.prefix)
    with (
        output.open("w") as file,
        subprocess.Popen(command, env=variables, stdout=file, stderr=file) as process,
    ):

        def wait_for(text):
            wait_until(lambda: text in output.read_text() or process.poll() is not None, repr(text))
            assert text in output.read_text()

        try:
            yield wait_for
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 0, output.read_text()
        finally:
            process.kill()


def test_send_takes_a_scenario_a_sheet_and_events(deployment, tmp_path):
    client, _ = deployment
    scenario = saved(tmp_path / "airline.json", builders.scenario_data(airline="sent-air"))
    assert (
        run(client, "send", scenario).stdout
        == f"Sent 1 snapshot event of sent-air to {client.prefix}.control\n"
    )
    (tmp_path / "leavers.csv").write_text("Pilot;Position;Month\nP1;A-FO;Jan-27\nP2;A-FO;01/2027\n")
    result = run(client, "send", tmp_path / "leavers.csv", "--airline", "sent-air", "--json")
    assert json.loads(result.stdout) == {
        "sent": [
            {"airline": "sent-air", "kind": "resignation", "topic": client.topic("resignations"), "events": 2}
        ]
    }
    plan_with_pilots(client, "sent-air", 8)
    event = builders.event("resignation", **resignation("sent-air", "P3"))
    assert run(client, "send", saved(tmp_path / "events.jsonl", event.to_data())).returncode == 0
    plan_with_pilots(client, "sent-air", 7)


def test_a_file_with_a_close_keeps_its_order_and_needs_no_worker(client, tmp_path):
    leavers = [builders.event("resignation", n, **resignation("test-air", f"P{n}")) for n in range(1_500)]
    events = [event.to_data() for event in (*leavers, builders.event("month-closed", month=builders.START))]
    assert run(client, "send", saved(tmp_path / "history.jsonl", *events)).returncode == 0
    records = client.reader("control").read_to_end()
    assert [record.data for record in records] == events
    assert len({record.partition for record in records}) == 1


@pytest.mark.parametrize(
    ("fault", "cause"),
    [({"type": "other"}, "unknown type"), ({"time": "2140-01-01T00:00:00Z"}, "in the future")],
)
def test_one_bad_event_means_that_none_is_sent(client, tmp_path, fault, cause):
    good = builders.event("resignation", **resignation("test-air", "P1")).to_data()
    result = run(client, "send", saved(tmp_path / "events.jsonl", good, good | fault))
    assert (result.returncode, cause in result.stderr) == (2, True)
    assert client.reader("resignations").read_to_end() == []


@pytest.mark.parametrize("command", ["send", "watch", "dead-letters"])
@pytest.mark.parametrize("is_listening", [False, True], ids=["refused", "silent"])
def test_a_dead_broker_gives_a_clear_error(tmp_path, monkeypatch, command, is_listening):
    monkeypatch.setattr(connections, "CONNECT_SECONDS", 0.3)
    file = [saved(tmp_path / "airline.json", builders.scenario_data())] if command == "send" else []
    with socket.socket() as server:
        server.bind(("127.0.0.1", port := quiet_port()))
        if is_listening:
            server.listen()
        result = pilotplan(command, *file, "--broker", f"127.0.0.1:{port}")
    assert result.exit_code == 1
    assert result.stderr.startswith(f"Error: Cannot connect to Kafka at 127.0.0.1:{port}: ")


def test_watch_shows_the_plan_in_force_then_each_change_and_each_failure(deployment, tmp_path):
    client, _ = deployment
    other, airline = new_airline(client), new_airline(client)
    plan_of(client, other)
    plan_of(client, airline)
    with running(client, [*PILOTPLAN, "watch", "--airline", airline], tmp_path / "out") as wait_for:
        wait_for("Waiting for new plans")
        client.produce("resignations", resignation(airline, "P1", month=builders.month(1)))
        client.flush()
        wait_for("hires A-FO: 1, was 0")
        impossible = builders.scenario_data(builders.position(pilots=2), airline=airline, model="published")
        client.send([builders.event("snapshot", 1, **impossible)])
        wait_for("plan 2 stays in force")
    shown = (tmp_path / "out").read_text()
    assert re.findall(r"^(\S+): plan (\d)", shown, re.MULTILINE) == [(airline, "1"), (airline, "2")]
    assert "After: resignation from A-FO in 2027-02" in shown
    lines = run(client, "watch", "--once", "--json").stdout.splitlines()
    assert plan_with_pilots(client, other, 100) in map(json.loads, lines)


@pytest.mark.parametrize("command", [["watch", "--once"], ["dead-letters"]])
def test_a_prefix_that_no_worker_has_used_is_named(client, command):
    result = pilotplan(*command, "--broker", client.address, "--topic-prefix", client.prefix)
    assert (result.exit_code, f"There is no topic {client.prefix}." in result.stderr) == (1, True)


def test_watch_gives_the_newest_plan_whichever_partition_holds_it(deployment, client):
    plan = plan_of(deployment[0], new_airline(deployment[0]))
    for name in ("plans", "plan-changes", "plan-metrics"):
        client.create_topic(name, 2)
    # Each airline has moved, as when partitions are added: one each way, and two before their removal.
    for airline, old, new in (("up", 0, 1), ("down", 1, 0), ("gone-up", 0, 1), ("gone-down", 1, 0)):
        later = None if "gone" in airline else plan | {"airline": airline, "version": 2}
        client.produce("plans", plan | {"airline": airline}, key=airline, partition=old, timestamp=10**12)
        client.produce("plans", later, key=airline, partition=new, timestamp=10**12 + (later is None))
    client.flush()
    shown = map(json.loads, run(client, "watch", "--once", "--json").stdout.splitlines())
    assert [(each["airline"], each["version"]) for each in shown] == [("down", 2), ("up", 2)]


def test_dead_letters_are_listed_as_text_and_a_wrong_id_is_refused(deployment):
    client, _ = deployment
    client.produce("forecasts", b"\xff\x1b[2J")
    client.flush()
    offset = client.reader("dead-letters").wait_for().headers["pilotplan-offset"]
    forged = [("pilotplan-reason", b"\x1b[2Jwiped")]
    client.produce("dead-letters", b"", headers=forged)
    client.flush()
    listed = run(client, "dead-letters").stdout
    assert re.search(rf"{client.prefix}.forecasts:0:{offset}  \d{{4}}-.*\n  the record is not UTF-8", listed)
    assert "\x1b" not in listed
    assert listed.endswith("2 dead letters\n")
    result = run(client, "dead-letters", "--resend", "nowhere:0:0")
    assert (result.returncode, "no dead letter has this ID" in result.stderr) == (2, True)


def test_the_integration_pages_producer_and_consumer_run_as_printed(deployment, tmp_path):
    client, worker = deployment
    page = (ROOT / "docs" / "integration.md").read_text()
    producer, consumer = re.findall("```python\n(.*?)```", page, re.DOTALL)
    client.send([story()[0].event])
    with running(client, [sys.executable, "-c", consumer], tmp_path / "out") as wait_for:
        wait_for(f"{AIRLINE}: plan 1 for 2027-03\n  SH1-FO: ")
        variables = environment(broker=client.address, topic_prefix=client.prefix)
        subprocess.run([sys.executable, "-c", producer], env=variables, check=True)
        wait_for(f"{AIRLINE}: plan 2 for 2027-03")
    departures = worker.get_json(f"/airlines/{AIRLINE}/scenario")["departures"]
    assert [each["month"] for each in departures if each.get("pilot") == "P-2077"] == ["2027-12"]
