"""`pilotplan risk`: a plan in simulated futures."""

from collections import defaultdict
from pathlib import Path
from statistics import fmean

import click
from rich.console import Console

from pilotplan.cli.flags.common import PATH, json_option, solve_options
from pilotplan.cli.flags.outputs import check_not_an_input, export_option, report_option
from pilotplan.cli.flags.plan_choice import plan_option, ready_or_solved
from pilotplan.cli.flags.reading import reading_options
from pilotplan.cli.text.terminal import console, heading, money, number, print_json, table
from pilotplan.domain.options import SolveOptions
from pilotplan.domain.parsing import parse
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.risk import DEFAULT_FUTURES, MAX_FUTURES, RiskReport, RiskRow
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.policy import Policy
from pilotplan.files.options import ReadOptions
from pilotplan.files.scenarios import load_scenario
from pilotplan.files.writing import write_file
from pilotplan.studies.risk import assess_risk

_MOST_POSITIONS = 25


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
        _print_risk(console(), plan, risk)


def _with_service_level(scenario: Scenario, level: float | None) -> Scenario:
    if level is None:
        return scenario
    return scenario.model_copy(
        update={"policy": parse(Policy, {**scenario.policy.to_data(), "service_level": level})}
    )


def _print_risk(out: Console, plan: Plan, risk: RiskReport) -> None:
    assumed = risk.assumptions
    out.print(
        f"{risk.airline}: plan {plan.version} in {risk.futures:,} futures (seed {risk.seed})", style="bold"
    )
    out.print(f"Covered: {risk.cover:.1%} of all position-months")
    if risk.influenceable_cover is not None:
        out.print(f"         {risk.influenceable_cover:.1%} of those that can still be influenced")
    out.print(
        f"Missing: {number(risk.expected_shortage)} pilot-months on average, costing "
        f"{money(risk.expected_shortage_cost)}; over {number(risk.shortage_p95)} in one future of twenty"
    )
    if protection := plan.protection:
        out.print(
            f"Planning for {protection.service_level:.1%} adds {money(protection.cost)} to the plan's cost"
        )
    _print_positions(out, risk)
    for warning in plan.warnings:
        out.print(f"  {warning}", style="yellow")
    heading(out, "Assumed (policy.uncertainty)")
    out.print(
        f"  Forecast error of {assumed.forecast_error:.1%} in the first month, growing as the root of time, "
        f"correlated {assumed.fleet_correlation:g} between fleets\n"
        f"  {assumed.course_failure:.1%} of trainees fail; pilots resign at their position's attrition\n"
        "  Hires and transitions stay as planned, so replanning will lower the risk of distant months"
    )


def _print_positions(out: Console, risk: RiskReport) -> None:
    by_position: dict[str, list[RiskRow]] = defaultdict(list)
    for row in risk.rows:
        by_position[row.position].append(row)
    ranked = sorted(by_position.values(), key=lambda rows: -sum(row.expected_shortage for row in rows))
    heading(out, "Positions, the most pilot-months missing first")
    columns = [
        "Position",
        "Worst\nmonth",
        "Chance\nof shortage",
        "Pilots missing\nif short",
        "Months\ncovered",
    ]
    lines = map(_position_line, ranked[:_MOST_POSITIONS])
    out.print(table([*columns, "Pilot-months\nmissing"], lines, text_columns=2))
    if len(ranked) > _MOST_POSITIONS:
        out.print(f"  and {len(ranked) - _MOST_POSITIONS} more positions (see --json)", style="dim")


def _position_line(rows: list[RiskRow]) -> list[object]:
    worst = max(rows, key=lambda row: row.shortage_probability)
    return [
        worst.position,
        worst.month if worst.shortage_probability else "-",
        f"{worst.shortage_probability:.1%}",
        worst.shortage_when_short,
        f"{1 - fmean(row.shortage_probability for row in rows):.1%}",
        sum(row.expected_shortage for row in rows),
    ]
