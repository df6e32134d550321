"""The routes that programs use, and who may use them. A worker has the same code behind them."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from io import BytesIO

import pytest
from openpyxl import load_workbook

from pilotplan.domain.errors import InputError
from pilotplan.planning import side_jobs
from pilotplan.web import server
from pilotplan.web.acting import event_routes
from tests.support.builders import event, month, position, scenario
from tests.support.command import pilotplan, saved
from tests.web.airlines import solved
from tests.web.desks import AIRLINE, desk_in_thread, events_of
from tests.web.serving import Documents, served
from tests.web.test_server import basic

LEAVER = event("resignation", pilot="p1", position="A-FO", month=month(3))
WRITES = (f"{AIRLINE}/events", f"{AIRLINE}/whatif", "/forms/leaver?airline=test-air")
READ, WRITE = "made-up-read", "made-up-write"


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def statuses(caller, headers):
    return {caller.post(path, [LEAVER.to_data()], headers).status for path in WRITES}


def test_a_plain_list_is_on_the_disk_by_its_202_and_is_planned_for(desk, file):
    answer = desk.send(LEAVER)
    assert (answer.status, answer.data["stored"], answer.data["unchanged"]) == (202, 1, [])
    stored = json.loads(events_of(file).read_text())
    assert {name: stored[name] for name in LEAVER.to_data()} == LEAVER.to_data()
    scenario, plan = desk.settled()
    assert [each["pilot"] for each in scenario["departures"]] == ["p1"]
    assert (plan["version"], [row["hires"] for row in plan["rows"][:4]]) == (2, [2, 0, 1, 0])
    assert desk.get(f"{AIRLINE}/versions").data["versions"][0]["events"][0]["id"] == LEAVER.id
    assert desk.send(LEAVER).data["unchanged"] == [LEAVER.id]


def test_a_forecast_timed_before_the_file_was_saved_still_applies(desk):
    desk.send(event("forecast", entries=[{"position": "B-CA", "month": month(0), "pilots": 4}]))
    assert desk.settled()[0]["positions"][2]["demand"][month(0)] == 4


def test_a_fact_that_must_wait_is_stored_and_the_answer_says_so(desk):
    answer = desk.send(event("resignation", pilot="p1", position="C-FO", month=month(1)))
    assert answer.status == 202
    assert "1 resignation is waiting: unknown position 'C-FO'" in answer.data["warnings"][0]


def test_bad_requests_name_the_cause_and_store_nothing_of_the_list(desk, file, monkeypatch):
    monkeypatch.setattr(event_routes, "MAX_EVENTS", 2)
    good = LEAVER.to_data()
    far_close = event("month-closed", month=month(30)).to_data()
    for body, status, cause in [
        (b"[{", 400, "not valid JSON"),
        (b"[" * 5000, 400, "not valid JSON"),
        (b"[NaN]", 400, "not valid JSON"),
        (good, 400, "must be a JSON list"),
        ([good, 7], 400, "event 2: an event must be a JSON object"),
        ([good, good | {"data": good["data"] | {"month": "May"}}], 400, "event 2: data.month"),
        ([good | {"data": good["data"] | {"airline": "other"}}], 400, "is for 'other', not for 'test-air'"),
        ([good, far_close], 400, "event 2: 2029-07 is 6 or more months past"),
        ([good] * 3, 413, "over the limit of 2"),
        (b" " * (25 * 2**20), 413, "over the limit of 24 MiB"),
    ]:
        answer = desk.post(f"{AIRLINE}/events", body)
        assert (answer.status, cause in answer.data["error"]) == (status, True), answer.body
    assert desk.post("/airlines/other/events", []).status == 404
    assert events_of(file).read_bytes() == b""


def test_a_what_if_answers_as_the_command_does_and_stores_nothing(desk, file, tmp_path):
    scenario, plan = desk.settled()
    events = [LEAVER, event("graduation", seat="first_officer", month=month(1), count=1, **{"class": "c"})]
    answer = desk.post(f"{AIRLINE}/whatif?attribution=full", [each.to_data() for each in events])
    files = saved(tmp_path / "s.json", scenario), saved(tmp_path / "e.jsonl", *(e.to_data() for e in events))
    printed = pilotplan("whatif", *files, "--plan", saved(tmp_path / "p.json", plan), "--json").stdout
    assert (answer.status, answer.data) == (200, json.loads(printed))
    assert answer.data["pilots_changed"] > 0
    assert (desk.settled(), events_of(file).read_bytes()) == ((scenario, plan), b"")
    assert desk.send(event("month-closed", month=month(0)), route="whatif").status == 400
    assert desk.send(*[LEAVER] * 1001, route="whatif").status == 413


def test_a_what_if_with_no_plan_says_which_rule_breaks(tmp_path):
    file = saved(tmp_path / "air.json", scenario(position(), model="published").to_data())
    with desk_in_thread(file) as desk:
        answer = desk.send(event("resignation", pilot="p", position="A-FO", month=month(1)), route="whatif")
    assert (answer.status, answer.data["breaches"][0]["position"]) == (422, "A-FO")


def test_what_ifs_are_limited_in_number_and_hold_up_no_plan(desk, monkeypatch):
    go_on, real = threading.Event(), side_jobs._what_if
    monkeypatch.setattr(side_jobs, "MOST_AT_ONCE", 2)
    monkeypatch.setattr(side_jobs, "_what_if", lambda *arguments: go_on.wait() and real(*arguments))
    with ThreadPoolExecutor(3) as pool:
        asked = [pool.submit(desk.send, LEAVER, route="whatif") for _ in range(3)]
        try:
            assert next(as_completed(asked, 120)).result().status == 429
            desk.send(LEAVER)
            assert desk.settled()[1]["version"] == 2
        finally:
            go_on.set()
        assert sorted(each.result().status for each in asked) == [200, 200, 429]


def test_a_write_needs_the_write_token_as_a_bearer_token_from_this_origin(file):
    with desk_in_thread(file, http_token=READ, http_write_token=WRITE) as desk:
        for headers in ({}, bearer("wrong"), basic(f"ana:{WRITE}")):
            assert statuses(desk, headers) == {401}
        for headers in (bearer(READ), basic(f"ana:{READ}")):
            assert statuses(desk, headers) == {403}
        for foreign in (
            {"Origin": "http://other.example"},
            {"Origin": "null"},
            {"Origin": "http://127.0.0.1:1"},
            {"Sec-Fetch-Site": "cross-site"},
            {"Sec-Fetch-Site": "same-site"},
        ):
            assert statuses(desk, bearer(WRITE) | foreign) == {403}
        assert desk.server.get(WRITES[0], {"Origin": "http://other.example"}, "OPTIONS").status == 401
        assert events_of(file).read_bytes() == b""
        behind_a_proxy = {"Origin": "https://plans.example", "Sec-Fetch-Site": "same-origin"}
        for own in ({}, {"Origin": desk.server.url}, behind_a_proxy):
            assert desk.post(WRITES[0], [LEAVER.to_data()], bearer(WRITE) | own).status == 202


def test_a_desk_with_no_token_refuses_other_sites_and_rebound_names(desk, file):
    rebound = {"Host": "rebound.example", "Origin": "http://rebound.example", "Sec-Fetch-Site": "same-origin"}
    assert statuses(desk, rebound) == statuses(desk, {"Origin": "http://other.example"}) == {403}
    assert statuses(desk, {"Content-Type": "text/plain"}) == {415}
    assert events_of(file).read_bytes() == b""


def test_a_desk_that_is_shared_in_any_way_needs_a_write_token(file, monkeypatch):
    with desk_in_thread(file, http_token=READ) as desk:
        assert desk.post(WRITES[0], [], bearer(READ)).status == 403
        assert b"data-form" not in desk.server.get(AIRLINE, bearer(READ)).body
    monkeypatch.setattr(server, "is_loopback", lambda host: False)
    with desk_in_thread(file) as desk:
        assert desk.post(WRITES[0], []).status == 403


def test_the_two_tokens_must_differ(file):
    with (
        pytest.raises(InputError, match="must differ"),
        desk_in_thread(file, http_token=READ, http_write_token=READ),
    ):
        pass


def test_a_worker_with_no_write_token_is_read_only_and_still_gives_the_workbook():
    source, (airline, plan) = Documents(), solved()
    source.publish("test-air", "scenario", airline)
    source.publish("test-air", "plan", plan)
    with served(source) as worker:
        for path in WRITES[:2]:
            answer = worker.get(path, method="POST", body=b"[]")
            assert (answer.status, "read-only" in answer.data["error"]) == (403, True)
        assert b"data-form" not in worker.get(AIRLINE).body
        answer = worker.get(f"{AIRLINE}/plan.xlsx")
    assert answer.headers.get_filename() == "test-air-plan.xlsx"
    book = load_workbook(BytesIO(answer.body))
    assert list(book["Hires"].values)[1] == ("A-FO", 2, 0, 0, 0)
    assert list(book["This month"].values)[1][:4] == (
        "Hire",
        "A-FO",
        2,
        "A-FO would be 2 short in February, as 2 first officers move on",
    )
