"""What a shortage costs. A flight needs both seats, so the shorter seat decides how much flying is lost."""

from collections.abc import Hashable
from math import inf
from typing import NamedTuple

from pilotplan.domain.scenario import Position
from pilotplan.domain.scenario.policy import ShortageBy

BAND_DEPTH = 0.05
BANDS = 11


class Band(NamedTuple):
    """A stretch of the share of flying lost, and the multiple of the shortage cost that is paid in it."""

    start: float
    depth: float
    factor: float


def bands(shortage_rise: float) -> list[Band]:
    """The price stops rising once half of the flying is lost."""
    count = BANDS if shortage_rise else 1
    return [
        Band(number * BAND_DEPTH, BAND_DEPTH if number < count - 1 else inf, 1 + number * shortage_rise)
        for number in range(count)
    ]


def crew_of(position: Position, shortage_by: ShortageBy) -> Hashable:
    """Positions of one crew lose their flying together."""
    return (position.fleet, position.base) if shortage_by == "crew" else position.id


def priced_share(lost: float, shortage_rise: float) -> float:
    """The share of demand that is paid for when this share of the flying is lost."""
    return sum(band.factor * min(max(0.0, lost - band.start), band.depth) for band in bands(shortage_rise))
