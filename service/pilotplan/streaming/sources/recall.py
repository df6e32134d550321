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
from pilotplan.streaming.kafka.connections import BrokerError
from pilotplan.streaming.kafka.records import Record
from pilotplan.streaming.kafka.spellings import EPOCH
from pilotplan.streaming.kafka.topics import Topics
from pilotplan.streaming.readers.following import follow
from pilotplan.streaming.settings import BrokerSettings
from pilotplan.streaming.sources.stated import StatedFacts

# The records that need it are held back after this long, so that the others go on.
WAIT_SECONDS = 1
RETRY_SECONDS = 2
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

    def __init__(self, settings: BrokerSettings, stated: StatedFacts) -> None:
        self._settings = settings
        self._topics = Topics(settings)
        self._stated = stated
        self._is_asked = asyncio.Event()
        self._waiting: list[asyncio.Event] = []

    async def catch_up(self) -> bool:
        """Whether all that Kafka holds by now is noted."""
        self._waiting.append(is_done := asyncio.Event())
        self._is_asked.set()
        with suppress(TimeoutError):
            await asyncio.wait_for(is_done.wait(), WAIT_SECONDS)
        return is_done.is_set()

    async def run(self) -> NoReturn:
        await self._is_asked.wait()
        while True:
            try:
                await self._follow()
            except BrokerError as error:
                log.warning("%s. Rows that need their earlier facts are held back", error)
                await asyncio.sleep(RETRY_SECONDS)

    async def _follow(self) -> NoReturn:
        latest: dict[bytes, bytes | None] = {}
        async with follow(self._settings, [self._topics.state]) as changelog:
            async for record in changelog.read_to_end():
                if record.key and b"\tfact\t" in record.key:
                    latest[record.key] = record.value if b'"kafka' in (record.value or b"") else None
        while latest:
            key, value = latest.popitem()
            if value:
                self._note_fact(key, value)
        async with follow(self._settings, [self._topics.events]) as events:
            while True:
                await self._is_asked.wait()
                self._is_asked.clear()
                waiting, self._waiting = self._waiting, []
                async for record in events.read_to_end():
                    self._note_event(record)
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
            self._stated.note(kind, time, source, id, {**data, "airline": airline})

    def _note_event(self, record: Record) -> None:
        if record.header("pilotplan-translated"):
            with suppress(ValueError, LookupError, TypeError):
                event = from_json(record.value or b"")
                time = datetime.fromisoformat(event["time"])
                self._stated.note(
                    KINDS_BY_TYPE[event["type"]], time, event["source"], event["id"], event["data"]
                )
