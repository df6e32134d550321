"""The desk, put together. To the web server it is both the source of plans and the store of events."""

import asyncio
import logging
from collections.abc import AsyncIterator, Coroutine, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, closing
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import NoReturn, Self
from uuid import uuid4

from pydantic_core import to_json

from pilotplan.desk.books import DeskBooks
from pilotplan.desk.followed import FollowedFile
from pilotplan.desk.journal import DeskFileError, Journal
from pilotplan.desk.planning import DeskPlanner, PlanningTools
from pilotplan.desk.saved import SavedAirline, SavedDesk, load_saved
from pilotplan.domain.errors import InputError
from pilotplan.domain.events import Event, event_type
from pilotplan.domain.events.fact_keys import SNAPSHOT
from pilotplan.domain.plan.changes import Cause
from pilotplan.files.writing import write_file
from pilotplan.monitoring.health import Health
from pilotplan.monitoring.metrics import Metrics
from pilotplan.streaming.settings import Settings
from pilotplan.streaming.worker.follow_ups import SOLVES_A_JOB
from pilotplan.streaming.worker.serving import HttpSide
from pilotplan.streaming.worker.solvers import Solvers
from pilotplan.studies.replay import FURTHEST_AHEAD
from pilotplan.web.acting.store import AirlineRecord
from pilotplan.web.responses import Refusal
from pilotplan.web.sections.reading import FileReading
from pilotplan.web.source import Document, DocumentKind

LOOK_SECONDS = 0.3

log = logging.getLogger(__name__)


