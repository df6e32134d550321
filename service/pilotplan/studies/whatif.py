"""What a change would do to the plan. Nothing here touches a running service."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from time import monotonic

from pilotplan.domain.errors import InputError, quoted
from pilotplan.domain.events import Effect, Event
from pilotplan.domain.options import SolveOptions
from pilotplan.domain.parsing import parse_scenario
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.versions import cause_of, plan_changes
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.demand_sources import hidden_by_own_figures
from pilotplan.ledger.ledger import Ledger
from pilotplan.optimizer.audit.checks import audit
from pilotplan.optimizer.explanation.attribution import BUDGET_SECONDS, MOST_EVENTS, Suspect, attribute
from pilotplan.optimizer.solving import solve
from pilotplan.studies.results import Summary, WhatIf
from pilotplan.studies.supposition import AttributionEffort, Supposition
from pilotplan.studies.whatif_overrides import with_demand_scaled, with_fields_set

__all__ = ["Supposition", "what_if"]

# Time enough for a small airline to have every event tried.
_LEAST_BRIEF_SECONDS = 0.25


def what_if(
    scenario: Scenario,
    supposition: Supposition,
    options: SolveOptions | None = None,
    *,
    base_plan: Plan | None = None,
    attribution: AttributionEffort = "full",
    progress: Callable[[str], None] = lambda message: None,
) -> WhatIf:
    """The changed plan starts from the base plan, as in service, and departs only where that pays."""
    changed, warnings = _supposed(scenario, supposition)
    if base_plan is None:
        progress("Solving the base scenario")
        base_plan = solve(scenario, options)
    elif breaches := audit(scenario, base_plan):
        raise InputError(f"the base plan is not a plan for this scenario: {breaches[0]}")
    progress("Solving the changed scenario")
    began = monotonic()
    plan = solve(changed, options, previous=base_plan)
    changes = plan_changes(base_plan, plan)
    behind = None
    if attribution != "none" and supposition.events and len(supposition.in_words()) > 1:
        progress("Finding the events behind each change")
        # No re-solve begins after this, so half of a solve's time allows for one more.
        brief = max(_LEAST_BRIEF_SECONDS, (monotonic() - began) / 2)
        seconds = BUDGET_SECONDS if attribution == "full" else brief
        suspects = list(_suspects(scenario, supposition))
        behind = attribute(base_plan, plan, changed, suspects, options, is_all=False, seconds=seconds)
    return WhatIf(
        airline=scenario.airline,
        assumptions=supposition.in_words(),
        base=Summary.of_plan(base_plan),
        changed=Summary.of_plan(plan),
        cost_change=round(plan.cost - base_plan.cost, 2),
        pilots_changed=changes.pilots_changed,
        changes=changes.changes,
        attribution=behind,
        warnings=[*warnings, *plan.warnings],
        base_plan=base_plan,
        changed_plan=plan,
    )


def _suspects(scenario: Scenario, supposition: Supposition) -> Iterator[Suspect]:
    events = supposition.events
    for index, event in enumerate(events):
        without = None
        if len(events) - index <= MOST_EVENTS:
            # An override may need what the event brought, such as a new position.
            with suppress(InputError):
                without, _ = _supposed(
                    scenario, replace(supposition, events=[*events[:index], *events[index + 1 :]])
                )
        yield Suspect(cause_of(event), without)


def _supposed(scenario: Scenario, supposition: Supposition) -> tuple[Scenario, list[str]]:
    changed, warnings = scenario, list[str]()
    if supposition.outcome:
        changed, warnings = supposition.outcome.as_typed(), supposition.outcome.warnings
    elif supposition.events:
        changed, warnings = _after_events(scenario, supposition.events)
    for fleet, months in supposition.delays:
        delayed = parse_scenario(
            changed.with_aircraft_changes(changed.delayed_changes(fleet, months)).to_data()
        )
        warnings = [*warnings, *hidden_by_own_figures(changed, delayed)]
        changed = delayed
    for name, factor in supposition.demand_factors:
        changed = with_demand_scaled(changed, factor, name)
    if supposition.settings:
        changed = with_fields_set(changed, supposition.settings)
    if changed.horizon != scenario.horizon:
        raise InputError("the change moves the horizon, so the two plans' costs could not be compared")
    return changed, warnings


def _after_events(scenario: Scenario, events: Sequence[Event]) -> tuple[Scenario, list[str]]:
    ledger = Ledger()
    ledger.lay_under(scenario)
    for event in events:
        if event.airline != scenario.airline:
            cause = f"is for {quoted(event.airline)}, not for {quoted(scenario.airline)}"
            raise InputError(f"the event {quoted(event.id)} {cause}")
        if event.effect is Effect.REMOVES_AIRLINE:
            raise InputError(f"the event {quoted(event.id)} removes the airline, so there is no plan")
        if event.effect in (Effect.CLOSES_MONTH, Effect.REOPENS_MONTH):
            cause = "closes a month or reopens one, and a what-if compares the same months; use replay"
            raise InputError(f"the event {quoted(event.id)} {cause}")
        ledger.apply(event)
    view = ledger.view()
    before = _with_demand_before(view.scenario or scenario, view.first_assumed)
    return replace(view, scenario=before).as_typed(), view.warnings


def _with_demand_before(scenario: Scenario, month: str | None) -> Scenario:
    """The service assumes demand to look ahead. The base plan did not, so the what-if must not either."""
    if month is None:
        return scenario
    with_aircraft = {each.id for fleet in scenario.fleets for each in scenario.positions_of(fleet)}
    positions = [
        each
        if each.id in with_aircraft
        else each.model_copy(
            update={"demand": {at: n for at, n in (each.demand or {}).items() if at < month}}
        )
        for each in scenario.positions
    ]
    return scenario.model_copy(update={"positions": positions})
