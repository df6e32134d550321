"""Answers for every airline from the output topics, whichever worker owns it."""

import asyncio
import logging
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from time import monotonic

from aiokafka.errors import KafkaError

from pilotplan.streaming.kafka.connections import BrokerError
from pilotplan.streaming.kafka.topics import Topics
from pilotplan.streaming.readers.document_cache import DocumentCache
from pilotplan.streaming.readers.following import Follower, Offsets, follow, has_reached
from pilotplan.streaming.settings import BrokerSettings
from pilotplan.web.responses import Refusal
from pilotplan.web.source import Document, DocumentKind

LOAD_SECONDS = 5
CATCH_UP_SECONDS = 2
# With the broker gone, requests are answered from memory for this long before one waits for it again.
UNCHECKED_SECONDS = 5
_FIRST_RETRY_SECONDS = 0.5
_MOST_RETRY_SECONDS = 10

log = logging.getLogger(__name__)


class Views:
    """A PlanSource. An answer is never older than what Kafka held when it was asked for, if Kafka is up."""

    def __init__(self, settings: BrokerSettings) -> None:
        self._settings = settings
        self._cache = DocumentCache(Topics(settings))
        self._follower: Follower | None = None
        self._positions: Offsets = {}
        self._moved = asyncio.Condition()
        self._loaded = asyncio.Event()
        self._unchecked_until = 0.0

    async def airlines(self) -> Sequence[str]:
        return (await self._current_cache()).airlines()

    async def latest(self, airline: str, kind: DocumentKind) -> Document | None:
        return (await self._current_cache()).latest(airline, kind)

    async def versions(self, airline: str) -> Sequence[Document]:
        return (await self._current_cache()).versions(airline)

    async def run(self) -> None:
        """Follows the topics until it is cancelled."""
        pause = _FIRST_RETRY_SECONDS
        while True:
            try:
                async with follow(self._settings, self._cache.topics) as follower:
                    pause = _FIRST_RETRY_SECONDS
                    await self._keep_up(follower)
            except BrokerError as error:
                if pause == _FIRST_RETRY_SECONDS:
                    log.warning("Plans cannot be followed for now. %s", error)
            except Exception:
                log.exception("Following plans failed, and starts again")
            self._follower = None
            await asyncio.sleep(pause)
            pause = min(2 * pause, _MOST_RETRY_SECONDS)

    async def _keep_up(self, follower: Follower) -> None:
        # A topic holds old versions too, so the cache is used only once the topics are read to the end.
        cache, ends = DocumentCache(Topics(self._settings)), await follower.ends()
        while not has_reached(await follower.positions(), ends):
            await _read_into(cache, follower)
        self._positions = await follower.positions()
        self._cache, self._follower = cache, follower
        self._loaded.set()
        while True:
            await _read_into(cache, follower)
            self._positions = await follower.positions()
            async with self._moved:
                self._moved.notify_all()

    async def _current_cache(self) -> DocumentCache:
        try:
            await asyncio.wait_for(self._loaded.wait(), LOAD_SECONDS)
        except TimeoutError:
            raise Refusal(503, "the plans are still being read from Kafka", {"Retry-After": "5"}) from None
        if self._follower and monotonic() >= self._unchecked_until:
            try:
                await asyncio.wait_for(self._catch_up(self._follower), CATCH_UP_SECONDS)
            except (TimeoutError, KafkaError):
                self._unchecked_until = monotonic() + UNCHECKED_SECONDS
        return self._cache

    async def _catch_up(self, follower: Follower) -> None:
        """Read up to the topics' ends, since the caller may have just seen a newer plan on Kafka."""
        ends = await follower.ends()
        async with self._moved:
            await self._moved.wait_for(lambda: has_reached(self._positions, ends))


async def _read_into(cache: DocumentCache, follower: Follower) -> None:
    if records := await follower.read():
        for entry in await asyncio.to_thread(cache.pack, records):
            cache.put(entry)


@asynccontextmanager
async def follow_views(settings: BrokerSettings) -> AsyncIterator[Views]:
    """Returns at once, and connects in the background."""
    views = Views(settings)
    task = asyncio.create_task(views.run())
    try:
        yield views
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task
