"""Explanations and awards. They come after the plan, from a process of their own at the lowest priority."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NoReturn

from pilotplan.domain.scenario import Scenario
from pilotplan.monitoring.logs import log_context
from pilotplan.planning import jobs
from pilotplan.planning.airline import Airline, SolveRequest
from pilotplan.planning.errors import OwnershipLostError
from pilotplan.planning.ports import DocumentKind, JobRunner, PlanningSettings, Publisher

# A plan that is replaced this soon is not worth explaining.
DELAY_SECONDS = 1

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Request:
    publisher: Publisher
    airline: Airline
    scenario: Scenario
    publication: bytes
    solve_request: SolveRequest | None
    subject: str
    """The version and the scenario's digest: new bids change the awards even where the plan stays."""
    revision: int
    """With the subject, it makes a message's id. Bids may go back to what they were, but this only rises."""
    due: float
    removals: int

    @property
    def is_withdrawn(self) -> bool:
        return self.removals != self.airline.removals


class FollowUps:
    def __init__(self, settings: PlanningSettings, solver: JobRunner) -> None:
        self._settings = settings
        self._solver = solver
        self._waiting: dict[str, _Request] = {}
        self._has_requests = asyncio.Event()

    def request(
        self, publisher: Publisher, airline: Airline, scenario: Scenario, solve_request: SolveRequest | None
    ) -> None:
        """For the plan in force, which answers `scenario`. It takes the place of one still waiting."""
        progress, publication = airline.progress, airline.stored_publication
        subject = f"{progress['sent']}/{progress['digest']}"
        is_wanted = self._settings.explain or scenario.roster or progress.get("has_awards")
        if is_wanted and publication and subject != progress["followed_up"]:
            earlier = self._waiting.get(airline.name)
            due = earlier.due if earlier else time.monotonic() + DELAY_SECONDS
            self._waiting[airline.name] = _Request(
                publisher,
                airline,
                scenario,
                publication,
                solve_request,
                subject,
                progress["revision"],
                due,
                airline.removals,
            )
            self._has_requests.set()

    async def run(self) -> NoReturn:
        while True:
            await self._has_requests.wait()
            name, first = next(iter(self._waiting.items()))
            await asyncio.sleep(first.due - time.monotonic())
            request = self._waiting.pop(name)
            if not self._waiting:
                self._has_requests.clear()
            with log_context(airline=name), suppress(OwnershipLostError):
                await self._follow_up(request)

    async def _follow_up(self, request: _Request) -> None:
        plan = request.scenario, request.publication
        async with request.publisher.turn():
            if request.subject == request.airline.progress["followed_up"] or request.is_withdrawn:
                return
            if request.airline.progress.get("has_awards") and not request.scenario.roster:
                # The last awards name pilots who are no longer on any roster.
                await request.publisher.send(request.airline.name, "awards", None, "")
        if request.scenario.roster:
            await self._publish(request, "awards", partial(jobs.award_plan, *plan))
        if self._settings.explain:
            job = partial(jobs.explain_plan, *plan, request.solve_request, self._settings.solve_options)
            await self._publish(request, "explanation", job)
        async with request.publisher.turn():
            if not request.is_withdrawn:
                request.airline.mark_followed_up(request.subject, bool(request.scenario.roster))

    async def _publish(self, request: _Request, kind: DocumentKind, job: Callable[[], bytes]) -> None:
        try:
            document = await self._solver.run(job)
        except Exception:
            log.exception("The plan's %s could not be worked out", kind)
            return
        if cause := request.publisher.why_too_large(kind, document):
            log.error("The plan's %s cannot be published: %s", kind, cause)
            return
        name = request.airline.name
        async with request.publisher.turn():
            if not request.is_withdrawn:
                id = f"{name}/{kind}/{request.revision}/{request.subject}"
                await request.publisher.send(name, kind, document, id)
