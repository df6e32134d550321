import asyncio
import json
from contextlib import closing

import pytest
from confluent_kafka.admin import NewPartitions

from pilotplan.planning.errors import UnavailableError
from pilotplan.streaming.kafka import connections, earlier_plans
from pilotplan.streaming.kafka.embedded import EmbeddedBroker
from pilotplan.streaming.kafka.provisioning import ensure_topics
from pilotplan.streaming.readers import mirror
from pilotplan.streaming.readers.views import follow_views
from pilotplan.streaming.settings import BrokerSettings
from tests.faults.harness import COMPACT_NOW
from tests.faults.observing import set_topic_config
from tests.support.kafka import quiet_port, wait_until
from tests.support.kafka_clients import Client, Reader


@pytest.fixture
def patient(monkeypatch):
    monkeypatch.setattr(mirror, "LOAD_SECONDS", 120)
    monkeypatch.setattr(mirror, "CATCH_UP_SECONDS", 120)


def settings_of(client):
    return BrokerSettings.model_construct(broker=client.address, topic_prefix=client.prefix, partitions=1)


def publish(client, *versions, **options):
    for version in versions:
        for topic in ("plans", "plan-changes"):
            client.produce(topic, {"version": version}, key="air", **options)
    client.flush()


async def version_of(source):
    return json.loads((await source.latest("air", "plan")).body)["version"]


def test_an_answer_is_never_older_than_what_kafka_holds(kafka, client, patient):
    """Not on the embedded broker, whose end offset can fall short of the last batch's end."""

    async def scenario():
        await ensure_topics(settings_of(client))
        publish(client, *range(1, 1_001))
        assert [each.data["version"] for each in client.reader("plans").read_to_end()] == [*range(1, 1_001)]
        async with follow_views(settings_of(client)) as source:
            assert await version_of(source) == 1_000
            for version in range(1_001, 1_006):
                publish(client, version)
                assert await version_of(source) == version
                assert json.loads((await source.versions("air"))[0].body) == {"version": version}
            assert await source.airlines() == ["air"]

    asyncio.run(scenario())


def test_a_partition_that_is_added_later_is_followed_too(kafka, client, patient, monkeypatch):
    monkeypatch.setattr(connections, "METADATA_SECONDS", 0.2)

    async def scenario():
        await ensure_topics(settings_of(client))
        publish(client, 1)
        async with follow_views(settings_of(client)) as source, asyncio.timeout(120):
            assert await version_of(source) == 1
            grown = [NewPartitions(client.topic(name), 2) for name in ("plans", "plan-changes")]
            for done in client.admin.create_partitions(grown).values():
                done.result(60)
            while any(len(client.producer.list_topics().topics[g.topic].partitions) < 2 for g in grown):
                await asyncio.sleep(0.1)
            publish(Client(client.address, client.prefix), 2, partition=1)
            while await version_of(source) != 2:
                await asyncio.sleep(0.1)

    asyncio.run(scenario())


def test_with_the_broker_gone_the_last_plan_is_still_served(monkeypatch):
    monkeypatch.setattr(mirror, "LOAD_SECONDS", 120)
    monkeypatch.setattr(mirror, "CATCH_UP_SECONDS", 0.3)

    async def scenario(broker, client):
        await ensure_topics(settings_of(client))
        publish(client, 1)
        async with follow_views(settings_of(client)) as source:
            assert await version_of(source) == 1
            broker.stop()
            assert await version_of(source) == 1

    with EmbeddedBroker() as broker, Client(broker.address) as client:
        asyncio.run(scenario(broker, client))


def test_before_the_topics_have_been_read_the_answer_is_try_again_and_not_unknown(monkeypatch):
    monkeypatch.setattr(mirror, "LOAD_SECONDS", 0.1)

    async def scenario():
        async with follow_views(BrokerSettings.model_construct(broker=f"127.0.0.1:{quiet_port()}")) as source:
            await source.airlines()

    with pytest.raises(UnavailableError, match="still being read"):
        asyncio.run(scenario())


def test_plans_are_served_without_the_topic_of_earlier_ones_which_is_followed_once_made(
    kafka, client, patient, monkeypatch
):
    monkeypatch.setattr(mirror, "_LOOK_FOR_TOPICS_SECONDS", 0.1)
    for topic in ("plans", "scenarios", "plan-explanations", "awards", "plan-metrics", "plan-changes"):
        client.create_topic(topic)

    async def scenario():
        publish(client, 9)
        async with follow_views(settings_of(client)) as source, asyncio.timeout(120):
            assert (await version_of(source), await source.earlier_plan("air", 8)) == (9, None)
            client.create_topic("earlier-plans", 2)
            key, value, headers = earlier_plans.keeping("air", {"version": 8})
            client.produce("earlier-plans", value, key=key, headers=dict(headers), partition=1)
            client.flush()
            while (plan := await source.earlier_plan("air", 8)) is None:
                await asyncio.sleep(0.1)
            assert json.loads(plan.body) == {"version": 8}

    asyncio.run(scenario())


def test_compaction_takes_just_the_plans_that_are_too_old(kafka, client, patient):
    def keep(version):
        key, value, headers = earlier_plans.keeping("air", {"version": version})
        client.produce("earlier-plans", value, key=key, headers=dict(headers))
        client.flush()

    def is_compacted():
        # A new record closes the newest segment, so that it can be compacted.
        keep(25)
        with closing(Reader(client.config, client.topic("earlier-plans"))) as reader:
            return reader.read_to_end()[0].data["version"] == 6

    async def scenario():
        async with follow_views(settings_of(client)) as source:
            plans = [await source.earlier_plan("air", version) for version in (5, 6, 21, 25)]
        assert [plan and json.loads(plan.body)["version"] for plan in plans] == [None, 6, 21, 25]

    asyncio.run(ensure_topics(settings_of(client)))
    publish(client, 26)
    for version in range(1, 26):
        keep(version)
    set_topic_config(client, "earlier-plans", COMPACT_NOW)
    wait_until(is_compacted, "the earlier plans to be compacted", pause=0.5)
    asyncio.run(scenario())
