"""Requests to a token endpoint, and the limits and the error that a schema registry's share with them."""

import ssl
from base64 import b64encode
from collections.abc import Mapping
from typing import Any

from pydantic_core import from_json

from pilotplan.domain.errors import PilotplanError

ANSWER_SECONDS = 8
MAX_ANSWER_BYTES = 8 * 2**20


class HttpError(PilotplanError):
    """The server gave no usable answer. Trying again later may help."""

    def __init__(self, cause: str, status: int | None = None) -> None:
        super().__init__(cause)
        self.status = status


def basic_authorization(user: str, password: str) -> dict[str, str]:
    return {"Authorization": "Basic " + b64encode(f"{user}:{password}".encode()).decode()}


async def post_form(
    url: str, tls: ssl.SSLContext, headers: Mapping[str, str], form: Mapping[str, str]
) -> tuple[int, dict[str, Any]]:
    """The status, and the body if that is a JSON object.

    A redirect is not followed, since the credentials would go with it.
    """
    # It is slow to import, and most commands never come here.
    import aiohttp

    body = bytearray()
    try:
        async with (
            aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(ANSWER_SECONDS)) as session,
            session.post(url, data=form, headers=headers, ssl=tls, allow_redirects=False) as response,
        ):
            async for chunk in response.content.iter_any():
                body += chunk
                if len(body) > MAX_ANSWER_BYTES:
                    raise HttpError(f"its answer is over the limit of {MAX_ANSWER_BYTES:,} bytes")
    except (aiohttp.ClientError, OSError, ValueError) as error:
        raise HttpError(str(error) or "it does not answer") from None
    try:
        data = from_json(body)
    except ValueError:
        data = None
    return response.status, data if isinstance(data, dict) else {}
