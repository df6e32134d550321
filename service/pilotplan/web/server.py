"""The HTTP server of a worker, and of the desk."""

import logging
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import asdict

from aiohttp import hdrs, web
from aiohttp.typedefs import Handler, Middleware

from pilotplan.domain.errors import MOST_SHOWN, InputError, NoPlanError, PilotplanError
from pilotplan.monitoring.health import Health, Verdict
from pilotplan.web.access import METRICS, Access, is_loopback
from pilotplan.web.acting.event_routes import EventRoutes
from pilotplan.web.acting.form_routes import FormRoutes
from pilotplan.web.acting.workbench import MAX_BODY_BYTES, Workbench
from pilotplan.web.data_routes import AIRLINE, DataRoutes
from pilotplan.web.page_routes import PageRoutes
from pilotplan.web.responses import Refusal
from pilotplan.web.source import PlanSource

PROMETHEUS_TEXT = "text/plain; version=0.0.4; charset=utf-8"
SHUTDOWN_SECONDS = 2
# Starts the name of each route that needs the right to write.
_WRITE = "write-"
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
    write_token: str | None = None,
    bench: Workbench | None = None,
) -> AsyncIterator[str]:
    """Serve until the block ends. Gives the address, which tells the port if 0 was asked for."""
    access = Access(
        is_loopback(host), token, write_token if bench else None, bool(bench and bench.store.is_desk)
    )
    app = _build_app(source, health, metrics, access, bench)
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
    source: PlanSource, health: Health, metrics: Callable[[], bytes], access: Access, bench: Workbench | None
) -> web.Application:
    async def scrape(_: web.Request) -> web.Response:
        return web.Response(body=metrics(), headers={hdrs.CONTENT_TYPE: PROMETHEUS_TEXT})

    app = web.Application(middlewares=[_guard(access)], client_max_size=MAX_BODY_BYTES)
    app.on_response_prepare.append(_add_security_headers)
    app.router.add_get("/healthz", _answer(health.liveness))
    app.router.add_get("/readyz", _answer(health.readiness))
    app.router.add_get(METRICS, scrape)
    app.add_routes(
        [*DataRoutes(source).routes(), *PageRoutes(source, health, bench, access.takes_writes).routes()]
    )
    _add_writes(app.router, bench if access.takes_writes else None, access)
    return app


def _add_writes(router: web.UrlDispatcher, bench: Workbench | None, access: Access) -> None:
    """A read-only server has the public routes too, so that the guard can say why it refuses them."""

    async def refuse(_: web.Request) -> web.Response:
        raise web.HTTPNotFound

    events = EventRoutes(bench) if bench else None
    router.add_post(AIRLINE + "/events", events.store if events else refuse, name=f"{_WRITE}events")
    router.add_post(AIRLINE + "/whatif", events.what_if if events else refuse, name=f"{_WRITE}whatif")
    if bench:
        forms = FormRoutes(bench, needs_token=bool(access.write_token))
        router.add_get("/forms/{form}", forms.show)
        router.add_post("/forms/{form}", forms.submit, name=f"{_WRITE}form")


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
            is_write = (request.match_info.route.name or "").startswith(_WRITE)
            (access.check_write if is_write else access.check)(request)
            return await handler(request)
        except Refusal as refusal:
            return refusal.response()
        except PilotplanError as error:
            return _refusal_for(error).response()
        except web.HTTPNotFound:
            return Refusal(404, "no such route; / lists the airlines").response()
        except web.HTTPMethodNotAllowed as error:
            cause = (
                "this route is read-only" if "POST" not in error.allowed_methods else "this route takes POST"
            )
            return Refusal(405, cause, {hdrs.ALLOW: ", ".join(sorted(error.allowed_methods))}).response()
        except Exception:
            log.exception("A request failed")
            return Refusal(500, "the request failed; the worker's log has the cause").response()

    return middleware


def _refusal_for(error: PilotplanError) -> Refusal:
    """The statuses follow the commands' own: bad input, no plan, anything else."""
    if isinstance(error, NoPlanError):
        breaches = error.breaches[:MOST_SHOWN]
        data = [each.to_data() for each in breaches]
        return Refusal(422, "no plan satisfies the rules", details=list(map(str, breaches)), breaches=data)
    first, *rest = str(error).splitlines() or [""]
    return Refusal(400 if isinstance(error, InputError) else 503, first, details=rest)


async def _add_security_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(SECURITY_HEADERS)
    response.headers.setdefault(hdrs.CACHE_CONTROL, "no-store")
