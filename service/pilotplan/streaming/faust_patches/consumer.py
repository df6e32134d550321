"""Faust's consumer, with offsets that move only when the worker says that a record is finished.

Faust commits what an agent has seen, not what the broker has acknowledged of its work. It also takes
the record after a gap, such as a transaction marker leaves, for done before any agent has had it.
"""

import asyncio
import logging
import time
from collections import ChainMap
from collections.abc import Awaitable, Callable, Collection, Coroutine, Iterable
from typing import Any, TypeVar

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import KafkaError
from faust.transport.drivers import aiokafka as driver
from faust.types import TP
from faust.types.tuples import ConsumerMessage

from pilotplan.streaming.kafka.records import Record

T = TypeVar("T")
FETCH_SECONDS = 0.1
FETCH_RECORDS = 500
COMMIT_SECONDS = 5
LOOK_UP_SECONDS = 3
# A partition that cannot be read is left alone for this long.
REST_SECONDS = 5

log = logging.getLogger(__name__)


class Delivery(ConsumerMessage):
    """One partition's records from one fetch. Faust takes longer over a message than we do over an event."""

    def __init__(self, records: list[Record], generation_id: int) -> None:
        last = records[-1]
        super().__init__(last.topic, last.partition, last.offset, 0, 0, None, None, None, None)
        self.generation_id = generation_id
        self.records = records


