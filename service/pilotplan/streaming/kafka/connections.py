"""Kafka clients that are set up alike, and that say why when they cannot connect."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import KafkaError

from pilotplan.domain.errors import PilotplanError
from pilotplan.streaming.kafka.aiokafka_patches import patch_aiokafka
from pilotplan.streaming.kafka.security import client_options
from pilotplan.streaming.settings import BrokerSettings

CONNECT_SECONDS = 10
ANSWER_SECONDS = 30
CLOSE_SECONDS = 3
# How soon a follower learns of added partitions.
METADATA_SECONDS = 30
# The limit is on the record before compression. The broker's own counts what is left after it.
_MAX_REQUEST_BYTES = 2**27

patch_aiokafka()


class BrokerError(PilotplanError):
    """Kafka could not be reached, or refused a request. Trying again later may help."""


def producer_options(settings: BrokerSettings) -> dict[str, Any]:
    """Compression lets the largest snapshots and plans pass a broker's default limit of 1 MB."""
    compression = None if settings.compression == "none" else settings.compression
    return {
        **client_options(settings),
        "client_id": "pilotplan",
        "acks": "all",
        "compression_type": compression,
    }


@asynccontextmanager
async def admin(settings: BrokerSettings) -> AsyncIterator[AIOKafkaAdminClient]:
    client = AIOKafkaAdminClient(client_id="pilotplan", **client_options(settings))
    async with _connected(settings, client.start, client.close):
        yield client


@asynccontextmanager
async def producer(settings: BrokerSettings) -> AsyncIterator[AIOKafkaProducer]:
    client = AIOKafkaProducer(max_request_size=_MAX_REQUEST_BYTES, **producer_options(settings))
    async with _connected(settings, client.start, client.stop):
        yield client


@asynccontextmanager
async def consumer(
    settings: BrokerSettings, *, committed_only: bool = False
) -> AsyncIterator[AIOKafkaConsumer]:
    """Belongs to no group, and so commits nothing."""
    client = AIOKafkaConsumer(
        client_id="pilotplan",
        auto_offset_reset="earliest",
        isolation_level="read_committed" if committed_only else "read_uncommitted",
        fetch_max_wait_ms=200,
        # Each compressed batch is small, but a fetch of many plans is large once it is unpacked.
        max_partition_fetch_bytes=2**18,
        retry_backoff_ms=500,
        metadata_max_age_ms=METADATA_SECONDS * 1000,
        **client_options(settings),
    )
    async with _connected(settings, client.start, client.stop):
        yield client


@asynccontextmanager
async def _connected(
    settings: BrokerSettings, start: Callable[[], Awaitable[None]], stop: Callable[[], Awaitable[None]]
) -> AsyncIterator[None]:
    try:
        await _connect(settings, start)
        yield
    except (KafkaError, TimeoutError) as error:
        raise BrokerError(f"Kafka at {settings.broker} failed: {str(error) or 'no answer'}") from error
    finally:
        # A client that has lost its broker may never finish closing.
        closing = asyncio.ensure_future(stop())
        await asyncio.wait([closing], timeout=CLOSE_SECONDS)
        closing.cancel()


async def _connect(settings: BrokerSettings, start: Callable[[], Awaitable[None]]) -> None:
    cause = _LastCause()
    logging.getLogger("aiokafka").addHandler(cause)
    try:
        async with asyncio.timeout(CONNECT_SECONDS * len(settings.broker.split(","))):
            await start()
    except (KafkaError, OSError) as error:
        raise BrokerError(
            f"Cannot connect to Kafka at {settings.broker}: {cause.text or str(error) or 'no answer'}\n"
            "Check PILOTPLAN_BROKER, that the broker is running, and the TLS and SASL settings"
        ) from error
    finally:
        logging.getLogger("aiokafka").removeHandler(cause)


class _LastCause(logging.Handler):
    """aiokafka raises a bare "unable to bootstrap", and leaves the cause to its log."""

    text = ""

    def emit(self, record: logging.LogRecord) -> None:
        for argument in record.args or ():
            if isinstance(argument, Exception):
                self.text = str(argument)
