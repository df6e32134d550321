"""Kafka records as plain values, free of any client."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

Headers = Sequence[tuple[str, bytes | None]]
ORIGIN_HEADERS = ("pilotplan-topic", "pilotplan-partition", "pilotplan-offset", "pilotplan-timestamp")


class Outgoing(NamedTuple):
    """Ready for `producer.send(topic, **outgoing._asdict())`."""

    key: bytes | None
    value: bytes | None
    headers: list[tuple[str, bytes | None]]


@dataclass(frozen=True, slots=True)
class Record:
    topic: str
    partition: int
    offset: int
    timestamp_ms: int | None
    key: bytes | None
    value: bytes | None
    headers: Headers = ()

    @classmethod
    def of(cls, consumed: Any) -> Self:
        """From aiokafka's ConsumerRecord."""
        place = consumed.topic, consumed.partition, consumed.offset
        return cls(*place, consumed.timestamp, consumed.key, consumed.value, consumed.headers or ())

    def header(self, name: str) -> str | None:
        """The last of that name, as Kafka's clients read it."""
        for key, value in reversed(self.headers):
            if key == name and value is not None:
                return value.decode(errors="replace")
        return None

    def copied(self) -> Outgoing:
        """The record unchanged, for another topic, with headers after its own that say where it was."""
        place = (self.topic, self.partition, self.offset, self.timestamp_ms or -1)
        added = [(name, str(value).encode()) for name, value in zip(ORIGIN_HEADERS, place, strict=True)]
        return Outgoing(self.key, self.value, [*self.headers, *added])

    def original(self) -> Self:
        """Undoes `copied`, with any headers added since. A record that is no copy is its own original."""
        names = [name for name, _ in self.headers]
        if ORIGIN_HEADERS[0] not in names:
            return self
        last = dict(self.headers)
        topic, *numbers = [last.get(name) or b"" for name in ORIGIN_HEADERS]
        try:
            partition, offset, timestamp_ms = map(int, numbers)
        except ValueError:
            return self
        own = self.headers[: len(names) - 1 - names[::-1].index(ORIGIN_HEADERS[0])]
        return type(self)(
            topic.decode(errors="replace"), partition, offset, timestamp_ms, self.key, self.value, own
        )
