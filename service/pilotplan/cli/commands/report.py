"""`pilotplan report`: a plan as one HTML file."""

from pathlib import Path

import click

from pilotplan.cli.flags.common import PATH, solve_options
from pilotplan.cli.flags.outputs import html_file
from pilotplan.cli.flags.plan_choice import explained, plan_option, ready_or_solved
from pilotplan.cli.flags.reading import reading_options
from pilotplan.cli.text.terminal import console, progress
from pilotplan.domain.errors import InputError, quoted
from pilotplan.domain.options import SolveOptions
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.matching import check_plan_matches
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.wording import counted
from pilotplan.files.notices import collected_notices
from pilotplan.files.options import ReadOptions
from pilotplan.files.plans import load_plan
from pilotplan.files.reading import FileReading
from pilotplan.files.scenarios import load_scenario
from pilotplan.files.writing import write_file
from pilotplan.optimizer.audit.checks import audit
from pilotplan.studies.awards.message import award
from pilotplan.studies.risk import assess_risk
from pilotplan.web.report import render_report


@click.command()
@click.argument("file", type=PATH)
@click.option(
    "--output",
    "-o",
    type=PATH,
    default="pilotplan-report.html",
    show_default=True,
    callback=html_file,
    help="The file to write.",
)
@plan_option
@click.option(
    "--previous",
    type=PATH,
    metavar="PLAN",
    help="Last month's plan. The new one stays close to it, and the report opens on what has changed.",
)
@click.option(
    "--explain/--no-explain",
    "explains",
    default=True,
    show_default=True,
    help="Find each shortage's cause by solving again.",
)
@click.option(
    "--risk/--no-risk",
    "simulates",
    default=None,
    help="Add the chance of shortage.  [default: if the policy has a service level or uncertainty]",
)
@solve_options
@reading_options
def command(
    file: Path,
    output: Path,
    plan_path: Path | None,
    previous: Path | None,
    explains: bool,
    simulates: bool | None,
    options: SolveOptions,
    reading: ReadOptions,
) -> None:
    """Plan the scenario in FILE, and write the plan as one HTML file that works offline."""
    with collected_notices() as notices:
        scenario = load_scenario(file, reading)
    earlier = load_plan(previous, reading) if previous else None
    if earlier and earlier.airline != scenario.airline:
        raise InputError(
            f"--previous: is a plan for {quoted(earlier.airline)}, not {quoted(scenario.airline)}"
        )
    if simulates is None:
        simulates = (
            scenario.policy.service_level is not None or "uncertainty" in scenario.policy.model_fields_set
        )
    plan = ready_or_solved(scenario, plan_path, options, reading, earlier)
    doubt = _doubt(scenario, plan) if plan_path else None
    if doubt:
        console(stderr=True).print(doubt, style="yellow")
        plan = plan.model_copy(update={"warnings": [doubt, *plan.warnings], "explanation": None})
    elif explains and plan.explanation is None:
        plan = explained(scenario, plan, options)
    with progress("Writing the report"):
        risk = assess_risk(scenario, plan) if simulates else None
        awards = award(scenario, plan) if scenario.roster else None
        read = FileReading(file.name, scenario, notices)
        write_file(
            output, render_report(scenario, plan, risk=risk, awards=awards, file=read, earlier=earlier)
        )
    click.echo(f"Wrote {click.format_filename(output.resolve())}")


def _doubt(scenario: Scenario, plan: Plan) -> str | None:
    """A saved plan may be older than its scenario. It is then shown with a warning, and not explained."""
    check_plan_matches(scenario, plan)
    if breaches := audit(scenario, plan):
        return (
            f"This plan fails {counted(len(breaches), 'check')} against the scenario, such as {breaches[0]}"
        )
    return None
