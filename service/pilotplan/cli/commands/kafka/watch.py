"""`pilotplan watch`"""

import asyncio
import sys
from contextlib import suppress

import click
from rich.console import Console

from pilotplan.cli.flags.broker import broker_options
from pilotplan.cli.flags.common import json_option
from pilotplan.cli.text.plans import print_plan
from pilotplan.cli.text.terminal import console, print_json
from pilotplan.cli.text.updates import print_failure, print_update
from pilotplan.domain.errors import PilotplanError, quoted
from pilotplan.domain.plan import Plan
from pilotplan.streaming.kafka.topics import Topics
from pilotplan.streaming.readers.following import follow, missing_topics
from pilotplan.streaming.readers.watching import Update, Watch, watched_topics
from pilotplan.streaming.settings import BrokerSettings


@click.command()
@click.option("--airline", metavar="NAME", help="Show this airline alone.")
@click.option("--once", is_flag=True, help="Show the plans in force, and end.")
@json_option
@broker_options
def command(airline: str | None, once: bool, as_json: bool, settings: BrokerSettings) -> None:
    """Show the plans in force, then each new one and what it changed, until Ctrl-C.

    With --json, each whole plan is one line.
    """
    with suppress(KeyboardInterrupt):
        asyncio.run(_watch(settings, airline, _Screen(as_json), once=once))


class _Screen:
    def __init__(self, as_json: bool) -> None:
        self.notes = console(stderr=True)
        self._out: Console | None = None if as_json else console()
        self._shown: dict[str, Plan] = {}

    def show(self, update: Update) -> None:
        if self._out is None:
            print_json(update.plan.to_data())
            sys.stdout.flush()
            return
        previous = self._shown.get(update.plan.airline)
        if previous and update.changes:
            print_update(self._out, previous, update.plan, update.changes)
        else:
            print_plan(self._out, update.plan)
        self._out.print()
        self._shown[update.plan.airline] = update.plan


async def _watch(settings: BrokerSettings, airline: str | None, screen: _Screen, *, once: bool) -> None:
    topics = Topics(settings)
    if await missing_topics(settings, watched_topics(topics)):
        absent = f"There is no topic {topics.plans}: no worker has run with this topic prefix"
        if once:
            raise PilotplanError(absent)
        screen.notes.print(f"{absent}. Waiting for one.", style="dim")
    async with follow(settings, watched_topics(topics)) as follower:
        watch = Watch(follower, topics, airline)
        plans = await watch.plans_in_force()
        for plan in plans:
            screen.show(Update(plan, None))
        if once and not plans:
            raise PilotplanError(f"No plan has been published{f' for {quoted(airline)}' if airline else ''}")
        if once:
            return
        screen.notes.print(f"Waiting for new plans on {topics.plans}. Ctrl-C ends.", style="dim")
        async for update in watch.updates():
            if isinstance(update, Update):
                screen.show(update)
            else:
                print_failure(screen.notes, update)
