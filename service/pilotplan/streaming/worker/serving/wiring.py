"""From the settings to a running server."""

from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager

from pilotplan.monitoring.health import Health
from pilotplan.monitoring.metrics import Metrics
from pilotplan.planning.running import taking_commands
from pilotplan.streaming.readers.views import follow_views
from pilotplan.streaming.settings import Settings
from pilotplan.streaming.worker.serving.kafka_store import KafkaStore
from pilotplan.web.server import ServerOptions, serve


class Serving:
    def __init__(self, settings: Settings, health: Health, metrics: Metrics) -> None:
        """Raises InputError for settings that cannot work."""
        self._settings = settings
        self._health = health
        self._metrics = metrics
        self._options = ServerOptions(settings.http_host, settings.http_port, *settings.http_tokens())

    @asynccontextmanager
    async def run(self) -> AsyncIterator[str]:
        """Only a worker with a write token follows every airline's facts, and has a process for what-ifs."""
        async with AsyncExitStack() as stack:
            views = await stack.enter_async_context(follow_views(self._settings))
            commands = None
            if self._options.write_token:
                store = KafkaStore(self._settings)
                await stack.enter_async_context(store.following())
                commands = stack.enter_context(taking_commands(self._settings, views, store))
            server = serve(views, self._health, self._metrics.render, self._options, commands)
            yield await stack.enter_async_context(server)
