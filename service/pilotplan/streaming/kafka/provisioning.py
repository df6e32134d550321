"""Creates the topics that are missing, and checks those that are there."""

import asyncio
import logging
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import (
    InvalidConfigurationError,
    InvalidReplicationFactorError,
    PolicyViolationError,
    TopicAlreadyExistsError,
    UnknownTopicOrPartitionError,
    for_code,
)

from pilotplan.domain.errors import PilotplanError
from pilotplan.streaming.kafka import connections
from pilotplan.streaming.kafka.connections import BrokerError
from pilotplan.streaming.kafka.durability import MIN_IN_SYNC, SAFE_REPLICAS, risks
from pilotplan.streaming.kafka.topics import Topics, TopicSpec
from pilotplan.streaming.settings import BrokerSettings, pairs, variable

# For each partition, the brokers that hold it.
Replicas = list[list[int]]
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
    risks: tuple[str, ...]
    """Why it could lose acknowledged records with a broker."""


@dataclass(frozen=True)
class _Config:
    values: Mapping[str, str]
    has_own: bool
    """Whether anything is set on the topic itself, rather than on the broker."""


async def ensure_topics(settings: BrokerSettings, *, create: bool = True) -> dict[str, TopicInfo]:
    """Make every topic ready for a worker, or without `create` just check them.

    Raises BrokerError or TopicError.
    """
    topics = Topics(settings)
    async with connections.admin(settings) as admin:
        specs = [*topics.input_specs, *topics.written_specs]
        if create:
            before = await partition_counts(admin)
            partitions = _state_partitions(topics, before) or settings.partitions
            refused = await _create(admin, settings, [s for s in specs if s.name not in before], partitions)
            specs = [spec for spec in specs if spec.name not in refused]
        else:
            existing = await partition_counts(admin)
            specs = [spec for spec in specs if spec.name in existing or not spec.is_optional]
        # Looked up again, since another worker may have been creating the same topics.
        replicas, configs = await _described(admin, specs)
        counts = {name: len(each) for name, each in replicas.items()}
        if (partitions := _state_partitions(topics, counts)) != settings.partitions and create:
            log.warning("Keeping the %d partitions that the state is already spread over", partitions)
        for spec in specs:
            if spec.name in configs:
                await _verify(admin, settings, spec, configs[spec.name])
    found = {spec.name: _info(settings, replicas[spec.name], configs.get(spec.name)) for spec in specs}
    for risk in sorted({risk for info in found.values() for risk in info.risks}):
        names = ", ".join(name for name, info in found.items() if risk in info.risks)
        log.warning("Records could be lost with a broker, since these topics have %s: %s", risk, names)
    return found


async def ensure_inputs(settings: BrokerSettings, names: set[str]) -> None:
    """Create these input topics if need be, so that events can be sent before any worker has run."""
    async with connections.admin(settings) as admin:
        missing = names - set(await partition_counts(admin))
        specs = [replace(s, is_optional=False) for s in Topics(settings).input_specs if s.name in missing]
        if specs:
            await _create(admin, settings, specs, settings.partitions)
            await _described(admin, specs)


async def partition_counts(admin: AIOKafkaAdminClient) -> dict[str, int]:
    return {name: len(partitions) for name, partitions in (await _replicas(admin)).items()}


async def _replicas(admin: AIOKafkaAdminClient) -> dict[str, Replicas]:
    # Asked for by name, a missing topic would be created by the broker, with the wrong settings.
    described = (topic for topic in await admin.describe_topics() if topic["partitions"])
    return {topic["topic"]: [each["replicas"] for each in topic["partitions"]] for topic in described}


async def _described(
    admin: AIOKafkaAdminClient, specs: Sequence[TopicSpec]
) -> tuple[dict[str, Replicas], dict[str, _Config]]:
    """Waits for a broker that knows all these topics. Each broker hears of a new topic in its own time."""
    deadline = time.monotonic() + _APPEAR_SECONDS
    while True:
        replicas = await _replicas(admin)
        unknown = [spec.name for spec in specs if spec.name not in replicas]
        if not unknown and (configs := await _configs(admin, specs)) is not None:
            return replicas, configs
        if time.monotonic() > deadline:
            raise BrokerError(f"The brokers do not all know {', '.join(unknown) or 'the new topics'}")
        await asyncio.sleep(0.1)


def _state_partitions(topics: Topics, existing: Mapping[str, int]) -> int:
    """The count that the two internal topics share, or 0 if there are none yet."""
    counts = {name: existing[name] for name in (topics.events, topics.state) if name in existing}
    if len(set(counts.values())) > 1:
        listed = " and ".join(f"{name} has {count}" for name, count in counts.items())
        raise TopicError(f"The internal topics must have the same number of partitions, but {listed}")
    return next(iter(counts.values()), 0)


