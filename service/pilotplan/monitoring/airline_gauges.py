"""The gauges that describe an airline. They exist only on the worker that owns it."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime

from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from pilotplan.domain.months import add_months
from pilotplan.domain.plan import Plan

# Less than this, in pilot-months, is the solver's rounding.
SMALLEST_SHORTAGE = 0.001
NEAR_MONTHS = 6

BY_AIRLINE = {
    "facts_waiting": "Facts kept until a snapshot or the position that they name arrives.",
    "consecutive_solve_failures": "Solves that failed since the last one that gave a plan.",
    "plan_stale_seconds": "Age of the oldest change that no plan reflects; 0 when the plan is current.",
    "plan_published_timestamp_seconds": "When the plan in force was published.",
    "plan_version": "Version of the plan in force.",
    "plan_start_timestamp_seconds": "Start of the first month of the plan's horizon.",
    "plan_optimal": "1 when the plan's gap is within the one asked for, otherwise 0.",
    "plan_gap_ratio": "The plan's cost less its proven bound, as a share of its cost.",
    "plan_search_gap_ratio": "The proven gap on all that the search weighed: how well the search did.",
    "plan_lost_crew_months": "Flying lost within the horizon, counted by the shorter seat.",
    "plan_lost_block_seconds": "The same in block time, for the fleets whose hours are known.",
    "plan_cost": "Cost of the plan over its horizon, in the scenario's currency.",
}
BY_POSITION = {
    "plan_pilots": "Qualified pilots in the horizon's first month.",
    "plan_hires": "Hires who start training within the horizon.",
    "plan_transitions": "Pilots who start a course into the position within the horizon.",
    "plan_overtime_pilot_months": "Flying done as overtime within the horizon.",
    "plan_furloughs": "Pilots who get notice of furlough within the horizon.",
    "plan_recalls": "Furloughed pilots who are recalled within the horizon.",
    "plan_furloughed": "Pilots on furlough in the horizon's first month.",
    "plan_shortage_pilot_months": "Demand that the plan leaves uncovered within the horizon.",
    "plan_near_shortage_pilots": "The most pilots short in any of the horizon's first six months.",
    "books_difference_pilots": "Pilots and trainees by which the latest report differed from the books.",
    "plan_first_shortage_timestamp_seconds": "Start of the first month with a shortage; absent without one.",
}
# The gauges that add up a field of a position's rows.
_SUMMED = {
    "plan_hires": "hires",
    "plan_overtime_pilot_months": "overtime",
    "plan_furloughs": "furloughs",
    "plan_recalls": "recalls",
}


@dataclass
class AirlineFigures:
    """Values by the names of BY_AIRLINE and BY_POSITION."""

    totals: dict[str, float] = field(
        default_factory=lambda: {"facts_waiting": 0, "consecutive_solve_failures": 0}
    )
    positions: dict[str, dict[str, float]] = field(default_factory=dict)
    stale_since: float | None = None

    def show_plan(self, plan: Plan, published_at: float) -> None:
        self.positions = _figures_by_position(plan)
        self.totals |= {
            "plan_published_timestamp_seconds": published_at,
            "plan_version": plan.version,
            "plan_start_timestamp_seconds": _start_of(plan.start),
            "plan_optimal": int(plan.status == "optimal"),
            "plan_gap_ratio": plan.gap,
            "plan_search_gap_ratio": plan.proven_gap,
            "plan_lost_crew_months": sum(each.crews for each in plan.lost_flying),
            "plan_lost_block_seconds": 3600 * sum(each.block_hours or 0 for each in plan.lost_flying),
            "plan_cost": plan.cost,
        }

    def totals_at(self, now: float) -> dict[str, float]:
        stale_seconds = 0 if self.stale_since is None else max(0, now - self.stale_since)
        return {**self.totals, "plan_stale_seconds": stale_seconds}


class AirlineGauges(Collector):
    """Builds the series at each scrape, so none outlives its airline or its position."""

    def __init__(self, clock: Callable[[], float] = time.time) -> None:
        self._clock = clock
        self._airlines: dict[str, AirlineFigures] = {}

    def of(self, airline: str) -> AirlineFigures:
        if airline not in self._airlines:
            self._airlines[airline] = AirlineFigures()
        return self._airlines[airline]

    def forget(self, airline: str) -> None:
        self._airlines.pop(airline, None)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        gauges = _gauges(BY_AIRLINE, ["airline"]) | _gauges(BY_POSITION, ["airline", "position"])
        now = self._clock()
        for airline, figures in list(self._airlines.items()):
            for name, value in figures.totals_at(now).items():
                gauges[name].add_metric([airline], value)
            for position, values in figures.positions.items():
                for name, value in values.items():
                    gauges[name].add_metric([airline, position], value)
        yield from gauges.values()


def _gauges(meanings: dict[str, str], labels: list[str]) -> dict[str, GaugeMetricFamily]:
    return {
        name: GaugeMetricFamily(f"pilotplan_{name}", meaning, labels=labels)
        for name, meaning in meanings.items()
    }


def _figures_by_position(plan: Plan) -> dict[str, dict[str, float]]:
    positions: dict[str, dict[str, float]] = {
        row.position: {
            "plan_pilots": row.pilots,
            "plan_furloughed": row.furloughed,
            **dict.fromkeys(_SUMMED, 0),
            "plan_transitions": 0,
            "books_difference_pilots": 0,
            "plan_shortage_pilot_months": 0,
            "plan_near_shortage_pilots": 0,
        }
        for row in plan.rows
        if row.month == plan.start
    }
    for row in plan.rows:
        figures = positions[row.position]
        for name, figure in _SUMMED.items():
            figures[name] += getattr(row, figure)
        if row.shortage >= SMALLEST_SHORTAGE:
            figures["plan_shortage_pilot_months"] += row.shortage
            figures.setdefault("plan_first_shortage_timestamp_seconds", _start_of(row.month))
            if row.month < add_months(plan.start, NEAR_MONTHS):
                # Rounded, so that a solver's 0.9999 counts as a whole pilot.
                short = round(row.shortage, 3)
                figures["plan_near_shortage_pilots"] = max(figures["plan_near_shortage_pilots"], short)
    for move in plan.transitions:
        positions[move.target]["plan_transitions"] += move.count
    for each in plan.differences:
        figures = positions.setdefault(each.position, {"books_difference_pilots": 0})
        figures["books_difference_pilots"] += abs(each.reported - each.books)
    return positions


def _start_of(month: str) -> float:
    return datetime.strptime(month, "%Y-%m").replace(tzinfo=UTC).timestamp()
