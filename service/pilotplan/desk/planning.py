"""One airline's plans on the desk, made by the jobs that a worker runs."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NoReturn

from pydantic_core import from_json, to_json

from pilotplan.desk.saved import SavedAirline
from pilotplan.domain.errors import NoPlanError, PilotplanError
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.changes import Cause
from pilotplan.domain.plan.versions import failure_metrics
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.state.books import first_open_month
from pilotplan.domain.state.facts import Facts
from pilotplan.monitoring.metrics import Metrics
from pilotplan.streaming.settings import Settings
from pilotplan.streaming.worker import follow_ups, jobs
from pilotplan.streaming.worker.solvers import Solvers
from pilotplan.web.sections.changes import MOST_VERSIONS
from pilotplan.web.source import Document, DocumentKind

RETRY_SECONDS = 30
# The page adds up a month's versions, to say what has changed since the month before.
MOST_VERSIONS_OF_A_MONTH = 200

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class PlanningTools:
    settings: Settings
    solver: Solvers
    explainer: Solvers
    metrics: Metrics
    save: Callable[[], Awaitable[None]]
    """Writes every airline's `saved` to the disk."""


class DeskPlanner:
    def __init__(self, airline: str, saved: SavedAirline, tools: PlanningTools) -> None:
        self.saved = saved
        self.documents: dict[DocumentKind, Document] = {}
        self.versions: list[Document] = []
        self.facts: Facts | None = None
        """None while the airline has no scenario."""
        self.is_replanning = False
        self._airline = airline
        self._tools = tools
        self._causes: list[Cause] = []
        self._is_due = asyncio.Event()
        self._is_unexplained = asyncio.Event()
        self._planned: Scenario | None = None
        self._show_saved()

    @property
    def plan(self) -> Plan | None:
        document = self.documents.get("plan")
        return Plan.model_validate_json(document.body) if document else None

    def wake(self, facts: Facts | None, causes: Sequence[Cause] = ()) -> None:
        self.facts, self.is_replanning = facts, facts is not None
        self._causes += causes
        # A failure was about the facts before these.
        self._show_metrics()
        self._is_due.set()

    async def keep_planning(self) -> NoReturn:
        while True:
            await self._is_due.wait()
            self._is_due.clear()
            began = time.monotonic()
            try:
                await (self._withdraw() if self.facts is None else self._replan(self.facts))
            except Exception as error:
                self._report(error, time.monotonic() - began)
            self.is_replanning = self._is_due.is_set()

    async def keep_explaining(self) -> NoReturn:
        while True:
            await self._is_unexplained.wait()
            await asyncio.sleep(follow_ups.DELAY_SECONDS)
            self._is_unexplained.clear()
            scenario, saved, settings = self._planned, self.saved, self._tools.settings
            if scenario is None or saved.publication is None or self.is_replanning:
                continue
            publication = to_json(saved.publication)
            if scenario.roster:
                await self._follow_up("awards", partial(jobs.award_plan, scenario, publication))
            if settings.explain:
                job = partial(jobs.explain_plan, scenario, publication, None, settings.solve_options)
                await self._follow_up("explanation", job)

    async def _follow_up(self, kind: DocumentKind, job: Callable[[], bytes]) -> None:
        try:
            document = Document(await self._tools.explainer.run(job))
        except Exception:
            log.exception("The plan's %s could not be worked out", kind)
        else:
            self.documents[kind] = document

    async def _replan(self, facts: Facts) -> None:
        tools, saved, causes = self._tools, self.saved, list(self._causes)
        described = await tools.solver.run(partial(jobs.describe, facts))
        self.documents["scenario"] = Document(described.document)
        if described.digest != saved.digest or saved.publication is None:
            job = partial(
                jobs.replan,
                described,
                tools.settings.solve_options,
                in_force=to_json(saved.publication) if saved.publication else None,
                revision=0,
                causes=[cause.to_data() for cause in causes],
                event_count=len(causes),
                last_version=saved.last_version,
            )
            solved = await tools.solver.run(job)
            if self.facts is None or first_open_month(self.facts) != described.scenario.start:
                return
            self.saved = _after(saved, solved, described.digest)
            # Saved before it is shown, so that no restart gives its version to another plan.
            await tools.save()
            self._show_saved()
        del self._causes[: len(causes)]
        if not described.scenario.roster:
            self.documents.pop("awards", None)
        self._planned = described.scenario
        self._is_unexplained.set()

    async def _withdraw(self) -> None:
        self.saved, self.documents, self.versions = SavedAirline(last_version=self.saved.last_version), {}, []
        self._tools.metrics.forget_airline(self._airline)
        await self._tools.save()

    def _report(self, error: Exception, seconds: float) -> None:
        in_force = self.saved.last_version if self.saved.publication else None
        failure = failure_metrics(self._airline, error, in_force, seconds)
        if not self._is_due.is_set():
            self.documents["plan-metrics"] = Document(to_json(failure.to_data()))
        if not isinstance(error, NoPlanError):
            log.error("The solve failed: %s", error, exc_info=not isinstance(error, PilotplanError))
            asyncio.get_running_loop().call_later(RETRY_SECONDS, self._is_due.set)

    def _show_saved(self) -> None:
        if publication := self.saved.publication:
            self.documents["plan"] = Document(to_json(publication["plan"]))
            self.versions = [Document(to_json(each)) for each in self.saved.versions]
            self._tools.metrics.set_plan(Plan.model_validate(publication["plan"]), publication["time"])
        self._show_metrics()

    def _show_metrics(self) -> None:
        self.documents.pop("plan-metrics", None)
        if publication := self.saved.publication:
            self.documents["plan-metrics"] = Document(to_json(publication["metrics"]))


def _after(saved: SavedAirline, solved: jobs.Solved, digest: str) -> SavedAirline:
    if solved.publication is None:
        return saved.model_copy(update={"digest": digest})
    publication = from_json(solved.publication)
    versions = [publication["changes"], *saved.versions]
    of_this_month = sum(each["start"] == versions[0]["start"] for each in versions)
    kept = max(MOST_VERSIONS, min(of_this_month + 1, MOST_VERSIONS_OF_A_MONTH))
    version = publication["plan"]["version"]
    return SavedAirline(
        publication=publication, digest=digest, last_version=version, versions=versions[:kept]
    )
