"""The OpenAPI 3.1 description of the routes, from the operations and the models."""

import asyncio
import json
from functools import cache
from importlib.metadata import version
from typing import Any

from aiohttp import web
from pydantic import BaseModel

from pilotplan.planning.ports import Document
from pilotplan.web.access import METRICS, PROBES
from pilotplan.web.api import answers
from pilotplan.web.api.json_schemas import schema_of, structured_event
from pilotplan.web.api.operations import AIRLINE_PARAMETER, OPERATIONS, Operation
from pilotplan.web.responses import JSON, unless_unchanged

Json = dict[str, Any]

_SCHEMAS = "#/components/schemas/"
_INTRODUCTION = (
    "The routes of a worker and of the desk, less the page's own. Every GET also answers HEAD. "
    "On loopback, a server with no token set needs none. A later release may add routes, fields, and values "
    "to a list of names, so ignore those that you do not know."
)
_SECURITY_SCHEMES = {
    "readToken": {"type": "http", "scheme": "bearer", "description": "The read token or the write token."},
    "password": {"type": "http", "scheme": "basic", "description": "Either token, with any user name."},
    "writeToken": {"type": "http", "scheme": "bearer", "description": "The write token."},
}
_UNAUTHORISED = {401: "The token is missing or wrong."}
_GENERAL_ERRORS = {
    403: "The token, the host name or the origin does not allow it, or the server is read-only.",
    500: "The request failed. The server's log has the cause.",
}
_TEXT = {"type": "string"}
_IF_NONE_MATCH = {"name": "If-None-Match", "in": "header", "description": "An earlier ETag.", "schema": _TEXT}
_ETAG = {"ETag": {"description": "It is the same on every worker.", "required": True, "schema": _TEXT}}
_RETRY_AFTER = {"Retry-After": {"description": "Seconds to wait.", "schema": {"type": "integer"}}}


async def serve_description(request: web.Request) -> web.Response:
    document = await asyncio.to_thread(_served)
    return await unless_unchanged(request, document.fingerprint, JSON, document.body)


@cache
def _served() -> Document:
    return Document(json.dumps(openapi_document()).encode())


def openapi_document() -> Json:
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "pilotplan",
            "version": version("pilotplan"),
            "description": _INTRODUCTION,
            "license": {"name": "Apache-2.0", "identifier": "Apache-2.0"},
        },
        # Relative, so that it holds behind a proxy that adds a path prefix.
        "servers": [{"url": "."}],
        "paths": {
            each.path: {"post" if each.most_events else "get": _operation(each)} for each in OPERATIONS
        },
        "components": {"securitySchemes": _SECURITY_SCHEMES, "schemas": _schemas()},
    }


def _operation(operation: Operation) -> Json:
    parameters = list(operation.parameters)
    if "{airline}" in operation.path:
        parameters.insert(0, AIRLINE_PARAMETER)
    if operation.has_etag:
        parameters.append(_IF_NONE_MATCH)
    described: Json = {
        "operationId": operation.id,
        "summary": operation.summary,
        "security": _security(operation),
        "parameters": parameters,
        "responses": _responses(operation),
    }
    if operation.most_events:
        events = {"type": "array", "items": {"$ref": f"{_SCHEMAS}Event"}, "maxItems": operation.most_events}
        described["requestBody"] = {"required": True, "content": {JSON: {"schema": events}}}
    return described


def _security(operation: Operation) -> list[Json]:
    """The empty choice is for a server with no token set."""
    if operation.path in (*PROBES, METRICS):
        return []
    if operation.most_events:
        return [{"writeToken": []}, {}]
    return [{"readToken": []}, {"password": []}, {}]


def _responses(operation: Operation) -> Json:
    responses = {operation.status: _response(operation.summary, operation.gives)}
    if operation.has_etag:
        responses[operation.status]["headers"] = _ETAG
        responses[304] = {"description": "It has not changed since that ETag.", "headers": _ETAG}
    if operation.path in PROBES:
        responses |= {status: _response(text, answers.Probe) for status, text in operation.errors.items()}
    else:
        errors = {**_GENERAL_ERRORS, **operation.errors}
        if operation.path != METRICS:
            errors |= _UNAUTHORISED
        for status, text in errors.items():
            responses[status] = _response(text, answers.Error)
            if status in (429, 503):
                responses[status]["headers"] = _RETRY_AFTER
    return {str(status): responses[status] for status in sorted(responses)}


def _response(description: str, gives: type[BaseModel] | str) -> Json:
    if isinstance(gives, str):
        return {"description": description, "content": {gives: {}}}
    return {"description": description, "content": {JSON: {"schema": {"$ref": _SCHEMAS + gives.__name__}}}}


def _schemas() -> Json:
    """The same schemas as the files have, with their shared parts once."""
    models: set[type[BaseModel]] = {
        answers.Error,
        *(each.gives for each in OPERATIONS if not isinstance(each.gives, str)),
    }
    found: Json = {}
    event = structured_event()
    # A file's events need a time. In a request, one without is timed by its arrival.
    event["required"].remove("time")
    event["description"] = "An event in CloudEvents' structured mode. With no `time`, its arrival counts."
    for standalone in (event, *map(schema_of, models)):
        schema = json.loads(json.dumps(standalone).replace("#/$defs/", _SCHEMAS))
        del schema["$schema"]
        for name, part in (*schema.pop("$defs", {}).items(), (schema["title"], schema)):
            if found.setdefault(name, part) != part:
                raise TypeError(f"two different models are called {name}")
    return dict(sorted(found.items()))
