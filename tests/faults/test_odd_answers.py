"""Answers that a real cluster gives only for a moment, held still by a proxy in front of a real node."""

from contextlib import suppress

import pytest
from confluent_kafka import KafkaException

from tests.support import kafka_reconnecting
from tests.support.kafka_clients import Client
from tests.support.kafka_proxy import KafkaProxy, without_brokers


@pytest.fixture
def proxy(kafka):
    with KafkaProxy(kafka.address) as relay:
        yield relay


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
