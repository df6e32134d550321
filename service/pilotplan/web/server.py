"""The worker's read-only HTTP server."""

import logging
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import asdict

from aiohttp import hdrs, web
from aiohttp.typedefs import Handler, Middleware

from pilotplan.monitoring.health import Health, Verdict
from pilotplan.web.access import METRICS, Access, is_loopback
from pilotplan.web.data_routes import DataRoutes
from pilotplan.web.page_routes import PageRoutes
from pilotplan.web.responses import Refusal
from pilotplan.web.source import PlanSource

PROMETHEUS_TEXT = "text/plain; version=0.0.4; charset=utf-8"
SHUTDOWN_SECONDS = 2
SECURITY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Server": "pilotplan",
}

log = logging.getLogger(__name__)


@asynccontextmanager
async def serve(
    source: PlanSource,
    health: Health,
    metrics: Callable[[], bytes],
    *,
    host: str = "127.0.0.1",
    port: int = 0,
    token: str | None = None,
) -> AsyncIterator[str]:
    """Serve until the block ends. Gives the address, which tells the port if 0 was asked for."""
    access = Access(on_loopback=is_loopback(host), token=token)
    app = _build_app(source, health, metrics, access)
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=SHUTDOWN_SECONDS)
    await runner.setup()
    try:
        await web.TCPSite(runner, host, port).start()
        if not (access.on_loopback or token):
            log.warning("PILOTPLAN_HTTP_TOKEN is not set: off loopback, only probes and metrics answer")
        yield f"http://{f'[{host}]' if ':' in host else host}:{runner.addresses[0][1]}"
    finally:
        await runner.cleanup()


def _build_app(
    source: PlanSource, health: Health, metrics: Callable[[], bytes], access: Access
) -> web.Application:
    async def scrape(_: web.Request) -> web.Response:
        return web.Response(body=metrics(), headers={hdrs.CONTENT_TYPE: PROMETHEUS_TEXT})

    app = web.Application(middlewares=[_guard(access)])
    app.on_response_prepare.append(_add_security_headers)
    app.router.add_get("/healthz", _answer(health.liveness))
    app.router.add_get("/readyz", _answer(health.readiness))
    app.router.add_get(METRICS, scrape)
    app.add_routes([*DataRoutes(source).routes(), *PageRoutes(source, health).routes()])
    return app


def _answer(probe: Callable[[], Verdict]) -> Handler:
    async def handler(_: web.Request) -> web.Response:
        verdict = probe()
        return web.json_response(asdict(verdict), status=200 if verdict.ok else 503)

    return handler


def _guard(access: Access) -> Middleware:
    """Checks access before anything else, and turns every failure into a JSON error."""

    @web.middleware
    async def middleware(request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            access.check(request)
            return await handler(request)
        except Refusal as refusal:
            return refusal.response()
        except web.HTTPNotFound:
            return Refusal(404, "no such route; / lists the airlines").response()
        except web.HTTPMethodNotAllowed:
            return Refusal(405, "this server is read-only", {hdrs.ALLOW: "GET, HEAD"}).response()
        except Exception:
            log.exception("A request failed")
            return Refusal(500, "the request failed; the worker's log has the cause").response()

    return middleware


async def _add_security_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(SECURITY_HEADERS)
    response.headers.setdefault(hdrs.CACHE_CONTROL, "no-store")
