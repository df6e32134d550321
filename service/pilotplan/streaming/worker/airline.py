"""One airline's part of the table: its facts, its plan, and what has changed since that was solved."""

import time
from collections import deque
from collections.abc import Iterable
from typing import Any

from pydantic_core import to_json

from pilotplan.domain.errors import InputError
from pilotplan.domain.events import Effect, Event
from pilotplan.domain.events.fact_keys import BOOKS, REMOVED
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.versions import MOST_CAUSES, cause_of
from pilotplan.domain.state.applying import Outcome, apply_event
from pilotplan.domain.state.books import first_open_month
from pilotplan.domain.state.facts import Writes
from pilotplan.streaming.faust_patches.table import StateKey, StateTable
from pilotplan.streaming.faust_patches.writer import SizeLimit, fits
from pilotplan.streaming.worker import stored
from pilotplan.streaming.worker.solve_request import SolveRequest, Unplanned
from pilotplan.streaming.worker.stored import PlanningMarks, Publication, StoredFact, StoredFacts

# The old values of this many of the latest events are kept, so that an explanation can leave each out.
MOST_UNDOABLE = 10


class Airline:
    """Its methods change the table in memory. Its shard makes the changes durable."""

    def __init__(self, name: str, table: StateTable, partition: int) -> None:
        self.name = name
        self._table = table
        self._partition = partition
        sections = table.held[partition].sections
        self._outputs = sections[name, stored.OUTPUT]
        self._values = sections[name, stored.FACTS]
        self.facts = StoredFacts(self._values)
        self.progress: PlanningMarks = self._output(stored.PROGRESS) or stored.NO_PROGRESS
        self.revision = self.progress["revision"]
        self.stale_since: float | None = None
        self._last_offset = -1
        self._unplanned: deque[Unplanned] = deque(maxlen=MOST_CAUSES)
        self._recall_unplanned()
        self.start = first_open_month(self.facts)
        self.snapshot_revision = 0
        self.removals = 0
        """Rises when the airline is removed, so that work begun before then can tell."""

    @property
    def is_removed(self) -> bool:
        """Then all that is left is the time of the removal, and the last version's number."""
        return REMOVED in self.facts and len(self.facts) == 1

    @property
    def publication(self) -> Publication | None:
        publication: Publication | None = self._output(stored.PUBLICATION)
        return publication

    @property
    def stored_publication(self) -> bytes | None:
        return self._outputs.get(stored.PUBLICATION)

    @property
    def unplanned_count(self) -> int:
        return self.revision - self.progress["revision"]

    def plan(self) -> Plan | None:
        publication = self.publication
        return Plan.model_validate(publication["plan"]) if publication else None

    def apply(
        self, event: Event, offset: int, arrived: float, size_limit: SizeLimit, allow_far_closes: bool
    ) -> Outcome:
        """Raises InputError, with nothing changed, to refuse the event."""
        applied = apply_event(self.facts, event, self.plan, allow_far_closes=allow_far_closes)
        if not applied.writes:
            return applied.outcome
        # An event that a crash left half applied comes again with the same offset, and keeps its revision.
        revision = self.revision + (offset != self._last_offset)
        overwritten = {name: self._values.get(name) for name in applied.writes}
        change = Unplanned(revision, arrived, cause_of(event).to_data(), overwritten)
        values = _as_stored(applied.writes, change, offset)
        if not all(fits(size_limit, value) for value in values.values()):
            raise InputError(f"even compressed, it is over the state topic's limit of {size_limit}")
        if applied.removes_airline:
            self._begin_withdrawing()
        for name, value in values.items():
            if value is None:
                del self._table[self._key(stored.FACTS, name)]
            else:
                self._table[self._key(stored.FACTS, name)] = value
        if revision > self.revision:
            self._note(change)
        if BOOKS in applied.writes or event.effect in (Effect.ERASES_PILOT, Effect.REMOVES_AIRLINE):
            # The earlier events are now in the head counts, or forgotten, so none can be left out singly.
            self._forget_undoing(range(len(self._unplanned)))
        if event.effect is not Effect.STORES_FACTS:
            self.start = first_open_month(self.facts)
        if event.effect is Effect.REPLACES_SCENARIO:
            self.snapshot_revision = self.revision
        return applied.outcome

    def solve_request(self) -> SolveRequest:
        return SolveRequest(
            revision=self.revision,
            start=self.start,
            facts=self.facts.copy(),
            publication=self.stored_publication,
            unplanned=list(self._unplanned),
            event_count=self.unplanned_count,
            last_version=self.progress["sent"],
            taken=time.time(),
        )

    def store_publication(self, value: bytes) -> None:
        self._table[self._key(stored.OUTPUT, stored.PUBLICATION)] = value

    def mark_planned(self, revision: int, digest: str, when: float, *, sent: int | None = None) -> None:
        """Note that the plan in force reflects `revision`. Any later change arrived after the time `when`."""
        sent = sent or self.progress["sent"]
        self._store_progress({**self.progress, "revision": revision, "digest": digest, "sent": sent})
        while self._unplanned and self._unplanned[0].revision <= revision:
            self._unplanned.popleft()
        is_listed = self._unplanned and self._unplanned[0].revision == revision + 1
        oldest = self._unplanned[0].arrived if is_listed else when
        self.stale_since = oldest if self.unplanned_count else None

    def mark_followed_up(self, subject: str, has_awards: bool) -> None:
        self._store_progress({**self.progress, "followed_up": subject, "has_awards": has_awards})

    def mark_withdrawn(self) -> None:
        self._store_progress({**self.progress, "withdrawing": False})

    def _begin_withdrawing(self) -> None:
        """This is logged before the facts go, so that a crash cannot leave a plan with no airline."""
        self._store_progress({**self.progress, "withdrawing": True, "digest": "", "has_awards": False})
        del self._table[self._key(stored.OUTPUT, stored.PUBLICATION)]
        self.removals += 1
        self._unplanned.clear()
        self.stale_since = None

    def _store_progress(self, progress: PlanningMarks) -> None:
        self.progress = {**progress, "format": stored.FORMAT}
        self._table[self._key(stored.OUTPUT, stored.PROGRESS)] = to_json(self.progress)

    def _note(self, change: Unplanned) -> None:
        self.revision = max(self.revision, change.revision)
        self._unplanned.append(change)
        self.stale_since = self.stale_since or change.arrived
        if len(self._unplanned) > MOST_UNDOABLE:
            self._forget_undoing([-MOST_UNDOABLE - 1])

    def _forget_undoing(self, places: Iterable[int]) -> None:
        for place in places:
            self._unplanned[place] = self._unplanned[place]._replace(overwritten=None)

    def _recall_unplanned(self) -> None:
        changes = []
        for value in self._values.values():
            fact: StoredFact = stored.read(value)
            if fact["revision"] >= self.revision:
                self.revision, self._last_offset = fact["revision"], fact["offset"]
            if fact["revision"] > self.progress["revision"] and "cause" in fact:
                changes.append(Unplanned(fact["revision"], fact["arrived"], fact["cause"]))
        for change in sorted(changes, key=lambda change: change.revision):
            self._note(change)

    def _output(self, name: str) -> Any:
        return stored.read(self._outputs[name]) if name in self._outputs else None

    def _key(self, section: str, name: str) -> StateKey:
        return StateKey(self._partition, self.name, section, name)


def _as_stored(writes: Writes, change: Unplanned, offset: int) -> dict[str, bytes | None]:
    values: dict[str, bytes | None] = dict.fromkeys(writes)
    first = {"cause": change.cause, "arrived": change.arrived}
    for name, fact in writes.items():
        if fact is not None:
            place = StoredFact(format=stored.FORMAT, revision=change.revision, offset=offset, fact=fact)
            values[name], first = to_json({**place, **first}), {}
    return values
