"""`pilotplan convert`"""

from datetime import datetime
from pathlib import Path

import click

from pilotplan.cli.flags.common import PATH
from pilotplan.cli.flags.reading import reading_options, sheet_options
from pilotplan.cli.text.terminal import console
from pilotplan.files.conversion import convert
from pilotplan.files.options import EventDefaults, ReadOptions


@click.command()
@click.argument("source", metavar="IN", type=PATH)
@click.argument("target", metavar="OUT", type=PATH)
@sheet_options
@reading_options
def command(
    source: Path,
    target: Path,
    airline: str | None,
    kind: str | None,
    time: datetime | None,
    reading: ReadOptions,
) -> None:
    """Check IN, and write it in the form that OUT names.

    \b
    A scenario  .json, .yaml, .xlsx or a folder of CSV files, in any direction
    A plan      from .json or .yaml; also to .xlsx, a folder, or one .csv of its rows
    Events      .jsonl, .json or .yaml; also from a sheet, as `send` would read it

    OUT is replaced only once all went well. `-` is standard input, or JSON on standard output.
    """
    written = convert(source, target, reading, EventDefaults(airline, kind, time))
    if str(target) != "-":
        console().print(f"Wrote {written} to {target}", soft_wrap=True)
