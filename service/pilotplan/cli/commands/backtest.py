"""`pilotplan backtest`: planners scored against the demand that really came."""

from pathlib import Path

import click
from click.core import ParameterSource

from pilotplan.cli.flags.common import PATH, json_option, solve_options
from pilotplan.cli.flags.outputs import report_option
from pilotplan.cli.flags.reading import reading_options
from pilotplan.cli.text.blocks import print_sections
from pilotplan.cli.text.terminal import console, print_json, progress
from pilotplan.domain.options import SolveOptions
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.policy import RECOMMENDED_POLICY
from pilotplan.files.events import load_events
from pilotplan.files.options import ReadOptions
from pilotplan.files.writing import write_file
from pilotplan.studies.backtest import LOOK_AHEADS, run_backtest
from pilotplan.studies.generator.history import generate_history
from pilotplan.studies.generator.network import SIZES
from pilotplan.web.sections.backtest import backtest_sections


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
        title = f"{result.airline}: back-test of {result.months} months from {result.start}"
        print_sections(console(), backtest_sections(result), title)
    if report_path:
        from pilotplan.web.study_reports import render_backtest

        snapshot = next(event.data for event in events if isinstance(event.data, Scenario))
        write_file(report_path, render_backtest(result, snapshot))
