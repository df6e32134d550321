"""The changelogs in fixtures/ were recorded from workers of their formats. They must never be edited.

The made-up airline of format 1 has every kind of fact, a closed month, a deleted key, a plan that was stored
but not sent, and a change that was not yet solved.
"""

import json
from pathlib import Path

from tests.faults.small_airline import QUICK
from tests.support.builders import event, month
from tests.support.workers import Worker

RECORDING = Path(__file__).with_name("fixtures") / "changelog-format-1.jsonl"
RECORDS = [json.loads(line) for line in RECORDING.read_text().splitlines()]


def write_changelog(client, records, partitions=1, partition=0):
    client.create_topic("state", partitions, {"cleanup.policy": "compact"})
    for record in records:
        value = record["value"] and record["value"].encode()
        client.produce("state", value, key=record["key"], partition=partition)
    client.flush()


def test_a_changelog_of_format_1_is_restored(client):
    write_changelog(client, RECORDS)
    stored = [json.loads(each["value"]) for each in RECORDS if each["key"].endswith("\tplan")][-1]["plan"]
    with Worker(client.address, client.prefix, **QUICK) as worker:
        assert client.wait_for_plan() == stored
        following = client.wait_for_plan(lambda plan: plan["version"] > stored["version"])
        scenario = worker.get_json("/airlines/test-air/scenario")
        client.send([event("month-closed", at=50, month=month(1))])
        rolled = client.wait_for_plan(lambda plan: plan["start"] == month(2))

    assert (following["version"], following["start"]) == (stored["version"] + 1, month(1))
    assert [each["pilots"] for each in scenario["positions"]] == [19, 10]
    assert scenario["positions"][0]["demand"][month(3)] == 24
    assert [each["pilot"] for each in scenario["departures"]] == ["pilot-2"]
    assert [(each["class"], each["count"]) for each in scenario["graduates"]] == [("spring", 2)]
    assert scenario["pins"] == [{"month": month(2), "position": "A-FO", "hires": 1}]
    assert [each["pilot"] for each in scenario["roster"]] == ["pilot-7"]
    assert rolled["version"] == following["version"] + 1


def test_state_from_a_later_release_stops_the_worker_before_it_writes(client):
    write_changelog(client, [{"key": "test-air\tfact\tsnapshot", "value": '{"format": 4}'}])
    with Worker(client.address, client.prefix, **QUICK) as worker:
        assert worker.process.wait(120) == 1
        assert "needs a later release" in worker.log


def test_state_that_was_spread_over_more_partitions_stops_the_worker(client):
    # With five partitions the airline belongs to another one than the first.
    write_changelog(client, RECORDS, partitions=5)
    with Worker(client.address, client.prefix, **QUICK) as worker:
        assert worker.process.wait(120) == 1
        assert "was given more partitions" in worker.log


def test_a_changelog_of_format_2_is_restored_and_its_latest_close_can_be_undone(client):
    """It has a named class that slipped, an absence, an erased leaver, a difference and a removed airline."""
    records = RECORDING.with_name("changelog-format-2.jsonl").read_text().splitlines()
    write_changelog(client, map(json.loads, records))
    with Worker(client.address, client.prefix, **QUICK) as worker:
        scenario = client.reader("scenarios").wait_for().data
        repeat = event("resignation", at=1, pilot="pilot-1", position="A-FO", month=month(0))
        client.send([repeat, event("month-reopened", at=50, month=month(1))])
        reopened = client.wait_for_plan(lambda plan: plan["start"] == month(1))
        assert worker.get_json("/airlines") == {"airlines": ["test-air"]}

    assert (scenario["start"], scenario["positions"][0]["pilots"]) == (month(2), 17)
    assert [(each["course"], each["month"], each["count"]) for each in scenario["joins"]] == [
        ("A-FO hires 2027-01", month(4), 3)
    ]
    assert [(each["pilot"], each["count"]) for each in scenario["absences"]] == [("pilot-2", 0.5)]
    assert reopened["rows"][0]["pilots"] == 19
    # What the old facts still said of who did what now has records of its own.
    entries = [each.data for each in client.reader("state").read_to_end() if b"test-air\tentry\t" in each.key]
    assert [each["cause"]["summary"] for each in (entries[0], entries[-1])] == [
        "snapshot from 2027-01",
        "2027-02 reopened",
    ]
