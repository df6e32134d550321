"""Flags that several commands share."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, get_args

import click

from pilotplan.domain.options import Engine, SolveOptions

PATH = click.Path(path_type=Path)

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON alone on standard output.")


def solve_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the solver's flags, and passes them on as `options`."""

    @click.option("--gap", type=float, metavar="G", help="Stop at this proven gap.  [default: 0.0001]")
    @click.option(
        "--time-limit",
        type=float,
        metavar="S",
        help="Seconds for a solve.  [default: 60, or sooner once the search stops paying]",
    )
    @click.option("--engine", type=click.Choice(get_args(Engine)), default="cbc", show_default=True)
    @click.option("--threads", type=int, default=2, show_default=True, help="Cores for one solve.")
    @wraps(command)
    def with_options(
        *args: Any, gap: float | None, time_limit: float | None, engine: Engine, threads: int, **kwargs: Any
    ) -> None:
        options = SolveOptions(gap=gap, time_limit=time_limit, engine=engine, threads=threads)
        command(*args, options=options, **kwargs)

    return with_options