class ConsumerThread(driver.AIOKafkaConsumerThread):
    def _create_worker_consumer(self, transport: Any) -> AIOKafkaConsumer:
        session_ms = int(self.app.conf.broker_session_timeout * 1000)
        rebalance_ms = max(session_ms, 20_000)
        return AIOKafkaConsumer(
            **transport.client_options,
            client_id="pilotplan",
            group_id=self.app.conf.id,
            partition_assignment_strategy=[self.app.assignor],
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            isolation_level="read_committed",
            fetch_max_wait_ms=int(FETCH_SECONDS * 1000),
            metadata_max_age_ms=10_000,
            session_timeout_ms=session_ms,
            heartbeat_interval_ms=min(1_000, session_ms // 4),
            rebalance_timeout_ms=rebalance_ms,
            request_timeout_ms=rebalance_ms + 10_000,
            # Past this interval aiokafka rejoins only once polled, and Faust polls only once it has rejoined.
            max_poll_interval_ms=2**31 - 1,
        )


class Consumer(driver.Consumer):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._delivering = asyncio.Lock()
        self._delivered: dict[TP, int] = {}
        self._finished: dict[TP, int] = {}
        self._saved: dict[TP, int] = {}
        self._notes: dict[TP, str] = {}
        self._may_commit = False
        self._held_back: set[TP] = set()
        self._failed_at: dict[TP, float] = {}

    @property
    def blocked(self) -> set[TP]:
        """The partitions that stand still for a cause that no restart would mend."""
        lately = time.monotonic() - 3 * REST_SECONDS
        return self._held_back | {tp for tp, failed_at in self._failed_at.items() if failed_at > lately}

    def hold_back(self, records: Iterable[Record]) -> None:
        """Deliver nothing more from these records' partitions, until the next call."""
        self._held_back = {TP(record.topic, record.partition) for record in records}

    def stop_committing(self) -> None:
        """Until the next seek. A late commit could overwrite the offset and note of an owner in between."""
        self._may_commit = False

    async def read_note(self, tp: TP) -> str:
        """What an owner of the partition last left beside its committed offset."""
        found = await self._in_thread(
            self._client._coordinator.fetch_committed_offsets([TopicPartition(*tp)])
        )
        return next((each.metadata or "" for each in found.values()), "")

    async def write_note(self, tp: TP, note: str) -> None:
        """The group takes it only from a member of its present generation."""
        offset = (await self.start_offsets([tp]))[tp]
        await self._in_thread(self._client.commit({TopicPartition(*tp): (offset, note)}))
        self._notes[tp] = note

    def finish(self, records: Iterable[Record]) -> None:
        """Mark these records as done. The broker must hold all that they, and those before them, caused."""
        last = {(record.topic, record.partition): record.offset for record in records}
        self._finished.update((TP(*place), offset + 1) for place, offset in last.items())

    async def halt(self) -> None:
        """Stop delivering. On return no fetch is under way that could swallow records after a seek."""
        self.suspend()
        async with self._delivering:
            self.app.flow_control.clear()

    def suspend(self) -> None:
        self.stop_flow()
        self.app.flow_control.suspend()

    async def force_commit(self, topics: object = None, start_new_transaction: bool = True) -> bool:
        """A failed commit is repeated by the next one. Faust would crash, or assume that it had worked."""
        assigned = self.assignment()
        offsets = {tp: n for tp, n in self._finished.items() if tp in assigned and n != self._saved.get(tp)}
        if not (offsets and self._may_commit):
            return False
        try:
            async with asyncio.timeout(COMMIT_SECONDS):
                noted = {TopicPartition(*tp): (n, self._notes.get(tp, "")) for tp, n in offsets.items()}
                await self._in_thread(self._client.commit(noted))
        except (KafkaError, TimeoutError) as error:
            log.warning("Offsets were not committed (%s); trying again", type(error).__name__)
            return False
        self._saved.update((tp, offset) for tp, offset in offsets.items() if tp in self._finished)
        return True

    async def start_offsets(self, partitions: Collection[TP]) -> dict[TP, int]:
        """Where reading resumes: at the committed offset, or else at the oldest record."""
        oldest = dict.fromkeys(partitions, 0) | await self._look_up_each(self.oldest_offsets, partitions)
        lookups = (self._in_thread(self._client.committed(TopicPartition(*tp))) for tp in partitions)
        committed = dict(zip(partitions, await asyncio.gather(*lookups), strict=True))
        for tp, offset in committed.items():
            if offset is not None and offset < oldest[tp]:
                log.error("Kafka deleted %d unread records", oldest[tp] - offset, extra=tp._asdict())
        return {tp: max(offset or 0, oldest[tp]) for tp, offset in committed.items()}

    async def oldest_offsets(self, partitions: Collection[TP]) -> dict[TP, int]:
        return await self._look_up(self._client.beginning_offsets, partitions)

    async def end_offsets(self, partitions: Collection[TP]) -> dict[TP, int]:
        return await self._look_up(self._client.end_offsets, partitions)

    async def known_end_offsets(self, partitions: Collection[TP]) -> dict[TP, int]:
        return await self._look_up_each(self.end_offsets, partitions)

    async def reaches_cluster(self) -> bool:
        """Whether any broker answers."""

        async def ask() -> bool:
            return bool(await self._client._client.force_metadata_update())

        return await self._in_thread(ask())

    async def perform_seek(self) -> None:
        """Faust does not rewind a partition with no committed offset, and so would skip dropped records."""
        starts = await self.start_offsets([tp for tp in self.assignment() if not self._is_changelog_tp(tp)])
        await self.seek_all(starts)
        self._finished, self._saved, self._may_commit = {}, starts, True

    async def seek_all(self, offsets: dict[TP, int]) -> None:
        async def seek() -> None:
            for tp, offset in offsets.items():
                self._client.seek(TopicPartition(*tp), offset)

        await self._in_thread(seek())
        self._delivered.update(offsets)

    async def committed_positions(self) -> dict[TP, int]:
        """By source partition, the first record whose offset is not committed. Markers do not count."""
        positions = {}
        for tp in self.assignment() & self._saved.keys():
            read = await self._in_thread(self._client.position(TopicPartition(*tp)))
            saved = self._saved.get(tp, read)
            positions[tp] = read if saved == self._delivered.get(tp) else saved
        return positions

    async def raise_group_errors(self) -> None:
        """aiokafka stays out of the group until its last error is collected, which Faust never does."""

        async def check() -> None:
            self._client._coordinator.check_errors()

        await self._in_thread(check())

    def rejoin(self) -> None:
        """Ask for a rebalance, after which partitions are claimed and restored afresh."""
        self._thread.thread_loop.call_soon_threadsafe(self._client._coordinator.request_rejoin)

    async def leave(self) -> None:
        """Hand the partitions over at once, instead of after the session timeout."""
        await self._in_thread(self._client.stop())

    async def verify_all_partitions_active(self) -> None:
        """The worker's watchdog does this. Faust's check expects its own acknowledgements."""

    @property
    def _client(self) -> Any:
        return self._thread._ensure_consumer()

    def _new_consumer_thread(self) -> ConsumerThread:
        return ConsumerThread(self, loop=self.loop, beacon=self.beacon)

    async def _in_thread(self, call: Coroutine[Any, Any, T]) -> T:
        # Not Faust's call_thread, which runs two calls at a time and cannot cancel one that hangs.
        return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(call, self._thread.thread_loop))

    async def _look_up(self, ask: Any, partitions: Collection[TP]) -> dict[TP, int]:
        offsets = await self._in_thread(ask([TopicPartition(*tp) for tp in partitions])) if partitions else {}
        return {TP(*tp): offset for tp, offset in offsets.items()}

    async def _look_up_each(
        self, look_up: Callable[[Collection[TP]], Awaitable[dict[TP, int]]], partitions: Collection[TP]
    ) -> dict[TP, int]:
        """Leaves out the partitions whose leaders do not answer, so that they hold up no others."""

        async def attempt(some: Collection[TP]) -> dict[TP, int]:
            try:
                return await asyncio.wait_for(look_up(some), LOOK_UP_SECONDS)
            except (KafkaError, TimeoutError):
                return {}

        if offsets := await attempt(partitions):
            return offsets
        return dict(ChainMap(*await asyncio.gather(*(attempt([tp]) for tp in partitions))))

    async def _drain_messages(self, fetcher: Any) -> None:
        while not self.should_stop:
            if not self.flow_active:
                await self.can_resume_flow.wait()
            elif not self._active_partitions or any(channel.queue.qsize() for channel in self.app.topics):
                # The queues hold one fetch at a time, so Faust's own back-pressure is not needed.
                # If it ended during a recovery, it would resume source partitions that must stay paused.
                await asyncio.sleep(0.005 if self._active_partitions else FETCH_SECONDS)
            else:
                async with self._delivering:
                    await self._deliver(await self._fetch())

    async def _fetch(self) -> dict[TopicPartition, list[Any]]:
        rested = time.monotonic() - REST_SECONDS
        resting = {tp for tp, failed_at in self._failed_at.items() if failed_at > rested}
        wanted = set(self._active_partitions) - self._held_back - resting
        fetched, errors = await self._in_thread(_take_fetched(self._client._fetcher, wanted))
        for partition, error in errors.items():
            self._failed_at[TP(*partition)] = time.monotonic()
            log.error(
                "A partition cannot be read; the others go on", exc_info=error, extra=partition._asdict()
            )
        return fetched

    async def _deliver(self, fetched: dict[TopicPartition, list[Any]]) -> None:
        for consumed in fetched.values():
            if self.flow_active:
                delivery = Delivery(list(map(Record.of, consumed)), self.app.consumer_generation_id)
                self._delivered[delivery.tp] = delivery.offset + 1
                await self.callback(delivery)


async def _take_fetched(
    fetcher: Any, wanted: set[TP]
) -> tuple[dict[TopicPartition, list[Any]], dict[TopicPartition, KafkaError]]:
    """A partition at a time. Asked for several, aiokafka answers an error in one by dropping them all."""
    fetched: dict[TopicPartition, list[Any]] = {}
    errors = {}
    if wanted.isdisjoint(fetcher._records):
        waiter = fetcher._create_fetch_waiter()
        await asyncio.wait([waiter], timeout=FETCH_SECONDS)
        waiter.cancel()
    for partition in [each for each in fetcher._records if each in wanted]:
        if (room := FETCH_RECORDS - sum(map(len, fetched.values()))) > 0:
            try:
                fetched |= await fetcher.fetched_records({partition}, 0, room)
            except KafkaError as error:
                errors[partition] = error
    return fetched, errors


class Transport(driver.Transport):
    Consumer = Consumer
    client_options: dict[str, Any]
