"""The live pages, their assets and their downloads."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from functools import cache, partial
from urllib.parse import quote

from aiohttp import hdrs, web

from pilotplan.domain.errors import quoted
from pilotplan.domain.plan import Plan
from pilotplan.domain.scenario import Scenario
from pilotplan.monitoring.health import Health
from pilotplan.planning.commands.service import Commands
from pilotplan.planning.entries import latest_batches
from pilotplan.planning.ports import Document, PlanSource
from pilotplan.web.acting.download import XLSX, example_workbook, plan_workbook
from pilotplan.web.blocks import Line
from pilotplan.web.data_routes import AIRLINE, fingerprint_of, known_airline
from pilotplan.web.live_pages import AirlineDocuments, airline_page, index_line, index_page
from pilotplan.web.made_once import MadeOnce
from pilotplan.web.rendering import (
    EARLY_SCRIPTS,
    LIVE_SCRIPTS,
    LIVE_STYLES,
    Live,
    asset,
    release,
    render_live,
)
from pilotplan.web.responses import HTML, Refusal, unless_unchanged


class PageRoutes:
    def __init__(
        self,
        source: PlanSource,
        health: Health,
        commands: Commands | None,
        can_act: bool,
        offers_example: bool,
    ) -> None:
        self._commands = commands
        self._can_act = can_act
        self._offers_example = offers_example
        self._source = source
        self._health = health
        self._pages, self._workbooks = MadeOnce(), MadeOnce()
        self._one_line_at_a_time = asyncio.Lock()
        self._index_lines: dict[str, tuple[str, Line]] = {}

    def routes(self) -> list[web.RouteDef]:
        assets = "|".join(name.replace(".", "[.]") for name in (*LIVE_STYLES, *EARLY_SCRIPTS, *LIVE_SCRIPTS))
        routes = [
            web.get("/", self._index),
            web.get(AIRLINE, self._airline),
            web.get(AIRLINE + "/plan.xlsx", self._workbook),
            web.get("/assets/{name:" + assets + "}", _serve_asset),
        ]
        if self._offers_example:
            routes.append(web.get("/example.xlsx", _example_workbook))
        return routes

    async def _answer(
        self, request: web.Request, fingerprint: str, page: Callable[[], Awaitable[bytes]]
    ) -> web.Response:
        """A worker cut off from Kafka still answers from memory, so the page is told that it may be old."""
        response = await unless_unchanged(request, fingerprint, HTML, page)
        if not (verdict := self._health.readiness()).ok:
            response.headers["Pilotplan-Not-Ready"] = verdict.reason
        return response

    @property
    def _home(self) -> str | None:
        return self._commands.store.home if self._commands else None

    @property
    def _troubles(self) -> Sequence[str]:
        return self._commands.store.troubles if self._commands else ()

    async def _airline(self, request: web.Request) -> web.Response:
        if self._home and request.match_info["airline"] not in await self._source.airlines():
            return _redirect(f"./{quote(self._home, safe='')}")
        documents, fingerprint = await self._documents(request)
        response = await self._answer(
            request, fingerprint, lambda: self._page(request, documents, fingerprint)
        )
        if (
            self._commands
            and documents.record
            and await self._commands.is_replanning(documents.airline, documents.record)
        ):
            response.headers["Pilotplan-Replanning"] = "true"
        return response

    async def _workbook(self, request: web.Request) -> web.Response:
        documents, fingerprint = await self._documents(request)
        if (plan := documents.plan) is None:
            raise Refusal(404, f"{quoted(documents.airline)} has no plan yet")

        def write() -> bytes:
            scenario = Scenario.model_validate_json(documents.scenario.body) if documents.scenario else None
            done = latest_batches(documents.record.ledger) if documents.record else []
            return plan_workbook(scenario, Plan.model_validate_json(plan.body), done)

        made = partial(self._workbooks.get, request, documents.airline, fingerprint, write)
        response = await unless_unchanged(request, fingerprint, XLSX, made)
        return _as_download(response, f"{documents.airline}-plan.xlsx")

    async def _documents(self, request: web.Request) -> tuple[AirlineDocuments, str]:
        airline = request.match_info["airline"]
        # First, so that a page never says that it is up to date above an older plan.
        record = await self._commands.store.record(airline) if self._commands else None
        source = await self._source.current()
        # An airline that was loaded a moment ago has facts, and no published document yet.
        if record is None or record.ledger.start is None:
            await known_airline(source, request)
        documents = AirlineDocuments(
            airline,
            await source.latest(airline, "plan"),
            await source.latest(airline, "plan-metrics"),
            await source.versions(airline),
            await source.latest(airline, "scenario"),
            await source.latest(airline, "explanation"),
            await source.latest(airline, "awards"),
            record,
            self._troubles,
            self._can_act,
        )
        marks = (
            [str(record.ledger.revision), record.mark, *self._troubles, str(self._can_act)] if record else []
        )
        return documents, await fingerprint_of(documents.all, release(), *marks)

    async def _page(self, request: web.Request, documents: AirlineDocuments, fingerprint: str) -> bytes:
        revision = documents.record.ledger.revision if documents.record else 0
        has_index = not self._home or len(await self._source.airlines()) > 1
        live = Live("../", fingerprint, documents.airline, revision, has_index)

        def render() -> bytes:
            return render_live(airline_page(documents), live).encode()

        return await self._pages.get(request, documents.airline, fingerprint, render)

    async def _index(self, request: web.Request) -> web.Response:
        source = await self._source.current()
        airlines, troubles = sorted(await source.airlines()), self._troubles
        if airlines == [self._home]:
            return _redirect(f"airlines/{quote(airlines[0], safe='')}")
        entries = [await self._index_entry(source, airline) for airline in airlines]
        marks = [*(mark for mark, _ in entries), *troubles, str(self._can_act)]
        fingerprint = await fingerprint_of([], release(), *marks)

        def render() -> bytes:
            lines = [line for _, line in entries]
            page = index_page(lines, troubles, can_act=self._can_act, offers_example=self._offers_example)
            return render_live(page, Live("./", fingerprint)).encode()

        return await self._answer(request, fingerprint, lambda: asyncio.to_thread(render))

    async def _index_entry(self, source: PlanSource, airline: str) -> tuple[str, Line]:
        documents = AirlineDocuments(
            airline,
            await source.latest(airline, "plan"),
            await source.latest(airline, "plan-metrics"),
            (await source.versions(airline))[:1],
        )
        fingerprint = await fingerprint_of(documents.all, airline)
        async with self._one_line_at_a_time:
            if airline not in self._index_lines or self._index_lines[airline][0] != fingerprint:
                self._index_lines[airline] = fingerprint, await asyncio.to_thread(index_line, documents)
            return self._index_lines[airline]


def _redirect(location: str) -> web.Response:
    return web.Response(status=302, headers={hdrs.LOCATION: location})


def _as_download(response: web.Response, name: str) -> web.Response:
    response.headers[hdrs.CONTENT_TYPE] = XLSX
    response.headers[hdrs.CONTENT_DISPOSITION] = f"attachment; filename*=UTF-8''{quote(name, safe='')}"
    return response


async def _example_workbook(_: web.Request) -> web.Response:
    return _as_download(web.Response(body=await asyncio.to_thread(example_workbook)), "example-air.xlsx")


async def _serve_asset(request: web.Request) -> web.Response:
    name = request.match_info["name"]
    document = await asyncio.to_thread(_asset_document, name)
    content_type = "text/css" if name in LIVE_STYLES else "text/javascript"
    return await unless_unchanged(request, await fingerprint_of([document]), content_type, document.body)


@cache
def _asset_document(name: str) -> Document:
    return Document(asset(name).encode())
