"""What can go wrong in a cluster of three. Each fault ends with every replica in sync again."""

import asyncio
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from types import SimpleNamespace
from typing import Any

from aiokafka.conn import create_conn
from aiokafka.errors import KafkaError
from aiokafka.protocol.admin import AlterPartitionReassignmentsRequest
from aiokafka.protocol.metadata import MetadataRequest
from confluent_kafka import Producer

from tests.faults.observing import set_topic_config, uncommitted
from tests.support import kafka
from tests.support.kafka import ApacheKafka, KafkaCluster
from tests.support.kafka_clients import Client

WRITTEN = ("events", "state", "plans")
# No wait is a measure of speed. This only tells a hang from a busy machine.
PATIENCE_SECONDS = 300


class BrokerFaults:
    """`wait_for_plans` returns once every airline has a new plan. So work goes on under a fault."""

    def __init__(self, cluster: KafkaCluster, client: Client, wait_for_plans: Callable[[], None]) -> None:
        self._cluster = cluster
        self._client = client
        self._wait_for_plans = wait_for_plans

    def kill_leader(self) -> None:
        with self.without(self._leader("state", 0)):
            self._wait_for_plans()

    def kill_coordinator(self) -> None:
        """The one partition of the offsets topic is led by the group's coordinator."""
        with self.without(wait_until(lambda: self._leader_of("__consumer_offsets", 0), "a coordinator")):
            self._wait_for_plans()

    def freeze_leader(self) -> None:
        node = self._leader("events", 1)
        node.freeze()
        try:
            self._wait_until_dropped(node)
            self._wait_for_plans()
        finally:
            node.thaw()
        self.wait_until_whole()

    def starve_replicas(self) -> None:
        """The minimum is raised, since with two nodes down there would be no controller to notice."""
        with self.without(self._leader("plans", 2)):
            self._set_minimum(3)
            wait_until(self._refuses_writes, "a write to be refused")
            wait_until(lambda: uncommitted(self._client, "resignations") > 100, "a backlog")
        self._set_minimum(2)

    def roll(self) -> None:
        for node in self._cluster.nodes.values():
            node.stop()
            node.start()
            self.wait_until_whole()

    def reassign(self) -> None:
        """Each partition is taken off its leader, and then copied back to it."""
        partitions = {
            (topic, number): (each.leader, each.replicas)
            for topic, number, each in self.wait_until_whole()
            if topic in map(self._client.topic, WRITTEN)
        }
        self._move({key: [n for n in nodes if n != leader] for key, (leader, nodes) in partitions.items()})
        self._wait_for_plans()
        self._move({key: nodes for key, (_, nodes) in partitions.items()})
        self.wait_until_whole()

    def cut(self, is_noticed: Callable[[], bool], seconds: float) -> None:
        for node in self._cluster.nodes.values():
            node.kill()
        cut_at = time.monotonic()
        wait_until(is_noticed, "readiness to notice the outage")
        time.sleep(max(0, cut_at + seconds - time.monotonic()))
        self._cluster.start()
        self.wait_until_whole()

    @contextmanager
    def without(self, node: ApacheKafka) -> Iterator[None]:
        """Kills the node. The block runs once the cluster has dropped it."""
        self.wait_until_whole()
        node.kill()
        self._wait_until_dropped(node)
        yield
        node.start()
        self.wait_until_whole()

    def wait_until_whole(self) -> list[tuple[str, int, Any]]:
        """Gives every partition. Each node is asked, since one that is just back may describe the past."""

        def whole_views() -> Any:
            views = _views(self._cluster.nodes.values())
            in_sync = (
                len(each.isr) == len(each.replicas) for view in views for *_, each in _partitions(view)
            )
            return all(view and len(view.brokers) == 3 for view in views) and all(in_sync) and views

        try:
            return _partitions(wait_until(whole_views, "every replica to be in sync")[0])
        except TimeoutError as error:
            error.add_note("\n".join(self._troubles()))
            raise

    def _troubles(self) -> Iterator[str]:
        """What each node sees and has logged, since its folder is gone once the test ends."""
        for number, node in self._cluster.nodes.items():
            if view := ask_node(node, MetadataRequest(None)):
                behind = [
                    (t, n, p.leader, p.isr) for t, n, p in _partitions(view) if len(p.isr) < len(p.replicas)
                ]
                yield f"Node {number} sees {len(view.brokers)} brokers, and these out of sync: {behind}"
            else:
                yield f"Node {number} does not answer"
            lines = (node.directory / "broker.log").read_text(errors="replace").splitlines()
            yield from [line[:400] for line in lines if "ERROR" in line or "Exception" in line][-10:]

    def _wait_until_dropped(self, node: ApacheKafka) -> None:
        def is_dropped() -> bool:
            views = _views(each for each in self._cluster.nodes.values() if each is not node)
            others = self._cluster.nodes.keys() - {node.properties["node.id"]}
            return all(view and {broker[0] for broker in view.brokers} == others for view in views)

        wait_until(is_dropped, "the other nodes to drop one")

    def _leader(self, name: str, partition: int) -> ApacheKafka:
        return wait_until(lambda: self._leader_of(self._client.topic(name), partition), "a leader")

    def _leader_of(self, topic: str, partition: int) -> ApacheKafka | None:
        return self._cluster.nodes.get(self._client.metadata().topics[topic].partitions[partition].leader)

    def _set_minimum(self, replicas: int) -> None:
        for name in WRITTEN:
            set_topic_config(self._client, name, {"min.insync.replicas": str(replicas)})

    def _refuses_writes(self) -> bool:
        """A restore passes over this key, should the record be taken."""
        errors = []
        producer = Producer({**self._client.config, "retries": 0, "message.timeout.ms": 10_000})
        producer.produce(
            self._client.topic("state"), None, b"owner", on_delivery=lambda e, _: errors.append(e)
        )
        producer.flush()
        return any(error and error.name() == "NOT_ENOUGH_REPLICAS" for error in errors)

    def _move(self, replicas: Mapping[tuple[str, int], list[int]]) -> None:
        """confluent-kafka has no call for this. Asking again for the same replicas does no harm."""
        topics = [
            (topic, [(n, nodes, {}) for (name, n), nodes in replicas.items() if name == topic], {})
            for topic in {topic for topic, _ in replicas}
        ]

        def has_moved() -> bool:
            ask_node(self._cluster.nodes[1], AlterPartitionReassignmentsRequest(10_000, topics, {}))
            time.sleep(0.5)
            now = self._client.metadata().topics
            return all(now[topic].partitions[n].replicas == nodes for (topic, n), nodes in replicas.items())

        wait_until(has_moved, "the partitions to move")


def wait_until(condition: Callable[[], Any], what: str) -> Any:
    """It looks seldom, since looking takes from the cores that the nodes and the workers need."""
    return kafka.wait_until(condition, what, PATIENCE_SECONDS, pause=0.25)


def _views(nodes: Iterable[ApacheKafka]) -> list[Any]:
    return [ask_node(node, MetadataRequest(None)) for node in nodes]


def _partitions(view: Any) -> list[tuple[str, int, Any]]:
    return [
        (topic["topic"], each["partition"], SimpleNamespace(**each))
        for topic in view.to_object()["topics"]
        for each in topic["partitions"]
    ]


def ask_node(node: ApacheKafka, request: Any) -> Any:
    """This very node's answer, or None."""

    async def ask() -> Any:
        host, port = node.address.split(":")
        with suppress(KafkaError, OSError):
            connection = await create_conn(host, int(port), request_timeout_ms=10_000)
            try:
                return await connection.send(request)
            finally:
                connection.close()

    return asyncio.run(ask())
