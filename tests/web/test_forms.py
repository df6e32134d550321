"""What each of the page's forms does, and what stands between two planners."""

from base64 import b64encode
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from pilotplan.files.scenarios import save_scenario
from tests.support.builders import event, month
from tests.web.airlines import two_fleets
from tests.web.desks import desk_in_thread, events_of

HIRES = {"decision": '["hires", "A-FO"]', "month": month(0)}
LEAVER = {"pilot": "p1", "position": "A-FO", "month": month(1), "reason": "retirement"}


def hires(desk):
    return [row["hires"] for row in desk.settled()[1]["rows"][:4]]


def upload(name, content, **more):
    return {"file_name": name, "file": b64encode(content).decode(), **more}


def test_an_approved_month_holds_against_news_until_it_is_released(desk):
    desk.confirm("approve", answers={"month": month(0)})
    desk.send(event("forecast", entries=[{"position": "A-CA", "month": month(1), "pilots": 11}]))
    desk.form("leaver", answers=LEAVER)
    assert hires(desk)[0] == 2
    assert month(0) not in [each["month"] for each in desk.settled()[1]["transitions"]]
    assert "Approved, with 2 pilots starting Jan 2027 Ana" in desk.page()
    assert desk.form("release", answers={"pin": f'["{month(0)}"]'}).status == 202
    assert hires(desk)[0] == 3


def test_a_pin_wins_over_one_from_a_clock_that_runs_ahead(desk):
    ahead = datetime.now(UTC) + timedelta(hours=5)
    desk.send(replace(event("pin", position="A-FO", month=month(0), hires=7), time=ahead))
    desk.confirm("pin", answers=HIRES | {"amount": "4"})
    assert hires(desk)[0] == 4


def test_leave_is_pinned_and_closed_in_days(desk):
    desk.confirm("pin", answers={"decision": '["leave", "B-CA"]', "month": month(3), "amount": "45"})
    desk.confirm("close", answers={"month": month(0), '["leave", "B-CA"]': "15"})
    scenario, _ = desk.settled()
    assert (scenario["pins"][0]["leave"], scenario["positions"][2]["leave_owed"]) == (1.5, -0.5)


def test_a_planner_who_has_not_seen_the_others_entry_is_shown_it_and_may_go_on(desk):
    desk.confirm("pin", answers=HIRES | {"amount": "4"}, seen=0)
    mine = {"planner": "Ben", "answers": HIRES | {"amount": "1"}}
    stale = desk.form("pin", seen=0, **mine)
    assert stale.status == 409
    assert stale.data["details"][0].startswith("Ana, ")
    assert stale.data["details"][0].endswith("Pinned hires of 4 for A-FO in Jan\xa02027")
    warned = desk.form("pin", seen=stale.data["revision"], **mine)
    assert (warned.status, warned.data["details"][0][:11]) == (409, "Ana pinned ")
    assert hires(desk)[0] == 4
    desk.confirm("pin", seen=stale.data["revision"], **mine)
    assert hires(desk)[0] == 1
    assert "Latest entry, by Ben" in desk.page()


def test_a_feeds_news_is_a_conflict_only_where_it_is_about_the_same_fact(desk):
    desk.send(event("resignation", **LEAVER))
    assert desk.form("leaver", answers=LEAVER | {"month": month(2)}, seen=0).data["revision"] == 1
    assert desk.form("leaver", answers=LEAVER | {"pilot": "p2"}, seen=0).status == 202


@pytest.mark.parametrize("form", ["approve", "close"])
def test_a_month_whose_decisions_changed_since_the_review_must_be_reviewed_again(desk, form):
    reviewed = desk.form(form, "preview", answers={"month": month(0)}).data
    desk.send(event("resignation", **LEAVER))
    answer = desk.form(form, answers={"month": month(0)}, basis=reviewed["basis"], seen=0)
    assert (answer.status, answer.data["error"][:20]) == (409, "The plan has changed")


def test_two_planners_closing_one_month_do_not_close_two_and_a_close_can_be_undone(desk):
    basis = desk.form("close", "preview", answers={"month": month(0)}).data["basis"]
    first, second = (desk.form("close", answers={"month": month(0)}, basis=basis, seen=0) for _ in range(2))
    assert (first.status, second.status, second.data["details"][0][-15:]) == (202, 409, "Jan\xa02027 closed")
    assert desk.form("close", answers={"month": month(0)}, basis=basis, seen=1).status == 400
    assert "Since last month's plan" in (desk.settled() and desk.page())
    assert desk.form("reopen", answers={"month": month(0)}).status == 202
    assert desk.settled()[1]["start"] == month(0)


def test_an_absence_gets_its_return_later_and_each_entry_can_be_undone(desk):
    away = {"pilot": "p1", "position": "A-CA", "month": month(0), "share": "50"}
    desk.form("absence", answers=away)
    desk.confirm("absence", answers=away | {"until": month(2)})
    assert [(each["until"], each["count"]) for each in desk.settled()[0]["absences"]] == [(month(2), 0.5)]
    assert desk.form("undo", answers={"entry": "1"}).status == 400
    assert desk.form("undo", answers={"entry": "2"}).status == 202
    assert [(each["until"], each["count"]) for each in desk.settled()[0]["absences"]] == [(None, 0.5)]
    assert desk.form("undo", answers={"entry": "1"}).status == 202
    assert not desk.settled()[0].get("absences")


