import pytest

from tests.support.kafka_clients import Client
from tests.support.workers import Worker

INPUT_PARTITIONS = {"control": 3, "forecasts": 1, "resignations": 5, "graduations": 2}


@pytest.fixture(scope="module")
def deployment(broker):
    """One worker for a module's tests, on input topics that someone else made, each of another size."""
    with Client(broker.address) as client:
        for name, partitions in INPUT_PARTITIONS.items():
            client.create_topic(name, partitions)
        with Worker(broker.address, client.prefix) as worker:
            yield client, worker.wait_ready()
