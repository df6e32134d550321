"""`pilotplan reopen`"""

import asyncio

import click

from pilotplan.cli.flags.broker import broker_options
from pilotplan.cli.text.terminal import console
from pilotplan.domain.events import new_event
from pilotplan.streaming.sending import send_events
from pilotplan.streaming.settings import BrokerSettings


@click.command()
@click.argument("airline")
@click.argument("month", metavar="YYYY-MM")
@broker_options
def command(airline: str, month: str, settings: BrokerSettings) -> None:
    """Undo AIRLINE's latest month close, which must be that of this month.

    The books go back to what they were before it. To go further back, use `send --reopen`.
    """
    event = new_event("month-reopened", {"airline": airline, "month": month})
    [topic] = asyncio.run(send_events(settings, [event]))
    console().print(
        f"Sent the reopening of {month} to {topic}. If it is refused, `pilotplan dead-letters` says why"
    )
