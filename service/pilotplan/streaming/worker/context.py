"""What the worker's parts share."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from aiokafka.partitioner import murmur2

from pilotplan.monitoring.health import Health
from pilotplan.monitoring.metrics import Metrics
from pilotplan.streaming.faust_patches.fencing import Fencing
from pilotplan.streaming.faust_patches.writer import SizeLimit
from pilotplan.streaming.kafka.provisioning import TopicInfo
from pilotplan.streaming.kafka.topics import Topics
from pilotplan.streaming.settings import Settings


@dataclass(frozen=True)
class Context:
    settings: Settings
    topics: Topics
    topic_info: Mapping[str, TopicInfo]
    producer_options: dict[str, Any]
    fencing: Fencing
    health: Health
    metrics: Metrics
    tasks: asyncio.TaskGroup
    """An error that escapes any of these ends the worker, with nothing more committed."""

    def size_limit(self, *topics: str) -> SizeLimit:
        return SizeLimit(min(self.topic_info[topic].max_bytes for topic in topics), self.settings.compression)

    def partition_of(self, airline: str) -> int:
        """In the events and state topics. It is where Kafka's Java client would put the airline as a key."""
        return int(murmur2(airline.encode()) & 0x7FFFFFFF) % self.topic_info[self.topics.events].partitions
