"""Answers for every airline from the output topics, whichever worker owns it."""

from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from typing import Self

from pilotplan.planning.ports import Document, DocumentKind
from pilotplan.streaming.kafka.topics import Topics
from pilotplan.streaming.readers.document_cache import DocumentCache
from pilotplan.streaming.readers.mirror import Mirror
from pilotplan.streaming.settings import BrokerSettings


class Views:
    """A PlanSource. An answer is never older than what Kafka held when it was asked for, if Kafka is up."""

    def __init__(self, mirror: Mirror[DocumentCache]) -> None:
        self._mirror = mirror

    async def current(self) -> "_Read":
        return _Read(await self._mirror.current())

    async def airlines(self) -> Sequence[str]:
        return (await self._mirror.current()).airlines()

    async def latest(self, airline: str, kind: DocumentKind) -> Document | None:
        return (await self._mirror.current()).latest(airline, kind)

    async def versions(self, airline: str) -> Sequence[Document]:
        return (await self._mirror.current()).versions(airline)


class _Read:
    def __init__(self, cache: DocumentCache) -> None:
        self._cache = cache

    async def current(self) -> Self:
        return self

    async def airlines(self) -> Sequence[str]:
        return self._cache.airlines()

    async def latest(self, airline: str, kind: DocumentKind) -> Document | None:
        return self._cache.latest(airline, kind)

    async def versions(self, airline: str) -> Sequence[Document]:
        return self._cache.versions(airline)


@asynccontextmanager
async def follow_views(settings: BrokerSettings) -> AsyncIterator[Views]:
    """Returns at once, and connects in the background."""
    mirror = Mirror(settings, lambda: DocumentCache(Topics(settings)), "plans")
    async with mirror.following():
        yield Views(mirror)
