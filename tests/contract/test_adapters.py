"""What the desk and a worker must both do. Each test has an airline of its own."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from io import BytesIO

import psutil
import pytest
from openpyxl import load_workbook

from pilotplan.planning.ports import EARLIER_PLANS
from tests.support.builders import event, month
from tests.support.kafka import wait_until
from tests.support.rosters import pilot
from tests.web.airlines import two_fleets

HIRES = {"decision": '["hires", "A-FO"]', "month": month(0)}


def opened(service, airline, **fields):
    ana, ben = service.callers(airline)
    assert ana.send(event("snapshot", **two_fleets(airline=airline, **fields).to_data())).status == 202
    wait_until(lambda: ana.get(f"{ana.path}/plan").status == 200, "the first plan")
    ana.settled()
    return ana, ben


@pytest.fixture
def planners(service, request):
    return opened(service, request.node.originalname[5:45])


def leaver(pilot, offset=2):
    return {"pilot": pilot, "position": "A-FO", "month": month(offset), "reason": "resignation"}


def news(caller, kind, at=1, **data):
    return event(kind, at, airline=caller.airline, **data)


def record(caller):
    return [(each["actor"], each["summary"]) for each in caller.get(f"{caller.path}/entries").data["entries"]]


def leavers(caller):
    return {each["pilot"]: each["month"] for each in caller.settled()[0]["departures"]}


def test_an_entry_is_planned_for_counted_and_named_as_the_cause(service, planners):
    ana, ben = planners
    events, solves = service.metric("events_total", type="resignation"), service.metric("solves_total")
    assert ana.form("leaver", answers=leaver("p1", 3)).status == 202
    assert ben.settled()[1]["version"] == 2
    (cause,) = ben.get(f"{ben.path}/versions").data["versions"][0]["events"]
    assert (cause["source"], cause["summary"]) == ("planner/Ana", "resignation from A-FO in 2027-04")
    assert service.metric("events_total", type="resignation") == events + 1
    wait_until(lambda: service.metric("solves_total") == solves + 1, "the solve to be counted")


def test_a_list_is_stored_whole_or_not_at_all_and_gets_one_plan(planners):
    ana, ben = planners
    good = [news(ana, "resignation", id=f"r{n}", **leaver(f"p{n}")) for n in range(3)]
    assert ana.send(*good, news(ana, "month-closed", month=month(40))).status == 400
    assert leavers(ben) == {}
    assert ana.send(*good).data["unchanged"] == []
    assert ben.send(*good).data["unchanged"] == ["r0", "r1", "r2"]
    assert list(leavers(ben)) == ["p0", "p1", "p2"]
    assert [actor for actor, _ in record(ben)] == ["test"] * 4


def test_two_planners_enter_at_once_and_every_entry_counts_once(planners):
    def enter(caller, name):
        return [caller.form("leaver", planner=name, answers=leaver(f"{name}{n}")).status for n in range(4)]

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(enter, planners, ["Ana", "Ben"])) == [[202] * 4] * 2
    for caller in planners:
        assert len(leavers(caller)) == 8
        assert sorted(actor for actor, _ in record(caller)) == ["Ana"] * 4 + ["Ben"] * 4 + ["test"]


def test_two_planners_correct_one_leaver_at_once_and_each_is_told_the_truth(planners):
    def enter(caller, offset):
        return caller.form("leaver", planner=f"P{offset}", answers=leaver("p", offset), seen=1)

    with ThreadPoolExecutor(2) as pool:
        answers = dict(zip((2, 3), pool.map(enter, planners, (2, 3)), strict=True))
    saved = [offset for offset, answer in answers.items() if answer.status == 202]
    assert {answer.status for answer in answers.values()} <= {202, 409}
    assert leavers(planners[0])["p"] in map(month, saved)
    # Where both were stored, the one that came second was told of the first.
    assert len(saved) == 1 or any(answer.data["meanwhile"] for answer in answers.values())


def test_only_an_entry_about_the_same_fact_is_a_conflict(planners):
    ana, ben = planners
    ana.confirm("pin", answers=HIRES | {"amount": "4"}, seen=1)
    assert ben.form("leaver", planner="Ben", answers=leaver("p1"), seen=1).status == 202
    stale = ben.form("pin", planner="Ben", answers=HIRES | {"amount": "1"}, seen=1)
    assert (stale.status, len(stale.data["details"]), stale.data["details"][0][:4]) == (409, 1, "Ana,")


def test_a_correction_with_no_time_wins_though_the_clock_was_set_back(planners):
    ana, ben = planners
    ahead = replace(news(ana, "resignation", **leaver("p")), time=datetime.now(UTC) + timedelta(hours=3))
    ana.send(ahead)
    correction = news(ana, "resignation", id="later", **leaver("p", 3)).to_data() | {"time": None}
    answer = ben.post(f"{ben.path}/events", [correction])
    assert (answer.status, answer.data["unchanged"], leavers(ana)) == (202, [], {"p": month(3)})


def test_a_repeat_with_no_time_counts_once_and_an_id_used_twice_can_be_undone(planners):
    ana, ben = planners

    def post(kind, id, **data):
        answer = ben.post(f"{ben.path}/events", [news(ana, kind, id=id, **data).to_data() | {"time": None}])
        assert answer.status == 202, answer.body
        return answer.data["unchanged"]

    post("resignation", "first", **leaver("p", 1))
    post("resignation", "second", **leaver("p", 2))
    assert (post("resignation", "first", **leaver("p", 1)), leavers(ana)) == (["first"], {"p": month(2)})
    assert (post("resignation", "first", **leaver("p", 3)), leavers(ana)) == ([], {"p": month(3)})
    source = news(ana, "resignation", **leaver("p")).source
    for id in ("second", "first"):
        post("entry-undone", f"undo-{id}", events=[{"source": source, "id": id}])
    assert leavers(ana) == {}


def test_a_new_first_month_stops_the_solve_that_it_overtakes(service):
    ana, _ = opened(service, "test-air")
    service.gate.touch()
    try:
        ana.send(news(ana, "resignation", **leaver("p")))
        solver = psutil.Process(int(wait_until(service.gate.read_text, "the solve to begin")))
        moved = two_fleets(start=month(1), months=3).to_data()
        assert ana.send(event("snapshot", at=2, **moved)).status == 202
        wait_until(lambda: not solver.is_running(), "the overtaken solve to be stopped")
    finally:
        service.gate.unlink()
    _, plan = ana.settled()
    assert (plan["version"], plan["start"]) == (2, month(1))


def test_the_record_of_who_did_what_outlasts_corrections_compaction_and_a_crash(service, planners):
    ana, ben = planners
    ana.form("leaver", answers=leaver("secret-1"))
    ben.confirm("leaver", planner="Ben", answers=leaver("secret-1", 3))
    ana.confirm("close", answers={"month": month(0)})
    ben.settled()
    assert ben.form("reopen", planner="Ben", answers={"month": month(0)}).status == 202
    signed = news(ana, "pilot-erased", pilot="secret-1").to_data() | {"pilotplanactor": "Cleo"}
    assert ana.post(f"{ana.path}/events", [signed]).status == 202
    before, (_, plan) = record(ben), ben.settled()
    assert [actor for actor, _ in before] == ["Cleo", "Ben", "Ana", "Ben", "Ana", "test"]

    service.crash_and_restart()
    wait_until(lambda: ana.get(f"{ana.path}/entries").status == 200, "the entries")
    assert record(ana) == before
    assert ana.settled()[1] == plan
    older = ana.get(f"{ana.path}/entries?before=3").data["entries"]
    assert [each["revision"] for each in older] == [2, 1]
    sheet = load_workbook(BytesIO(ana.get(f"{ana.path}/plan.xlsx").body))["Entries"]
    assert [row[1] for row in list(sheet.values)[1:]] == [actor for actor, _ in before]
    if service.client:
        latest = {each.key: each.value for each in service.client.reader("state").read_to_end()}
        assert "secret" not in json.dumps([str(each) for each in latest.items() if each[1]])


def by_version(caller, version):
    return caller.get(f"{caller.path}/plans/{version}")


def test_the_recent_plans_are_served_by_version_also_after_a_crash(service, planners):
    ana, ben = planners
    published = {1: ana.settled()[1]}
    for version in range(2, EARLIER_PLANS + 4):
        demand = [{"position": "B-CA", "month": month(1), "pilots": 10 + version}]
        assert ana.send(news(ana, "forecast", at=version, id=f"f{version}", entries=demand)).status == 202
        published[version] = ana.settled()[1]
        assert published[version]["version"] == version

    def check():
        for version, plan in published.items():
            answer = by_version(planners[version % 2], version)
            if version > 2:
                assert answer.data == plan
            else:
                assert (answer.status, "no longer kept" in answer.data["error"]) == (404, True)
        assert by_version(ana, 3).headers["ETag"] == by_version(ben, 3).headers["ETag"]
        assert "yet" in by_version(ben, len(published) + 1).data["error"]

    check()
    service.crash_and_restart()
    for caller in planners:
        wait_until(lambda caller=caller: caller.get(f"{caller.path}/plan").status == 200, "the plans")
    check()


def test_changes_name_awards_and_an_erasure_or_a_removal_reaches_what_is_kept(service):
    roster = [pilot(f"secret-{n}" if n == 1 else f"p{n}", n, ["A-CA"]) for n in range(1, 11)]
    ana, ben = opened(service, "named-air", roster=roster)

    def replanned(*events):
        assert ana.send(*events).status == 202
        return ana.settled()[1]["version"]

    def changes():
        return ben.get(f"{ben.path}/versions")

    assert replanned(news(ana, "resignation", **leaver("p2", 1))) == 2
    moved = {each["pilot"]: set(each) - {"pilot"} for each in changes().data["versions"][0]["awards"]}
    assert moved == {"p2": {"before"}, "p3": {"after"}}
    assert b"secret-1" in by_version(ben, 1).body and b"secret-1" in changes().body

    assert replanned(news(ana, "pilot-erased", at=2, pilot="secret-1")) == 3
    assert [by_version(ben, version).status for version in (1, 2, 3)] == [404, 404, 200]
    assert b"secret" not in changes().body + by_version(ben, 3).body
    newest, _, first = changes().data["versions"]
    assert "awards" not in newest
    assert [each["pilot"][:7] for each in first["awards"]] == ["erased-", "p2"]
    assert replanned(news(ana, "resignation", at=3, id="later", **leaver("p3", 1))) == 4
    assert by_version(ben, 3).data["version"] == 3
    assert len(service.earlier_plans("named-air")) == 1

    assert ana.send(news(ana, "airline-removed", at=4)).status == 202
    wait_until(lambda: not service.earlier_plans("named-air"), "the earlier plans to be deleted")
    assert replanned(event("snapshot", at=5, **two_fleets(airline="named-air").to_data())) == 5
    assert [by_version(ben, version).status for version in (3, 4, 5)] == [404, 404, 200]
    assert [each["version"] for each in changes().data["versions"]] == [5]
