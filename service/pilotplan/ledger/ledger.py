"""One airline's facts, entries and revision. The desk, a worker, `replay` and what-ifs all keep them here."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from itertools import takewhile
from typing import Any, Self

from pydantic_core import to_json

from pilotplan.domain.errors import InputError
from pilotplan.domain.events import Effect, Event, new_event
from pilotplan.domain.events.fact_keys import (
    APPROVAL,
    BOOKS,
    CLOSE_MARKS,
    ERASED,
    FORECAST,
    PIN,
    REMOVED,
    SNAPSHOT,
    alias_of,
    fact_key,
)
from pilotplan.domain.events.payloads import PilotErased
from pilotplan.domain.limits import FIRST_YEAR
from pilotplan.domain.plan.changes import Cause
from pilotplan.domain.plan.versions import cause_of
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.state.applying import Applied, apply_event
from pilotplan.domain.state.books import first_open_month
from pilotplan.domain.state.closes.accepting import PlanInForce
from pilotplan.domain.state.facts import Fact, facts_in, time_of
from pilotplan.domain.state.forgetting import renamed_key, without_erased_ids
from pilotplan.domain.state.history import History, keys_read_with, sift
from pilotplan.domain.state.reconciliation import relisted
from pilotplan.domain.state.rolling import View, current_view
from pilotplan.domain.state.undoing import LayUnder
from pilotplan.ledger import stored
from pilotplan.ledger.entries import (
    Entry,
    author_of,
    bare_entry,
    digest_of,
    entry_for,
    entry_name,
    is_command,
    is_planner,
)
from pilotplan.ledger.stored import ENTRIES, FACTS, Keeper, StoredEntry, StoredFact, StoredFacts

_TICK = timedelta(microseconds=1)
_DIGEST = re.compile(rb'"digest":"([0-9a-f]+)"}$')
_BEFORE_ANY_EVENT = datetime(FIRST_YEAR - 1, 1, 1, tzinfo=UTC)


def no_plan() -> None:
    """Stands for the plan in force where no month is closed."""


@dataclass(frozen=True)
class Change:
    """What one event does to a ledger."""

    event: Event
    revision: int
    cause: dict[str, Any]
    arrived: float
    applied: Applied
    written: dict[str, bytes | None]
    """By fact key, in the order to store them."""
    overwritten: dict[str, bytes | None]
    entry: bytes | None


@dataclass(frozen=True)
class DryRun:
    ledger: "Ledger"
    """As it would be afterwards."""
    unchanged: list[str]
    """The ids of the events that are repeats, or older than what is known."""
    keys: set[str]
    """Of the facts that the others write."""


class Ledger:
    """It changes in memory. Its keeper is told of each write, and makes it durable."""

    def __init__(
        self,
        facts: dict[str, bytes] | None = None,
        entries: dict[str, bytes] | None = None,
        keep: Keeper | None = None,
        *,
        allow_far_closes: bool = False,
    ) -> None:
        self._sections = {FACTS: {} if facts is None else facts, ENTRIES: {} if entries is None else entries}
        self._keep = keep
        self._allow_far_closes = allow_far_closes
        self.facts = StoredFacts(self._sections[FACTS])
        self.revision = 0
        """Rises with each event that changes the airline."""
        self._history: History = {}
        self._is_sifted = False
        self._sifted_for = ""
        self._start: str | None = None

    @property
    def start(self) -> str | None:
        """The first open month. None until there is a snapshot."""
        if self._start is None:
            self._start = first_open_month(self.facts)
        return self._start

    @property
    def is_removed(self) -> bool:
        """Then all that is left is the time of the removal."""
        return REMOVED in self.facts and len(self.facts) == 1

    def recent(self) -> StoredFacts:
        """A copy of the facts without those that only tell of long closed months."""
        values = self._sections[FACTS]
        return StoredFacts({key: values[key] for key in values.keys() - self._past().keys()})

    def view(self) -> View:
        return current_view(self.recent())

    def copy(self) -> Self:
        """One that nobody keeps, to try events on or to read in another thread."""
        twin = type(self)(allow_far_closes=self._allow_far_closes)
        for section, values in self._sections.items():
            twin._sections[section].update(values)
        twin.revision, twin._start = self.revision, self._start
        twin._history, twin._is_sifted, twin._sifted_for = dict(self._past()), True, self._sifted_for
        return twin

    def apply(self, event: Event, in_force: PlanInForce = no_plan) -> Change | None:
        """Raises InputError, with nothing changed, to refuse the event. None if it changes nothing."""
        change = self.prepare(event, in_force, self.revision + 1)
        if change:
            self.commit(change)
        return change

    def prepare(
        self, event: Event, in_force: PlanInForce, revision: int, *, offset: int = 0, arrived: float = 0
    ) -> Change | None:
        """The first half of `apply`, which changes nothing. `offset` is the event's place in its log."""
        history = self._past() if event.effect is Effect.CLOSES_MONTH else {}
        applied = apply_event(
            self.facts,
            event,
            in_force,
            allow_far_closes=self._allow_far_closes,
            history=history,
            lay_under=self._lay_under(),
        )
        if not applied.writes:
            return None
        cause = self._cause_of(event)
        written: dict[str, bytes | None] = dict.fromkeys(applied.writes)
        on_first = {"cause": cause, "arrived": arrived}
        for key, fact in applied.writes.items():
            if fact is not None:
                place = StoredFact(format=stored.FORMAT, revision=revision, offset=offset, fact=fact)
                written[key], on_first = to_json({**place, **on_first}), {}
        overwritten = {key: self.facts.value(key) for key in written}
        entry = None
        if event.actor or is_command(event.type, event.source):
            entry = to_json(entry_for(event, revision, cause, self.facts, applied.writes))
        return Change(event, revision, cause, arrived, applied, written, overwritten, entry)

    def commit(self, change: Change) -> None:
        """The entry goes first. If a crash then stops the facts halfway, the event is applied again."""
        name = entry_name(change.revision)
        if change.applied.removes_airline:
            for each in list(self._sections[ENTRIES]):
                self._write(ENTRIES, each, None)
        elif change.entry and not (name in self._sections[ENTRIES] and change.revision == self.revision):
            self._write(ENTRIES, name, change.entry)
        if isinstance(change.event.data, PilotErased):
            self._erase_from_entries(change.event.airline, change.event.data.pilot)
        for key, value in change.written.items():
            self._write(FACTS, key, value)
        self.revision = max(self.revision, change.revision)

    def lay_under(self, scenario: Scenario) -> None:
        """Makes this the snapshot, as one older than any event. The books, if any, stay as they are."""
        event = new_event("snapshot", scenario, time=_BEFORE_ANY_EVENT, id="underlying")
        stated = without_erased_ids(facts_in(event), self.facts, event.airline)
        for key, fact in relisted(self.facts, stated).items():
            self._write(
                FACTS, key, to_json(StoredFact(format=stored.FORMAT, revision=0, offset=0, fact=fact))
            )

    def record_only(self, revision: int, cause: dict[str, Any], actor: str | None, keys: list[str]) -> None:
        """Keeps an entry whose facts are stored already, or no longer apply."""
        if entry_name(revision) not in self._sections[ENTRIES]:
            self._write(ENTRIES, entry_name(revision), to_json(bare_entry(revision, cause, actor, keys)))

    def put(self, section: str, name: str, value: bytes | None) -> None:
        """Takes in a record, without telling the keeper."""
        if value is None:
            self._sections[section].pop(name, None)
        else:
            self._sections[section][name] = value
        if section != FACTS:
            return
        if name in (SNAPSHOT, BOOKS):
            self._start, self._is_sifted = None, False
        # A fact that is deleted may uncover an older one.
        if name == SNAPSHOT or (value is None and name.startswith(FORECAST)):
            self._history, self._is_sifted = {}, False
        if self._history:
            for key in keys_read_with(name, self.facts):
                self._history.pop(key, None)

    def records(self) -> Iterator[tuple[str, str, bytes]]:
        for section, values in self._sections.items():
            yield from ((section, name, value) for name, value in values.items())

    def dry_run(self, events: Sequence[Event], in_force: PlanInForce = no_plan) -> DryRun:
        """Raises InputError if any of them would be refused."""
        result = DryRun(self.copy(), [], set())
        for number, event in enumerate(events, 1):
            try:
                change = result.ledger.apply(event, in_force)
            except InputError as error:
                place = f"event {number}" if len(events) > 1 else ""
                raise InputError(replace(p, place=p.place or place) for p in error.problems) from None
            if change:
                result.keys.update(change.written)
            else:
                result.unchanged.append(event.id)
        return result

    def timed_to_win(self, events: Sequence[Event]) -> list[Event]:
        """Timed now, or just after the facts that they replace if those are later by this clock."""
        keys = {SNAPSHOT, CLOSE_MARKS, REMOVED, *(key for event in events for key in facts_in(event))}
        effects = {event.effect for event in events}
        if effects & {Effect.REPLACES_SCENARIO, Effect.REMOVES_AIRLINE}:
            keys.update(self.facts)
        elif any(key.startswith((PIN, APPROVAL)) for key in keys) or Effect.REOPENS_MONTH in effects:
            # A pin, the same pin with the transition's id, an approval and a reopening all outrank by time.
            keys.update(key for key in self.recent() if key.startswith((PIN, APPROVAL)))
        known = [time_of(self.facts[key]["stamp"]) + _TICK for key in keys if key in self.facts]
        first = max([datetime.now(UTC), *known])
        return [replace(event, time=first + number * _TICK) for number, event in enumerate(events)]

    def first_times(self, events: Sequence[Event]) -> list[datetime | None]:
        """For each event that repeats an entry in all but its time, that entry's time."""
        digests = [digest_of(event).encode() for event in events]
        times: dict[bytes, datetime | None] = dict.fromkeys(digests)
        for value in self._sections[ENTRIES].values() if events else ():
            # The digest is an entry's last field, so the others need not be parsed.
            if (found := _DIGEST.search(value[-50:])) and found[1] in times:
                times[found[1]] = Entry.of(stored.read(value)).cause.time
        return [times[digest] for digest in digests]

    def entries(self, *, after: int = 0, before: int | None = None) -> Iterator[Entry]:
        """The newest first, and read only as far as they are asked for."""
        values, last = self._sections[ENTRIES], entry_name(after)
        # One past the revision belongs to an event whose facts are still to come.
        end = entry_name(self.revision + 1 if before is None else min(before, self.revision + 1))
        for name in takewhile(lambda name: name > last, sorted(values, reverse=True)):
            if name < end:
                yield Entry.of(stored.read(values[name]))

    def news_about(self, keys: Collection[str], after: int) -> list[Entry]:
        """What has touched these facts since that revision, oldest first. A feed's news is among it."""
        found = {each.revision: each for each in self.entries(after=after) if set(each.keys) & set(keys)}
        for key in keys:
            value = self.facts.value(key)
            fact: StoredFact | None = stored.read(value) if value else None
            if (
                fact
                and fact["revision"] > after
                and entry_name(fact["revision"]) not in self._sections[ENTRIES]
            ):
                found.setdefault(fact["revision"], _as_entry(key, fact))
        return [found[revision] for revision in sorted(found)]

    def keep_earlier_entries(self, facts: Mapping[str, StoredFact]) -> None:
        """Before format 3 an entry lived only on a fact that it wrote, and went when that was overwritten."""
        keys, causes = defaultdict(list), {}
        for key, fact in facts.items():
            keys[fact["revision"]].append(key)
            if "cause" in fact and is_command(fact["cause"]["type"], fact["cause"]["source"]):
                causes[fact["revision"]] = fact["cause"]
        for revision in sorted(causes):
            self.record_only(revision, causes[revision], None, keys[revision])

    def _cause_of(self, event: Event) -> dict[str, Any]:
        """Producers often put the pilot's id into the event's, and an erased one must not be stored."""
        cause = cause_of(event).to_data()
        pilot = getattr(event.data, "pilot", None)
        if pilot and not is_planner(event.source):
            alias = alias_of(event.airline, pilot)
            if isinstance(event.data, PilotErased) or fact_key(ERASED, alias) in self.facts:
                cause["id"] = event.id.replace(pilot, alias)
        return cause

    def _past(self) -> History:
        """Only what was not history before is looked at again, unless a month has been reopened."""
        if not self._is_sifted:
            if (self.start or "") < self._sifted_for:
                self._history = {}
            values = self._sections[FACTS]
            self._history |= sift(StoredFacts({key: values[key] for key in values.keys() - self._history}))
            self._is_sifted, self._sifted_for = True, self.start or ""
        return self._history

    def _lay_under(self) -> LayUnder:
        """The entries are read once, and only as far back as is asked."""
        entries = self.entries()
        found: dict[tuple[str, str, datetime | None], Mapping[str, Fact | None] | None] = {}

        def lay_under(source: str, id: str, time: datetime | None) -> Mapping[str, Fact | None] | None:
            while (source, id, time) not in found and (entry := next(entries, None)):
                for when in (entry.cause.time, None):
                    found.setdefault((entry.cause.source, entry.cause.id, when), entry.under)
            return found.get((source, id, time))

        return lay_under

    def _erase_from_entries(self, airline: str, pilot: str) -> None:
        """What lay under such an entry goes, since an undo would bring the id back."""
        alias, as_stored = alias_of(airline, pilot), to_json(pilot)[1:-1]
        for name, value in list(self._sections[ENTRIES].items()):
            if as_stored not in value:
                continue
            entry: StoredEntry = stored.read(value)
            if (as_value := b'"%b"' % as_stored) in value or b"\\t" + as_value[1:] in value:
                entry.pop("under", None)
                entry.pop("digest", None)
                entry["keys"] = [
                    renamed_key(key, lambda id: alias if id == pilot else id) for key in entry["keys"]
                ]
            if not is_planner(entry["cause"]["source"]):
                entry["cause"]["id"] = entry["cause"]["id"].replace(pilot, alias)
                if "note" in entry:
                    entry["note"] = re.sub(rf"(?<![\w-]){re.escape(pilot)}(?![\w-])", alias, entry["note"])
            self._write(ENTRIES, name, to_json(entry))

    def _write(self, section: str, name: str, value: bytes | None) -> None:
        self.put(section, name, value)
        if self._keep:
            self._keep(section, name, value)


def _as_entry(key: str, fact: StoredFact) -> Entry:
    """Only the first fact that an event wrote holds its cause."""
    _, source, id = stamp = fact["fact"]["stamp"]
    cause = fact.get("cause") or {
        "type": "",
        "id": id,
        "source": source,
        "time": time_of(stamp),
        "summary": "news of the same thing",
    }
    return Entry(fact["revision"], Cause.model_validate(cause), author_of(source), [key])
