"""The joins, departures and graduations still to count: those reported, less those already in the books."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil

from pilotplan.domain.errors import quoted
from pilotplan.domain.scenario import Departure, GraduateClass, Join
from pilotplan.domain.state.books import Baseline
from pilotplan.domain.state.reports import LatestReport, Listing
from pilotplan.domain.state.waiting import Waiting


@dataclass(frozen=True)
class Movement:
    key: str
    """The fact that it comes from. Empty for a course that the books hold."""
    entry: Listing
    """As the scenario lists it: anything late is dated in the first open month."""
    dated: str
    """The month that the fact itself gives."""
    from_event: bool = False
    absorbed: bool = False
    """Already inside an actual head count, so only to be noted as settled."""


def change_of(entry: Listing) -> int:
    return -entry.count if isinstance(entry, Departure) else entry.count


def open_movements(reports: dict[str, LatestReport], baseline: Baseline, waiting: Waiting) -> list[Movement]:
    """In month order, arrivals before departures. What cannot apply is counted in `waiting` instead."""
    movements = [Movement("", course, course.month) for course in baseline.books.courses]
    for key, report in reports.items():
        tracked = [entry for entry in report.entries if entry.month >= baseline.first_tracked_month]
        if report.from_event and not all(_can_apply(entry, baseline, waiting) for entry in tracked):
            continue
        movements += [
            Movement(key, e, e.month, report.from_event) for e in tracked if e.month >= baseline.start
        ]
        due = [entry for entry in tracked if entry.month < baseline.start]
        if due or key in baseline.books.settled:
            movements += _corrections(key, report, due, baseline)
    movements.sort(key=lambda each: (each.entry.month, isinstance(each.entry, Departure), each.from_event))
    return list(_without_missing_leavers(movements, baseline, waiting))


def _can_apply(entry: Listing, baseline: Baseline, waiting: Waiting) -> bool:
    if not isinstance(entry, GraduateClass):
        return waiting.knows("resignation", entry.position)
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
    key: str, report: LatestReport, due: list[Listing], baseline: Baseline
) -> Iterator[Movement]:
    """The movements that make up the difference between a fact as it was booked and as it is now."""
    settled_month, settled = baseline.books.settled.get(key, ("", {}))

    def late(entry: Listing, dated: str, positions: list[str]) -> Movement:
        counts = [baseline.books.counted.get(position, ("", 0)) for position in positions]
        absorbed = bool(counts) and all(month >= dated and time > report.stamp[0] for month, time in counts)
        return Movement(key, entry, dated, from_event=True, absorbed=absorbed)

    excess = Counter(settled)
    named = {entry.position: entry for entry in due if entry.position}
    for entry in due:
        if entry.position:
            excess[entry.position] -= change_of(entry)
    for entry in due:
        if isinstance(entry, GraduateClass) and not entry.position:
            unplaced = entry.count - take(excess, list(excess), entry.count).total()
            if unplaced:
                takers = baseline.snapshot.graduate_positions(entry.seat, entry.academy)
                yield late(
                    entry.model_copy(update={"month": baseline.start, "count": unplaced}), entry.month, takers
                )
    for position, count in excess.items():
        if count:
            original = named.get(position)
            entry = _late_entry(original, position, baseline.start, -count)
            yield late(entry, original.month if original else settled_month, [position])


def _late_entry(original: Listing | None, position: str, month: str, change: int) -> Listing:
    if original and change_of(original) * change > 0:
        return original.model_copy(update={"month": month, "count": abs(change)})
    kind = Join if change > 0 else Departure
    return kind(position=position, month=month, count=abs(change))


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
                movement = Movement(movement.key, entry, movement.dated, movement.from_event)
            passing = entry.pass_rate if isinstance(entry, Join) else 1
            supply[str(entry.position)] += ceil(change_of(entry) * passing - 1e-9)
        yield movement
