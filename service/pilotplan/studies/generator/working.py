"""What makes a made-up airline a working one: a training centre, absence, overtime and furloughs."""

from collections import defaultdict
from math import ceil
from random import Random
from typing import Any

Data = dict[str, Any]

# Simulator sessions that one pilot uses in each month of a course.
HIRE_SESSIONS = 4
TRANSITION_SESSIONS = 12
OVERTIME_PREMIUM = 1.75


def put_to_work(airline: Data, rng: Random) -> None:
    """Adds to a plain airline's data. Its head counts grow by the share that is now absent."""
    positions = {position["id"]: position for position in airline["positions"]}
    is_small = sum(position["pilots"] for position in positions.values()) < 500
    hire_class, course_class = (
        (rng.choice((2, 3)), 2) if is_small else (rng.choice((4, 6, 8)), rng.choice((2, 4, 4)))
    )
    absence, overtime = rng.choice((0.02, 0.03, 0.04)), rng.choice((0.03, 0.04, 0.05))
    for position in positions.values():
        position["pilots"] = round(position["pilots"] / (1 - absence))
        position |= {"absence_share": absence, "overtime_share": overtime, "overtime_year_share": 0.015}
        position["costs"]["overtime"] = position["costs"]["month"] * OVERTIME_PREMIUM
        if position["hire_months"] is not None:
            _add_hiring(position, hire_class)
        if position["seat"] == "first_officer":
            _add_furloughs(position)
    for route in airline["transitions"]:
        _add_course(route, positions[route["from"]], positions[route["to"]], course_class)
    airline["resources"] = _simulators(airline, hire_class, course_class, rng)


def _add_hiring(position: Data, smallest: int) -> None:
    position["min_hire_class"] = smallest
    position["max_hires"] = smallest * max(2, ceil(position["pilots"] * 0.03 / smallest))
    position |= {"hire_uses": {_simulator(position): HIRE_SESSIONS}, "hire_pass_rate": 0.95}


def _add_furloughs(position: Data) -> None:
    pay = position["costs"]["month"]
    position |= {"max_furloughs": ceil(position["pilots"] * 0.1), "furlough_months": 2, "recall_months": 2}
    position["costs"] |= {"furlough": 6 * pay, "furloughed_month": pay / 20, "recall": 12_000}


def _add_course(route: Data, source: Data, target: Data, smallest: int) -> None:
    if (source["fleet"], source["seat"]) == (target["fleet"], target["seat"]):
        route["months"] = 0
        return
    route |= {"min_class": smallest, "uses": {_simulator(target): TRANSITION_SESSIONS}}
    if source["seat"] != target["seat"]:
        route["pass_rate"] = 0.92


def _simulators(airline: Data, hire_class: int, course_class: int, rng: Random) -> list[Data]:
    """Each holds one class of each kind, and a share of its fleet's pilots besides."""
    pilots: defaultdict[str, float] = defaultdict(float)
    for position in airline["positions"]:
        pilots[_simulator(position)] += position["pilots"]
    classes = hire_class * HIRE_SESSIONS + course_class * TRANSITION_SESSIONS
    return [
        {"id": name, "capacity": round(classes + count * rng.uniform(0.5, 0.7))}
        for name, count in pilots.items()
    ]


def _simulator(position: Data) -> str:
    return f"sim-{position['fleet']}"
