"""What each fleet could fly with a plan's pilots."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from pilotplan.domain.base import Seat
from pilotplan.domain.plan import Flying, Row
from pilotplan.domain.rules.decisions import LEAVE
from pilotplan.domain.rules.obligations import Dues
from pilotplan.domain.scenario import Position
from pilotplan.domain.scenario.resolved import ResolvedScenario

_DECIMALS = 2


class _SeatHours(NamedTuple):
    """The aircraft's hours, as one seat sees them."""

    seat: Seat
    planned: float
    flyable: float
    most: float


def flying_of(scenario: ResolvedScenario, rows: Iterable[Row]) -> list[Flying]:
    """A fleet and base is left out of a month in which one of its seats has no `hours_per_pilot`."""
    positions, leave = scenario.positions_by_id(), Dues(LEAVE, scenario, scenario.horizon)
    crews: defaultdict[tuple[str, str, str], list[_SeatHours | None]] = defaultdict(list)
    for row in rows:
        position = positions[row.position]
        least_leave = leave.floor_share * row.pilots + leave.fixed_floor(position)
        crews[position.fleet, position.base or "", row.month].append(_seat_hours(position, row, least_leave))
    flying = []
    for (fleet, base, month), crew in sorted(crews.items()):
        if None in crew:
            continue
        seats = sorted(each for each in crew if each)
        scarcer = min(seats, key=lambda each: round(each.flyable - each.planned, _DECIMALS))
        most = scarcer.planned + min(each.most - each.planned for each in seats)
        flying.append(
            Flying(
                fleet=fleet,
                base=base or None,
                month=month,
                block_hours=round(scarcer.planned, _DECIMALS),
                flyable_hours=round(scarcer.flyable, _DECIMALS),
                most_hours=round(max(most, scarcer.flyable), _DECIMALS),
                limiting_seat=scarcer.seat,
            )
        )
    return flying


def _seat_hours(position: Position, row: Row, least_leave: float) -> _SeatHours | None:
    each = position.block_hours_for(1 / (1 + position.standby_share), row.month)
    if each is None:
        return None
    at_hand = row.demand + row.surplus - row.shortage
    more_overtime = position.overtime_share * row.pilots - row.overtime
    most = at_hand + row.leave - least_leave + row.unpaid_leave + more_overtime
    return _SeatHours(position.seat, row.demand * each, max(0.0, at_hand) * each, max(0.0, most) * each)
