"""What a command sees of an airline, and what it proposes to store."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from hashlib import sha256
from typing import Any

from pilotplan.domain.errors import quoted
from pilotplan.domain.plan import Plan
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.state.facts import Facts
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
    def scenario(self) -> Scenario:
        if (scenario := self.ledger.view().scenario) is None or self.plan_document is None:
            raise self._no_plan()
        return scenario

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


@dataclass(frozen=True)
class Command:
    name: str
    airline: str
    actor: str
    draft: Callable[[Situation], Draft]
    """It is drafted against the airline as that stands when its turn comes."""
    fixes_the_month: bool = False
    """Whether it takes a month's decisions from the plan in force, which must then not be about to change."""


@dataclass(frozen=True)
class Consent:
    """What the planner had seen when they gave the command."""

    revision: int | None = None
    basis: str = ""
    cautions: Sequence[str] = ()


def basis_of(*shown: object) -> str:
    return sha256(repr(shown).encode()).hexdigest()[:32]
