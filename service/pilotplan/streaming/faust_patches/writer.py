"""Writing to Kafka so that nothing counts as done before the broker has acknowledged it."""

import asyncio
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, NamedTuple, Self

from aiokafka import AIOKafkaProducer, codec
from aiokafka.errors import KafkaError
from aiokafka.producer.transaction_manager import PidAndEpoch

from pilotplan.streaming.kafka.records import Outgoing

BATCH_BYTES = 2**16
# The client limits a record before compression. That limit is set high, so that only the broker's counts.
CLIENT_LIMIT_BYTES = 2**30
CLOSE_SECONDS = 2
_LAST_EPOCH = 32_766
_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    "gzip": codec.gzip_encode,
    "snappy": codec.snappy_encode,
    "lz4": codec.lz4_encode,
    "zstd": codec.zstd_encode,
    "none": bytes,
}


class SizeLimit(NamedTuple):
    max_bytes: int
    """The topic's max.message.bytes."""
    compression: str

    def __str__(self) -> str:
        return f"{self.max_bytes:,} bytes"


def fits(limit: SizeLimit, *parts: bytes | None) -> bool:
    """Whether the topic takes a record of these parts, once compressed."""
    room = limit.max_bytes * 0.98 - 1024
    present = [part for part in parts if part]
    return sum(map(len, present)) <= room or len(_COMPRESSORS[limit.compression](b"".join(present))) <= room


class Writer:
    def __init__(self, producer: AIOKafkaProducer) -> None:
        self._producer = producer

    @classmethod
    async def open(cls, producer_options: dict[str, Any], **options: Any) -> Self:
        producer = AIOKafkaProducer(
            **producer_options, **options, max_batch_size=BATCH_BYTES, max_request_size=CLIENT_LIMIT_BYTES
        )
        writer = cls(producer)
        try:
            await producer.start()
        except BaseException:
            await writer.close()
            raise
        return writer

    @classmethod
    async def open_fenced(cls, producer_options: dict[str, Any], name: str) -> Self:
        """A writer that shuts earlier ones of the same name out of every partition that it writes to.

        Kafka gives a transactional id the same producer id each time, with a higher epoch, and a partition
        refuses an epoch lower than one it has seen. That needs no transaction, so none is begun: consumers
        meet no markers and never wait for a dead worker's transaction to time out.
        """
        writer = await cls.open(producer_options, transactional_id=name)
        writer._producer._txn_manager.transactional_id = None
        return writer

    @property
    def lineage(self) -> str:
        """A fenced writer's producer id and epoch, for its successor."""
        return "producer {} epoch {}".format(*self._producer._txn_manager._pid_and_epoch)

    def succeed(self, lineage: str) -> None:
        """Before its first write, make sure that this writer shuts out the one with that lineage.

        Kafka forgets a transactional id that begins no transaction, and then hands out a new producer id,
        which shuts nobody out. The old id then goes on with the next epoch, as an idempotent producer may.
        """
        manager, earlier = self._producer._txn_manager, re.fullmatch(r"producer (\d+) epoch (\d+)", lineage)
        if earlier and int(earlier[1]) != manager.producer_id and int(earlier[2]) < _LAST_EPOCH:
            manager._pid_and_epoch = PidAndEpoch(int(earlier[1]), int(earlier[2]) + 1)

    async def write(self, topic: str, record: Outgoing, partition: int | None = None) -> int:
        """Returns the record's offset."""
        return int((await (await self._send(topic, record, partition))).offset)

    async def write_all(self, records: Iterable[tuple[str, Outgoing, int | None]]) -> None:
        """Each is (topic, record, partition); with no partition, the key picks one. Order is kept."""
        receipts: list[asyncio.Future[Any]] = []
        try:
            for topic, record, partition in records:
                receipts.append(await self._send(topic, record, partition))
            await self._acknowledged(receipts)
        finally:
            for receipt in receipts:
                # The other results are collected too, or asyncio would log each of their failures.
                if not receipt.cancel() and not receipt.cancelled():
                    receipt.exception()

    async def close(self) -> None:
        """Gives up on records that a lost broker has yet to take."""
        with suppress(KafkaError, TimeoutError):
            async with asyncio.timeout(CLOSE_SECONDS):
                await self._producer.stop()
                return
        self._producer._message_accumulator.fail_all(KafkaError("the writer was closed"))
        self._producer._sender.sender_task.cancel()
        await self._producer.client.close()

    async def _acknowledged(self, receipts: list[asyncio.Future[Any]]) -> None:
        for receipt in receipts:
            await receipt

    async def _send(self, topic: str, record: Outgoing, partition: int | None) -> asyncio.Future[Any]:
        # aiokafka will not send a record with neither key nor value.
        key = b"" if record.key is None and record.value is None else record.key
        receipt: asyncio.Future[Any] = await self._producer.send(
            topic, record.value, key, partition, headers=record.headers
        )
        return receipt
