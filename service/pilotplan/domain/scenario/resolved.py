"""A scenario as the rules read it. `Scenario` itself stays what was typed."""

from collections.abc import Mapping
from typing import Self

from pydantic import Field

from pilotplan.domain.limits import MAX_LOOK_AHEAD
from pilotplan.domain.months import month_range
from pilotplan.domain.scenario import Absence, Costs, Position, Scenario, derived, people
from pilotplan.domain.scenario.part_time import time_not_worked
from pilotplan.domain.scenario.unused import without_unused_fields


class ResolvedScenario(Scenario):
    """It has all that follows from the typed input, and nothing that its rule set ignores.

    Only `resolve` makes one. It is never stored or shown as the user's own scenario.
    """

    cost_changes: dict[str, dict[str, Costs]] = Field(default_factory=dict, exclude=True)
    """By position and month, the earliest first: the costs that hold from that month on."""
    from_aircraft: dict[str, frozenset[str]] = Field(default_factory=dict, exclude=True)
    """By position, the months whose flying follows from the fleet plan, for want of a figure of its own."""
    part_time: list[Absence] = Field(default_factory=list, exclude=True)
    """The time that the roster's part-timers do not work. Unlike an absence, it earns no leave."""

    def costs_in(self, position: Position, month: str) -> Costs:
        """Every price is read through this."""
        costs = position.costs
        for first_month, changed in self.cost_changes.get(position.id, {}).items():
            if first_month <= month:
                costs = changed
        return costs

    def with_new_seats(self, seats: Mapping[str, derived.NewSeat]) -> Self:
        """A pilot who moves later retires, and is absent, from the new position."""
        departures = [derived.leaving_from(seats, each) for each in self.departures]
        absences = [part for each in self.absences for part in derived.absent_from(seats, each)]
        part_time = [part for each in self.part_time for part in derived.absent_from(seats, each)]
        return self.model_copy(
            update={"departures": departures, "absences": absences, "part_time": part_time}
        )


def resolve(scenario: Scenario) -> ResolvedScenario:
    """Work out every input that follows from other inputs. A resolved scenario is returned as it is."""
    if isinstance(scenario, ResolvedScenario):
        return scenario
    scenario = without_unused_fields(scenario)
    scenario = scenario.model_copy(update={"departures": people.departures_of_record(scenario)})
    if retirements := derived.roster_retirements(scenario):
        scenario = scenario.model_copy(update={"departures": [*scenario.departures, *retirements]})
    fields = dict(scenario)
    fields["positions"], fields["from_aircraft"] = _with_flying_from_aircraft(scenario)
    fields["part_time"] = time_not_worked(scenario.roster, scenario.departures)
    absences = people.at_most_one_pilot_each(scenario.absences)
    fields["absences"] = derived.ended_by_leaving(absences, scenario.departures)
    if scenario.policy.attrition_from_history:
        rates = derived.attrition_from_history(scenario)
        fields["positions"] = [
            each.model_copy(update={"attrition": rates[each.id]}) for each in fields["positions"]
        ]
        fields["policy"] = scenario.policy.model_copy(update={"attrition_from_history": False})
    return ResolvedScenario.model_construct(**fields)


def _with_flying_from_aircraft(scenario: Scenario) -> tuple[list[Position], dict[str, frozenset[str]]]:
    """A fleet plan has no last month, so it fills the longest look-ahead too."""
    months = month_range(scenario.start, scenario.months + MAX_LOOK_AHEAD)
    positions, filled = scenario.positions_by_id(), {}
    for fleet in scenario.fleets:
        hours = {
            month: aircraft * fleet.hours_per_aircraft_in(month)
            for month, aircraft in zip(months, scenario.aircraft_in(fleet, months), strict=True)
        }
        for position in scenario.positions_of(fleet):
            if position.demand is None:
                own = position.block_hours or {}
                update: dict[str, object] = {"block_hours": hours | own}
            else:
                own = position.demand
                update = {"demand": {at: position.pilots_for(hours[at], at) for at in months} | own}
            positions[position.id] = position.model_copy(update=update)
            filled[position.id] = frozenset(months) - own.keys()
    return list(positions.values()), filled
