"""The OpenAPI description, held against a running desk."""

import json
import re
from types import SimpleNamespace

import pytest
from aiohttp import web
from jsonschema import Draft202012Validator
from openapi_spec_validator import OpenAPIV31SpecValidator

from pilotplan.planning.commands.service import Commands
from pilotplan.planning.errors import BusyError, UnavailableError
from tests.support.builders import event, month
from tests.support.kafka import wait_until
from tests.support.needs import ROOT
from tests.support.rosters import pilot
from tests.web.airlines import two_fleets
from tests.web.desks import desk_in_thread

DESCRIPTION = json.loads((ROOT / "schemas" / "openapi.json").read_text())
OPERATIONS = {
    (method.upper(), path): each
    for path, item in DESCRIPTION["paths"].items()
    for method, each in item.items()
}
THE_PAGES_OWN = {"/", "/airlines/{airline}", "/assets/{name}", "/example.xlsx", "/forms/{form}"}
# Closed, so that a field which is sent and not described fails too.
CLOSED = {
    name: {**schema, "additionalProperties": False} if name != "Event" else schema
    for name, schema in DESCRIPTION["components"]["schemas"].items()
}
AIRLINE, READ, WRITE = "/airlines/{airline}", "made-up-read-token", "made-up-write-token"
LEAVER = event("resignation", at=1, pilot="p1", position="A-FO", month=month(1)).to_data()


def validate(data, content):
    schema = {**content["application/json"]["schema"], "components": {"schemas": CLOSED}}
    Draft202012Validator(schema).validate(data)


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    apps, runner = [], web.AppRunner
    events = tmp_path_factory.mktemp("desk") / "desk.events.jsonl"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(web, "AppRunner", lambda app, **options: apps.append(app) or runner(app, **options))
        with desk_in_thread(None, events, explain=True, http_token=READ, http_write_token=WRITE) as caller:
            roster = [pilot(f"p{n}", n, ["A-CA"]) for n in range(1, 11)]
            caller.send(event("snapshot", **two_fleets(roster=roster).to_data()))
            caller.settled()
            caller.post(f"{caller.path}/events", [LEAVER])
            caller.settled()
            for kind in ("explanation", "awards"):
                path = f"{caller.path}/{kind}"
                wait_until(lambda path=path: caller.get(path).data.get("plan_version") == 2, f"the {kind}")
            yield SimpleNamespace(caller=caller, app=apps[0])


def ask(desk, path, body=None, token=WRITE, query="", headers=(), **names):
    """The answer, once it is found to be as described."""
    method = "GET" if body is None else "POST"
    sent = {"Authorization": f"Bearer {token}", **dict(headers)}
    address = path.format(**{"airline": "test-air", "version": 1, **names}) + query
    answer = desk.caller.server.get(
        address, sent, method, None if body is None else json.dumps(body).encode()
    )
    response = OPERATIONS[method, path]["responses"][str(answer.status)]
    assert all(
        name in answer.headers for name, each in response.get("headers", {}).items() if each.get("required")
    )
    if answer.status == 304:
        assert (answer.body, response.get("content")) == (b"", None)
    elif response["content"][answer.headers.get_content_type()]:
        validate(answer.data, response["content"])
    return answer


def test_it_is_valid_openapi_and_is_what_the_server_gives(desk):
    OpenAPIV31SpecValidator(DESCRIPTION).validate()
    assert ask(desk, "/openapi.json").data == DESCRIPTION
    assert set(re.findall(r'"#/components/schemas/(\w+)"', json.dumps(DESCRIPTION))) == set(CLOSED)


def test_every_route_is_described_and_every_description_has_a_route(desk):
    routes = {
        (each.method, each.resource.canonical) for each in desk.app.router.routes() if each.method != "HEAD"
    }
    assert {(method, path) for method, path in routes if path not in THE_PAGES_OWN} == set(OPERATIONS)


@pytest.mark.parametrize(("method", "path"), OPERATIONS)
def test_each_operation_answers_and_refuses_as_described(desk, method, path):
    operation, body = OPERATIONS[method, path], None
    if method == "POST":
        body = [event("resignation", pilot="p9", position="A-FO", month=month(30)).to_data()]
        del body[0]["time"]
        validate(body, operation["requestBody"]["content"])
    answer = ask(desk, path, body)
    assert answer.status in (200, 202)
    desk.caller.settled()
    assert ("ETag" in answer.headers) == ("304" in operation["responses"])
    if "ETag" in answer.headers:
        assert ask(desk, path, headers={"If-None-Match": answer.headers["ETag"]}).status == 304
    assert ask(desk, path, body, token="wrong").status == (401 if operation["security"] else 200)
    if "{airline}" in path:
        elsewhere = json.loads(json.dumps(body).replace("test-air", "other"))
        assert ask(desk, path, elsewhere, airline="other").status == 404
    if body:
        most = operation["requestBody"]["content"]["application/json"]["schema"]["maxItems"]
        assert ask(desk, path, body, token=READ).status == 403
        assert ask(desk, path, [{}] * (most + 1)).status == 413
        assert ask(desk, path, [{}, {}]).data["details"]


def test_other_refusals_are_as_described(desk):
    for version in ("0", "-1", "1.5", "latest", "9" * 5000, "%D9%A1"):
        assert ask(desk, AIRLINE + "/plans/{version}", version=version).status == 400
    assert ask(desk, AIRLINE + "/plans/{version}", version=99).status == 404
    assert ask(desk, AIRLINE + "/entries", query="?before=x").status == 400
    assert ask(desk, AIRLINE + "/whatif", [LEAVER], query="?attribution=x").status == 400
    too_many = two_fleets(departures=[{"position": "B-CA", "month": month(1), "count": 50}]).to_data()
    impossible = ask(desk, AIRLINE + "/whatif", [event("snapshot", at=9, **too_many).to_data()])
    assert (impossible.status, bool(impossible.data["breaches"])) == (422, True)


@pytest.mark.parametrize(("error", "status"), [(BusyError, 429), (UnavailableError, 503), (KeyError, 500)])
def test_failures_are_as_described(desk, monkeypatch, error, status):
    async def fail(*_):
        raise error("made up")

    monkeypatch.setattr(Commands, "what_if_json", fail)
    assert ask(desk, AIRLINE + "/whatif", [LEAVER]).status == status
