"""What one month of a plan cost, once the demand that really came is known."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pilotplan.domain.events import Event
from pilotplan.domain.plan import Move, Plan, Row
from pilotplan.domain.plan.classes import cost_items
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.state.applying import apply_event
from pilotplan.domain.state.facts import Fact
from pilotplan.domain.state.rolling import current_view
from pilotplan.studies.results import MonthScore

ActualDemand = Mapping[tuple[str, str], float]


def demand_that_came(events: Sequence[Event]) -> ActualDemand:
    """By position and month: the history's last word on it, even if that came after the month closed."""
    facts: dict[str, Fact] = {}
    came: dict[tuple[str, str], float] = {}

    def take_stock() -> None:
        scenario = current_view(facts).scenario
        for position in scenario.positions if scenario else ():
            came.update({(position.id, month): pilots for month, pilots in position.known_demand().items()})

    for event in sorted(events, key=lambda event: event.time):
        if event.kind == "snapshot":
            take_stock()
        if event.kind in ("snapshot", "forecast"):
            apply_event(facts, event, lambda: None).store_in(facts)
    take_stock()
    return came


@dataclass(frozen=True)
class CarriedOut:
    """A plan's first month as it turned out."""

    rows: list[Row]
    moves: list[Move]
    cost: float

    def score(self) -> MonthScore:
        return MonthScore(
            month=self.rows[0].month,
            hires=sum(row.hires for row in self.rows),
            transitions=sum(move.count for move in self.moves),
            cost=round(self.cost, 2),
            **{
                field: round(sum(getattr(row, field) for row in self.rows), 4)
                for field in ("demand", "pilots", "shortage")
            },
        )


def carry_out(scenario: Scenario, plan: Plan, came: ActualDemand) -> CarriedOut:
    """The decisions stand as planned; only demand, and so shortage and surplus, differ."""
    rows = [
        _met_by(row, came.get((row.position, row.month), row.demand))
        for row in plan.rows
        if row.month == plan.start
    ]
    moves = [move for move in plan.transitions if move.month == plan.start]
    return CarriedOut(rows, moves, sum(item.amount for item in cost_items(scenario, rows, moves)))


def _met_by(row: Row, demand: float) -> Row:
    spare = row.surplus - row.shortage + row.demand - demand
    return row.model_copy(update={"demand": demand, "shortage": max(0.0, -spare), "surplus": max(0.0, spare)})
