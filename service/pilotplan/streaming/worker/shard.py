"""One partition's airlines, and the one order in which things about them reach Kafka.

    an event:  dead letter if refused, else changelog  ->  offset
    a plan:    the one it replaces to earlier-plans  ->  changelog
               ->  plans, plan-changes, plan-metrics  ->  changelog, marked as sent
    a removal: changelog  ->  tombstones on the compacted outputs  ->  changelog, marked as withdrawn
    an erasure: changelog  ->  tombstones on earlier-plans  ->  changelog, marked as erased

Each arrow waits for the broker's acknowledgement. Events and plans take turns, so a month close never
meets a plan that consumers were not sent.
"""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from datetime import UTC, datetime
from functools import partial

from aiokafka.errors import KafkaError

from pilotplan.domain.errors import InputError
from pilotplan.domain.events import Effect, Event
from pilotplan.domain.plan import Plan
from pilotplan.ledger import stored
from pilotplan.ledger.ledger import Ledger
from pilotplan.monitoring.metrics import EventOutcome
from pilotplan.planning.airline import Airline, Unplanned
from pilotplan.planning.errors import OwnershipLostError
from pilotplan.planning.ports import DocumentKind
from pilotplan.planning.replanning import mark_sent
from pilotplan.streaming.faust_patches.table import StateKey, StateTable
from pilotplan.streaming.faust_patches.writer import Writer, fits
from pilotplan.streaming.kafka import earlier_plans
from pilotplan.streaming.kafka.envelopes import decode, encode
from pilotplan.streaming.kafka.records import Outgoing, Record
from pilotplan.streaming.worker.context import Context
from pilotplan.streaming.worker.intake import Intake, RefusedRecord

log = logging.getLogger(__name__)


