"""The starter's made-up airline, and the rows of it that were left in a real one."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from pilotplan.domain.limits import FIRST_YEAR, LAST_YEAR
from pilotplan.domain.months import add_months, calendar_month, month_range
from pilotplan.domain.parsing import parse_scenario
from pilotplan.domain.scenario import Scenario

_MONTHS = 18
_HOURS_PER_PILOT = 75
# Earlier starters had this demand typed in: pilots needed, growing month by month.
_EARLIER_DEMAND = {"A320-FO": 58, "A320-CA": 58, "A330-FO": 26, "A330-CA": 22}
_MONTHS_OF_DEMAND = 30
_GROWTH_A_MONTH = 0.006
_SEASON = (0.94, 0.93, 0.96, 1.0, 1.03, 1.06, 1.08, 1.08, 1.04, 1.0, 0.94, 0.96)
# Real head counts may well be the example's. Its demand, to a tenth for this many months, is no chance.
_TELLING_MONTHS = 6
# Each delivery's id, fleet, and months from the start.
_DELIVERIES = (("MSN 9101", "A320", 6), ("MSN 9102", "A320", 15), ("MSN 2044", "A330", 16))
_FIRST_START = f"{FIRST_YEAR}-01"
_LAST_START = f"{LAST_YEAR - 3}-01"


def example_warnings(scenario: Scenario) -> Iterator[str]:
    """The example itself gets no warning, nor does it with a change or two, since that is how it is tried."""
    example = _example_beside(scenario)
    if scenario.airline == example.airline:
        known = {each.id: each.pilots for each in example.positions}
        own = sum(abs(each.pilots - known.get(each.id, 0)) > each.pilots / 10 for each in scenario.positions)
        if own <= len(known) // 2:
            return
    if rows := [*_example_positions(scenario, example), *_example_movements(scenario, example)]:
        # These prove nothing alone.
        rows += [f"the resource {each.id}" for each in example.resources if each in scenario.resources]
        if scenario.airline == example.airline:
            rows.append(f"the name {example.airline}")
        yield f"Left from the starter's made-up example, to delete or change if not yours: {', '.join(rows)}"


def _example_beside(scenario: Scenario) -> Scenario:
    """The starter that the scenario may have been. A delivery, or its demand, shows when it was written."""
    offsets = {id: months for id, _, months in _DELIVERIES}
    starts = [
        add_months(each.month, -offsets[each.id]) for each in scenario.aircraft_changes if each.id in offsets
    ]
    starts += [min(each.demand) for each in scenario.positions if each.demand]
    return starter_scenario(max(_FIRST_START, min(next(iter(starts), scenario.start), _LAST_START)))


def _earlier_demand(position: str, start: str) -> set[tuple[str, float]]:
    needed = _EARLIER_DEMAND[position]
    return {
        (month, round(needed * _SEASON[calendar_month(month) - 1] * (1 + _GROWTH_A_MONTH * index), 1))
        for index, month in enumerate(month_range(start, _MONTHS_OF_DEMAND))
    }


def _example_positions(scenario: Scenario, example: Scenario) -> Iterator[str]:
    positions = scenario.positions_by_id()
    for made_up in example.positions:
        if own := positions.get(made_up.id):
            if (own.pilots, own.costs) == (made_up.pilots, made_up.costs):
                yield f"the position {own.id}"
            if len((own.demand or {}).items() & _earlier_demand(own.id, example.start)) >= _TELLING_MONTHS:
                yield f"the demand of {own.id}"
    utilisation = [(each.fleet, each.hours_per_aircraft) for each in scenario.fleets]
    for fleet in example.fleets:
        if (fleet.fleet, fleet.hours_per_aircraft) in utilisation:
            yield f"the utilisation of {fleet.name}"
    for delivery in example.aircraft_changes:
        if any(each.id == delivery.id for each in scenario.aircraft_changes):
            yield f"the delivery {delivery.id}"
    courses = {(each.key, each.months, each.cost, each.line_load) for each in example.transitions}
    for route in scenario.transitions:
        if (route.key, route.months, route.cost, route.line_load) in courses:
            yield f"the transition from {route.source} to {route.target}"


def _example_movements(scenario: Scenario, example: Scenario) -> Iterator[str]:
    for join in example.joins:
        if join in scenario.joins:
            yield f"{join.count} joining {join.position} in {join.month}"
    for left in example.departures:
        if left.pilot and any(each.pilot == left.pilot for each in scenario.departures):
            yield f"the departure of {left.pilot}"
        elif left in scenario.departures:
            yield f"{left.count} retirements from {left.position} in {left.month}"
    for graduates in example.graduates:
        if any((each.name, each.count) == (graduates.name, graduates.count) for each in scenario.graduates):
            yield f"the class {graduates.name}"


@lru_cache(maxsize=8)
def starter_scenario(start: str) -> Scenario:
    months = month_range(start, _MONTHS)
    hiring = {"hire_months": 4, "max_hires": 6, "min_hire_class": 3, "hire_uses": {"SIM": 4}}
    return parse_scenario(
        {
            "airline": "example-air",
            "start": start,
            "months": _MONTHS,
            "positions": [
                _position("A320", "FO", 70, 7_000) | hiring,
                _position("A320", "CA", 69, 12_000),
                _position("A330", "FO", 32, 8_500) | {"takes_graduates": False, "seats_per_flight": 1.18},
                _position("A330", "CA", 27, 14_500),
            ],
            "fleets": [_fleet("A320", 14, 313), _fleet("A330", 4, 422)],
            "aircraft_changes": [
                {"id": id, "fleet": fleet, "month": months[offset], "count": 1}
                for id, fleet, offset in _DELIVERIES
            ],
            "transitions": [
                _course("A320-FO", "A320-CA", 3, 30_000),
                _course("A320-FO", "A330-FO", 2, 22_000),
                _course("A330-FO", "A320-CA", 4, 42_000),
                _course("A320-CA", "A330-CA", 2, 26_000),
            ],
            "resources": [{"id": "SIM", "capacity": 72}],
            "joins": [{"position": "A320-FO", "month": add_months(start, 1), "count": 2}],
            "departures": [
                {
                    "position": "A320-CA",
                    "month": months[4],
                    "count": 1,
                    "pilot": "P0417",
                    "reason": "resignation",
                },
                {"position": "A330-CA", "month": months[7], "count": 2, "reason": "retirement"},
            ],
            "graduates": [{"seat": "first_officer", "month": months[6], "count": 4, "class": "Cadets 12"}],
            "policy": {
                "currency": "EUR",
                "training_starts": 4,
                "notice_months": 3,
                "leave": {
                    "months_per_year": 1,
                    "summer": [4, 5, 6, 7, 8, 9],
                    "summer_share": 0.4,
                    "monthly_floor": 0.03,
                },
            },
        }
    )


def _course(source: str, target: str, months: int, cost: int) -> dict[str, Any]:
    course = {"from": source, "to": target, "months": months, "cost": cost}
    return course | {"line_load": 0.1, "min_class": 2, "uses": {"SIM": 8}}


def _fleet(fleet: str, aircraft: int, hours: int) -> dict[str, Any]:
    by_month = [round(hours * share) for share in _SEASON]
    return {"fleet": fleet, "aircraft": aircraft, "hours_per_aircraft": by_month}


def _position(fleet: str, seat: str, pilots: int, pay: int) -> dict[str, Any]:
    costs = {"month": pay, "shortage": 5 * pay, "overtime": 1.75 * pay}
    costs |= {"right_seat": 1_000} if seat == "CA" else {"hire": 35_000, "trainee_month": pay // 2}
    return {
        "id": f"{fleet}-{seat}",
        "fleet": fleet,
        "seat": "captain" if seat == "CA" else "first_officer",
        "pilots": pilots,
        "hours_per_pilot": _HOURS_PER_PILOT,
        "attrition": 0.03,
        "absence_share": 0.03,
        "overtime_share": 0.04,
        "overtime_year_share": 0.015,
        "costs": costs,
    }
