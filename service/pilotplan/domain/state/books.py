"""The books: what the closed months have done to the snapshot."""

from dataclasses import dataclass
from typing import Any, Literal, cast

from pydantic import Field

from pilotplan.domain.base import Output, is_unused, require_fields
from pilotplan.domain.events.fact_keys import BOOKED, BOOKS, SNAPSHOT
from pilotplan.domain.limits import RETENTION_MONTHS
from pilotplan.domain.meanings import Trait, fields_with
from pilotplan.domain.months import Month, add_months
from pilotplan.domain.parsing import parse_scenario
from pilotplan.domain.plan.models import Difference
from pilotplan.domain.scenario import FurloughNotice, Join, Position, Scenario
from pilotplan.domain.state.facts import Fact, Facts, Stamp, of_kind

CARRIED = fields_with(Trait.CARRIED, Position)
"""The fields of a position that the books keep, each by the position's id."""
Settled = dict[str, tuple[str, dict[str, float]]]
"""By fact key: the month that it was dated, and what it has added to each head count."""


class StartedCourse(Join):
    """A class that a close started, as it was then. Later events about it apply on top."""

    started: Month | None = None


class MovedPilot(Output):
    """What a close did to one pilot on the roster."""

    pilot: str
    kind: Literal["transition", "furlough", "recall"]
    position: str
    started: Month
    month: Month
    """The first month in the position, on furlough, or back from it."""
    course: str | None = None
    """The name of the pilot's class, if there is one."""
    time: int
    """That of the close."""
    source: str | None = None
    id: str | None = None
    """With `source`, the transition."""
    is_guess: bool = Field(default=False, exclude_if=is_unused)
    """Fewer started than had won, and nobody said who."""


class LatestClose(Output):
    """What it takes to carry out the latest close again, or to undo it."""

    month: str
    stamp: Stamp
    before: dict[str, Any]
    """The books that it started from."""
    plan: dict[str, Any] | None = None
    """The closed months of the plan that was in force."""
    close: dict[str, Any] | None = None
    """Its event's data, with the actuals."""


class ReopenedMonth(Output):
    """A close that was undone, so that its month can stay as it was closed."""

    month: str
    stamp: Stamp
    """That of the reopening."""
    plan: dict[str, Any] | None = None
    close: dict[str, Any] | None = None
    moved: list[MovedPilot] = Field(default_factory=list)


class UndoneClass(Output):
    """A class whose close was undone or replaced."""

    count: int
    news: Stamp | None = None
    """That of the course event about it at the time."""


class Books(Output):
    """The head counts and courses after the latest close. One stored fact, so a close is never half done."""

    start: str
    """The first open month."""
    pilots: dict[str, float]
    leave_owed: dict[str, float]
    courses: list[StartedCourse] = Field(default_factory=list)
    """Those that have ended stay too, since news of them may still come."""
    settled: Settled = Field(default_factory=dict, exclude=True)
    """Each close stores only what it changed here, as a fact of its own. Formats 1 and 2 stored all of it."""
    counted: dict[str, tuple[str, int]] = Field(default_factory=dict)
    """By position: the month and the time of the last close that gave its actual pilots."""
    notes: list[str] = Field(default_factory=list)
    """What the last close could not take as it stood."""
    differences: list[Difference] = Field(default_factory=list, exclude_if=is_unused)
    unreported: float = Field(default=0, exclude_if=is_unused)
    """The attrition that was expected since a close last had a leaver or an actual head count."""
    furloughed: dict[str, int] = Field(default_factory=dict, exclude_if=is_unused)
    """This and the next three leave out the positions that have none."""
    furlough_notices: list[FurloughNotice] = Field(default_factory=list, exclude_if=is_unused)
    overtime_balance: dict[str, float] = Field(default_factory=dict, exclude_if=is_unused)
    seat_locked: dict[str, dict[str, float]] = Field(default_factory=dict, exclude_if=is_unused)
    moved: list[MovedPilot] = Field(default_factory=list, exclude_if=is_unused)
    """The earliest first. They outlast a snapshot, since its roster may not show them."""
    listed: dict[str, Any] | None = None
    """The snapshot's `start` and what is still to come of its lists, to compare the next snapshot with."""
    latest_close: LatestClose | None = None
    reopened: ReopenedMonth | None = None
    undone_classes: dict[str, UndoneClass] = Field(default_factory=dict, exclude_if=is_unused)
    replaced: dict[str, Any] | None = None
    """The stored books of the snapshot before, until a month of this one has closed."""

    def is_counted(self, position: str, month: str) -> bool:
        """Whether an actual head count has settled all that happened there up to this month."""
        return position in self.counted and self.counted[position][0] >= month


