"""An agent's records in batches, so that one wait for the broker serves many of them."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any, NoReturn, cast

from faust.types import StreamT

from pilotplan.streaming.faust_patches.consumer import Delivery
from pilotplan.streaming.kafka.records import Record

# The agent waits once this much is gathered, a record counting as its value and RECORD_BYTES.
MOST_BYTES = 2**21
RECORD_BYTES = 2**11


class Batches:
    """While one batch is handled the next one gathers, so a lone record waits for nothing."""

    def __init__(self, handle: Callable[[list[Record]], Awaitable[None]]) -> None:
        self._handle = handle
        self._gathered: list[Record] = []
        self._bytes = 0
        self._has_records = asyncio.Event()
        self._has_room = asyncio.Event()
        self._is_idle = asyncio.Event()
        self._is_idle.set()

    async def gather(self, stream: StreamT[Any]) -> None:
        """The body of a Faust agent."""
        async for event in stream.events():
            records = cast(Delivery, event.message).records
            self._gathered += records
            self._bytes += sum(len(record.value or b"") + RECORD_BYTES for record in records)
            self._has_records.set()
            self._is_idle.clear()
            if self._bytes > MOST_BYTES:
                self._has_room.clear()
                await self._has_room.wait()

    async def run(self) -> NoReturn:
        """This runs outside the agent, since Faust would restart an agent after an error and lose records."""
        while True:
            await self._has_records.wait()
            batch, self._gathered, self._bytes = self._gathered, [], 0
            self._has_records.clear()
            self._has_room.set()
            await self._handle(batch)
            if not self._gathered:
                self._is_idle.set()

    async def drained(self) -> None:
        """Wait until every record that the agent took is handled."""
        await self._is_idle.wait()
