"""`pilotplan award`: names for a plan's transitions."""

from pathlib import Path

import click
from rich.console import Console

from pilotplan.cli.flags.common import PATH, json_option, solve_options
from pilotplan.cli.flags.outputs import check_not_an_input, export_option, report_option
from pilotplan.cli.flags.plan_choice import plan_option, ready_or_solved
from pilotplan.cli.flags.reading import reading_options
from pilotplan.cli.text.blocks import print_sections
from pilotplan.cli.text.terminal import console, print_json
from pilotplan.domain.errors import InputError, Problem, quoted
from pilotplan.domain.options import SolveOptions
from pilotplan.domain.plan.awards import Awards
from pilotplan.domain.scenario import Scenario
from pilotplan.files.options import ReadOptions
from pilotplan.files.scenarios import load_scenario
from pilotplan.files.writing import write_file
from pilotplan.studies.awards.message import award
from pilotplan.web.sections.awards import award_section

_TABLES = {"Awards": "awards", "Passed over": "passed_over", "Unfilled": "unfilled"}
_TABLES_IF_ANY = {
    "Outcomes": "outcomes",
    "Furloughs": "furloughs",
    "Recalls": "recalls",
    "Bypasses": "bypasses",
    "Left open": "left_open",
}


@click.command("award")
@click.argument("file", type=PATH)
@click.option("--roster", type=PATH, metavar="ROSTER", help="Take the roster from this file, not from FILE.")
@plan_option
@click.option("--pilot", metavar="ID", help="Show only this pilot's award and bids.")
@report_option
@export_option
@json_option
@solve_options
@reading_options
def command(
    file: Path,
    roster: Path | None,
    plan_path: Path | None,
    pilot: str | None,
    report_path: Path | None,
    export: Path | None,
    as_json: bool,
    options: SolveOptions,
    reading: ReadOptions,
) -> None:
    """Plan FILE so that each vacancy goes to the most senior eligible bidder, and say who moves.

    policy.awards sets who is eligible, what becomes of a vacancy with no bid, and any bypass pay.
    """
    check_not_an_input(export, file, roster, plan_path)
    scenario = _scenario_with_roster(file, roster, reading)
    if pilot is not None and all(each.pilot != pilot for each in scenario.roster):
        raise InputError(f"--pilot: {quoted(pilot)} is not on the roster")
    plan = ready_or_solved(scenario, plan_path, options, reading)
    awards = award(scenario, plan)
    if pilot:
        awards = _only(pilot, awards)
    if report_path:
        from pilotplan.web.report import render_report

        write_file(report_path, render_report(scenario, plan, awards=awards))
    if export:
        _export(awards, export)
    if as_json:
        print_json(awards.to_data())
    elif pilot:
        _print_pilot(console(), pilot, awards)
    else:
        title = f"{awards.airline}: awards for plan {awards.plan_version}"
        print_sections(console(), [award_section(awards)], title)


def _scenario_with_roster(file: Path, roster: Path | None, reading: ReadOptions) -> Scenario:
    if roster:
        from pilotplan.files.rosters import load_with_roster

        return load_with_roster(file, roster, reading)
    scenario = load_scenario(file, reading)
    if not scenario.roster:
        cause = "missing: list the pilots in the scenario, or give their file with --roster"
        raise InputError([Problem(("roster",), cause, str(file))])
    return scenario


def _only(pilot: str, awards: Awards) -> Awards:
    lists = ("awards", "passed_over", "outcomes", "furloughs", "recalls", "bypasses")
    return awards.model_copy(
        update={name: [each for each in getattr(awards, name) if each.pilot == pilot] for name in lists}
    )


def _export(awards: Awards, path: Path) -> None:
    from pilotplan.files.tables import save_tables

    data = awards.to_data()
    tables = {title: data[name] for title, name in _TABLES.items()}
    save_tables(tables | {title: data[name] for title, name in _TABLES_IF_ANY.items() if data[name]}, path)


def _print_pilot(out: Console, pilot: str, awards: Awards) -> None:
    out.print(f"{awards.airline}: bids of {pilot} under plan {awards.plan_version}", style="bold")
    for bid in awards.passed_over:
        reason = bid.reason.replace("_", " ")
        out.print(f"  {bid.choice}. {bid.target}: passed over ({reason}): {bid.message}")
    for won in (each for each in awards.awards if each.kind == "bid"):
        out.print(f"  {won.choice}. {won.target}: awarded, the course starts in {won.month}", style="green")
    out.print(f"\n{awards.outcomes[0].sentence}" if awards.outcomes else "  No bids")
