"""Flags for commands that read files."""

from collections.abc import Callable
from datetime import UTC, datetime
from functools import wraps
from typing import Any, get_args

import click

from pilotplan.files.options import DateOrder, DecimalMark, ReadOptions

SHEET_KINDS = ("forecast", "resignation", "graduation", "roster", "pin", "absence", "course")


def reading_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Adds the flags that settle an ambiguous file, and passes them on as `reading: ReadOptions`."""

    @click.option(
        "--encoding", metavar="NAME", help="Code page of a file that is not Unicode, such as cp1254."
    )
    @click.option(
        "--decimal",
        type=click.Choice(get_args(DecimalMark)),
        help="Decimal mark, where a sheet's 1.234 could be either.",
    )
    @click.option(
        "--date-order",
        type=click.Choice(get_args(DateOrder)),
        help="Order of a date such as 01/02/2027, where the file does not show it.",
    )
    @wraps(function)
    def with_reading(
        *args: Any,
        encoding: str | None,
        decimal: DecimalMark | None,
        date_order: DateOrder | None,
        **rest: Any,
    ) -> Any:
        return function(*args, reading=ReadOptions(encoding, decimal, date_order), **rest)

    return with_reading


def sheet_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Adds `airline`, `kind` and `time`, which make events of a sheet."""
    options = (
        click.option("--airline", metavar="NAME", help="The airline of a sheet that has no airline column."),
        click.option(
            "--kind",
            type=click.Choice(SHEET_KINDS),
            help="What a sheet holds, if its name and columns do not show.",
        ),
        click.option(
            "--time",
            type=click.DateTime(["%Y-%m-%dT%H:%M:%S%z", "%Y-%m-%dT%H:%M:%S", "%Y-%m-%d"]),
            callback=_with_zone,
            metavar="TIME",
            help="When a scenario or a sheet was true, in UTC unless it has an offset.  [default: now]",
        ),
    )
    for option in reversed(options):
        function = option(function)
    return function


def _with_zone(_context: click.Context, _option: click.Parameter, time: datetime | None) -> datetime | None:
    return time.replace(tzinfo=UTC) if time and not time.tzinfo else time
