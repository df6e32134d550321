"""What the commands write to a broker: events, and dead letters for another try."""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from typing import NamedTuple

from aiokafka import AIOKafkaProducer
from aiokafka.errors import MessageSizeTooLargeError, RecordListTooLargeError

from pilotplan.domain.errors import InputError, quoted
from pilotplan.domain.events import Effect, Event
from pilotplan.streaming.kafka import connections
from pilotplan.streaming.kafka.connections import BrokerError
from pilotplan.streaming.kafka.dead_letters import WITHHELD, DeadLetter
from pilotplan.streaming.kafka.envelopes import MAX_RECORD_BYTES, encode_event
from pilotplan.streaming.kafka.provisioning import ensure_inputs
from pilotplan.streaming.kafka.records import Outgoing
from pilotplan.streaming.kafka.topics import Topics
from pilotplan.streaming.readers.following import follow, missing_topics
from pilotplan.streaming.settings import BrokerSettings

Progress = Callable[[str], None]
_MOST_UNACKNOWLEDGED = 1_000
_ORDERED = (Effect.CLOSES_MONTH, Effect.REOPENS_MONTH, Effect.UNDOES_ENTRIES)


class _Parcel(NamedTuple):
    topic: str
    record: Outgoing
    name: str


async def send_events(
    settings: BrokerSettings, events: Sequence[Event], progress: Progress | None = None
) -> list[str]:
    """Returns the topic of each event, once the broker has them all."""
    topics = Topics(settings)
    # Order matters only around a close or an undoing, and Kafka keeps order only within one topic.
    in_order = any(event.effect in _ORDERED for event in events)
    parcels = [
        _Parcel(
            topics.control if in_order else topics.usual_topic(event.kind),
            encode_event(event),
            f"the {event.kind} event {quoted(event.id)}",
        )
        for event in events
    ]
    for parcel in parcels:
        if len(parcel.record.value or b"") > MAX_RECORD_BYTES:
            raise InputError(f"{parcel.name} is over the limit of {MAX_RECORD_BYTES:,} bytes")
    await _publish(settings, parcels, progress)
    return [parcel.topic for parcel in parcels]


async def read_dead_letters(settings: BrokerSettings) -> AsyncIterator[DeadLetter]:
    """Those that the topic holds now. A record refused twice for the same reason comes once."""
    topic = Topics(settings).dead_letters
    if await missing_topics(settings, [topic]):
        raise BrokerError(f"There is no topic {topic}: no worker has run with this topic prefix")
    seen = set()
    async with follow(settings, [topic]) as follower:
        async for record in follower.read_to_end():
            letter = DeadLetter.of(record)
            if (identity := (letter.id, letter.reason)) not in seen:
                seen.add(identity)
                yield letter


def why_not_resent(settings: BrokerSettings, letter: DeadLetter) -> str | None:
    if letter.is_truncated:
        return "it was too large to keep whole"
    if letter.refused.header(WITHHELD):
        return "the sources file kept its content out of the dead letters"
    if letter.refused.topic in Topics(settings).own:
        return "it does not say which input topic it came from"
    return None


async def resend(settings: BrokerSettings, letters: Sequence[DeadLetter]) -> None:
    """To a topic of pilotplan's own, since other systems may read the one that a record came from."""
    retries = Topics(settings).retries
    await _publish(settings, [_Parcel(retries, each.refused.copied(), each.id) for each in letters])


async def _publish(
    settings: BrokerSettings, parcels: Sequence[_Parcel], progress: Progress | None = None
) -> None:
    await ensure_inputs(settings, {parcel.topic for parcel in parcels})
    async with connections.producer(settings) as producer:
        for sent in range(0, len(parcels), _MOST_UNACKNOWLEDGED):
            if progress:
                progress(f"Sent {sent:,} of {len(parcels):,}")
            await _publish_together(producer, parcels[sent : sent + _MOST_UNACKNOWLEDGED])


async def _publish_together(producer: AIOKafkaProducer, parcels: Sequence[_Parcel]) -> None:
    deliveries = []
    for parcel in parcels:
        sending = producer.send(parcel.topic, **parcel.record._asdict())
        deliveries.append(await asyncio.wait_for(sending, connections.ANSWER_SECONDS))
    async with asyncio.timeout(connections.ANSWER_SECONDS):
        outcomes = await asyncio.gather(*deliveries, return_exceptions=True)
    for parcel, outcome in zip(parcels, outcomes, strict=True):
        if isinstance(outcome, MessageSizeTooLargeError | RecordListTooLargeError):
            raise BrokerError(f"Even compressed, {parcel.name} is over max.message.bytes of {parcel.topic}")
        if isinstance(outcome, BaseException):
            raise outcome
