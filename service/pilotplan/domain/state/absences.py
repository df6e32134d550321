"""Who is away: the snapshot's absences, corrected by the events received since."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import Any

from pilotplan.domain.absence_days import TimeAway, monthly_absences
from pilotplan.domain.events.fact_keys import ABSENCE, PILOT_ABSENCE, alias_of, fact_key
from pilotplan.domain.scenario import Absence, Departure
from pilotplan.domain.scenario.derived import NewSeat, absent_from, ended_by_leaving
from pilotplan.domain.state.books import Baseline
from pilotplan.domain.state.facts import Fact, Facts, month_sent, of_kind
from pilotplan.domain.state.waiting import Waiting

_FURTHER = "further-"


def further_absence_id(airline: str, pilot: str, number: int) -> str:
    """The id of a pilot's second or later absence in a list that has no ids. The first goes without one.

    It does not show the pilot's id, which could not be erased from it.
    """
    return f"{_FURTHER}{alias_of(airline, pilot).rpartition('-')[2]}-{number}"


def is_replaced(key: str, fact: Fact, facts: Facts) -> bool:
    """Whether this is a further absence of an earlier list. A later absence with no id replaces them."""
    first = facts.get(fact_key(PILOT_ABSENCE, fact["data"]["pilot"]))
    if first is None or not key.startswith(fact_key(ABSENCE, _FURTHER)):
        return False
    return bool(first["stamp"][0] > fact["stamp"][0])


def time_away(data: Mapping[str, Any]) -> TimeAway:
    """From the data of an absence's fact."""
    first_day, last_day = data.get("first_day"), data.get("last_day")
    return TimeAway(
        Absence.model_validate({**data, "count": data["share"]}, extra="ignore"),
        date.fromisoformat(first_day) if first_day else None,
        date.fromisoformat(last_day) + timedelta(days=1) if last_day else None,
    )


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
        if is_replaced(key, fact, facts):
            continue
        data, away = fact["data"], time_away(fact["data"])
        absence = away.absence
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
            reported.append(away)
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


def _apart(times: list[TimeAway]) -> Iterator[Absence]:
    by_pilot: defaultdict[str | None, list[TimeAway]] = defaultdict(list)
    for each in times:
        by_pilot[each.absence.pilot].append(each)
    for own in by_pilot.values():
        yield from monthly_absences(own)
