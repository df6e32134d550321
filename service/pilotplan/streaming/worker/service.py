"""The worker, from start-up to shutdown: the one place where its parts are put together."""

import asyncio
import logging
from contextlib import suppress
from functools import partial
from typing import NoReturn

from aiokafka.errors import KafkaError
from faust.exceptions import ConsumerNotStarted

from pilotplan.monitoring.health import Health
from pilotplan.monitoring.metrics import Metrics
from pilotplan.planning.replanning import PlanningTools
from pilotplan.planning.running import planning
from pilotplan.streaming.faust_patches.app import App
from pilotplan.streaming.faust_patches.fencing import Fencing
from pilotplan.streaming.kafka.connections import BrokerError, producer_options
from pilotplan.streaming.kafka.provisioning import TopicError, TopicInfo, ensure_topics
from pilotplan.streaming.kafka.security import sign_in_trouble
from pilotplan.streaming.kafka.topics import Topics
from pilotplan.streaming.readers.following import missing_topics
from pilotplan.streaming.settings import Settings
from pilotplan.streaming.sources.translation import Translator
from pilotplan.streaming.worker import clock
from pilotplan.streaming.worker.context import Context
from pilotplan.streaming.worker.intake import Intake
from pilotplan.streaming.worker.ownership import CLAIM, Ownership
from pilotplan.streaming.worker.serving import Serving
from pilotplan.streaming.worker.watchdog import Watchdog

LONGEST_PAUSE_SECONDS = 5
LEAVE_SECONDS = 3
CHECK_SECONDS = 300

log = logging.getLogger(__name__)


class _StoppedError(Exception):
    """Ends the worker's tasks after an orderly stop."""


class Service:
    """Faust leaves a thread behind, so the process must end when `run` does."""

    def __init__(self, settings: Settings) -> None:
        """Raises InputError for settings that cannot work."""
        self._settings = settings
        self._topics = Topics(settings)
        self._producer_options = producer_options(settings)
        self._fencing = Fencing(settings, CLAIM)
        self._translator = Translator(settings)
        self._health = Health(settings.stall_timeout, sign_in_trouble=partial(sign_in_trouble, settings))
        self._metrics = Metrics(self._health)
        self._serving = Serving(settings, self._health, self._metrics)
        self._joined: tuple[App, Ownership] | None = None

    async def run(self, stop: asyncio.Event) -> None:
        """Serve until `stop` is set. Any other end is an error, and commits nothing."""
        async with self._serving.run() as address:
            log.info("Serving on %s", address)
            await self._work(stop)

    async def _work(self, stop: asyncio.Event) -> None:
        try:
            async with asyncio.TaskGroup() as tasks:
                with planning(
                    self._settings, self._metrics, tasks.create_task, self._settings.solvers
                ) as tools:
                    tasks.create_task(self._consume(tasks, tools))
                    await stop.wait()
                    await self._leave()
                    raise _StoppedError
        except ExceptionGroup as ended:
            if not isinstance(ended.exceptions[0], _StoppedError):
                raise ended.exceptions[0] from None

    async def _consume(self, tasks: asyncio.TaskGroup, tools: PlanningTools) -> None:
        topic_info = await self._prepare_broker()
        context = Context(
            settings=self._settings,
            topics=self._topics,
            topic_info=topic_info,
            producer_options=self._producer_options,
            fencing=self._fencing,
            health=self._health,
            metrics=self._metrics,
            tasks=tasks,
        )
        app = App(self._settings)
        intake = Intake(context, self._translator)
        ownership = Ownership(context, app, intake, tools)
        self._joined = app, ownership
        for part in (*ownership.agents, Watchdog(context, app, ownership)):
            tasks.create_task(part.run())
        tasks.create_task(self._keep_checking())
        if self._settings.close_months_by_clock:
            tasks.create_task(clock.close_months(ownership.replanners, intake))
        await app.run()

    async def _prepare_broker(self) -> dict[str, TopicInfo]:
        pause = 0.25
        while True:
            try:
                topic_info = await self._check_cluster()
            except BrokerError as error:
                log.warning("%s", error)
                self._health.set_broker_reachable(False)
                await asyncio.sleep(pause)
                pause = min(2 * pause, LONGEST_PAUSE_SECONDS)
            else:
                self._health.set_broker_reachable(True)
                return topic_info

    async def _check_cluster(self, *, create: bool = True) -> dict[str, TopicInfo]:
        topic_info = await ensure_topics(self._settings, create=create)
        self._metrics.set_topics_at_risk(sum(bool(each.risks) for each in topic_info.values()))
        sources = list(self._translator.mappings)
        missing = await missing_topics(self._settings, sources) if sources else []
        self._metrics.set_sources_missing(len(missing))
        if missing:
            log.warning("There is no topic %s, or this user may not read it", ", ".join(missing))
        if not self._fencing.is_on:
            await self._fencing.prove()
            self._metrics.set_fencing(self._fencing.is_on)
        return topic_info

    async def _keep_checking(self) -> NoReturn:
        """So that what an operator mends, or spoils, shows without a restart."""
        while True:
            await asyncio.sleep(CHECK_SECONDS)
            try:
                await self._check_cluster(create=False)
            except (BrokerError, TopicError) as error:
                log.warning("%s", error)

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
