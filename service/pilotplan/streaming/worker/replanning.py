"""When an airline is solved, and what becomes of the result."""

import asyncio
import logging
import time
from contextlib import suppress
from functools import partial
from uuid import uuid4

from pilotplan.domain.errors import NoPlanError, SolveError
from pilotplan.domain.plan.versions import PlanMetrics, failure_metrics
from pilotplan.domain.state.waiting import waiting_for_snapshot
from pilotplan.monitoring.logs import log_context
from pilotplan.streaming.faust_patches.writer import fits
from pilotplan.streaming.kafka.envelopes import encode
from pilotplan.streaming.worker import jobs
from pilotplan.streaming.worker.airline import Airline
from pilotplan.streaming.worker.context import Context
from pilotplan.streaming.worker.follow_ups import FollowUps
from pilotplan.streaming.worker.shard import Shard, ShardLostError
from pilotplan.streaming.worker.solve_request import SolveRequest
from pilotplan.streaming.worker.solvers import Solvers

# A burst must be over for this many quiet periods, or a hiccup in it would start a solve.
MOST_QUIET_PERIODS = 10
FIRST_RETRY_SECONDS = 1
LONGEST_RETRY_SECONDS = 300
# Stopping a solve costs a process, so only one that lasts this long is stopped for being overtaken.
OVERTAKEN_CHECK_SECONDS = 3
# At most this many solves in a row are dropped for a newer snapshot, so that some plan always comes.
MOST_DISCARDED = 2

log = logging.getLogger(__name__)


