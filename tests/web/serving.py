"""The real server in a thread, over documents that the test publishes."""

import asyncio
import http.client
import json
import threading
from contextlib import contextmanager
from dataclasses import dataclass
from urllib.parse import urlsplit

from pilotplan.monitoring.health import Health
from pilotplan.web.server import serve
from pilotplan.web.source import Document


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

    async def airlines(self):
        return list({airline for airline, _ in list(self.held)})

    async def latest(self, airline, kind):
        return self.held.get((airline, kind))

    async def versions(self, airline):
        return self.changes.get(airline, [])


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

    def get(self, path, headers=None, method="GET"):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        try:
            connection.request(method, path, headers=headers or {})
            response = connection.getresponse()
            return Answer(response.status, response.headers, response.read())
        finally:
            connection.close()


@contextmanager
def served(source, **options):
    health = Health(stall_seconds=3600)
    health.set_phase("running")
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    server = serve(source, health, lambda: b"pilotplan_up 1\n", **options)
    address = asyncio.run_coroutine_threadsafe(server.__aenter__(), loop).result(120)
    try:
        yield Server(urlsplit(address).port, health)
    finally:
        asyncio.run_coroutine_threadsafe(server.__aexit__(None, None, None), loop).result(120)
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()
