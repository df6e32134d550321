"""Changes to a scenario that are quicker to type than to write as events."""

from collections.abc import Sequence
from math import isfinite
from typing import Any

from pilotplan.domain.errors import InputError, quoted, suggestion
from pilotplan.domain.months import month_range
from pilotplan.domain.parsing import parse_scenario
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.fleets import HOURS_IN_A_MONTH
from pilotplan.domain.scenario.resolved import resolve

EVERY = "*"
MOST_STEPS = 20


def with_demand_scaled(scenario: Scenario, factor: float, name: str | None = None) -> Scenario:
    """Demand times `factor`: everywhere, or in the position, fleet or base of this name."""
    if not (isfinite(factor) and factor >= 0):
        raise InputError(f"a factor on demand must be 0 or more, got {factor}")
    data = scenario.to_data()
    named = [each for each in data["positions"] if name is None or name in _names_of(each)]
    if name is not None and not named:
        known = sorted({each for position in data["positions"] for each in _names_of(position)})
        raise InputError(f"no position, fleet or base is called {quoted(name)}{suggestion(name, known)}")
    ids, from_aircraft = {position["id"] for position in named}, set()
    for fleet, entry in zip(scenario.fleets, data.get("fleets", []), strict=True):
        seats = {position.id for position in scenario.positions_of(fleet)}
        hours = [fleet.hours_per_aircraft_in(month) * factor for month in month_range("2000-01", 12)]
        if seats <= ids and max(hours) <= HOURS_IN_A_MONTH:
            entry["hours_per_aircraft"] = hours
        else:
            from_aircraft |= seats
    # Where the aircraft cannot take the factor, the position gets their flying as figures of its own.
    resolved = resolve(scenario).positions_by_id() if ids & from_aircraft else {}
    for position in named:
        source = dict(resolved[position["id"]]) if position["id"] in from_aircraft else position
        for field in ("demand", "block_hours"):
            if figures := source.get(field):
                position[field] = {month: amount * factor for month, amount in figures.items()}
    return parse_scenario(data)


def _names_of(position: dict[str, Any]) -> list[str]:
    return [position[field] for field in ("id", "fleet", "base") if position.get(field)]


def with_fields_set(scenario: Scenario, settings: Sequence[tuple[str, object]]) -> Scenario:
    """Each setting is a dotted path and its value. In a list a step is an id, a number from 0, or *."""
    data = scenario.to_data()
    for path, value in settings:
        try:
            if path.count(".") >= MOST_STEPS:
                raise InputError(f"a path has at most {MOST_STEPS} steps")
            _set(data, path, value)
        except InputError as error:
            raise InputError(f"cannot set {quoted(path)}: {error}") from None
    return parse_scenario(data)


def _set(node: object, path: str, value: object) -> None:
    if isinstance(node, list):
        entries, rest = _entries(node, path)
        if not rest:
            raise InputError("name a field of the entry too")
        for entry in entries:
            _set(entry, rest, value)
    elif isinstance(node, dict):
        field, _, rest = path.partition(".")
        if rest:
            _set(node.setdefault(field, {}), rest, value)
        else:
            node[field] = value
    else:
        raise InputError(f"{quoted(path)} is inside a value that has no fields")


def _entries(entries: list[Any], path: str) -> tuple[list[Any], str]:
    """The entries that the path's first step names, and the rest of the path. An id may hold dots."""
    by_id = {
        each["id"]: each for each in entries if isinstance(each, dict) and isinstance(each.get("id"), str)
    }
    if ids := [name for name in by_id if f"{path}.".startswith(f"{name}.")]:
        name = max(ids, key=len)
        return [by_id[name]], path[len(name) + 1 :]
    step, _, rest = path.partition(".")
    if step == EVERY:
        return entries, rest
    if step in map(str, range(len(entries))):
        return [entries[int(step)]], rest
    raise InputError(f"there is no entry {quoted(step)}{suggestion(step, by_id)}")
