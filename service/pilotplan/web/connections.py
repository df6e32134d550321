"""Drops connections that say nothing, so that they cannot use up the files that a process may open."""

import asyncio
import resource
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from time import monotonic

from aiohttp import web

FIRST_REQUEST_SECONDS = 10
# For a body to arrive, for an answer to be read, or for the next request.
LATER_SECONDS = 120
MOST_CONNECTIONS = 2_000
_LOOK_SECONDS = 1


class Connections:
    def __init__(self) -> None:
        files = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
        self._most = MOST_CONNECTIONS if files < 0 else min(MOST_CONNECTIONS, files // 3)
        self._deadlines: dict[web.RequestHandler, float] = {}
        """Of the connections on which the server waits for the client."""
        self._working: set[web.RequestHandler] = set()

    @asynccontextmanager
    async def listening(self, runner: web.AppRunner, host: str, port: int) -> AsyncIterator[int]:
        """Gives the port."""
        handlers = runner.server
        assert handlers is not None

        def accept() -> web.RequestHandler:
            self._make_room(handlers)
            return handlers()

        server = await asyncio.get_running_loop().create_server(accept, host, port, backlog=128)
        looking = asyncio.create_task(self._keep_dropping(handlers))
        try:
            yield server.sockets[0].getsockname()[1]
        finally:
            looking.cancel()
            server.close()

    def note_request(self, request: web.Request) -> None:
        self._deadlines[request.protocol] = monotonic() + LATER_SECONDS

    @contextmanager
    def working_on(self, request: web.Request) -> Iterator[None]:
        """A client that waits for the server is never dropped."""
        self._working.add(request.protocol)
        try:
            yield
        finally:
            self._working.discard(request.protocol)
            self.note_request(request)

    def _waiting(self, handlers: web.Server) -> list[web.RequestHandler]:
        """The nearest to their deadline first, which are those that have never asked anything."""
        first_deadline = monotonic() + FIRST_REQUEST_SECONDS
        is_open = [
            each for each in handlers.connections if each.transport and not each.transport.is_closing()
        ]
        self._deadlines = {each: self._deadlines.get(each, first_deadline) for each in is_open}
        return sorted(
            (each for each in is_open if each not in self._working), key=self._deadlines.__getitem__
        )

    def _make_room(self, handlers: web.Server) -> None:
        if len(handlers.connections) >= self._most:
            waiting = self._waiting(handlers)
            # A quarter at a time, so that a flood is not sorted again for each of its connections.
            for each in waiting[: max(0, len(self._deadlines) - self._most * 3 // 4)]:
                _drop(each)

    async def _keep_dropping(self, handlers: web.Server) -> None:
        while True:
            await asyncio.sleep(_LOOK_SECONDS)
            for each in self._waiting(handlers):
                if self._deadlines[each] < monotonic():
                    _drop(each)


def _drop(handler: web.RequestHandler) -> None:
    if handler.transport:
        handler.transport.abort()
