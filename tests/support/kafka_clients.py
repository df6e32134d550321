"""Producing and reading with confluent-kafka, which shares no code with the worker's client."""

import json
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, TypeVar
from uuid import uuid4

from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, KafkaException, Producer, TopicPartition
from confluent_kafka.admin import AdminClient, ConfigResource, NewTopic  # type: ignore[attr-defined]

from pilotplan.domain.events import Event
from tests.support.kafka import CLUSTER_ID, wait_until

T = TypeVar("T")
ATTEMPT_SECONDS = 10
# A fenced node answers that the cluster has no brokers. librdkafka then drops all that it knew, and goes back
# to the bootstrap addresses only after this long with no good answer: five minutes, unless it is told.
RECONNECTING = {"metadata.recovery.rebootstrap.trigger.ms": 5_000, "reconnect.backoff.max.ms": 500}
USUAL_TOPICS = {"forecast": "forecasts", "resignation": "resignations", "graduation": "graduations"}
STRUCTURED = {"content-type": "application/cloudevents+json"}


def unique_prefix() -> str:
    return f"test-{uuid4().hex[:10]}"


@dataclass(frozen=True)
class Received:
    partition: int
    offset: int
    key: bytes | None
    value: bytes | None
    headers: dict[str, str]

    @cached_property
    def data(self) -> Any:
        return json.loads(self.value or b"null")


def answered(ask: Callable[[float], T], seconds: float = 120) -> T:
    """What `ask` gives once the cluster answers. It is called with the seconds that one attempt may take.

    librdkafka sends no query again: one fails at once if its connection closes or its leader has moved, and
    one to a frozen broker waits out its whole time.
    """
    deadline = time.monotonic() + seconds
    while True:
        try:
            return ask(ATTEMPT_SECONDS)
        except KafkaException:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.2)


def metadata(client: Any, seconds: float = 120) -> Any:
    """The cluster as some live broker sees it. Asking also refreshes the client's idea of the leaders."""

    def ask(timeout: float) -> Any:
        found = client.list_topics(timeout=timeout)
        if not found.brokers:
            raise KafkaException(KafkaError(KafkaError.BROKER_NOT_AVAILABLE))
        return found

    return answered(ask, seconds)


def watermarks(consumer: Consumer, partition: TopicPartition, seconds: float = 120) -> tuple[int, int]:
    """The first and end offsets."""

    def ask(timeout: float) -> tuple[int, int]:
        try:
            return consumer.get_watermark_offsets(partition, timeout)
        except KafkaException:
            consumer.list_topics(timeout=timeout)
            raise

    return answered(ask, seconds)


class Reader:
    """Follows one topic from its beginning. `records` holds all that it has read."""

    def __init__(self, config: Mapping[str, Any], topic: str) -> None:
        self.topic = topic
        self.records: list[Received] = []
        self._consumer = Consumer(
            {**config, "group.id": unique_prefix(), "enable.auto.commit": False, "fetch.wait.max.ms": 50}
        )
        self._partitions: list[int] = []

    def poll(self, seconds: float = 0.05) -> list[Received]:
        """The records that are new since the last call."""
        if not self._is_assigned():
            time.sleep(seconds)
            return []
        messages = self._consumer.consume(10_000, seconds)
        new = [_received(message) for message in messages if not message.error()]
        self.records += new
        return new

    def wait_for(self, wanted: Callable[[Received], object] = bool, seconds: float = 120) -> Received:
        """The first record, old or new, that is wanted."""
        deadline = time.monotonic() + seconds
        records = self.records
        while (found := next(filter(wanted, records), None)) is None:
            if time.monotonic() > deadline:
                raise TimeoutError(f"no such record among {len(self.records)} on {self.topic}")
            records = self.poll()
        return found

    def read_to_end(self, seconds: float = 120) -> list[Received]:
        """Every record that the topic holds now. Not for topics written in transactions."""
        deadline = time.monotonic() + seconds
        for partition in self._partitions if self._is_assigned() else []:
            first, end = watermarks(self._consumer, TopicPartition(self.topic, partition), seconds)
            while end > first and self._position(partition) < end:
                if time.monotonic() > deadline:
                    raise TimeoutError(f"did not reach the end of {self.topic}")
                self.poll()
        return self.records

    def close(self) -> None:
        self._consumer.close()

    def _position(self, partition: int) -> int:
        return int(self._consumer.position([TopicPartition(self.topic, partition)])[0].offset)

    def _is_assigned(self) -> bool:
        if not self._partitions:
            topic = metadata(self._consumer).topics.get(self.topic)
            self._partitions = list(topic.partitions) if topic else []
            self._consumer.assign([TopicPartition(self.topic, n, OFFSET_BEGINNING) for n in self._partitions])
        return bool(self._partitions)


