"""`pilotplan starter`"""

import shlex
from datetime import UTC, datetime
from pathlib import Path

import click

from pilotplan.cli.flags.common import PATH
from pilotplan.domain.months import add_months, month_of
from pilotplan.files.faults import refusal
from pilotplan.files.starter import save_starter


@click.command()
@click.argument("out", type=PATH, default="scenario.xlsx")
@click.option(
    "--start", type=click.DateTime(["%Y-%m"]), metavar="YYYY-MM", help="First month.  [default: next month]"
)
@click.option("--force", is_flag=True, help="Replace OUT if it exists.")
def command(out: Path, start: datetime | None, force: bool) -> None:
    """Write a commented workbook to start from, with a small made-up airline in it.

    OUT is scenario.xlsx if not given. It may also be a .json or .yaml file, or a folder for CSV files.
    """
    is_taken = any(out.iterdir()) if out.is_dir() else out.exists()
    if is_taken and not force:
        raise refusal(out, "exists already; choose another name, or give --force to replace it")
    save_starter(out, month_of(start) if start else add_months(month_of(datetime.now(UTC)), 1))
    click.echo(
        f"Wrote {out}. Type your own figures over it, then run: pilotplan solve {shlex.quote(str(out))}"
    )
