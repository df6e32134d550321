"""Which partitions this worker holds: claiming them, giving them their events, and letting them go."""

import asyncio
import logging
import time
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from aiokafka.errors import KafkaError, ProducerFenced
from faust.types import TP
from pydantic_core import to_json

from pilotplan.ledger import stored
from pilotplan.planning.errors import OwnershipLostError
from pilotplan.planning.replanning import PlanningTools, Replanner, Replanners
from pilotplan.streaming.faust_patches.app import App
from pilotplan.streaming.faust_patches.batches import Batches
from pilotplan.streaming.faust_patches.table import CLAIM_KEY, TablePartition
from pilotplan.streaming.faust_patches.writer import Writer
from pilotplan.streaming.kafka.records import Outgoing, Record
from pilotplan.streaming.worker.context import Context
from pilotplan.streaming.worker.intake import Intake
from pilotplan.streaming.worker.shard import Shard

HAND_OVER_SECONDS = 5
FIRST_PAUSE_SECONDS = 0.5
LONGEST_PAUSE_SECONDS = 15
# Kafka forgets a producer that is silent for a day, and with it the epoch that fences its predecessors.
CLAIM_SECONDS = 12 * 3600
CLAIM = Outgoing(CLAIM_KEY, to_json({"format": stored.FORMAT}), [])

log = logging.getLogger(__name__)


@dataclass
class _Holding:
    shard: Shard
    replanners: Replanners
    is_fenced: bool
    is_restored: bool = False
    claimed_at: float = field(default_factory=time.monotonic)

    @property
    def has_expired(self) -> bool:
        return time.monotonic() - self.claimed_at > CLAIM_SECONDS


