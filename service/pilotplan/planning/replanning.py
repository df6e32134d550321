"""When an airline is solved, and what becomes of the result. The desk and a worker both run this loop."""

import asyncio
import logging
import time
from collections.abc import Callable, Coroutine
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from uuid import uuid4

from pydantic_core import to_json

from pilotplan.domain.errors import NoPlanError, SolveError
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.versions import PlanMetrics, failure_metrics
from pilotplan.domain.state.waiting import waiting_for_snapshot
from pilotplan.ledger.stored import Publication
from pilotplan.monitoring.logs import log_context
from pilotplan.monitoring.metrics import Metrics
from pilotplan.planning import jobs
from pilotplan.planning.airline import Airline, SolveRequest
from pilotplan.planning.errors import OwnershipLostError
from pilotplan.planning.follow_ups import FollowUps
from pilotplan.planning.ports import JobRunner, PlanningSettings, Publisher

# A burst must be over for this many quiet periods, or a hiccup in it would start a solve.
MOST_QUIET_PERIODS = 10
FIRST_RETRY_SECONDS = 1
LONGEST_RETRY_SECONDS = 300
# Stopping a solve costs a process, so only one that lasts this long is stopped for being overtaken.
OVERTAKEN_CHECK_SECONDS = 3
# At most this many solves in a row are dropped for a newer snapshot, so that some plan always comes.
MOST_DISCARDED = 2
# An airline is small up to this many positions times months, unless its last solve took longer than this.
SMALL_CELLS = 300
SMALL_SECONDS = 10

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class PlanningTools:
    settings: PlanningSettings
    solvers: JobRunner
    follow_ups: FollowUps
    metrics: Metrics
    start_task: Callable[[Coroutine[None, None, None]], asyncio.Task[None]]


class Replanners:
    """Those of one publisher's airlines."""

    def __init__(self, tools: PlanningTools, publisher: Publisher) -> None:
        self._tools = tools
        self._publisher = publisher
        self.by_airline: dict[str, Replanner] = {}
        self._tasks: dict[str, asyncio.Task[None]] = {}

    def wake(self, airline: Airline) -> None:
        """The airline has changed, or is new here."""
        name = airline.name
        replanner = self.by_airline.get(name)
        if replanner and (airline.ledger.is_removed or replanner.removals != airline.removals):
            del self.by_airline[name]
            self._tasks.pop(name).cancel()
            self._tools.metrics.forget_airline(name)
        if airline.ledger.is_removed:
            return
        if name not in self.by_airline:
            self.by_airline[name] = Replanner(self._tools, self._publisher, airline)
            self._tasks[name] = self._tools.start_task(self.by_airline[name].run())
        self.by_airline[name].wake()

    def stop(self) -> None:
        for task in self._tasks.values():
            task.cancel()


def mark_sent(airline: Airline, publication: Publication, metrics: Metrics) -> None:
    """For a publisher to call, once the plan is stored and shown."""
    version, made = publication["plan"]["version"], publication["time"]
    if airline.stale_since:
        metrics.observe_event_to_plan(time.time() - airline.stale_since)
    metrics.set_plan(Plan.model_validate(publication["plan"]), made)
    started = made - publication["metrics"]["solve_seconds"]
    airline.mark_planned(publication["revision"], publication["digest"], started, sent=version)
    last_event = next((cause["id"] for cause in reversed(publication["changes"]["events"])), None)
    log.info(
        "Published a plan", extra={"airline": airline.name, "plan_version": version, "event_id": last_event}
    )


