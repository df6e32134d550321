"""A made-up airline's fleets and bases, and the flying that it expects of them."""

from dataclasses import dataclass
from math import cos, tau
from random import Random
from typing import NamedTuple

from pilotplan.domain.months import calendar_month, months_between


class Size(NamedTuple):
    fleets: int
    bases: int
    pilots: int
    months: int


SIZES = {
    "small": Size(fleets=2, bases=1, pilots=130, months=20),
    "paper": Size(fleets=4, bases=1, pilots=2_000, months=17),
    "five-year": Size(fleets=4, bases=1, pilots=2_000, months=60),
    "major": Size(fleets=6, bases=4, pilots=9_000, months=36),
    "mega": Size(fleets=8, bases=8, pilots=16_000, months=60),
}
_BASES = ("HUB", "NORTH", "SOUTH", "EAST", "WEST", "COAST", "LAKE", "RIDGE")


@dataclass(frozen=True)
class Fleet:
    name: str
    rank: int
    """Place on the career ladder: pay rises with it."""
    is_long_haul: bool
    hours_per_pilot: int
    weight: float
    growth: float
    """Change in flying a year, as a share of today's."""


@dataclass(frozen=True)
class Unit:
    """One fleet at one base: a captain position and a first-officer position."""

    fleet: Fleet
    base: str | None
    start: str
    crews: float
    """Pilots of each seat that the flying needs at the start, seasons aside."""
    growth: float
    swing: float
    """How far the seasons move the flying, as a share of it."""
    peak_month: int

    def position(self, seat_code: str) -> str:
        return "-".join(part for part in (self.fleet.name, seat_code, self.base) if part)

    def trend(self, month: str) -> float:
        # No fleet disappears, so it always has the pilots that a history makes resign.
        return max(0.4, 1 + self.growth * months_between(self.start, month) / 12)

    def block_hours(self, month: str) -> float:
        season = 1 + self.swing * cos(tau * (calendar_month(month) - self.peak_month) / 12)
        return self.crews * self.trend(month) * season * self.fleet.hours_per_pilot


def draw_units(size: Size, start: str, rng: Random) -> list[Unit]:
    fleets = _draw_fleets(size.fleets, rng)
    bases = {name: rng.uniform(0.5, 1.5) * (1.8 if name == "HUB" else 1) for name in _BASES[: size.bases]}
    # The rest of the head count is on leave, or waits for the peak.
    crews = size.pilots / 2 * 0.87 / sum(bases.values()) / sum(fleet.weight for fleet in fleets)
    swing, peak_month = rng.uniform(0.02, 0.08), rng.choice((7, 7, 8, 8, 1))
    return [
        Unit(
            fleet=fleet,
            base=base if size.bases > 1 else None,
            start=start,
            crews=crews * fleet.weight * weight,
            growth=fleet.growth + rng.gauss(0, 0.015),
            swing=swing * rng.uniform(0.6, 1.3),
            peak_month=peak_month + rng.choice((-1, 0, 0, 1)),
        )
        for fleet in fleets
        for base, weight in bases.items()
    ]


def _draw_fleets(count: int, rng: Random) -> list[Fleet]:
    """Short haul first. Some airlines are replacing one fleet with another."""
    short_haul = rng.randint(count // 2, max(1, count * 3 // 4))
    growth = rng.uniform(-0.01, 0.07)
    shift = rng.uniform(0.05, 0.15) if rng.random() < 0.5 else 0
    outgoing, incoming = rng.sample(range(count), 2)
    fleets = []
    for rank in range(count):
        is_long_haul = rank >= short_haul
        fleets.append(
            Fleet(
                name=f"LH{rank - short_haul + 1}" if is_long_haul else f"SH{rank + 1}",
                rank=rank,
                is_long_haul=is_long_haul,
                hours_per_pilot=rng.randint(50, 62) if is_long_haul else rng.randint(66, 78),
                weight=rng.uniform(0.4, 1.0) if is_long_haul else rng.uniform(0.9, 1.8),
                growth=growth + shift * ((rank == incoming) - (rank == outgoing)),
            )
        )
    return fleets
