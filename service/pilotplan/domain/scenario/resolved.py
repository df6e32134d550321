"""A scenario as the rules read it. `Scenario` itself stays what was typed."""

from collections.abc import Mapping
from typing import Self

from pydantic import Field

from pilotplan.domain.scenario import Costs, Position, Scenario, derived
from pilotplan.domain.scenario.unused import without_unused_fields


class ResolvedScenario(Scenario):
    """It has all that follows from the typed input, and nothing that its rule set ignores.

    Only `resolve` makes one. It is never stored or shown as the user's own scenario.
    """

    cost_changes: dict[str, dict[str, Costs]] = Field(default_factory=dict, exclude=True)
    """By position and month, the earliest first: the costs that hold from that month on."""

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
        return self.model_copy(update={"departures": departures, "absences": absences})


def resolve(scenario: Scenario) -> ResolvedScenario:
    """Work out every input that follows from other inputs. A resolved scenario is returned as it is."""
    if isinstance(scenario, ResolvedScenario):
        return scenario
    scenario = without_unused_fields(scenario)
    if retirements := derived.roster_retirements(scenario):
        scenario = scenario.model_copy(update={"departures": [*scenario.departures, *retirements]})
    fields = dict(scenario)
    fields["absences"] = derived.ended_by_leaving(scenario.absences, derived.not_rehired(scenario))
    if scenario.policy.attrition_from_history:
        rates = derived.attrition_from_history(scenario)
        fields["positions"] = [
            each.model_copy(update={"attrition": rates[each.id]}) for each in scenario.positions
        ]
        fields["policy"] = scenario.policy.model_copy(update={"attrition_from_history": False})
    return ResolvedScenario.model_construct(**fields)
