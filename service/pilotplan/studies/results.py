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
    """Qualified pilots in the average month."""
    hires: int
    """Hires who start training."""
    transitions: int
    """For one position: the courses into it."""
    leave: float
    """Pilot-months of annual leave."""
    right_seat: float
    """Pilot-months that captains fly as first officers."""
    shortage: float
    """Pilot-months not covered."""
    surplus: float
    """Pilot-months to spare."""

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
    """The cost of these months."""
    totals: Totals
    """For the whole airline."""
    by_position: dict[str, Totals]
    """For each position, by its id."""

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
    """The airline's name."""
    assumptions: list[str]
    """Each event and override, in a few words."""
    base: Summary
    """The base plan's cost and totals."""
    changed: Summary
    """The changed plan's cost and totals."""
    cost_change: float
    """The changed plan's cost, less the base plan's."""
    pilots_changed: int
    """Hires and transition starts added, plus those taken away."""
    changes: list[Change]
    """The decisions that differ between the two plans."""
    attribution: Attribution | None = None
    """Where events were among several suppositions: those behind each change."""
    warnings: list[str] = Field(default_factory=list)
    """What was assumed or skipped, in sentences for people."""
    base_plan: Plan
    """The plan without the suppositions."""
    changed_plan: Plan
    """The plan with them."""


class Trial(Output):
    """One setting of an experiment. It has a summary, or else the rules that no plan can keep."""

    value: float
    """The factor on demand, or the months to train a hire."""
    summary: Summary | None = None
    """The plan's cost and totals. Absent if there is no plan."""
    gap: float | None = None
    """The plan's `gap`."""
    search_gap: float | None = None
    """The plan's `search_gap`."""
    breaches: list[Breach] = Field(default_factory=list)
    """The rules that no plan can keep."""


class ManualComparison(Output):
    """The optimiser's plan beside the manual rule's, for the same scenario."""

    optimiser: Summary
    """The optimiser's cost and totals."""
    manual: Summary | None = None
    """Absent where the manual rule finds no plan that keeps the rules."""
    breaches: list[Breach] = Field(default_factory=list)
    """The rules that it then breaks."""


class Study(Output):
    """The experiments that were asked for, on one scenario."""

    airline: str
    """The airline's name."""
    start: str
    """The first month of the horizon."""
    months: int
    """The horizon's length in months."""
    demand: list[Trial] = Field(default_factory=list)
    """One trial for each factor on demand."""
    scales_pilots: bool = False
    """Whether the opening pilots were scaled with the demand."""
    hire_months: list[Trial] = Field(default_factory=list)
    """One trial for each length of a hire's training."""
    manual: ManualComparison | None = None
    """The comparison with the manual rule, if it was asked for."""
    notes: list[str] = Field(default_factory=list)
    """What to bear in mind, in sentences for people."""


class MonthScore(Output):
    """What was carried out in one month, over the whole airline, against the demand that came."""

    month: str
    """The calendar month, as YYYY-MM."""
    demand: float
    """Pilots needed."""
    pilots: float
    """Qualified pilots."""
    hires: int
    """Hires who started training."""
    transitions: int
    """Pilots who started a transition."""
    shortage: float
    """Pilot-months not covered."""
    cost: float
    """The month's cost."""
    lost_crews: float = 0
    """Flying that was not done, in crew-months."""
    overtime: float = 0
    """Pilot-months of overtime."""
    furloughed: int = 0
    """Pilots on furlough."""


class Period(Output):
    """Some months of a run, such as the ordinary years or a collapse."""

    first_month: str
    """The period's first month."""
    last_month: str
    """Its last month."""
    cost: float
    """Of what was carried out."""
    lost_crews: float
    """Flying that was not done, in crew-months."""
    cost_to_go: float
    """Of the best plan for one more horizon, from what the run had left at the period's end."""
    full_cost: float = 0
    """`cost`, plus how much more than the manual rule the run added to its cost to go in this period."""


class Run(Output):
    """One way of planning, rolled through a history."""

    planner: Literal["optimiser", "manual"]
    """What made the plans."""
    look_ahead_months: int
    """Where it is automatic, that of the last plan."""
    title: str
    """The run's name, for people."""
    summary: Summary
    """The cost and totals of what was carried out."""
    months: list[MonthScore]
    """The score of each month, in order."""
    closing_pilots: float
    """Qualified pilots after the last month."""
    closing_trainees: int
    """Pilots still on a course, which is already paid for in `summary.cost`."""
    closing_leave_owed: float
    """Pilot-months of leave earned and not yet taken."""
    closing_furloughed: int = 0
    """Pilots on furlough after the last month."""
    service_level: float | None = None
    """The service level that was planned for, if any."""
    periods: list[Period] = Field(default_factory=list)
    """The score of each period, in order."""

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
    """The airline's name."""
    start: str
    """The first month that was scored."""
    months: int
    """How many months were scored."""
    runs: list[Run]
    """The manual rule, which the others are compared with, comes first."""
    notes: list[str] = Field(default_factory=list)
    """What to bear in mind, in sentences for people."""


def change(value: float, base: float) -> float:
    """How much larger `value` is, as a share of `base`."""
    return value / base - 1 if base else 0
