"""The named pilots whom a close moves: those of the plan's awards who really started."""

from collections import defaultdict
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
from pilotplan.domain.state.roster import RosterEntry, roster_entries

_KINDS = {TRANSITIONS.name: "transition", FURLOUGHS.name: "furlough", RECALLS.name: "recall"}
# A move that the roster shows is kept this long, for a snapshot that reopens its months.
_KEPT_MONTHS = 24


def moved_pilots(
    facts: Facts, baseline: Baseline, starts: CourseStarts, plan: Plan | None, time: int
) -> list[MovedPilot]:
    """The books' moves that still matter, and then this month's."""
    names = plan.seniority if plan else None
    if not (names or starts.named or baseline.books.moved):
        return []
    entries = {each.pilot.pilot: each for each in roster_entries(facts, baseline)}
    moved = [
        move
        for move in baseline.books.moved
        if move.pilot in entries
        and (entries[move.pilot].moves or move.month >= add_months(baseline.start, -_KEPT_MONTHS))
    ]
    winners: defaultdict[CourseKey, list[str]] = defaultdict(list)
    if names:
        for key, named in _in_order(names, starts.month):
            winners[key].append(named.pilot)
    nameless = 0
    for key, (count, course) in starts.started.items():
        said = starts.named.get(key)
        pilots = _on_the_roster(winners[key] if said is None else said, str(key[1]), entries, starts)
        if said and len(pilots) < len(said):
            starts.note(f"{len(said) - len(pilots)} who are said to have left {key[1]} are not on its roster")
        if is_guess := 0 < count < len(pilots):
            starts.note(
                f"{count} of {len(pilots)} winners started from {key[1]}, taken to be the most senior"
            )
        nameless += max(0, count - len(pilots))
        is_transition = key[0] == TRANSITIONS.name
        move = {
            "kind": _KINDS[str(key[0])],
            "source": key[1] if is_transition else None,
            "position": key[2] if is_transition else key[1],
            "id": key[3] if is_transition else None,
            "started": starts.month,
            "month": add_months(starts.month, starts.offered[key].months),
            "course": course,
            "time": time,
            "is_guess": is_guess,
        }
        moved += [MovedPilot.model_validate({**move, "pilot": pilot}) for pilot in pilots[:count]]
    if names and nameless:
        starts.note(f"the roster cannot follow {nameless} who moved with no award: send their entries")
    return moved


def _on_the_roster(
    pilots: list[str], position: str, entries: dict[str, RosterEntry], starts: CourseStarts
) -> list[str]:
    # The plan in force may be older than an erasure.
    found = (entries.get(each) or entries.get(alias_of(starts.snapshot.airline, each)) for each in pilots)
    return [each.pilot.pilot for each in found if each and each.pilot.position == position]


def _in_order(names: Seniority, month: str) -> Iterator[tuple[CourseKey, Award | NamedFurlough]]:
    for award in names.awards:
        if award.month == month:
            yield (TRANSITIONS.name, award.source, award.target, award.id), award
    for decision, entries in ((FURLOUGHS, names.furloughs[::-1]), (RECALLS, names.recalls)):
        yield from (((decision.name, each.position), each) for each in entries if each.month == month)
