"""`pilotplan whatif`: a changed scenario beside the base plan."""

import json
import re
from pathlib import Path

import click

from pilotplan.cli.flags.common import PATH, json_option, solve_options
from pilotplan.cli.flags.outputs import report_option
from pilotplan.cli.flags.plan_choice import plan_option
from pilotplan.cli.flags.reading import reading_options
from pilotplan.cli.text.blocks import print_sections
from pilotplan.cli.text.terminal import console, print_json, progress
from pilotplan.domain.errors import InputError, quoted
from pilotplan.domain.options import SolveOptions
from pilotplan.files.events import load_events
from pilotplan.files.options import ReadOptions
from pilotplan.files.plans import load_plan
from pilotplan.files.scenarios import load_scenario
from pilotplan.files.writing import write_file
from pilotplan.studies.whatif import Supposition, what_if
from pilotplan.web.sections.whatif import whatif_sections


@click.command()
@click.argument("file", type=PATH)
@click.argument("event_files", metavar="[EVENTS]...", type=PATH, nargs=-1)
@click.option(
    "--delay",
    "delays",
    multiple=True,
    metavar="FLEET=MONTHS",
    help="Move a fleet's coming deliveries and retirements this many months later.",
)
@click.option(
    "--demand",
    "factors",
    multiple=True,
    metavar="[NAME=]FACTOR",
    help="Multiply demand: everywhere, or in one position, fleet or base.",
)
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="PATH=VALUE",
    help="Change a field, such as policy.training_starts=20 or 'positions.*.attrition=0.06'.",
)
@plan_option
@report_option
@json_option
@solve_options
@reading_options
def command(
    file: Path,
    event_files: tuple[Path, ...],
    delays: tuple[str, ...],
    factors: tuple[str, ...],
    settings: tuple[str, ...],
    plan_path: Path | None,
    report_path: Path | None,
    as_json: bool,
    options: SolveOptions,
    reading: ReadOptions,
) -> None:
    """Compare the plan for the scenario in FILE with its plan after some changes.

    EVENTS are files of events, sheets, or a changed copy of the scenario. They apply first, then --delay,
    --demand and --set. No running service is touched.
    """
    if not (event_files or delays or factors or settings):
        raise click.UsageError("say what to suppose: a file of events, --delay, --demand or --set")
    scenario = load_scenario(file, reading)
    supposition = Supposition(
        events=[each for path in event_files for each in load_events(path, reading, scenario=scenario)],
        delays=[_delay(text) for text in delays],
        demand_factors=[_factor(text) for text in factors],
        settings=[_setting(text) for text in settings],
    )
    base_plan = load_plan(plan_path, reading) if plan_path else None
    with progress() as report:
        result = what_if(scenario, supposition, options, base_plan=base_plan, progress=report)
    if as_json:
        print_json(result.to_data())
    else:
        print_sections(console(), whatif_sections(result), f"{result.airline}: what if")
    if report_path:
        from pilotplan.web.study_reports import render_whatif

        write_file(report_path, render_whatif(result, scenario))


def _delay(text: str) -> tuple[str, int]:
    if not (match := re.fullmatch(r"(.+)=\s*([-+]?[0-9]{1,9})", text.strip())):
        raise InputError(f"--delay: expected a fleet and whole months, such as A350=4, got {quoted(text)}")
    return match[1].strip(), int(match[2])


def _factor(text: str) -> tuple[str | None, float]:
    name, _, factor = text.rpartition("=")
    try:
        return name or None, float(factor)
    except ValueError:
        raise InputError(f"--demand: expected a factor such as 1.1 or A320=0.9, got {quoted(text)}") from None


def _setting(text: str) -> tuple[str, object]:
    """The value is JSON, or else plain text."""
    path, equals, value = text.partition("=")
    if not (path and equals):
        raise InputError(f"--set: expected PATH=VALUE, such as policy.training_starts=20, got {quoted(text)}")
    try:
        return path, json.loads(value)
    except (ValueError, RecursionError):
        return path, value
