"""`pilotplan whatif`: a changed scenario beside the base plan."""

import json
from pathlib import Path

import click
from rich.console import Console

from pilotplan.cli.flags.common import PATH, json_option, solve_options
from pilotplan.cli.flags.outputs import report_option
from pilotplan.cli.flags.plan_choice import plan_option
from pilotplan.cli.flags.reading import reading_options
from pilotplan.cli.text.comparisons import (
    SUMMARY_COLUMNS,
    percent_change,
    print_notes,
    print_positions,
    summary_figures,
)
from pilotplan.cli.text.plans import print_changes
from pilotplan.cli.text.terminal import console, heading, money, print_json, progress, table
from pilotplan.domain.errors import InputError, quoted
from pilotplan.domain.options import SolveOptions
from pilotplan.domain.plan.versions import plan_changes
from pilotplan.files.events import load_events
from pilotplan.files.options import ReadOptions
from pilotplan.files.plans import load_plan
from pilotplan.files.scenarios import load_scenario
from pilotplan.files.writing import write_file
from pilotplan.studies.results import WhatIf
from pilotplan.studies.whatif import Supposition, what_if


@click.command()
@click.argument("file", type=PATH)
@click.argument("event_files", metavar="[EVENTS]...", type=PATH, nargs=-1)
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
    factors: tuple[str, ...],
    settings: tuple[str, ...],
    plan_path: Path | None,
    report_path: Path | None,
    as_json: bool,
    options: SolveOptions,
    reading: ReadOptions,
) -> None:
    """Compare the plan for the scenario in FILE with its plan after some changes.

    EVENTS are files of events, sheets, or a changed copy of the scenario. They apply first, then --demand,
    then --set. No running service is touched.
    """
    if not (event_files or factors or settings):
        raise click.UsageError("say what to suppose: a file of events, --demand or --set")
    scenario = load_scenario(file, reading)
    supposition = Supposition(
        events=[each for path in event_files for each in load_events(path, reading, scenario=scenario)],
        demand_factors=[_factor(text) for text in factors],
        settings=[_setting(text) for text in settings],
    )
    base_plan = load_plan(plan_path, reading) if plan_path else None
    with progress() as report:
        result = what_if(scenario, supposition, options, base_plan=base_plan, progress=report)
    if as_json:
        print_json(result.to_data())
    else:
        _print(console(), result)
    if report_path:
        from pilotplan.web.study_reports import render_whatif

        write_file(report_path, render_whatif(result, scenario))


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


def _print(out: Console, result: WhatIf) -> None:
    base, changed = result.base, result.changed
    out.print(f"{result.airline}: what if", style="bold")
    for assumption in result.assumptions[:10]:
        out.print(f"  {assumption}")
    if len(result.assumptions) > 10:
        out.print(f"  and {len(result.assumptions) - 10} more", style="dim")
    heading(out, f"Cost {money(result.cost_change, signed=True)} ({percent_change(changed.cost, base.cost)})")
    lines = [
        ["Base", *summary_figures(base), f"{result.base_plan.proven_gap:.3%}"],
        ["What if", *summary_figures(changed), f"{result.changed_plan.proven_gap:.3%}"],
    ]
    out.print(table(["Plan", *SUMMARY_COLUMNS, "Gap"], lines))
    heading(out, "By position")
    print_positions(out, ("base", "what if"), base, changed)
    heading(out, f"Hires and transitions that change: {result.pilots_changed}")
    print_changes(out, plan_changes(result.base_plan, result.changed_plan), attribution=result.attribution)
    print_notes(out, result.attribution.notes if result.attribution else [])
    if result.warnings:
        heading(out, "Warnings")
        print_notes(out, result.warnings)
