"""Pages and workbooks are made once a version, however many people ask for them."""

import asyncio
from collections.abc import Callable
from weakref import WeakValueDictionary

from aiohttp import web

from pilotplan.web.responses import Refusal

MOST_KEPT = 8
# More than one, so that a small airline does not wait for a large one.
MOST_AT_ONCE = 2


class MadeOnce:
    def __init__(self) -> None:
        self._kept: dict[str, tuple[str, bytes]] = {}
        self._turns: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()
        self._threads = asyncio.Semaphore(MOST_AT_ONCE)

    async def get(self, request: web.Request, airline: str, version: str, make: Callable[[], bytes]) -> bytes:
        """`make` runs in a thread, and not at all for a client that has gone while it waited."""
        async with self._turns.setdefault(airline, asyncio.Lock()):
            kept_version, content = self._kept.get(airline, ("", b""))
            if kept_version != version:
                async with self._threads:
                    if request.transport is None or request.transport.is_closing():
                        raise Refusal(400, "the client has gone")
                    content = await asyncio.to_thread(make)
            self._kept.pop(airline, None)
            self._kept[airline] = version, content
            if len(self._kept) > MOST_KEPT:
                del self._kept[next(iter(self._kept))]
            return content
