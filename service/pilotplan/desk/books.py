"""The desk's airlines: the followed file, with the events file applied on top by the service's own logic.

The file always lies under the events, whenever it was saved. So saving it again cannot outrank an entry,
and it may go on starting in a month that the page has closed.
"""

import time
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import partial
from hashlib import sha256
from itertools import chain
from typing import Self

from pydantic import BaseModel, Field
from pydantic_core import from_json, to_json

from pilotplan.desk.checkpoint import Checkpoint, RecordKey
from pilotplan.desk.file_changes import books_stand
from pilotplan.desk.followed import digest_of
from pilotplan.desk.journal import Circumstances, Journal, JournalLine, JournalPlace
from pilotplan.domain.errors import InputError, quoted
from pilotplan.domain.events import Effect, Event, new_event
from pilotplan.domain.events.fact_keys import REMOVED, SNAPSHOT
from pilotplan.domain.events.payloads import EntryUndone, MonthClosed, MonthReopened
from pilotplan.domain.months import add_months
from pilotplan.domain.parsing import parse_scenario
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.classes import classes_in
from pilotplan.domain.plan.versions import cause_of
from pilotplan.domain.state.closes.accepting import closed_part
from pilotplan.domain.wording import counted, month_name
from pilotplan.files.notices import Notice
from pilotplan.files.reading import FileReading
from pilotplan.ledger.entries import author_of
from pilotplan.ledger.ledger import Change, Ledger
from pilotplan.planning.disagreements import disagreements, double_counts
from pilotplan.planning.ports import AirlineRecord

Listener = Callable[[Event, Change | None], None]
# No airline has an empty name, so these keys of the checkpoint are free.
_NOTES: RecordKey = ("", "desk", "notes")
_FILE: RecordKey = ("", "desk", "file")


class _Replacement(BaseModel):
    source: str
    file: str | None
    """The followed file's digest at the time."""
    name: str
    notices: list[Notice]


class _AirlineNotes(BaseModel):
    events: int = 0
    left_out: list[str] = Field(default_factory=list)
    replacements: dict[str, _Replacement] = Field(default_factory=dict)
    """By id: the events that replaced or removed its scenario, and that no save of the file has ended."""


class _Notes(BaseModel):
    """What the ledgers do not say."""

    allow_far_closes: bool
    read_to: JournalPlace = JournalPlace()
    faults: list[str] = Field(default_factory=list)
    airlines: dict[str, _AirlineNotes] = Field(default_factory=dict)