def _received(message: Any) -> Received:
    headers = {name: (value or b"").decode(errors="replace") for name, value in message.headers() or []}
    return Received(message.partition(), message.offset(), message.key(), message.value(), headers)


class Client:
    """One deployment's topics, named without their prefix: "plans", "control", "dead-letters"."""

    def __init__(self, address: str, prefix: str | None = None, config: Mapping[str, Any] | None = None):
        self.address = address
        self.prefix = prefix or unique_prefix()
        self.config = {"bootstrap.servers": address, "log_level": 0, **RECONNECTING, **(config or {})}
        self.admin = AdminClient(self.config)
        self._readers: dict[str, Reader] = {}
        self._failures: list[KafkaError] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for reader in self._readers.values():
            reader.close()

    @cached_property
    def producer(self) -> Producer:
        """Idempotent, or a batch that a brand-new topic turned away would be retried behind later ones.

        The embedded broker refuses idempotence. The size limit is lifted, so that the broker's counts.
        """
        is_kafka = metadata(self.admin).cluster_id == CLUSTER_ID
        return Producer(
            {"linger.ms": 2, "message.max.bytes": 2**26, "enable.idempotence": is_kafka, **self.config}
        )

    def topic(self, name: str) -> str:
        return f"{self.prefix}.{name}"

    def create_topic(self, name: str, partitions: int = 1, config: Mapping[str, str] | None = None) -> None:
        new = NewTopic(self.topic(name), partitions, 1, config=dict(config or {}))
        self.admin.create_topics([new])[self.topic(name)].result(120)
        wait_until(lambda: self.topic(name) in metadata(self.admin).topics, "the new topic")

    def topic_config(self, name: str) -> dict[str, str]:
        resource = ConfigResource(ConfigResource.Type.TOPIC, self.topic(name))
        entries = self.admin.describe_configs([resource])[resource].result(120)
        return {key: entry.value for key, entry in entries.items()}

    def produce(self, name: str, value: object, **options: Any) -> None:
        """Queue a record: bytes and None as they are, all else as JSON. Options are confluent-kafka's."""
        encoded = value if value is None or isinstance(value, bytes) else json.dumps(value).encode()
        while True:
            try:
                return self.producer.produce(self.topic(name), encoded, on_delivery=self._note, **options)
            except BufferError:
                self.producer.poll(0.1)

    def flush(self, seconds: float = 120) -> None:
        """Wait until the broker has taken every queued record."""
        unsent = self.producer.flush(seconds)
        if unsent or self._failures:
            raise RuntimeError(f"{unsent} records unsent, {len(self._failures)} refused {self._failures[:1]}")

    def send(self, events: Iterable[Event | Mapping[str, Any]], **options: Any) -> None:
        """Publish structured events, each on its usual topic and with no key, and wait for the broker."""
        for event in events:
            data = event.to_data() if isinstance(event, Event) else event
            name = USUAL_TOPICS.get(data["type"].split(".")[1], "control")
            self.produce(name, data, headers=STRUCTURED, **options)
        self.flush()

    def reader(self, name: str) -> Reader:
        if name not in self._readers:
            self._readers[name] = Reader(self.config, self.topic(name))
        return self._readers[name]

    def wait_for_plan(self, wanted: Callable[[Any], object] = bool, seconds: float = 120) -> Any:
        """The first published plan, as plain data, that is wanted."""
        return self.reader("plans").wait_for(lambda record: wanted(record.data), seconds).data

    def _note(self, error: KafkaError | None, _: object) -> None:
        if error is not None:
            self._failures.append(error)