def test_classes_move_and_a_what_if_mixes_demand_leavers_a_class_and_capacity(tmp_path):
    airline = two_fleets(
        joins=[{"position": "B-CA", "month": month(1), "count": 3}],
        graduates=[{"seat": "first_officer", "month": month(1), "count": 2, "class": "Cadets"}],
        resources=[{"id": "sim.1", "capacity": 10}],
        uses={"sim.1": 2},
    )
    save_scenario(airline, file := tmp_path / "air.yaml")
    late = {"class": '["course", "B-CA joins 2027-02"]', "qualified": month(2)}
    usual = {"from": month(0), "gone": month(0)}
    with desk_in_thread(file) as desk:
        for answers, short in [
            ({"percent": "100", "where": '["fleet", "B"]', "from": month(3)}, 0),
            ({"percent": "50", "where": '["base", "south"]', "to": month(1)}, 6.5),
            ({"leavers": "2", "position": "B-CA", "gone": month(1)}, 2),
            (late, 3),
            ({"starts": "0"}, 4),
            ({"resource sim.1": "0"}, 4),
            (late | {"starts": "0", "leavers": "1", "position": "B-CA"}, 9),
        ]:
            html = desk.form("what-if", "preview", answers=usual | answers).data["html"]
            assert f"the shortage by {short:+g} pilot".replace("+0", "0") in html, answers
        assert events_of(file).read_bytes() == b""
        desk.form("class", answers=late)
        desk.form("class", answers={"class": '["graduation", "Cadets"]', "size": "1"})
        scenario, _ = desk.settled()
    assert [(each["month"], each["count"]) for each in scenario["joins"]] == [(month(2), 3)]
    assert [(each["month"], each["count"]) for each in scenario["graduates"]] == [(month(1), 1)]


def test_bad_answers_are_refused_by_the_name_of_their_box(desk, file):
    for form, answers, cause in [
        ("pin", HIRES | {"amount": "1.5"}, "How many: must be a whole number"),
        ("pin", HIRES | {"amount": "nan"}, "How many: must be 0 or more"),
        ("pin", HIRES | {"amount": "1e9"}, "hires"),
        ("leaver", LEAVER | {"pilot": " "}, "Pilot's id: must be filled in"),
        ("leaver", LEAVER | {"position": "gone"}, "Position: 'gone' cannot be chosen any more"),
        ("close", {"month": month(0), '["hires", "A-FO"]': "two"}, "Hires, A-FO: must be a number"),
        ("reopen", {}, "there is no close that can be undone"),
        ("what-if", {}, "this form has no save"),
    ]:
        answer = desk.form(form, answers=answers)
        assert (answer.status, cause in answer.data["error"]) == (400, True), answer.body
    assert desk.form("leaver", planner=None, answers=LEAVER).data["error"] == "Your name: must be filled in"
    assert events_of(file).read_bytes() == b""


def test_an_upload_is_shown_before_it_counts_and_its_errors_name_the_users_file(desk, file):
    desk.form("leaver", answers=LEAVER)
    broken = desk.form(
        "load", "preview", answers=upload("../b.json", file.read_bytes().replace(b'"pilots"', b'"pilot"'))
    )
    assert (broken.status, "b.json" in broken.data["error"], b"pilotplan-upload" in broken.body) == (
        400,
        True,
        False,
    )
    listed = [{"position": "A-FO", "month": month(2), "count": 1, "pilot": "p1"}]
    save_scenario(two_fleets(departures=listed), newer := file.with_name("newer.xlsx"))
    shown = desk.form("load", "preview", answers=upload("newer.xlsx", newer.read_bytes())).data
    assert shown["accepted"][1].endswith("The file will win.")
    sheet = f"pilot,position,Exit\np8,A-CA,{month(2)}\np9,A-CA,{month(3)}\n".encode()
    mapping = {"columns": b64encode(b"columns: {Exit: month}").decode(), "columns_name": "hr.yaml"}
    desk.confirm("load", answers=upload("leavers.csv", sheet, **mapping))
    assert [each["pilot"] for each in desk.settled()[0]["departures"]] == ["p1", "p8", "p9"]


def test_with_no_file_the_example_opens_and_is_still_there_after_a_restart(tmp_path):
    events = tmp_path / "desk.events.jsonl"
    with desk_in_thread(None, events, gap=0.05) as desk:
        assert b"Open the example" in desk.get("/").body
        assert desk.get("/example.xlsx").body.startswith(b"PK")
        assert (
            desk.post("/forms/example", {"step": "save", "planner": "Ana"}).data["page"]
            == "airlines/example-air"
        )
    with desk_in_thread(None, events, gap=0.05) as desk:
        assert desk.get("/airlines/example-air/plan").data["months"] == 18
