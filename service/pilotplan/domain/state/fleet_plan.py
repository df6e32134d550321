"""The fleet plan today: the snapshot's, with the aircraft events received, carried past the closed months."""

from typing import NamedTuple

from pilotplan.domain.errors import quoted, suggestion
from pilotplan.domain.events.fact_keys import AIRCRAFT
from pilotplan.domain.limits import MAX_AIRCRAFT, MAX_AIRCRAFT_CHANGES
from pilotplan.domain.scenario import AircraftChange, Fleet, Scenario
from pilotplan.domain.scenario.fleets import fleet_name
from pilotplan.domain.state.books import Baseline
from pilotplan.domain.state.facts import Facts, of_kind
from pilotplan.domain.state.waiting import Waiting

_WHAT = "aircraft change"


class FleetPlan(NamedTuple):
    fleets: list[Fleet]
    """With the aircraft in service just before the first open month."""
    changes: list[AircraftChange]
    """Those of the open months."""


def current_fleet_plan(facts: Facts, baseline: Baseline, waiting: Waiting) -> FleetPlan:
    snapshot = baseline.snapshot
    listed = {change.id: change for change in snapshot.aircraft_changes}
    latest = listed | _news(facts, baseline, waiting)
    opening = {fleet.name: fleet.aircraft for fleet in snapshot.fleets}
    counted: dict[str, list[AircraftChange]] = {fleet.name: [] for fleet in snapshot.fleets}
    for id, change in latest.items():
        before = listed.get(id)
        if before == change and change.month < snapshot.start:
            continue
        if before and before.month < snapshot.start:
            # The snapshot counted these aircraft as in service, and an event has since said otherwise.
            opening[_fleet_of(snapshot, before).name] -= before.count
        if before or change.month >= snapshot.start:
            counted[_fleet_of(snapshot, change).name].append(change)
    fleets, coming = [], []
    for fleet in snapshot.fleets:
        aircraft = min(MAX_AIRCRAFT, max(0, opening[fleet.name]))
        possible = _possible(fleet, aircraft, counted[fleet.name], waiting)
        aircraft += sum(change.count for change in possible if change.month < baseline.start)
        fleets.append(fleet.model_copy(update={"aircraft": aircraft}))
        coming += [change for change in possible if change.month >= baseline.start and change.count]
    order = {id: index for index, id in enumerate(latest)}
    return FleetPlan(fleets, sorted(coming, key=lambda change: order[change.id]))


def _news(facts: Facts, baseline: Baseline, waiting: Waiting) -> dict[str, AircraftChange]:
    """The changes that events give, but for those that a newer snapshot lists again."""
    snapshot, news = baseline.snapshot, {}
    listed = {change.id for change in snapshot.aircraft_changes}
    room = MAX_AIRCRAFT_CHANGES - len(listed)
    for _, fact in of_kind(facts, AIRCRAFT):
        change = AircraftChange.model_validate(fact["data"], extra="ignore")
        if change.id in listed and fact["stamp"] < baseline.stamp:
            continue
        if snapshot.fleet_named(change.fleet, change.base) is None:
            if change.count or change.id in listed:
                waiting.add(_WHAT, _why_unknown(snapshot, change))
        elif change.id in listed:
            news[change.id] = change
        elif change.month < snapshot.start:
            if change.count and fact["stamp"] > baseline.stamp:
                waiting.assume(
                    f"The aircraft change {quoted(change.id)} is dated before {snapshot.start}, "
                    "so it is taken to be in the snapshot's count of aircraft"
                )
        elif room > 0:
            news[change.id], room = change, room - 1
        else:
            waiting.add(_WHAT, f"the airline has the limit of {MAX_AIRCRAFT_CHANGES:,}")
    return news


def _why_unknown(snapshot: Scenario, change: AircraftChange) -> str:
    if change.base is None and any(fleet.fleet == change.fleet for fleet in snapshot.fleets):
        return f"the fleet {quoted(change.fleet)} has several bases, and no base is given"
    name = fleet_name(change.fleet, change.base)
    hint = suggestion(name, [fleet.name for fleet in snapshot.fleets])
    return f"{quoted(name)} is not among the scenario's fleets{hint}"


def _fleet_of(snapshot: Scenario, change: AircraftChange) -> Fleet:
    fleet = snapshot.fleet_named(change.fleet, change.base)
    assert fleet is not None
    return fleet


def _possible(
    fleet: Fleet, aircraft: int, changes: list[AircraftChange], waiting: Waiting
) -> list[AircraftChange]:
    """The changes, each cut to what the fleet then has or may have."""
    possible = []
    for change in sorted(changes, key=lambda each: (each.month, each.count < 0, each.id)):
        count = min(MAX_AIRCRAFT, max(0, aircraft + change.count)) - aircraft
        if count != change.count:
            waiting.assume(
                f"The aircraft change {quoted(change.id)} would leave {fleet.name} with "
                f"{aircraft + change.count:,} aircraft in {change.month}, so it counts as {count:,}"
            )
        possible.append(change.model_copy(update={"count": count}))
        aircraft += count
    return possible
