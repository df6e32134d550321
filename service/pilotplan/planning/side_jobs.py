"""What-ifs and uploaded files. They have a low-priority process of their own, so no plan waits for them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import TypeVar

from pydantic_core import to_json

from pilotplan.domain.errors import SolveError
from pilotplan.domain.options import SolveOptions
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.matching import mismatches
from pilotplan.domain.state.facts import Facts
from pilotplan.domain.state.rolling import View, current_view
from pilotplan.planning.errors import BusyError
from pilotplan.planning.ports import JobRunner
from pilotplan.planning.solvers import WHAT_IFS
from pilotplan.studies.results import WhatIf
from pilotplan.studies.supposition import AttributionEffort, Supposition

# The solvers are imported where they are used, since the server itself imports this module.

T = TypeVar("T")
MOST_AT_ONCE = 4
"""One runs, and the others wait."""


class SideJobs:
    def __init__(self, runner: JobRunner, options: SolveOptions) -> None:
        self._runner = runner
        # However long a real plan may take, a what-if's solve has a limit of its own.
        time_limit = options.time_limit and min(options.time_limit, WHAT_IFS.longest_solve)
        self._options = replace(options, time_limit=time_limit)
        self._count = 0

    async def run(self, job: Callable[[], T]) -> T:
        if self._count >= MOST_AT_ONCE:
            raise BusyError(f"{MOST_AT_ONCE} what-ifs or files are under way already; try again in a moment")
        self._count += 1
        try:
            return await self._runner.run(job)
        finally:
            self._count -= 1

    async def warm_up(self) -> None:
        # A process that cannot start is reported by the first what-if.
        with suppress(SolveError):
            await self.run(partial(_warm_up, self._options))

    async def what_if(self, facts: Facts, plan: bytes, supposition: Supposition) -> WhatIf:
        return await self.run(partial(_what_if, facts, plan, supposition, self._options, "none"))

    async def plan_for(self, view: View, in_force: bytes | None) -> Plan:
        return await self.run(partial(_plan_for, view, in_force, self._options))

    async def what_if_json(
        self, facts: Facts, plan: bytes, supposition: Supposition, effort: AttributionEffort
    ) -> bytes:
        return await self.run(
            partial(_as_json, partial(_what_if, facts, plan, supposition, self._options, effort))
        )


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

    scenario, plan = current_view(facts).as_typed(), Plan.model_validate_json(in_force)
    if mismatches(scenario, plan) or audit(scenario, plan):
        # News has come that the plan in force does not answer yet. The what-if must not be blamed for it.
        plan = solve(scenario, options, previous=plan).model_copy(update={"version": plan.version})
    return what_if(scenario, supposition, options, base_plan=plan, attribution=effort)


def _plan_for(view: View, in_force: bytes | None, options: SolveOptions) -> Plan:
    from pilotplan.optimizer.solving import solve

    previous = Plan.model_validate_json(in_force) if in_force else None
    return solve(view.as_typed(), options, previous=view.to_stay_near(previous))


def _as_json(job: Callable[[], WhatIf]) -> bytes:
    return to_json(job().to_data())
