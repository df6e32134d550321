"""The desk, put together: the followed file and the events file as planning's store."""

import asyncio
import logging
import threading
from collections.abc import AsyncIterator, Coroutine, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, closing, suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from uuid import uuid4

from pilotplan.desk.books import DeskBooks
from pilotplan.desk.checkpoint import Checkpoint
from pilotplan.desk.followed import FollowedFile
from pilotplan.desk.journal import DeskFileError, Journal, JournalPlace
from pilotplan.desk.plans import DeskPlans
from pilotplan.domain.events import Effect, Event, event_type
from pilotplan.domain.plan.changes import Cause
from pilotplan.files.reading import FileReading
from pilotplan.ledger.ledger import Change, Ledger
from pilotplan.monitoring.health import Health
from pilotplan.monitoring.metrics import Metrics
from pilotplan.planning.errors import UnavailableError
from pilotplan.planning.ports import AirlineRecord
from pilotplan.planning.replanning import Replanners
from pilotplan.planning.running import planning, taking_commands
from pilotplan.planning.solvers import NewSolvers, Solvers
from pilotplan.streaming.settings import Settings
from pilotplan.studies.replay import FURTHEST_AHEAD
from pilotplan.web.server import ServerOptions, serve

LOOK_SECONDS = 0.3

log = logging.getLogger(__name__)


class _StoppedError(Exception):
    """Ends a thread that is still reading the events when the desk stops."""


