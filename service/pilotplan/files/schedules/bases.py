"""Which fleet flies an aircraft type, and how its hours are shared among the fleet's bases."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pilotplan.domain.scenario import Scenario
from pilotplan.files.sheets.reading.exports.positions import PositionFinder
from pilotplan.files.spelling.words import bare


@dataclass(frozen=True, eq=False)
class FleetAtBase:
    fleet: str
    base: str | None
    types: frozenset[str]
    aircraft: list[int]
    """By month. It is 0 where the scenario has no fleet plan."""
    pilots: float


class Bases:
    def __init__(self, scenario: Scenario, months: Sequence[str]) -> None:
        self.all = _fleets_at_bases(scenario, months)
        without_types = {each.fleet for each in self.all if not each.types}
        self._by_name = PositionFinder(
            dict(each) for each in scenario.positions if each.fleet in without_types
        )
        self.guessed: dict[str, str] = {}
        """The fleet of each type that was matched by its likeness to the fleet's name."""

    def flying(self, aircraft_type: str, base: str) -> list[FleetAtBase]:
        """Those that fly the type: the ones that list it or bear its name, or else one that lists none."""
        found = [each for each in self.all if bare(aircraft_type) in each.types]
        found = found or [each for each in self.all if bare(aircraft_type) == bare(each.fleet)]
        if not found and len(alike := self._by_name.fleets_like(aircraft_type)) == 1:
            self.guessed[aircraft_type] = alike[0]
            found = [each for each in self.all if each.fleet == alike[0]]
        return [each for each in found if not base or not each.base or bare(each.base) == bare(base)]


def shares(fleets: list[FleetAtBase]) -> NDArray[np.float64]:
    """By fleet and month, in proportion to aircraft. Where none has any, by pilots, or else evenly."""
    aircraft = np.array([each.aircraft for each in fleets], dtype=float).clip(0)
    pilots = np.array([[each.pilots] for each in fleets])
    weights = np.where(aircraft.any(axis=0), aircraft, pilots if pilots.any() else 1.0)
    return np.asarray(weights / weights.sum(axis=0))


def _fleets_at_bases(scenario: Scenario, months: Sequence[str]) -> list[FleetAtBase]:
    pilots: defaultdict[tuple[str, str | None], float] = defaultdict(float)
    for position in scenario.positions:
        pilots[position.fleet, position.base] += position.pilots
    planned = {(each.fleet, scenario.positions_of(each)[0].base): each for each in scenario.fleets}
    found = []
    for (name, base), count in pilots.items():
        fleet = planned.get((name, base))
        # A base that lists no types flies all of its fleet's.
        listing = (
            [fleet] if fleet and fleet.types else [each for each in scenario.fleets if each.fleet == name]
        )
        types = frozenset(bare(code) for each in listing for code in each.types)
        aircraft = scenario.aircraft_in(fleet, months) if fleet else [0] * len(months)
        found.append(FleetAtBase(name, base, types, aircraft, count))
    return found
