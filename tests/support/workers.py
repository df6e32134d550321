"""`pilotplan worker` as a child process, for tests and benchmarks."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import urllib.error
import urllib.request
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from pilotplan.streaming.kafka.embedded import LOOPBACK
from tests.support.kafka import quiet_port, wait_until

PILOTPLAN = [sys.executable, "-m", "pilotplan"]
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def environment(**settings: object) -> dict[str, str]:
    """This process's environment, with just these PILOTPLAN_* variables."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("PILOTPLAN_")}
    return inherited | {f"PILOTPLAN_{name.upper()}": str(value) for name, value in settings.items()}


def http_get(url: str, headers: Mapping[str, str] | None = None) -> tuple[int, str]:
    """The status and the body. The status is 0 when nothing answers."""
    try:
        with _DIRECT.open(urllib.request.Request(url, headers=dict(headers or {})), timeout=30) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        with error:
            return error.code, error.read().decode()
    except OSError:
        return 0, ""


class Worker:
    """Starts on entering a `with` block, in which it may be stopped, killed and started again.

    Keyword arguments are settings. `command` and `env` let a test run the worker with faults put in.
    """

    def __init__(
        self,
        broker: str,
        topic_prefix: str,
        *,
        command: Sequence[str] = (*PILOTPLAN, "worker"),
        env: Mapping[str, str] | None = None,
        **settings: object,
    ) -> None:
        self.directory = Path(tempfile.mkdtemp(prefix="pilotplan-worker-"))
        self.settings = {
            "broker": broker,
            "topic_prefix": topic_prefix,
            "partitions": 2,
            "session_timeout": 10,
            "data_dir": self.directory / "data",
            "http_port": quiet_port(),
            **settings,
        }
        self.url = f"http://{LOOPBACK}:{self.settings['http_port']}"
        self.command = command
        self.env = dict(env or {})

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        self.signal_all(signal.SIGKILL)
        self.process.wait()
        if failure:
            print(self.log[-8000:], file=sys.stderr)
        shutil.rmtree(self.directory, ignore_errors=True)

    def start(self) -> None:
        with (self.directory / "worker.log").open("ab") as output:
            self.process = subprocess.Popen(
                self.command,
                env=environment(**self.settings) | self.env,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )

    def wait_ready(self, seconds: float = 120) -> Self:
        def is_ready() -> bool:
            if self.process.poll() is not None:
                raise RuntimeError(f"the worker ended with {self.process.returncode}:\n{self.log[-4000:]}")
            return self.get("/readyz")[0] == 200

        wait_until(is_ready, "the worker to be ready", seconds)
        return self

    def stop(self, seconds: float = 60) -> int:
        """SIGTERM. Returns the exit status."""
        self.process.terminate()
        return self.process.wait(seconds)

    def kill(self) -> None:
        """SIGKILL, to the worker alone: its children must notice by themselves."""
        self.process.kill()
        self.process.wait()

    def signal_all(self, number: int) -> None:
        """Signal the worker and its children."""
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, number)

    @property
    def log(self) -> str:
        return (self.directory / "worker.log").read_text(errors="replace")

    def get(self, path: str, headers: Mapping[str, str] | None = None) -> tuple[int, str]:
        return http_get(self.url + path, headers)

    def get_json(self, path: str, headers: Mapping[str, str] | None = None) -> Any:
        """The body as data, or None unless the status is 200."""
        status, body = self.get(path, headers)
        return json.loads(body) if status == 200 else None
