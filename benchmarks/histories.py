"""Histories for the back-test, from real flying. All but the flying is assumed."""

import csv
from calendar import monthrange
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random
from typing import Any

from pilotplan.domain.events import Event, new_event
from pilotplan.domain.months import add_months, calendar_month, month_range
from pilotplan.domain.parsing import parse_scenario
from pilotplan.domain.scenario import Scenario

Hours = dict[str, float]
Data = dict[str, Any]

HORIZON = 18
FORECAST_MONTHS = 36
NOTICE_MONTHS = 3
HOURS_PER_PILOT = 68
# By seat: pay for a month, and the share that leaves in a year.
SEATS = {"first_officer": (10_000, 0.04), "captain": (17_000, 0.03)}


def with_levers(events: list[Event]) -> list[Event]:
    """The same history for an airline that may fly overtime, and may furlough first officers."""
    return [
        replace(each, data=_levered(each.data)) if isinstance(each.data, Scenario) else each
        for each in events
    ]


def _levered(scenario: Scenario) -> Scenario:
    data = scenario.to_data()
    for position in data["positions"]:
        pay = position["costs"]["month"]
        position |= {"overtime_share": 0.04, "overtime_year_share": 0.015}
        position["costs"]["overtime"] = 1.75 * pay
        if position["seat"] == "first_officer":
            position |= {
                "max_furloughs": round(position["pilots"] / 8),
                "furlough_months": 1,
                "recall_months": 2,
            }
            position["costs"] |= {"furlough": 3 * pay, "furloughed_month": pay / 20, "recall": 12_000}
    return parse_scenario(data)


def monthly_hours(path: Path) -> dict[str, Hours]:
    """By airline. The file has airline, year, quarter and block_hours; a quarter's days fly alike."""
    hours: dict[str, Hours] = {}
    with path.open(newline="") as file:
        for line in csv.DictReader(file):
            year, last = int(line["year"]), 3 * int(line["quarter"])
            days = {f"{year}-{month:02d}": monthrange(year, month)[1] for month in range(last - 2, last + 1)}
            daily = float(line["block_hours"]) / sum(days.values())
            hours.setdefault(line["airline"], {}).update(
                {month: daily * count for month, count in days.items()}
            )
    return hours


def forecast(hours: Hours, now: str) -> Hours:
    """From the quarters that ended before `now`: the latest year, grown as it grew on the year before."""
    quarter = add_months(now, -((calendar_month(now) - 1) % 3))
    before, latest = (month_range(add_months(quarter, -months), 12) for months in (24, 12))
    growth = sum(hours[month] for month in latest) / sum(hours[month] for month in before)
    months = enumerate(month_range(quarter, FORECAST_MONTHS))
    return {
        month: round(hours[latest[n % 12]] * growth ** (n // 12 + 1)) for n, month in months if month >= now
    }


def airline_history(name: str, hours: Hours) -> list[Event]:
    """One fleet. It starts once two years are known, and a month's real hours are sent after it closes."""
    months, rng = sorted(hours)[24:], Random(name)
    events = [("snapshot", _snapshot(name, forecast(hours, months[0])), months[0], -5)]
    for month in months:
        events += [("resignation", each, month, 9) for each in _leavers(hours, month, rng)]
        events.append(("forecast", _entries(forecast(hours, month)), month, 10))
        events.append(("month-closed", {"month": month}, add_months(month, 1), 0))
        events.append(("forecast", _entries({month: hours[month]}), add_months(month, 1), 1))
    return [
        new_event(
            kind, {"airline": name, **data}, time=_day(month, day), source="history", id=f"e{number:06d}"
        )
        for number, (kind, data, month, day) in enumerate(events)
    ]


def _snapshot(name: str, expected: Hours) -> Data:
    crews = max(list(expected.values())[:12]) / HOURS_PER_PILOT
    pilots = round(crews * 1.08)
    positions: list[Data] = [
        {"id": seat, "fleet": "all", "seat": seat, "pilots": pilots, "attrition": attrition}
        | {"block_hours": expected, "hours_per_pilot": HOURS_PER_PILOT, "absence_share": 0.03}
        | {"costs": {"month": pay, "shortage": 5 * pay, "leave": 100, "right_seat": 1500}}
        for seat, (pay, attrition) in SEATS.items()
    ]
    positions[0] |= {"hire_months": 4, "hire_pass_rate": 0.95, "min_hire_class": 4, "max_hires": pilots // 8}
    positions[0]["costs"] |= {"hire": 30_000, "trainee_month": 5_000}
    command = {"from": "first_officer", "to": "captain", "months": 2, "cost": 25_000}
    leave = {"months_per_year": 1, "summer": [4, 5, 6, 7, 8, 9], "summer_share": 0.4, "monthly_floor": 0.04}
    return {
        "airline": name,
        "start": min(expected),
        "months": HORIZON,
        "positions": positions,
        "transitions": [command | {"line_load": 0.1, "min_class": 2, "pass_rate": 0.92}],
        "policy": {"training_starts": pilots // 12, "notice_months": NOTICE_MONTHS, "leave": leave},
    }


def _leavers(hours: Hours, month: str, rng: Random) -> Iterator[Data]:
    """Drawn from the flying, not from a plan's head count, so that every planner meets the same ones."""
    pilots = round(1.12 * hours[month] / HOURS_PER_PILOT)
    for seat, (_, attrition) in SEATS.items():
        for number in range(sum(rng.random() < attrition / 12 for _ in range(pilots))):
            yield {
                "pilot": f"{seat}-{month}-{number}",
                "position": seat,
                "month": add_months(month, NOTICE_MONTHS),
            }


def _entries(hours: Hours) -> Data:
    return {
        "entries": [{"fleet": "all", "month": month, "block_hours": each} for month, each in hours.items()]
    }


def _day(month: str, day: int) -> datetime:
    return datetime.strptime(month, "%Y-%m").replace(tzinfo=UTC) + timedelta(days=day)
