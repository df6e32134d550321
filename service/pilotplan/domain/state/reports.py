"""Who is reported to join and to leave: the snapshot's lists, corrected by the events received since."""

from collections import defaultdict
from dataclasses import dataclass

from pilotplan.domain.events.fact_keys import CLASS, LEAVER, OFF_ROSTER, ROSTER, fact_key
from pilotplan.domain.months import add_months
from pilotplan.domain.scenario import Departure, GraduateClass, Join
from pilotplan.domain.scenario.roster import RosterPilot
from pilotplan.domain.state.books import Baseline
from pilotplan.domain.state.facts import Facts, Stamp, of_kind

Listing = Join | Departure | GraduateClass


@dataclass(frozen=True)
class LatestReport:
    """What was last reported of one pilot or class. It has no entries if that was withdrawn."""

    stamp: Stamp
    entries: list[Listing]
    from_event: bool


def latest_reports(facts: Facts, baseline: Baseline) -> dict[str, LatestReport]:
    """By fact key. A pilot or class that both the snapshot and an event name counts once."""
    reports = listed_in_snapshot(baseline)
    for key, fact in (*of_kind(facts, LEAVER), *of_kind(facts, CLASS)):
        if key in reports and reports[key].stamp > fact["stamp"]:
            continue
        data = fact["data"]
        entries: list[Listing] = []
        if "class" in data:
            entries = [GraduateClass.model_validate(data)] if data["count"] else []
        elif not data["withdrawn"]:
            entries = [Departure.model_validate({**data, "count": 1}, extra="ignore")]
        reports[key] = LatestReport(fact["stamp"], entries, from_event=True)
    _add_retirements(reports, facts, baseline)
    return reports


def listed_in_snapshot(baseline: Baseline) -> dict[str, LatestReport]:
    snapshot = baseline.snapshot
    listed: defaultdict[str, list[Listing]] = defaultdict(list)
    for index, entry in enumerate[Listing]([*snapshot.joins, *snapshot.departures, *snapshot.graduates]):
        if isinstance(entry, Departure) and entry.pilot:
            listed[fact_key(LEAVER, entry.pilot)].append(entry)
        elif isinstance(entry, GraduateClass) and entry.name:
            listed[fact_key(CLASS, entry.name)].append(entry)
        else:
            listed[fact_key("listed", str(index))].append(entry)
    return {key: LatestReport(baseline.stamp, entries, from_event=False) for key, entries in listed.items()}


def roster_entries(facts: Facts, baseline: Baseline) -> list[tuple[RosterPilot, Stamp, str | None]]:
    """Each pilot's latest entry, its stamp, and the month in which it was removed, if it was."""
    entries = {pilot.pilot: (pilot, baseline.stamp) for pilot in baseline.snapshot.roster}
    for _, fact in of_kind(facts, ROSTER):
        # A snapshot with a roster gives the whole of it.
        if not baseline.snapshot.roster or fact["stamp"] > baseline.stamp:
            entries[fact["data"]["pilot"]] = (RosterPilot.model_validate(fact["data"]), fact["stamp"])
    result = []
    for pilot, stamp in entries.values():
        removal = facts.get(fact_key(OFF_ROSTER, pilot.pilot))
        removed_in = removal["data"]["month"] if removal and removal["stamp"] >= stamp else None
        result.append((pilot, stamp, removed_in))
    return result


def _add_retirements(reports: dict[str, LatestReport], facts: Facts, baseline: Baseline) -> None:
    for pilot, stamp, removed_in in roster_entries(facts, baseline):
        key, month = fact_key(LEAVER, pilot.pilot), pilot.retirement_month
        other = reports.get(key)
        if month is None or (other and other.entries):
            continue
        # Taking a pilot off the roster as they retire must not cancel the retirement.
        if removed_in is None or month <= add_months(removed_in, 1):
            retirement = Departure(
                position=pilot.position, month=month, count=1, pilot=pilot.pilot, reason="retirement"
            )
            latest = max(stamp, other.stamp) if other else stamp
            reports[key] = LatestReport(latest, [retirement], from_event=stamp != baseline.stamp)
