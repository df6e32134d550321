"""Planning's processes and background work, for an adapter to start and stop."""

import asyncio
from collections.abc import Callable, Coroutine, Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial

from pilotplan.monitoring.metrics import Metrics
from pilotplan.planning import jobs
from pilotplan.planning.commands.service import Commands
from pilotplan.planning.follow_ups import FollowUps
from pilotplan.planning.ports import EventStore, JobRunner, PlanningSettings, PlanSource
from pilotplan.planning.replanning import PlanningTools
from pilotplan.planning.side_jobs import SideJobs
from pilotplan.planning.solvers import EXPLANATIONS, PLANS, WHAT_IFS, NewSolvers, Solvers

StartTask = Callable[[Coroutine[None, None, None]], asyncio.Task[None]]


@contextmanager
def planning(
    settings: PlanningSettings,
    metrics: Metrics,
    start_task: StartTask,
    at_once: int,
    new_solvers: NewSolvers = Solvers,
) -> Iterator[PlanningTools]:
    """`at_once` is how many airlines may be solved at a time. The adapter ends the tasks that it starts."""
    with (
        closing(new_solvers(PLANS, at_once, settings)) as solvers,
        closing(new_solvers(EXPLANATIONS, 1, settings)) as explainer,
    ):
        follow_ups = FollowUps(settings, explainer)
        start_task(_warm_up(solvers, settings))
        start_task(follow_ups.run())
        yield PlanningTools(settings, solvers, follow_ups, metrics, start_task)


@contextmanager
def taking_commands(
    settings: PlanningSettings, source: PlanSource, store: EventStore, new_solvers: NewSolvers = Solvers
) -> Iterator[Commands]:
    with closing(new_solvers(WHAT_IFS, 1, settings)) as process:
        side_jobs = SideJobs(process, settings.solve_options)
        warming = asyncio.create_task(side_jobs.warm_up())
        try:
            yield Commands(source, store, side_jobs)
        finally:
            warming.cancel()


async def _warm_up(solvers: JobRunner, settings: PlanningSettings) -> None:
    # A solver that cannot start is reported by the first solve.
    with suppress(Exception):
        await solvers.run(partial(jobs.warm_up, settings.solve_options), is_quick=True)