class DeskBooks:
    def __init__(
        self, file: FileReading | None, allow_far_closes: bool, discarded: Collection[str] = ()
    ) -> None:
        """Before any event. `discarded` has the ids of those that are to be passed over."""
        self._discarded = discarded
        self.file: FileReading | None = None
        self.is_torn = False
        self._digest: str | None = None
        self._notes = _Notes(allow_far_closes=allow_far_closes)
        self._ledgers: dict[str, Ledger] = {}
        self._sources: dict[str, FileReading | None] = {}
        """By airline: the loaded scenario in force, or None for the followed file."""
        self._unsaved: dict[RecordKey, bytes | None] | None = None
        """What the checkpoint lacks. None if it has nothing of these books."""
        if file:
            self._lay_under(file)

    @classmethod
    def restored(cls, checkpoint: Checkpoint, journal: Journal, allow_far_closes: bool) -> Self | None:
        """None unless the checkpoint is sound, and the events file still starts as it did."""
        books, own = cls(None, allow_far_closes), {}

        def take(key: RecordKey, value: bytes) -> None:
            airline, section, name = key
            if airline:
                books._ledger(airline).put(section, name, value)
            else:
                own[key] = value

        if not checkpoint.load(take):
            return None
        notes = _Notes.model_validate_json(own[_NOTES])
        if notes.allow_far_closes != allow_far_closes or not journal.starts_with(notes.read_to):
            return None
        books._notes, books._unsaved = notes, {}
        if _FILE in own:
            books.file = FileReading("", parse_scenario(from_json(own[_FILE])))
            books._digest = digest_of(books.file.scenario)
        for airline, each in notes.airlines.items():
            books._ledger(airline).revision = each.events
        return books

    @property
    def read_to(self) -> JournalPlace:
        return self._notes.read_to

    def save(self, checkpoint: Checkpoint) -> None:
        if self._unsaved is None:
            checkpoint.is_whole = False
        changes = (
            self._unsaved.items() if self._unsaved is not None and checkpoint.is_whole else self._everything()
        )
        checkpoint.save(chain(changes, [(_NOTES, to_json(self._notes))]))
        self._unsaved = {}

    def _everything(self) -> Iterator[tuple[RecordKey, bytes | None]]:
        if self.file:
            yield _FILE, to_json(self.file.scenario.to_data())
        for airline, ledger in self._ledgers.items():
            yield from (((airline, section, name), value) for section, name, value in ledger.records())

    def catch_up(self, journal: Journal, listener: Listener, until: JournalPlace | None = None) -> None:
        """Applies the lines that it has not read yet."""
        reading = journal.read(self.read_to, partial(self._take, listener), until)
        self._notes.read_to, self.is_torn = reading.end, reading.is_torn
        self._notes.faults = list(dict.fromkeys([*self._notes.faults, *reading.faults]))

    def take_file(self, file: FileReading | None) -> bool:
        """False, with nothing changed, if the events must be applied again on top of it."""
        if file is None or self.file is None:
            return file is self.file
        digest, name = digest_of(file.scenario), self.file.scenario.airline
        if digest == self._digest:
            self.file = file
            return True
        is_replaced = bool(self._notes.airlines.get(name, _AirlineNotes()).replacements)
        if is_replaced or not books_stand(self.file.scenario, file.scenario, self._ledger(name)):
            return False
        self._lay_under(file)
        return True

    def discarding_line(self, file: FileReading, is_changed: bool) -> JournalLine | None:
        """What to add to the events file, if this reading of the file ends a scenario that was loaded."""
        name, digest = file.scenario.airline, digest_of(file.scenario)
        ended = [
            {"source": each.source, "id": id}
            for id, each in self._notes.airlines.get(name, _AirlineNotes()).replacements.items()
            if each.file != digest and (is_changed or each.file)
        ]
        if not ended:
            return None
        event = new_event("entry-undone", {"airline": name, "events": ended}, source="the desk")
        return JournalLine(event, Circumstances(discards=True))

    def line_for(self, event: Event, in_force: Plan | None, upload: FileReading | None) -> JournalLine:
        plan = None
        if in_force and isinstance(event.data, MonthClosed):
            plan = Plan.model_validate(closed_part(in_force, in_force.start, event.data.month))
        desk = Circumstances(
            file=self._digest,
            start=self.file.scenario.start if self.file else None,
            plan=plan,
            upload=upload.name if upload else None,
            notices=list(upload.notices) if upload else [],
        )
        return JournalLine(event, desk)

    def records(self) -> dict[str, AirlineRecord]:
        strays = [
            f"The events file has {counted(ledger.revision, 'event')} for {quoted(name)}, which no "
            "scenario here is called. They apply again if the airline gets that name back."
            for name, ledger in self._ledgers.items()
            if SNAPSHOT not in ledger.facts and REMOVED not in ledger.facts
        ]
        return {name: self._record(name, strays) for name in self._ledgers}

    def _ledger(self, airline: str) -> Ledger:
        if airline not in self._ledgers:
            keep = partial(self._keep, airline)
            self._ledgers[airline] = Ledger(keep=keep, allow_far_closes=self._notes.allow_far_closes)
        return self._ledgers[airline]

    def _keep(self, airline: str, section: str, name: str, value: bytes | None) -> None:
        if self._unsaved is not None:
            self._unsaved[airline, section, name] = value

    def _lay_under(self, file: FileReading) -> None:
        self.file, self._digest = file, digest_of(file.scenario)
        self._ledger(file.scenario.airline).lay_under(file.scenario)
        self._keep(*_FILE, to_json(file.scenario.to_data()))

    def _take(self, listener: Listener, line: JournalLine) -> None:
        # Whatever is in the desk's file was put there by somebody, so all of it is recorded.
        event = replace(line.event, actor=line.event.actor or author_of(line.event.source))
        ledger = self._ledger(event.airline)
        notes = self._notes.airlines.setdefault(event.airline, _AirlineNotes())
        notes.events += 1
        is_discarded = line.desk.discards or event.id in self._discarded
        if event.effect in (Effect.REPLACES_SCENARIO, Effect.REMOVES_AIRLINE) and not is_discarded:
            name = line.desk.upload or "A snapshot event"
            notes.replacements[event.id] = _Replacement(
                source=event.source, file=line.desk.file, name=name, notices=line.desk.notices
            )
        change, left_out = None, "" if is_discarded else self._overtaken(line)
        if left_out is None:
            try:
                change = ledger.prepare(event, lambda: line.desk.plan, notes.events, arrived=time.time())
            except InputError as error:
                left_out = f"The entry {quoted(event.summary)} no longer applies: {error}"
        if left_out is not None:
            ledger.record_only(notes.events, cause_of(event).to_data(), event.actor, [])
        if left_out and left_out not in notes.left_out:
            notes.left_out.append(left_out)
        if change:
            ledger.commit(change)
            if SNAPSHOT in change.written:
                self._sources.pop(event.airline, None)
        ledger.revision = notes.events
        listener(event, change)

    def _source_of(self, name: str) -> FileReading | None:
        """What the airline's scenario was read from."""
        facts = self._ledgers[name].facts
        if SNAPSHOT not in facts:
            return None
        if name not in self._sources:
            snapshot, notes = facts[SNAPSHOT], self._notes.airlines.get(name, _AirlineNotes())
            self._sources[name] = None
            if loaded := notes.replacements.get(snapshot["stamp"][2]):
                self._sources[name] = FileReading(
                    loaded.name, parse_scenario(snapshot["data"]), loaded.notices
                )
        return self._sources[name] or self.file

    def _record(self, name: str, strays: list[str]) -> AirlineRecord:
        ledger, file = self._ledgers[name].copy(), self._source_of(name)
        notes, facts = self._notes.airlines.get(name, _AirlineNotes()), ledger.recent()
        warnings = [*self._notes.faults, *strays, *notes.left_out]
        if file and file is self.file:
            warnings += [f"{each}. The entry stands." for each in disagreements(file, facts)]
        elif file and self.file and self.file.scenario.airline == name:
            warnings.append(f"{file.name} stands in for {self.file.name}, until that is saved with a change.")
        if file:
            warnings += double_counts(file, facts)
        shown = repr((self._digest, warnings, file.notices if file else ()))
        mark = sha256(shown.encode(errors="replace")).hexdigest()
        return AirlineRecord(ledger, file=file, warnings=warnings, mark=mark)

    def _overtaken(self, line: JournalLine) -> str | None:
        """Why a later save of the file makes this event needless. It is empty if nothing is lost by that."""
        event, file = line.event, self.file
        if isinstance(event.data, EntryUndone) and event.data.events[0].id in self._discarded:
            return ""
        if file is None or event.airline != file.scenario.airline or line.desk.file in (None, self._digest):
            return None
        if event.effect in (Effect.REPLACES_SCENARIO, Effect.REMOVES_AIRLINE):
            return ""
        start = file.scenario.start
        if (
            isinstance(event.data, MonthClosed | MonthReopened)
            and line.desk.start != start > event.data.month
        ):
            return _courses_to_check(file, line.desk.plan, event.data.month)
        return None


def _courses_to_check(file: FileReading, closed: Plan | None, month: str) -> str:
    """The file's own head counts and joins stand, so a class that it forgets would vanish unnoticed."""
    scenario = file.scenario
    due: Counter[tuple[str, str]] = Counter()
    for course, started, pilots in classes_in(scenario, closed.rows, closed.transitions) if closed else ():
        if course.brings_pilots and (ready := add_months(started, course.months)) >= scenario.start:
            due[scenario.positions[course.target].id, ready] += pilots
    listed = {(join.position, join.month) for join in scenario.joins}
    missing = [
        f"{n} for {id} in {month_name(ready)}" for (id, ready), n in due.items() if (id, ready) not in listed
    ]
    if not missing:
        return ""
    return (
        f"{file.name} now starts after {month_name(month)}, so its own head counts and joins stand. The plan "
        f"for that month started courses that its joins lack: {', '.join(missing)}."
    )
