"""Solver processes, lent out one job at a time."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from pilotplan.domain.errors import SolveError
from pilotplan.optimizer.process import ProcessError, SolverProcess

T = TypeVar("T")


class Solvers:
    """A process starts when it is first needed. The last one used is used next, as it is the warmest."""

    def __init__(self, count: int) -> None:
        self._all = [SolverProcess() for _ in range(count)]
        self._idle: asyncio.LifoQueue[SolverProcess] = asyncio.LifoQueue()
        for process in self._all:
            self._idle.put_nowait(process)
        self._threads = ThreadPoolExecutor(count, thread_name_prefix="solver")

    async def run(self, job: Callable[[], T], seconds: float) -> T:
        """Raises what `job` does, or SolveError. Its process is killed after `seconds`, or on cancelling."""
        process = await self._idle.get()
        call = partial(process.run, job, timeout=seconds)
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
        # Collected here, as a cancelled caller never will.
        finished.exception()
        self._idle.put_nowait(process)
