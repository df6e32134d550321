"""What a real cluster does only now and then. Most of it is held still by a proxy in front of a real node."""

import asyncio
import json
import socket
import threading
from contextlib import suppress
from itertools import count

import pytest
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.record.memory_records import MemoryRecords
from confluent_kafka import KafkaException, Producer

from pilotplan.streaming.faust_patches.fencing import Fencing
from pilotplan.streaming.kafka.connections import BrokerError
from pilotplan.streaming.kafka.provisioning import ensure_topics
from pilotplan.streaming.sending import send_events
from pilotplan.streaming.settings import BrokerSettings
from pilotplan.streaming.worker.ownership import CLAIM
from tests.faults.broker_faults import ask_node
from tests.faults.observing import metric
from tests.faults.small_airline import QUICK, plan_with, resignation, snapshot
from tests.support import kafka_reconnecting
from tests.support.kafka import wait_until
from tests.support.kafka_clients import Client
from tests.support.kafka_proxy import (
    DESCRIBE_CONFIGS,
    FETCH,
    FIND_COORDINATOR,
    LIST_OFFSETS,
    METADATA,
    PRODUCE,
    KafkaProxy,
    without_brokers,
)
from tests.support.workers import Worker


@pytest.fixture
def proxy(kafka):
    with KafkaProxy(kafka.address) as relay:
        yield relay


@pytest.fixture
def client(kafka):
    with Client(kafka.address) as connected:
        yield connected


def settings_of(client, address):
    return BrokerSettings.model_construct(broker=address, topic_prefix=client.prefix, partitions=1)


def has_empty_marker(kafka, topic):
    answer = ask_node(kafka, FetchRequest(100, 1, 2**20, 0, [(topic, [(0, 0, 2**20)])], rack_id=""))
    batches = MemoryRecords(answer.topics[0][1][0][-1])
    while batch := batches.next_batch():
        if batch.is_control_batch and not list(batch):
            return True
    return False


def test_a_marker_that_compaction_has_emptied_is_passed_over(kafka, client):
    eager = {"segment.ms": "100", "delete.retention.ms": "0", "min.cleanable.dirty.ratio": "0"}
    client.create_topic("resignations", config={"cleanup.policy": "compact", **eager})
    producer = Producer({**client.config, "transactional.id": client.prefix})
    producer.init_transactions(120)
    producer.begin_transaction()
    producer.produce(client.topic("resignations"), json.dumps(resignation(1).to_data()), "pilot-1")
    producer.flush(120)
    # A successor aborts the transaction. Its marker is then all that the partition has of the new epoch.
    Producer({**client.config, "transactional.id": client.prefix}).init_transactions(120)

    def is_emptied():
        client.send([resignation(1)], key="pilot-1")
        return has_empty_marker(kafka, client.topic("resignations"))

    wait_until(is_emptied, "the cleaner to empty the marker")
    with Worker(client.address, client.prefix, **QUICK) as worker:
        worker.wait_ready()
        client.send([snapshot()])
        plan_with(client, 1)


def test_neither_an_unreadable_partition_nor_a_leader_that_hangs_stops_the_others(proxy, client):
    def damage(exchange):
        return exchange.answer.replace(b"pilot-13", b"pilot-14") if exchange.api == FETCH else exchange.answer

    def hang(exchange):
        if exchange.api == LIST_OFFSETS:
            mended.wait()
        return exchange.answer

    faithful, proxy.change, mended = proxy.change, damage, threading.Event()
    with Worker(proxy.address, client.prefix, explain=False) as worker:
        worker.wait_ready()
        for event in (snapshot(), resignation(1), resignation(13), resignation(2)):
            client.send([event], partition=0)
        wait_until(lambda: "A partition cannot be read" in worker.log, "the damaged batch")
        client.send([resignation(3)], partition=1)
        plan_with(client, 2)
        wait_until(lambda: metric(worker, "consumer_lag_records") == 2, "the rest to show as lag")
        proxy.change = faithful
        plan_with(client, 4)

        proxy.change = hang
        wait_until(lambda: "leader does not answer" in worker.log, "the worker to notice")
        assert worker.get("/readyz")[0] == 200
        assert metric(worker, "consumer_offset") > 0
        mended.set()