class Desk:
    is_desk = True
    furthest_ahead = FURTHEST_AHEAD

    def __init__(self, followed: FollowedFile | None, events: Path, settings: Settings) -> None:
        """Raises InputError for settings that cannot work."""
        self.allow_far_closes = settings.allow_far_closes
        self._settings = settings
        self._followed = followed
        self._events_path = events
        self._saved_path = events.with_name(
            events.name.removesuffix(".jsonl").removesuffix(".events") + ".plans.json"
        )
        self._health = Health(settings.stall_timeout)
        self._metrics = Metrics(self._health)
        self._http = HttpSide(settings, self._health, self._metrics)
        self._records: dict[str, AirlineRecord] = {}
        self._every_record: dict[str, AirlineRecord] = {}
        """With those of the airlines that have events and no scenario."""
        self._planners: dict[str, DeskPlanner] = {}
        self._warnings: dict[str, list[str]] = {}
        """What is wrong with the desk's own files, by subject."""
        self._turn = asyncio.Lock()
        self._saving = asyncio.Lock()
        self._tasks: list[asyncio.Task[NoReturn]] = []

    @asynccontextmanager
    async def run(self) -> AsyncIterator[str]:
        """Serve until the block ends. Gives the address."""
        settings = self._settings
        async with AsyncExitStack() as stack:
            self._journal = stack.enter_context(closing(Journal(self._events_path)))
            solver = stack.enter_context(closing(Solvers(1, settings)))
            explainer = stack.enter_context(closing(Solvers(1, settings, solves_a_job=SOLVES_A_JOB)))
            self._tools = PlanningTools(settings, solver, explainer, self._metrics, self._save)
            stack.callback(lambda: [task.cancel() for task in self._tasks])
            saved, self._warnings["saved"] = load_saved(self._saved_path)
            if self._followed:
                self._followed.last_good = saved.last_good(self._followed.path.name)
            self._content = await asyncio.to_thread(self._journal.read)
            for airline, each in saved.airlines.items():
                self._add_planner(airline, each)
            await self._look(is_first=True)
            self._start(self._keep_looking())
            yield await stack.enter_async_context(self._http.serve(self, self))

    @property
    def home(self) -> str | None:
        file = self._followed.last_good if self._followed else None
        return file.scenario.airline if file and file.scenario.airline in self._records else None

    @property
    def troubles(self) -> Sequence[str]:
        return self._followed.troubles if self._followed else ()

    async def current(self) -> Self:
        return self

    async def airlines(self) -> Sequence[str]:
        return list(self._records)

    async def latest(self, airline: str, kind: DocumentKind) -> Document | None:
        return self._planners[airline].documents.get(kind) if airline in self._records else None

    async def versions(self, airline: str) -> Sequence[Document]:
        return self._planners[airline].versions if airline in self._records else []

    async def record(self, airline: str, *, up_to_date: bool = False) -> AirlineRecord:
        if up_to_date:
            await self._look()
        if (record := self._records.get(airline)) is None:
            return self._every_record.get(airline, AirlineRecord())
        own = [warning for warnings in self._warnings.values() for warning in warnings]
        if self._journal.is_torn:
            own.append(f"The last entry in {self._events_path.name} was cut short, and does not count.")
        is_replanning = self._planners[airline].is_replanning
        return replace(
            record,
            is_replanning=is_replanning,
            warnings=[*own, *record.warnings],
            mark=repr((record.mark, own)),
        )

    async def append(self, airline: str, events: Sequence[Event], file: FileReading | None) -> bool:
        # Shielded, since the file and the books in memory must not part ways.
        await asyncio.shield(self._append(airline, events, file))
        return True

    async def _append(self, airline: str, events: Sequence[Event], file: FileReading | None) -> None:
        def store() -> dict[str, AirlineRecord]:
            in_force = planner.plan if (planner := self._planners.get(airline)) else None
            lines = [self._books.line_for(event, in_force, file) for event in events]
            self._journal.append(lines)
            self._content.lines += lines
            for line in lines:
                self._books.take(line)
            return self._books.records()

        async with self._turn:
            if self._journal.has_changed():
                raise Refusal(
                    503, f"nothing was stored, since {self._events_path.name} has just been changed"
                )
            try:
                records = await asyncio.to_thread(store)
            except OSError as error:
                raise Refusal(
                    503, f"nothing was stored: {self._events_path.name}: {error.strerror}"
                ) from None
            self._show(records, None)

    async def _keep_looking(self) -> NoReturn:
        while True:
            await asyncio.sleep(LOOK_SECONDS)
            try:
                await self._look(at_file=True)
            except Exception:
                log.exception("The files could not be followed")
            self._health.note_progress()
            if not any(planner.is_replanning for planner in self._planners.values()):
                self._health.set_phase("running")

    async def _look(self, *, at_file: bool = False, is_first: bool = False) -> None:
        async with self._turn:
            followed = self._followed
            is_saved = bool(followed and (at_file or is_first) and await asyncio.to_thread(followed.look))
            if is_edited := self._journal.has_changed():
                is_edited = await self._read_events()
            if not (is_saved or is_edited or is_first):
                return
            file = followed.last_good if followed else None
            self._books = await asyncio.to_thread(DeskBooks, file, self._content, self.allow_far_closes)
            name = file.name if is_saved and file else self._events_path.name
            self._show(await asyncio.to_thread(self._books.records), _saving_of(name))
        if is_saved:
            await self._save()

    async def _read_events(self) -> bool:
        try:
            self._content, self._warnings["events"] = await asyncio.to_thread(self._journal.read), []
        except (DeskFileError, OSError) as error:
            self._warnings["events"] = [f"Nothing can be entered for now. {error}"]
        return not self._warnings["events"]

    def _show(self, records: dict[str, AirlineRecord], cause: Cause | None) -> None:
        """`cause` is for a change that is no new entry."""
        before, self._every_record = self._records, records
        self._records = records = {name: each for name, each in records.items() if SNAPSHOT in each.facts}
        for airline, record in records.items():
            planner = self._planners.get(airline) or self._add_planner(airline, SavedAirline())
            if planner.facts != record.facts:
                known = before[airline].revision if airline in before else 0
                entered = [entry.cause for entry in record.entries if entry.revision > known]
                planner.wake(record.facts, [cause] if cause else entered)
        for airline, planner in self._planners.items():
            if airline not in records and planner.saved.publication:
                planner.wake(None)

    def _add_planner(self, airline: str, saved: SavedAirline) -> DeskPlanner:
        planner = self._planners[airline] = DeskPlanner(airline, saved, self._tools)
        self._start(planner.keep_planning())
        self._start(planner.keep_explaining())
        return planner

    def _start(self, work: Coroutine[None, None, NoReturn]) -> None:
        self._tasks.append(asyncio.create_task(work))

    async def _save(self) -> None:
        async with self._saving:
            file = self._followed.last_good if self._followed else None
            airlines = {airline: planner.saved for airline, planner in self._planners.items()}

            def write() -> None:
                read = {"scenario": file.scenario.to_data(), "notices": file.notices} if file else {}
                saved = SavedDesk.model_validate({"airlines": airlines, **read})
                write_file(self._saved_path, to_json(saved.to_data()))

            try:
                await asyncio.to_thread(write)
            except InputError as error:
                self._warnings["saving"] = [
                    f"This plan will not outlast a restart, though every entry will. {error}"
                ]
            else:
                self._warnings["saving"] = []


def _saving_of(name: str) -> Cause:
    now = datetime.now(UTC)
    return Cause(
        type=event_type("snapshot"), id=str(uuid4()), source="the desk", time=now, summary=f"{name} read"
    )
