"""`pilotplan solve`: one scenario, no Kafka."""

from dataclasses import replace
from pathlib import Path
from time import monotonic

import click

from pilotplan.cli.flags.common import PATH, json_option, solve_options
from pilotplan.cli.flags.reading import reading_options
from pilotplan.cli.text.terminal import console, print_json, progress
from pilotplan.domain.errors import NoPlanError
from pilotplan.domain.options import SolveOptions
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.explanation import Explanation
from pilotplan.domain.scenario import Scenario
from pilotplan.files.options import ReadOptions
from pilotplan.files.plans import load_plan, save_plan
from pilotplan.files.scenarios import load_scenario
from pilotplan.files.writing import form_of
from pilotplan.optimizer.processes.pool import warm_up

_EXPLANATION_SECONDS = 10.0


@click.command()
@click.argument("file", type=PATH)
@json_option
@solve_options
@click.option(
    "--previous", type=PATH, metavar="PLAN", help="The plan in force: change it only where that pays."
)
@click.option("--output", "-o", type=PATH, help="Also save the plan, as .json, .yaml, .xlsx or .csv.")
@click.option(
    "--explain/--no-explain",
    default=None,
    help="Find each shortage's cause by solving again.  [default: on, but off with --json or --time-limit]",
)
@reading_options
def command(
    file: Path,
    as_json: bool,
    options: SolveOptions,
    previous: Path | None,
    output: Path | None,
    explain: bool | None,
    reading: ReadOptions,
) -> None:
    """Plan the scenario in FILE: JSON, YAML, a workbook or a folder of CSV files."""
    began = monotonic()
    warm_up(options.engine, options.threads)
    if output:
        form_of(output)  # Refuses a name that no writer takes, before a long solve.
    scenario = load_scenario(file, reading)
    in_force = load_plan(previous, reading) if previous else None
    plan = _solved(scenario, _less_time(options, monotonic() - began), in_force, as_json)
    if not as_json:
        _print(scenario, plan, in_force)
    if explain or (explain is None and not as_json and options.time_limit is None):
        plan = plan.model_copy(update={"explanation": _explained(scenario, plan, options, quietly=as_json)})
    if as_json:
        print_json(plan.to_data())
    if output:
        save_plan(plan, output)
        click.echo(f"Saved the plan as {output}", err=True)


def _less_time(options: SolveOptions, spent: float) -> SolveOptions:
    """Reading the files counts towards a time limit, but may not take more than half of it."""
    if options.time_limit is None:
        return options
    return replace(options, time_limit=max(options.time_limit - spent, options.time_limit / 2))


def _solved(scenario: Scenario, options: SolveOptions, in_force: Plan | None, as_json: bool) -> Plan:
    # Imported only now, while the solver processes load.
    from pilotplan.optimizer.solving import solve

    try:
        with progress() as report:
            plan = solve(scenario, options, previous=in_force, progress=report)
    except NoPlanError as error:
        if as_json:
            breaches = [breach.to_data() for breach in error.breaches]
            print_json({"airline": scenario.airline, "status": "infeasible", "breaches": breaches})
        raise
    return plan.model_copy(update={"version": in_force.version + 1}) if in_force else plan


# These two import late, so that `--json` starts without the terminal's libraries.
def _print(scenario: Scenario, plan: Plan, in_force: Plan | None) -> None:
    from pilotplan.cli.text.plans import print_plan

    print_plan(console(), plan, scenario, in_force)


def _explained(scenario: Scenario, plan: Plan, options: SolveOptions, *, quietly: bool) -> Explanation:
    from pilotplan.optimizer.explanation.explain import explain

    with progress("Explaining"):
        explanation = explain(
            scenario, plan, replace(options, time_limit=options.time_limit or _EXPLANATION_SECONDS)
        )
    if not quietly:
        from pilotplan.cli.text.blocks import print_sections
        from pilotplan.web.sections.reasons import explanation_section

        print_sections(console(), [explanation_section(explanation)])
    return explanation
