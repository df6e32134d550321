"""Warnings where a position's own figures and the fleet plan meet or disagree."""

from collections.abc import Iterator

from pilotplan.domain.errors import some_of
from pilotplan.domain.scenario import Fleet, Position, Scenario

# Hours that differ by less are rounding.
_SAME_HOURS = 0.02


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
        for month in scenario.horizon:
            if month in own:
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
