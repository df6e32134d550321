"""The body of a write."""

import asyncio

from aiohttp import web
from pydantic_core import from_json

from pilotplan.domain.errors import InputError
from pilotplan.web.responses import Refusal

MAX_BODY_BYTES = 24 * 2**20
# An empty list takes 3 bytes in a request and 64 in memory, so a limit on bytes is not enough.
_MAX_CONTAINERS = 1_000_000


async def receive_body(request: web.Request) -> bytes:
    """The request keeps it, so a second call waits for nothing."""
    try:
        return await request.read()
    except web.HTTPRequestEntityTooLarge:
        raise Refusal(413, f"the request is over the limit of {MAX_BODY_BYTES // 2**20} MiB") from None
    except ConnectionError:
        raise Refusal(400, "the request did not arrive whole") from None


async def json_body(request: web.Request) -> object:
    body = await receive_body(request)
    if body.count(b"{") + body.count(b"[") > _MAX_CONTAINERS:
        raise Refusal(413, f"the request has more than the limit of {_MAX_CONTAINERS:,} objects and lists")
    try:
        return await asyncio.to_thread(from_json, body.removeprefix(b"\xef\xbb\xbf"), allow_inf_nan=False)
    except ValueError as error:
        raise InputError(f"the request is not valid JSON: {error}") from None
