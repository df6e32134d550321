"""Flags for commands that read files."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from functools import wraps
from pathlib import Path
from typing import Any, get_args

import click

from pilotplan.cli.flags.common import PATH
from pilotplan.files.options import DateOrder, DecimalMark, ReadOptions

SHEET_KINDS = (
    "schedule",
    "forecast",
    "resignation",
    "graduation",
    "roster",
    "pin",
    "absence",
    "course",
    "aircraft",
)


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
    @click.option(
        "--time-zone",
        metavar="NAME",
        help="The airline's zone, such as Europe/Berlin, for dates that are exported as UTC.",
    )
    @click.option(
        "--carrier",
        "carriers",
        multiple=True,
        metavar="CODE",
        help="The airline's own code, in a schedule that has several airlines.",
    )
    @click.option(
        "--columns",
        type=PATH,
        metavar="FILE",
        help="A column mapping for an export with other headings, as `convert --save-columns` writes it.",
    )
    @click.option(
        "--column",
        "pairs",
        multiple=True,
        metavar="HEADING=COLUMN",
        help="What one heading of an export stands for.",
    )
    @wraps(function)
    def with_reading(
        *args: Any,
        encoding: str | None,
        decimal: DecimalMark | None,
        date_order: DateOrder | None,
        time_zone: str | None,
        carriers: tuple[str, ...],
        columns: Path | None,
        pairs: tuple[str, ...],
        **rest: Any,
    ) -> Any:
        reading = ReadOptions(encoding, decimal, date_order, time_zone=time_zone, carriers=carriers)
        if columns or pairs:
            from pilotplan.files.mappings import load_mapping

            reading = replace(reading, columns=load_mapping(columns, pairs))
        return function(*args, reading=reading, **rest)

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


def scenario_option(function: Callable[..., Any]) -> Callable[..., Any]:
    """Adds --scenario, and passes on `scenario: Scenario | None`. It goes below `reading_options`."""

    @click.option(
        "--scenario",
        "scenario_path",
        type=PATH,
        metavar="FILE",
        help="The airline's scenario, in which to find a sheet's positions or a schedule's fleets.",
    )
    @wraps(function)
    def with_scenario(*args: Any, scenario_path: Path | None, reading: ReadOptions, **rest: Any) -> Any:
        from pilotplan.files.scenarios import load_scenario

        scenario = load_scenario(scenario_path, reading) if scenario_path else None
        return function(*args, scenario=scenario, reading=reading, **rest)

    return with_scenario


def _with_zone(_context: click.Context, _option: click.Parameter, time: datetime | None) -> datetime | None:
    return time.replace(tzinfo=UTC) if time and not time.tzinfo else time
