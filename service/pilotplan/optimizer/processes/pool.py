"""Warm solver processes, shared by every solve in this process."""

import atexit
import logging
import os
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self, TypeVar

from pilotplan.optimizer.processes.process import DeadlineError, ProcessError, SolverProcess

Result = TypeVar("Result")
LANES = 2
MOST_IDLE = 2 * LANES

log = logging.getLogger(__name__)
_idle: dict[str, list[SolverProcess]] = defaultdict(list)
_idle_lock = threading.Lock()


def warm_up(engine: str = "cbc", threads: int = LANES) -> None:
    """Start the solver processes without waiting, so that they load while the caller does something else."""
    for process in reversed([_borrow(engine) for _ in range(min(threads, LANES))]):
        process.start()
        _give_back(engine, process)


@atexit.register
def close_idle() -> None:
    """End the warm processes. The next solve starts new ones."""
    with _idle_lock:
        for processes in _idle.values():
            while processes:
                processes.pop().close()


class Lanes:
    """One solve's share of the processes: it runs calls side by side, each killed at its deadline."""

    def __init__(self, engine: str, threads: int) -> None:
        self.engine = engine
        self.failure: str | None = None
        """Why the latest call that crashed did so."""
        self._executor = ThreadPoolExecutor(min(threads, LANES), thread_name_prefix="solver")
        self._busy: set[SolverProcess] = set()
        self._closed = False
        warm_up(engine, threads)

    def submit(self, task: Callable[..., Result], *args: Any, deadline: float) -> Future[Result | None]:
        """Call task(engine, *args). The result is None after a crash or the `time.monotonic` deadline."""
        return self._executor.submit(self._run, task, args, deadline)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closed = True
        for process in list(self._busy):
            process.close()
        self._executor.shutdown(wait=False, cancel_futures=True)

    def _run(self, task: Callable[..., Result], args: tuple[Any, ...], deadline: float) -> Result | None:
        if self._closed or (seconds := deadline - time.monotonic()) <= 0:
            return None
        process = _borrow(self.engine)
        self._busy.add(process)
        try:
            return process.run(task, self.engine, *args, timeout=seconds)
        except DeadlineError:
            return None
        except ProcessError as error:
            if not self._closed:
                self.failure = str(error)
                log.info("%s; the search goes on without that step", error)
            return None
        finally:
            self._busy.discard(process)
            _give_back(self.engine, process)


def _borrow(engine: str) -> SolverProcess:
    with _idle_lock:
        if _idle[engine]:
            return _idle[engine].pop()
    return SolverProcess([f"pilotplan.optimizer.engines.{engine}", "pilotplan.optimizer.search.tasks"])


def _give_back(engine: str, process: SolverProcess) -> None:
    with _idle_lock:
        if process.pid and len(_idle[engine]) < MOST_IDLE:
            _idle[engine].append(process)
            return
    process.close()


def _forget_after_fork() -> None:
    """A forked copy must not talk on its parent's pipes."""
    global _idle_lock
    _idle_lock = threading.Lock()
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_after_fork)
