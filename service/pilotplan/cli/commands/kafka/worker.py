"""`pilotplan worker`: the service."""

import asyncio
import gc
import logging
import os
import signal
import sys
import threading
from typing import TYPE_CHECKING, NoReturn

import click

from pilotplan.cli.commands.kafka.reaping import leave_a_reaper_as_process_one
from pilotplan.cli.flags.broker import settings_options
from pilotplan.domain.errors import PilotplanError
from pilotplan.monitoring.logs import configure_logging
from pilotplan.streaming.settings import Settings

if TYPE_CHECKING:
    from pilotplan.streaming.worker.service import Service

log = logging.getLogger(__name__)


@click.command("worker")
@settings_options(Settings)
def command(settings: Settings) -> None:
    """Run the service: events in from Kafka, plans out.

    Each setting is a flag, a PILOTPLAN_* variable of the same name, or a line of the --config file.
    """
    leave_a_reaper_as_process_one()
    # Faust is slow to import, and --help does not need it.
    from pilotplan.streaming.worker.service import Service

    service = Service(settings)
    configure_logging(settings.log_level, settings.log_format)
    # A batch is many short-lived objects. At Python's defaults the collector would keep going over them.
    gc.freeze()
    gc.set_threshold(20_000)
    asyncio.run(_run(service, settings.shutdown_timeout))


async def _run(service: "Service", shutdown_seconds: float) -> NoReturn:
    stop, loop = asyncio.Event(), asyncio.get_running_loop()

    def on_signal(*_: object) -> None:
        # On a thread, so that the deadline holds even if the event loop is stuck.
        threading.Timer(shutdown_seconds, _exit, [0]).start()
        loop.call_soon_threadsafe(stop.set)

    signal.signal(signal.SIGTERM, on_signal)
    signal.signal(signal.SIGINT, on_signal)
    try:
        await service.run(stop)
    except (PilotplanError, OSError) as error:
        log.error("%s", error)
        _exit(1)
    except Exception:
        log.exception("The worker failed. Whatever it had not finished will be read again")
        _exit(1)
    _exit(0)


def _exit(status: int) -> NoReturn:
    """Python would wait for Faust's thread, which waits for the broker. Solvers end with this process."""
    sys.stderr.flush()
    os._exit(status)
