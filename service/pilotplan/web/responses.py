"""HTTP answers: refusals as JSON, and bodies that a client fetches only when they have changed."""

import asyncio
import gzip
import re
from collections.abc import Awaitable, Callable, Mapping

from aiohttp import ETag, hdrs, web

JSON = "application/json"
HTML = "text/html"
SMALLEST_COMPRESSED = 4_096


class Refusal(Exception):
    """A request that gets an error in place of an answer."""

    def __init__(
        self, status: int, cause: str, headers: Mapping[str, str] | None = None, **more: object
    ) -> None:
        """`more` is further fields of the answer."""
        super().__init__(cause)
        self.status = status
        self.headers = headers
        self._more = more

    def response(self) -> web.Response:
        return web.json_response({"error": str(self), **self._more}, status=self.status, headers=self.headers)


async def unless_unchanged(
    request: web.Request, fingerprint: str, content_type: str, body: bytes | Callable[[], Awaitable[bytes]]
) -> web.Response:
    """304 if the client has this version already. Only otherwise is the body made."""
    response = web.Response(headers={hdrs.CACHE_CONTROL: "private, no-cache", hdrs.VARY: "Accept-Encoding"})
    response.etag = ETag(fingerprint, is_weak=True)
    if any(tag.value in (fingerprint, "*") for tag in request.if_none_match or ()):
        response.set_status(304)
        return response
    content = body if isinstance(body, bytes) else await body()
    if (
        len(content) >= SMALLEST_COMPRESSED
        and content_type.startswith(("text/", JSON))
        and _accepts_gzip(request)
    ):
        content = await asyncio.to_thread(gzip.compress, content, 1)
        response.headers[hdrs.CONTENT_ENCODING] = "gzip"
    response.body = content
    response.content_type = content_type
    response.charset = "utf-8"
    return response


def _accepts_gzip(request: web.Request) -> bool:
    offers = request.headers.get(hdrs.ACCEPT_ENCODING, "").lower().replace(" ", "").split(",")
    return any(re.fullmatch(r"gzip(;q=[0.]*[1-9][0-9.]*)?", offer) for offer in offers)
