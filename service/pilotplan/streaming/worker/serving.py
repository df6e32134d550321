"""The worker's HTTP side: what the routes read from, and who may use them."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from pilotplan.monitoring.health import Health
from pilotplan.monitoring.metrics import Metrics
from pilotplan.streaming.kafka.security import http_token
from pilotplan.streaming.readers.views import follow_views
from pilotplan.streaming.settings import Settings
from pilotplan.web.server import serve


class Serving:
    def __init__(self, settings: Settings, health: Health, metrics: Metrics) -> None:
        """Raises InputError for settings that cannot work."""
        self._settings = settings
        self._health = health
        self._metrics = metrics
        self._token = http_token(settings)

    @asynccontextmanager
    async def run(self) -> AsyncIterator[str]:
        """Serve until the block ends. Gives the address."""
        settings = self._settings
        async with (
            follow_views(settings) as views,
            serve(
                views,
                self._health,
                self._metrics.render,
                host=settings.http_host,
                port=settings.http_port,
                token=self._token,
            ) as address,
        ):
            yield address
