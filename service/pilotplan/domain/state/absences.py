"""Who is away: the snapshot's absences, corrected by the events received since."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from pilotplan.domain.events.fact_keys import ABSENCE, PILOT_ABSENCE
from pilotplan.domain.scenario import Absence, Departure
from pilotplan.domain.scenario.derived import NewSeat, absent_from, ended_by_leaving
from pilotplan.domain.state.books import Baseline
from pilotplan.domain.state.facts import Facts, month_sent, of_kind
from pilotplan.domain.state.waiting import Waiting


def current_absences(
    facts: Facts, baseline: Baseline, left: list[Departure], seats: dict[str, NewSeat], waiting: Waiting
) -> list[Absence]:
    """`left` are the departures before the first open month."""
    gone = {each.pilot: each for each in left}
    listed = baseline.snapshot.absences
    by_pilot: defaultdict[str, list[Absence]] = defaultdict(list)
    for each in listed:
        if each.pilot:
            by_pilot[each.pilot].append(each)
    replaced, reported = set(), []
    for key, fact in (*of_kind(facts, ABSENCE), *of_kind(facts, PILOT_ABSENCE)):
        data = fact["data"]
        absence = Absence.model_validate({**data, "count": data["share"]}, extra="ignore")
        # The snapshot has no ids for its absences, so the same absence is told by its pilot and its months.
        same = [
            each
            for each in by_pilot[data["pilot"]]
            if key.startswith(PILOT_ABSENCE) or _overlap(each, absence)
        ]
        if same and fact["stamp"] < baseline.stamp:
            continue
        replaced.update(same)
        is_open = not data["withdrawn"] and _lasts_past(absence, max(baseline.start, absence.month))
        if is_open and waiting.knows("absence", absence.position):
            reported.append(absence)
            leaving = gone.get(absence.pilot)
            if leaving and leaving.month < min(absence.month, month_sent(fact["stamp"])):
                # Nobody reports the absence of a pilot who is long gone, so this one was rehired.
                del gone[absence.pilot]
    absences = ended_by_leaving(
        [*(each for each in listed if each not in replaced), *_apart(reported)], gone.values()
    )
    moved = (part for each in absences for part in absent_from(seats, each))
    return [each for each in moved if _lasts_past(each, baseline.start)]


def _lasts_past(absence: Absence, month: str) -> bool:
    return absence.until is None or absence.until > month


def _overlap(one: Absence, other: Absence) -> bool:
    later = max(one.month, other.month)
    return one.month == other.month or (_lasts_past(one, later) and _lasts_past(other, later))


def _apart(absences: list[Absence]) -> Iterator[Absence]:
    """A part-time pilot who falls sick is missing once, and not one and a half times."""
    by_pilot: defaultdict[str | None, list[Absence]] = defaultdict(list)
    for each in absences:
        by_pilot[each.pilot].append(each)
    for own in by_pilot.values():
        edges = sorted({month for each in own for month in (each.month, each.until) if month})
        for month, until in pairwise([*edges, None]):
            if month and (current := [each for each in own if each.covers(month)]):
                share = min(1, sum(each.count for each in current))
                latest = max(current, key=lambda each: each.month)
                yield latest.model_copy(update={"month": month, "until": until, "count": share})
