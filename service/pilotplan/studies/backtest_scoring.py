"""What one month of a plan cost, once the demand that really came is known."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

from pilotplan.domain.events import Event
from pilotplan.domain.months import calendar_month
from pilotplan.domain.plan import Move, Plan, Row
from pilotplan.domain.plan.classes import cost_items
from pilotplan.domain.plan.lost_flying import lost_flying
from pilotplan.domain.rules.costs import SHORTAGE
from pilotplan.domain.rules.decisions import OVERTIME
from pilotplan.domain.rules.overtime import allowed_in_first_year
from pilotplan.domain.rules.shortage import crew_of
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.resolved import ResolvedScenario, resolve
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
        if (scenario := current_view(facts).scenario) is None:
            return
        for position in resolve(scenario).positions:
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
    lost_crews: float

    def score(self) -> MonthScore:
        return MonthScore(
            month=self.rows[0].month,
            hires=sum(row.hires for row in self.rows),
            transitions=sum(move.count for move in self.moves),
            cost=round(self.cost, 2),
            lost_crews=round(self.lost_crews, 4),
            furloughed=sum(row.furloughed for row in self.rows),
            **{
                field: round(sum(getattr(row, field) for row in self.rows), 4)
                for field in ("demand", "pilots", "shortage", "overtime")
            },
        )


def carry_out(scenario: Scenario, plan: Plan, came: ActualDemand) -> CarriedOut:
    """The decisions stand as planned, except overtime, which follows the demand that came."""
    scenario = resolve(scenario)
    positions = scenario.positions_by_id()
    crews: defaultdict[Hashable, list[Row]] = defaultdict(list)
    for row in plan.rows:
        if row.month == plan.start:
            crews[crew_of(positions[row.position], plan.shortage_by)].append(row)
    rows = [row for seats in crews.values() for row in _met_by(scenario, seats, came)]
    moves = [move for move in plan.transitions if move.month == plan.start]
    cost = sum(item.amount for item in cost_items(scenario, rows, moves, plan.shortage_by))
    return CarriedOut(rows, moves, cost, sum(each.crews for each in lost_flying(scenario, rows)))


def _met_by(scenario: ResolvedScenario, seats: list[Row], came: ActualDemand) -> list[Row]:
    """One crew's rows. Overtime is flown up to its caps, as far as the other seat can keep up with it."""
    demands = [came.get((row.position, row.month), row.demand) for row in seats]
    if all(abs(demand - row.demand) < 1e-5 for row, demand in zip(seats, demands, strict=True)):
        return seats
    terms = [
        (row, demand, demand - row.demand + row.shortage - row.surplus + row.overtime)
        for row, demand in zip(seats, demands, strict=True)
    ]
    most = {row.position: _most_overtime(scenario, row) for row in seats}
    lost = max([0.0, *((missing - most[row.position]) / demand for row, demand, missing in terms if demand)])
    met = []
    for row, demand, missing in terms:
        overtime = min(most[row.position], max(0.0, missing - lost * demand))
        figures = {"shortage": max(0.0, missing - overtime), "surplus": max(0.0, -missing)}
        met.append(row.model_copy(update={"demand": demand, "overtime": overtime, **figures}))
    return met


def _most_overtime(scenario: ResolvedScenario, row: Row) -> float:
    position = scenario.positions_by_id()[row.position]
    costs = scenario.costs_in(position, row.month)
    if OVERTIME.price(costs) >= SHORTAGE.price(costs):
        return row.overtime
    assert OVERTIME.most_share and OVERTIME.year_share
    rest_of_year = (13 - calendar_month(row.month)) * row.pilots
    yearly = allowed_in_first_year(
        OVERTIME.year_share(position), OVERTIME.year_balance(position), rest_of_year
    )
    return max(row.overtime, min(OVERTIME.most_share(position) * row.pilots, yearly))
