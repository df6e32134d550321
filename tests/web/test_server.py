import gzip
import json
import threading
from base64 import b64encode
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest

from pilotplan.domain.plan.versions import plan_changes
from pilotplan.web import page_routes, server
from pilotplan.web.access import is_loopback
from tests.support.builders import scenario
from tests.support.fixed_plans import fixed_plan
from tests.web.serving import Documents, served

TOKEN = "made-up tökén:1"
BEARER = {"Authorization": f"Bearer {TOKEN}".encode()}
PLAN = "/airlines/test-air/plan"
PAGE = "/airlines/test-air"
OPEN = ("/healthz", "/readyz", "/metrics")
GUARDED = ("/", "/airlines", PAGE, PLAN, f"{PAGE}/scenario", f"{PAGE}/versions", "/assets/page.js")


def basic(text):
    return {"Authorization": "Basic " + b64encode(text.encode()).decode()}


@pytest.fixture
def source():
    documents, airline = Documents(), scenario()
    documents.publish("test-air", "scenario", airline)
    documents.publish("test-air", "plan", fixed_plan(airline))
    return documents


@pytest.fixture
def local(source):
    with served(source) as running:
        yield running


@pytest.fixture
def off_loopback(monkeypatch):
    """The server takes itself to be exposed, while its socket stays on loopback."""
    monkeypatch.setattr(server, "is_loopback", lambda host: False)


def test_documents_are_served_as_published(local, source):
    for kind in ("plan", "scenario"):
        answer = local.get(f"{PAGE}/{kind}")
        assert answer.body == source.held["test-air", kind].body
        assert answer.headers["Content-Type"] == "application/json; charset=utf-8"
    assert local.get("/airlines").data == {"airlines": ["test-air"]}
    assert local.get("/metrics").body == b"pilotplan_up 1\n"


def test_versions_are_listed_newest_first(local, source):
    plan = fixed_plan(scenario())
    for version in (1, 2):
        source.publish(
            "test-air", "plan-changes", plan_changes(None, plan.model_copy(update={"version": version}))
        )
    assert [each["version"] for each in local.get(f"{PAGE}/versions").data["versions"]] == [2, 1]


@pytest.mark.parametrize("name", ["a/b", "a/plan", "Türk {1} 100%", "a%2Fb", "?#&"])
def test_any_name_can_be_addressed(local, source, name):
    source.publish(name, "plan", fixed_plan(scenario(airline=name)))
    path = f"/airlines/{quote(name, safe='')}"
    assert local.get(f"{path}/plan").data["airline"] == name
    assert local.get(path).headers.get_content_type() == "text/html"


@pytest.mark.parametrize(
    ("method", "path", "status", "cause"),
    [
        ("GET", "/airlines/other/plan", 404, "no airline is called 'other'"),
        ("GET", "/airlines/other", 404, "no airline is called 'other'"),
        ("GET", "/airlines/other/versions", 404, "no airline is called 'other'"),
        ("GET", f"{PAGE}/awards", 404, "'test-air' has no awards yet"),
        ("GET", "/table/", 404, "no such route"),
        ("GET", "/assets/..%2Fserver.py", 404, "no such route"),
        ("POST", PLAN, 405, "read-only"),
        ("DELETE", PAGE, 405, "read-only"),
    ],
)
def test_errors_are_json_and_name_the_cause(local, method, path, status, cause):
    answer = local.get(path, method=method)
    assert answer.status == status
    assert cause in answer.data["error"]


def test_a_failure_tells_the_client_nothing_of_its_inside(local, source):
    source.held["test-air", "plan"] = source.held["test-air", "scenario"]
    answer = local.get(PAGE)
    assert (answer.status, answer.data) == (
        500,
        {"error": "the request failed; the worker's log has the cause"},
    )


def test_probes_give_the_verdict(local):
    assert local.get("/readyz").status == 200
    local.health.set_broker_reachable(False)
    answer = local.get("/readyz")
    assert (answer.status, answer.data) == (503, {"ok": False, "reason": "the broker is unreachable"})
    assert local.get("/healthz").status == 200


