"""Faust's table recovery, in an order that loses nothing and that a rebalance or an outage can interrupt."""

import asyncio
import logging
from collections.abc import Collection
from typing import Any, Protocol, cast

from aiokafka.errors import KafkaError
from faust.tables import manager, recovery
from faust.types import TP
from mode import Service

from pilotplan.streaming.faust_patches.consumer import Consumer

RETRY_SECONDS = 1

log = logging.getLogger(__name__)


class Owner(Protocol):
    """What the application does at each step of a rebalance."""

    async def hand_over(self) -> None:
        """A rebalance has begun, and delivery has stopped."""

    async def claim(self, partitions: Collection[int]) -> dict[int, int]:
        """Take these partitions. For each that must be restored, write a record and return its offset."""

    async def resume(self) -> None:
        """The tables are restored. Delivery starts when this returns."""


class Recovery(recovery.Recovery):
    _attempt: asyncio.Task[None] | None = None
    _last_active_event_processed_at = None

    def on_partitions_revoked(self, revoked: set[TP]) -> None:
        self._consumer.suspend()
        self.signal_recovery_start.clear()
        if self._attempt:
            self._attempt.cancel()

    @property
    def _consumer(self) -> Consumer:
        return cast(Consumer, self.app.consumer)

    @Service.task
    async def _restart_recovery(self) -> None:
        while await self.signal_recovery_start.wait():
            if self.signal_recovery_start.is_set():
                self.signal_recovery_start.clear()
                self._attempt = attempt = asyncio.create_task(self._recover_in_the_end())
                await asyncio.wait([attempt])
                if not attempt.cancelled():
                    attempt.result()

    async def _wait(self, coro: Any, timeout: object = None) -> None:
        """Faust mistakes a step that times out for a shutdown, and then never recovers again."""
        await coro

    async def _recover_in_the_end(self) -> None:
        while True:
            try:
                return await self._recover()
            except (KafkaError, TimeoutError):
                log.warning("Recovery was interrupted, and starts again", exc_info=True)
                await asyncio.sleep(RETRY_SECONDS)

    async def _recover(self) -> None:
        owner: Owner = cast(Any, self.app).owner
        await self._consumer.halt()
        self._consumer.pause_partitions(self._consumer.assignment())
        claims = await owner.claim({tp.partition for tp in self.active_tps})
        await self._restore({tp: claims[tp.partition] for tp in self.active_tps if tp.partition in claims})
        await owner.resume()
        await self._stop_flow_before_completion()
        await self.on_recovery_completed(self._generation_id)

    async def _restore(self, last_offsets: dict[TP, int]) -> None:
        """Read up to this worker's claim records. Compaction never removes a log's newest record."""
        oldest = await self._consumer.oldest_offsets(last_offsets)
        self.active_highwaters.clear()
        for tp, last in last_offsets.items():
            self.active_offsets[tp], self.active_highwaters[tp] = oldest[tp] - 1, last
        await self._consumer.seek_all(oldest)
        self._consumer.resume_partitions(last_offsets)
        self.app.flow_control.resume()
        self._consumer.resume_flow()
        await cast(Any, self.app)._fetcher.maybe_start()
        while self.need_recovery():
            await asyncio.sleep(0.01)
        self._consumer.pause_partitions(last_offsets)

    async def _stop_flow_before_completion(self) -> None:
        """Faust resumes the source partitions, then empties its queues, losing what came in between."""
        await self._consumer.halt()


class TableManager(manager.TableManager):
    @property
    def recovery(self) -> Recovery:
        if self._recovery is None:
            self._recovery = Recovery(self.app, self, beacon=self.beacon, loop=self.loop)
        return cast(Recovery, self._recovery)

    async def on_start(self) -> None:
        """The same as Faust's method, without its sleep of one second."""
        await self._update_channels()
        await self.recovery.start()
