"""Checks across a scenario's fields.

They read plain data and pass over anything malformed, so that their findings can be reported together with
the faults of single fields.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from itertools import chain, islice
from typing import Any, NamedTuple

from pilotplan.domain.errors import Path, Problem, quoted, some_of, suggestion
from pilotplan.domain.limits import MAX_AIRCRAFT, MAX_AIRCRAFT_CHANGES, MAX_FACTS, MAX_MONTHS, MAX_POSITIONS
from pilotplan.domain.months import MONTH_PATTERN, month_range
from pilotplan.domain.rules.rule_sets import RULE_SETS
from pilotplan.domain.scenario.fleets import fleet_name, named_by
from pilotplan.domain.scenario.pins import PINNED_FIGURES

Data = Mapping[str, Any]
MOST_PROBLEMS = 200

# Each list of a scenario, with the fields in it that name something, and the list that defines those names.
REFERENCES = {
    "positions": {"hire_uses": "resources"},
    "transitions": {"from": "positions", "to": "positions", "uses": "resources"},
    "joins": {"position": "positions", "from": "positions", "uses": "resources"},
    "departures": {"position": "positions"},
    "graduates": {"position": "positions", "academy": "academies"},
    "pins": {"position": "positions", "from": "positions", "to": "positions"},
    "academies": {"positions": "positions"},
    "roster": {"position": "positions", "bids": "positions"},
    "absences": {"position": "positions"},
    "furlough_notices": {"position": "positions"},
}
_SINGULAR = {"positions": "position", "resources": "resource", "academies": "academy"}
_IDENTITIES = (
    ("positions", ("id",)),
    ("positions", ("seat", "fleet", "base")),
    ("fleets", ("fleet", "base")),
    ("aircraft_changes", ("id",)),
    ("transitions", ("from", "to", "id")),
    ("departures", ("pilot",)),
    ("joins", ("course",)),
    ("academies", ("id",)),
    ("resources", ("id",)),
    ("roster", ("pilot",)),
)


def inconsistencies(data: Data) -> list[Problem]:
    checks = (
        _unknown_names,
        _repeats,
        _fleets,
        _aircraft_changes,
        _demand,
        _needed_costs,
        _transitions,
        _departures,
        _absences,
        _seats,
        _pins,
    )
    return list(islice(chain.from_iterable(check(data) for check in checks), MOST_PROBLEMS))


def _entries(data: Data, section: str) -> Iterator[tuple[Path, Data]]:
    entries = data.get(section)
    for index, entry in enumerate(entries[:MAX_FACTS] if isinstance(entries, list) else []):
        if isinstance(entry, Mapping):
            yield (section, index), entry


def _name(value: object) -> str | None:
    if isinstance(value, str) or (isinstance(value, int) and value.bit_length() < 128):
        return str(value).strip()
    return None


def _names(entry: Data, *fields: str) -> tuple[str | None, ...]:
    return tuple(_name(entry.get(field)) for field in fields)


def _ids(data: Data, section: str) -> dict[str, Data]:
    return {name: entry for _, entry in _entries(data, section) if (name := _name(entry.get("id")))}


def _unknown_names(data: Data) -> Iterator[Problem]:
    defined = {section: _ids(data, section) for section in _SINGULAR}
    if not defined["positions"]:
        return
    for section, fields in REFERENCES.items():
        for path, entry in _entries(data, section):
            for field, kind in fields.items():
                if field in entry:
                    yield from _unknown(entry[field], (*path, field), _SINGULAR[kind], defined[kind])


def _unknown(value: object, path: Path, kind: str, defined: Collection[str]) -> Iterator[Problem]:
    for name in map(_name, value if isinstance(value, list | dict) else [value]):
        if name and name not in defined:
            yield Problem(path, f"unknown {kind} {quoted(name)}{suggestion(name, defined)}")


def _repeats(data: Data) -> Iterator[Problem]:
    start = _name(data.get("start")) or ""
    for section, fields in _IDENTITIES:
        first_seen: dict[tuple[str | None, ...], Path] = {}
        for path, entry in _entries(data, section):
            identity = _names(entry, *fields)
            if section == "departures" and (month := _name(entry.get("month"))) and month < start:
                # A pilot who was rehired has left before.
                identity = (*identity, month)
            if identity[0] and (first := first_seen.setdefault(identity, path)) != path:
                cause = f"has the same {', '.join(fields)} as {section}[{first[1]}]"
                yield Problem((*path, fields[0]), cause)


def _horizon(data: Data) -> list[str]:
    start, months = _names(data, "start", "months")
    if start and months and re.fullmatch(MONTH_PATTERN, start) and re.fullmatch("[0-9]{1,3}", months):
        return month_range(start, int(months)) if int(months) <= MAX_MONTHS else []
    return []


class _OfAFleet(NamedTuple):
    fleet: str
    base: str | None
    path: Path
    entry: Data


def _of_fleets(data: Data, section: str) -> list[_OfAFleet]:
    most = MAX_AIRCRAFT_CHANGES if section == "aircraft_changes" else MAX_POSITIONS
    return [
        _OfAFleet(fleet, _name(entry.get("base")), path, entry)
        for path, entry in islice(_entries(data, section), most)
        if (fleet := _name(entry.get("fleet")))
    ]


def _no_match(named: _OfAFleet, known: list[_OfAFleet], lack: str) -> Problem:
    bases = sorted({each.base or "no base" for each in known if each.fleet == named.fleet})
    if not bases:
        hint = suggestion(named.fleet, {each.fleet for each in known})
        return Problem((*named.path, "fleet"), f"{quoted(named.fleet)} {lack}{hint}")
    if named.base is None:
        return Problem((*named.path, "base"), f"missing: {quoted(named.fleet)} is at {some_of(bases, 6)}")
    cause = f"{quoted(named.fleet)} {lack} at {quoted(named.base)}, only at {some_of(bases, 6)}"
    return Problem((*named.path, "base"), cause)


def _fleets(data: Data) -> Iterator[Problem]:
    positions = _of_fleets(data, "positions")
    if not positions:
        return
    flown: dict[Path, _OfAFleet] = {}
    for fleet in _of_fleets(data, "fleets"):
        seats = named_by(positions, fleet.fleet, fleet.base)
        if not seats:
            yield _no_match(fleet, positions, "has no positions")
        elif (first := flown.setdefault(seats[0].path, fleet)).base != fleet.base:
            yield Problem((*fleet.path, "base"), f"is for the same positions as fleets[{first.path[1]}]")


def _aircraft_changes(data: Data) -> Iterator[Problem]:
    fleets, start = _of_fleets(data, "fleets"), _name(data.get("start")) or ""
    positions = _of_fleets(data, "positions")
    # A fleet that names no base is at that of its positions, which a change may name.
    places = [
        fleet._replace(base=seats[0].base)
        if (seats := named_by(positions, fleet.fleet, fleet.base))
        else fleet
        for fleet in fleets
    ]
    coming: defaultdict[Path, list[tuple[str, int, Path]]] = defaultdict(list)
    for change in _of_fleets(data, "aircraft_changes"):
        month, count = _name(change.entry.get("month")), change.entry.get("count")
        if not (found := named_by(places, change.fleet, change.base)):
            yield _no_match(change, places, "is not among the fleets")
        elif month and month >= start and isinstance(count, int):
            coming[found[0].path].append((month, count, change.path))
    for fleet in fleets:
        if isinstance(aircraft := fleet.entry.get("aircraft"), int) and 0 <= aircraft <= MAX_AIRCRAFT:
            yield from _impossible_count(fleet_name(fleet.fleet, fleet.base), aircraft, coming[fleet.path])


def _impossible_count(fleet: str, aircraft: int, changes: list[tuple[str, int, Path]]) -> Iterator[Problem]:
    # Within a month, the aircraft that come count before those that leave.
    for month, count, path in sorted(changes, key=lambda change: (change[0], change[1] < 0)):
        if abs(count) > MAX_AIRCRAFT:
            return
        aircraft += count
        if not 0 <= aircraft <= MAX_AIRCRAFT:
            limit = f", and the limit is {MAX_AIRCRAFT:,}" if aircraft > 0 else ""
            yield Problem((*path, "count"), f"leaves {fleet} with {aircraft:,} aircraft in {month}{limit}")
            return


def _demand(data: Data) -> Iterator[Problem]:
    horizon, positions = _horizon(data), _of_fleets(data, "positions")
    crews = [named_by(positions, fleet.fleet, fleet.base) for fleet in _of_fleets(data, "fleets")]
    with_aircraft = {position.path for crew in crews for position in crew}
    for path, position in _entries(data, "positions"):
        given = [field for field in ("demand", "block_hours") if position.get(field) is not None]
        if len(given) > 1:
            yield Problem((*path, "demand"), "give demand or block_hours, not both")
            continue
        if path in with_aircraft:
            if position.get("hours_per_pilot") is None:
                yield Problem((*path, "hours_per_pilot"), "missing: the hours of its aircraft need it")
            continue
        if not given:
            # A fleet that matches no position is reported, and is the likelier fault.
            if all(crews):
                cause = "missing: give demand or block_hours, or its aircraft in fleets"
                yield Problem((*path, "demand"), cause)
            continue
        by_month, own_hours = position[given[0]], position.get("hours_per_pilot_by_month")
        has_own = (
            isinstance(by_month, Mapping) and isinstance(own_hours, Mapping) and {*by_month} <= {*own_hours}
        )
        if given == ["block_hours"] and position.get("hours_per_pilot") is None and not has_own:
            yield Problem((*path, "hours_per_pilot"), "missing: block_hours need it")
        if isinstance(by_month, Mapping) and (missing := [m for m in horizon if m not in by_month]):
            shown = some_of(missing, 6)
            yield Problem((*path, given[0]), f"{quoted(position.get('id'))} has no figure for {shown}")


def _needed_costs(data: Data) -> Iterator[Problem]:
    rules = RULE_SETS.get(_name(data.get("model", "operational")) or "")
    if rules is None or not rules.allows_shortage:
        return
    for path, position in _entries(data, "positions"):
        costs = position.get("costs")
        if not isinstance(costs, Mapping):
            continue
        if costs.get("shortage") is None:
            yield Problem((*path, "costs", "shortage"), "missing: the operational rules need it")
        if position.get("overtime_share") and costs.get("overtime") is None:
            yield Problem((*path, "costs", "overtime"), "missing: overtime_share needs it")


def _route_counts(data: Data) -> Counter[tuple[str | None, ...]]:
    """How many transitions each (from, to, id) may mean; an id of None matches every one."""
    counts: Counter[tuple[str | None, ...]] = Counter()
    for _, route in _entries(data, "transitions"):
        counts.update({_names(route, "from", "to", "id"), (*_names(route, "from", "to"), None)})
    return counts


def _transitions(data: Data) -> Iterator[Problem]:
    counts = _route_counts(data)
    for path, route in _entries(data, "transitions"):
        source, target, route_id = _names(route, "from", "to", "id")
        if source and source == target:
            yield Problem((*path, "to"), "a transition must lead to another position")
        elif route_id is None and counts[source, target, None] > 1:
            yield Problem((*path, "id"), "missing: another transition has the same from and to")


def _departures(data: Data) -> Iterator[Problem]:
    for path, departure in _entries(data, "departures"):
        count = departure.get("count")
        if departure.get("pilot") is not None and isinstance(count, int) and count > 1:
            yield Problem((*path, "count"), "a departure that names a pilot counts one")


def _absences(data: Data) -> Iterator[Problem]:
    for path, absence in _entries(data, "absences"):
        (month, until), count = _names(absence, "month", "until"), absence.get("count")
        if month and until and until <= month:
            yield Problem((*path, "until"), f"is the first month back, so it must be after {month}")
        if absence.get("pilot") is not None and isinstance(count, int | float) and count > 1:
            yield Problem((*path, "count"), "an absence that names a pilot counts one at most")


def _seats(data: Data) -> Iterator[Problem]:
    positions = _ids(data, "positions")
    for path, graduates in _entries(data, "graduates"):
        name, seat = _names(graduates, "position", "seat")
        if name in positions and seat and positions[name].get("seat") != seat:
            yield Problem((*path, "position"), f"{quoted(name)} is not a position of the seat {quoted(seat)}")


def _pins(data: Data) -> Iterator[Problem]:
    counts, positions = _route_counts(data), _ids(data, "positions")
    first_seen: dict[tuple[object, ...], Path] = {}
    for path, pin in _entries(data, "pins"):
        route = _names(pin, "from", "to", "id")
        if route[0] in positions and route[1] in positions and counts[route] != 1:
            cause = "several transitions lead" if counts[route] else "no such transition leads"
            hint = "; give the id of one" if counts[route] else ""
            yield Problem((*path, "to"), f"{cause} from {quoted(route[0])} to {quoted(route[1])}{hint}")
        decision = (*_names(pin, "month", "position"), route, *(pin.get(f) is None for f in PINNED_FIGURES))
        if (first := first_seen.setdefault(decision, path)) != path:
            yield Problem((*path, "month"), f"pins the same decision as pins[{first[1]}]")
