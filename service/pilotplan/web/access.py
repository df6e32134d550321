"""Who may read what, and who may write."""

import hmac
from base64 import b64decode
from dataclasses import dataclass, field
from hashlib import sha256
from ipaddress import ip_address

from aiohttp import hdrs, web
from yarl import URL

from pilotplan.web.responses import Refusal

PROBES = ("/healthz", "/readyz")
METRICS = "/metrics"
# Basic makes a browser ask for the token, and then send it with every request of the page.
CHALLENGE = {"WWW-Authenticate": 'Basic realm="pilotplan", charset="UTF-8"'}
# What a plain HTML form can send JSON as.
_FORM_TYPES = ("text/plain", "multipart/form-data")


@dataclass(frozen=True)
class Access:
    """Probes answer anyone. Plans and pages need the token if one is set, and otherwise loopback."""

    on_loopback: bool
    token: str | None = field(repr=False)
    write_token: str | None = field(default=None, repr=False)
    trusts_loopback: bool = False
    """Whether anybody on this machine may write, while no token is set."""

    @property
    def takes_writes(self) -> bool:
        return bool(self.write_token) or (self.trusts_loopback and self.on_loopback and not self.token)

    def check_write(self, request: web.Request) -> None:
        _refuse_other_origin(request)
        if not self.takes_writes:
            raise Refusal(403, "this server is read-only: set PILOTPLAN_HTTP_WRITE_TOKEN_FILE")
        if not self.write_token:
            _refuse_foreign_host(request)
            if request.content_type in _FORM_TYPES:
                raise Refusal(415, "send the request as application/json")
            return
        # A browser sends a Basic password by itself, even for another site, but never a bearer token.
        is_bearer = request.headers.get(hdrs.AUTHORIZATION, "").lower().startswith("bearer ")
        if is_bearer and _has_token(request, self.write_token):
            return
        if _has_token(request, self.token):
            raise Refusal(403, "that token only reads; give the write token")
        raise Refusal(401, "give the write token, as a bearer token", {"WWW-Authenticate": "Bearer"})

    def check(self, request: web.Request) -> None:
        if request.path in PROBES or _has_token(request, self.token) or _has_token(request, self.write_token):
            return
        if self.token and request.path != METRICS:
            raise Refusal(401, "give the token, as a bearer token or as a password with any name", CHALLENGE)
        if self.on_loopback:
            _refuse_foreign_host(request)
        elif request.path != METRICS:
            raise Refusal(403, "off loopback, plans and pages need a token: set PILOTPLAN_HTTP_TOKEN")


def _has_token(request: web.Request, token: str | None) -> bool:
    if not token:
        return False
    offered = _offered_token(request.headers.get(hdrs.AUTHORIZATION, ""))
    # Digests have one length, so the time taken does not tell the token's.
    return hmac.compare_digest(sha256(offered).digest(), sha256(token.encode()).digest())


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _offered_token(authorization: str) -> bytes:
    scheme, _, value = authorization.partition(" ")
    credentials = value.strip().encode(errors="surrogateescape")
    if scheme.lower() == "bearer":
        return credentials
    if scheme.lower() != "basic":
        return b""
    try:
        return b64decode(credentials, validate=True).partition(b":")[2]
    except ValueError:
        return b""


def _refuse_other_origin(request: web.Request) -> None:
    """A browser says whose page sends a request. Its verdict comes first, as a proxy may change Host."""
    site, origin = request.headers.get("Sec-Fetch-Site"), request.headers.get(hdrs.ORIGIN)
    if site is not None:
        is_own = site in ("same-origin", "none")
    else:
        is_own = origin is None or origin.partition("://")[2].lower() == request.host.lower()
    if not is_own:
        raise Refusal(403, "a page on another site cannot write here")


def _refuse_foreign_host(request: web.Request) -> None:
    """A web page can point its own name at 127.0.0.1 (DNS rebinding), but cannot hide that name."""
    try:
        host = URL.build(authority=request.headers.get(hdrs.HOST, "localhost")).host or ""
    except ValueError:
        host = ""
    if not is_loopback(host):
        raise Refusal(403, "address this server as localhost or 127.0.0.1, or set PILOTPLAN_HTTP_TOKEN")