@pytest.mark.parametrize("path", [PLAN, PAGE, "/"])
def test_an_etag_holds_across_workers_until_the_plan_changes(local, source, path):
    known = {"If-None-Match": local.get(path).headers["ETag"]}
    with served(source) as other:
        answer = other.get(path, known)
    assert (answer.status, answer.body) == (304, b"")
    source.publish("test-air", "plan", fixed_plan(scenario()).model_copy(update={"version": 2}))
    assert local.get(path, known).status == 200


def test_large_answers_are_compressed_only_for_those_who_ask(local):
    plain = local.get(PAGE).body
    assert gzip.decompress(local.get(PAGE, {"Accept-Encoding": "br, gzip;q=0.5"}).body) == plain
    assert local.get(PAGE, {"Accept-Encoding": "gzip;q=0"}).body == plain


@pytest.mark.parametrize("path", [PAGE, PLAN, "/healthz", "/nowhere"])
def test_every_answer_has_the_security_headers(local, path):
    headers = local.get(path).headers
    assert headers["X-Content-Type-Options"] == "nosniff"
    assert "frame-ancestors 'none'" in headers["Content-Security-Policy"]
    assert "Access-Control-Allow-Origin" not in headers


@pytest.mark.parametrize("host", ["rebound.example", "localhost.example:80", "127.0.0.1.example", "[", "a:b"])
def test_on_loopback_a_foreign_name_gets_only_the_probes(local, host):
    assert {local.get(path, {"Host": host}).status for path in (*GUARDED, "/metrics")} == {403}
    assert local.get("/healthz", {"Host": host}).status == 200


@pytest.mark.parametrize("host", ["localhost", "LOCALHOST:8080", "127.0.0.1:1", "[::1]:8080"])
def test_on_loopback_its_own_names_get_everything(local, host):
    assert {local.get(path, {"Host": host}).status for path in (*GUARDED, *OPEN)} == {200}


def test_only_loopback_addresses_count_as_loopback():
    hosts = ["127.0.0.1", "::1", "localhost", "0.0.0.0", "::", "", "192.0.2.1", "pilotplan.example"]
    assert list(filter(is_loopback, hosts)) == hosts[:3]


def test_exposed_with_no_token_only_probes_and_metrics_answer(source, off_loopback):
    with served(source) as exposed:
        assert {exposed.get(path, {"Host": "worker.example"}).status for path in OPEN} == {200}
        assert {exposed.get(path, {"Authorization": "Bearer "}).status for path in GUARDED} == {403}
        assert "PILOTPLAN_HTTP_TOKEN" in exposed.get(PLAN).data["error"]


def test_exposed_with_a_token_data_needs_it(source, off_loopback):
    wrong = [{}, {"Authorization": "Bearer made-up"}, {"Authorization": "Basic %%"}, basic(TOKEN), basic(":")]
    with served(source, token=TOKEN) as exposed:
        assert {exposed.get(path).status for path in OPEN} == {200}
        assert {exposed.get(path, headers).status for path in GUARDED for headers in wrong} == {401}
        assert exposed.get("/airlines/other/plan").status == 401
        for headers in (BEARER, basic(f"anyone:{TOKEN}")):
            assert {exposed.get(path, headers).status for path in GUARDED} == {200}


def test_a_token_counts_on_loopback_too_and_lets_a_proxy_keep_its_name(source):
    with served(source, token=TOKEN) as local:
        assert local.get(PLAN).status == 401
        assert local.get(PLAN, {**BEARER, "Host": "proxy.example"}).status == 200


def test_a_page_being_made_holds_up_no_other_route_and_is_made_once(local, monkeypatch):
    begun, go_on, made = threading.Event(), threading.Event(), []
    airline_page = page_routes.airline_page

    def held_up(published):
        made.append(published.airline)
        begun.set()
        go_on.wait()
        return airline_page(published)

    monkeypatch.setattr(page_routes, "airline_page", held_up)
    with ThreadPoolExecutor() as pool:
        pages = [pool.submit(local.get, PAGE) for _ in range(3)]
        try:
            assert begun.wait(120)
            assert local.get("/healthz").status == 200
            assert json.loads(local.get(PLAN).body)["airline"] == "test-air"
        finally:
            go_on.set()
        assert {page.result().status for page in pages} == {200}
    assert made == ["test-air"]
