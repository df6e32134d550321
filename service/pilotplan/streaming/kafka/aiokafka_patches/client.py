"""aiokafka's connections to a cluster, changed so that one hung broker holds up only what it leads.

As it comes, aiokafka asks one broker at a time, picked at random, and opens one connection at a time. So a
broker that takes connections and never answers stops everything for a whole request timeout.
"""

import asyncio
import logging
import random
from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterable
from functools import partial
from typing import Any, TypeVar

from aiokafka.client import AIOKafkaClient, ConnectionGroup
from aiokafka.conn import create_conn
from aiokafka.errors import KafkaConnectionError, KafkaError, NodeNotReadyError
from aiokafka.protocol.metadata import MetadataRequest

T = TypeVar("T")
# A broker that has not answered by then gets company: the next one is asked too.
HEAD_START_SECONDS = 0.3
# While a request waits, the cluster is asked this often whether its broker is still a member.
SUSPECT_SECONDS = 1
_CONNECTION_OPTIONS = (
    "client_id",
    "request_timeout_ms",
    "ssl_context",
    "security_protocol",
    "sasl_mechanism",
    "sasl_plain_username",
    "sasl_plain_password",
    "sasl_oauth_token_provider",
)

log = logging.getLogger("aiokafka")


class ClusterClient(AIOKafkaClient):  # type: ignore[misc]
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._connecting: defaultdict[tuple[int, int], asyncio.Lock] = defaultdict(asyncio.Lock)
        self._last_to_answer: int | None = None

    async def bootstrap(self) -> None:
        metadata = await _first_answer(self._address_queries(MetadataRequest([])))
        if metadata is None:
            raise KafkaConnectionError(f"Unable to bootstrap from {self.hosts}")
        self.cluster.update_metadata(metadata)
        if len(metadata.brokers) > 1:
            # This finds a broker that answers, for the requests that any broker could take.
            await _first_answer(self._broker_queries(MetadataRequest([])))
        self._sync_task: asyncio.Task[None] = self._sync_task or asyncio.create_task(self._md_synchronizer())

    def get_random_node(self) -> Any:
        return self._last_to_answer if self._is_member(self._last_to_answer) else super().get_random_node()

    async def ready(self, node_id: int, *, group: int = ConnectionGroup.DEFAULT) -> bool:
        connection = self._conns.get((node_id, group))
        if connection and connection.connected() and not connection.is_expiring:
            return True
        try:
            return bool(await self._while_member(node_id, super().ready(node_id, group=group)))
        except NodeNotReadyError:
            return False

    async def send(self, node_id: int, request: Any, *, group: int = ConnectionGroup.DEFAULT) -> Any:
        return await self._while_member(node_id, super().send(node_id, request, group=group))

    @property
    def _get_conn_lock(self) -> asyncio.Lock:
        """Never shared, since `_get_conn` has a lock for each connection."""
        return asyncio.Lock()

    async def _get_conn(self, node_id: int, *, group: int = ConnectionGroup.DEFAULT) -> Any:
        async with self._connecting[node_id, group]:
            if (connection := self._conns.get((node_id, group))) and connection.is_expiring:
                self._conns.pop((node_id, group)).retire()
            return await super()._get_conn(node_id, group=group)

    async def _metadata_update(self, cluster_metadata: Any, topics: Iterable[str] | None) -> bool:
        # Or a broker might create a topic that is only misspelt, or whose owner has yet to create it.
        request = MetadataRequest(list(topics) if topics else None, allow_auto_topic_creation=False)
        # The bootstrap addresses come last. They help once every known broker has gone or moved.
        metadata = await _first_answer([*self._broker_queries(request), *self._address_queries(request)])
        if metadata is None:
            cluster_metadata.failed_update(None)
            return False
        cluster_metadata.update_metadata(metadata)
        return True

    def _is_member(self, node_id: int | None) -> bool:
        return self.cluster.broker_metadata(node_id) is not None

    async def _while_member(self, node_id: int, request: Awaitable[T]) -> T:
        """Gives the request up once the cluster has dropped its broker, whose partitions have then moved."""
        waiting = asyncio.ensure_future(request)
        try:
            while not (await asyncio.wait([waiting], timeout=SUSPECT_SECONDS))[0]:
                if not self._is_member(node_id):
                    for connection in [each for (node, _), each in self._conns.items() if node == node_id]:
                        connection.close()
                    raise NodeNotReadyError(f"Broker {node_id} has left the cluster")
                self.force_metadata_update()
            return waiting.result()
        finally:
            _abandon(waiting)

    def _broker_queries(self, request: Any) -> list[Callable[[], Awaitable[Any]]]:
        nodes = [broker.nodeId for broker in self.cluster.brokers()]
        nodes.sort(key=lambda node: (node != self._last_to_answer, random.random()))
        return [partial(self._ask_broker, node, request) for node in nodes]

    def _address_queries(self, request: Any) -> list[Callable[[], Awaitable[Any]]]:
        return [partial(self._ask_address, host, port, request) for host, port, _ in self.hosts]

    async def _ask_broker(self, node_id: int, request: Any) -> Any:
        if (connection := await self._get_conn(node_id)) is None:
            return None
        metadata = _with_brokers(await connection.send(request))
        self._last_to_answer = node_id
        return metadata

    async def _ask_address(self, host: str, port: int, request: Any) -> Any:
        options = {name: getattr(self, f"_{name}") for name in _CONNECTION_OPTIONS}
        connection = await create_conn(host, port, **options)
        try:
            return _with_brokers(await connection.send(request))
        finally:
            connection.close()


def _with_brokers(metadata: Any) -> Any:
    """A node that is starting or stopping names no brokers. A client begun on that answer would crash."""
    if not metadata.brokers:
        raise KafkaConnectionError("the broker names no live brokers; it may be starting or stopping")
    return metadata


async def _first_answer(queries: Iterable[Callable[[], Awaitable[Any]]]) -> Any:
    """Starts one query after another until one is answered. None if they all fail."""
    remaining = list(queries)
    running: set[asyncio.Future[Any]] = set()
    try:
        while remaining or running:
            if remaining:
                running.add(asyncio.ensure_future(_answer_or_none(remaining.pop(0))))
            patience = HEAD_START_SECONDS if remaining else None
            done, running = await asyncio.wait(running, timeout=patience, return_when=asyncio.FIRST_COMPLETED)
            if answers := [answer for each in done if (answer := each.result()) is not None]:
                return answers[0]
        return None
    finally:
        for each in running:
            _abandon(each)


async def _answer_or_none(query: Callable[[], Awaitable[Any]]) -> Any:
    try:
        return await query()
    except (KafkaError, OSError) as error:
        log.warning("A broker gave no metadata: %s", error)
        return None


def _abandon(task: asyncio.Future[Any]) -> None:
    """Its error is collected, or asyncio would log it."""
    task.cancel()
    task.add_done_callback(lambda ended: ended.cancelled() or ended.exception())
