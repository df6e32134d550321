"""Some topics, followed in the background and held in memory in whatever form a reader wants."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable, Iterable, Sequence
from contextlib import asynccontextmanager, suppress
from time import monotonic
from typing import Any, Generic, Protocol, TypeVar

from aiokafka.errors import KafkaError

from pilotplan.planning.errors import UnavailableError
from pilotplan.streaming.kafka.connections import BrokerError
from pilotplan.streaming.kafka.records import Record
from pilotplan.streaming.readers.following import Follower, Offsets, follow, has_reached, missing_topics
from pilotplan.streaming.settings import BrokerSettings

LOAD_SECONDS = 5
CATCH_UP_SECONDS = 2
STRICT_CATCH_UP_SECONDS = 20
# With the broker gone, requests are answered from memory for this long before one waits for it again.
UNCHECKED_SECONDS = 5
_LOOK_FOR_TOPICS_SECONDS = 5
_FIRST_RETRY_SECONDS = 0.5
_MOST_RETRY_SECONDS = 10

log = logging.getLogger(__name__)


class TopicCache(Protocol):
    @property
    def topics(self) -> Sequence[str]: ...

    def pack(self, records: Iterable[Record]) -> Iterable[Any]:
        """The slow half of taking records in. It runs in a thread, and changes nothing."""

    def put(self, entry: Any) -> None: ...


Held = TypeVar("Held", bound=TopicCache)


class Mirror(Generic[Held]):
    def __init__(
        self, settings: BrokerSettings, new_cache: Callable[[], Held], what: str, optional: Sequence[str] = ()
    ) -> None:
        """The cache does without its `optional` topics until they exist."""
        self._optional = optional
        self._settings = settings
        self._new_cache = new_cache
        self._what = what
        self.cache = new_cache()
        """Empty until the topics have been read to the end."""
        self._follower: Follower | None = None
        self._positions: Offsets = {}
        self._moved = asyncio.Condition()
        self._loaded = asyncio.Event()
        self._unchecked_until = 0.0

    @asynccontextmanager
    async def following(self) -> AsyncIterator[None]:
        """Returns at once, and connects in the background."""
        task = asyncio.create_task(self._run())
        try:
            yield
        finally:
            task.cancel()
            with suppress(asyncio.CancelledError):
                await task

    async def current(self) -> Held:
        """Never older than what Kafka held when it was asked for, if Kafka is up."""
        await self._until_loaded(LOAD_SECONDS)
        if monotonic() >= self._unchecked_until and not await self._caught_up(CATCH_UP_SECONDS):
            self._unchecked_until = monotonic() + UNCHECKED_SECONDS
        return self.cache

    async def strictly_current(self) -> Held:
        await self._until_loaded(STRICT_CATCH_UP_SECONDS)
        if not await self._caught_up(STRICT_CATCH_UP_SECONDS):
            raise UnavailableError(f"the {self._what} cannot be read from Kafka for now")
        return self.cache

    async def _until_loaded(self, seconds: float) -> None:
        try:
            await asyncio.wait_for(self._loaded.wait(), seconds)
        except TimeoutError:
            raise UnavailableError(f"the {self._what} are still being read from Kafka") from None

    async def _caught_up(self, seconds: float) -> bool:
        """Read up to the topics' ends, since the caller may have just seen something newer on Kafka."""
        if self._follower is None:
            return False
        try:
            async with asyncio.timeout(seconds):
                ends = await self._follower.ends()
                async with self._moved:
                    await self._moved.wait_for(lambda: has_reached(self._positions, ends))
        except (TimeoutError, KafkaError):
            return False
        return True

    async def _run(self) -> None:
        pause = _FIRST_RETRY_SECONDS
        while True:
            try:
                async with follow(self._settings, self.cache.topics, optional=self._optional) as follower:
                    pause = _FIRST_RETRY_SECONDS
                    await self._keep_up(follower)
            except BrokerError as error:
                if pause == _FIRST_RETRY_SECONDS:
                    log.warning("%s cannot be followed for now. %s", self._what.capitalize(), error)
            except Exception:
                log.exception("Following %s failed, and starts again", self._what)
            self._follower = None
            await asyncio.sleep(pause)
            pause = min(2 * pause, _MOST_RETRY_SECONDS)

    async def _keep_up(self, follower: Follower) -> None:
        # A topic holds old versions too, so the cache is used only once the topics are read to the end.
        cache, ends = self._new_cache(), await follower.ends()
        while not has_reached(await follower.positions(), ends):
            await _read_into(cache, follower)
        self._positions = await follower.positions()
        self.cache, self._follower, self._unchecked_until = cache, follower, 0
        self._loaded.set()
        adding = asyncio.create_task(self._add_when_created(follower))
        try:
            while True:
                await _read_into(cache, follower)
                self._positions = await follower.positions()
                async with self._moved:
                    self._moved.notify_all()
        finally:
            adding.cancel()

    async def _add_when_created(self, follower: Follower) -> None:
        """After an upgrade the server starts before the worker has created a new topic."""
        while awaited := [topic for topic in self._optional if topic not in follower.topics]:
            await asyncio.sleep(_LOOK_FOR_TOPICS_SECONDS)
            with suppress(BrokerError, KafkaError):
                missing = await missing_topics(self._settings, awaited)
                follower.topics.update(set(awaited) - set(missing))


async def _read_into(cache: TopicCache, follower: Follower) -> None:
    if records := await follower.read():
        for entry in await asyncio.to_thread(cache.pack, records):
            cache.put(entry)
