"""Facts that only tell of long closed months. They stay stored, but no view and no close reads them.

So the work of an entry or a close follows the open months, and not the airline's age. Late news still counts:
a fact that is written again is no longer history, and the books' record of its month says what was booked.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from pilotplan.domain.events.fact_keys import (
    ABSENCE,
    APPROVAL,
    BOOKED,
    BOOKS,
    COURSE,
    FORECAST,
    LEAVER,
    OFF_ROSTER,
    PILOT_ABSENCE,
    PIN,
    ROSTER,
    SNAPSHOT,
    UNDONE,
    fact_key,
)
from pilotplan.domain.months import add_months
from pilotplan.domain.state.books import Settled, first_open_month, oldest_remembered, settled_in
from pilotplan.domain.state.facts import Fact, Facts, month_sent
from pilotplan.domain.state.forgetting import last_month_of
from pilotplan.domain.state.undoing import booked_keys

History = dict[str, str]
"""By fact key: the last month that the fact is about."""
_OF_A_PILOT = (LEAVER, ROSTER, OFF_ROSTER)
# A difference in a head count is put down to the leavers of this many closed months.
_RECENT_MONTHS = 2
# Attrition from history, and the warning of a rehire, look back this far.
_A_YEAR = 13
# The seasons of a month with no forecast are told from this many known months.
_FORECAST_MONTHS = 24


def recent_part(facts: Facts, history: Mapping[str, str]) -> dict[str, Fact]:
    """The facts that a view or a close reads. `history` only saves time: it names some of the others."""
    recent = {key: facts[key] for key in facts if key not in history}
    past = sift(recent)
    return {key: fact for key, fact in recent.items() if key not in past}


def keys_read_with(key: str, facts: Facts) -> list[str]:
    """This fact, and those that are needed to make sense of it."""
    kind, _, pilot = key.partition("\t")
    if kind == ABSENCE and key in facts:
        pilot = facts[key]["data"]["pilot"]
    elif kind not in (*_OF_A_PILOT, PILOT_ABSENCE):
        return [key]
    return [key, *(fact_key(each, pilot) for each in (*_OF_A_PILOT, PILOT_ABSENCE))]


def sift(facts: Facts) -> History:
    """Those of the facts that are history. They are read one at a time, since there may be very many."""
    if (start := first_open_month(facts)) is None:
        return {}
    keys: defaultdict[str, list[str]] = defaultdict(list)
    for key in facts:
        keys[key.partition("\t")[0]].append(key)
    books = {key: facts[key] for key in (*keys[SNAPSHOT], *keys[BOOKS], *keys[BOOKED])}
    pilots = _Pilots(facts, books, start)
    past = {key: key[-7:] for key in _old_forecasts(keys[FORECAST], start)}
    for key in (*keys[PIN], *keys[APPROVAL]):
        if (month := facts[key]["data"]["month"]) < start:
            past[key] = month
    named = _sift_absences(facts, keys, books[SNAPSHOT], start, past)
    for key in keys[COURSE]:
        named.update(facts[key]["data"].get("pilot_ids", []))
    for key in keys[UNDONE]:
        if booked := [each for each in booked_keys(facts[key]) if pilots.is_ever_booked(each)]:
            named.update(each.partition("\t")[2] for each in booked)
        else:
            past[key] = start
    return past | pilots.long_gone([key for kind in _OF_A_PILOT for key in keys[kind]], named)


def _sift_absences(
    facts: Facts, keys: Mapping[str, list[str]], snapshot: Fact, start: str, past: History
) -> set[str]:
    """Adds those that have ended to `past`, and gives the pilots of the others."""
    # An event that corrects one of the snapshot's absences must go on overriding it.
    away = {each.get("pilot") for each in snapshot["data"].get("absences", [])}
    for kind in (ABSENCE, PILOT_ABSENCE):
        # An absence with no id can replace those with one, so it stays as long as any of them does.
        staying = set(away)
        for key in keys[kind]:
            fact = facts[key]
            pilot, last_month = fact["data"]["pilot"], last_month_of(fact, start)
            if last_month < start and pilot not in staying:
                past[key] = last_month
            else:
                away.add(pilot)
    return away


def _old_forecasts(forecasts: list[str], start: str) -> Iterator[str]:
    series = defaultdict(list)
    for key in sorted(forecasts):
        name, _, month = key.rpartition("\t")
        if month < start:
            series[name].append(key)
    for keys in series.values():
        yield from keys[:-_FORECAST_MONTHS]


class _Booked(NamedTuple):
    first_tracked_month: str
    settled: Settled


class _Pilots:
    def __init__(self, facts: Facts, books: Facts, start: str) -> None:
        """`books` are the snapshot, the books and their records, already read."""
        self._facts = facts
        self._start = start
        self._snapshot = snapshot = books[SNAPSHOT]
        looks_back = snapshot["data"]["policy"].get("attrition_from_history")
        self._oldest_recent = add_months(start, -(_A_YEAR if looks_back else _RECENT_MONTHS))
        self._books = books.get(BOOKS)
        self._bookings = list(self._every_booking(books))

    def long_gone(self, keys: list[str], named: set[str]) -> History:
        """The facts of the pilots whose leaving is booked as it was told, and whom nothing else names."""
        listed, moves = self._snapshot["data"], self._books["data"].get("moved", []) if self._books else []
        rows = (*listed.get("roster", []), *listed.get("departures", []), *moves)
        named = named | {each.get("pilot") for each in rows}
        past: History = {}
        latest_leaver = ("", "")
        for pilot in {key.partition("\t")[2] for key in keys} - named:
            own = {key: self._facts.get(key) for key in (fact_key(kind, pilot) for kind in _OF_A_PILOT)}
            leaver, record, removal = own.values()
            if leaver:
                latest_leaver = max(latest_leaver, (leaver["data"]["month"], pilot))
            if self._is_long_gone(fact_key(LEAVER, pilot), leaver, record, removal):
                past |= {key: last_month_of(fact, self._start) for key, fact in own.items() if fact}
        # The latest leaver stays, to show that the airline does report its leavers.
        for kind in _OF_A_PILOT:
            past.pop(fact_key(kind, latest_leaver[1]), None)
        return past

    def is_ever_booked(self, key: str) -> bool:
        return any(key in each.settled for each in self._bookings)

    def _is_long_gone(self, key: str, leaver: Fact | None, record: Fact | None, removal: Fact | None) -> bool:
        if leaver and self._is_told_of(leaver):
            return False
        if record and self._snapshot["data"].get("roster") and record["stamp"] <= self._snapshot["stamp"]:
            record = None
        if leaver and record and record["data"]["in_seat_since"] >= leaver["data"]["month"]:
            # The pilot may have been rehired.
            return False
        if leaver and not leaver["data"]["withdrawn"]:
            return self._is_booked(key, leaver["data"]["month"], leaver["data"]["position"])
        if record is None:
            return self._is_booked(key, None, "")
        removed_in = removal["data"]["month"] if removal and removal["stamp"] >= record["stamp"] else None
        retires = None if record["data"].get("furloughed_since") else record["data"].get("retirement_month")
        if retires and (removed_in is None or retires <= add_months(removed_in, 1)):
            return self._is_booked(key, retires, record["data"]["position"])
        return removed_in is not None and self._is_booked(key, None, "")

    def _is_told_of(self, leaver: Fact) -> bool:
        """Whether a view may still have something to say of this resignation."""
        data = leaver["data"]
        if data["month"] >= self._oldest_recent or "course" in data:
            return True
        return "first_gone" in data and month_sent(leaver["stamp"]) >= add_months(self._start, -_A_YEAR)

    def _is_booked(self, key: str, month: str | None, position: str) -> bool:
        """`month` is None for a pilot who has not left."""
        if month and month >= self._oldest_recent:
            return False
        for first_tracked_month, settled in self._bookings:
            booked_in, changes = settled.get(key, ("", {}))
            if month is None or month < first_tracked_month:
                if changes:
                    return False
            elif (booked_in, changes) != (month, {position: -1}):
                return False
        return True

    def _every_booking(self, facts: Facts) -> Iterator[_Booked]:
        """The books as they are, as the latest close found them, and as the snapshot found them."""
        first, stored = self._snapshot["data"]["start"], self._books
        if stored is None or stored["stamp"] != self._snapshot["stamp"]:
            yield _Booked(first, {})
        else:
            yield _booked(facts, stored["stamp"], stored["data"], first)
            if latest := stored["data"].get("latest_close"):
                yield _booked(facts, stored["stamp"], latest["before"], first)
            stored = stored["data"].get("replaced")
        if stored:
            listed = stored["data"].get("listed") or stored["data"]
            yield _booked(facts, stored["stamp"], stored["data"], listed["start"])


def _booked(facts: Facts, stamp: list[Any], books: dict[str, Any], first: str) -> _Booked:
    first_tracked_month = max(first, oldest_remembered(books["start"]))
    return _Booked(first_tracked_month, settled_in(facts, stamp, books))
