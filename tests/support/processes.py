"""A server of another project, as a child process for the length of a `with` block."""

import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tests.support.kafka import wait_until


@contextmanager
def running(
    command: Sequence[object], log: Path, is_ready: Callable[[], object], stop_with: int = 9, **options: Any
) -> Iterator[subprocess.Popen[bytes]]:
    """It runs in the folder of its log, whose end is printed if the block fails. Options are Popen's."""

    def has_started() -> object:
        if process.poll() is not None:
            raise RuntimeError(f"{command[0]} ended with {process.returncode}")
        return is_ready()

    with log.open("ab") as output:
        streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output}
        process = subprocess.Popen([str(each) for each in command], cwd=log.parent, **streams, **options)
    try:
        wait_until(has_started, f"{log.stem} to start", 300, pause=0.2)
        yield process
    except Exception:
        print(log.read_text(errors="replace")[-4000:], file=sys.stderr)
        raise
    finally:
        process.send_signal(stop_with)
        process.wait()
