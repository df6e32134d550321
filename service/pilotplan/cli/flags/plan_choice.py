"""For commands that work on a plan: a ready one from a file, or else a fresh solve."""

from dataclasses import replace
from pathlib import Path

import click

from pilotplan.cli.flags.common import PATH
from pilotplan.cli.text.terminal import progress
from pilotplan.domain.options import SolveOptions
from pilotplan.domain.plan import Plan
from pilotplan.domain.scenario import Scenario
from pilotplan.files.options import ReadOptions
from pilotplan.files.plans import load_plan

_EXPLANATION_SECONDS = 10.0

plan_option = click.option(
    "--plan", "plan_path", type=PATH, metavar="PLAN", help="Use this plan in place of solving the scenario."
)


def ready_or_solved(
    scenario: Scenario,
    path: Path | None,
    options: SolveOptions,
    reading: ReadOptions,
    previous: Plan | None = None,
) -> Plan:
    if path:
        return load_plan(path, reading)
    return solved(scenario, options, previous)


def solved(scenario: Scenario, options: SolveOptions, previous: Plan | None) -> Plan:
    # Imported only now, while the solver processes load.
    from pilotplan.optimizer.solving import solve

    with progress() as report:
        plan = solve(scenario, options, previous=previous, progress=report)
    return plan.model_copy(update={"version": previous.version + 1}) if previous else plan


def explained(scenario: Scenario, plan: Plan, options: SolveOptions) -> Plan:
    from pilotplan.optimizer.explanation.explain import explain

    with progress("Explaining"):
        budget = replace(options, time_limit=options.time_limit or _EXPLANATION_SECONDS)
        return plan.model_copy(update={"explanation": explain(scenario, plan, budget)})
