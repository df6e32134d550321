"""Explain a plan within a time budget."""

from collections.abc import Iterator
from time import monotonic

from pilotplan.domain.options import SolveOptions
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.explanation import Explanation, Worth
from pilotplan.domain.plan.matching import as_planned, check_plan_matches
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.resolved import ResolvedScenario
from pilotplan.optimizer.explanation.causes import LeverTrials, WholePilotTrials
from pilotplan.optimizer.explanation.relaxation import Budget, InterruptedInquiryError, Relaxation
from pilotplan.optimizer.explanation.spells import Spell, find_spells
from pilotplan.optimizer.explanation.suspects import name_suspects
from pilotplan.optimizer.explanation.worth import worth_of_more
from pilotplan.optimizer.processes.pool import Lanes
from pilotplan.projection.inputs import Inputs


def explain(scenario: Scenario, plan: Plan, options: SolveOptions | None = None) -> Explanation:
    """`options.time_limit` is the budget. Whatever it leaves untried is marked so, and never guessed."""
    options = options or SolveOptions()
    deadline = monotonic() + options.seconds
    check_plan_matches(scenario, plan)
    inputs = Inputs(_as_planned(scenario, plan))
    spells = find_spells(inputs, plan)
    name_suspects(inputs, plan, spells)
    worth: list[Worth] = []
    stopped = []
    with Lanes(options.engine, threads=1) as lanes:
        budget = Budget(lanes, deadline)
        try:
            relaxation = Relaxation(inputs.scenario, plan, budget)
            whole_pilots = WholePilotTrials(inputs, plan, options, budget)
            whole_pilots.sort_out(spells, relaxation.base.shortage)
            LeverTrials(relaxation).run(spells)
            # One at a time, so that an interruption keeps those already found.
            for each in worth_of_more(relaxation):
                worth.append(each)
            whole_pilots.run()
        except InterruptedInquiryError as error:
            stopped = [f"{error}, so some figures or causes are missing"]
    notes = [*stopped, *_untried(spells)]
    return Explanation(
        plan_version=plan.version,
        shortages=[spell.written(inputs) for spell in spells],
        worth=worth,
        complete=not notes,
        notes=notes,
    )


def _as_planned(scenario: Scenario, plan: Plan) -> ResolvedScenario:
    """With only the pins that the plan honours, and with the plan's look-ahead and pricing of shortage."""
    unmet = {each.pin.decision for each in plan.pins.unmet} if plan.pins else set()
    pins = [pin for pin in scenario.with_pins_in_horizon().pins if pin.decision not in unmet]
    look_ahead = scenario.policy.look_ahead_months if plan.search_gap is None else plan.look_ahead_months
    policy = scenario.policy.model_copy(
        update={"shortage_by": plan.shortage_by, "look_ahead_months": look_ahead or 0}
    )
    return as_planned(scenario.model_copy(update={"pins": pins, "policy": policy}), plan)


def _untried(spells: list[Spell]) -> Iterator[str]:
    if count := sum(bool(spell.untested) for spell in spells):
        yield f"For {count} of {len(spells)} shortages, some causes were not tried"
