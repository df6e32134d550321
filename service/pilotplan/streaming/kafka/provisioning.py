"""Creates the topics that are missing, and checks those that are there."""

import asyncio
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import TopicAlreadyExistsError, for_code

from pilotplan.domain.errors import PilotplanError
from pilotplan.streaming.kafka import connections
from pilotplan.streaming.kafka.connections import BrokerError
from pilotplan.streaming.kafka.topics import Topics, TopicSpec
from pilotplan.streaming.settings import BrokerSettings

_POLICY = "cleanup.policy"
_SET_ON_TOPIC = 1
_APPEAR_SECONDS = 60
_KAFKAS_MAX_BYTES = 1_048_588

log = logging.getLogger(__name__)


class TopicError(PilotplanError):
    """A topic cannot be used as it is. Trying again will not help until an operator has acted."""


@dataclass(frozen=True)
class TopicInfo:
    partitions: int
    max_bytes: int
    """The largest batch that the topic takes, after compression."""


@dataclass(frozen=True)
class _Config:
    values: Mapping[str, str]
    has_own: bool
    """Whether anything is set on the topic itself, rather than on the broker."""


async def ensure_topics(settings: BrokerSettings) -> dict[str, TopicInfo]:
    """Make every topic ready for a worker. Raises BrokerError or TopicError."""
    topics = Topics(settings)
    specs = [*topics.input_specs, *topics.written_specs]
    async with connections.admin(settings) as admin:
        before = await partition_counts(admin)
        partitions = _state_partitions(topics, before) or settings.partitions
        await _create(admin, settings, [spec for spec in specs if spec.name not in before], partitions)
        # Counted again, since another worker may have been creating the same topics.
        counts = await partition_counts(admin)
        if (partitions := _state_partitions(topics, counts)) != settings.partitions:
            log.warning("Keeping the %d partitions that the state is already spread over", partitions)
        configs = await _configs(admin, specs)
        for spec in specs:
            if spec.name in configs:
                await _verify(admin, spec, configs[spec.name], is_input=spec.name in topics.inputs)
    return {spec.name: TopicInfo(counts[spec.name], _max_bytes(configs.get(spec.name))) for spec in specs}


async def ensure_inputs(settings: BrokerSettings, names: set[str]) -> None:
    """Create these input topics if need be, so that events can be sent before any worker has run."""
    async with connections.admin(settings) as admin:
        missing = names - set(await partition_counts(admin))
        specs = [spec for spec in Topics(settings).input_specs if spec.name in missing]
        await _create(admin, settings, specs, settings.partitions)


async def partition_counts(admin: AIOKafkaAdminClient) -> dict[str, int]:
    # Asked for by name, a missing topic would be created by the broker, with the wrong settings.
    described = await admin.describe_topics()
    return {topic["topic"]: len(topic["partitions"]) for topic in described if topic["partitions"]}


def _state_partitions(topics: Topics, existing: Mapping[str, int]) -> int:
    """The count that the two internal topics share, or 0 if there are none yet."""
    counts = {name: existing[name] for name in (topics.events, topics.state) if name in existing}
    if len(set(counts.values())) > 1:
        listed = " and ".join(f"{name} has {count}" for name, count in counts.items())
        raise TopicError(f"The internal topics must have the same number of partitions, but {listed}")
    return next(iter(counts.values()), 0)


async def _create(
    admin: AIOKafkaAdminClient, settings: BrokerSettings, specs: Sequence[TopicSpec], partitions: int
) -> None:
    if not specs:
        return
    replicas = settings.replication_factor or min(3, len((await admin.describe_cluster())["brokers"]))
    durable = {"min.insync.replicas": "2"} if replicas >= 3 else {}
    new = [
        NewTopic(spec.name, partitions, replicas, topic_configs={**durable, **spec.config}) for spec in specs
    ]
    for name, code, *message in (await admin.create_topics(new)).topic_errors:
        if code not in (0, TopicAlreadyExistsError.errno):
            error = for_code(code)
            cause = f"Cannot create the topic {name}: {error.__name__}: {''.join(filter(None, message))}"
            raise BrokerError(cause) if error.retriable else TopicError(cause)
    async with asyncio.timeout(_APPEAR_SECONDS):
        while not {spec.name for spec in specs} <= set(await partition_counts(admin)):
            await asyncio.sleep(0.1)
    log.info("Created %s", ", ".join(spec.name for spec in specs))


async def _configs(admin: AIOKafkaAdminClient, specs: Sequence[TopicSpec]) -> dict[str, _Config]:
    resources = [ConfigResource(ConfigResourceType.TOPIC, spec.name) for spec in specs]
    (response,) = await admin.describe_configs(resources)
    configs = {}
    for code, _, _, name, entries in response.resources:
        if code:
            log.warning("Cannot check the settings of %s: %s", name, for_code(code).__name__)
        else:
            has_own = any(source == _SET_ON_TOPIC for _, _, _, source, *_ in entries)
            configs[name] = _Config({key: value for key, value, *_ in entries}, has_own)
    return configs


def _max_bytes(config: _Config | None) -> int:
    return int((config and config.values.get("max.message.bytes")) or _KAFKAS_MAX_BYTES)


async def _verify(admin: AIOKafkaAdminClient, spec: TopicSpec, config: _Config, *, is_input: bool) -> None:
    policy = config.values.get(_POLICY, "delete")
    if policy == spec.config[_POLICY]:
        return
    if not (config.has_own or is_input) and await _configure(admin, spec):
        return
    fault = f"The topic {spec.name} has {_POLICY}={policy}, but needs {_POLICY}={spec.config[_POLICY]}"
    if spec.strict:
        raise TopicError(fault)
    log.warning("%s", fault)


async def _configure(admin: AIOKafkaAdminClient, spec: TopicSpec) -> bool:
    """For a topic with no settings of its own, as a broker makes for a consumer that came first."""
    resource = ConfigResource(ConfigResourceType.TOPIC, spec.name, dict(spec.config))
    responses = await admin.alter_configs([resource])
    if any(code for response in responses for code, *_ in response.resources):
        return False
    log.info("Gave %s the settings that it needs", spec.name)
    return True
