"""What a command sees of an airline, and what it proposes to store."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from hashlib import sha256
from typing import Any
from uuid import uuid4

from pilotplan.domain.errors import quoted
from pilotplan.domain.plan import Plan
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.state.facts import Facts
from pilotplan.domain.state.history import recent_part
from pilotplan.domain.state.records import Records
from pilotplan.domain.state.rolling import View, current_view
from pilotplan.files.reading import FileReading
from pilotplan.ledger.ledger import Ledger
from pilotplan.planning.errors import NotFoundError
from pilotplan.planning.ports import AirlineRecord, Document

EventData = tuple[str, dict[str, Any]]
"""An event's kind, and its data but for the airline."""


@dataclass(frozen=True)
class Situation:
    """The airline that a command is about, and who gives the command."""

    airline: str
    record: AirlineRecord
    plan_document: Document | None
    actor: str = ""

    @property
    def ledger(self) -> Ledger:
        return self.record.ledger

    @property
    def facts(self) -> Facts:
        return self.record.ledger.facts

    @cached_property
    def recent(self) -> Facts:
        return recent_part(self.ledger.recent(), {})

    @cached_property
    def view(self) -> View:
        return current_view(self.recent)

    @property
    def scenario(self) -> Scenario:
        if self.view.scenario is None or self.plan_document is None:
            raise self._no_plan()
        return self.view.scenario

    @cached_property
    def records(self) -> Records:
        if self.ledger.start is None:
            raise self._no_plan()
        return Records(self.recent)

    @cached_property
    def plan(self) -> Plan:
        if self.plan_document is None:
            raise self._no_plan()
        return Plan.model_validate_json(self.plan_document.body)

    def plan_if_any(self) -> Plan | None:
        return self.plan if self.plan_document else None

    def plan_to_compare_with(self) -> bytes:
        if self.plan_document is None or self.ledger.start is None:
            raise self._no_plan()
        return self.plan_document.body

    def _no_plan(self) -> NotFoundError:
        return NotFoundError(f"{quoted(self.airline)} has no plan yet")


@dataclass(frozen=True)
class Draft:
    """What a command would do."""

    assumptions: Sequence[str]
    """The same in words."""
    events: Sequence[EventData]
    _: KW_ONLY
    settings: Sequence[tuple[str, object]] = ()
    """Changes to the scenario that only a what-if can make."""
    cautions: Sequence[str] = ()
    """What it would override. The planner must have been shown each before it is stored."""
    basis: str = ""
    """Stands for what a review showed. If it differs when the planner confirms, they must look again."""
    file: FileReading | None = None
    change: str = ""
    """For the record of who did what: how things stood before. It names no pilot."""
    needs_solving: bool = False
    """Whether it is refused unless there is still a plan, and one that keeps its pins."""


@dataclass(frozen=True)
class Command:
    name: str
    airline: str
    actor: str
    draft: Callable[[Situation], Draft]
    """It is drafted against the airline as that stands when its turn comes."""
    fixes_the_month: bool = False
    """Whether it takes a month's decisions from the plan in force, which must then not be about to change."""
    attempt: str = field(default_factory=lambda: uuid4().hex)
    """The same when a command is sent again because its answer was lost, so that it is stored once."""


@dataclass(frozen=True)
class Consent:
    """What the planner had seen when they gave the command."""

    revision: int | None = None
    basis: str = ""
    cautions: Sequence[str] = ()


def basis_of(*shown: object) -> str:
    return sha256(repr(shown).encode()).hexdigest()[:32]
