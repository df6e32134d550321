"""The flags that settle a file which could be read in two ways."""

from collections.abc import Callable
from functools import wraps
from typing import Any, get_args

import click

from pilotplan.files.options import DateOrder, DecimalMark, ReadOptions


def reading_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags to a command, which gets them as `reading: ReadOptions`."""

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
