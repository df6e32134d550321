"""`pilotplan risk`: a plan in simulated futures."""

from pathlib import Path

import click

from pilotplan.cli.flags.common import PATH, json_option, solve_options
from pilotplan.cli.flags.outputs import check_not_an_input, export_option, report_option
from pilotplan.cli.flags.plan_choice import plan_option, ready_or_solved
from pilotplan.cli.flags.reading import reading_options
from pilotplan.cli.text.blocks import indented, print_sections
from pilotplan.cli.text.terminal import console, print_json
from pilotplan.domain.options import SolveOptions
from pilotplan.domain.parsing import parse
from pilotplan.domain.plan.risk import DEFAULT_FUTURES, MAX_FUTURES
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.policy import Policy
from pilotplan.files.options import ReadOptions
from pilotplan.files.scenarios import load_scenario
from pilotplan.files.writing import write_file
from pilotplan.studies.risk import assess_risk
from pilotplan.web.sections.reasons import steering_sections
from pilotplan.web.sections.risk import risk_section


@click.command("risk")
@click.argument("file", type=PATH)
@plan_option
@click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True, help="Picks the futures.")
@click.option(
    "--futures",
    type=click.IntRange(1, MAX_FUTURES),
    default=DEFAULT_FUTURES,
    show_default=True,
    help="How many to simulate.",
)
@click.option(
    "--service-level",
    type=click.FloatRange(0.5, 0.999),
    metavar="SHARE",
    help="Plan to cover this share of position-months, in place of the policy's.",
)
@report_option
@export_option
@json_option
@solve_options
@reading_options
def command(
    file: Path,
    plan_path: Path | None,
    seed: int,
    futures: int,
    service_level: float | None,
    report_path: Path | None,
    export: Path | None,
    as_json: bool,
    options: SolveOptions,
    reading: ReadOptions,
) -> None:
    """Play the plan for the scenario in FILE through simulated futures.

    Pilots resign, forecasts miss and trainees fail, as policy.uncertainty says. Hires and transitions stay
    as planned; leave and right-seat flying react.
    """
    check_not_an_input(export, file, plan_path)
    if plan_path and service_level is not None:
        raise click.UsageError("--service-level makes a new plan, so it cannot go with --plan")
    scenario = _with_service_level(load_scenario(file, reading), service_level)
    plan = ready_or_solved(scenario, plan_path, options, reading)
    risk = assess_risk(scenario, plan, seed=seed, futures=futures)
    if report_path:
        from pilotplan.web.report import render_report

        write_file(report_path, render_report(scenario, plan, risk=risk))
    if export:
        from pilotplan.files.tables import save_tables

        save_tables({"Risk": [row.to_data() for row in risk.rows]}, export)
    if as_json:
        print_json(risk.to_data())
    else:
        out = console()
        print_sections(
            out, [risk_section(risk), *steering_sections(plan)], f"{risk.airline}: plan {plan.version}"
        )
        for warning in plan.warnings:
            out.print(indented(warning, "yellow"))


def _with_service_level(scenario: Scenario, level: float | None) -> Scenario:
    if level is None:
        return scenario
    return scenario.model_copy(
        update={"policy": parse(Policy, {**scenario.policy.to_data(), "service_level": level})}
    )
