"""The airlines' documents as JSON."""

import asyncio
from collections.abc import Iterable
from hashlib import sha256
from typing import cast, get_args

from aiohttp import web

from pilotplan.domain.errors import quoted
from pilotplan.planning.ports import Document, DocumentKind, PlanSource
from pilotplan.web.responses import JSON, Refusal, unless_unchanged

AIRLINE = "/airlines/{airline:[^/]+}"


class DataRoutes:
    def __init__(self, source: PlanSource) -> None:
        self._source = source

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/airlines", self._airlines),
            web.get(AIRLINE + "/versions", self._versions),
            web.get(AIRLINE + "/{kind:" + "|".join(get_args(DocumentKind)) + "}", self._document),
        ]

    async def _airlines(self, _: web.Request) -> web.Response:
        return web.json_response({"airlines": sorted(await self._source.airlines())})

    async def _document(self, request: web.Request) -> web.Response:
        kind = cast(DocumentKind, request.match_info["kind"])
        document = await self._source.latest(request.match_info["airline"], kind)
        if document is None:
            airline = await known_airline(self._source, request)
            raise Refusal(404, f"{quoted(airline)} has no {kind} yet")
        return await unless_unchanged(request, await fingerprint_of([document]), JSON, document.body)

    async def _versions(self, request: web.Request) -> web.Response:
        versions = await self._source.versions(await known_airline(self._source, request))
        body = b'{"versions": [%b]}' % b", ".join(version.body for version in versions)
        return await unless_unchanged(request, await fingerprint_of(versions), JSON, body)


async def known_airline(source: PlanSource, request: web.Request) -> str:
    airline = request.match_info["airline"]
    if airline not in await source.airlines():
        raise Refusal(404, f"no airline is called {quoted(airline)}; /airlines lists them")
    return airline


async def fingerprint_of(documents: Iterable[Document | None], *others: str) -> str:
    parts = await asyncio.to_thread(lambda: [each.fingerprint if each else "" for each in documents])
    return sha256("\n".join((*parts, *others)).encode()).hexdigest()[:32]
