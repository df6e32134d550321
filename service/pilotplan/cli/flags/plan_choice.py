"""For commands that work on a plan: a ready one from a file, or else a fresh solve."""

from pathlib import Path

import click

from pilotplan.cli.flags.common import PATH
from pilotplan.cli.text.terminal import progress
from pilotplan.domain.options import SolveOptions
from pilotplan.domain.plan import Plan
from pilotplan.domain.scenario import Scenario
from pilotplan.files.options import ReadOptions
from pilotplan.files.plans import load_plan

plan_option = click.option(
    "--plan", "plan_path", type=PATH, metavar="PLAN", help="Use this plan in place of solving the scenario."
)


def ready_or_solved(
    scenario: Scenario, path: Path | None, options: SolveOptions, reading: ReadOptions
) -> Plan:
    if path:
        return load_plan(path, reading)
    from pilotplan.optimizer.solving import solve

    with progress() as report:
        return solve(scenario, options, progress=report)
