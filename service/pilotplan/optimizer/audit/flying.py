"""The flying that a plan's shortages lose, and its price."""

from collections import defaultdict
from collections.abc import Iterator

from pilotplan.domain.errors import Breach
from pilotplan.domain.plan import Row
from pilotplan.domain.scenario import Position
from pilotplan.optimizer.audit.findings import ROUNDING, TOLERANCE, breach, figure
from pilotplan.optimizer.audit.ledger import Ledger

Seats = list[tuple[Position, Row]]


def shortage_bill(ledger: Ledger) -> tuple[float, float]:
    """What the shortages cost, and by how much the rounding of the rows could have moved that."""
    rise, cost, leeway = ledger.scenario.policy.shortage_rise, 0.0, 0.0

    def price(position: Position, row: Row) -> float:
        return ledger.scenario.costs_in(position, row.month).shortage or 0

    for position, row in ledger.rows():
        if row.shortage and not row.demand:
            cost += price(position, row) * row.shortage
            leeway += price(position, row) * ROUNDING
    for seats in _short_crews(ledger, together=ledger.plan.shortage_by == "crew").values():
        lost = max(row.shortage / row.demand for _, row in seats)
        all_flying = sum(price(position, row) * row.demand for position, row in seats)
        # From each multiple of 5% up to 50%, the price is higher by `rise` of the first price.
        cost += all_flying * (lost + rise * sum(max(0.0, lost - step / 20) for step in range(1, 11)))
        leeway += (
            all_flying * (1 + 10 * rise) * (1 + 2 * lost) * ROUNDING / min(row.demand for _, row in seats)
        )
    return cost, leeway


def lost_flying(ledger: Ledger) -> Iterator[Breach]:
    """Where the plan lists its lost flying, each share is that of the shorter seat."""
    stated = {(each.fleet, each.base, each.month): each.share for each in ledger.plan.lost_flying}
    crews = _short_crews(ledger, together=True) if stated else {}
    for key in {**crews, **stated}:
        seats = crews.get(key, [])
        right = min(1.0, max((row.shortage / row.demand for _, row in seats), default=0))
        if abs(off := stated.get(key, 0) - right) > TOLERANCE / min([1.0, *(row.demand for _, row in seats)]):
            message = f"the share of flying lost is given as {figure(right + off)}, but is {figure(right)}"
            yield breach("crews", seats[0][0].id if seats else None, key[2], off, message)


def _short_crews(ledger: Ledger, together: bool) -> dict[tuple[str, str | None, str], Seats]:
    """By fleet, base and month, or else by position and month: the seats with demand, if one is short."""
    crews: defaultdict[tuple[str, str | None, str], Seats] = defaultdict(list)
    for position, row in ledger.rows():
        if row.demand > 0:
            key = (position.fleet, position.base, row.month) if together else (position.id, None, row.month)
            crews[key].append((position, row))
    return {key: seats for key, seats in crews.items() if any(row.shortage for _, row in seats)}