require_fields(Books, CARRIED)


@dataclass(frozen=True)
class Baseline:
    """The snapshot in force, and the books kept since."""

    snapshot: Scenario
    stamp: Stamp
    books: Books

    @property
    def start(self) -> str:
        return self.books.start

    @property
    def has_rolled(self) -> bool:
        return self.start != self.snapshot.start

    @property
    def first_tracked_month(self) -> str:
        """Anything dated before this month is taken to be in the head counts, and cannot be corrected."""
        return max(self.snapshot.start, oldest_remembered(self.start))


def oldest_remembered(start: str) -> str:
    return add_months(start, -RETENTION_MONTHS)


def first_open_month(facts: Facts) -> str | None:
    """None until the airline has a snapshot."""
    if SNAPSHOT not in facts:
        return None
    return str((_stored_books(facts) or facts[SNAPSHOT]["data"])["start"])


def read_baseline(facts: Facts) -> Baseline:
    snapshot = parse_scenario(facts[SNAPSHOT]["data"], extra="ignore")
    stored, stamp = _stored_books(facts), facts[SNAPSHOT]["stamp"]
    if stored:
        return Baseline(snapshot, stamp, read_books(facts, stamp, stored))
    return Baseline(snapshot, stamp, opening_books(snapshot, _moved_before(facts, snapshot)))


def read_books(facts: Facts, stamp: Stamp, stored: dict[str, Any]) -> Books:
    """`stamp` is that of the snapshot that opened them."""
    return Books.model_validate(stored).model_copy(update={"settled": settled_in(facts, stamp, stored)})


def settled_in(facts: Facts, stamp: Stamp, stored: dict[str, Any]) -> Settled:
    """A month that was reopened keeps its record, which counts again only once it is written again."""
    settled = dict(stored.get("settled", {}))
    for _, record in of_kind(facts, BOOKED):
        if record["stamp"] == stamp and record["data"]["month"] < stored["start"]:
            settled.update(record["data"]["settled"])
    return {key: (month, changes) for key, (month, changes) in settled.items() if changes}


def _moved_before(facts: Facts, snapshot: Scenario) -> list[MovedPilot]:
    """From the books that the snapshot replaced. It may have reopened some of their months."""
    moves = facts[BOOKS]["data"].get("moved", []) if BOOKS in facts else []
    return [MovedPilot.model_validate(each) for each in moves if each["started"] < snapshot.start]


def _stored_books(facts: Facts) -> dict[str, Any] | None:
    """The books, unless a newer snapshot has replaced the one whose stamp they carry."""
    books, snapshot = facts.get(BOOKS), facts[SNAPSHOT]
    if books and books["stamp"] == snapshot["stamp"] and books["data"]["start"] >= snapshot["data"]["start"]:
        return books["data"]
    return None


def replaced_books(facts: Facts) -> Fact | None:
    """The books that the snapshot in force took over from, if no month has closed since."""
    if (stored := _stored_books(facts)) is None:
        return facts.get(BOOKS)
    return cast(Fact | None, stored.get("replaced"))


def opening_books(snapshot: Scenario, moved: list[MovedPilot]) -> Books:
    carried: dict[str, Any] = {}
    for name in CARRIED:
        is_for_all = Books.model_fields[name].is_required()
        figures = {position.id: getattr(position, name) for position in snapshot.positions}
        carried[name] = {id: figure for id, figure in figures.items() if figure or is_for_all}
    notices = [each for each in snapshot.furlough_notices if each.month >= snapshot.start]
    return Books(moved=moved, start=snapshot.start, furlough_notices=notices, **carried)
