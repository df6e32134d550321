"""`pilotplan desk`: the live page for one file, with no Kafka."""

import asyncio
import errno
import signal
import sys
import threading
import webbrowser
from dataclasses import asdict
from pathlib import Path

import click

from pilotplan.cli.flags.common import PATH, solve_options
from pilotplan.cli.flags.reading import reading_options
from pilotplan.desk.followed import FollowedFile
from pilotplan.desk.running import Desk
from pilotplan.domain.options import SolveOptions
from pilotplan.files.faults import refusal
from pilotplan.files.options import ReadOptions
from pilotplan.streaming.settings import Settings

WITHOUT_A_FILE = "pilotplan-desk"


@click.command()
@click.argument("file", type=PATH, required=False)
@click.option(
    "--events", type=PATH, help="Where what is done in the page is kept.  [default: FILE.events.jsonl]"
)
@click.option("--open/--no-open", "opens", default=None, help="Open a browser.  [default: from a terminal]")
@click.option("--http-host", help="The address to serve on.  [default: 127.0.0.1]")
@click.option(
    "--http-port",
    metavar="N",
    help="Its port. 0 takes any free one.  [default: 8080, or any if that is taken]",
)
@click.option("--http-token-file", type=PATH, help="A file that holds the token for reading.")
@click.option("--http-write-token-file", type=PATH, help="A file that holds the token for writing.")
@solve_options
@reading_options
def command(
    file: Path | None,
    events: Path | None,
    opens: bool | None,
    options: SolveOptions,
    reading: ReadOptions,
    **http: object,
) -> None:
    """Open the plan for FILE as a live page, in which to try what-ifs, pin, approve and close months.

    The plan follows FILE as it is saved. FILE is never written. With no FILE, the page offers an example and
    an upload. The PILOTPLAN_HTTP_* variables apply as they do to a worker.
    """
    if file and not file.exists():
        raise refusal(file, "does not exist; `pilotplan starter` writes a workbook to start from")
    events = events or Path(
        f"{file.resolve() if file and file.is_dir() else file or WITHOUT_A_FILE}.events.jsonl"
    )
    if file and events.exists() and events.samefile(file):
        raise refusal(events, "is the scenario itself, which the desk never writes")
    settings = Settings.load(None, **http, **asdict(options))

    def serve(settings: Settings) -> None:
        desk = Desk(FollowedFile(file, reading) if file else None, events, settings)
        asyncio.run(_run(desk, events, sys.stdout.isatty() if opens is None else opens))

    try:
        serve(settings)
    except OSError as error:
        if error.errno != errno.EADDRINUSE or "http_port" in settings.model_fields_set:
            raise
        serve(settings.model_copy(update={"http_port": 0}))


async def _run(desk: Desk, events: Path, opens: bool) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with desk.run() as address:
        click.echo(f"The desk is at {address}")
        click.echo(f"What you do there is kept in {click.format_filename(events)}. Ctrl-C ends it.")
        if desk.troubles:
            click.echo("The file cannot be read yet. The page says what to mend.", err=True)
        if opens:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        await stop.wait()
