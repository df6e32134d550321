"""The real server in a thread, over documents that the test publishes."""

import asyncio
import http.client
import json
import threading
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass
from urllib.parse import urlsplit

from pilotplan.monitoring.health import Health
from pilotplan.planning.ports import Document
from pilotplan.web.server import ServerOptions, serve


class Documents:
    """A PlanSource."""

    def __init__(self):
        self.held = {}
        self.changes = {}

    def publish(self, airline, kind, model):
        document = Document(json.dumps(model.to_data()).encode())
        if kind == "plan-changes":
            self.changes[airline] = [document, *self.changes.get(airline, [])]
        else:
            self.held[airline, kind] = document

    async def current(self):
        return self

    async def airlines(self):
        return list({airline for airline, _ in list(self.held)})

    async def latest(self, airline, kind):
        return self.held.get((airline, kind))

    async def versions(self, airline):
        return self.changes.get(airline, [])

    async def earlier_plan(self, airline, version):
        return None


@dataclass
class Answer:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def data(self):
        return json.loads(self.body)


@dataclass
class Server:
    port: int
    health: Health

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def get(self, path, headers=None, method="GET", body=None):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        try:
            connection.request(method, path, body, headers or {})
            response = connection.getresponse()
            return Answer(response.status, response.headers, response.read())
        finally:
            connection.close()


@contextmanager
def entered_in_thread(manager):
    """An asynchronous context manager, on an event loop of its own."""
    entered, ended = Future(), Future()

    async def run():
        try:
            async with manager as value:
                entered.set_result(value)
                await asyncio.wrap_future(ended)
        except Exception as error:
            entered.set_exception(error)

    thread = threading.Thread(target=asyncio.run, args=[run()], daemon=True)
    thread.start()
    try:
        yield entered.result(120)
    finally:
        ended.set_result(None)
        thread.join()


@contextmanager
def served(source, **options):
    health = Health(stall_seconds=3600)
    health.set_phase("running")
    with entered_in_thread(
        serve(source, health, lambda: b"pilotplan_up 1\n", ServerOptions(**options))
    ) as address:
        yield Server(urlsplit(address).port, health)
