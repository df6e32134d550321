"""The joins, departures and graduations still to count: those reported, less those already in the books."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import ceil
from typing import NamedTuple

from pilotplan.domain.errors import quoted
from pilotplan.domain.scenario import Departure, GraduateClass, Join
from pilotplan.domain.state.books import Baseline
from pilotplan.domain.state.reports import LatestReport, Listing
from pilotplan.domain.state.waiting import Waiting

DECIMALS = 6


class PartOfAPilot(NamedTuple):
    """A correction that no list of a scenario can hold. It comes of classes with a pass rate."""

    position: str
    month: str
    change: float


@dataclass(frozen=True)
class Movement:
    key: str
    """The fact that it comes from."""
    entry: Listing | PartOfAPilot
    """As the scenario lists it: anything late is dated in the first open month."""
    dated: str
    """The month that the fact itself now gives."""
    from_event: bool = False
    is_late: bool = False
    absorbed: bool = False
    """Already inside an actual head count, so only to be noted as settled."""


def changes_of(entry: Listing | PartOfAPilot) -> list[tuple[str, float]]:
    """What it adds to each head count. Graduates add nothing until they are placed."""
    if isinstance(entry, Join):
        return list(entry.arrivals())
    if isinstance(entry, PartOfAPilot):
        return [(entry.position, entry.change)]
    sign = -1 if isinstance(entry, Departure) else 1
    return [(entry.position, sign * entry.count)] if entry.position else []


def open_movements(reports: dict[str, LatestReport], baseline: Baseline, waiting: Waiting) -> list[Movement]:
    """In month order, arrivals before departures. What cannot apply is counted in `waiting` instead."""
    movements = []
    for key, report in reports.items():
        tracked = [entry for entry in report.entries if entry.month >= baseline.first_tracked_month]
        if report.from_event and not all(_can_apply(entry, baseline, waiting) for entry in tracked):
            continue
        movements += [
            Movement(key, e, e.month, report.from_event) for e in tracked if e.month >= baseline.start
        ]
        due = [entry for entry in tracked if entry.month < baseline.start]
        if due or key in baseline.books.settled:
            movements += _corrections(key, tracked, due, baseline)
    movements.sort(key=lambda each: (each.entry.month, isinstance(each.entry, Departure), each.from_event))
    return list(_without_missing_leavers(movements, baseline, waiting))


def _can_apply(entry: Listing, baseline: Baseline, waiting: Waiting) -> bool:
    if not isinstance(entry, GraduateClass):
        return waiting.knows("course" if isinstance(entry, Join) else "resignation", entry.position)
    if not waiting.knows("graduation", entry.position):
        return False
    snapshot = baseline.snapshot
    if entry.academy and all(academy.id != entry.academy for academy in snapshot.academies):
        waiting.add("graduation", f"unknown academy {quoted(entry.academy)}")
    elif entry.position and snapshot.positions_by_id()[entry.position].seat != entry.seat:
        waiting.add("graduation", f"{quoted(entry.position)} is not a position of the seat {entry.seat}")
    elif not entry.position and not snapshot.graduate_positions(entry.seat, entry.academy):
        waiting.add("graduation", f"no position takes graduates of the seat {entry.seat}")
    else:
        return True
    return False


def _corrections(
    key: str, tracked: list[Listing], due: list[Listing], baseline: Baseline
) -> Iterator[Movement]:
    """The movements that make up the difference between a fact as it was booked and as it is now."""
    books, start = baseline.books, baseline.start
    was_dated, settled = books.settled.get(key, ("", {}))
    dated = max((entry.month for entry in due or tracked), default=was_dated)
    wanted: defaultdict[str, float] = defaultdict(float)
    for entry in due:
        for position, change in changes_of(entry):
            wanted[position] += change
    for entry in due:
        if isinstance(entry, GraduateClass) and not entry.position:
            placed = Counter(
                {position: round(pilots - wanted[position]) for position, pilots in settled.items()}
            )
            staying = take(placed, list(placed), entry.count)
            for position, count in staying.items():
                wanted[position] += count
            if unplaced := entry.count - staying.total():
                takers = baseline.snapshot.graduate_positions(entry.seat, entry.academy)
                absorbed = bool(takers) and all(books.is_counted(each, dated) for each in takers)
                late = entry.model_copy(update={"month": start, "count": unplaced})
                yield Movement(key, late, dated, from_event=True, is_late=True, absorbed=absorbed)
    named = {entry.position: entry for entry in due if entry.position}
    for position in {**settled, **wanted}:
        # An actual head count may lie between the old date and the new, and then holds only one of them.
        parts: defaultdict[bool, float] = defaultdict(float)
        parts[books.is_counted(position, was_dated)] -= settled.get(position, 0)
        parts[books.is_counted(position, dated)] += wanted[position]
        for absorbed, change in parts.items():
            if rounded := round(change, DECIMALS):
                correction = _late_entry(named.get(position), position, start, rounded)
                yield Movement(key, correction, dated, from_event=True, is_late=True, absorbed=absorbed)


def _late_entry(original: Listing | None, position: str, month: str, change: float) -> Listing | PartOfAPilot:
    if change % 1:
        return PartOfAPilot(position, month, change)
    count = abs(int(change))
    if change > 0 and not isinstance(original, GraduateClass):
        name = {"course": original.course} if isinstance(original, Join) else {}
        return Join.model_validate({"position": position, "month": month, "count": count, **name})
    if original and isinstance(original, Departure if change < 0 else GraduateClass):
        return original.model_copy(update={"month": month, "count": count})
    return Departure(position=position, month=month, count=count)


def take(available: Counter[str], positions: list[str], wanted: int) -> Counter[str]:
    """Take up to `wanted` out of `available`, from these positions in order."""
    taken: Counter[str] = Counter()
    for position in positions:
        if (count := min(available[position], wanted - taken.total())) > 0:
            taken[position] = count
            available[position] -= count
    return taken


def _without_missing_leavers(
    movements: list[Movement], baseline: Baseline, waiting: Waiting
) -> Iterator[Movement]:
    """A leaver from a position with nobody left would leave the whole airline without a plan."""
    supply = {position: ceil(pilots) for position, pilots in baseline.books.pilots.items()}
    # Only positions that an event or a close has touched are checked. The rest fail as a file would.
    touched = set(supply) if baseline.has_rolled else set()
    for movement in movements:
        entry = movement.entry
        if entry.position and not movement.absorbed:
            if movement.from_event:
                touched.add(entry.position)
            if (
                entry.position in touched
                and isinstance(entry, Departure)
                and entry.count > supply[entry.position]
            ):
                waiting.add("resignation", f"{quoted(entry.position)} has no pilot left to lose")
                if supply[entry.position] <= 0:
                    continue
                entry = entry.model_copy(update={"count": supply[entry.position]})
                movement = replace(movement, entry=entry)
            for position, change in changes_of(entry):
                supply[position] += ceil(change - 1e-9)
        yield movement
