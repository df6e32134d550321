"""What every command prints with. Markup is off, so that users' names stay text."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from time import monotonic
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console
    from rich.table import Table

_LOG_EVERY_SECONDS = 5


def console(*, stderr: bool = False) -> "Console":
    # rich is imported late: `--json` output has no need of it.
    from rich.console import Console

    is_terminal = (sys.stderr if stderr else sys.stdout).isatty()
    return Console(
        stderr=stderr, markup=False, emoji=False, highlight=False, width=None if is_terminal else 120
    )


def print_json(data: object) -> None:
    sys.stdout.write(json.dumps(data, allow_nan=False) + "\n")


@contextmanager
def progress(first: str = "Solving") -> Iterator[Callable[[str], None]]:
    """Gives a function that reports on standard error: a spinner on a terminal, else a line now and then."""
    if sys.stderr.isatty():
        from rich.text import Text

        with console(stderr=True).status(Text(first)) as status:
            yield lambda message: status.update(Text(message))
        return
    last = monotonic()

    def log(message: str) -> None:
        nonlocal last
        if monotonic() - last >= _LOG_EVERY_SECONDS:
            last = monotonic()
            print(message, file=sys.stderr, flush=True)

    yield log


def money(amount: float, *, signed: bool = False) -> str:
    return f"{round(amount):+,}" if signed else f"{round(amount):,}"


def number(amount: float) -> str:
    """Pilots or pilot-months, to a tenth, or to a hundredth where a tenth would show nothing."""
    return (
        f"{amount:.2f}" if 0.005 <= abs(amount) < 0.05 else f"{round(amount, 1) + 0:,.1f}".removesuffix(".0")
    )


def heading(out: "Console", text: str) -> None:
    out.print()
    out.print(text, style="bold")


def table(columns: Sequence[str], rows: Iterable[Sequence[object]], *, text_columns: int = 1) -> "Table":
    """The first `text_columns` are set left, the figures after them right."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    result = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for index, name in enumerate(columns):
        result.add_column(Text(name), justify="left" if index < text_columns else "right", overflow="fold")
    for row in rows:
        result.add_row(*(Text(number(cell) if isinstance(cell, float) else str(cell)) for cell in row))
    return result
