"""An agent's records in batches, so that one wait for the broker serves many of them."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, NoReturn, cast

from faust.types import StreamT

from pilotplan.streaming.faust_patches.consumer import Delivery
from pilotplan.streaming.kafka.records import Record

# The agent waits once this much is gathered, a record counting as its value and RECORD_BYTES.
MOST_BYTES = 2**21
RECORD_BYTES = 2**11
HELD_SECONDS = 0.1


class Batches:
    """While one batch is handled the next one gathers, so a lone record waits for nothing.

    `handle` may return records to hold back. They lead the next batch, which comes soon even with no others.
    """

    def __init__(self, handle: Callable[[list[Record]], Awaitable[list[Record] | None]]) -> None:
        self._handle = handle
        self._gathered: list[Record] = []
        self._held: list[Record] = []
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
            with suppress(TimeoutError):
                async with asyncio.timeout(HELD_SECONDS if self._held else None):
                    await self._has_records.wait()
            batch, self._gathered, self._bytes = self._held + self._gathered, [], 0
            self._is_idle.clear()
            self._has_records.clear()
            self._has_room.set()
            self._held = await self._handle(batch) or []
            if not self._gathered:
                self._is_idle.set()

    def drop_held(self) -> None:
        """For when reading is about to resume at the committed offsets, which are before them."""
        self._held = []

    async def drained(self) -> None:
        """Wait until every record that the agent took is handled or held back."""
        await self._is_idle.wait()
