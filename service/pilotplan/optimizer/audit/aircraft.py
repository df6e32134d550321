"""The flying that follows from a fleet plan, and the hours that a plan says each fleet could fly."""

from collections import defaultdict
from collections.abc import Iterator

from pilotplan.domain.errors import Breach
from pilotplan.domain.plan import Row
from pilotplan.domain.scenario import Position
from pilotplan.optimizer.audit.findings import TOLERANCE, breach, figure, row_breach
from pilotplan.optimizer.audit.ledger import Ledger

# Hours are given to a hundredth, and follow from rounded rows.
_HOURS_TOLERANCE = 0.1


def _hours_of_a_pilot(position: Position, month: str) -> float:
    """The aircraft's hours that one pilot of the demand stands for. 0 if that is not known."""
    hours = position.hours_per_pilot_by_month.get(month, position.hours_per_pilot) or 0
    seats = position.seats_per_flight_by_month.get(month, position.seats_per_flight)
    return hours / seats / (1 + position.standby_share)


def demand_from_aircraft(ledger: Ledger) -> Iterator[Breach]:
    """demand = aircraft x hours per aircraft x seats / hours per pilot x (1 + standby_share)"""
    scenario = ledger.scenario
    for fleet in scenario.fleets:
        seats = scenario.positions_of(fleet)
        arriving: defaultdict[str, int] = defaultdict(int)
        for change in scenario.aircraft_changes:
            if change.fleet == fleet.fleet and scenario.fleet_named(change.fleet, change.base) is fleet:
                arriving[change.month] += change.count
        aircraft, each = fleet.aircraft, fleet.hours_per_aircraft
        for index, month in enumerate(ledger.months):
            aircraft += arriving[month]
            hours = aircraft * (each[int(month[5:]) - 1] if isinstance(each, list) else each)
            for position in seats:
                row, right = (
                    ledger.accounts[position.id].rows[index],
                    hours / _hours_of_a_pilot(position, month),
                )
                if month in scenario.from_aircraft[position.id] and abs(row.demand - right) > TOLERANCE:
                    message = f"demand is {figure(row.demand)}, but {aircraft} aircraft need {figure(right)}"
                    yield row_breach("aircraft", row, row.demand - right, message)


def flyable_hours(ledger: Ledger) -> Iterator[Breach]:
    """Where the plan lists what a fleet could fly, the hours are those of its scarcer seat."""
    if not ledger.plan.flying:
        return
    crews: defaultdict[tuple[str, str | None, str], list[tuple[Position, Row]]] = defaultdict(list)
    for position, row in ledger.rows():
        crews[position.fleet, position.base, row.month].append((position, row))
    for stated in ledger.plan.flying:
        crew = crews[stated.fleet, stated.base, stated.month]
        hours = {position.seat: _seat_hours(ledger, position, row) for position, row in crew}
        if stated.limiting_seat not in hours:
            yield breach(
                "flying", None, stated.month, 1, "flying is given for a seat that the scenario lacks"
            )
            continue
        planned = hours[stated.limiting_seat][0]
        flyable = planned + min(own[1] - own[0] for own in hours.values())
        most = max(flyable, planned + min(own[2] - own[0] for own in hours.values()))
        for name, given, right in (
            ("block_hours", stated.block_hours, planned),
            ("flyable_hours", stated.flyable_hours, flyable),
            ("the limiting seat's hours", hours[stated.limiting_seat][1], flyable),
            ("most_hours", stated.most_hours, most),
        ):
            if not abs(given - right) <= _HOURS_TOLERANCE:
                message = f"{name} are given as {figure(given)}, but are {figure(right)}"
                yield breach("flying", crew[0][0].id, stated.month, given - right, message)


def _seat_hours(ledger: Ledger, position: Position, row: Row) -> tuple[float, float, float]:
    """The hours planned, those that the seat could fly, and the most that it could."""
    floor = ledger.scenario.policy.leave.monthly_floor * (
        position.pilots if ledger.has_paper_rules else row.pilots
    )
    on_the_line = row.demand - row.shortage + row.surplus
    without_choices = on_the_line + row.leave + row.unpaid_leave - row.overtime
    stretched = without_choices - floor + position.overtime_share * row.pilots
    each = _hours_of_a_pilot(position, row.month)
    return each * row.demand, each * max(0.0, on_the_line), each * max(0.0, stretched)
