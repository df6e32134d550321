"""SASL OAUTHBEARER, with tokens from an OAuth 2 server's client-credentials grant."""

import asyncio
import json
import logging
import math
import re
import ssl
import time
from base64 import urlsafe_b64decode
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple
from urllib.parse import quote_plus

from aiokafka.abc import AbstractTokenProvider
from aiokafka.conn import OAuthAuthenticator
from aiokafka.errors import KafkaConnectionError

from pilotplan.domain.errors import InputError, quoted
from pilotplan.streaming.kafka.http import HttpError, basic_authorization, post_form

# A token is renewed once this share of its life has passed.
RENEW_SHARE = 0.75
# For a token that does not say when it expires.
ASSUMED_SECONDS = 300
# While the server is away and the token still holds, it is asked this often.
RETRY_SECONDS = 10
# A connection waits this long for a new token, before it makes do with an old one that still holds.
RENEWAL_SECONDS = 1
NO_TOKEN = "the OAuth server gives no token"
TOKEN_REFUSED = "the broker refuses the OAuth token"

log = logging.getLogger(__name__)


class _Token(NamedTuple):
    text: str = ""
    renew_at: float = 0
    expires_at: float = 0


class TokenProvider(AbstractTokenProvider):  # type: ignore[misc]
    """Each new connection asks for a token. Clients on any thread may share one provider."""

    def __init__(
        self,
        url: str,
        client_id: str,
        secret: Callable[[], str | None],
        asked: Mapping[str, str | None],
        extensions: Mapping[str, str],
        tls: ssl.SSLContext,
    ) -> None:
        """`asked` holds the request's optional fields, such as its scope."""
        self._url = url
        self._client_id = client_id
        self._secret = secret
        self._form = {
            "grant_type": "client_credentials",
            **{name: each for name, each in asked.items() if each},
        }
        self._extensions = extensions
        self._tls = tls
        self._token = _Token()
        self._renewals: dict[asyncio.AbstractEventLoop, asyncio.Task[str]] = {}
        self.trouble: str | None = None
        """Why no connection can sign in, in words that anyone may read. None while one can."""

    async def token(self) -> str:
        try:
            return await self.current()
        except HttpError as error:
            raise KafkaConnectionError(str(error)) from None

    async def current(self) -> str:
        """Raises HttpError."""
        if time.time() < self._token.renew_at:
            return self._token.text
        loop = asyncio.get_running_loop()
        if loop not in self._renewals or self._renewals[loop].done():
            self._renewals[loop] = loop.create_task(self._renew())
        renewal = self._renewals[loop]
        # Other connections wait for the same renewal, and neither way of waiting cancels it.
        await asyncio.wait([renewal], timeout=RENEWAL_SECONDS)
        if time.time() >= self._token.expires_at:
            self.trouble = NO_TOKEN
            if failure := await asyncio.shield(renewal):
                raise HttpError(failure)
        return self._token.text

    def extensions(self) -> Mapping[str, str]:
        return self._extensions

    def forget(self) -> None:
        self._token = _Token()

    async def _renew(self) -> str:
        """Gives the cause of a failure, or nothing."""
        try:
            self._token = await self._fetch()
        except (HttpError, InputError) as error:
            failure = f"No OAuth token from {self._url}: {error}"
            if time.time() < self._token.expires_at:
                log.warning("%s. The last one still holds", failure)
                renew_at = min(time.time() + RETRY_SECONDS, self._token.expires_at)
                self._token = self._token._replace(renew_at=renew_at)
            return failure
        if self.trouble == NO_TOKEN:
            self.trouble = None
        return ""

    async def _fetch(self) -> _Token:
        asked_at = time.time()
        # RFC 6749 has both parts form-encoded first.
        headers = basic_authorization(quote_plus(self._client_id), quote_plus(self._secret() or ""))
        status, body = await post_form(self._url, self._tls, headers, self._form)
        text = body.get("access_token")
        if status != 200 or not isinstance(text, str) or not re.fullmatch(r"[!-~]+", text):
            code = f", {quoted(body['error'])}" if "error" in body else ", but gives no access_token"
            raise HttpError(f"it answers {status}{code}")
        seconds = _lifetime(text, body, asked_at)
        return _Token(text, asked_at + RENEW_SHARE * seconds, asked_at + seconds)


def _lifetime(token: str, answer: Mapping[str, Any], now: float) -> float:
    """The shorter of what the answer says and, for a JWT, what the token itself says."""
    stated = []
    with suppress(LookupError, ValueError, TypeError):
        stated.append(float(answer["expires_in"]))
    with suppress(LookupError, ValueError, TypeError):
        stated.append(float(json.loads(urlsafe_b64decode(token.split(".")[1] + "=="))["exp"]) - now)
    return min((seconds for seconds in stated if 0 < seconds < math.inf), default=ASSUMED_SECONDS)


class BearerAuthenticator(OAuthAuthenticator):  # type: ignore[misc]
    """A broker refuses a token with a challenge, which aiokafka's own class takes for a welcome."""

    async def step(self, payload: bytes | None) -> Any:
        if self._token_sent and payload:
            self._sasl_oauth_token_provider.forget()
            self._sasl_oauth_token_provider.trouble = TOKEN_REFUSED
            cause = quoted(payload.decode(errors="replace"))
            raise KafkaConnectionError(f"The broker refused the OAuth token: {cause}")
        if self._token_sent:
            self._sasl_oauth_token_provider.trouble = None
        return await super().step(payload)
