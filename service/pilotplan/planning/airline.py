"""An airline as replanning sees it: its ledger, its plan, and what has changed since that was solved."""

import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from pydantic_core import to_json

from pilotplan.domain.events import Effect
from pilotplan.domain.events.fact_keys import BOOKS, SNAPSHOT
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.versions import MOST_CAUSES
from pilotplan.domain.state.forgetting import erased_aliases, with_aliases
from pilotplan.ledger import stored
from pilotplan.ledger.ledger import Change, Ledger
from pilotplan.ledger.stored import Keeper, PlanningMarks, Publication, StoredFacts

# The old values of this many of the latest events are kept, so that an explanation can leave each out.
MOST_TO_LEAVE_OUT = 10


class Unplanned(NamedTuple):
    """A change that no plan answers yet."""

    revision: int
    arrived: float
    cause: dict[str, Any]
    values: dict[str, tuple[bytes | None, bytes | None]] | None = None
    """By fact key: the stored value before and after. None if the event cannot be left out singly."""


@dataclass(frozen=True)
class SolveRequest:
    """An airline as it stood when a solve began. It crosses into the solver process."""

    revision: int
    start: str | None
    facts: StoredFacts
    publication: bytes | None
    unplanned: list[Unplanned]
    event_count: int
    last_version: int
    taken: float


class Airline:
    """It changes in memory. Its keeper is told of each write, and makes it durable."""

    def __init__(self, name: str, ledger: Ledger, outputs: dict[str, bytes], keep: Keeper | None) -> None:
        self.name = name
        self.ledger = ledger
        self._outputs = outputs
        self._keep = keep
        self.progress: PlanningMarks = self._output(stored.PROGRESS) or stored.NO_PROGRESS
        self.revision = self.progress["revision"]
        """Rises with each change that a plan must answer."""
        self.stale_since: float | None = None
        self._unplanned: deque[Unplanned] = deque(maxlen=MOST_CAUSES)
        self.snapshot_revision = 0
        self.removals = 0
        """Rises when the airline is removed, so that work begun before then can tell."""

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

    def note(self, change: Change) -> None:
        """An event changes the ledger. With a keeper, this must come before the change is committed."""
        effect = change.event.effect
        if change.applied.removes_airline:
            self.begin_withdrawing()
        values = {key: (change.overwritten[key], after) for key, after in change.written.items()}
        self._add(Unplanned(self.revision + 1, change.arrived, change.cause, values))
        if BOOKS in values or effect in (Effect.ERASES_PILOT, Effect.REMOVES_AIRLINE):
            # The earlier events are now in the head counts, or forgotten.
            self._forget_values(range(len(self._unplanned)))
        if SNAPSHOT in values and effect is not Effect.ERASES_PILOT:
            self.snapshot_revision = self.revision

    def note_new_scenario(self, cause: dict[str, Any]) -> None:
        """The ledger has changed by other means than an event."""
        self._add(Unplanned(self.revision + 1, time.time(), cause))
        self._forget_values(range(len(self._unplanned)))
        self.snapshot_revision = self.revision

    def recall(self, unplanned: Iterable[Unplanned], revision: int) -> None:
        """After a restart: the stored changes that the plan in force lacks, and the last revision."""
        for change in sorted(unplanned, key=lambda change: change.revision)[-MOST_CAUSES:]:
            self._add(change)
        self.revision = max(self.revision, revision)

    def solve_request(self) -> SolveRequest:
        return SolveRequest(
            revision=self.revision,
            start=self.ledger.start,
            facts=self.ledger.recent(),
            publication=self.stored_publication,
            unplanned=list(self._unplanned),
            event_count=self.unplanned_count,
            last_version=self.progress["sent"],
            taken=time.time(),
        )

    def store_publication(self, value: bytes) -> None:
        """Its changes may name a pilot who has been erased since it was solved."""
        if erased := self.erased():
            publication = stored.read(value)
            value = to_json(
                {**publication, "changes": with_aliases(publication["changes"], erased, self.name)}
            )
        self._write(stored.PUBLICATION, value)

    def erased(self) -> frozenset[str]:
        """The aliases of the erased pilots."""
        return erased_aliases(self.ledger.facts)

    def plan_to_keep(self) -> dict[str, Any] | None:
        """The plan in force, to be kept once it is replaced, unless it may name an erased pilot."""
        publication = self.publication
        if publication is None or publication.get("erasures", 0) != len(self.erased()):
            return None
        return publication["plan"]

    @property
    def has_new_erasure(self) -> bool:
        """Whether the earlier plans and changes may still name an erased pilot."""
        return len(self.erased()) != self.progress.get("erasures", 0)

    def mark_erased(self) -> None:
        """For a publisher to call, once it has deleted the earlier plans."""
        if publication := self.stored_publication:
            self.store_publication(publication)
        self._store_progress({**self.progress, "erasures": len(self.erased())})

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

    def begin_withdrawing(self) -> None:
        """This is stored before the facts go, so that a crash cannot leave a plan with no airline."""
        self._store_progress({**self.progress, "withdrawing": True, "digest": "", "has_awards": False})
        self._write(stored.PUBLICATION, None)
        self.removals += 1
        self._unplanned.clear()
        self.stale_since = None

    def mark_withdrawn(self) -> None:
        self._store_progress({**self.progress, "withdrawing": False, "erasures": 0})

    def _store_progress(self, progress: PlanningMarks) -> None:
        self.progress = {**progress, "format": stored.FORMAT}
        self._write(stored.PROGRESS, to_json(self.progress))

    def _add(self, change: Unplanned) -> None:
        self.revision = change.revision
        self._unplanned.append(change)
        self.stale_since = self.stale_since or change.arrived
        if len(self._unplanned) > MOST_TO_LEAVE_OUT:
            self._forget_values([-MOST_TO_LEAVE_OUT - 1])

    def _forget_values(self, places: Iterable[int]) -> None:
        for place in places:
            self._unplanned[place] = self._unplanned[place]._replace(values=None)

    def _output(self, name: str) -> Any:
        return stored.read(self._outputs[name]) if name in self._outputs else None

    def _write(self, name: str, value: bytes | None) -> None:
        if value is None:
            self._outputs.pop(name, None)
        else:
            self._outputs[name] = value
        if self._keep:
            self._keep(stored.OUTPUT, name, value)
