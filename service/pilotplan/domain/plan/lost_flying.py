"""What a plan's shortages mean for its flying, and what they cost."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

from pilotplan.domain.plan import LostFlying, Plan, Row
from pilotplan.domain.plan.actions import VISIBLE
from pilotplan.domain.rules.costs import SHORTAGE
from pilotplan.domain.rules.shortage import crew_of, priced_share
from pilotplan.domain.scenario import Position
from pilotplan.domain.scenario.fleets import fleet_name
from pilotplan.domain.scenario.policy import ShortageBy
from pilotplan.domain.scenario.resolved import ResolvedScenario

_DECIMALS = 6


class FleetLoss(NamedTuple):
    """All the flying that one fleet loses at one base."""

    fleet: str
    base: str | None
    months: list[str]
    worst_share: float
    crews: float
    block_hours: float | None

    @property
    def name(self) -> str:
        return fleet_name(self.fleet, self.base)


def losses_by_fleet(plan: Plan) -> list[FleetLoss]:
    """The largest first."""
    by_fleet: defaultdict[tuple[str, str | None], list[LostFlying]] = defaultdict(list)
    for each in plan.lost_flying:
        if each.crews >= VISIBLE:
            by_fleet[each.fleet, each.base].append(each)
    losses = []
    for (fleet, base), lost in by_fleet.items():
        hours = [each.block_hours for each in lost if each.block_hours is not None]
        worst, crews = max(each.share for each in lost), sum(each.crews for each in lost)
        months = [each.month for each in lost]
        losses.append(FleetLoss(fleet, base, months, worst, crews, sum(hours) if hours else None))
    return sorted(losses, key=lambda loss: -loss.crews)


def lost_flying(scenario: ResolvedScenario, rows: Iterable[Row]) -> list[LostFlying]:
    """A flight needs both seats, however the shortage is priced."""
    positions, lost = scenario.positions_by_id(), []
    for seats in _short_crews(scenario, rows, "crew"):
        row = max(seats, key=_share_short)
        position, share = positions[row.position], min(1.0, _share_short(row))
        hours = (_block_hours(positions[each.position], each) for each in (row, *seats))
        scheduled = next((each for each in hours if each is not None), None)
        lost.append(
            LostFlying(
                fleet=position.fleet,
                base=position.base,
                month=row.month,
                share=round(share, _DECIMALS),
                crews=round(share * row.demand, _DECIMALS),
                block_hours=None if scheduled is None else round(share * scheduled, 4),
            )
        )
    return sorted(lost, key=lambda each: (each.fleet, each.base or "", each.month))


def _block_hours(position: Position, row: Row) -> float | None:
    """The aircraft's hours behind a row's demand."""
    return position.block_hours_for(row.demand / (1 + position.standby_share), row.month)


def shortage_costs(
    scenario: ResolvedScenario, rows: list[Row], shortage_by: ShortageBy
) -> Iterator[tuple[Row, float]]:
    """A crew's whole loss is charged to its shorter seat, or shared among seats that are as short."""
    positions = scenario.positions_by_id()

    def price(row: Row) -> float:
        return SHORTAGE.price(scenario.costs_in(positions[row.position], row.month))

    yield from ((row, price(row) * row.shortage) for row in rows if row.shortage and not row.demand)
    for seats in _short_crews(scenario, rows, shortage_by):
        lost = max(map(_share_short, seats))
        cost = priced_share(lost, scenario.policy.shortage_rise) * sum(
            price(row) * row.demand for row in seats
        )
        shortest = [row for row in seats if _share_short(row) > lost * (1 - 1e-4)]
        weights = [price(row) * row.demand + 1e-12 for row in shortest]
        yield from (
            (row, cost * weight / sum(weights)) for row, weight in zip(shortest, weights, strict=True)
        )


def _short_crews(scenario: ResolvedScenario, rows: Iterable[Row], shortage_by: ShortageBy) -> list[list[Row]]:
    """For each crew and month in which a seat is short, the rows of its seats that have demand."""
    crews = {position.id: crew_of(position, shortage_by) for position in scenario.positions}
    flying = [row for row in rows if row.demand > 0]
    short = {(crews[row.position], row.month) for row in flying if row.shortage > 0}
    seats: defaultdict[Hashable, list[Row]] = defaultdict(list)
    for row in flying:
        if (key := (crews[row.position], row.month)) in short:
            seats[key].append(row)
    return list(seats.values())


def _share_short(row: Row) -> float:
    return row.shortage / row.demand
