"""`pilotplan study`: the paper's experiments on any scenario."""

from collections.abc import Sequence
from pathlib import Path

import click

from pilotplan.cli.flags.common import PATH, json_option, solve_options
from pilotplan.cli.flags.outputs import report_option
from pilotplan.cli.flags.reading import reading_options
from pilotplan.cli.text.blocks import print_sections
from pilotplan.cli.text.terminal import console, print_json, progress
from pilotplan.domain.limits import MAX_COURSE_MONTHS
from pilotplan.domain.options import SolveOptions
from pilotplan.files.options import ReadOptions
from pilotplan.files.scenarios import load_scenario
from pilotplan.files.writing import write_file
from pilotplan.studies.experiments import DEMAND_FACTORS, HIRE_MONTHS, run_study
from pilotplan.web.sections.study import study_sections


@click.command()
@click.argument("file", type=PATH)
@click.option(
    "--demand",
    "factors",
    type=click.FloatRange(min=0),
    multiple=True,
    metavar="FACTOR",
    help="Try demand times this. Repeat it for several.",
)
@click.option("--scale-pilots", is_flag=True, help="Scale the opening pilots with the demand.")
@click.option(
    "--hire-months",
    type=click.IntRange(0, MAX_COURSE_MONTHS),
    multiple=True,
    metavar="MONTHS",
    help="Try this length of hire training. Repeat it for several.",
)
@click.option("--manual", is_flag=True, help="Compare the plan with the manual rule's.")
@report_option
@json_option
@solve_options
@reading_options
def command(
    file: Path,
    factors: Sequence[float],
    scale_pilots: bool,
    hire_months: Sequence[int],
    manual: bool,
    report_path: Path | None,
    as_json: bool,
    options: SolveOptions,
    reading: ReadOptions,
) -> None:
    """Run experiments on the scenario in FILE.

    With none of --demand, --hire-months and --manual, all three run: demand from 0.8 to 1.2 times, hire
    training of 3, 6, 9 and 12 months, and the manual rule.
    """
    if not (factors or hire_months or manual):
        factors, hire_months, manual = DEMAND_FACTORS, HIRE_MONTHS, True
    scenario = load_scenario(file, reading)
    with progress() as report:
        study = run_study(
            scenario,
            options,
            demand_factors=factors,
            scale_pilots=scale_pilots,
            hire_months=hire_months,
            manual=manual,
            progress=report,
        )
    if as_json:
        print_json(study.to_data())
    else:
        title = f"{study.airline}: study of {study.months} months from {study.start}"
        print_sections(console(), study_sections(study), title)
    if report_path:
        from pilotplan.web.study_reports import render_study

        write_file(report_path, render_study(study, scenario))
