"""Where actuals or a new snapshot disagree with the books, and what is likely to be behind it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from pilotplan.domain.errors import quoted
from pilotplan.domain.events.fact_keys import BOOKS, SNAPSHOT
from pilotplan.domain.months import add_months
from pilotplan.domain.parsing import parse_scenario
from pilotplan.domain.plan.models import Difference
from pilotplan.domain.scenario import Departure, GraduateClass, Join, Scenario
from pilotplan.domain.state.books import Baseline, read_books, replaced_books
from pilotplan.domain.state.courses import named_joins
from pilotplan.domain.state.facts import Fact, Facts, new_fact
from pilotplan.domain.state.movements import Movement, changes_of, open_movements
from pilotplan.domain.state.reports import LatestReport, Listing, latest_reports
from pilotplan.domain.state.waiting import Waiting

# Less than this comes of expected pass rates.
SMALLEST_DIFFERENCE = 0.5 + 1e-6
MOST_NAMED = 3
_LISTS: dict[str, type[Listing]] = {"joins": Join, "departures": Departure, "graduates": GraduateClass}


class Causes:
    """Guesses why a head count of `month` differs, from what has happened since the last actual one."""

    def __init__(self, reports: dict[str, LatestReport], baseline: Baseline, month: str) -> None:
        self._month = month
        self._entries: defaultdict[str, list[Any]] = defaultdict(list)
        self._started = {each.course: each.started or "" for each in baseline.books.courses}
        self._is_counted = baseline.books.is_counted
        for entry in (entry for report in reports.values() for entry in report.entries):
            if entry.month >= baseline.first_tracked_month:
                for position in {entry.position, getattr(entry, "source", None)}:
                    self._entries[position or ""].append(entry)

    def of(self, position: str, difference: float) -> str:
        recent = [each for each in self._entries[position] if not self._is_counted(position, each.month)]
        recent.sort(key=lambda each: each.month, reverse=True)
        joins = [each for each in recent if isinstance(each, Join) and each.course]
        if difference < 0:
            due = [each for each in joins if each.position == position and each.month <= self._month]
            graduates = [each for each in (*recent, *self._entries[""]) if isinstance(each, GraduateClass)]
            if due:
                return f"{named(due)} was due. If it is late or smaller, send a course event"
            if graduates := [each for each in graduates if each.month == self._month]:
                return f"{named(graduates)} was due. If it is late or smaller, send a graduation event"
            return "some leavers may not have been reported"
        left = sum(each.count for each in recent if isinstance(each, Departure) and each.month <= self._month)
        running = [each for each in joins if each.position == position and each.month > self._month]
        if left and running:
            return (
                f"leavers may have been trainees of {named(running)}. If so, give their resignations its name"
            )
        moved = [each for each in joins if each.source == position]
        if moved := [
            each for each in moved if not self._is_counted(position, self._started.get(each.course, ""))
        ]:
            return (
                f"{named(moved)} may not have started, or some are back from it. If so, send a course event"
            )
        if early := [each for each in running if each.month == add_months(self._month, 1)]:
            return f"{named(early)} may have qualified early. If so, send a course event"
        if any(each.pass_rate < 1 and each.month <= self._month for each in joins):
            return "more may have passed their course than was expected"
        return (
            "a leaver may have stayed, or been rehired"
            if left
            else "some arrivals may not have been reported"
        )


def named(classes: Sequence[Join | GraduateClass]) -> str:
    def described(each: Join | GraduateClass) -> str:
        name = each.course if isinstance(each, Join) else each.name
        return f"{quoted(name) if name else 'of graduates'} ({each.count} for {each.month})"

    more = f" and {len(classes) - MOST_NAMED} more" * (len(classes) > MOST_NAMED)
    return "the class " + " or ".join(map(described, classes[:MOST_NAMED])) + more


def still_listed(snapshot: Scenario, start: str) -> dict[str, Any]:
    """For `Books.listed`."""
    lists: dict[str, Sequence[Any]] = {name: getattr(snapshot, name) for name in _LISTS}
    lists["joins"] = named_joins(snapshot.joins)
    kept = {
        name: [each.to_data() for each in entries if each.month >= start] for name, entries in lists.items()
    }
    return {"start": snapshot.start, **kept}


def relisted(facts: Facts, stated: dict[str, Fact]) -> dict[str, Fact]:
    """A snapshot that takes the place of one with the same stamp, and the books with its lists."""
    if BOOKS not in facts:
        return stated
    snapshot, books = parse_scenario(stated[SNAPSHOT]["data"]), facts[BOOKS]

    def with_lists(data: dict[str, Any]) -> dict[str, Any]:
        if "listed" in data:
            data = data | {"listed": still_listed(snapshot, data["start"])}
        if latest := data.get("latest_close"):
            data = data | {"latest_close": latest | {"before": with_lists(latest["before"])}}
        return data

    return stated | {BOOKS: new_fact(books["stamp"], with_lists(books["data"]))}


def open_differences(facts: Facts, baseline: Baseline, movements: list[Movement]) -> list[Difference]:
    """Those of the latest close or snapshot, less any that later events have explained."""
    explained = _totals(each for each in movements if each.absorbed)
    differences = [
        each
        for each in baseline.books.differences
        if abs(each.reported - each.books - explained[each.position]) >= SMALLEST_DIFFERENCE
    ]
    if earlier := _earlier_baseline(facts, baseline):
        differences += _snapshot_differences(facts, baseline, earlier, movements)
    return differences


def _earlier_baseline(facts: Facts, baseline: Baseline) -> Baseline | None:
    """The books that the snapshot replaced, if they reach to within a month of it."""
    start, stored = baseline.snapshot.start, replaced_books(facts)
    if not stored or not add_months(start, -1) <= stored["data"]["start"] <= start:
        return None
    books = read_books(facts, stored["stamp"], stored["data"])
    listed = books.listed or {"start": books.start}
    lists = {
        name: [kind.model_validate(each) for each in listed.get(name, [])] for name, kind in _LISTS.items()
    }
    # These keys count places in the old snapshot's whole lists, of which only the open part is kept.
    settled = {key: each for key, each in books.settled.items() if not key.startswith("listed")}
    snapshot = baseline.snapshot.model_copy(update={"start": listed["start"], **lists})
    return Baseline(snapshot, stored["stamp"], books.model_copy(update={"settled": settled}))


def _snapshot_differences(
    facts: Facts, baseline: Baseline, earlier: Baseline, movements: list[Movement]
) -> Iterator[Difference]:
    start, reported = baseline.snapshot.start, baseline.books.pilots
    month, waiting = add_months(start, -1), Waiting(earlier.books.pilots.keys() & reported.keys())
    reports = latest_reports(facts, earlier, waiting)
    expected = [each for each in open_movements(reports, earlier, waiting) if not each.absorbed]
    since = _totals(each for each in expected if each.is_late or each.entry.month < start)
    causes, is_closed = Causes(reports, earlier, month), earlier.start == start
    place = {"month": month, "reported_in": "snapshot"}
    for position, pilots in earlier.books.pilots.items():
        books, given = round(max(0, pilots + since[position]), 4), reported.get(position, 0)
        if abs(given - books) >= SMALLEST_DIFFERENCE:
            cause = causes.of(position, given - books) if is_closed else f"{month} was not closed before it"
            cause = cause if position in reported else "the snapshot has no such position"
            figures = {"position": position, "books": books, "reported": given, "cause": cause}
            yield Difference.model_validate({**place, "subject": "pilots", **figures})
    was, now = _in_training(expected, start), _in_training(movements, start)
    for position in sorted({*was, *now}):
        difference = trainees_differ(position, month, was[position], now[position])
        if difference and (is_closed or difference.reported < difference.books):
            yield difference


def trainees_differ(position: str, month: str, known: list[Join], listed: list[Join]) -> Difference | None:
    books, reported = (sum(each.count for each in joins) for joins in (known, listed))
    if books == reported:
        return None
    more, fewer = (known, listed) if books > reported else (listed, known)
    matched = {(each.month, each.count) for each in fewer}
    odd = named([each for each in more if (each.month, each.count) not in matched] or more)
    cause = (
        f"{odd} is not in it, or is smaller. If those pilots are still in training, send a course event"
        if books > reported
        else f"{odd} is new to the books, or is larger"
    )
    return Difference(
        position=position,
        month=month,
        subject="trainees",
        reported_in="snapshot",
        books=books,
        reported=reported,
        cause=cause,
    )


def _in_training(movements: list[Movement], start: str) -> defaultdict[str, list[Join]]:
    joins = defaultdict(list)
    for each in movements:
        if isinstance(each.entry, Join) and not each.is_late and each.entry.month >= start:
            joins[each.entry.position].append(each.entry)
    return joins


def _totals(movements: Iterable[Movement]) -> defaultdict[str, float]:
    totals: defaultdict[str, float] = defaultdict(float)
    for movement in movements:
        for position, change in changes_of(movement.entry):
            totals[position] += change
    return totals
