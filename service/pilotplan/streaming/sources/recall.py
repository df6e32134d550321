"""Reads back from Kafka what rows have stated, so that a worker can follow a row that another one saw first.

The changelog has each fact for as long as it matters. The events topic has those yet to be applied.
"""

import asyncio
import logging
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NoReturn

from pydantic_core import from_json

from pilotplan.domain.events import fact_keys
from pilotplan.domain.events.envelope import KINDS_BY_TYPE
from pilotplan.streaming.kafka.connections import BrokerError, consumer
from pilotplan.streaming.kafka.envelopes import TRANSLATED
from pilotplan.streaming.kafka.records import Record
from pilotplan.streaming.kafka.spellings import EPOCH
from pilotplan.streaming.kafka.topics import Topics
from pilotplan.streaming.readers.following import Follower, follow
from pilotplan.streaming.settings import BrokerSettings
from pilotplan.streaming.sources.stated import StatedFacts

# The records that need it are held back after this long, so that the others go on.
WAIT_SECONDS = 1
RETRY_SECONDS = 2
_FACTS_AT_A_TIME = 1_000
_KINDS_BY_FACT = {
    fact_keys.LEAVER: "resignation",
    fact_keys.ABSENCE: "absence",
    fact_keys.PILOT_ABSENCE: "absence",
    fact_keys.CLASS: "graduation",
    fact_keys.COURSE: "course",
    fact_keys.PIN: "pin",
    fact_keys.ROSTER: "roster",
    fact_keys.OFF_ROSTER: "roster",
}

log = logging.getLogger(__name__)


class Recall:
    """It reads nothing until it is first asked to, since most sources never need it."""

    def __init__(self, settings: BrokerSettings, stated: StatedFacts, partitions: int) -> None:
        """`partitions` is the events topic's count."""
        self._partitions = partitions
        self._settings = settings
        self._topics = Topics(settings)
        self._stated = stated
        self._is_asked = asyncio.Event()
        self._waiting: list[asyncio.Event] = []
        self._written: int | None = None
        """The events that this worker has written since it last caught up. None where that is not known."""

    def note_written(self, events: int) -> None:
        if self._written is not None:
            self._written += events

    async def catch_up(self) -> bool:
        """Whether all that Kafka holds by now is noted."""
        self._waiting.append(is_done := asyncio.Event())
        self._is_asked.set()
        with suppress(TimeoutError):
            await asyncio.wait_for(is_done.wait(), WAIT_SECONDS)
        self._written = 0 if is_done.is_set() else None
        return is_done.is_set()

    async def run(self) -> NoReturn:
        await self._is_asked.wait()
        while True:
            try:
                await self._read_changelog()
                await self._follow_events()
            except BrokerError as error:
                self._written = None
                log.warning("%s. Rows that need their earlier facts are held back", error)
                await asyncio.sleep(RETRY_SECONDS)

    async def _read_changelog(self) -> None:
        latest: dict[bytes, bytes | None] = {}
        async with follow(self._settings, [self._topics.state]) as changelog:
            async for record in changelog.read_to_end():
                if record.key and b"\tfact\t" in record.key:
                    latest[record.key] = record.value if b'"kafka' in (record.value or b"") else None
        for number, (key, value) in enumerate(latest.items()):
            if value:
                self._note_fact(key, value)
            if number % _FACTS_AT_A_TIME == 0:
                await asyncio.sleep(0)

    async def _follow_events(self) -> NoReturn:
        async with consumer(self._settings) as client:
            events = Follower(client, {self._topics.events: self._partitions})
            while True:
                await self._is_asked.wait()
                self._is_asked.clear()
                waiting, self._waiting, written = self._waiting, [], self._written
                ends, positions = await events.ends(), await events.positions()
                if sum(ends.values()) - sum(positions.values()) == written:
                    # Nobody else has written, and this worker noted its own events as it made them.
                    for partition, end in ends.items():
                        client.seek(partition, end)
                else:
                    client.resume(*ends)
                    async for record in events.read_to_end():
                        self._note_event(record)
                # A fetch that waits for records would hold up the next request for the ends.
                client.pause(*ends)
                for each in waiting:
                    each.set()

    def _note_fact(self, key: bytes, value: bytes) -> None:
        # The partition's owner reports a record that pilotplan did not write.
        with suppress(ValueError, LookupError, TypeError):
            airline, _, fact_kind, name = key.decode().split("\t", 3)
            kind, fact = _KINDS_BY_FACT[fact_kind], from_json(value)["fact"]
            data = fact["data"]
            if fact_kind == fact_keys.ABSENCE:
                data["absence"] = name
            elif fact_kind == fact_keys.ROSTER:
                data = {"pilots": [data]}
            elif fact_kind == fact_keys.OFF_ROSTER:
                data = {"removed": [name]}
            microseconds, source, id = fact["stamp"]
            time = EPOCH + timedelta(microseconds=microseconds)
            self._stated.note_event(kind, time, source, id, {**data, "airline": airline})

    def _note_event(self, record: Record) -> None:
        if TRANSLATED in record.headers:
            with suppress(ValueError, LookupError, TypeError):
                event = from_json(record.value or b"")
                time = datetime.fromisoformat(event["time"])
                self._stated.note_event(
                    KINDS_BY_TYPE[event["type"]], time, event["source"], event["id"], event["data"]
                )
