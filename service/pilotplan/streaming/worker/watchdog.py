"""Looks at the broker and the consumer once a second, for the probes and the lag metrics."""

import asyncio
import logging
from contextlib import suppress
from typing import NoReturn

from aiokafka.errors import GroupAuthorizationFailedError, InvalidSessionTimeoutError, KafkaError
from faust.exceptions import ConsumerNotStarted
from faust.types import TP

from pilotplan.domain.errors import PilotplanError
from pilotplan.monitoring.metrics import PartitionProgress
from pilotplan.streaming.faust_patches.app import App
from pilotplan.streaming.kafka.security import sign_in_trouble
from pilotplan.streaming.worker.context import Context
from pilotplan.streaming.worker.ownership import Ownership

LOOK_SECONDS = 1
ANSWER_SECONDS = 5

log = logging.getLogger(__name__)


class Watchdog:
    def __init__(self, context: Context, app: App, ownership: Ownership) -> None:
        self._context = context
        self._app = app
        self._ownership = ownership
        self._is_reachable = True
        self._restored: dict[TP, int] = {}
        self._behind: dict[TP, int] = {}
        self._ends: dict[TP, int] = {}

    async def run(self) -> NoReturn:
        while True:
            await asyncio.sleep(LOOK_SECONDS)
            with suppress(ConsumerNotStarted):
                await self._check_group()
                await self._look()

    async def _check_group(self) -> None:
        try:
            await self._app.reader.raise_group_errors()
        except InvalidSessionTimeoutError:
            raise PilotplanError("PILOTPLAN_SESSION_TIMEOUT is outside the range that Kafka allows") from None
        except GroupAuthorizationFailedError:
            raise PilotplanError(f"Kafka does not let this user join the group {self._app.conf.id}") from None
        except KafkaError:
            log.warning("The consumer group reported an error", exc_info=True)
        if self._ownership.has_expired_claim and not self._app.rebalancing:
            self._app.reader.rejoin()

    async def _look(self) -> None:
        reader, health = self._app.reader, self._context.health
        sources = {tp for tp in reader.assignment() if tp.topic != self._context.topics.state}
        ends = await reader.known_end_offsets(sources)
        # One broker that hangs is no outage: its partitions move, and the plans can be served meanwhile.
        self._set_reachable(bool(ends) or await self._reaches_cluster())
        if not self._is_reachable:
            return
        if silent := sources - ends.keys():
            log.warning(
                "A partition's leader does not answer, though the cluster does", extra=min(silent)._asdict()
            )
        # Such a partition keeps its last known end, so that the records waiting in it still show as lag.
        self._ends = {tp: end for tp, end in (self._ends | ends).items() if tp in sources}
        if health.phase != "running":
            self._note_recovery()
            return
        with suppress(KafkaError, TimeoutError):
            async with asyncio.timeout(ANSWER_SECONDS):
                positions = await reader.committed_positions()
            known = {tp: positions[tp] for tp in positions.keys() & self._ends.keys()}
            self._note_positions(known, reader.blocked | silent)

    async def _reaches_cluster(self) -> bool:
        try:
            return await asyncio.wait_for(self._app.reader.reaches_cluster(), ANSWER_SECONDS)
        except TimeoutError:
            return False

    def _set_reachable(self, is_reachable: bool) -> None:
        if is_reachable != self._is_reachable:
            if is_reachable:
                log.warning("The broker answers again")
            elif trouble := sign_in_trouble(self._context.settings):
                log.warning("The worker cannot sign in: %s", trouble)
            else:
                log.warning("The broker does not answer")
        self._is_reachable = is_reachable
        self._context.health.set_broker_reachable(is_reachable)

    def _note_recovery(self) -> None:
        """Reading the same changelog again and again, after a write that keeps failing, is no progress."""
        restored = self._app.restored_offsets
        if restored != self._restored and not self._ownership.is_failing:
            self._context.health.note_progress()
        self._restored = restored

    def _note_positions(self, positions: dict[TP, int], blocked: set[TP]) -> None:
        """There is progress once every partition that was behind has moved, however busy the others are."""
        self._context.metrics.set_partitions(
            PartitionProgress(*tp, offset, self._ends[tp] - offset) for tp, offset in positions.items()
        )
        self._behind = {
            tp: n for tp, n in self._behind.items() if positions.get(tp) == n and tp not in blocked
        }
        if not self._behind:
            self._context.health.note_progress()
            self._behind = {tp: offset for tp, offset in positions.items() if offset < self._ends[tp]}
