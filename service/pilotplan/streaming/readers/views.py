"""Answers for every airline from the output topics, whichever worker owns it."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from typing import Self

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError

from pilotplan.planning.errors import UnavailableError
from pilotplan.planning.ports import Document, DocumentKind
from pilotplan.streaming.kafka.connections import BrokerError
from pilotplan.streaming.kafka.topics import Topics
from pilotplan.streaming.readers.document_cache import DocumentCache
from pilotplan.streaming.readers.following import read_at
from pilotplan.streaming.readers.mirror import Mirror
from pilotplan.streaming.settings import BrokerSettings

# Each takes a connection, and a plan's worth of memory.
_FETCHES_AT_ONCE = 4
_FETCH_SECONDS = 20


class _EarlierPlans:
    """Reads an earlier plan from Kafka when it is asked for, so that no worker has to hold them."""

    def __init__(self, settings: BrokerSettings) -> None:
        self._settings = settings
        self._topic = Topics(settings).earlier_plans
        self._room = asyncio.Semaphore(_FETCHES_AT_ONCE)

    async def fetch(self, partition: int, offset: int) -> Document | None:
        try:
            async with asyncio.timeout(_FETCH_SECONDS), self._room:
                record = await read_at(self._settings, TopicPartition(self._topic, partition), offset)
        except (BrokerError, KafkaError, TimeoutError):
            raise UnavailableError("the earlier plans cannot be read from Kafka for now") from None
        return Document(record.value) if record and record.value else None


class Views:
    """A PlanSource. An answer is never older than what Kafka held when it was asked for, if Kafka is up."""

    def __init__(self, mirror: Mirror[DocumentCache], earlier: _EarlierPlans) -> None:
        self._mirror = mirror
        self._earlier = earlier

    async def current(self) -> "_Read":
        return _Read(await self._mirror.current(), self._earlier)

    async def airlines(self) -> Sequence[str]:
        return (await self._mirror.current()).airlines()

    async def latest(self, airline: str, kind: DocumentKind) -> Document | None:
        return (await self._mirror.current()).latest(airline, kind)

    async def versions(self, airline: str) -> Sequence[Document]:
        return (await self._mirror.current()).versions(airline)

    async def earlier_plan(self, airline: str, version: int) -> Document | None:
        return await (await self.current()).earlier_plan(airline, version)


class _Read:
    def __init__(self, cache: DocumentCache, earlier: _EarlierPlans) -> None:
        self._cache = cache
        self._earlier = earlier

    async def current(self) -> Self:
        return self

    async def airlines(self) -> Sequence[str]:
        return self._cache.airlines()

    async def latest(self, airline: str, kind: DocumentKind) -> Document | None:
        return self._cache.latest(airline, kind)

    async def versions(self, airline: str) -> Sequence[Document]:
        return self._cache.versions(airline)

    async def earlier_plan(self, airline: str, version: int) -> Document | None:
        place = self._cache.place_of(airline, version)
        return await self._earlier.fetch(*place) if place else None


@asynccontextmanager
async def follow_views(settings: BrokerSettings) -> AsyncIterator[Views]:
    """Returns at once, and connects in the background."""
    topics = Topics(settings)
    mirror = Mirror(settings, lambda: DocumentCache(topics), "plans", optional=[topics.earlier_plans])
    async with mirror.following():
        yield Views(mirror, _EarlierPlans(settings))
