"""From the settings to a running server."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, closing

from pilotplan.monitoring.health import Health
from pilotplan.monitoring.metrics import Metrics
from pilotplan.streaming.readers.views import follow_views
from pilotplan.streaming.settings import Settings
from pilotplan.streaming.worker.serving.kafka_store import KafkaStore
from pilotplan.streaming.worker.solvers import Solvers
from pilotplan.web.access import Access, is_loopback
from pilotplan.web.acting.side_jobs import SOLVES_A_JOB, SideJobs, side_options
from pilotplan.web.acting.store import EventStore
from pilotplan.web.acting.workbench import Workbench
from pilotplan.web.server import serve
from pilotplan.web.source import PlanSource


class HttpSide:
    """The desk's too."""

    def __init__(self, settings: Settings, health: Health, metrics: Metrics) -> None:
        """Raises InputError for settings that cannot work."""
        self._settings = settings
        self._health = health
        self._metrics = metrics
        self._access = Access(is_loopback(settings.http_host), *settings.http_tokens())

    @asynccontextmanager
    async def serve(self, source: PlanSource, store: EventStore | None) -> AsyncIterator[str]:
        """Serve until the block ends. Gives the address."""
        settings, bench = self._settings, None
        async with AsyncExitStack() as stack:
            if store:
                limited = settings.model_copy(
                    update={"time_limit": side_options(settings.solve_options).time_limit}
                )
                process = stack.enter_context(closing(Solvers(1, limited, solves_a_job=SOLVES_A_JOB)))
                bench = Workbench(source, store, SideJobs(process.run, limited.solve_options))
                stack.callback(asyncio.create_task(bench.jobs.warm_up()).cancel)
            server = serve(
                source,
                self._health,
                self._metrics.render,
                host=settings.http_host,
                port=settings.http_port,
                token=self._access.token,
                write_token=self._access.write_token,
                bench=bench,
            )
            yield await stack.enter_async_context(server)


class Serving(HttpSide):
    @asynccontextmanager
    async def run(self) -> AsyncIterator[str]:
        """Only a worker with a write token follows every airline's facts, and has a process for what-ifs."""
        async with AsyncExitStack() as stack:
            views = await stack.enter_async_context(follow_views(self._settings))
            store = KafkaStore(self._settings) if self._access.write_token else None
            if store:
                await stack.enter_async_context(store.following())
            yield await stack.enter_async_context(self.serve(views, store))
