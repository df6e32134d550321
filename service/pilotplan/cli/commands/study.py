"""`pilotplan study`: the paper's experiments on any scenario."""

from collections.abc import Sequence
from pathlib import Path

import click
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
from pilotplan.domain.limits import MAX_COURSE_MONTHS
from pilotplan.domain.options import SolveOptions
from pilotplan.files.options import ReadOptions
from pilotplan.files.scenarios import load_scenario
from pilotplan.files.writing import write_file
from pilotplan.studies.experiments import DEMAND_FACTORS, HIRE_MONTHS, run_study
from pilotplan.studies.results import ManualComparison, Study, Trial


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
        _print(console(), study)
    if report_path:
        from pilotplan.web.study_reports import render_study

        write_file(report_path, render_study(study, scenario))


def _print(out: Console, study: Study) -> None:
    out.print(f"{study.airline}: study of {study.months} months from {study.start}", style="bold")
    print_notes(out, study.notes)
    if study.demand:
        heading(out, "Demand and opening pilots scaled" if study.scales_pilots else "Demand scaled")
        _print_trials(out, "Factor", study.demand)
    if study.hire_months:
        heading(out, "Length of hire training")
        _print_trials(out, "Months", study.hire_months)
    if study.manual:
        heading(out, "Against the manual rule")
        _print_comparison(out, study.manual)


def _print_trials(out: Console, varied: str, trials: list[Trial]) -> None:
    lines = [
        [f"{trial.value:g}", *(summary_figures(trial.summary) if trial.summary else ["no plan"])]
        for trial in trials
    ]
    out.print(table([varied, *SUMMARY_COLUMNS], lines))
    print_notes(out, (f"No plan at {each.value:g}: {each.breaches[0]}" for each in trials if each.breaches))


def _print_comparison(out: Console, comparison: ManualComparison) -> None:
    manual, optimiser = comparison.manual, comparison.optimiser
    if manual is None:
        print_notes(out, [f"The manual rule finds no plan that keeps the rules: {comparison.breaches[0]}"])
        return
    lines = [["Manual rule", *summary_figures(manual)], ["Optimiser", *summary_figures(optimiser)]]
    out.print(table(["Planner", *SUMMARY_COLUMNS], lines))
    pilots = percent_change(optimiser.totals.pilot_months, manual.totals.pilot_months)
    out.print(f"  The optimiser: cost {percent_change(optimiser.cost, manual.cost)}, pilot-months {pilots}\n")
    print_positions(out, ("manual", "optimiser"), manual, optimiser)
