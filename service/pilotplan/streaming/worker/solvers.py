"""Solver processes, lent out one job at a time."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import Literal, TypeVar

from pilotplan.domain.errors import SolveError
from pilotplan.monitoring.logs import configure_logging
from pilotplan.optimizer.processes.process import ProcessError, SolverProcess
from pilotplan.streaming.settings import Settings

T = TypeVar("T")
# Past its time limit, for starting and for a large plan's JSON, before a process counts as hung.
GRACE_SECONDS = 20
_configure_logging_once = cache(configure_logging)


class Solvers:
    """A process starts when it is first needed. The last one used is used next, as it is the warmest."""

    def __init__(self, count: int, settings: Settings, *, solves_a_job: int = 1) -> None:
        self._seconds = solves_a_job * 1.25 * settings.solve_options.seconds + GRACE_SECONDS
        self._logging = settings.log_level, settings.log_format
        self._all = [SolverProcess() for _ in range(count)]
        self._idle: asyncio.LifoQueue[SolverProcess] = asyncio.LifoQueue()
        for process in self._all:
            self._idle.put_nowait(process)
        self._threads = ThreadPoolExecutor(count, thread_name_prefix="solver")

    async def run(self, job: Callable[[], T]) -> T:
        """Raises what `job` does, or SolveError. Its process is killed if it hangs, or on cancelling."""
        process = await self._idle.get()
        call = partial(process.run, _run_logged, job, *self._logging, timeout=self._seconds)
        running = asyncio.get_running_loop().run_in_executor(self._threads, call)
        running.add_done_callback(partial(self._take_back, process))
        try:
            return await asyncio.shield(running)
        except ProcessError as error:
            raise SolveError(str(error)) from None
        except asyncio.CancelledError:
            if not running.done():
                process.close()
            raise

    def close(self) -> None:
        for process in self._all:
            process.close()

    def _take_back(self, process: SolverProcess, finished: asyncio.Future[T]) -> None:
        # Reading the exception stops asyncio from logging it when the caller was cancelled.
        finished.exception()
        self._idle.put_nowait(process)


def _run_logged(job: Callable[[], T], level: str, style: Literal["json", "text"]) -> T:
    """In the solver process, which shares the worker's standard error."""
    _configure_logging_once(level, style)
    return job()
