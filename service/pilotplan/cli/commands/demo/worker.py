"""The demo's worker: the real command, as a child process on loopback."""

import asyncio
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import aiohttp

from pilotplan.domain.errors import PilotplanError
from pilotplan.files.temporary import temporary_folder
from pilotplan.streaming.kafka.embedded import LOOPBACK, end_with_parent, free_port
from pilotplan.streaming.settings import ENV_PREFIX, BrokerSettings, flag

# The embedded broker keeps a new consumer waiting for half of this.
_SESSION_SECONDS = 3
_SHUTDOWN_SECONDS = 3
_LOG_LINES_SHOWN = 15


@dataclass(frozen=True)
class DemoWorker:
    url: str
    process: subprocess.Popen[bytes]
    log: Path

    async def get(self, path: str) -> bytes | None:
        async with aiohttp.ClientSession() as session, session.get(self.url + path) as response:
            return await response.read() if response.ok else None

    async def wait_for_failure(self) -> None:
        """Raises if the worker ends by itself, and otherwise never returns."""
        while self.process.poll() is None:
            await asyncio.sleep(0.2)
        raise self.failure(f"The worker ended with status {self.process.returncode}")

    def failure(self, what: str) -> PilotplanError:
        lines = self.log.read_text(errors="replace").splitlines()[-_LOG_LINES_SHOWN:]
        return PilotplanError("\n".join([f"{what}. The end of its log:", *lines]))


@contextmanager
def demo_worker(settings: BrokerSettings) -> Iterator[DemoWorker]:
    with temporary_folder() as directory:
        log, port = directory / "worker.log", free_port()
        flags = {
            "broker": settings.broker,
            "partitions": settings.partitions,
            "http_port": port,
            "data_dir": directory,
            "log_format": "text",
            "session_timeout": _SESSION_SECONDS,
            "shutdown_timeout": _SHUTDOWN_SECONDS,
        }
        with log.open("wb") as output:
            process = subprocess.Popen(
                [sys.executable, "-m", "pilotplan", "worker", *(f"{flag(k)}={v}" for k, v in flags.items())],
                # Settings meant for a real deployment must not lead the demo to it.
                env={
                    name: value
                    for name, value in os.environ.items()
                    if not name.upper().startswith(ENV_PREFIX)
                },
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                preexec_fn=end_with_parent(),
            )
        try:
            yield DemoWorker(f"http://{LOOPBACK}:{port}", process, log)
        finally:
            _stop(process)


def _stop(process: subprocess.Popen[bytes]) -> None:
    try:
        process.terminate()
        process.wait(2 * _SHUTDOWN_SECONDS)
    except subprocess.TimeoutExpired:
        pass
    finally:
        process.kill()
        process.wait()