class Shard:
    """The worker's Publisher."""

    def __init__(
        self,
        context: Context,
        table: StateTable,
        partition: int,
        writer: Writer,
        on_failure: Callable[["Shard", Exception], None],
    ) -> None:
        self.partition = partition
        self.writer = writer
        self.airlines: dict[str, Airline] = {}
        self._context = context
        self._table = table
        self._held = table.held[partition]
        self._on_failure = on_failure
        self._lock = asyncio.Lock()
        self._is_open = True
        self._is_whole = asyncio.Event()
        self._next_offset = self._last_restored = -1
        self._last_offsets: dict[str, int] = {}
        """By airline: that of the last event in the changelog, which may be there in part."""
        self._unsent: list[Airline] = []
        self._to_withdraw: set[Airline] = set()
        self._with_erasures: set[Airline] = set()

    def load(self, start_offset: int, end_offset: int) -> None:
        """Go on from the restored table. The offsets span the events that are yet to be read."""
        for name in {airline for airline, _ in self._held.sections}:
            if self._context.partition_of(name) != self.partition:
                raise stored.StateError(
                    f"{self._context.topics.state} was given more partitions after it was written to, so "
                    "airlines would lose their state. Use a new topic prefix, and send snapshots to it"
                )
            airline = self._restore(name)
            if airline.has_new_erasure:
                self._with_erasures.add(airline)
            if airline.progress.get("withdrawing"):
                self._to_withdraw.add(airline)
            elif publication := airline.publication:
                self._context.metrics.set_plan(Plan.model_validate(publication["plan"]), publication["time"])
                if publication["plan"]["version"] > airline.progress["sent"]:
                    self._unsent.append(airline)
        # The changelog is written in order, so only its last event can be there in part. That one is
        # applied again, and no earlier one is: on newer state it might be judged differently.
        last = self._held.last_restored.get(stored.FACTS)
        offset = stored.read(last)["offset"] if last else -1
        # An offset past the end belongs to an events topic that has been replaced.
        self._next_offset = self._last_restored = offset if offset < end_offset else -1
        if self._last_restored < start_offset:
            self._is_whole.set()

    def close(self) -> None:
        self._is_open = False

    async def apply(
        self, records: Sequence[Record], intake: Intake, has_room: Callable[[], bool]
    ) -> set[str]:
        """Returns the airlines that changed. `has_room` says whether the worker may take one more."""
        async with self.turn():
            outcomes: list[tuple[Event, EventOutcome]] = []
            refused: list[RefusedRecord] = []
            for record in records:
                if record.offset >= self._next_offset:
                    self._next_offset = record.offset + 1
                    self._apply_one(record, has_room, outcomes, refused)
            await intake.refuse(refused)
            await self._log_changes()
        if records[-1].offset >= self._last_restored:
            self._is_whole.set()
        for event, outcome in outcomes:
            self._context.metrics.count_event(event.kind, outcome)
        return {event.airline for event, outcome in outcomes if outcome == "applied"}

    async def finish_withdrawals(self) -> None:
        """A removed airline has no solves, so nothing else might take the turn that a crash left undone."""
        with suppress(OwnershipLostError):
            if self._to_withdraw:
                async with self.turn():
                    pass

    async def until_whole(self) -> None:
        """Wait until no event is half applied, as a crash may have left one."""
        await self._is_whole.wait()

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        """Sole use of the state, which on entry and on exit is all in the changelog, its plans all sent."""
        async with self._lock:
            self._check_open()
            try:
                await self._make_durable()
                yield
                await self._make_durable()
            except KafkaError as error:
                self._on_failure(self, error)
                raise OwnershipLostError from error

    def why_too_large(self, kind: DocumentKind, document: bytes | None) -> str | None:
        topics = self._context.topics
        names = (
            (topics.state, topics.plans, topics.plan_changes) if kind == "plan" else (topics.holding[kind],)
        )
        limit = self._context.size_limit(*names)
        if fits(limit, document):
            return None
        return f"even compressed, the {kind} is over its topics' limit of {limit}"

    async def publish(self, airline: Airline, publication: bytes) -> None:
        """The plan is sent at the end of the turn."""
        topic = self._context.topics.earlier_plans
        if topic in self._context.topic_info and (replaced := airline.plan_to_keep()):
            record = earlier_plans.keeping(airline.name, replaced)
            if fits(limit := self._context.size_limit(topic), record.value):
                await self.writer.write(topic, record)
                self._check_open()
            else:
                log.warning("The plan before is not kept: it is over %s's limit of %s", topic, limit)
        airline.store_publication(publication)
        self._unsent.append(airline)

    async def send(self, airline: str, kind: DocumentKind, document: bytes | None, id: str) -> None:
        record = encode(kind, airline, document, id=id) if document else Outgoing(airline.encode(), None, [])
        await self.writer.write(self._context.topics.holding[kind], record)
        self._check_open()

    def _apply_one(
        self,
        record: Record,
        has_room: Callable[[], bool],
        outcomes: list[tuple[Event, EventOutcome]],
        refused: list[RefusedRecord],
    ) -> None:
        original, event = record.original(), None
        try:
            event = decode(original, self._context.topics.plain_kinds)
            airline = self.airlines.get(event.airline) or self._new_airline(event.airline, has_room)
            outcomes.append((event, self._store(airline, event, record)))
            if airline.progress.get("withdrawing"):
                self._to_withdraw.add(airline)
            if event.effect is Effect.ERASES_PILOT and airline.has_new_erasure:
                self._with_erasures.add(airline)
        except Exception as error:
            refused.append((original, _reason(error)))
            if event:
                outcomes.append((event, "refused"))

    def _new_airline(self, name: str, has_room: Callable[[], bool]) -> Airline:
        if self._context.partition_of(name) != self.partition:
            raise InputError(f"it is in the wrong partition of {self._context.topics.events}")
        if not has_room():
            limit = self._context.settings.max_airlines
            raise InputError(f"the worker already holds its limit of {limit:,} airlines")
        return self._restore(name)

    def _restore(self, name: str) -> Airline:
        sections, keep = self._held.sections, partial(self._keep, name)
        values = sections[name, stored.FACTS]
        allow_far = self._context.settings.allow_far_closes
        ledger = Ledger(values, sections[name, stored.ENTRIES], keep, allow_far_closes=allow_far)
        airline = self.airlines[name] = Airline(name, ledger, sections[name, stored.OUTPUT], keep)
        # Only the few that are needed are held, since all of them, once read, would take much memory.
        unplanned, older_format = [], {}
        for key, value in values.items():
            fact: stored.StoredFact = stored.read(value)
            if fact["revision"] >= ledger.revision:
                ledger.revision, self._last_offsets[name] = fact["revision"], fact["offset"]
            if fact["revision"] > airline.revision and "cause" in fact:
                unplanned.append(Unplanned(fact["revision"], fact["arrived"], fact["cause"]))
            if fact["format"] < stored.FIRST_FORMAT_WITH_ENTRIES:
                older_format[key] = fact
        airline.recall(unplanned, ledger.revision)
        ledger.revision = airline.revision
        ledger.keep_earlier_entries(older_format)
        return airline

    def _keep(self, airline: str, section: str, name: str, value: bytes | None) -> None:
        key = StateKey(self.partition, airline, section, name)
        if value is None:
            del self._table[key]
        else:
            self._table[key] = value

    def _store(self, airline: Airline, event: Event, record: Record) -> EventOutcome:
        """Raises InputError, with nothing changed, to refuse the event."""
        ledger = airline.ledger
        # An event that a crash left half applied comes again with the same offset, and keeps its revision.
        is_resumed = record.offset == self._last_restored == self._last_offsets.get(airline.name)
        revision = ledger.revision if is_resumed else ledger.revision + 1
        arrived = (record.timestamp_ms or 0) / 1000 or time.time()
        change = ledger.prepare(event, airline.plan, revision, offset=record.offset, arrived=arrived)
        if change is None:
            return "unchanged"
        limit = self._context.size_limit(self._context.topics.state)
        if not all(fits(limit, value) for value in (change.entry, *change.written.values())):
            raise InputError(f"even compressed, it is over the state topic's limit of {limit}")
        if not is_resumed:
            airline.note(change)
        ledger.commit(change)
        return "applied"

    async def _make_durable(self) -> None:
        await self._log_changes()
        while self._to_withdraw:
            await self._withdraw(self._to_withdraw.pop())
            await self._log_changes()
        while self._with_erasures:
            airline = self._with_erasures.pop()
            await self._delete_earlier_plans(airline)
            airline.mark_erased()
            await self._log_changes()
        while self._unsent:
            await self._send_plan(self._unsent.pop())
            await self._log_changes()

    async def _log_changes(self) -> None:
        self._check_open()
        changes, self._held.unlogged = self._held.unlogged, []
        await self.writer.write_all((self._context.topics.state, each, self.partition) for each in changes)
        self._check_open()

    async def _send_plan(self, airline: Airline) -> None:
        publication, topics = airline.publication, self._context.topics
        assert publication is not None
        version, made = publication["plan"]["version"], publication["time"]
        messages = (
            (topics.plans, "plan", publication["plan"]),
            (topics.plan_changes, "plan-changes", publication["changes"]),
            (topics.plan_metrics, "plan-metrics", publication["metrics"]),
        )
        when = datetime.fromtimestamp(made, UTC)
        await self.writer.write_all(
            (topic, encode(kind, airline.name, data, id=f"{airline.name}/{kind}/{version}", time=when), None)
            for topic, kind, data in messages
        )
        self._check_open()
        mark_sent(airline, publication, self._context.metrics)

    async def _withdraw(self, airline: Airline) -> None:
        tombstone = Outgoing(airline.name.encode(), None, [])
        await self.writer.write_all((topic, tombstone, None) for topic in self._context.topics.latest)
        await self._delete_earlier_plans(airline)
        self._context.metrics.forget_airline(airline.name)
        airline.mark_withdrawn()
        log.info("Withdrew a removed airline's plan", extra={"airline": airline.name})

    async def _delete_earlier_plans(self, airline: Airline) -> None:
        if (topic := self._context.topics.earlier_plans) in self._context.topic_info:
            records = earlier_plans.deleting(airline.name, airline.erased())
            await self.writer.write_all((topic, record, None) for record in records)
        self._check_open()

    def _check_open(self) -> None:
        if not self._is_open:
            raise OwnershipLostError


def _reason(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    # Applying an event touches nothing outside, so the same record would fail again after any restart.
    log.error("An event could not be applied", exc_info=error)
    return f"pilotplan failed on this event ({type(error).__name__}); the worker's log says where"
