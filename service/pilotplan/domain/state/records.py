"""One record for each pilot and each class, from all that tells of them. A form shows it, and edits it."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

from pilotplan.domain.events.fact_keys import CLASS, LEAVER, fact_key
from pilotplan.domain.months import add_months
from pilotplan.domain.scenario import Departure, GraduateClass, Join
from pilotplan.domain.state.absences import Spell, absence_spells
from pilotplan.domain.state.books import read_baseline
from pilotplan.domain.state.courses import classes_in_training
from pilotplan.domain.state.facts import Facts, of_kind
from pilotplan.domain.state.reports import latest_reports
from pilotplan.domain.state.roster import RosterEntry, roster_entries
from pilotplan.domain.state.waiting import Waiting

# A class can be corrected in a form for this long after its end.
_ENDED_MONTHS = 3


@dataclass
class PilotRecord:
    pilot: str
    position: str
    listed: RosterEntry | None = None
    leaving: Departure | None = None
    """Past or to come. It may be the roster's retirement."""
    course: str | None = None
    """The class that the pilot is in, or left from."""
    absences: list[Spell] = field(default_factory=list)
    """Part time is among them."""


@dataclass(frozen=True)
class ClassRecord:
    name: str
    entry: Join | GraduateClass
    """Its end and its count, which is 0 if it was cancelled."""
    started: str | None = None
    pilots: list[str] = field(default_factory=list)


class Records:
    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self.baseline = read_baseline(facts)
        self._roster = roster_entries(facts, self.baseline)
        self._reports = latest_reports(facts, self.baseline, Waiting(), self._roster)

    @cached_property
    def pilots(self) -> dict[str, PilotRecord]:
        start, records = self.baseline.start, {}
        for entry in self._roster:
            move = entry.moves[-1] if entry.moves else None
            course = move.course if move and move.month >= start else None
            if not entry.removed_in:
                name = entry.pilot.pilot
                records[name] = PilotRecord(name, entry.pilot.position, entry, course=course)
        for report in self._reports.values():
            for left in report.departures:
                if left.pilot:
                    record = records.setdefault(left.pilot, PilotRecord(left.pilot, left.position))
                    record.leaving = left
                    if report.uncounted and (fact := self._facts.get(fact_key(LEAVER, left.pilot))):
                        record.course = fact["data"].get("course") or record.course
        for spell in absence_spells(self._facts, self.baseline):
            absence = spell.away.absence
            if absence.pilot and (absence.until is None or absence.until >= start):
                record = records.setdefault(absence.pilot, PilotRecord(absence.pilot, absence.position))
                record.absences.append(spell)
        return records

    @cached_property
    def courses(self) -> dict[str, ClassRecord]:
        """A count is without those who have left the class."""
        members, oldest = defaultdict(list), add_months(self.baseline.start, -_ENDED_MONTHS)
        for entry in self._roster:
            leaving = self.pilots[entry.pilot.pilot].leaving if entry.pilot.pilot in self.pilots else None
            for move in entry.moves:
                if not (leaving and leaving.month <= move.month):
                    members[move.course].append(entry.pilot.pilot)
        records = {}
        for name, each in classes_in_training(self._facts, self.baseline, ()).items():
            join = each.latest()
            is_recent = max(join.month, each.first.month if each.first else "") >= oldest
            if is_recent and join.month >= self.baseline.snapshot.start:
                staying = sum(entry.count for entry in self._reports[each.key].entries if _is_of(entry, name))
                join = join.model_copy(update={"count": staying})
                records[name] = ClassRecord(name, join, each.started, members[name])
        return records

    @cached_property
    def graduates(self) -> dict[str, ClassRecord]:
        """The academy classes that have a name."""
        cancelled = (GraduateClass.model_validate(fact["data"]) for _, fact in of_kind(self._facts, CLASS))
        classes = {each.name: each for each in cancelled}
        for report in self._reports.values():
            classes |= {each.name: each for each in report.entries if isinstance(each, GraduateClass)}
        oldest = max(add_months(self.baseline.start, -_ENDED_MONTHS), self.baseline.snapshot.start)
        return {
            name: ClassRecord(name, each) for name, each in classes.items() if name and each.month >= oldest
        }


def _is_of(entry: object, course: str) -> bool:
    return isinstance(entry, Join) and entry.course == course
