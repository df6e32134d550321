"""What-ifs and uploaded files. They have a low-priority process of their own, so no plan waits for them."""

import os
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Protocol, TypeVar

from pydantic_core import to_json

from pilotplan.domain.errors import SolveError
from pilotplan.domain.options import DEFAULT_TIME_LIMIT, SolveOptions
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.matching import mismatches
from pilotplan.domain.state.facts import Facts
from pilotplan.domain.state.rolling import current_view
from pilotplan.studies.results import WhatIf
from pilotplan.studies.supposition import AttributionEffort, Supposition
from pilotplan.web.responses import Refusal

# The solvers are imported where they are used, since the server itself imports this module.

T = TypeVar("T")
MOST_AT_ONCE = 4
"""One runs, and the others wait."""
SOLVES_A_JOB = 3
"""The plan in force if it is out of date, the what-if, and one that leaves an event out."""
_NICENESS = 10


class JobRunner(Protocol):
    def __call__(self, job: Callable[[], T]) -> Awaitable[T]:
        """Runs the job in another process, under a deadline."""


def side_options(options: SolveOptions) -> SolveOptions:
    """However long a real plan may take, a what-if's solve gets a minute at most."""
    return replace(options, time_limit=options.time_limit and min(options.time_limit, DEFAULT_TIME_LIMIT))


class SideJobs:
    def __init__(self, run: JobRunner, options: SolveOptions) -> None:
        self._run = run
        self._options = options
        self._count = 0

    async def run(self, job: Callable[[], T]) -> T:
        if self._count >= MOST_AT_ONCE:
            cause = f"{MOST_AT_ONCE} what-ifs or files are under way already; try again in a moment"
            raise Refusal(429, cause, {"Retry-After": "5"})
        self._count += 1
        try:
            return await self._run(partial(_politely, job))
        finally:
            self._count -= 1

    async def warm_up(self) -> None:
        # A process that cannot start is reported by the first what-if.
        with suppress(SolveError):
            await self.run(partial(_warm_up, self._options))

    async def what_if(self, facts: Facts, plan: bytes, supposition: Supposition) -> WhatIf:
        return await self.run(partial(_what_if, facts, plan, supposition, self._options, "none"))

    async def what_if_json(
        self, facts: Facts, plan: bytes, supposition: Supposition, effort: AttributionEffort
    ) -> bytes:
        return await self.run(
            partial(_as_json, partial(_what_if, facts, plan, supposition, self._options, effort))
        )


def _politely(job: Callable[[], T]) -> T:
    """The solver's own processes start later, and inherit the priority."""
    if hasattr(os, "nice"):
        os.nice(max(0, _NICENESS - os.nice(0)))
    return job()


def _warm_up(options: SolveOptions) -> None:
    from pilotplan.optimizer.processes import pool

    pool.warm_up(options.engine, options.threads)
    import_module("pilotplan.studies.whatif")


def _what_if(
    facts: Facts, in_force: bytes, supposition: Supposition, options: SolveOptions, effort: AttributionEffort
) -> WhatIf:
    from pilotplan.optimizer.audit.checks import audit
    from pilotplan.optimizer.solving import solve
    from pilotplan.studies.whatif import what_if

    scenario, plan = current_view(dict(facts)).scenario, Plan.model_validate_json(in_force)
    assert scenario is not None
    if mismatches(scenario, plan) or audit(scenario, plan):
        # News has come that the plan in force does not answer yet. The what-if must not be blamed for it.
        plan = solve(scenario, options, previous=plan).model_copy(update={"version": plan.version})
    return what_if(scenario, supposition, options, base_plan=plan, attribution=effort)


def _as_json(job: Callable[[], WhatIf]) -> bytes:
    return to_json(job().to_data())
