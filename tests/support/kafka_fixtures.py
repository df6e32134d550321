"""Brokers as pytest fixtures. Each test process starts at most one shared broker."""

import pytest

from pilotplan.streaming.kafka.embedded import EmbeddedBroker
from tests.support.kafka import ApacheKafka, can_run_kafka
from tests.support.kafka_clients import Client
from tests.support.needs import UNDER_CI, missing


def need_kafka():
    if not can_run_kafka():
        missing("Apache Kafka needs java and mvn on PATH")


@pytest.fixture(scope="session")
def kafka():
    """Apache Kafka, shared: a test that stops its broker starts an ApacheKafka of its own."""
    need_kafka()
    with ApacheKafka() as node:
        yield node


@pytest.fixture(scope="session")
def broker(request):
    """Apache Kafka where it can run and always under CI, else the embedded broker."""
    if can_run_kafka() or UNDER_CI:
        yield request.getfixturevalue("kafka")
    else:
        with EmbeddedBroker() as embedded:
            yield embedded


@pytest.fixture
def client(broker):
    """A client with a topic prefix of its own."""
    with Client(broker.address) as connected:
        yield connected