async def _create(
    admin: AIOKafkaAdminClient, settings: BrokerSettings, specs: Sequence[TopicSpec], partitions: int
) -> set[str]:
    """Returns the optional topics that were refused."""
    if not specs:
        return set()
    for replicas in await _replica_choices(admin, settings):
        durable = {MIN_IN_SYNC: "2"} if replicas >= SAFE_REPLICAS else {}
        new = [
            NewTopic(s.name, partitions, replicas, topic_configs=_chosen(settings, s, durable)) for s in specs
        ]
        errors = {
            name: (for_code(code), "".join(filter(None, message)))
            for name, code, *message in (await admin.create_topics(new)).topic_errors
            if code not in (0, TopicAlreadyExistsError.errno)
        }
        if not any(error is InvalidReplicationFactorError for error, _ in errors.values()):
            break
    for spec in (spec for spec in specs if spec.name in errors):
        error, message = errors[spec.name]
        cause = f"Cannot create the topic {spec.name}: {error.__name__}: {message}"
        if error in (InvalidConfigurationError, PolicyViolationError):
            cause += f". {variable('topic_settings')} can change a setting or leave it out"
        if error.retriable or (error is InvalidReplicationFactorError and not settings.replication_factor):
            raise BrokerError(cause)
        if not spec.is_optional:
            raise TopicError(cause)
        log.warning("%s. The worker goes on without it", cause)
    if created := [spec.name for spec in specs if spec.name not in errors]:
        log.info("Created %s", ", ".join(created))
    return set(errors)


async def _replica_choices(admin: AIOKafkaAdminClient, settings: BrokerSettings) -> Sequence[int]:
    """To be tried in turn. The live brokers are no guide: Kafka also puts replicas on one that is down."""
    if settings.replication_factor:
        return [settings.replication_factor]
    known = {node for topic in (await _replicas(admin)).values() for partition in topic for node in partition}
    return range(SAFE_REPLICAS, min(SAFE_REPLICAS, len(known) or 1) - 1, -1)


def _chosen(settings: BrokerSettings, spec: TopicSpec, defaults: Mapping[str, str]) -> dict[str, str]:
    config = {**defaults, **spec.config, **pairs(settings.topic_settings)}
    return {name: value for name, value in config.items() if value}


async def _configs(admin: AIOKafkaAdminClient, specs: Sequence[TopicSpec]) -> dict[str, _Config] | None:
    """None if the broker that was asked has yet to hear of one of the topics."""
    resources = [ConfigResource(ConfigResourceType.TOPIC, spec.name) for spec in specs]
    (response,) = await admin.describe_configs(resources)
    configs = {}
    for code, _, _, name, entries in response.resources:
        if code == UnknownTopicOrPartitionError.errno:
            return None
        if code:
            log.warning("Cannot check the settings of %s: %s", name, for_code(code).__name__)
        else:
            has_own = any(source == _SET_ON_TOPIC for _, _, _, source, *_ in entries)
            configs[name] = _Config({key: value for key, value, *_ in entries}, has_own)
    return configs


def _info(settings: BrokerSettings, replicas: Replicas, config: _Config | None) -> TopicInfo:
    values = config.values if config else {}
    found = risks(min(map(len, replicas)), values, settings.replication_factor)
    return TopicInfo(len(replicas), int(values.get("max.message.bytes") or _KAFKAS_MAX_BYTES), tuple(found))


async def _verify(
    admin: AIOKafkaAdminClient, settings: BrokerSettings, spec: TopicSpec, config: _Config
) -> None:
    policy = config.values.get(_POLICY, "delete")
    if policy == spec.config[_POLICY]:
        return
    if not (config.has_own or spec.name in Topics(settings).inputs) and await _configure(
        admin, settings, spec
    ):
        return
    fault = f"The topic {spec.name} has {_POLICY}={policy}, but needs {_POLICY}={spec.config[_POLICY]}"
    if spec.strict:
        raise TopicError(fault)
    log.warning("%s", fault)


async def _configure(admin: AIOKafkaAdminClient, settings: BrokerSettings, spec: TopicSpec) -> bool:
    """For a topic with no settings of its own, as a broker makes for a consumer that came first."""
    resource = ConfigResource(ConfigResourceType.TOPIC, spec.name, _chosen(settings, spec, {}))
    responses = await admin.alter_configs([resource])
    if any(code for response in responses for code, *_ in response.resources):
        return False
    log.info("Gave %s the settings that it needs", spec.name)
    return True
