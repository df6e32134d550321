import asyncio

import pytest

from pilotplan.streaming.faust_patches.writer import SizeLimit, fits
from pilotplan.streaming.kafka.provisioning import TopicError, ensure_topics
from pilotplan.streaming.sending import send_events
from pilotplan.streaming.settings import BrokerSettings
from tests.support import builders
from tests.support.kafka import wait_until

pytestmark = pytest.mark.usefixtures("kafka")
COMPACTED = ["plans", "scenarios", "plan-explanations", "awards", "earlier-plans", "state"]
LOGS = ["control", "forecasts", "resignations", "graduations", "plan-changes", "plan-metrics", "dead-letters"]


def settings_of(client, **fields):
    return BrokerSettings.model_construct(broker=client.address, topic_prefix=client.prefix, **fields)


def ensure(client, **fields):
    return asyncio.run(ensure_topics(settings_of(client, partitions=2, **fields)))


def test_workers_that_start_together_create_every_topic_with_its_policy(client):
    async def together():
        return await asyncio.gather(*(ensure_topics(settings_of(client, partitions=2)) for _ in range(3)))

    first, *others = asyncio.run(together())
    assert others == [first, first]
    assert {info.partitions for info in first.values()} == {2}
    policies = {name: client.topic_config(name)["cleanup.policy"] for name in [*COMPACTED, *LOGS, "events"]}
    assert policies == dict.fromkeys([*LOGS, "events"], "delete") | dict.fromkeys(COMPACTED, "compact")


def test_the_state_keeps_the_partitions_that_it_has(client):
    client.create_topic("events", 3)
    assert ensure(client)[client.topic("state")].partitions == 3


def test_internal_topics_of_different_sizes_are_refused(client):
    client.create_topic("events", 3)
    client.create_topic("state", 1, {"cleanup.policy": "compact"})
    with pytest.raises(TopicError, match=r"events has 3 and .*state has 1"):
        ensure(client)


@pytest.mark.parametrize(
    ("name", "policy"), [("state", "delete"), ("state", "compact,delete"), ("events", "compact")]
)
def test_a_policy_that_would_lose_events_is_refused(client, name, policy):
    client.create_topic(name, 2, {"cleanup.policy": policy})
    with pytest.raises(TopicError, match=f"{name} has cleanup.policy={policy}, but needs"):
        ensure(client)


def test_a_bare_output_topic_is_compacted_but_an_operators_own_is_left_alone(client, caplog):
    client.create_topic("plans")
    client.create_topic("awards", config={"retention.ms": "123456789"})
    ensure(client)
    wait_until(lambda: client.topic_config("plans")["cleanup.policy"] == "compact", "compaction", 20)
    assert client.topic_config("awards")["retention.ms"] == "123456789"
    assert "awards has cleanup.policy=delete" in caplog.text


def test_more_replicas_than_brokers_is_a_clear_error(client):
    with pytest.raises(TopicError, match=r"Cannot create the topic .*ReplicationFactor"):
        ensure(client, replication_factor=3)


def test_topics_that_could_lose_records_are_named_unless_that_was_asked_for(client, caplog):
    assert {info.risks for info in ensure(client).values()} == {("1 replica, not 3",)}
    assert f"have 1 replica, not 3: {client.topic('control')}, " in caplog.text
    assert {info.risks for info in ensure(client, replication_factor=1).values()} == {()}


def test_a_topic_setting_can_be_changed_or_left_out(client):
    with pytest.raises(TopicError, match="PILOTPLAN_TOPIC_SETTINGS can change a setting or leave it out"):
        ensure(client, topic_settings="segment.bytes=1")
    ensure(client, topic_settings="segment.bytes=, max.message.bytes=2000000")
    config = client.topic_config("state")
    assert (config["segment.bytes"], config["max.message.bytes"]) == (str(2**30), "2000000")


@pytest.mark.parametrize(("code", "compression"), list(enumerate(["none", "gzip", "snappy", "lz4", "zstd"])))
def test_the_chosen_compression_is_what_the_broker_stores_and_what_sizes_are_judged_by(
    kafka, client, code, compression
):
    snapshot = builders.event("snapshot", **builders.scenario_data())
    asyncio.run(send_events(settings_of(client, partitions=1, compression=compression), [snapshot]))
    (log,) = (kafka.directory / "data" / f"{client.topic('control')}-0").glob("*.log")
    # The low bits of a batch's attributes.
    assert log.read_bytes()[22] & 7 == code
    assert client.reader("control").wait_for().data == snapshot.to_data()
    assert fits(SizeLimit(10**5, compression), bytes(10**6)) == (compression != "none")
