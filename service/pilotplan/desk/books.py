"""The desk's airlines: the followed file, with the events file applied on top by the service's own logic.

The file always lies under the events, whenever it was saved. So saving it again cannot outrank an entry,
and it may go on starting in a month that the page has closed.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from hashlib import sha256

from pilotplan.desk.followed import digest_of
from pilotplan.desk.journal import Circumstances, JournalContent, JournalLine
from pilotplan.domain.errors import InputError, quoted
from pilotplan.domain.events import Effect, Event
from pilotplan.domain.events.fact_keys import REMOVED, SNAPSHOT
from pilotplan.domain.events.payloads import MonthClosed, MonthReopened
from pilotplan.domain.months import add_months
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.classes import classes_in
from pilotplan.domain.plan.versions import cause_of
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.state.applying import apply_event
from pilotplan.domain.state.closes.accepting import closed_part
from pilotplan.domain.state.facts import Fact
from pilotplan.studies.replay import underlying_snapshot
from pilotplan.web.acting.disagreements import disagreements, double_counts
from pilotplan.web.acting.store import AirlineRecord, Entry
from pilotplan.web.sections.reading import FileReading
from pilotplan.web.wording import counted, month_name


@dataclass
class _Airline:
    facts: dict[str, Fact] = field(default_factory=dict)
    entries: list[Entry] = field(default_factory=list)
    file: FileReading | None = None
    """What its scenario was read from, if that is known."""
    left_out: list[str] = field(default_factory=list)


class DeskBooks:
    def __init__(self, file: FileReading | None, journal: JournalContent, allow_far_closes: bool) -> None:
        self._file = file
        self._digest = digest_of(file.scenario) if file else None
        self._faults = journal.faults
        self._allow_far_closes = allow_far_closes
        self._airlines: defaultdict[str, _Airline] = defaultdict(_Airline)
        self._events: Counter[str] = Counter()
        if file:
            airline = self._airlines[file.scenario.airline]
            apply_event({}, underlying_snapshot(file.scenario), lambda: None).store_in(airline.facts)
            airline.file = file
        for line in journal.lines:
            self.take(line)

    def line_for(self, event: Event, in_force: Plan | None, upload: FileReading | None) -> JournalLine:
        desk = Circumstances(
            file=self._digest,
            start=self._file.scenario.start if self._file else None,
            plan=Plan.model_validate(closed_part(in_force, in_force.start, event.data.month))
            if in_force and isinstance(event.data, MonthClosed)
            else None,
            upload=upload.name if upload else None,
            notices=list(upload.notices) if upload else [],
        )
        return JournalLine(event, desk)

    def take(self, line: JournalLine) -> None:
        event, airline = line.event, self._airlines[line.event.airline]
        self._events[event.airline] += 1
        if (reason := self._overtaken(line)) is not None:
            airline.left_out += filter(None, [reason])
            return
        try:
            applied = apply_event(
                airline.facts, event, lambda: line.desk.plan, allow_far_closes=self._allow_far_closes
            )
        except InputError as error:
            airline.left_out.append(f"The entry {quoted(event.summary)} no longer applies: {error}")
            return
        applied.store_in(airline.facts)
        if applied.writes:
            airline.entries.append(Entry(self._events[event.airline], cause_of(event), list(applied.writes)))
        if isinstance(event.data, Scenario) and SNAPSHOT in applied.writes:
            airline.file = FileReading(line.desk.upload or "A snapshot event", event.data, line.desk.notices)

    def records(self) -> dict[str, AirlineRecord]:
        strays = [
            f"The events file has {counted(self._events[name], 'event')} for {quoted(name)}, which no "
            "scenario here is called. They apply again if the airline gets that name back."
            for name, each in self._airlines.items()
            if SNAPSHOT not in each.facts and REMOVED not in each.facts
        ]
        return {name: self._record(name, each, strays) for name, each in self._airlines.items()}

    def _record(self, name: str, airline: _Airline, strays: list[str]) -> AirlineRecord:
        warnings = [*self._faults, *strays, *dict.fromkeys(airline.left_out)]
        if (file := airline.file) and file is self._file:
            warnings += [f"{each}. The entry stands." for each in disagreements(file, airline.facts)]
        elif file and self._file and self._file.scenario.airline == name:
            warnings.append(
                f"{file.name} stands in for {self._file.name}, until that is saved with a change."
            )
        warnings += double_counts(file, airline.facts) if file else ()
        shown = repr((self._digest, warnings, file.notices if file else ()))
        return AirlineRecord(
            revision=self._events[name],
            facts=dict(airline.facts),
            entries=tuple(airline.entries),
            file=file,
            warnings=warnings,
            mark=sha256(shown.encode(errors="replace")).hexdigest(),
        )

    def _overtaken(self, line: JournalLine) -> str | None:
        """Why a later save of the file makes this event needless. It is empty if nothing is lost by that."""
        event, file = line.event, self._file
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
    return (
        f"{file.name} now starts after {month_name(month)}, so its own head counts and joins stand. The plan "
        f"for that month started courses that its joins lack: {', '.join(missing)}."
    ) * bool(missing)
