"""A worker's writes. They go to the input topics, like any producer's, and come back in the state topic."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from time import monotonic

from pilotplan.domain.errors import InputError
from pilotplan.domain.events import Event
from pilotplan.files.reading import FileReading
from pilotplan.ledger.ledger import Ledger
from pilotplan.planning.errors import UnavailableError
from pilotplan.planning.ports import AirlineRecord
from pilotplan.streaming.kafka.connections import BrokerError
from pilotplan.streaming.kafka.envelopes import encode_event
from pilotplan.streaming.readers.mirror import Mirror
from pilotplan.streaming.sending import read_dead_letters, send_events
from pilotplan.streaming.settings import Settings
from pilotplan.streaming.worker.serving.state_cache import StateCache

APPLY_SECONDS = 10
"""How long a write waits for the airline's owner, so as to report a refusal. It is stored either way."""
_FORGET_SECONDS = 600
_PAUSE_SECONDS = 0.02


class KafkaStore:
    awaits_snapshots = True
    home = None
    troubles = ()

    def __init__(self, settings: Settings) -> None:
        self.furthest_ahead = timedelta(hours=settings.max_future_hours)
        self._settings = settings
        self._mirror = Mirror(settings, lambda: StateCache(settings), "airlines' facts")
        self.following = self._mirror.following
        self._on_their_way: dict[str, tuple[float, int, Sequence[Event]]] = {}

    async def record(self, airline: str, *, up_to_date: bool = False) -> AirlineRecord:
        if not up_to_date:
            with suppress(UnavailableError):
                await self._mirror.current()
            return self._mirror.cache.record(airline)
        record = (await self._mirror.strictly_current()).record(airline)
        until, sent_at, events = self._on_their_way.get(airline, (0, 0, ()))
        with suppress(InputError):
            unapplied = await asyncio.to_thread(_unapplied, record.ledger, events, sent_at) if events else []
            if unapplied and monotonic() < until:
                return replace(record, awaits_events=True)
        self._on_their_way.pop(airline, None)
        return record

    async def append(self, airline: str, events: Sequence[Event], file: FileReading | None) -> bool:
        sent_at = self._mirror.cache.record(airline).ledger.revision
        await send_events(self._settings, events)
        deadline, checked = monotonic() + APPLY_SECONDS, None
        while monotonic() < deadline:
            if (record := self._mirror.cache.record(airline)).ledger.revision != checked:
                checked = record.ledger.revision
                if not (events := await asyncio.to_thread(_unapplied, record.ledger, events, sent_at)):
                    return True
            await asyncio.sleep(_PAUSE_SECONDS)
        await self._raise_if_dead(events)
        self._on_their_way[airline] = monotonic() + _FORGET_SECONDS, sent_at, events
        return False

    async def _raise_if_dead(self, events: Sequence[Event]) -> None:
        """The owner has limits of its own, on size and on the number of airlines."""
        sent = {encode_event(event).value for event in events}
        with suppress(BrokerError, TimeoutError):
            async with asyncio.timeout(APPLY_SECONDS):
                reasons = [
                    each.reason
                    async for each in read_dead_letters(self._settings)
                    if each.refused.value in sent
                ]
            if reasons:
                raise InputError(f"the airline's worker refused it: {reasons[0]}")


def _unapplied(ledger: Ledger, events: Sequence[Event], sent_at: int) -> list[Event]:
    """Raises InputError if news that came after the revision `sent_at` makes the owner refuse one."""
    applied = {(each.cause.source, each.cause.id, each.cause.time) for each in ledger.entries(after=sent_at)}
    rest = [event for event in events if (event.source, event.id, event.time) not in applied]
    unchanged = set(ledger.dry_run(rest).unchanged)
    return [event for event in rest if event.id not in unchanged]
