"""Who may read what."""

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


@dataclass(frozen=True)
class Access:
    """Probes answer anyone. Plans and pages need the token if one is set, and otherwise loopback."""

    on_loopback: bool
    token: str | None = field(repr=False)

    def check(self, request: web.Request) -> None:
        if request.path in PROBES or self._has_token(request):
            return
        if self.token and request.path != METRICS:
            raise Refusal(401, "give the token, as a bearer token or as a password with any name", CHALLENGE)
        if self.on_loopback:
            _refuse_foreign_host(request)
        elif request.path != METRICS:
            raise Refusal(403, "off loopback, plans and pages need a token: set PILOTPLAN_HTTP_TOKEN")

    def _has_token(self, request: web.Request) -> bool:
        if not self.token:
            return False
        offered = _offered_token(request.headers.get(hdrs.AUTHORIZATION, ""))
        # Digests have one length, so the time taken does not tell the token's.
        return hmac.compare_digest(sha256(offered).digest(), sha256(self.token.encode()).digest())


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


def _refuse_foreign_host(request: web.Request) -> None:
    """A web page can point its own name at 127.0.0.1 (DNS rebinding), but cannot hide that name."""
    try:
        host = URL.build(authority=request.headers.get(hdrs.HOST, "localhost")).host or ""
    except ValueError:
        host = ""
    if not is_loopback(host):
        raise Refusal(403, "address this server as localhost or 127.0.0.1, or set PILOTPLAN_HTTP_TOKEN")
