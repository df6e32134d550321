"""What an airline's state lets go of: old facts, an erased pilot's id, and everything on its removal."""

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

from pilotplan.domain.events.fact_keys import (
    ABSENCE,
    AIRCRAFT,
    ANY_ERASED,
    BOOKED,
    BOOKS,
    CLOSE,
    CLOSE_MARKS,
    CLOSED,
    COURSE,
    ERASED,
    LEAVER,
    OFF_ROSTER,
    PILOT_ABSENCE,
    REMOVED,
    ROSTER,
    SNAPSHOT,
    UNDONE,
    alias_of,
    fact_key,
)
from pilotplan.domain.state.books import Baseline
from pilotplan.domain.state.facts import Fact, Facts, Stamp, Writes, new_fact, of_kind
from pilotplan.domain.state.reports import listed_in_snapshot

Rename = Callable[[str], str]
_KEYED_BY_PILOT = (LEAVER, ROSTER, OFF_ROSTER, PILOT_ABSENCE)
_OTHERS = (ABSENCE, BOOKED, COURSE, UNDONE, fact_key(CLOSE, ""))
_LISTS_OF_IDS = ("pilots", "pilot_ids")
_MAY_NAME_PILOTS = (*_KEYED_BY_PILOT, ABSENCE, SNAPSHOT, BOOKS, COURSE, CLOSE)


def last_month_of(fact: Fact, default: str) -> str:
    """The last month that a fact is about. An absence with no return has none."""
    data = fact["data"]
    if "until" in data and not data["withdrawn"]:
        return str(data["until"] or default)
    return str(data.get("month") or data.get("retirement_month") or default)


def too_old(facts: Facts, baseline: Baseline, oldest: str, history: Mapping[str, str]) -> Iterator[str]:
    """Facts too old to matter. One that overrides an entry of the snapshot stays, to keep overriding it."""
    snapshot = baseline.snapshot
    kept = {SNAPSHOT, BOOKS, CLOSED, *listed_in_snapshot(baseline)}
    kept.update(fact_key(LEAVER, pilot.pilot) for pilot in snapshot.roster)
    # The count of aircraft follows from all their changes since the snapshot.
    kept.update(key for key, _ in of_kind(facts, AIRCRAFT))
    absent = {each.pilot for each in snapshot.absences if each.pilot}
    for key in sorted(key for key in facts if history.get(key, "") < oldest):
        if key not in kept and not key.startswith(CLOSE) and last_month_of(facts[key], oldest) < oldest:
            kind, _, name = key.partition("\t")
            if kind in (LEAVER, OFF_ROSTER) and fact_key(ROSTER, name) in facts:
                yield fact_key(ROSTER, name)
            if kind == LEAVER and fact_key(PILOT_ABSENCE, name) in facts:
                yield fact_key(PILOT_ABSENCE, name)
            if facts[key]["data"].get("pilot") not in absent:
                yield key


def removal(facts: Facts, stamp: Stamp) -> Writes:
    """What is timed after the removal stays, whichever came first. The closes go with their snapshot."""
    gone = {
        key for key in facts if key not in (REMOVED, CLOSED, CLOSE_MARKS) and facts[key]["stamp"] <= stamp
    }
    if SNAPSHOT in gone or SNAPSHOT not in facts:
        gone |= {BOOKS, CLOSED, CLOSE_MARKS} & set(facts)
    return dict.fromkeys(sorted(gone))


def erasure(facts: Facts, news: dict[str, Fact], airline: str, pilot: str) -> Writes:
    """The pilot's facts stay under an alias, since head counts depend on them."""
    alias = alias_of(airline, pilot)
    writes: Writes = {key: _with_stamp_renamed(fact, pilot, alias) for key, fact in news.items()}
    writes = {key: fact for key, fact in writes.items() if fact != facts.get(key)}
    own = [key for kind in _KEYED_BY_PILOT if (key := fact_key(kind, pilot)) in facts]
    others = [key for key in sorted(facts) if key in (SNAPSHOT, BOOKS) or key.startswith(_OTHERS)]
    for key in (*own, *others):
        fact = facts[key]
        new_key, renamed = _renamed_fact(key, fact, lambda id: alias if id == pilot else id)
        if (new_key, renamed["data"]) != (key, fact["data"]):
            writes[new_key] = renamed
    return writes | dict.fromkeys(own)


def without_erased_ids(stated: dict[str, Fact], facts: Facts, airline: str) -> dict[str, Fact]:
    """So that no later event, and no repeat of an earlier one, brings an id back."""
    if ANY_ERASED not in facts:
        return stated
    rename = _aliases(facts, airline)
    return dict(
        _renamed_fact(key, fact, rename) if key.startswith(_MAY_NAME_PILOTS) else (key, fact)
        for key, fact in stated.items()
    )


def without_erased(data: dict[str, Any], facts: Facts, airline: str) -> dict[str, Any]:
    """For a plan that was made before an erasure."""
    return with_aliases(data, erased_aliases(facts), airline)


def erased_aliases(facts: Facts) -> frozenset[str]:
    """One for each pilot who has been erased."""
    if ANY_ERASED not in facts:
        return frozenset()
    prefix = fact_key(ERASED, "")
    return frozenset(key.removeprefix(prefix) for key in facts if key.startswith(prefix))


def with_aliases(data: dict[str, Any], aliases: Collection[str], airline: str) -> dict[str, Any]:
    """A plan or its changes, with these aliases in place of the ids that they stand for."""

    def rename(pilot: str) -> str:
        alias = alias_of(airline, pilot)
        return alias if alias in aliases else pilot

    return dict(_renamed(data, rename)) if aliases else data


def _aliases(facts: Facts, airline: str) -> Rename:
    return lambda pilot: alias if fact_key(ERASED, alias := alias_of(airline, pilot)) in facts else pilot


def _renamed_fact(key: str, fact: Fact, rename: Rename) -> tuple[str, Fact]:
    renamed = new_fact(fact["stamp"], _renamed(fact["data"], rename))
    if (pilot := fact["data"].get("pilot")) and pilot != renamed["data"]["pilot"]:
        renamed = _with_stamp_renamed(renamed, pilot, renamed["data"]["pilot"])
    return renamed_key(key, rename), renamed


def _with_stamp_renamed(fact: Fact, pilot: str, alias: str) -> Fact:
    """Producers often put the pilot's id into the event's."""
    time, source, id = fact["stamp"]
    return new_fact([time, source, id.replace(pilot, alias)], fact["data"])


def renamed_key(key: str, rename: Rename) -> str:
    kind, _, pilot = key.partition("\t")
    return fact_key(kind, rename(pilot)) if pilot and kind in _KEYED_BY_PILOT else key


def _renamed(data: Any, rename: Rename) -> Any:
    if isinstance(data, list):
        return [_renamed(each, rename) for each in data]
    if not isinstance(data, dict):
        return data
    renamed: dict[str, Any] = {}
    for name, value in data.items():
        if name == "pilot" and isinstance(value, str):
            renamed[name] = rename(value)
        elif name in _LISTS_OF_IDS and isinstance(value, list):
            renamed[name] = [rename(each) for each in value]
        else:
            renamed[renamed_key(name, rename)] = _renamed(value, rename)
    return renamed
