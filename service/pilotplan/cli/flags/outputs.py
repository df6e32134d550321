"""Flags that name a file to write, checked before a long solve and so that a slip loses nothing."""

from pathlib import Path

import click

from pilotplan.cli.flags.common import PATH
from pilotplan.domain.errors import InputError


def html_file(_: click.Context, __: click.Parameter, path: Path | None) -> Path | None:
    if path and path.suffix.lower() not in (".html", ".htm"):
        raise click.BadParameter("the name must end in .html")
    return path


def _tables_file(_: click.Context, __: click.Parameter, path: Path | None) -> Path | None:
    if path and path.suffix.lower() not in (".xlsx", ".csv") and not path.is_dir():
        raise click.BadParameter("the name must end in .xlsx or .csv, or be a folder that exists")
    return path


report_option = click.option(
    "--report",
    "report_path",
    type=PATH,
    metavar="FILE.html",
    callback=html_file,
    help="Also write an HTML report.",
)
export_option = click.option(
    "--export",
    type=PATH,
    metavar="FILE",
    callback=_tables_file,
    help="Also write tables: .xlsx, .csv or a folder.",
)


def check_not_an_input(export: Path | None, *inputs: Path | None) -> None:
    if export and any(path and path.resolve() == export.resolve() for path in inputs):
        raise InputError(f"--export: {export} is one of the inputs; choose another name")
