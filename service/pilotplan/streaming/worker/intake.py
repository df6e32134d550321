"""From the input topics to each airline's one partition of the events topic, or to the dead letters."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache, partial

from aiokafka.errors import KafkaError

from pilotplan.domain.errors import InputError
from pilotplan.domain.events import Event
from pilotplan.monitoring.metrics import SourceOutcome
from pilotplan.streaming.faust_patches.writer import Writer, fits
from pilotplan.streaming.kafka.dead_letters import publish_dead_letter, withheld
from pilotplan.streaming.kafka.envelopes import encode_event
from pilotplan.streaming.kafka.records import Outgoing, Record
from pilotplan.streaming.sources.recall import Recall
from pilotplan.streaming.sources.registry import SchemaPendingError
from pilotplan.streaming.sources.stated import RowsUnknownError
from pilotplan.streaming.sources.translation import Translation, Translator
from pilotplan.streaming.worker.context import Context

LONGEST_PAUSE_SECONDS = 5
RefusedRecord = tuple[Record, str]

log = logging.getLogger(__name__)


class Sender:
    """Writes records that may be written twice, and keeps at it until the broker has them."""

    def __init__(self, context: Context, *, in_order: bool) -> None:
        self._context = context
        self._in_order = in_order
        self._writer: Writer | None = None
        self._turn = asyncio.Lock()

    async def persist(self, write: Callable[[Writer], Awaitable[object]]) -> None:
        pause = 0.1
        async with self._turn:
            while not await self._attempt(write):
                await asyncio.sleep(pause)
                pause = min(2 * pause, LONGEST_PAUSE_SECONDS)

    async def _open(self) -> Writer:
        is_idempotent = self._in_order and self._context.fencing.is_on
        return await Writer.open(self._context.producer_options, enable_idempotence=is_idempotent)

    async def _attempt(self, write: Callable[[Writer], Awaitable[object]]) -> bool:
        try:
            self._writer = self._writer or await self._open()
            await write(self._writer)
        except KafkaError:
            log.warning("The broker did not take some records; they will be sent again", exc_info=True)
            # After one failure, an idempotent producer has a gap in its sequence.
            if self._writer:
                await self._writer.close()
            self._writer = None
            return False
        return True


class Intake:
    def __init__(self, context: Context, translator: Translator) -> None:
        self._context = context
        self._translator = translator
        own = [spec.name for spec in context.topics.input_specs if spec.name in context.topic_info]
        self.topics = [*own, *translator.mappings]
        """Those to read."""
        context.metrics.set_source_topics(translator.mappings)
        self._size_limit = context.size_limit(context.topics.events)
        self._partition_of = lru_cache(context.settings.max_airlines)(context.partition_of)
        self._events = Sender(context, in_order=True)
        self._dead_letters = Sender(context, in_order=False)
        self._recall = Recall(
            context.settings, translator.stated, context.topic_info[context.topics.events].partitions
        )
        if translator.mappings:
            context.tasks.create_task(self._recall.run())

    async def route(self, records: Sequence[Record]) -> tuple[list[Record], list[Record]]:
        """Returns the records that are done, once the broker has all that they gave, and those held back.

        A record that waits for its schema, or for its row's earlier facts, holds back the rest of its
        partition, and no other.
        """
        not_after = datetime.now(UTC) + timedelta(hours=self._context.settings.max_future_hours)
        accepted: list[tuple[str, Outgoing]] = []
        refused: list[RefusedRecord] = []
        done: list[Record] = []
        held: list[Record] = []
        waiting = set()
        # Another worker may have had these partitions since the last batch.
        self._translator.stated.is_current = False
        is_recall_slow = False
        for record in records:
            if (place := (record.topic, record.partition)) not in waiting:
                try:
                    translation = await self._translate(record, not_after, may_wait=not is_recall_slow)
                    self._sort(record, translation, accepted, refused)
                except SchemaPendingError:
                    waiting.add(place)
                except RowsUnknownError:
                    waiting.add(place)
                    is_recall_slow = True
            (held if place in waiting else done).append(record)
        await self._forward(accepted)
        self._recall.note_written(len(accepted))
        await self.refuse(refused)
        return done, held

    async def _translate(self, record: Record, not_after: datetime, *, may_wait: bool) -> Translation:
        try:
            return self._translator.translate(record, not_after)
        except RowsUnknownError:
            self._translator.stated.is_current = may_wait and await self._recall.catch_up()
            return self._translator.translate(record, not_after)

    def _sort(
        self,
        record: Record,
        translation: Translation,
        accepted: list[tuple[str, Outgoing]],
        refused: list[RefusedRecord],
    ) -> None:
        for event, plain in translation.events:
            try:
                accepted.append((event.airline, self._copy(plain)))
            except InputError as error:
                translation.problems += error.problems
        origin = self._translator.origin(record)
        is_source = origin.topic in self._translator.mappings
        if translation.problems:
            is_withheld = is_source and self._translator.withholds_letters
            refused.append((withheld(origin) if is_withheld else origin, translation.reason))
        if is_source:
            outcome: SourceOutcome = (
                "refused" if translation.problems else "mapped" if translation.events else "skipped"
            )
            self._context.metrics.count_source_record(origin.topic, outcome)

    async def submit(self, event: Event) -> None:
        """An event of the worker's own. Should it be refused, it appears to come from the control topic."""
        record = Record(self._context.topics.control, -1, -1, None, *encode_event(event))
        await self._forward([(event.airline, record.copied())])

    async def refuse(self, refusals: Sequence[RefusedRecord]) -> None:
        async def write(writer: Writer) -> None:
            send = partial(writer.write, self._context.topics.dead_letters)
            await asyncio.gather(*(publish_dead_letter(send, *refusal) for refusal in refusals))

        if refusals:
            await self._dead_letters.persist(write)
        for record, _ in refusals:
            self._context.metrics.count_dead_letter()
            # The reason may quote a pilot's id, so it is in the dead letter alone.
            place = {"topic": record.topic, "partition": record.partition, "offset": record.offset}
            log.warning("A record was refused; `pilotplan dead-letters` says why", extra=place)

    def _copy(self, record: Record) -> Outgoing:
        """Unchanged, since the airline's owner may yet have to refuse it."""
        copy = record.copied()
        headers = (part for name, value in copy.headers for part in (name.encode(), value))
        if not fits(self._size_limit, copy.key, copy.value, *headers):
            raise InputError(f"even compressed, the record is over the limit of {self._size_limit}")
        return copy

    async def _forward(self, accepted: Sequence[tuple[str, Outgoing]]) -> None:
        topic = self._context.topics.events
        records = [(topic, copy, self._partition_of(airline)) for airline, copy in accepted]
        if records:
            await self._events.persist(lambda writer: writer.write_all(records))
