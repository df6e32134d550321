"""Producing and reading with confluent-kafka, which shares no code with the worker's client."""

import json
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import count
from typing import Any, Self, cast
from uuid import uuid4

from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, Producer, TopicPartition
from confluent_kafka.admin import AdminClient, ConfigResource, NewTopic  # type: ignore[attr-defined]

from pilotplan.domain.events import Event
from tests.support.kafka import CLUSTER_ID, wait_until
from tests.support.kafka_reconnecting import Reconnecting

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
    time: float = 0
    """In Unix seconds."""

    @cached_property
    def data(self) -> Any:
        return json.loads(self.value or b"null")


def watermarks(consumer: Reconnecting, partition: TopicPartition, seconds: float = 120) -> tuple[int, int]:
    """The first and end offsets."""
    return consumer.ask(lambda client, timeout: client.get_watermark_offsets(partition, timeout), seconds)


class Reader:
    """Follows one topic from its beginning. `records` holds all that it has read."""

    def __init__(self, config: Mapping[str, Any], topic: str) -> None:
        self.topic = topic
        self.records: list[Received] = []
        own = {"group.id": unique_prefix(), "enable.auto.commit": False, "fetch.wait.max.ms": 50}
        self._consumer = Reconnecting(partial(Consumer, {**own, **config}), self._hand_over)
        self._partitions: list[int] = []
        self._positions: dict[int, int] = {}

    def poll(self, seconds: float = 0.05) -> list[Received]:
        """The records that are new since the last call."""
        if not self._is_assigned():
            time.sleep(seconds)
            return []
        messages = self._consumer.current.consume(10_000, seconds)
        new = [_received(message) for message in messages if not message.error()]
        self.records += new
        self._positions.update((record.partition, record.offset + 1) for record in new)
        if new:
            self._consumer.note_answer()
        self._consumer.check_if_silent()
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
        self._consumer.current.close()

    def _position(self, partition: int) -> int:
        return self._positions.get(partition, OFFSET_BEGINNING)

    def _is_assigned(self) -> bool:
        if not self._partitions:
            topic = self._consumer.metadata().topics.get(self.topic)
            self._partitions = list(topic.partitions) if topic else []
            self._assign(self._consumer.current)
        return bool(self._partitions)

    def _assign(self, consumer: Consumer) -> None:
        consumer.assign([TopicPartition(self.topic, n, self._position(n)) for n in self._partitions])

    def _hand_over(self, lost: Consumer, new: Consumer) -> None:
        lost.close()
        self._assign(new)


def _received(message: Any) -> Received:
    headers = {name: (value or b"").decode(errors="replace") for name, value in message.headers() or []}
    place, time = (message.partition(), message.offset()), message.timestamp()[1] / 1000
    return Received(*place, message.key(), message.value(), headers, time)


class Client:
    """One deployment's topics, named without their prefix: "plans", "control", "dead-letters"."""

    def __init__(self, address: str, prefix: str | None = None, config: Mapping[str, Any] | None = None):
        self.address = address
        self.prefix = prefix or unique_prefix()
        self.config = {
            "bootstrap.servers": address,
            "log_level": 0,
            "reconnect.backoff.max.ms": 500,
            **(config or {}),
        }
        self._admin = Reconnecting(partial(AdminClient, self.config))
        self._readers: dict[str, Reader] = {}
        self._numbers = count()
        self._unsent: dict[int, tuple[str, bytes | None, dict[str, Any]]] = {}
        self._failures: list[KafkaError] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for reader in self._readers.values():
            reader.close()

    @property
    def admin(self) -> AdminClient:
        """One that has just reached the cluster."""
        self.metadata()
        return cast(AdminClient, self._admin.current)

    @property
    def producer(self) -> Producer:
        return cast(Producer, self._producer.current)

    def administer(self, request: Callable[[AdminClient, float], Any]) -> Any:
        """Makes a request, given the seconds that it may take, until the cluster answers it."""
        return self._admin.ask(request)

    def metadata(self) -> Any:
        return self._admin.metadata()

    @cached_property
    def _producer(self) -> Reconnecting:
        """Idempotent, or a batch that a brand-new topic turned away would be retried behind later ones.

        The embedded broker refuses idempotence. The size limit is lifted, so that the broker's counts.
        """
        is_kafka = self.metadata().cluster_id == CLUSTER_ID
        own = {"linger.ms": 2, "message.max.bytes": 2**26, "enable.idempotence": is_kafka}
        return Reconnecting(partial(Producer, {**own, **self.config}), self._send_again)

    def topic(self, name: str) -> str:
        return f"{self.prefix}.{name}"

    def create_topic(self, name: str, partitions: int = 1, config: Mapping[str, str] | None = None) -> None:
        new = NewTopic(self.topic(name), partitions, 1, config=dict(config or {}))
        self.admin.create_topics([new])[self.topic(name)].result(120)
        wait_until(lambda: self.topic(name) in self.metadata().topics, "the new topic")

    def topic_config(self, name: str) -> dict[str, str]:
        resource = ConfigResource(ConfigResource.Type.TOPIC, self.topic(name))
        entries = self.admin.describe_configs([resource])[resource].result(120)
        return {key: entry.value for key, entry in entries.items()}

    def produce(self, name: str, value: object, **options: Any) -> None:
        """Queue a record: bytes and None as they are, all else as JSON. Options are confluent-kafka's."""
        encoded = value if value is None or isinstance(value, bytes) else json.dumps(value).encode()
        self._queue(self.topic(name), encoded, options)

    def poll(self) -> None:
        """Take the broker's acknowledgements, without waiting for any."""
        self.producer.poll(0)
        if self._unsent:
            self._producer.check_if_silent()

    def flush(self, seconds: float = 120) -> None:
        """Wait until the broker has taken every queued record."""
        deadline = time.monotonic() + seconds
        while self._unsent and time.monotonic() < deadline:
            self.producer.flush(1)
            self.poll()
        if self._unsent or self._failures:
            refused = f"{len(self._failures)} refused {self._failures[:1]}"
            raise RuntimeError(f"{len(self._unsent)} records unsent, {refused}")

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

    def _queue(self, topic: str, value: bytes | None, options: dict[str, Any]) -> None:
        number = next(self._numbers)
        while True:
            try:
                self.producer.produce(topic, value, on_delivery=partial(self._note, number), **options)
            except BufferError:
                self.producer.poll(0.1)
            else:
                self._unsent[number] = topic, value, options
                return

    def _send_again(self, lost: Producer, _: Producer) -> None:
        unsent, self._unsent = self._unsent, {}
        lost.purge(blocking=False)
        for record in unsent.values():
            self._queue(*record)

    def _note(self, number: int, error: KafkaError | None, _: object) -> None:
        self._producer.note_answer()
        if self._unsent.pop(number, None) and error is not None:
            self._failures.append(error)
