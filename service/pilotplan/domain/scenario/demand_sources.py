"""Warnings on the sources of demand: where they meet or disagree, and where they are out of proportion."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from pilotplan.domain.errors import some_of
from pilotplan.domain.months import month_range
from pilotplan.domain.scenario import Fleet, Position, Scenario
from pilotplan.domain.scenario.resolved import ResolvedScenario

# Hours that differ by less are rounding.
_SAME_HOURS = 0.02
_STEP = 0.1
# 22 US airlines had 3.5 to 21 pilots for each aircraft in 2009 to 2023 (BTS Form 41). Long haul needs more.
_FEWEST_PILOTS, _MOST_PILOTS = 3, 40


def fleet_warnings(scenario: Scenario) -> Iterator[str]:
    crews: defaultdict[tuple[str, str | None], list[Position]] = defaultdict(list)
    for position in scenario.positions:
        if scenario.fleet_named(position.fleet, position.base) is None:
            crews[position.fleet, position.base].append(position)
    if unequal := [each for each in map(unequal_hours, crews.values()) if each]:
        yield (
            f"Check block_hours ({some_of(unequal, 2)}): they are the aircraft's, so both seats have the "
            "same. For a third pilot, give seats_per_flight"
        )
    for fleet in scenario.fleets:
        yield from _hidden_changes(scenario, fleet)
        yield from _steps(scenario, fleet)
        yield from _pilots_per_aircraft(scenario, fleet)


def _hidden_changes(scenario: Scenario, fleet: Fleet) -> Iterator[str]:
    if (changes := scenario.changes_of(fleet)) and (
        months := [month for month in overridden_months(scenario, fleet) if month >= changes[0].month]
    ):
        ids = [change.id for change in changes if change.month <= months[-1]]
        yield _hidden(fleet, f"the change in aircraft of {some_of(ids, 3)}", months)


def _steps(scenario: Scenario, fleet: Fleet) -> Iterator[str]:
    """The two sources are compared in one month, so that a season or a delivery is not taken for a step."""
    own, steps = own_hours(scenario, fleet), []
    for before, after in pairwise(scenario.horizon):
        if (before in own) == (after in own):
            continue
        month = before if before in own else after
        planned = scenario.aircraft_in(fleet, [month])[0] * fleet.hours_per_aircraft_in(month)
        if abs(own[month] - planned) > _STEP * max(own[month], planned):
            steps.append(f"{own[month]:,.0f} hours against {planned:,.0f} in {month}")
    if steps:
        yield (
            f"The demand of {fleet.name} takes a step where a forecast or a position's own figures meet the "
            f"fleet plan ({some_of(list(dict.fromkeys(steps)), 2)}). Check hours_per_aircraft"
        )


def _pilots_per_aircraft(scenario: Scenario, fleet: Fleet) -> Iterator[str]:
    """A fleet that comes or goes has pilots before and after its aircraft, so its size is read generously."""
    seats, months = scenario.positions_of(fleet), scenario.horizon
    counts = [fleet.aircraft, *scenario.aircraft_in(fleet, months)]
    if not any(counts):
        return
    # A scenario may plan one seat alone.
    both_seats = 2 / len(seats)
    year = month_range(scenario.start, 12)
    needed = sum(each.pilots_for(fleet.hours_per_aircraft_in(at), at) or 0 for each in seats for at in year)
    needed, pilots = both_seats * needed / len(year), both_seats * sum(each.pilots for each in seats)
    if not _FEWEST_PILOTS <= needed <= _MOST_PILOTS:
        doubt = f"hours_per_aircraft, read as a month's, need {needed:,.1f} pilots per aircraft"
    elif pilots > _MOST_PILOTS * max(counts) or pilots < _FEWEST_PILOTS * min(counts):
        aircraft = fleet.aircraft or max(counts)
        doubt = f"it has {pilots / aircraft:,.1f} pilots per aircraft, with {aircraft:,} aircraft"
    else:
        return
    yield f"Check the fleet {fleet.name}: {doubt}. Airlines have about 4 to 21 pilots per aircraft"


def unequal_hours(seats: list[Position]) -> str | None:
    """Block hours are the aircraft's, so they are the same for both seats. This words a month where not."""
    if len(seats) != 2:
        return None
    first, second = (position.block_hours or {} for position in seats)
    for month in sorted(first.keys() & second.keys()):
        if abs(first[month] - second[month]) > _SAME_HOURS * max(first[month], second[month]):
            return f"{seats[0].id} has {first[month]:,.0f} and {seats[1].id} {second[month]:,.0f} in {month}"
    return None


def own_hours(scenario: Scenario, fleet: Fleet) -> dict[str, float]:
    """The horizon's months in which a position's figure wins over this fleet's, as the aircraft's hours."""
    hours: dict[str, float] = {}
    for position in scenario.positions_of(fleet):
        own = position.known_flying()
        filled = scenario.from_aircraft[position.id] if isinstance(scenario, ResolvedScenario) else ()
        for month in scenario.horizon:
            if month in own and month not in filled:
                hours.setdefault(month, position.block_hours_for(own[month], month) or 0)
    return dict(sorted(hours.items()))


def overridden_months(scenario: Scenario, fleet: Fleet) -> list[str]:
    """The months in which such a figure is half an aircraft or more from what the fleet plan gives."""
    own = own_hours(scenario, fleet)
    return [
        month
        for month, aircraft in zip(own, scenario.aircraft_in(fleet, list(own)), strict=True)
        if abs(own[month] - aircraft * (each := fleet.hours_per_aircraft_in(month))) >= each / 2
    ]


def hidden_by_own_figures(before: Scenario, after: Scenario) -> Iterator[str]:
    """For news of aircraft: the months whose count it changes, and whose flying it cannot."""
    earlier = {fleet.name: fleet for fleet in before.fleets}
    for fleet in after.fleets:
        if fleet.name in earlier and (months := overridden_months(after, fleet)):
            counts = zip(
                before.aircraft_in(earlier[fleet.name], months), after.aircraft_in(fleet, months), strict=True
            )
            if hidden := [month for month, (was, now) in zip(months, counts, strict=True) if was != now]:
                yield _hidden(fleet, "the news of its aircraft", hidden)


def _hidden(fleet: Fleet, what: str, months: list[str]) -> str:
    return (
        f"A forecast or a position's own figure wins over the fleet plan of {fleet.name} in "
        f"{some_of(months, 4)}, and hides {what}. Check that the figure allows for it"
    )
