"""Some faults, once each, under traffic, on three nodes. `python -m benchmarks.soak` is the long run."""

import asyncio
import time
from contextlib import suppress

import pytest

from pilotplan.streaming.kafka.connections import BrokerError
from pilotplan.streaming.kafka.provisioning import ensure_topics
from pilotplan.streaming.settings import BrokerSettings
from tests.faults.broker_faults import BrokerFaults, wait_until
from tests.faults.harness import SETTINGS, Harness
from tests.faults.observing import metric, set_topic_config
from tests.support.kafka import KafkaCluster
from tests.support.kafka_fixtures import need_kafka

# A fault takes half a minute on a busy machine. The soak has every kind, and the other tests in this folder
# pin more of a worker's own faults exactly.
SHORT_RUN = [
    "kill at forward midway",
    "kill at send-plan midway",
    "freeze at facts before",
    "compacted changelog",
    "leader killed",
    "coordinator killed",
    "broker frozen",
    "too few replicas in sync",
    "rolling restart",
    "reassignment",
]


def check_a_first_start_with_a_node_down(cluster, client):
    settings = BrokerSettings.model_construct(
        broker=cluster.address, topic_prefix=client.prefix, partitions=SETTINGS["partitions"]
    )

    def checked():
        """As a worker does, this waits out a BrokerError, which an election of the controller can cause."""
        with suppress(BrokerError):
            return asyncio.run(ensure_topics(settings))

    def risks():
        found = wait_until(checked, "the topics to be checked")
        return {name.rpartition(".")[2]: info.risks for name, info in found.items() if info.risks}

    with BrokerFaults(cluster, client, lambda: None).without(cluster.nodes[3]):
        assert risks() == {}
    topics = client.metadata().topics.values()
    assert {len(each.replicas) for topic in topics for each in topic.partitions.values()} == {3}

    set_topic_config(client, "awards", {"min.insync.replicas": "1", "unclean.leader.election.enable": "true"})
    found = wait_until(risks, "a later start to see the change")
    assert found == {"awards": ("min.insync.replicas=1", "unclean.leader.election.enable=true")}


@pytest.mark.timeout(2400)
def test_the_promise_holds_under_every_fault():
    """One test, so that the cluster is started once."""
    need_kafka()
    with KafkaCluster() as cluster:
        harness = Harness(cluster, seed=1, rate=40, close_every=150, outage_seconds=0)
        check_a_first_start_with_a_node_down(cluster, harness.client)
        with harness:
            assert metric(harness.veteran, "fencing") == 1
            for fault in SHORT_RUN:
                print(time.strftime("%X"), fault)
                harness.inject(fault)
            verdict = harness.finish()

    assert verdict.breaches == {}
    assert list(harness.longest_pauses()) == SHORT_RUN
    assert sum(event["type"] == "pilotplan.month-closed.v1" for event in harness.traffic.valid.values()) > 10
    assert len(harness.traffic.bad) > 10