class Ownership:
    """Wires the two agents and the table into the Faust app, and answers its rebalances."""

    def __init__(self, context: Context, app: App, intake: Intake, tools: PlanningTools) -> None:
        self._context = context
        self._app = app
        self._intake = intake
        self._tools = tools
        self._holdings: dict[int, _Holding] = {}
        self._recovery_began = time.monotonic()
        self._pause = 0.0
        self.agents = (Batches(self._route), Batches(self._apply))
        self._table = app.add_table("state", context.topics.state)
        app.add_agent("route", intake.topics, self.agents[0])
        app.add_agent("apply", [context.topics.events], self.agents[1])
        app.owner = self

    def replanners(self) -> list[Replanner]:
        return [
            each for holding in self._holdings.values() for each in holding.replanners.by_airline.values()
        ]

    @property
    def is_failing(self) -> bool:
        """Whether writes have failed more than once since events were last applied."""
        return self._pause > FIRST_PAUSE_SECONDS

    @property
    def has_expired_claim(self) -> bool:
        """A claim that was made before fencing became possible counts too."""
        can_fence = self._context.fencing.is_on
        return any(each.has_expired or each.is_fenced != can_fence for each in self._holdings.values())

    async def hand_over(self) -> None:
        """Finish what was delivered, to spare the next owner repeats. Nothing is lost if this fails."""
        self._context.health.set_phase("recovering")
        with suppress(TimeoutError):
            async with asyncio.timeout(HAND_OVER_SECONDS):
                await self._drained()
                await self._app.reader.force_commit()

    async def claim(self, partitions: Collection[int]) -> dict[int, int]:
        self._recovery_began = time.monotonic()
        for partition in self._holdings.keys() - set(partitions):
            self._release(partition)
        await self._drained()
        for partition in list(self._holdings):
            if not await self._is_still_held(partition):
                self._release(partition)
        try:
            async with asyncio.TaskGroup() as group:
                claims = {n: group.create_task(self._claim(n)) for n in partitions if n not in self._holdings}
        except ExceptionGroup as errors:
            raise errors.exceptions[0] from None
        return {partition: claim.result() for partition, claim in claims.items()}

    async def resume(self) -> None:
        new = {TP(self._context.topics.events, n): each for n, each in self._holdings.items()}
        new = {tp: holding for tp, holding in new.items() if not holding.is_restored}
        starts, ends = await self._app.reader.start_offsets(new), await self._app.reader.end_offsets(new)
        for tp, holding in new.items():
            holding.shard.load(starts[tp], ends[tp])
            holding.is_restored = True
            self._wake(holding, holding.shard.airlines)
            self._context.tasks.create_task(holding.shard.finish_withdrawals())
        self.agents[0].drop_held()
        self._context.metrics.observe_recovery(time.monotonic() - self._recovery_began)
        self._context.health.set_phase("running")
        log.info("Holding partitions %s with %d airlines", sorted(self._holdings), self._airline_count())

    async def _route(self, records: list[Record]) -> list[Record]:
        done, held = await self._intake.route(records)
        self._app.reader.finish(done)
        self._app.reader.hold_back(held)
        self._context.metrics.set_records_held(len(held))
        return held

    async def _apply(self, records: list[Record]) -> None:
        by_partition: defaultdict[int, list[Record]] = defaultdict(list)
        for record in records:
            by_partition[record.partition].append(record)
        await asyncio.gather(*(self._apply_to(*each) for each in by_partition.items()))

    async def _apply_to(self, partition: int, records: Sequence[Record]) -> None:
        """The events of a partition that was let go stay unfinished, for whoever claims it next."""
        if (holding := self._holdings.get(partition)) is None:
            return
        with suppress(OwnershipLostError):
            changed = await holding.shard.apply(records, self._intake, self._has_room)
            self._app.reader.finish(records)
            self._wake(holding, changed)
            self._pause = 0

    def _wake(self, holding: _Holding, names: Collection[str]) -> None:
        for name in names:
            holding.replanners.wake(holding.shard.airlines[name])

    async def _claim(self, partition: int) -> int:
        context, is_fenced = self._context, self._context.fencing.is_on
        if is_fenced:
            writer = await Writer.open_fenced(context.producer_options, f"{context.topics.state}-{partition}")
        else:
            writer = await Writer.open(context.producer_options)
        self._table.held[partition] = TablePartition()
        shard = Shard(context, self._table, partition, writer, self._on_failure)
        self._holdings[partition] = _Holding(shard, Replanners(self._tools, shard), is_fenced)
        if is_fenced:
            events = TP(context.topics.events, partition)
            writer.succeed(await self._app.reader.read_note(events))
            await self._app.reader.write_note(events, writer.lineage)
        # Write a claim. After it the broker refuses the previous owner, so that state is final.
        return await writer.write(context.topics.state, CLAIM, partition)

    async def _is_still_held(self, partition: int) -> bool:
        """If the broker still accepts our epoch, nobody else has written, so the state in memory holds."""
        holding = self._holdings.get(partition)
        if not (holding and holding.is_restored and holding.is_fenced) or holding.has_expired:
            return False
        try:
            await holding.shard.writer.write(self._context.topics.state, CLAIM, partition)
        except KafkaError:
            return False
        return True

    def _on_failure(self, shard: Shard, error: Exception) -> None:
        holding = self._holdings.get(shard.partition)
        if holding is None or holding.shard is not shard:
            return
        place = {"topic": self._context.topics.state, "partition": shard.partition}
        if isinstance(error, ProducerFenced):
            log.warning("Fenced: another worker has claimed the partition", extra=place)
        else:
            log.error("A write failed, so the partition will be restored", exc_info=error, extra=place)
        self._release(shard.partition)
        self._context.health.set_phase("recovering")
        asyncio.get_running_loop().call_later(self._pause, self._app.reader.rejoin)
        self._pause = min(2 * self._pause + FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS)

    def _release(self, partition: int) -> None:
        if (holding := self._holdings.pop(partition, None)) is None:
            return
        holding.shard.close()
        del self._table.held[partition]
        holding.replanners.stop()
        for name in holding.shard.airlines:
            self._context.metrics.forget_airline(name)
        self._context.tasks.create_task(holding.shard.writer.close())

    async def _drained(self) -> None:
        for agent in self.agents:
            await agent.drained()

    def _airline_count(self) -> int:
        return sum(
            not each.ledger.is_removed
            for held in self._holdings.values()
            for each in held.shard.airlines.values()
        )

    def _has_room(self) -> bool:
        return self._airline_count() < self._context.settings.max_airlines
