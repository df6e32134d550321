"""The bridge: the steps from a fleet's aircraft to a position's head count, in one month of a plan."""

from collections.abc import Iterator
from math import isclose
from typing import NamedTuple

from pilotplan.domain.plan import Plan, Row
from pilotplan.domain.rules.decisions import DUTIES
from pilotplan.domain.scenario import Fleet, Position
from pilotplan.domain.scenario.resolved import ResolvedScenario


class Bridge(NamedTuple):
    """aircraft x hours_per_aircraft = block_hours; block_hours x seats / hours_per_pilot = line pilots"""

    position: str
    month: str
    aircraft: int | None
    """None where the fleet plan is not the source of the month's flying."""
    hours_per_aircraft: float | None
    block_hours: float | None
    """None, like the next two, for a position with no `hours_per_pilot`."""
    seats: float | None
    hours_per_pilot: float | None
    steps: dict[str, float]
    """Pilots by title, from the line pilots on. They add up to the head count."""
    head_count: float


def bridges(scenario: ResolvedScenario, plan: Plan) -> Iterator[Bridge]:
    """Position by position, months in order. The plan must match the scenario."""
    rows, months = plan.rows_by_key(), plan.horizon
    fleets = {each.id: fleet for fleet in scenario.fleets for each in scenario.positions_of(fleet)}
    captains = {(each.fleet, each.base): each.id for each in scenario.positions if each.seat == "captain"}
    for position in scenario.positions:
        lender = captains.get((position.fleet, position.base)) if position.seat == "first_officer" else None
        fleet = fleets.get(position.id)
        counts = scenario.aircraft_in(fleet, months) if fleet else [0] * len(months)
        for month, aircraft in zip(months, counts, strict=True):
            bridge = _bridge(position, rows[position.id, month], rows[lender, month] if lender else None)
            yield _from_aircraft(bridge, fleet, aircraft) if fleet else bridge


def _bridge(position: Position, row: Row, captains: Row | None) -> Bridge:
    line_pilots = row.demand / (1 + position.standby_share)
    steps = {"Line pilots": line_pilots, "Standby": row.demand - line_pilots, "Absence": row.absent}
    for duty in DUTIES:
        steps[duty.title] = -duty.cover * getattr(row, duty.name)
        if duty.lends_to_first_officers and captains:
            steps[duty.title] = -getattr(captains, duty.name)
    steps |= {"Training": row.training_load, "Short": -row.shortage, "Spare": row.surplus}
    hours = position.block_hours_for(line_pilots, row.month)
    seats = None if hours is None else position.seats_per_flight_in(row.month)
    per_pilot = position.hours_per_pilot_in(row.month)
    return Bridge(position.id, row.month, None, None, hours, seats, per_pilot, steps, row.pilots)


def _from_aircraft(bridge: Bridge, fleet: Fleet, aircraft: int) -> Bridge:
    """The aircraft are shown only where they give the hours that were planned for."""
    each = fleet.hours_per_aircraft_in(bridge.month)
    if isclose(aircraft * each, bridge.block_hours or 0, rel_tol=1e-5, abs_tol=0.01):
        return bridge._replace(aircraft=aircraft, hours_per_aircraft=each, block_hours=aircraft * each)
    return bridge
