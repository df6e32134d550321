"""Explanations and awards. They come after the plan, from a process of their own at the lowest priority."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NoReturn

from pilotplan.domain.options import SolveOptions
from pilotplan.domain.scenario import Scenario
from pilotplan.monitoring.logs import log_context
from pilotplan.streaming.envelopes import encode
from pilotplan.streaming.runtime.writer import fits
from pilotplan.streaming.worker import jobs
from pilotplan.streaming.worker.airline import Airline
from pilotplan.streaming.worker.context import Context
from pilotplan.streaming.worker.shard import Shard, ShardLostError
from pilotplan.streaming.worker.solvers import Solvers

# A plan that is replaced this soon is not worth explaining.
DELAY_SECONDS = 1
Job = Callable[[Scenario, bytes, SolveOptions], bytes]

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Request:
    shard: Shard
    airline: Airline
    scenario: Scenario
    publication: bytes
    subject: str
    """The version and the scenario's digest: new bids change the awards even where the plan stays."""
    due: float


class FollowUps:
    def __init__(self, context: Context, solver: Solvers) -> None:
        self._context = context
        self._solver = solver
        self._waiting: dict[str, _Request] = {}
        self._has_requests = asyncio.Event()

    def request(self, shard: Shard, airline: Airline, scenario: Scenario) -> None:
        """For the plan in force, which answers `scenario`. It takes the place of one still waiting."""
        progress, publication = airline.progress, airline.stored_publication
        subject = f"{progress['sent']}/{progress['digest']}"
        is_wanted = self._context.settings.explain or scenario.roster
        if is_wanted and publication and subject != progress["followed_up"]:
            earlier = self._waiting.get(airline.name)
            due = earlier.due if earlier else time.monotonic() + DELAY_SECONDS
            self._waiting[airline.name] = _Request(shard, airline, scenario, publication, subject, due)
            self._has_requests.set()

    async def run(self) -> NoReturn:
        while True:
            await self._has_requests.wait()
            name, first = next(iter(self._waiting.items()))
            await asyncio.sleep(first.due - time.monotonic())
            request = self._waiting.pop(name)
            if not self._waiting:
                self._has_requests.clear()
            with log_context(airline=name), suppress(ShardLostError):
                await self._follow_up(request)

    async def _follow_up(self, request: _Request) -> None:
        async with request.shard.turn():
            if request.subject == request.airline.progress["followed_up"]:
                return
        topics = self._context.topics
        if request.scenario.roster:
            await self._publish(request, "awards", topics.awards, jobs.award_plan)
        if self._context.settings.explain:
            await self._publish(request, "explanation", topics.explanations, jobs.explain_plan)
        async with request.shard.turn():
            request.airline.mark_followed_up(request.subject)

    async def _publish(self, request: _Request, kind: str, topic: str, job: Job) -> None:
        call = partial(job, request.scenario, request.publication, self._context.settings.solve_options)
        try:
            document = await self._solver.run(call, self._context.job_seconds)
        except Exception:
            log.exception("The plan's %s could not be worked out", kind)
            return
        if not fits(self._context.size_limit(topic), document):
            log.error("The plan's %s would be too large for %s", kind, topic)
            return
        name = request.airline.name
        async with request.shard.turn():
            await request.shard.send(
                topic, encode(kind, name, document, id=f"{name}/{kind}/{request.subject}")
            )
