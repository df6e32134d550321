"""What a test can see of a worker, and do to its topics, from outside."""

from collections.abc import Mapping
from functools import partial

from confluent_kafka import Consumer, TopicPartition
from confluent_kafka.admin import AlterConfigOpType, ConfigEntry, ConfigResource  # type: ignore[attr-defined]
from prometheus_client.parser import text_string_to_metric_families

from tests.support.kafka_clients import Client, watermarks
from tests.support.kafka_reconnecting import Reconnecting
from tests.support.workers import Worker

SOURCES = ("control", "forecasts", "resignations", "graduations", "events")


def uncommitted(client: Client, name: str) -> int:
    """Records of a topic past the group's committed offsets. The caller does not join the group."""
    config = {**client.config, "group.id": client.prefix, "enable.auto.commit": False}
    consumer, topic = Reconnecting(partial(Consumer, config)), client.topic(name)
    try:
        partitions = [TopicPartition(topic, n) for n in consumer.metadata().topics[topic].partitions]
        committed = consumer.ask(lambda asker, timeout: asker.committed(partitions, timeout))
        return sum(watermarks(consumer, each)[1] - max(each.offset, 0) for each in committed)
    finally:
        consumer.current.close()


def committed_everything(client: Client) -> bool:
    """The inputs come first: once they are done, the events topic has stopped growing."""
    return not any(uncommitted(client, name) for name in SOURCES)


def set_topic_config(client: Client, name: str, config: Mapping[str, str]) -> None:
    entries = [ConfigEntry(*entry, incremental_operation=AlterConfigOpType.SET) for entry in config.items()]
    resource = ConfigResource(ConfigResource.Type.TOPIC, client.topic(name), incremental_configs=entries)
    # Setting a value twice does no harm, so this may be asked again if a broker goes meanwhile.
    client.administer(
        lambda admin, seconds: admin.incremental_alter_configs([resource], request_timeout=seconds)[
            resource
        ].result()
    )


def metric(worker: Worker, name: str, **labels: str) -> float:
    """The sum of the series of pilotplan_NAME that have these labels."""
    families = text_string_to_metric_families(worker.get("/metrics")[1])
    samples = (each for family in families for each in family.samples if each.name == f"pilotplan_{name}")
    return sum(each.value for each in samples if labels.items() <= each.labels.items())
