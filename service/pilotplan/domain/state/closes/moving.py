"""The named pilots whom a close moves: those of the plan's awards who really started."""

from collections import Counter
from collections.abc import Iterator

from pilotplan.domain.events.fact_keys import alias_of
from pilotplan.domain.months import add_months
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.awards import Award, NamedFurlough, Seniority
from pilotplan.domain.rules.decisions import FURLOUGHS, RECALLS, TRANSITIONS
from pilotplan.domain.rules.declarations import CourseKey
from pilotplan.domain.state.books import Baseline, MovedPilot
from pilotplan.domain.state.closes.starting import CourseStarts
from pilotplan.domain.state.facts import Facts
from pilotplan.domain.state.roster import roster_entries

_KINDS = {TRANSITIONS.name: "transition", FURLOUGHS.name: "furlough", RECALLS.name: "recall"}
# A move that the roster shows is kept this long, for a snapshot that reopens its months.
_KEPT_MONTHS = 24


def moved_pilots(
    facts: Facts, baseline: Baseline, starts: CourseStarts, plan: Plan | None, time: int
) -> list[MovedPilot]:
    """The books' moves that still matter, and then this month's. Where fewer started, the first named did."""
    names = plan.seniority if plan else None
    if not (names or baseline.books.moved):
        return []
    entries = {each.pilot.pilot: each for each in roster_entries(facts, baseline)}
    moved = [
        move
        for move in baseline.books.moved
        if move.pilot in entries
        and (entries[move.pilot].moves or move.month >= add_months(baseline.start, -_KEPT_MONTHS))
    ]
    left = Counter({key: count for key, (count, _) in starts.started.items()})
    for key, named in _in_order(names, starts.month) if names else ():
        # The plan in force may be older than an erasure.
        entry = entries.get(named.pilot) or entries.get(alias_of(baseline.snapshot.airline, named.pilot))
        if entry is None or entry.pilot.position != key[1] or left[key] <= 0:
            continue
        left[key] -= 1
        move = {
            "pilot": entry.pilot.pilot,
            "kind": _KINDS[str(key[0])],
            "position": named.target if isinstance(named, Award) else named.position,
            "started": starts.month,
            "month": add_months(starts.month, starts.offered[key].months),
            "course": starts.started[key][1],
            "time": time,
        }
        moved.append(MovedPilot.model_validate(move))
    if names and (nameless := sum((+left).values())):
        starts.note(f"the roster cannot follow {nameless} who moved with no award: send their entries")
    return moved


def _in_order(names: Seniority, month: str) -> Iterator[tuple[CourseKey, Award | NamedFurlough]]:
    for award in names.awards:
        if award.month == month:
            yield (TRANSITIONS.name, award.source, award.target, award.id), award
    for decision, entries in ((FURLOUGHS, names.furloughs[::-1]), (RECALLS, names.recalls)):
        yield from (((decision.name, each.position), each) for each in entries if each.month == month)
