"""The worker, from start-up to shutdown: the one place where its parts are put together."""

import asyncio
import logging
from contextlib import closing, suppress
from functools import partial

from aiokafka.errors import KafkaError
from faust.exceptions import ConsumerNotStarted

from pilotplan.monitoring.health import Health
from pilotplan.monitoring.metrics import Metrics
from pilotplan.streaming.faust_patches.app import App
from pilotplan.streaming.faust_patches.fencing import can_fence
from pilotplan.streaming.kafka.connections import BrokerError
from pilotplan.streaming.kafka.provisioning import TopicInfo, ensure_topics
from pilotplan.streaming.kafka.security import client_options
from pilotplan.streaming.kafka.topics import Topics
from pilotplan.streaming.settings import Settings
from pilotplan.streaming.worker import clock, jobs
from pilotplan.streaming.worker.context import Context
from pilotplan.streaming.worker.follow_ups import SOLVES_A_JOB, FollowUps
from pilotplan.streaming.worker.intake import Intake
from pilotplan.streaming.worker.ownership import Ownership
from pilotplan.streaming.worker.serving import Serving
from pilotplan.streaming.worker.solvers import Solvers
from pilotplan.streaming.worker.watchdog import Watchdog

LONGEST_PAUSE_SECONDS = 5
LEAVE_SECONDS = 3

log = logging.getLogger(__name__)


class _StoppedError(Exception):
    """Ends the worker's tasks after an orderly stop."""


class Service:
    """Faust leaves a thread behind, so the process must end when `run` does."""

    def __init__(self, settings: Settings) -> None:
        """Raises InputError for settings that cannot work."""
        self._settings = settings
        self._topics = Topics(settings)
        self._client_options = client_options(settings)
        self._health = Health(settings.stall_timeout)
        self._metrics = Metrics(self._health)
        self._serving = Serving(settings, self._health, self._metrics)
        self._joined: tuple[App, Ownership] | None = None

    async def run(self, stop: asyncio.Event) -> None:
        """Serve until `stop` is set. Any other end is an error, and commits nothing."""
        settings = self._settings
        with (
            closing(Solvers(settings.solvers, settings)) as solvers,
            closing(Solvers(1, settings, solves_a_job=SOLVES_A_JOB)) as explainer,
        ):
            async with self._serving.run() as address:
                log.info("Serving on %s", address)
                await self._work(stop, solvers, explainer)

    async def _work(self, stop: asyncio.Event, solvers: Solvers, explainer: Solvers) -> None:
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(_warm_up(solvers, self._settings))
                tasks.create_task(self._consume(tasks, solvers, explainer))
                await stop.wait()
                await self._leave()
                raise _StoppedError
        except ExceptionGroup as ended:
            if not isinstance(ended.exceptions[0], _StoppedError):
                raise ended.exceptions[0] from None

    async def _consume(self, tasks: asyncio.TaskGroup, solvers: Solvers, explainer: Solvers) -> None:
        topic_info, fences = await self._prepare_broker()
        context = Context(
            settings=self._settings,
            topics=self._topics,
            topic_info=topic_info,
            client_options=self._client_options,
            can_fence=fences,
            health=self._health,
            metrics=self._metrics,
            tasks=tasks,
        )
        app, intake, follow_ups = App(self._settings), Intake(context), FollowUps(context, explainer)
        ownership = Ownership(context, app, intake, solvers, follow_ups)
        self._joined = app, ownership
        for part in (*ownership.agents, follow_ups, Watchdog(context, app, ownership)):
            tasks.create_task(part.run())
        if self._settings.close_months_by_clock:
            tasks.create_task(clock.close_months(ownership.replanners, intake))
        await app.run()

    async def _prepare_broker(self) -> tuple[dict[str, TopicInfo], bool]:
        pause = 0.25
        while True:
            try:
                topic_info = await ensure_topics(self._settings)
                fences = await can_fence(self._settings, f"{self._topics.state}-probe")
            except BrokerError as error:
                log.warning("%s", error)
                self._health.set_broker_reachable(False)
                await asyncio.sleep(pause)
                pause = min(2 * pause, LONGEST_PAUSE_SECONDS)
            else:
                self._health.set_broker_reachable(True)
                return topic_info, fences

    async def _leave(self) -> None:
        """Commit and leave the group, so that the next owner neither waits for a timeout nor repeats work."""
        log.info("Stopping")
        self._health.set_phase("stopping")
        if self._joined is None:
            return
        app, ownership = self._joined
        with suppress(ConsumerNotStarted, KafkaError, TimeoutError):
            app.stop_delivering()
            await ownership.hand_over()
            async with asyncio.timeout(LEAVE_SECONDS):
                await app.reader.leave()


async def _warm_up(solvers: Solvers, settings: Settings) -> None:
    # A solver that cannot start is reported by the first solve.
    with suppress(Exception):
        await solvers.run(partial(jobs.warm_up, settings.solve_options))
