"""The desk, in a thread or as a child process, and requests to it or to a worker."""

import asyncio
import json
import re
from contextlib import contextmanager
from html import unescape
from urllib.parse import urlsplit

import pytest

from pilotplan.desk import running
from pilotplan.desk.followed import FollowedFile
from pilotplan.domain.events import Event
from pilotplan.files.options import ReadOptions
from pilotplan.streaming.settings import Settings
from tests.support.kafka import wait_until
from tests.support.workers import PILOTPLAN, Worker
from tests.web.serving import Answer, Server, entered_in_thread

AIRLINE = "/airlines/test-air"


class DeskProcess(Worker):
    """The broker and the prefix that a worker needs are set and never used."""

    def __init__(self, *arguments: object, **settings) -> None:
        command = (*PILOTPLAN, "desk", *map(str, arguments))
        super().__init__("127.0.0.1:1", "unused", command=command, **{"explain": False, **settings})


class InThreads:
    """Stands in for `Solvers`, so that every desk shares this process's warm solvers."""

    def __init__(self, *_, **__):
        pass

    async def run(self, job, is_quick=False):
        return await asyncio.to_thread(job)

    def close(self):
        pass


@contextmanager
def desk_in_thread(file, events=None, airline="test-air", **settings):
    """Gives a Caller, once the first plans are made."""
    settings = Settings.model_validate({"http_port": 0, "explain": False, **settings})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(running, "LOOK_SECONDS", 0.02)
        followed = FollowedFile(file, ReadOptions()) if file else None
        desk = running.Desk(followed, events or events_of(file), settings, InThreads)
        with entered_in_thread(desk.run()) as address:
            caller = Caller(address, settings.http_tokens()[1], airline)
            wait_until(lambda: caller.get("/readyz").status == 200, "the desk to be ready")
            yield caller


def events_of(file):
    return file.with_name(f"{file.name}.events.jsonl")


class Caller:
    """A program that uses the routes."""

    def __init__(self, url: str, token: str | None = None, airline: str = "test-air") -> None:
        self.airline, self.path = airline, f"/airlines/{airline}"
        self.server = Server(urlsplit(url).port, None)
        self.headers = {"Authorization": f"Bearer {token}"} if token else {}

    def get(self, path: str) -> Answer:
        return self.server.get(path, self.headers)

    def post(self, path: str, data: object, headers: dict[str, str] | None = None) -> Answer:
        body = data if isinstance(data, bytes) else json.dumps(data).encode()
        return self.server.get(path, self.headers if headers is None else headers, "POST", body)

    def send(self, *events: Event, route: str = "events") -> Answer:
        return self.post(f"{self.path}/{route}", [each.to_data() for each in events])

    def form(self, name, step="save", planner="Ana", **fields):
        """`answers`, `seen`, `basis` and `accepted` are the page's other fields."""
        sent = {"step": step, "planner": planner, **fields}
        return self.post(f"/forms/{name}?airline={self.airline}", sent)

    def confirm(self, name, **fields):
        """Preview, and then save what the preview showed."""
        shown = self.form(name, "preview", **fields)
        assert shown.status == 200, shown.body
        saved = self.form(name, basis=shown.data["basis"], accepted=shown.data["accepted"], **fields)
        assert saved.status == 202, saved.body
        return saved.data

    def page(self):
        answer = self.get(self.path)
        return " ".join(unescape(re.sub("<[^>]*>", " ", answer.body.decode())).split())

    def settled(self):
        """The scenario and the plan, once every entry is planned for."""

        def is_settled():
            answer = self.get(self.path)
            return answer.status == 200 and "Pilotplan-Replanning" not in answer.headers

        wait_until(is_settled, "the plan to answer every entry")
        return self.get(f"{self.path}/scenario").data, self.get(f"{self.path}/plan").data
