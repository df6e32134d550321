"""The starter's made-up airline, and the rows of it that were left in a real one."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from pilotplan.domain.limits import LAST_YEAR
from pilotplan.domain.months import add_months, calendar_month, month_range
from pilotplan.domain.parsing import parse_scenario
from pilotplan.domain.scenario import Scenario

_MONTHS = 18
# Demand runs on past the plan, so that the plan can look ahead.
_MONTHS_OF_DEMAND = 30
_GROWTH_A_MONTH = 0.006
_SEASON = (0.94, 0.93, 0.96, 1.0, 1.03, 1.06, 1.08, 1.08, 1.04, 1.0, 0.94, 0.96)
# Real head counts may well be the example's. Its demand, to a tenth for this many months, is no chance.
_TELLING_MONTHS = 6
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
    """The starter that the scenario may have been. Its demand shows the month that it was written for."""
    first_months = (min(each.demand) for each in scenario.positions if each.demand)
    return starter_scenario(min(next(first_months, scenario.start), _LAST_START))


def _example_positions(scenario: Scenario, example: Scenario) -> Iterator[str]:
    positions = scenario.positions_by_id()
    for made_up in example.positions:
        if own := positions.get(made_up.id):
            if (own.pilots, own.costs) == (made_up.pilots, made_up.costs):
                yield f"the position {own.id}"
            if len((own.demand or {}).items() & (made_up.demand or {}).items()) >= _TELLING_MONTHS:
                yield f"the demand of {own.id}"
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
    months = month_range(start, _MONTHS_OF_DEMAND)
    hiring = {"hire_months": 4, "max_hires": 6, "min_hire_class": 3, "hire_uses": {"SIM": 4}}
    return parse_scenario(
        {
            "airline": "example-air",
            "start": start,
            "months": _MONTHS,
            "positions": [
                _position("A320", "FO", 70, 58, 7_000, months) | hiring,
                _position("A320", "CA", 69, 58, 12_000, months),
                _position("A330", "FO", 32, 26, 8_500, months) | {"takes_graduates": False},
                _position("A330", "CA", 27, 22, 14_500, months),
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


def _position(fleet: str, seat: str, pilots: int, needed: int, pay: int, months: list[str]) -> dict[str, Any]:
    costs = {"month": pay, "shortage": 5 * pay, "overtime": 1.75 * pay}
    costs |= {"right_seat": 1_000} if seat == "CA" else {"hire": 35_000, "trainee_month": pay // 2}
    return {
        "id": f"{fleet}-{seat}",
        "fleet": fleet,
        "seat": "captain" if seat == "CA" else "first_officer",
        "pilots": pilots,
        "demand": {
            month: round(needed * _SEASON[calendar_month(month) - 1] * (1 + _GROWTH_A_MONTH * index), 1)
            for index, month in enumerate(months)
        },
        "attrition": 0.03,
        "absence_share": 0.03,
        "overtime_share": 0.04,
        "overtime_year_share": 0.015,
        "costs": costs,
    }
