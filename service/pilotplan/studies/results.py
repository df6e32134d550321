"""What a what-if, a study and a back-test report."""

from collections.abc import Iterable, Sequence
from typing import Literal, Self

from pydantic import Field

from pilotplan.domain.base import Output
from pilotplan.domain.errors import Breach
from pilotplan.domain.plan import Move, Plan, Row
from pilotplan.domain.plan.changes import Attribution, Change


class Totals(Output):
    """Sums over some positions and months."""

    pilot_months: float
    """Qualified pilots, summed over the months."""
    average_pilots: float
    hires: int
    transitions: int
    """For one position: the courses into it."""
    leave: float
    right_seat: float
    shortage: float
    surplus: float

    @classmethod
    def of(cls, rows: Sequence[Row], moves: Iterable[Move]) -> Self:
        pilot_months = sum(row.pilots for row in rows)
        fractions = ("leave", "right_seat", "shortage", "surplus")
        return cls(
            pilot_months=round(pilot_months, 4),
            average_pilots=round(pilot_months / max(1, len({row.month for row in rows})), 4),
            hires=sum(row.hires for row in rows),
            transitions=sum(move.count for move in moves),
            **{field: round(sum(getattr(row, field) for row in rows), 4) for field in fractions},
        )


class Summary(Output):
    """One plan's cost and totals."""

    cost: float
    totals: Totals
    by_position: dict[str, Totals]

    @classmethod
    def of(cls, cost: float, rows: Sequence[Row], moves: Sequence[Move]) -> Self:
        grouped: dict[str, list[Row]] = {}
        for row in rows:
            grouped.setdefault(row.position, []).append(row)
        by_position = {
            position: Totals.of(own, (move for move in moves if move.target == position))
            for position, own in grouped.items()
        }
        return cls(cost=round(cost, 2), totals=Totals.of(rows, moves), by_position=by_position)

    @classmethod
    def of_plan(cls, plan: Plan) -> Self:
        return cls.of(plan.cost, plan.rows, plan.transitions)


class WhatIf(Output):
    """A changed scenario's plan beside the base plan."""

    airline: str
    assumptions: list[str]
    """Each event and override, in a few words."""
    base: Summary
    changed: Summary
    cost_change: float
    pilots_changed: int
    """Hires and transition starts added, plus those taken away."""
    changes: list[Change]
    attribution: Attribution | None = None
    """Where events were among several suppositions: those behind each change."""
    warnings: list[str] = Field(default_factory=list)
    base_plan: Plan
    changed_plan: Plan


class Trial(Output):
    """One setting of an experiment. It has a summary, or else the rules that no plan can keep."""

    value: float
    """The factor on demand, or the months to train a hire."""
    summary: Summary | None = None
    gap: float | None = None
    search_gap: float | None = None
    breaches: list[Breach] = Field(default_factory=list)


class ManualComparison(Output):
    """The optimiser's plan beside the manual rule's, for the same scenario."""

    optimiser: Summary
    manual: Summary | None = None
    """Absent where the manual rule finds no plan that keeps the rules."""
    breaches: list[Breach] = Field(default_factory=list)
    """The rules that it then breaks."""


class Study(Output):
    """The experiments that were asked for, on one scenario."""

    airline: str
    start: str
    months: int
    demand: list[Trial] = Field(default_factory=list)
    scales_pilots: bool = False
    """Whether the opening pilots were scaled with the demand."""
    hire_months: list[Trial] = Field(default_factory=list)
    manual: ManualComparison | None = None
    notes: list[str] = Field(default_factory=list)


class MonthScore(Output):
    """What was carried out in one month, over the whole airline, against the demand that came."""

    month: str
    demand: float
    pilots: float
    hires: int
    transitions: int
    shortage: float
    cost: float
    lost_crews: float = 0
    """Flying that was not done, in crew-months."""
    overtime: float = 0
    furloughed: int = 0


class Period(Output):
    """Some months of a run, such as the ordinary years or a collapse."""

    first_month: str
    last_month: str
    cost: float
    """Of what was carried out."""
    lost_crews: float
    cost_to_go: float
    """Of the best plan for one more horizon, from what the run had left at the period's end."""
    full_cost: float = 0
    """`cost`, plus how much more than the manual rule the run added to its cost to go in this period."""


class Run(Output):
    """One way of planning, rolled through a history."""

    planner: Literal["optimiser", "manual"]
    look_ahead_months: int
    """Where it is automatic, that of the last plan."""
    title: str
    summary: Summary
    months: list[MonthScore]
    closing_pilots: float
    """Qualified pilots after the last month."""
    closing_trainees: int
    """Pilots still on a course, which is already paid for in `summary.cost`."""
    closing_leave_owed: float
    """Pilot-months of leave earned and not yet taken."""
    closing_furloughed: int = 0
    service_level: float | None = None
    periods: list[Period] = Field(default_factory=list)

    @property
    def full_cost(self) -> float:
        """With what the run left behind."""
        return sum(period.full_cost for period in self.periods)

    @property
    def lost_crews(self) -> float:
        return sum(period.lost_crews for period in self.periods)


class Backtest(Output):
    """Several ways of planning, scored on the same history."""

    airline: str
    start: str
    months: int
    runs: list[Run]
    """The manual rule, which the others are compared with, comes first."""
    notes: list[str] = Field(default_factory=list)


def change(value: float, base: float) -> float:
    """How much larger `value` is, as a share of `base`."""
    return value / base - 1 if base else 0
