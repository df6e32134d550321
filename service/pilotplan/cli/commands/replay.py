"""`pilotplan replay`: a file of events through the service's own logic, with no Kafka."""

from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

import click

from pilotplan.cli.flags.common import PATH, json_option, solve_options
from pilotplan.cli.flags.reading import reading_options
from pilotplan.cli.text.plans import print_plan
from pilotplan.cli.text.terminal import console, print_json, progress
from pilotplan.domain.errors import InputError, NoPlanError, SolveError, quoted, suggestion
from pilotplan.domain.events import Event
from pilotplan.domain.options import SolveOptions
from pilotplan.files.events import load_events
from pilotplan.files.options import ReadOptions
from pilotplan.optimizer.solving import solve
from pilotplan.studies.replay import FURTHEST_AHEAD, Replayer


@click.command()
@click.argument("events_file", metavar="EVENTS", type=PATH)
@json_option
@click.option(
    "--scenario", "as_scenario", is_flag=True, help="Print the last scenario as JSON, not the plan."
)
@click.option("--airline", help="Whose events to replay.  [default: that of the last snapshot]")
@click.option(
    "--allow-far-closes",
    is_flag=True,
    envvar="PILOTPLAN_ALLOW_FAR_CLOSES",
    help="Take a close that is six or more months past both the first open month and its own time.",
)
@solve_options
@reading_options
def command(
    events_file: Path,
    as_json: bool,
    as_scenario: bool,
    airline: str | None,
    allow_far_closes: bool,
    options: SolveOptions,
    reading: ReadOptions,
) -> None:
    """Apply the CloudEvents in EVENTS, one a line, solving before each month close and at the end."""
    events = _of_airline(
        load_events(events_file, reading, not_after=datetime.now(UTC) + FURTHEST_AHEAD), airline
    )
    replayer = Replayer(
        lambda scenario, previous: solve(scenario, options, previous=previous),
        allow_far_closes=allow_far_closes,
    )
    with progress("Replaying") as report:
        _replay(replayer, events, report)
        report("Solving the last plan")
        plan = None if as_scenario else replayer.replan()
    if plan is None:
        view = replayer.view()
        if view.scenario is None:
            raise InputError("the events end with the airline removed, so there is nothing to plan")
        for warning in view.warnings:
            click.echo(f"Warning: {warning}", err=True)
        print_json(view.scenario.to_data())
    elif as_json:
        print_json(plan.to_data())
    else:
        print_plan(console(), plan)


def _of_airline(events: list[Event], wanted: str | None) -> list[Event]:
    airlines = [event.airline for event in events if event.kind == "snapshot"]
    if not airlines:
        raise InputError("there is no pilotplan.snapshot.v1 event, so there is nothing to plan")
    if wanted is not None and wanted not in airlines:
        raise InputError(
            f"there is no snapshot of the airline {quoted(wanted)}{suggestion(wanted, airlines)}"
        )
    airline = wanted or airlines[-1]
    own = [event for event in events if event.airline == airline]
    if wanted is None and len(own) < len(events):
        others = len(events) - len(own)
        click.echo(f"Replaying {airline}. Events of other airlines, see --airline: {others}", err=True)
    return own


def _replay(replayer: Replayer, events: list[Event], report: Callable[[str], None]) -> None:
    """Like the worker, this goes on past a refused event or a failed solve."""
    for number, event in enumerate(events, 1):
        if replayer.closes_a_month(event):
            report(f"Event {number} of {len(events)}: solving before a month closes")
            try:
                replayer.replan()
            except (NoPlanError, SolveError) as error:
                click.echo(
                    f"Before event {quoted(event.id)}, the last good plan stays in force. {error}", err=True
                )
        try:
            replayer.apply(event)
        except InputError as error:
            click.echo(f"Refused event {quoted(event.id)}: {error}", err=True)
