"""The HTTP server of a worker, and of the desk."""

import logging
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import KW_ONLY, asdict, dataclass, field

from aiohttp import hdrs, web
from aiohttp.typedefs import Handler, Middleware

from pilotplan.domain.errors import MOST_SHOWN, InputError, NoPlanError, PilotplanError
from pilotplan.monitoring.health import Health, Verdict
from pilotplan.planning.commands.service import Commands
from pilotplan.planning.errors import BusyError, ConflictError, NotFoundError, TooLargeError, UnavailableError
from pilotplan.planning.ports import PlanSource
from pilotplan.web.access import METRICS, Access, is_loopback
from pilotplan.web.acting.bodies import MAX_BODY_BYTES, receive_body
from pilotplan.web.acting.event_routes import EventRoutes
from pilotplan.web.acting.form_routes import FormRoutes
from pilotplan.web.api.openapi import serve_description
from pilotplan.web.connections import Connections
from pilotplan.web.data_routes import AIRLINE, DataRoutes
from pilotplan.web.page_routes import PageRoutes
from pilotplan.web.responses import Refusal

PROMETHEUS_TEXT = "text/plain; version=0.0.4; charset=utf-8"
SHUTDOWN_SECONDS = 2
# Starts the name of each route that needs the right to write.
_WRITE = "write-"
_STATUSES = {InputError: 400, NotFoundError: 404, TooLargeError: 413, BusyError: 429}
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


@dataclass(frozen=True)
class ServerOptions:
    host: str = "127.0.0.1"
    port: int = 0
    token: str | None = field(default=None, repr=False)
    write_token: str | None = field(default=None, repr=False)
    _: KW_ONLY
    trusts_loopback: bool = False
    """Whether anybody on this machine may write, while no token is set."""
    offers_example: bool = False


@asynccontextmanager
async def serve(
    source: PlanSource,
    health: Health,
    metrics: Callable[[], bytes],
    options: ServerOptions,
    commands: Commands | None = None,
) -> AsyncIterator[str]:
    """Serve until the block ends. Gives the address, which tells the port if 0 was asked for."""

    async def scrape(_: web.Request) -> web.Response:
        return web.Response(body=metrics(), headers={hdrs.CONTENT_TYPE: PROMETHEUS_TEXT})

    host, connections = options.host, Connections()
    write_token = options.write_token if commands else None
    access = Access(is_loopback(host), options.token, write_token, options.trusts_loopback)
    app = web.Application(middlewares=[_guard(access, connections)], client_max_size=MAX_BODY_BYTES)
    app.on_response_prepare.append(_add_security_headers)
    app.router.add_get("/healthz", _answer(health.liveness))
    app.router.add_get("/readyz", _answer(health.readiness))
    app.router.add_get(METRICS, scrape)
    app.router.add_get("/openapi.json", serve_description)
    app.add_routes(DataRoutes(source).routes())
    app.add_routes(PageRoutes(source, health, commands, access.takes_writes, options.offers_example).routes())
    app.add_routes(_acting_routes(source, commands, access, options.offers_example))
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=SHUTDOWN_SECONDS)
    await runner.setup()
    try:
        async with connections.listening(runner, host, options.port) as port:
            if not (access.on_loopback or options.token):
                log.warning("PILOTPLAN_HTTP_TOKEN is not set: off loopback, only probes and metrics answer")
            yield f"http://{f'[{host}]' if ':' in host else host}:{port}"
    finally:
        await runner.cleanup()


def _acting_routes(
    source: PlanSource, commands: Commands | None, access: Access, offers_example: bool
) -> list[web.RouteDef]:
    """A read-only worker has the public routes too, so that it can say why it refuses them."""

    async def refuse(_: web.Request) -> web.Response:
        raise Refusal(404, "this worker does not follow the entries: set PILOTPLAN_HTTP_WRITE_TOKEN_FILE")

    events = EventRoutes(source, commands) if commands else None
    routes = [
        web.post(AIRLINE + "/events", events.store if events else refuse, name=f"{_WRITE}events"),
        web.post(AIRLINE + "/whatif", events.what_if if events else refuse, name=f"{_WRITE}whatif"),
        web.get(AIRLINE + "/entries", events.entries if events else refuse),
    ]
    if commands and access.takes_writes:
        forms = FormRoutes(commands, needs_token=bool(access.write_token), offers_example=offers_example)
        routes.append(web.get("/forms/{form}", forms.show))
        routes.append(web.post("/forms/{form}", forms.submit, name=f"{_WRITE}form"))
    return routes


def _answer(probe: Callable[[], Verdict]) -> Handler:
    async def handler(_: web.Request) -> web.Response:
        verdict = probe()
        return web.json_response(asdict(verdict), status=200 if verdict.ok else 503)

    return handler


def _guard(access: Access, connections: Connections) -> Middleware:
    """Checks access before anything else, and turns every failure into a JSON error."""

    @web.middleware
    async def middleware(request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            connections.note_request(request)
            if (request.match_info.route.name or "").startswith(_WRITE):
                access.check_write(request)
                await receive_body(request)
            else:
                access.check(request)
            with connections.working_on(request):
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
    if isinstance(error, NoPlanError):
        breaches = error.breaches[:MOST_SHOWN]
        data = [each.to_data() for each in breaches]
        return Refusal(422, "no plan satisfies the rules", details=list(map(str, breaches)), breaches=data)
    if isinstance(error, ConflictError):
        return Refusal(
            409,
            str(error),
            details=error.details,
            again=error.needs_review,
            revision=error.revision,
            accepted=error.cautions,
        )
    first, *rest = str(error).splitlines() or [""]
    headers = {"Retry-After": "5"} if isinstance(error, BusyError | UnavailableError) else None
    status = next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 503)
    return Refusal(status, first, headers, details=rest)


async def _add_security_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(SECURITY_HEADERS)
    response.headers.setdefault(hdrs.CACHE_CONTROL, "no-store")
