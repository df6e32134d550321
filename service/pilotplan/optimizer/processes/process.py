"""A warm child process that runs functions under a hard deadline.

Native solvers overrun their time limits, crash and print. In a child, none of that reaches the caller.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import IO, Any, Self, TypeVar, cast

Result = TypeVar("Result")

# Not multiprocessing's spawn, which imports the caller's script again and so needs a main guard in it.
_BOOTSTRAP = (
    "import os, sys; sys.path[:] = sys.argv[1].split(os.pathsep); "
    "from pilotplan.optimizer.processes.child import serve; serve(sys.argv[2:])"
)


class ProcessError(Exception):
    """The process ended before it answered, or its solver does not load."""


class DeadlineError(ProcessError):
    """The process was killed because its time was up."""


class SolverProcess:
    """Runs one function at a time. It starts on demand, again after a failure, and dies with its parent."""

    def __init__(self, preload: Sequence[str] = ()) -> None:
        """`preload` names modules to import as soon as the process starts."""
        self._preload = list(preload)
        self._child: subprocess.Popen[bytes] | None = None
        self._turn = threading.Lock()
        self._lifecycle = threading.Lock()

    @property
    def pid(self) -> int | None:
        child = self._child
        return child.pid if child and child.poll() is None else None

    def start(self) -> None:
        """Begin warming up, without waiting."""
        self._running()

    def run(self, function: Callable[..., Result], /, *args: Any, timeout: float, **kwargs: Any) -> Result:
        """Return or raise what `function` does. It must be importable, and its arguments must pickle."""
        request = pickle.dumps((function, args, kwargs), pickle.HIGHEST_PROTOCOL)
        with self._turn:
            succeeded, outcome = pickle.loads(self._exchange(request, timeout))
        if not succeeded:
            raise outcome
        return cast(Result, outcome)

    def close(self) -> None:
        """Kill the process. A `run` under way in another thread raises ProcessError."""
        with self._lifecycle:
            child, self._child = self._child, None
        if child:
            _bury(child)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _running(self) -> subprocess.Popen[bytes]:
        with self._lifecycle:
            if self._child and self._child.poll() is not None:
                _bury(self._child)
                self._child = None
            if self._child is None:
                self._child = subprocess.Popen(
                    [sys.executable, "-c", _BOOTSTRAP, os.pathsep.join(map(str, sys.path)), *self._preload],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
                    # Ctrl-C is the parent's to handle. In a new session, Linux would ignore its priority.
                    process_group=0,
                )
            return self._child

    def _exchange(self, request: bytes, timeout: float) -> bytes:
        child = self._running()
        requests, answers = cast(IO[bytes], child.stdin), cast(IO[bytes], child.stdout)
        expired = threading.Event()

        def expire() -> None:
            expired.set()
            child.kill()

        timer = threading.Timer(min(timeout, threading.TIMEOUT_MAX), expire)
        timer.daemon = True
        timer.start()
        try:
            pickle.dump(request, requests)
            requests.flush()
            return cast(bytes, pickle.load(answers))
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.close()
            if expired.is_set():
                raise DeadlineError(f"the solver process gave no answer in {timeout:.1f} s") from None
            raise ProcessError(f"the solver process ended with status {child.wait()}") from None
        except BaseException:
            self.close()  # or the next caller would read this call's answer
            raise
        finally:
            timer.cancel()
            if expired.is_set():
                self.close()


def _bury(child: subprocess.Popen[bytes]) -> None:
    child.kill()
    child.wait()
    for pipe in (child.stdin, child.stdout):
        with suppress(OSError):
            cast(IO[bytes], pipe).close()
