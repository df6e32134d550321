"""Tiny made-up scenarios and events."""

from datetime import UTC, datetime, timedelta

from pilotplan.domain.events import new_event
from pilotplan.domain.months import add_months, month_range
from pilotplan.domain.parsing import parse_scenario

START = "2027-01"
EPOCH = datetime(2026, 1, 1, tzinfo=UTC)
NO_LEAVE = {"months_per_year": 0, "summer": [4, 5, 6, 7, 8, 9], "summer_share": 0.5, "monthly_floor": 0}


def month(offset):
    return add_months(START, offset)


def position(id="A-FO", pilots=10, demand=(10, 10, 10), costs=None, **fields):
    """An id such as "A-FO" or "B-CA" gives the fleet and the seat; demand is listed from START on."""
    fleet, seat = id.split("-")[:2]
    return {
        "id": id,
        "fleet": fleet,
        "seat": "captain" if seat == "CA" else "first_officer",
        "pilots": pilots,
        "demand": dict(zip(month_range(START, len(demand)), demand, strict=True)),
        "costs": {"month": 100, "shortage": 1000, **(costs or {})},
        **fields,
    }


def route(source, target, months=1, cost=10, **fields):
    return {"from": source, "to": target, "months": months, "cost": cost, **fields}


def scenario_data(*positions, policy=None, leave=None, **fields):
    """The horizon is as long as the first position's demand, unless `months` is given."""
    positions = list(positions) or [position()]
    return {
        "airline": "test-air",
        "start": START,
        "months": len(positions[0]["demand"]),
        "positions": positions,
        "policy": {"training_starts": 10, "leave": {**NO_LEAVE, **(leave or {})}, **(policy or {})},
        **fields,
    }


def scenario(*positions, **fields):
    return parse_scenario(scenario_data(*positions, **fields))


def event(kind, at=0, id=None, source="test", **data):
    """An event timed `at` minutes after EPOCH. `change` is the id in an aircraft event's data."""
    if "change" in data:
        data["id"] = data.pop("change")
    time = EPOCH + timedelta(minutes=at)
    return new_event(kind, {"airline": "test-air", **data}, time=time, source=source, id=id or f"{kind}-{at}")
