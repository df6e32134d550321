"""A plan's figures, arranged by position and month."""

from collections.abc import Callable, Collection, Iterable
from functools import cached_property

from pilotplan.domain.months import months_between
from pilotplan.domain.plan import Move, Plan, Row
from pilotplan.domain.plan.matching import mismatches
from pilotplan.domain.scenario import RouteKey, Scenario
from pilotplan.domain.scenario.policy import DAYS_A_MONTH
from pilotplan.domain.scenario.resolved import ResolvedScenario, resolve
from pilotplan.domain.wording import with_currency
from pilotplan.web.blocks import ByPosition, PositionLabel


def needed(row: Row) -> float:
    return row.demand + row.training_load


def available(row: Row) -> float:
    """Pilots left for the line after leave and the other duties."""
    return needed(row) + row.surplus - row.shortage


def monthly_totals(values: ByPosition) -> list[float]:
    return [sum(month) for month in zip(*values.values(), strict=True)]


def position_labels(ids: Iterable[str], scenario: Scenario | None) -> list[PositionLabel]:
    known = scenario.positions_by_id() if scenario else {}
    return [
        PositionLabel(id, known[id].fleet, known[id].seat, known[id].base)
        if id in known
        else PositionLabel(id)
        for id in ids
    ]


class PlanFigures:
    """The scenario may be missing, or newer than the plan, as happens for a moment in a live service."""

    def __init__(self, scenario: Scenario | None, plan: Plan) -> None:
        self.scenario = resolve(scenario) if scenario else None
        self.plan = plan
        self.months = plan.horizon
        self.rows: dict[str, list[Row]] = {}
        for row in plan.rows:
            self.rows.setdefault(row.position, []).append(row)
        for rows in self.rows.values():
            rows.sort(key=lambda row: row.month)
        self.positions = position_labels(self.rows, scenario)
        self.currency = scenario.policy.currency if scenario else None
        self.days_a_month = scenario.policy.leave.days_per_month if scenario else DAYS_A_MONTH

    def in_currency(self, heading: str) -> str:
        return with_currency(heading, self.currency)

    @cached_property
    def matching_scenario(self) -> ResolvedScenario | None:
        """The scenario, if it has the same months, positions and courses as the plan."""
        return None if self.scenario is None or mismatches(self.scenario, self.plan) else self.scenario

    def by_position(self, measure: Callable[[Row], float]) -> dict[str, list[float]]:
        return {id: [round(measure(row), 3) for row in rows] for id, rows in self.rows.items()}

    def total(self, measure: Callable[[Row], float]) -> float:
        return sum(map(measure, self.plan.rows))

    @cached_property
    def starts_by_route(self) -> dict[RouteKey, list[int]]:
        """Pilots who start each transition in each month, the busiest route first."""
        starts: dict[RouteKey, list[int]] = {}
        for move in self.plan.transitions:
            if move.count:
                months = starts.setdefault(move.key, [0] * len(self.months))
                months[months_between(self.plan.start, move.month)] += move.count
        return dict(sorted(starts.items(), key=lambda route: -sum(route[1])))

    def course_starts(self, end: Callable[[Move], str], leaving_out: Collection[RouteKey] = ()) -> ByPosition:
        """The same by the position at one end of the transition."""
        starts = {id: [0] * len(self.months) for id in self.rows}
        for move in self.plan.transitions:
            if move.key not in leaving_out:
                starts[end(move)][months_between(self.plan.start, move.month)] += move.count
        return starts

    @property
    def transition_count(self) -> int:
        return sum(move.count for move in self.plan.transitions)

    @property
    def covered(self) -> float:
        """The share of the pilot-months needed that the plan covers."""
        need = self.total(needed)
        return 1 - self.total(lambda row: row.shortage) / need if need > 0 else 1
