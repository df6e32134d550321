"""Who is away: the snapshot's absences, corrected by the events received since."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import Any, NamedTuple

from pilotplan.domain.absence_days import TimeAway, monthly_absences
from pilotplan.domain.events.fact_keys import ABSENCE, PILOT_ABSENCE, alias_of, fact_key
from pilotplan.domain.months import add_months
from pilotplan.domain.scenario import Absence, Departure
from pilotplan.domain.scenario.derived import NewSeat, absent_from, ended_by_leaving
from pilotplan.domain.state.books import Baseline
from pilotplan.domain.state.facts import Fact, Facts, Stamp, month_sent, of_kind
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


class Spell(NamedTuple):
    """One absence, or one time of part-time work, as it was last told."""

    away: TimeAway
    key: str | None = None
    """Its fact's. None for one of the snapshot's own."""
    stamp: Stamp | None = None


def is_part_time(absence: Absence) -> bool:
    """A fraction for one month alone is some days away."""
    return absence.count < 1 and absence.until != add_months(absence.month, 1)


def absence_spells(facts: Facts, baseline: Baseline) -> list[Spell]:
    listed = baseline.snapshot.absences
    by_pilot: defaultdict[str | None, list[Absence]] = defaultdict(list)
    for each in listed:
        by_pilot[each.pilot].append(each)
    replaced, reported = set(), []
    for key, fact in (*of_kind(facts, ABSENCE), *of_kind(facts, PILOT_ABSENCE)):
        if is_replaced(key, fact, facts):
            continue
        data, away = fact["data"], time_away(fact["data"])
        same = _corrected(by_pilot[data["pilot"]], away.absence, key, data)
        if same and fact["stamp"] < baseline.stamp:
            continue
        replaced.update(same)
        if not data["withdrawn"] and _lasts_past(away.absence, away.absence.month):
            reported.append(Spell(away, key, fact["stamp"]))
    return [*(Spell(TimeAway(each)) for each in listed if each not in replaced), *reported]


def _corrected(listed: list[Absence], absence: Absence, key: str, data: Mapping[str, Any]) -> list[Absence]:
    """The snapshot's absences have no ids. An event is about one of them if their kind and months fit."""
    if not listed:
        return []
    if month := data.get("replaces"):
        listed = [each for each in listed if each.month == month]
    elif key.startswith(ABSENCE):
        listed = [each for each in listed if _overlap(each, absence)]
    same_kind = [each for each in listed if is_part_time(each) == is_part_time(absence)]
    if month or data["withdrawn"]:
        return same_kind or listed
    # Sickness leaves a pilot's part time as it is, unless it is plainly the same row with another share.
    return same_kind or [
        each for each in listed if (each.month, each.until) == (absence.month, absence.until)
    ]


def current_absences(
    facts: Facts, baseline: Baseline, left: list[Departure], seats: dict[str, NewSeat], waiting: Waiting
) -> list[Absence]:
    """`left` are the departures before the first open month."""
    gone = {each.pilot: each for each in left}
    listed, reported = [], []
    for away, _, stamp in absence_spells(facts, baseline):
        absence = away.absence
        if stamp is None:
            listed.append(absence)
        elif _lasts_past(absence, baseline.start) and waiting.knows("absence", absence.position):
            reported.append(away)
            leaving = gone.get(absence.pilot)
            if leaving and leaving.month < min(absence.month, month_sent(stamp)):
                # Nobody reports the absence of a pilot who is long gone, so this one was rehired.
                del gone[absence.pilot]
    in_both = {each.absence.pilot for each in reported}
    reported += [TimeAway(each) for each in listed if each.pilot in in_both]
    absences = [each for each in listed if each.pilot not in in_both] + list(_apart(reported))
    moved = (part for each in ended_by_leaving(absences, gone.values()) for part in absent_from(seats, each))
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
