"""Whether this cluster can shut out a worker that has lost a partition and does not know it yet."""

import asyncio
import logging

from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import IncompatibleBrokerVersion, KafkaError

from pilotplan.streaming.faust_patches.writer import Writer
from pilotplan.streaming.kafka import connections
from pilotplan.streaming.kafka.provisioning import partition_counts
from pilotplan.streaming.kafka.security import client_options
from pilotplan.streaming.settings import BrokerSettings

_REPLICAS = "transaction.state.log.replication.factor"
_PATIENCE_SECONDS = 2

log = logging.getLogger(__name__)


async def can_fence(settings: BrokerSettings, probe_name: str) -> bool:
    """Raises BrokerError if the broker cannot be asked."""
    obstacle = await _obstacle(settings, probe_name)
    if obstacle:
        log.warning("Stale workers cannot be fenced, so run only one worker: %s", obstacle)
    return obstacle is None


async def _obstacle(settings: BrokerSettings, probe_name: str) -> str | None:
    opening = asyncio.create_task(Writer.open_fenced(client_options(settings), probe_name))
    try:
        # Kafka makes its transaction log at the first request, and never answers if it cannot.
        while not (await asyncio.wait([opening], timeout=_PATIENCE_SECONDS))[0]:
            if await _has_too_few_brokers(settings):
                return f"{_REPLICAS} is more than the number of brokers"
        await opening.result().close()
    except (KafkaError, IncompatibleBrokerVersion) as error:
        if getattr(error, "retriable", False):
            raise connections.BrokerError(f"Kafka at {settings.broker} failed: {error}") from error
        return f"the broker gives no producer epochs ({error!r})"
    finally:
        opening.cancel()
    return None


async def _has_too_few_brokers(settings: BrokerSettings) -> bool:
    async with connections.admin(settings) as admin:
        if "__transaction_state" in await partition_counts(admin):
            return False
        brokers = (await admin.describe_cluster())["brokers"]
        resource = ConfigResource(ConfigResourceType.BROKER, str(brokers[0]["node_id"]), {_REPLICAS: None})
        (response,) = await admin.describe_configs([resource])
    entries = (entry for *_, listed in response.resources for entry in listed)
    return any(name == _REPLICAS and int(value) > len(brokers) for name, value, *_ in entries)
