"""The live pages and their assets."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import cache

from aiohttp import web

from pilotplan.monitoring.health import Health
from pilotplan.web.blocks import Line
from pilotplan.web.data_routes import AIRLINE, fingerprint_of, known_airline
from pilotplan.web.live_pages import AirlineDocuments, airline_page, index_line, index_page
from pilotplan.web.rendering import LIVE_SCRIPTS, STYLES, Live, asset, release, render_live
from pilotplan.web.responses import HTML, unless_unchanged
from pilotplan.web.source import Document, PlanSource

MOST_KEPT_PAGES = 8


class PageRoutes:
    """Pages are made in a thread, one at a time and once a version, however many people watch."""

    def __init__(self, source: PlanSource, health: Health) -> None:
        self._source = source
        self._health = health
        self._one_at_a_time = asyncio.Lock()
        self._pages: dict[str, tuple[str, bytes]] = {}
        self._index_lines: dict[str, tuple[str, Line]] = {}

    def routes(self) -> list[web.RouteDef]:
        assets = "|".join(name.replace(".", "[.]") for name in (*STYLES, *LIVE_SCRIPTS))
        return [
            web.get("/", self._index),
            web.get(AIRLINE, self._airline),
            web.get("/assets/{name:" + assets + "}", _serve_asset),
        ]

    async def _answer(
        self, request: web.Request, fingerprint: str, page: Callable[[], Awaitable[bytes]]
    ) -> web.Response:
        """A worker cut off from Kafka still answers from memory, so the page is told that it may be old."""
        response = await unless_unchanged(request, fingerprint, HTML, page)
        if not (verdict := self._health.readiness()).ok:
            response.headers["Pilotplan-Not-Ready"] = verdict.reason
        return response

    async def _airline(self, request: web.Request) -> web.Response:
        source = self._source
        airline = await known_airline(source, request)
        documents = AirlineDocuments(
            airline,
            await source.latest(airline, "plan"),
            await source.latest(airline, "plan-metrics"),
            await source.versions(airline),
            await source.latest(airline, "scenario"),
            await source.latest(airline, "explanation"),
            await source.latest(airline, "awards"),
        )
        fingerprint = await fingerprint_of(documents.all, release())
        return await self._answer(request, fingerprint, lambda: self._page(documents, fingerprint))

    async def _page(self, documents: AirlineDocuments, fingerprint: str) -> bytes:
        def render() -> bytes:
            return render_live(airline_page(documents), Live("../", fingerprint)).encode()

        async with self._one_at_a_time:
            kept, page = self._pages.pop(documents.airline, ("", b""))
            if kept != fingerprint:
                page = await asyncio.to_thread(render)
            self._pages[documents.airline] = fingerprint, page
            if len(self._pages) > MOST_KEPT_PAGES:
                del self._pages[next(iter(self._pages))]
            return page

    async def _index(self, request: web.Request) -> web.Response:
        entries = [await self._index_entry(airline) for airline in sorted(await self._source.airlines())]
        fingerprint = await fingerprint_of([], release(), *(mark for mark, _ in entries))

        def render() -> bytes:
            return render_live(index_page([line for _, line in entries]), Live("./", fingerprint)).encode()

        return await self._answer(request, fingerprint, lambda: asyncio.to_thread(render))

    async def _index_entry(self, airline: str) -> tuple[str, Line]:
        source = self._source
        documents = AirlineDocuments(
            airline,
            await source.latest(airline, "plan"),
            await source.latest(airline, "plan-metrics"),
            (await source.versions(airline))[:1],
        )
        fingerprint = await fingerprint_of(documents.all, airline)
        async with self._one_at_a_time:
            if airline not in self._index_lines or self._index_lines[airline][0] != fingerprint:
                self._index_lines[airline] = fingerprint, await asyncio.to_thread(index_line, documents)
            return self._index_lines[airline]


async def _serve_asset(request: web.Request) -> web.Response:
    name = request.match_info["name"]
    document = await asyncio.to_thread(_asset_document, name)
    content_type = "text/css" if name in STYLES else "text/javascript"
    return await unless_unchanged(request, await fingerprint_of([document]), content_type, document.body)


@cache
def _asset_document(name: str) -> Document:
    return Document(asset(name).encode())
