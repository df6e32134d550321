"""What every command prints with. Markup is off, so that users' names stay text."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console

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
