"""Reads whole topics outside any consumer group, as the views and the commands do."""

import asyncio
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager

from aiokafka import AIOKafkaConsumer, TopicPartition

from pilotplan.streaming.kafka import connections
from pilotplan.streaming.kafka.provisioning import partition_counts
from pilotplan.streaming.kafka.records import Record
from pilotplan.streaming.settings import BrokerSettings

Offsets = Mapping[TopicPartition, int]
_POLL_MS = 500
_MOST_RECORDS = 200


class Follower:
    """Every partition of some topics, from the beginning."""

    def __init__(self, consumer: AIOKafkaConsumer, counts: Mapping[str, int]) -> None:
        self._consumer = consumer
        self._counts = counts
        self.topics = set(counts)
        """A topic that is added here is followed from the next read on. It must exist."""
        self._partitions = _partitions(counts)
        consumer.assign(self._partitions)

    async def read(self) -> list[Record]:
        """The next records, or none after a short wait."""
        await self._add_new_partitions()
        batches = await self._consumer.getmany(timeout_ms=_POLL_MS, max_records=_MOST_RECORDS)
        return [Record.of(each) for batch in batches.values() for each in batch]

    async def read_to_end(self) -> AsyncIterator[Record]:
        """At least what the topics hold now. Raises TimeoutError if the broker falls silent."""
        async with asyncio.timeout(connections.ANSWER_SECONDS):
            ends, positions = await self.ends(), await self.positions()
        while not has_reached(positions, ends):
            async with asyncio.timeout(connections.ANSWER_SECONDS):
                records = await self.read()
                while (moved := await self.positions()) == positions and not records:
                    records = await self.read()
            positions = moved
            for record in records:
                yield record

    async def positions(self) -> Offsets:
        return {partition: await self._consumer.position(partition) for partition in self._partitions}

    async def ends(self) -> Offsets:
        return dict(await self._consumer.end_offsets(self._partitions))

    async def skip_to_end(self, topics: Sequence[str]) -> None:
        for partition, end in (await self.ends()).items():
            if partition.topic in topics:
                self._consumer.seek(partition, end)

    async def _add_new_partitions(self) -> None:
        counts = {
            topic: max(self._counts.get(topic, 1), len(self._consumer.partitions_for_topic(topic) or ()))
            for topic in self.topics
        }
        if counts != self._counts:
            positions = await self.positions()
            self._counts, self._partitions = counts, _partitions(counts)
            self._consumer.assign(self._partitions)
            for partition, position in positions.items():
                self._consumer.seek(partition, position)


def has_reached(positions: Offsets, ends: Offsets) -> bool:
    return all(positions.get(partition, 0) >= end for partition, end in ends.items())


async def missing_topics(settings: BrokerSettings, topics: Sequence[str]) -> list[str]:
    async with connections.admin(settings) as admin:
        counts = await partition_counts(admin)
    return [topic for topic in topics if topic not in counts]


@asynccontextmanager
async def follow(
    settings: BrokerSettings,
    topics: Sequence[str],
    *,
    committed_only: bool = False,
    optional: Sequence[str] = (),
) -> AsyncIterator[Follower]:
    """Waits for a worker to create the topics: a consumer that asked first could get them made wrongly."""
    async with connections.admin(settings) as admin:
        while not set(topics) - set(optional) <= set(counts := await partition_counts(admin)):
            await asyncio.sleep(0.25)
    async with connections.consumer(settings, committed_only=committed_only) as consumer:
        yield Follower(consumer, {topic: counts[topic] for topic in topics if topic in counts})


async def read_at(settings: BrokerSettings, partition: TopicPartition, offset: int) -> Record | None:
    """None if compaction has taken it. Raises BrokerError or TimeoutError."""
    async with connections.consumer(settings) as consumer, asyncio.timeout(connections.ANSWER_SECONDS):
        consumer.assign([partition])
        consumer.seek(partition, offset)
        record = Record.of(await consumer.getone())
    return record if record.offset == offset else None


def _partitions(counts: Mapping[str, int]) -> list[TopicPartition]:
    return [TopicPartition(topic, number) for topic, count in counts.items() for number in range(count)]
