"""Answers that a real cluster gives only for a moment, held still by a proxy in front of a real node."""

from contextlib import suppress

import pytest
from confluent_kafka import KafkaException

from tests.support.kafka_clients import Client, metadata
from tests.support.kafka_proxy import KafkaProxy, without_brokers


@pytest.fixture
def proxy(kafka):
    with KafkaProxy(kafka.address) as relay:
        yield relay


def test_the_tests_own_clients_outlive_an_answer_with_no_brokers(proxy):
    with Client(proxy.address) as client:
        client.create_topic("control")
        client.produce("control", b"before")
        client.flush()
        reader = client.reader("control")
        reader.read_to_end()
        faithful, proxy.change = proxy.change, without_brokers
        for each in (client.admin, client.producer, reader._consumer):
            with suppress(KafkaException):
                each.list_topics(timeout=1)
        proxy.change = faithful

        client.produce("control", b"after")
        client.flush()
        assert [each.value for each in reader.read_to_end()] == [b"before", b"after"]
        assert len(metadata(client.admin).brokers) == 1