class Desk:
    """The desk's EventStore."""

    awaits_snapshots = False
    furthest_ahead = FURTHEST_AHEAD

    def __init__(
        self,
        followed: FollowedFile | None,
        events: Path,
        settings: Settings,
        new_solvers: NewSolvers = Solvers,
    ) -> None:
        """Raises InputError for settings that cannot work."""
        self._settings = settings
        self._new_solvers = new_solvers
        self._followed = followed
        self._events_path = events
        stem = events.name.removesuffix(".jsonl").removesuffix(".events")
        self._plans_path = events.with_name(f"{stem}.plans.json")
        self._checkpoint = Checkpoint(events.with_name(f"{stem}.checkpoint"))
        self._health = Health(settings.stall_timeout)
        self._metrics = Metrics(self._health)
        self._options = ServerOptions(
            settings.http_host,
            settings.http_port,
            *settings.http_tokens(),
            trusts_loopback=True,
            offers_example=True,
        )
        self._books = DeskBooks(None, settings.allow_far_closes)
        self._records: dict[str, AirlineRecord] = {}
        self._events_trouble: str | None = None
        self._is_rebooking = False
        self._is_stopping = threading.Event()
        self._tasks: set[asyncio.Task[None]] = set()

    @asynccontextmanager
    async def run(self) -> AsyncIterator[str]:
        """Serve until the block ends. Gives the address."""
        settings, metrics = self._settings, self._metrics
        async with AsyncExitStack() as stack:
            self._journal = stack.enter_context(closing(Journal(self._events_path)))
            self._plans = plans = DeskPlans(self._plans_path, metrics)
            tools = stack.enter_context(planning(settings, metrics, self._start, 1, self._new_solvers))
            stack.push_async_callback(self._stop)
            self._replanners = Replanners(tools, plans)
            await self._open_books()
            self._start(self._keep_looking())
            commands = stack.enter_context(taking_commands(settings, plans, self, self._new_solvers))
            yield await stack.enter_async_context(
                serve(plans, self._health, metrics.render, self._options, commands)
            )

    @property
    def home(self) -> str | None:
        name = self._books.file.scenario.airline if self._books.file else None
        return name if name in self._records and self._records[name].ledger.start else None

    @property
    def troubles(self) -> Sequence[str]:
        return self._followed.troubles if self._followed else ()

    async def record(self, airline: str, *, up_to_date: bool = False) -> AirlineRecord:
        if up_to_date:
            await asyncio.shield(self._look_at_events())
        if (record := self._records.get(airline)) is None:
            return AirlineRecord(Ledger(allow_far_closes=self._settings.allow_far_closes))
        own = list(self._plans.warnings)
        if self._events_trouble:
            own.append(f"Nothing can be entered for now. {self._events_trouble}")
        if self._books.is_torn:
            own.append(f"The last entry in {self._events_path.name} was cut short, and does not count.")
        if self._is_rebooking:
            own.append(
                "The file was saved with a change to what closed months were booked from. They are being "
                "booked again, and until then the plan is for the file as it was."
            )
        return replace(
            record,
            is_replanning=self._is_rebooking or self._is_replanning(airline),
            warnings=[*own, *record.warnings],
            mark=repr((record.mark, own)),
        )

    async def append(self, airline: str, events: Sequence[Event], file: FileReading | None) -> bool:
        # Shielded, since the file and the books in memory must not part ways.
        await asyncio.shield(self._append(airline, events, file))
        return True

    async def _append(self, airline: str, events: Sequence[Event], file: FileReading | None) -> None:
        def write() -> None:
            closes = any(event.effect is Effect.CLOSES_MONTH for event in events)
            in_force = self._plans.airline(airline).plan() if closes else None
            lines = [self._books.line_for(event, in_force, file) for event in events]
            self._journal.append(lines, is_torn=self._books.is_torn)

        name = self._events_path.name
        async with self._plans.lock:
            if self._journal.has_changed():
                raise UnavailableError(f"nothing was stored, since {name} has just been changed")
            try:
                await asyncio.to_thread(write)
            except OSError as error:
                raise UnavailableError(f"nothing was stored: {name}: {error.strerror}") from None
            await self._catch_up()

    async def _open_books(self) -> None:
        file = earlier = None
        if followed := self._followed:
            followed.last_good = earlier = self._plans.saved.last_good(followed.path.name)
            if await asyncio.to_thread(followed.look) and followed.last_good:
                await self._plans.keep_file(followed.last_good)
            file = followed.last_good
        self._journal.reopen()
        allow_far = self._settings.allow_far_closes
        books = await asyncio.to_thread(DeskBooks.restored, self._checkpoint, self._journal, allow_far)
        if books:
            await asyncio.to_thread(books.catch_up, self._journal, self._unless_stopping)
            self._books = books
        else:
            self._books = await asyncio.to_thread(self._rebuilt, file)
        is_changed = bool(earlier and file and earlier.scenario != file.scenario)
        if not await asyncio.to_thread(self._take_file, file, is_changed):
            self._books = await asyncio.to_thread(self._rebuilt, file)
        async with self._plans.lock:
            await self._show(read=file.name if file else self._events_path.name)

    async def _keep_looking(self) -> None:
        while True:
            await asyncio.sleep(LOOK_SECONDS)
            try:
                await self._look_at_events()
                await self._look_at_file()
            except Exception:
                log.exception("The files could not be followed")
            self._health.note_progress()
            if all(self._plans.has_failed(name) for name in self._records if self._is_replanning(name)):
                self._health.set_phase("running")

    async def _look_at_events(self) -> None:
        """Somebody may have edited, replaced or deleted the events file."""
        async with self._plans.lock:
            if not self._journal.has_changed():
                return
            try:
                self._journal.reopen()
                if await asyncio.to_thread(self._journal.starts_with, self._books.read_to):
                    await self._catch_up()
                else:
                    self._books = await asyncio.to_thread(self._rebuilt, self._books.file)
                    await self._show(read=self._events_path.name)
                self._events_trouble = None
            except (DeskFileError, OSError) as error:
                self._journal.forget()
                self._events_trouble = str(error)

    async def _look_at_file(self) -> None:
        if not self._followed:
            return
        await asyncio.to_thread(self._followed.look)
        file = self._followed.last_good
        if file is None or file is self._books.file:
            return
        async with self._plans.lock:
            is_changed = self._books.file is None or self._books.file.scenario != file.scenario
            if await asyncio.to_thread(self._take_file, file, is_changed):
                await self._show(read=file.name)
                await self._plans.keep_file(file)
                return
        await self._rebook(file)

    def _take_file(self, file: FileReading | None, is_changed: bool) -> bool:
        """False if the events must be applied again on top of it."""
        if file and (line := self._books.discarding_line(file, is_changed)):
            # If this cannot be written, the file's digest still ends them, until it is saved as it was.
            with suppress(OSError):
                self._journal.append([line], is_torn=self._books.is_torn)
                self._books.catch_up(self._journal, self._unless_stopping)
            return False
        return self._books.take_file(file)

    async def _rebook(self, file: FileReading) -> None:
        """Entries go on meanwhile, into the books as they were. The new books then catch up with them."""
        old, self._is_rebooking = self._books, True
        try:
            books = await asyncio.to_thread(self._rebuilt, file, old.read_to)
            async with self._plans.lock:
                # Otherwise the events file was edited meanwhile, and the next look starts again.
                if self._books is old:
                    await asyncio.to_thread(books.catch_up, self._journal, self._unless_stopping)
                    self._books = books
                    await self._show(read=file.name)
                    await self._plans.keep_file(file)
        finally:
            self._is_rebooking = False

    def _rebuilt(self, file: FileReading | None, until: JournalPlace | None = None) -> DeskBooks:
        books = DeskBooks(file, self._settings.allow_far_closes, self._journal.discarded())
        books.catch_up(self._journal, self._unless_stopping, until)
        return books

    def _unless_stopping(self, event: Event, change: Change | None) -> None:
        self._health.note_progress()
        if self._is_stopping.is_set():
            raise _StoppedError

    async def _catch_up(self) -> None:
        """New lines are read back from the file, so that the books are what a restart would find."""
        taken: list[tuple[Event, Change | None]] = []
        await asyncio.to_thread(self._books.catch_up, self._journal, lambda *each: taken.append(each))
        for event, change in taken:
            self._metrics.count_event(event.kind, "applied" if change else "unchanged")
        await self._show(changes=[change for _, change in taken if change])

    async def _show(self, changes: Sequence[Change] = (), read: str | None = None) -> None:
        """With the lock held. `read` names a file that was read, which may have changed any airline."""

        def save() -> dict[str, AirlineRecord]:
            self._books.save(self._checkpoint)
            return self._books.records()

        self._records = await asyncio.to_thread(save)
        for change in changes:
            self._plans.airline(change.event.airline).note(change)
        changed = {*self._records, *self._plans.airlines_held} if read else {c.event.airline for c in changes}
        for name in changed:
            airline = self._plans.airline(name)
            airline.ledger = self._records[name].ledger if name in self._records else Ledger()
            if read:
                airline.note_new_scenario(_reading_of(read).to_data())
            if airline.ledger.start is None and airline.stored_publication:
                airline.begin_withdrawing()
            self._plans.forget_failure(name)
            self._replanners.wake(airline)
        for airline in list(self._plans.airlines_held.values()):
            if airline.progress.get("withdrawing"):
                await self._plans.withdraw(airline)
            if airline.has_new_erasure:
                await self._plans.forget_erased(airline)

    def _is_replanning(self, name: str) -> bool:
        airline = self._plans.airline(name)
        return airline.ledger.start is not None and airline.unplanned_count > 0

    def _start(self, work: Coroutine[None, None, None]) -> asyncio.Task[None]:
        self._tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(self._tasks.discard)
        return task

    async def _stop(self) -> None:
        """It waits for a write that is under way, so that no file changes after the desk has let go of it."""
        self._is_stopping.set()
        async with self._plans.lock:
            for task in self._tasks:
                task.cancel()


def _reading_of(name: str) -> Cause:
    now = datetime.now(UTC)
    return Cause(
        type=event_type("snapshot"), id=str(uuid4()), source="the desk", time=now, summary=f"{name} read"
    )
