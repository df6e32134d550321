"""Who is stated to join and leave: the snapshot's lists, under the events received since."""

from collections import defaultdict
from dataclasses import dataclass

from pilotplan.domain.books import Basis
from pilotplan.domain.facts import CLASS, LEAVER, OFF_ROSTER, ROSTER, Facts, Stamp, fact_key, of_kind
from pilotplan.domain.months import add_months
from pilotplan.domain.roster import RosterPilot
from pilotplan.domain.scenario import Departure, GraduateClass, Join

Entry = Join | Departure | GraduateClass


@dataclass(frozen=True)
class Statement:
    """The latest word on one identity. No entries means withdrawn."""

    stamp: Stamp
    entries: list[Entry]
    from_event: bool


def statements(facts: Facts, basis: Basis) -> dict[str, Statement]:
    """By fact key. A pilot or class that both the snapshot and an event name counts once."""
    stated = listed_in_snapshot(basis)
    for key, fact in (*of_kind(facts, LEAVER), *of_kind(facts, CLASS)):
        if key in stated and stated[key].stamp > fact["stamp"]:
            continue
        data = fact["data"]
        entries: list[Entry] = []
        if "class" in data:
            entries = [GraduateClass.model_validate(data)] if data["count"] else []
        elif not data["withdrawn"]:
            entries = [Departure.model_validate({**data, "count": 1}, extra="ignore")]
        stated[key] = Statement(fact["stamp"], entries, from_event=True)
    _add_retirements(stated, facts, basis)
    return stated


def listed_in_snapshot(basis: Basis) -> dict[str, Statement]:
    snapshot = basis.snapshot
    listed: defaultdict[str, list[Entry]] = defaultdict(list)
    for index, entry in enumerate[Entry]([*snapshot.joins, *snapshot.departures, *snapshot.graduates]):
        if isinstance(entry, Departure) and entry.pilot:
            listed[fact_key(LEAVER, entry.pilot)].append(entry)
        elif isinstance(entry, GraduateClass) and entry.name:
            listed[fact_key(CLASS, entry.name)].append(entry)
        else:
            listed[fact_key("listed", str(index))].append(entry)
    return {key: Statement(basis.stamp, entries, from_event=False) for key, entries in listed.items()}


def roster_entries(facts: Facts, basis: Basis) -> list[tuple[RosterPilot, Stamp, str | None]]:
    """Each pilot's latest entry, its stamp, and the month in which it was removed, if it was."""
    entries = {pilot.pilot: (pilot, basis.stamp) for pilot in basis.snapshot.roster}
    for _, fact in of_kind(facts, ROSTER):
        # A snapshot with a roster gives the whole of it.
        if not basis.snapshot.roster or fact["stamp"] > basis.stamp:
            entries[fact["data"]["pilot"]] = (RosterPilot.model_validate(fact["data"]), fact["stamp"])
    result = []
    for pilot, stamp in entries.values():
        removal = facts.get(fact_key(OFF_ROSTER, pilot.pilot))
        removed_in = removal["data"]["month"] if removal and removal["stamp"] >= stamp else None
        result.append((pilot, stamp, removed_in))
    return result


def _add_retirements(stated: dict[str, Statement], facts: Facts, basis: Basis) -> None:
    for pilot, stamp, removed_in in roster_entries(facts, basis):
        key, month = fact_key(LEAVER, pilot.pilot), pilot.retirement_month
        other = stated.get(key)
        if month is None or (other and other.entries):
            continue
        # Taking a pilot off the roster as they retire must not cancel the retirement.
        if removed_in is None or month <= add_months(removed_in, 1):
            retirement = Departure(
                position=pilot.position, month=month, count=1, pilot=pilot.pilot, reason="retirement"
            )
            latest = max(stamp, other.stamp) if other else stamp
            stated[key] = Statement(latest, [retirement], from_event=stamp != basis.stamp)