def test_a_bootstrap_address_that_hangs_fails_no_send(client):
    async def send_many(settings):
        await asyncio.gather(*(send_events(settings, [resignation(number)]) for number in range(10)))

    with socket.create_server(("127.0.0.1", 0)) as hung:
        asyncio.run(send_many(settings_of(client, f"127.0.0.1:{hung.getsockname()[1]},{client.address}")))
    assert len(client.reader("resignations").read_to_end()) == 10


def test_a_first_start_waits_for_a_broker_that_has_not_heard_of_the_new_topics(proxy, client, caplog):
    answers = {METADATA: count(), DESCRIBE_CONFIGS: count()}

    def lag(exchange):
        if exchange.api == METADATA and next(answers[METADATA]) % 2:
            return exchange.answer.replace(client.prefix.encode(), client.prefix.upper().encode())
        if exchange.api == DESCRIBE_CONFIGS and next(answers[DESCRIBE_CONFIGS]) == 0:
            return exchange.answer[:12] + b"\0\3" + exchange.answer[14:]  # UNKNOWN_TOPIC_OR_PARTITION
        return exchange.answer

    proxy.change = lag
    found = asyncio.run(ensure_topics(settings_of(client, proxy.address)))
    assert found[client.topic("state")].max_bytes == 8 * 2**20
    assert "Cannot check" not in caplog.text


def fencing_through(proxy, client):
    asyncio.run(ensure_topics(settings_of(client, client.address)))
    return Fencing(settings_of(client, proxy.address), CLAIM)


@pytest.mark.parametrize(
    "spoil",
    [lambda exchange: None if exchange.api == FIND_COORDINATOR else exchange.answer, without_brokers],
    ids=["a dropped connection", "no brokers"],
)
def test_a_passing_fault_at_start_up_is_no_verdict_on_fencing(proxy, client, spoil):
    fencing = fencing_through(proxy, client)
    faithful, proxy.change = proxy.change, spoil
    with pytest.raises(BrokerError):
        asyncio.run(fencing.prove())
    proxy.change = faithful
    asyncio.run(fencing.prove())
    assert fencing.is_on


def test_a_broker_that_takes_an_old_epoch_is_found_out(proxy, client, caplog):
    def forgive(exchange):
        partition = client.topic("state").encode() + b"\0\0\0\1" + bytes(4)
        refused = partition + b"\0\x2f"  # INVALID_PRODUCER_EPOCH
        return (
            exchange.answer.replace(refused, partition + bytes(2))
            if exchange.api == PRODUCE
            else exchange.answer
        )

    fencing, proxy.change = fencing_through(proxy, client), forgive
    asyncio.run(fencing.prove())
    assert not fencing.is_on
    assert "took a record from an old producer epoch" in caplog.text


def test_the_tests_own_clients_outlive_an_answer_with_no_brokers(proxy, monkeypatch):
    monkeypatch.setattr(kafka_reconnecting, "ATTEMPT_SECONDS", 2)
    # With this setting librdkafka is lost every time. Without it, about one time in ten.
    with Client(proxy.address, config={"metadata.recovery.strategy": "none"}) as client:
        client.create_topic("control")
        client.produce("control", b"before")
        client.flush()
        reader = client.reader("control")
        reader.read_to_end()
        lost = {each: each.current for each in (client._admin, client._producer, reader._consumer)}
        faithful, proxy.change = proxy.change, without_brokers
        for each in lost.values():
            with suppress(KafkaException):
                each.list_topics(timeout=120)
        proxy.change = faithful

        client.produce("control", b"after")
        client.flush()
        reader.wait_for(lambda record: record.value == b"after")
        assert [each.value for each in reader.read_to_end()] == [b"before", b"after"]
        assert client.topic("control") in client.metadata().topics
        assert [each for each, first in lost.items() if each.current is first] == []
