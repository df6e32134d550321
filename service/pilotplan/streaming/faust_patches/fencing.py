"""Whether this cluster can shut out a worker that has lost a partition and does not know it yet."""

import asyncio
import logging
from contextlib import AsyncExitStack

from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import KafkaError, ProducerFenced

from pilotplan.streaming.faust_patches.writer import Writer
from pilotplan.streaming.kafka import connections
from pilotplan.streaming.kafka.provisioning import partition_counts
from pilotplan.streaming.kafka.records import Outgoing
from pilotplan.streaming.kafka.topics import Topics
from pilotplan.streaming.settings import BrokerSettings

_REPLICAS = "transaction.state.log.replication.factor"
_PATIENCE_SECONDS = 2

log = logging.getLogger(__name__)


class Fencing:
    def __init__(self, settings: BrokerSettings, claim: Outgoing) -> None:
        """`claim` is a record that may be written to the state topic at any time."""
        self.is_on = False
        self._settings = settings
        self._claim = claim
        self._obstacle: str | None = None

    async def prove(self) -> None:
        """Turns fencing on if the broker refuses an old epoch. Raises BrokerError if it gives no verdict."""
        obstacle = await self._find_obstacle()
        if obstacle and obstacle != self._obstacle:
            log.warning("Stale workers cannot be fenced, so run only one worker: %s", obstacle)
        elif self._obstacle and not obstacle:
            log.info("Stale workers can now be fenced")
        self.is_on, self._obstacle = obstacle is None, obstacle

    async def _find_obstacle(self) -> str | None:
        trial = asyncio.create_task(self._refuses_old_epoch())
        try:
            async with asyncio.timeout(connections.ANSWER_SECONDS):
                # Kafka makes its transaction log at the first request, and never answers if it cannot.
                while not (await asyncio.wait([trial], timeout=_PATIENCE_SECONDS))[0]:
                    if await _has_too_few_brokers(self._settings):
                        return f"{_REPLICAS} is more than the number of brokers"
            return None if trial.result() else "the broker took a record from an old producer epoch"
        except (KafkaError, TimeoutError) as error:
            if not _is_verdict(error):
                cause = str(error) or "no answer"
                raise connections.BrokerError(f"Kafka at {self._settings.broker} failed: {cause}") from error
            return f"the broker gives no producer epochs ({error!r})"
        finally:
            trial.cancel()

    async def _refuses_old_epoch(self) -> bool:
        """Does what two owners of a partition would: the later one writes, and then the earlier one."""
        topic, options = Topics(self._settings).state, connections.producer_options(self._settings)
        async with AsyncExitStack() as stack:
            old = await Writer.open_fenced(options, f"{topic}-probe")
            stack.push_async_callback(old.close)
            new = await Writer.open_fenced(options, f"{topic}-probe")
            stack.push_async_callback(new.close)
            new.succeed(old.lineage)
            try:
                # If even the first is refused, another worker's trial has overtaken this one.
                await new.write(topic, self._claim, 0)
                await old.write(topic, self._claim, 0)
            except ProducerFenced:
                return True
        return False


def _is_verdict(error: BaseException | None) -> bool:
    """Whether the broker meant it. aiokafka wraps some passing errors in one that is not retriable."""
    while error is not None:
        if isinstance(error, OSError) or getattr(error, "retriable", False):
            return False
        error = error.__cause__
    return True


async def _has_too_few_brokers(settings: BrokerSettings) -> bool:
    async with connections.admin(settings) as admin:
        if "__transaction_state" in await partition_counts(admin):
            return False
        brokers = (await admin.describe_cluster())["brokers"]
        resource = ConfigResource(ConfigResourceType.BROKER, str(brokers[0]["node_id"]), {_REPLICAS: None})
        (response,) = await admin.describe_configs([resource])
    entries = (entry for *_, listed in response.resources for entry in listed)
    return any(name == _REPLICAS and int(value) > len(brokers) for name, value, *_ in entries)
