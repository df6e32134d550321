"""Solver processes, lent out one job at a time."""

import asyncio
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from typing import Literal, TypeVar

from pilotplan.domain.errors import SolveError
from pilotplan.domain.options import DEFAULT_TIME_LIMIT
from pilotplan.monitoring.logs import configure_logging
from pilotplan.optimizer.processes.process import ProcessError, SolverProcess
from pilotplan.planning.ports import JobRunner, PlanningSettings

T = TypeVar("T")
# Past its time limit, for starting and for a large plan's JSON, before a process counts as hung.
GRACE_SECONDS = 20


@dataclass(frozen=True)
class Work:
    """A kind of job, which has processes of its own so that it delays no other kind."""

    niceness: int
    solves_a_job: int
    has_quick_lane: bool = False
    """Whether one more process, at full priority, is kept for the quick jobs."""
    longest_solve: float = float("inf")


PLANS = Work(niceness=7, solves_a_job=1, has_quick_lane=True)
# The plan in force if it is out of date, the what-if, and one solve that leaves an event out.
WHAT_IFS = Work(niceness=14, solves_a_job=3, longest_solve=DEFAULT_TIME_LIMIT)
# A search for causes, then re-solves that leave events out, the last of which may overrun.
EXPLANATIONS = Work(niceness=19, solves_a_job=3)

NewSolvers = Callable[[Work, int, PlanningSettings], JobRunner]


class Solvers:
    """A process starts when it is first needed. The last one used is used next, as it is the warmest."""

    def __init__(self, work: Work, count: int, settings: PlanningSettings) -> None:
        seconds = min(settings.solve_options.seconds, work.longest_solve)
        self._seconds = work.solves_a_job * 1.25 * seconds + GRACE_SECONDS
        self._niceness = work.niceness
        self._logging = settings.log_level, settings.log_format
        self._quick = SolverProcess() if work.has_quick_lane else None
        self._all = [SolverProcess() for _ in range(count)]
        if self._quick:
            self._all.append(self._quick)
        self._idle = list(self._all)
        self._waiting: list[tuple[bool, asyncio.Future[SolverProcess]]] = []
        self._threads = ThreadPoolExecutor(len(self._all), thread_name_prefix="solver")

    async def run(self, job: Callable[[], T], *, is_quick: bool = False) -> T:
        """Raises what `job` does, or SolveError. Its process is killed if it hangs, or on cancelling."""
        process = await self._borrow(is_quick)
        niceness = 0 if process is self._quick else self._niceness
        call = partial(process.run, _run_inside, job, niceness, *self._logging, timeout=self._seconds)
        running = asyncio.get_running_loop().run_in_executor(self._threads, call)
        running.add_done_callback(partial(self._finished, process))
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

    async def _borrow(self, is_quick: bool) -> SolverProcess:
        lent: asyncio.Future[SolverProcess] = asyncio.get_running_loop().create_future()
        self._waiting.append((is_quick, lent))
        self._lend()
        try:
            return await lent
        except asyncio.CancelledError:
            if not lent.cancelled():
                self._take_back(lent.result())
            raise

    def _lend(self) -> None:
        """In the order of asking, but that a quick job may pass the others for the process kept for it."""
        for is_quick, lent in self._waiting:
            usable = [each for each in self._idle if each is not self._quick]
            if is_quick and self._quick and self._quick in self._idle:
                usable.append(self._quick)
            if usable and not lent.done():
                self._idle.remove(usable[-1])
                lent.set_result(usable[-1])
        self._waiting = [(is_quick, lent) for is_quick, lent in self._waiting if not lent.done()]

    def _finished(self, process: SolverProcess, finished: asyncio.Future[T]) -> None:
        # Reading the exception stops asyncio from logging it when the caller was cancelled.
        finished.exception()
        self._take_back(process)

    def _take_back(self, process: SolverProcess) -> None:
        self._idle.append(process)
        self._lend()


def _run_inside(job: Callable[[], T], niceness: int, level: str, style: Literal["json", "text"]) -> T:
    """In the solver process. The engine's own processes start later, and inherit its priority."""
    _prepare_once(niceness, level, style)
    return job()


@cache
def _prepare_once(niceness: int, level: str, style: Literal["json", "text"]) -> None:
    os.nice(niceness)
    configure_logging(level, style)