class Replanner:
    """One airline's solves, one at a time."""

    def __init__(
        self, context: Context, shard: Shard, airline: Airline, solvers: Solvers, follow_ups: FollowUps
    ) -> None:
        self.airline = airline
        self.removals = airline.removals
        self.attempted_start: str | None = None
        """The first month of the latest scenario that got its plan, or failed to."""
        self._failures = 0
        self._context = context
        self._shard = shard
        self._solvers = solvers
        self._follow_ups = follow_ups
        self._is_due = asyncio.Event()
        self._due_since = self._changed_at = time.monotonic()
        self._retry: asyncio.TimerHandle | None = None
        self._discarded = 0
        self._shown_digest = ""
        self._published_from: SolveRequest | None = None

    def wake(self) -> None:
        """The airline has changed, or is new to this worker."""
        self._changed_at = time.monotonic()
        if not self._is_due.is_set():
            self._due_since = self._changed_at
            self._is_due.set()
        if self.airline.start is None:
            self._context.metrics.set_facts_waiting(
                self.airline.name, waiting_for_snapshot(self.airline.facts)
            )
        else:
            self._context.metrics.set_stale_since(self.airline.name, self.airline.stale_since)

    async def run(self) -> None:
        with log_context(airline=self.airline.name), suppress(ShardLostError):
            try:
                await self._shard.until_whole()
                while True:
                    await self._wait_for_quiet()
                    await self._replan()
            finally:
                self._cancel_retry()

    async def _wait_for_quiet(self) -> None:
        settings = self._context.settings
        await self._is_due.wait()
        while True:
            quiet = settings.quiet_period * min(self.airline.unplanned_count, MOST_QUIET_PERIODS)
            due = min(self._changed_at + quiet, self._due_since + settings.max_wait)
            if due <= time.monotonic():
                return
            await asyncio.sleep(due - time.monotonic())

    async def _replan(self) -> None:
        async with self._shard.turn():
            self._is_due.clear()
            self._cancel_retry()
            request = self.airline.solve_request()
        if request.start is None:
            return
        started = time.monotonic()
        try:
            await self._answer(request)
        except ShardLostError:
            raise
        except Exception as error:
            await self._report_failure(error, time.monotonic() - started)
            self.attempted_start = request.start
        self._context.metrics.set_stale_since(self.airline.name, self.airline.stale_since)

    async def _answer(self, request: SolveRequest) -> None:
        described = await self._solvers.run(partial(jobs.describe, request.facts))
        self._context.metrics.set_facts_waiting(self.airline.name, described.view.waiting)
        if described.digest != self._shown_digest:
            await self._publish_scenario(described, request.revision)
        if described.digest == self.airline.progress["digest"] and not self._failures:
            async with self._shard.turn():
                if request.event_count:
                    self.airline.mark_planned(request.revision, described.digest, request.taken)
        else:
            solved = await self._solve(request, described)
            if solved is None or not await self._publish(request, described, solved):
                self._discarded += 1
                return
        self._discarded = self._failures = 0
        self.attempted_start = request.start
        self._follow_ups.request(self._shard, self.airline, described.scenario, self._published_from)

    async def _solve(self, request: SolveRequest, described: jobs.Described) -> jobs.Solved | None:
        job = partial(
            jobs.replan,
            described,
            self._context.settings.solve_options,
            in_force=request.publication,
            revision=request.revision,
            causes=[event.cause for event in request.unplanned],
            event_count=request.event_count,
            last_version=request.last_version,
        )
        solving = asyncio.create_task(self._solvers.run(job))
        try:
            while not self._is_overtaken(request):
                if (await asyncio.wait([solving], timeout=OVERTAKEN_CHECK_SECONDS))[0]:
                    return solving.result()
            return None
        finally:
            solving.cancel()

    def _is_overtaken(self, request: SolveRequest) -> bool:
        has_new_snapshot = self.airline.snapshot_revision > request.revision
        return self.airline.start != request.start or (has_new_snapshot and self._discarded < MOST_DISCARDED)

    async def _publish(self, request: SolveRequest, described: jobs.Described, solved: jobs.Solved) -> bool:
        topics = self._context.topics
        limit = self._context.size_limit(topics.state, topics.plans, topics.plan_changes)
        if not fits(limit, solved.publication):
            raise SolveError(f"even compressed, the plan is over its topics' limit of {limit}")
        async with self._shard.turn():
            if self._is_overtaken(request):
                return False
            if solved.publication:
                self._shard.publish(self.airline, solved.publication)
                self._published_from = request
            else:
                await self._send_metrics(solved.metrics)
                self.airline.mark_planned(request.revision, described.digest, request.taken)
        is_optimal = solved.metrics.status == "optimal"
        self._context.metrics.observe_solve(
            self.airline.name, "optimal" if is_optimal else "feasible", solved.metrics.solve_seconds
        )
        return True

    async def _publish_scenario(self, described: jobs.Described, revision: int) -> None:
        topic, name = self._context.topics.scenarios, self.airline.name
        if not fits(self._context.size_limit(topic), described.document):
            log.error("The scenario is too large for %s, so it cannot be served", topic)
            return
        async with self._shard.turn():
            # With the digest alone, a scenario that returns to an earlier one would pass for a repeat.
            identity = f"{name}/scenario/{revision}/{described.digest}"
            await self._shard.send(topic, encode("scenario", name, described.document, id=identity))
        self._shown_digest = described.digest

    async def _report_failure(self, error: Exception, seconds: float) -> None:
        self._failures += 1
        in_force = self.airline.progress["sent"] if self.airline.stored_publication else None
        async with self._shard.turn():
            await self._send_metrics(failure_metrics(self.airline.name, error, in_force, seconds))
        if isinstance(error, NoPlanError):
            # The same facts would give the same answer, so this waits for the next event.
            self._context.metrics.observe_solve(self.airline.name, "no_plan", seconds)
            log.error("No plan satisfies the rules; %s says which", self._context.topics.plan_metrics)
            return
        self._context.metrics.observe_solve(self.airline.name, "failed", seconds)
        pause = min(FIRST_RETRY_SECONDS << min(self._failures - 1, 16), LONGEST_RETRY_SECONDS)
        log.error("The solve failed, and will be tried again in %d s", pause, exc_info=error)
        self._retry = asyncio.get_running_loop().call_later(pause, self.wake)

    async def _send_metrics(self, metrics: PlanMetrics) -> None:
        record = encode("plan-metrics", self.airline.name, metrics.to_data(), id=str(uuid4()))
        await self._shard.send(self._context.topics.plan_metrics, record)

    def _cancel_retry(self) -> None:
        if self._retry:
            self._retry.cancel()
