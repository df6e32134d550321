import json
import random
import tracemalloc
import weakref
from typing import get_args

import pytest

from pilotplan.domain.events.fact_keys import alias_of
from pilotplan.planning.ports import EARLIER_PLANS, DocumentKind
from pilotplan.streaming.kafka import earlier_plans
from pilotplan.streaming.kafka.records import Record
from pilotplan.streaming.kafka.topics import Topics
from pilotplan.streaming.readers import document_cache as cache_module
from pilotplan.streaming.readers.document_cache import RECENT_VERSIONS, DocumentCache
from pilotplan.streaming.settings import BrokerSettings

TOPICS = Topics(BrokerSettings.model_construct())


@pytest.fixture
def cache():
    return DocumentCache(TOPICS)


def put(cache, topic, data, airline="air", partition=0, timestamp_ms=1):
    value = data if data is None or isinstance(data, bytes) else json.dumps(data).encode()
    for entry in cache.pack([Record(topic, partition, 0, timestamp_ms, airline and airline.encode(), value)]):
        cache.put(entry)


def test_a_plan_left_in_an_earlier_partition_does_not_undo_a_removal(cache):
    put(cache, TOPICS.plans, None, partition=1, timestamp_ms=2)
    put(cache, TOPICS.plans, {"version": 1}, partition=0, timestamp_ms=1)
    assert (cache.airlines(), cache.latest("air", "plan")) == ([], None)


def versions(cache):
    return [json.loads(document.body)["version"] for document in cache.versions("air")]


def test_the_last_record_of_each_kind_and_airline_is_the_answer(cache):
    put(cache, TOPICS.plans, b"old")
    put(cache, TOPICS.plans, b"new")
    put(cache, TOPICS.scenarios, b"unsolved", airline="other")
    assert cache.latest("air", "plan").body == b"new"
    assert cache.latest("air", "plan") is cache.latest("air", "plan")
    assert cache.latest("other", "plan") is None
    assert cache.airlines() == ["air", "other"]


@pytest.mark.parametrize("kind", get_args(DocumentKind))
def test_every_kind_that_the_server_asks_for_is_followed(cache, kind):
    for topic in cache.topics:
        put(cache, topic, topic.encode())
    assert kind.encode() in cache.latest("air", kind).body


def test_a_plan_left_in_an_old_partition_does_not_come_back(cache):
    put(cache, TOPICS.plans, b"new", partition=3, timestamp_ms=2)
    put(cache, TOPICS.plans, b"old", partition=0, timestamp_ms=1)
    assert cache.latest("air", "plan").body == b"new"


def test_recent_versions_come_newest_first_and_once_each(cache):
    put(cache, TOPICS.plans, b"plan")
    for version in [*range(1, 51), 50]:
        put(cache, TOPICS.plan_changes, {"version": version})
    assert versions(cache) == list(range(50, 50 - RECENT_VERSIONS, -1))


def test_a_tombstone_removes_the_airline(cache):
    put(cache, TOPICS.plans, b"plan")
    put(cache, TOPICS.plan_changes, {"version": 1})
    put(cache, TOPICS.plans, None)
    assert (cache.airlines(), versions(cache)) == ([], [])


@pytest.mark.parametrize("value", [None, b"?", b"[1]", b"{}", b'{"version": "x"}'])
def test_records_that_no_worker_wrote_are_passed_over(cache, value):
    put(cache, TOPICS.plan_changes, value)
    put(cache, TOPICS.plans, value, airline=None)
    assert (cache.airlines(), versions(cache)) == ([], [])


def test_memory_does_not_grow_with_the_plans_that_are_published_and_read(cache, monkeypatch):
    monkeypatch.setattr(cache_module, "UNPACKED_BYTES", 500_000)
    tracemalloc.start()
    for version in range(200):
        put(cache, TOPICS.plans, {"version": version, "rows": "x" * 100_000})
        assert json.loads(cache.latest("air", "plan").body)["version"] == version
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 1_500_000


def test_a_document_that_is_superseded_is_let_go(cache):
    put(cache, TOPICS.plans, b"old")
    old = weakref.ref(cache.latest("air", "plan"))
    assert old() is not None
    put(cache, TOPICS.plans, b"new")
    assert old() is None


def put_earlier(cache, record, offset=0):
    for entry in cache.pack([Record(TOPICS.earlier_plans, 0, offset, 1, *record)]):
        cache.put(entry)


def test_of_an_earlier_plan_only_its_place_is_held(cache):
    put(cache, TOPICS.plans, {"version": 31})
    noise = random.Random(1).randbytes(100_000).hex()
    tracemalloc.start()
    for version in range(1, 31):
        put_earlier(cache, earlier_plans.keeping("air", {"version": version, "rows": noise}), 100 + version)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < len(noise) / 4
    places = {version: place for version in range(1, 60) if (place := cache.place_of("air", version))}
    assert places == {version: (0, 100 + version) for version in range(31 - EARLIER_PLANS, 31)}


@pytest.mark.parametrize("order", [1, -1], ids=["changes first", "erasure first"])
def test_changes_lose_an_erased_id_whichever_topic_is_read_first(cache, order):
    put(cache, TOPICS.plans, {"version": 1})
    alias, changes = alias_of("air", "p1"), {"version": 1, "awards": [{"pilot": "p1"}, {"pilot": "p2"}]}
    steps = [
        lambda: put(cache, TOPICS.plan_changes, changes),
        lambda: put_earlier(cache, earlier_plans.deleting("air", [alias])[-1]),
    ]
    for step in steps[::order]:
        step()
        cache.versions("air")
    assert json.loads(cache.versions("air")[0].body)["awards"] == [{"pilot": alias}, {"pilot": "p2"}]


def test_changes_from_before_a_removal_stay_hidden_once_its_tombstone_is_compacted(cache):
    put(cache, TOPICS.plans, {"version": 4})
    for version, before in ((1, None), (2, 1), (3, None), (4, 3)):
        put(cache, TOPICS.plan_changes, {"version": version, "previous_version": before})
    assert versions(cache) == [4, 3]
