"""The airlines' documents as JSON."""

import asyncio
from collections.abc import Iterable
from functools import partial
from hashlib import sha256
from typing import get_args

from aiohttp import web
from pydantic_core import from_json

from pilotplan.domain.errors import InputError, quoted
from pilotplan.planning.ports import EARLIER_PLANS, Document, DocumentKind, PlanSource
from pilotplan.web.responses import JSON, Refusal, unless_unchanged

AIRLINE = "/airlines/{airline:[^/]+}"


class DataRoutes:
    def __init__(self, source: PlanSource) -> None:
        self._source = source

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/airlines", self._airlines),
            web.get(AIRLINE + "/versions", self._versions),
            web.get(AIRLINE + "/plans/{version}", self._plan_by_version),
            *(web.get(f"{AIRLINE}/{kind}", partial(self._document, kind)) for kind in get_args(DocumentKind)),
        ]

    async def _airlines(self, _: web.Request) -> web.Response:
        return web.json_response({"airlines": sorted(await self._source.airlines())})

    async def _document(self, kind: DocumentKind, request: web.Request) -> web.Response:
        document = await self._source.latest(request.match_info["airline"], kind)
        if document is None:
            airline = await known_airline(self._source, request)
            raise Refusal(404, f"{quoted(airline)} has no {kind} yet")
        return await unless_unchanged(request, await fingerprint_of([document]), JSON, document.body)

    async def _plan_by_version(self, request: web.Request) -> web.Response:
        text = request.match_info["version"]
        if not (text.isascii() and text.isdigit() and len(text) <= 12 and int(text) >= 1):
            raise InputError(f"version: must be a whole number from 1, got {quoted(text)}")
        version, source = int(text), await self._source.current()
        airline = await known_airline(source, request)
        if (plan := await source.latest(airline, "plan")) is None:
            raise Refusal(404, f"{quoted(airline)} has no plan yet")
        in_force = (await asyncio.to_thread(from_json, plan.body))["version"]
        if version > in_force:
            raise Refusal(404, f"there is no version {version} yet; version {in_force} is in force")
        if version < in_force:
            is_recent = version >= in_force - EARLIER_PLANS
            plan = await source.earlier_plan(airline, version) if is_recent else None
        if plan is None:
            raise Refusal(
                404,
                f"version {version} is no longer kept; version {in_force} is in force, and at most the "
                f"{EARLIER_PLANS} before it are kept, none from before an erasure or a removal",
            )
        return await unless_unchanged(request, await fingerprint_of([plan]), JSON, plan.body)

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
