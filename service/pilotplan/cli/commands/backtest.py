"""`pilotplan backtest`: planners scored against the demand that really came."""

from pathlib import Path

import click
from click.core import ParameterSource
from rich.console import Console

from pilotplan.cli.flags.common import PATH, json_option, solve_options
from pilotplan.cli.flags.outputs import report_option
from pilotplan.cli.flags.reading import reading_options
from pilotplan.cli.text.comparisons import (
    SUMMARY_COLUMNS,
    percent_change,
    print_notes,
    print_positions,
    summary_figures,
)
from pilotplan.cli.text.terminal import console, heading, print_json, progress, table
from pilotplan.domain.options import SolveOptions
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.policy import RECOMMENDED_POLICY
from pilotplan.files.events import load_events
from pilotplan.files.options import ReadOptions
from pilotplan.files.writing import write_file
from pilotplan.studies.backtest import LOOK_AHEADS, run_backtest
from pilotplan.studies.generator.history import generate_history
from pilotplan.studies.generator.network import SIZES
from pilotplan.studies.results import Backtest


@click.command()
@click.argument("file", metavar="[EVENTS.jsonl]", type=PATH, required=False)
@click.option("--made-up", type=click.Choice(list(SIZES)), help="Use two made-up years in place of a file.")
@click.option("--seed", type=int, default=0, show_default=True, help="Picks the made-up airline.")
@click.option(
    "--look-ahead",
    "look_aheads",
    type=click.IntRange(min=0),
    multiple=True,
    default=LOOK_AHEADS,
    show_default=True,
    metavar="MONTHS",
    help="Run the optimiser with this look-ahead. Repeat it for several.",
)
@click.option(
    "--recommended/--no-recommended",
    default=None,
    help="Also run the optimiser with the recommended settings. It does so unless --look-ahead is given.",
)
@click.option(
    "--split",
    "splits",
    multiple=True,
    metavar="YYYY-MM",
    help="Score the months from this one on apart, such as a collapse. Repeat it for several.",
)
@click.option(
    "--horizon",
    type=click.IntRange(min=1),
    metavar="MONTHS",
    help="Plan fewer months at a time than the snapshot does.",
)
@report_option
@json_option
@solve_options
@reading_options
def command(
    file: Path | None,
    made_up: str | None,
    seed: int,
    look_aheads: tuple[int, ...],
    recommended: bool | None,
    splits: tuple[str, ...],
    horizon: int | None,
    report_path: Path | None,
    as_json: bool,
    options: SolveOptions,
    reading: ReadOptions,
) -> None:
    """Roll a history of events under the manual rule and under the optimiser, and score both.

    Each plans before every month close, from the events so far. Its first month is then carried out, and
    priced against the history's last forecast for that month.
    """
    if file and not made_up:
        events = load_events(file, reading)
    elif made_up and not file:
        events = generate_history(made_up, seed)
    else:
        raise click.UsageError("give either a file of events or --made-up")
    if recommended is None:
        recommended = (
            click.get_current_context().get_parameter_source("look_aheads") is ParameterSource.DEFAULT
        )
    with progress() as report:
        result = run_backtest(
            events,
            options,
            look_aheads=look_aheads,
            recommended=RECOMMENDED_POLICY if recommended else None,
            horizon=horizon,
            splits=splits,
            progress=report,
        )
    if as_json:
        print_json(result.to_data())
    else:
        _print(console(), result)
    if report_path:
        from pilotplan.web.study_reports import render_backtest

        snapshot = next(event.data for event in events if isinstance(event.data, Scenario))
        write_file(report_path, render_backtest(result, snapshot))


def _print(out: Console, result: Backtest) -> None:
    manual, optimiser = result.runs[0].summary, result.runs[-1]
    out.print(f"{result.airline}: back-test of {result.months} months from {result.start}", style="bold")
    print_notes(out, result.notes)
    heading(out, "Carried out")
    lines = [[run.title, *summary_figures(run.summary)] for run in result.runs]
    out.print(table(["Planner", *SUMMARY_COLUMNS], lines))
    for run in result.runs[1:]:
        cost = percent_change(run.summary.cost, manual.cost)
        pilots = percent_change(run.summary.totals.pilot_months, manual.totals.pilot_months)
        out.print(f"  {run.title}: cost {cost}, pilot-months {pilots}, against the manual rule")
    for periods in zip(*(run.periods for run in result.runs), strict=True):
        heading(out, f"{periods[0].first_month} to {periods[0].last_month}, against the manual rule")
        lines = [
            [
                run.title,
                percent_change(own.cost, periods[0].cost),
                percent_change(own.full_cost, periods[0].full_cost),
                own.lost_crews,
            ]
            for run, own in zip(result.runs, periods, strict=True)
        ]
        out.print(table(["Planner", "Cost", "With what it left", "Crew-months lost"], lines))
    heading(out, "Left at the end")
    lines = [
        [run.title, run.closing_pilots, run.closing_trainees, run.closing_furloughed, run.closing_leave_owed]
        for run in result.runs
    ]
    out.print(table(["Planner", "Pilots", "In training", "Furloughed", "Leave owed"], lines))
    heading(out, f"By position: {optimiser.title}")
    print_positions(out, ("manual", "optimiser"), manual, optimiser.summary)
