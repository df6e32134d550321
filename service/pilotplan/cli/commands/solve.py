"""`pilotplan solve`: one scenario, no Kafka."""

from dataclasses import replace
from pathlib import Path
from time import monotonic

import click

from pilotplan.cli.flags.common import PATH, json_option, solve_options
from pilotplan.cli.flags.plan_choice import explained, solved
from pilotplan.cli.flags.reading import reading_options
from pilotplan.cli.text.terminal import console, print_json
from pilotplan.domain.errors import NoPlanError
from pilotplan.domain.options import SolveOptions
from pilotplan.files.options import ReadOptions
from pilotplan.files.plans import load_plan, save_plan
from pilotplan.files.scenarios import load_scenario
from pilotplan.files.writing import form_of
from pilotplan.optimizer.processes.pool import warm_up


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
    try:
        plan = solved(scenario, _less_time(options, monotonic() - began), in_force)
    except NoPlanError as error:
        if as_json:
            breaches = [breach.to_data() for breach in error.breaches]
            print_json({"airline": scenario.airline, "status": "infeasible", "breaches": breaches})
        raise
    if not as_json:
        # Imported late, so that `--json` starts without the terminal's libraries.
        from pilotplan.cli.text.plans import print_explanation, print_plan

        print_plan(console(), plan, scenario, in_force)
    if explain or (explain is None and not as_json and options.time_limit is None):
        plan = explained(scenario, plan, options)
        if not as_json:
            print_explanation(console(), plan)
    if as_json:
        print_json(plan.to_data())
    if output:
        save_plan(plan, output, scenario)
        click.echo(f"Saved the plan as {output}", err=True)


def _less_time(options: SolveOptions, spent: float) -> SolveOptions:
    """Reading the files counts towards a time limit, but may not take more than half of it."""
    if options.time_limit is None:
        return options
    return replace(options, time_limit=max(options.time_limit - spent, options.time_limit / 2))
