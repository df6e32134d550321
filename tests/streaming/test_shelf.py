import json
import tracemalloc
from typing import get_args

import pytest

from pilotplan.streaming import shelf as shelf_module
from pilotplan.streaming.records import Record
from pilotplan.streaming.settings import BrokerSettings
from pilotplan.streaming.shelf import RECENT_VERSIONS, Shelf
from pilotplan.streaming.topics import Topics
from pilotplan.web.source import Kind

TOPICS = Topics(BrokerSettings.model_construct())


@pytest.fixture
def shelf():
    return Shelf(TOPICS)


def put(shelf, topic, data, airline="air", partition=0, timestamp_ms=1):
    value = data if data is None or isinstance(data, bytes) else json.dumps(data).encode()
    for entry in shelf.pack([Record(topic, partition, 0, timestamp_ms, airline and airline.encode(), value)]):
        shelf.put(entry)


def versions(shelf):
    return [json.loads(document.body)["version"] for document in shelf.versions("air")]


def test_the_last_record_of_each_kind_and_airline_is_the_answer(shelf):
    put(shelf, TOPICS.plans, b"old")
    put(shelf, TOPICS.plans, b"new")
    put(shelf, TOPICS.scenarios, b"unsolved", airline="other")
    assert shelf.latest("air", "plan").body == b"new"
    assert shelf.latest("air", "plan") is shelf.latest("air", "plan")
    assert shelf.latest("other", "plan") is None
    assert shelf.airlines() == ["air", "other"]


@pytest.mark.parametrize("kind", get_args(Kind))
def test_every_kind_that_the_server_asks_for_is_followed(shelf, kind):
    for topic in shelf.topics:
        put(shelf, topic, topic.encode())
    assert kind.encode() in shelf.latest("air", kind).body


def test_a_plan_left_in_an_old_partition_does_not_come_back(shelf):
    put(shelf, TOPICS.plans, b"new", partition=3, timestamp_ms=2)
    put(shelf, TOPICS.plans, b"old", partition=0, timestamp_ms=1)
    assert shelf.latest("air", "plan").body == b"new"


def test_recent_versions_come_newest_first_and_once_each(shelf):
    for version in [*range(1, 51), 50]:
        put(shelf, TOPICS.plan_changes, {"version": version})
    assert versions(shelf) == list(range(50, 50 - RECENT_VERSIONS, -1))


def test_a_tombstone_removes_the_airline(shelf):
    put(shelf, TOPICS.plans, b"plan")
    put(shelf, TOPICS.plan_changes, {"version": 1})
    put(shelf, TOPICS.plans, None)
    assert (shelf.airlines(), versions(shelf)) == ([], [])


@pytest.mark.parametrize("value", [None, b"?", b"[1]", b"{}", b'{"version": "x"}'])
def test_records_that_no_worker_wrote_are_passed_over(shelf, value):
    put(shelf, TOPICS.plan_changes, value)
    put(shelf, TOPICS.plans, value, airline=None)
    assert (shelf.airlines(), versions(shelf)) == ([], [])


def test_memory_does_not_grow_with_the_plans_that_are_published_and_read(shelf, monkeypatch):
    monkeypatch.setattr(shelf_module, "UNPACKED_BYTES", 500_000)
    tracemalloc.start()
    for version in range(200):
        put(shelf, TOPICS.plans, {"version": version, "rows": "x" * 100_000})
        assert json.loads(shelf.latest("air", "plan").body)["version"] == version
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 1_500_000
