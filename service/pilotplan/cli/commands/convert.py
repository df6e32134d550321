"""`pilotplan convert`"""

from datetime import datetime
from pathlib import Path

import click

from pilotplan.cli.flags.common import PATH
from pilotplan.cli.flags.reading import reading_options, scenario_option, sheet_options
from pilotplan.cli.text.terminal import console
from pilotplan.domain.scenario import Scenario
from pilotplan.files.conversion import convert, convert_with_roster
from pilotplan.files.options import EventDefaults, ReadOptions


@click.command()
@click.argument("source", metavar="IN", type=PATH)
@click.argument("target", metavar="OUT", type=PATH)
@sheet_options
@reading_options
@scenario_option
@click.option("--roster", type=PATH, metavar="ROSTER", help="Give the scenario IN the roster of this file.")
@click.option(
    "--save-columns",
    type=PATH,
    metavar="FILE",
    help="Write how IN's headings are read, to edit and give to --columns.",
)
def command(
    source: Path,
    target: Path,
    airline: str | None,
    kind: str | None,
    time: datetime | None,
    reading: ReadOptions,
    scenario: Scenario | None,
    roster: Path | None,
    save_columns: Path | None,
) -> None:
    """Check IN, and write it in the form that OUT names.

    \b
    A scenario  .json, .yaml, .xlsx or a folder of CSV files, in any direction
    A plan      from .json or .yaml; also to .xlsx, a folder, or one .csv of its rows
    Events      .jsonl, .json or .yaml; also from a sheet, as `send` would read it
    A schedule  an SSIM file or a sheet of legs, with --scenario, to forecast events

    OUT is replaced only once all went well. `-` is standard input, or JSON on standard output.
    """
    if save_columns:
        from pilotplan.files.mappings import save_mapping

        if str(source) == "-":
            raise click.UsageError("--save-columns needs IN to be a file")
        unread = save_mapping(source, save_columns, reading, kind)
        click.echo(
            f"Wrote the column mapping to {save_columns}; headings left empty in it: {unread}", err=True
        )
    if roster:
        written = convert_with_roster(source, roster, target, reading)
    else:
        written = convert(source, target, reading, EventDefaults(airline, kind, time, scenario=scenario))
    if str(target) != "-":
        console().print(f"Wrote {written} to {target}", soft_wrap=True)