class Replanner:
    """One airline's solves, one at a time."""

    def __init__(self, tools: PlanningTools, publisher: Publisher, airline: Airline) -> None:
        self.airline = airline
        self.removals = airline.removals
        self.attempted_start: str | None = None
        """The first month of the latest scenario that got its plan, or failed to."""
        self._failures = 0
        self._is_slow = False
        self._tools = tools
        self._publisher = publisher
        self._is_due = asyncio.Event()
        self._due_since = self._changed_at = time.monotonic()
        self._retry: asyncio.TimerHandle | None = None
        self._discarded = 0
        self._shown_digest = ""
        self._published_from: SolveRequest | None = None

    def wake(self) -> None:
        self._changed_at = time.monotonic()
        if not self._is_due.is_set():
            self._due_since = self._changed_at
            self._is_due.set()
        if self.airline.ledger.start is None:
            self._tools.metrics.set_facts_waiting(
                self.airline.name, waiting_for_snapshot(self.airline.ledger.facts)
            )
        else:
            self._tools.metrics.set_stale_since(self.airline.name, self.airline.stale_since)

    async def run(self) -> None:
        with log_context(airline=self.airline.name), suppress(OwnershipLostError):
            try:
                await self._publisher.until_whole()
                while True:
                    await self._wait_for_quiet()
                    await self._replan()
            finally:
                self._cancel_retry()

    async def _wait_for_quiet(self) -> None:
        settings = self._tools.settings
        await self._is_due.wait()
        while True:
            quiet = settings.quiet_period * min(self.airline.unplanned_count, MOST_QUIET_PERIODS)
            due = min(self._changed_at + quiet, self._due_since + settings.max_wait)
            if due <= time.monotonic():
                return
            await asyncio.sleep(due - time.monotonic())

    async def _replan(self) -> None:
        async with self._publisher.turn():
            self._is_due.clear()
            self._cancel_retry()
            request = self.airline.solve_request()
        if request.start is None:
            return
        started = time.monotonic()
        try:
            await self._answer(request)
        except OwnershipLostError:
            raise
        except Exception as error:
            await self._report_failure(error, time.monotonic() - started)
            self.attempted_start = request.start
        self._tools.metrics.set_stale_since(self.airline.name, self.airline.stale_since)

    async def _answer(self, request: SolveRequest) -> None:
        described = await self._tools.solvers.run(partial(jobs.describe, request.facts), is_quick=True)
        self._tools.metrics.set_facts_waiting(self.airline.name, described.view.waiting)
        if described.digest != self._shown_digest:
            await self._publish_scenario(described, request.revision)
        if described.digest == self.airline.progress["digest"] and not self._failures:
            async with self._publisher.turn():
                if request.event_count:
                    self.airline.mark_planned(request.revision, described.digest, request.taken)
        else:
            solved = await self._solve(request, described)
            if solved is None or not await self._publish(request, described, solved):
                self._discarded += 1
                return
        self._discarded = self._failures = 0
        self.attempted_start = request.start
        self._tools.follow_ups.request(
            self._publisher, self.airline, described.scenario, self._published_from
        )

    async def _solve(self, request: SolveRequest, described: jobs.Described) -> jobs.Solved | None:
        job = partial(
            jobs.replan,
            described,
            self._tools.settings.solve_options,
            in_force=request.publication,
            revision=request.revision,
            causes=[event.cause for event in request.unplanned],
            event_count=request.event_count,
            last_version=request.last_version,
        )
        scenario = described.scenario
        is_small = len(scenario.positions) * scenario.months <= SMALL_CELLS and not self._is_slow
        solving = asyncio.ensure_future(self._tools.solvers.run(job, is_quick=is_small))
        try:
            while not self._is_overtaken(request):
                if (await asyncio.wait([solving], timeout=OVERTAKEN_CHECK_SECONDS))[0]:
                    return solving.result()
            return None
        finally:
            solving.cancel()

    def _is_overtaken(self, request: SolveRequest) -> bool:
        has_new_snapshot = self.airline.snapshot_revision > request.revision
        return self.airline.ledger.start != request.start or (
            has_new_snapshot and self._discarded < MOST_DISCARDED
        )

    async def _publish(self, request: SolveRequest, described: jobs.Described, solved: jobs.Solved) -> bool:
        self._is_slow = solved.metrics.solve_seconds > SMALL_SECONDS
        if cause := self._publisher.why_too_large("plan", solved.publication):
            raise SolveError(cause)
        async with self._publisher.turn():
            if self._is_overtaken(request):
                return False
            if solved.publication:
                await self._publisher.publish(self.airline, solved.publication)
                self._published_from = request
            else:
                await self._send_metrics(solved.metrics)
                self.airline.mark_planned(request.revision, described.digest, request.taken)
        is_optimal = solved.metrics.status == "optimal"
        self._tools.metrics.observe_solve(
            self.airline.name, "optimal" if is_optimal else "feasible", solved.metrics.solve_seconds
        )
        return True

    async def _publish_scenario(self, described: jobs.Described, revision: int) -> None:
        name = self.airline.name
        if cause := self._publisher.why_too_large("scenario", described.document):
            log.error("The scenario cannot be served: %s", cause)
            return
        async with self._publisher.turn():
            # With the digest alone, a scenario that returns to an earlier one would pass for a repeat.
            identity = f"{name}/scenario/{revision}/{described.digest}"
            await self._publisher.send(name, "scenario", described.document, identity)
        self._shown_digest = described.digest

    async def _report_failure(self, error: Exception, seconds: float) -> None:
        self._failures += 1
        in_force = self.airline.progress["sent"] if self.airline.stored_publication else None
        async with self._publisher.turn():
            await self._send_metrics(failure_metrics(self.airline.name, error, in_force, seconds))
        if isinstance(error, NoPlanError):
            # The same facts would give the same answer, so this waits for the next event.
            self._tools.metrics.observe_solve(self.airline.name, "no_plan", seconds)
            log.error("No plan satisfies the rules; plan-metrics and the page say which")
            return
        self._tools.metrics.observe_solve(self.airline.name, "failed", seconds)
        pause = min(FIRST_RETRY_SECONDS * 2 ** (self._failures - 1), LONGEST_RETRY_SECONDS)
        log.error("The solve failed, and will be tried again in %d s", pause, exc_info=error)
        self._retry = asyncio.get_running_loop().call_later(pause, self.wake)

    async def _send_metrics(self, metrics: PlanMetrics) -> None:
        await self._publisher.send(
            self.airline.name, "plan-metrics", to_json(metrics.to_data()), str(uuid4())
        )

    def _cancel_retry(self) -> None:
        if self._retry:
            self._retry.cancel()
