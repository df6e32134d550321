"""A scenario can name a pilot in its roster, departures and absences. Here they are made to agree."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from pilotplan.domain.absence_days import TimeAway, monthly_absences
from pilotplan.domain.scenario import Absence, Departure, Scenario
from pilotplan.domain.scenario.roster import RosterPilot

SUPPOSED = "supposed-"
"""Starts the id of a leaver whom a what-if makes up."""


def departures_of_record(scenario: Scenario) -> list[Departure]:
    """In the same order. A leaver goes from the roster's seat, and an earlier spell's end loses its name."""
    roster = {each.pilot: each for each in scenario.roster}
    return [in_own_seat(each, roster.get(each.pilot or "")) for each in without_earlier_spells(scenario)]


def without_earlier_spells(scenario: Scenario) -> list[Departure]:
    """A pilot who left before `start` is back if anything else is dated later. It stays as history."""
    if not any(each.pilot and each.month < scenario.start for each in scenario.departures):
        return scenario.departures
    last_seen: defaultdict[str | None, str] = defaultdict(str)
    dated: list[Departure | Absence] = [*scenario.departures, *scenario.absences]
    for each in dated:
        last_seen[each.pilot] = max(last_seen[each.pilot], each.month)
    seated = {each.pilot: each.in_seat_since for each in scenario.roster}

    def is_earlier_spell(left: Departure) -> bool:
        if not left.pilot or left.month >= scenario.start:
            return False
        return last_seen[left.pilot] > left.month or seated.get(left.pilot, "") >= left.month

    return [
        each.model_copy(update={"pilot": None}) if is_earlier_spell(each) else each
        for each in scenario.departures
    ]


def in_own_seat(leaver: Departure, listed: RosterPilot | None) -> Departure:
    """A pilot who leaves before reaching the roster's seat is on a course, and leaves as stated."""
    if listed is None or listed.position == leaver.position or listed.in_seat_since >= leaver.month:
        return leaver
    return leaver.model_copy(update={"position": listed.position})


def other_seat_warning(stated: Departure, seat: str) -> str:
    return (
        f"A pilot who leaves in {stated.month} is given under {stated.position}, but the roster has them in "
        f"{seat}. They are taken to leave {seat}"
    )


def at_most_one_pilot_each(absences: list[Absence]) -> list[Absence]:
    """A part-timer who falls sick is missing once, and not one and a half times."""
    by_pilot: defaultdict[str | None, list[Absence]] = defaultdict(list)
    for each in absences:
        by_pilot[each.pilot].append(each)
    several = {pilot: own for pilot, own in by_pilot.items() if pilot and len(own) > 1}
    apart = [part for own in several.values() for part in monthly_absences([TimeAway(each) for each in own])]
    return [each for each in absences if each.pilot not in several] + apart


def contradictions(scenario: Scenario) -> Iterator[str]:
    """They name no pilot, since warnings reach pages and other systems."""
    if not scenario.roster:
        return
    roster = {each.pilot: each for each in scenario.roster}
    listed_seats = {each.position for each in scenario.roster}
    coming = [each for each in scenario.departures if each.month >= scenario.start]
    for each in coming:
        listed = roster.get(each.pilot or "")
        if (seat := in_own_seat(each, listed).position) != each.position:
            yield other_seat_warning(each, seat)
        elif _is_a_real_id(each.pilot) and listed is None and each.position in listed_seats:
            yield (
                f"A pilot who leaves {each.position} in {each.month} is not on the roster. They count as a "
                "leaver all the same, so check the id"
            )
    yield from _retirements_twice(coming, roster.values())


def _is_a_real_id(pilot: str | None) -> bool:
    return pilot is not None and not pilot.startswith(SUPPOSED)


def _retirements_twice(departures: list[Departure], roster: Iterable[RosterPilot]) -> Iterator[str]:
    unnamed: Counter[tuple[str, str | None]] = Counter()
    for each in departures:
        if not each.pilot and each.reason in (None, "retirement"):
            unnamed[each.position, each.month] += each.count
    retiring = Counter((each.position, each.retirement_month) for each in roster)
    for position, month in sorted((+unnamed).keys() & retiring.keys(), key=str):
        yield (
            f"The departures have {unnamed[position, month]} leaving {position} in {month} with no id, and "
            f"the roster has {retiring[position, month]} retiring then. Both count. If they are the same, "
            "give the departures their ids or delete them"
        )
