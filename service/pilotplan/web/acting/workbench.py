"""What the routes that act on a plan have in common."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from time import monotonic
from weakref import WeakValueDictionary

from aiohttp import web
from pydantic_core import from_json

from pilotplan.domain.errors import InputError, quoted
from pilotplan.domain.events.fact_keys import SNAPSHOT
from pilotplan.domain.plan.versions import PlanMetrics
from pilotplan.web.acting.side_jobs import SideJobs
from pilotplan.web.acting.store import AirlineRecord, EventStore
from pilotplan.web.responses import Refusal
from pilotplan.web.source import Document, PlanSource

MAX_BODY_BYTES = 24 * 2**20
MAX_EVENTS = 10_000
# An empty list takes 3 bytes in a request and 64 in memory, so a limit on bytes is not enough.
_MAX_CONTAINERS = 1_000_000
_PATIENCE_SECONDS = 20
_PAUSE_SECONDS = 0.1


class Workbench:
    def __init__(self, source: PlanSource, store: EventStore, jobs: SideJobs) -> None:
        self.source = source
        self.store = store
        self.jobs = jobs
        self._turns: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()

    @asynccontextmanager
    async def turn(self, airline: str, *, after_replanning: bool = False) -> AsyncIterator[AirlineRecord]:
        """No other write of this server comes between the record that is given and the end of the block."""
        async with self._turns.setdefault(airline, asyncio.Lock()):
            deadline = monotonic() + _PATIENCE_SECONDS * after_replanning
            record = await self.store.record(airline, up_to_date=True)
            while monotonic() < deadline and await self.is_replanning(airline, record):
                await asyncio.sleep(_PAUSE_SECONDS)
                record = await self.store.record(airline, up_to_date=True)
            yield record

    async def is_replanning(self, airline: str, record: AirlineRecord) -> bool:
        """To a worker, facts that no plan can satisfy stay unplanned for good."""
        if not record.is_replanning:
            return False
        last = await self.source.latest(airline, "plan-metrics")
        return last is None or not PlanMetrics.model_validate_json(last.body).cause

    async def plan_in_force(self, airline: str, record: AirlineRecord) -> Document:
        plan = await self.source.latest(airline, "plan")
        if plan is None or SNAPSHOT not in record.facts:
            raise Refusal(404, f"{quoted(airline)} has no plan yet")
        return plan


async def json_body(request: web.Request) -> object:
    try:
        body = await request.read()
    except web.HTTPRequestEntityTooLarge:
        raise Refusal(413, f"the request is over the limit of {MAX_BODY_BYTES // 2**20} MiB") from None
    if body.count(b"{") + body.count(b"[") > _MAX_CONTAINERS:
        raise Refusal(413, f"the request has more than the limit of {_MAX_CONTAINERS:,} objects and lists")
    try:
        return await asyncio.to_thread(from_json, body.removeprefix(b"\xef\xbb\xbf"), allow_inf_nan=False)
    except ValueError as error:
        raise InputError(f"the request is not valid JSON: {error}") from None
