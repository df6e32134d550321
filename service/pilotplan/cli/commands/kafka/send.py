"""`pilotplan send`"""

import asyncio
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import click

from pilotplan.cli.flags.broker import broker_options
from pilotplan.cli.flags.common import PATH, json_option
from pilotplan.cli.flags.reading import reading_options, scenario_option, sheet_options
from pilotplan.cli.text.terminal import console, print_json, progress
from pilotplan.domain.errors import InputError
from pilotplan.domain.events.envelope import parse_payload
from pilotplan.domain.scenario import Scenario
from pilotplan.files.events import load_events
from pilotplan.files.options import ReadOptions
from pilotplan.streaming.sending import send_events
from pilotplan.streaming.settings import BrokerSettings


@click.command()
@click.argument("file", type=PATH)
@click.option(
    "--reopen", is_flag=True, help="Let a scenario start in a closed month, undoing the closes since."
)
@sheet_options
@json_option
@reading_options
@scenario_option
@broker_options
def command(
    file: Path,
    reopen: bool,
    airline: str | None,
    kind: str | None,
    time: datetime | None,
    as_json: bool,
    reading: ReadOptions,
    scenario: Scenario | None,
    settings: BrokerSettings,
) -> None:
    """Publish FILE: a scenario, structured events, or a sheet of events such as resignations.

    The whole file is checked before anything is sent. After a failure, send it again: a repeat counts once.
    """
    not_after = datetime.now(UTC) + timedelta(hours=settings.max_future_hours)
    events = load_events(
        file, reading, airline=airline, kind=kind, time=time, not_after=not_after, scenario=scenario
    )
    if not events:
        raise InputError(f"{file}: holds no events")
    if reopen:
        if [event.kind for event in events] != ["snapshot"]:
            raise InputError(f"{file}: --reopen is for one scenario, and this file holds other events")
        events = [
            replace(events[0], data=parse_payload("snapshot", {**events[0].data.to_data(), "reopen": True}))
        ]
    with progress("Sending") as report:
        topics = asyncio.run(send_events(settings, events, report))
    counts = Counter((event.airline, event.kind, topic) for event, topic in zip(events, topics, strict=True))
    if as_json:
        names = ("airline", "kind", "topic")
        sent = [{**dict(zip(names, key, strict=True)), "events": count} for key, count in counts.items()]
        print_json({"sent": sent})
        return
    out = console()
    for (name, kind, topic), count in counts.items():
        out.print(f"Sent {count:,} {kind} event{'s' * (count != 1)} of {name} to {topic}")
