"""A planner's corrections over several months: each reads true, and each can be taken back."""

import json
from base64 import b64encode
from pathlib import Path

import pytest

from pilotplan.files.scenarios import save_scenario
from tests.support.builders import event, month, position, scenario_data
from tests.support.command import saved
from tests.support.kafka import wait_until
from tests.support.rosters import pilot
from tests.web.airlines import two_fleets
from tests.web.desks import desk_in_thread

PROMOTE, HIRE = '["transition", "A-FO", "A-CA"]', '["hires", "A-FO"]'
LEAVER = {"pilot": "p1", "position": "A-FO", "month": month(2), "reason": "resignation"}


@pytest.fixture
def desk_of(tmp_path):
    def opened(**fields):
        save_scenario(two_fleets(**fields), file := tmp_path / "air.json")
        return desk_in_thread(file)

    return opened


def sheet(*rows, **more):
    text = "\n".join(["pilot,position,month", *rows])
    return {"file_name": "leavers.csv", "file": b64encode(text.encode()).decode(), **more}


def undo_last(desk):
    revision = desk.get(f"{desk.path}/entries").data["entries"][0]["revision"]
    desk.confirm("undo", answers={"entry": str(revision)})


def refusal(desk, form, **answers):
    answer = desk.form(form, "preview", answers=answers)
    assert answer.status in (400, 422), answer.body
    return answer.data["error"]


def cautions(desk, form, **answers):
    return " ".join(desk.form(form, "preview", answers=answers).data["accepted"]).replace("\xa0", " ")


def leavers(desk):
    return {each.get("pilot"): each["month"] for each in desk.settled()[0]["departures"]}


def test_a_second_open_absence_is_refused_and_a_return_keeps_part_time(desk):
    away = {"pilot": "p1", "position": "A-CA", "month": month(0)}
    desk.form("absence", answers=away)
    desk.form("absence", answers=away | {"pilot": "p2", "share": "25"})
    desk.confirm("close", answers={"month": month(0)})
    assert "is already away from Jan" in refusal(
        desk, "absence", **away | {"month": month(1), "until": month(3)}
    )
    for id in ("p1", "p2"):
        desk.confirm("absence", answers=away | {"pilot": id, "until": month(3)})
    absences = desk.settled()[0]["absences"]
    assert sorted((each["until"], each["count"]) for each in absences) == [(month(3), 0.25), (month(3), 1)]


def test_a_reopened_month_has_no_class_that_it_has_yet_to_start(desk):
    desk.confirm("close", answers={"month": month(0), '["pilots", "B-CA"]': "4"})
    desk.confirm("class", answers={"class": f'["course", "A-FO hires {month(0)}"]', "qualified": month(2)})
    booked = desk.settled()[0]
    desk.form("reopen", answers={"month": month(0)})
    scenario, plan = desk.settled()
    assert (scenario["joins"], plan["rows"][0]["hires"], "Reopen" in desk.page()) == ([], 2, False)
    assert 'value="4"' in desk.get("/forms/close?airline=test-air").body.decode()
    desk.confirm("close", answers={"month": month(0), '["pilots", "B-CA"]': "4"})
    assert desk.settled()[0] == booked
    assert desk.get(desk.path).body.count(b'data-form="reopen"') == 1


def test_a_rostered_airline_reopens_with_the_same_names_and_hires(tmp_path):
    source = Path(__file__).parents[1] / "domain" / "people" / "21-roster-air.yaml"
    (file := tmp_path / source.name).write_bytes(source.read_bytes())

    def first_month(plan):
        names = [each["pilot"] for each in plan["seniority"]["awards"] if each["month"] == plan["start"]]
        return sorted(names), [row["hires"] for row in plan["rows"] if row["month"] == plan["start"]]

    with desk_in_thread(file, airline="roster-air", gap=0.02) as desk:
        first = desk.settled()[1]
        desk.confirm("close", answers={"month": first["start"]})
        booked = desk.settled()[0]
        desk.form("reopen", answers={"month": first["start"]})
        assert first_month(desk.settled()[1]) == first_month(first)
        desk.confirm("close", answers={"month": first["start"]})
        assert desk.settled()[0] == booked


def test_a_leaver_whom_an_actual_head_count_lacked_is_named_in_the_closed_month(desk):
    desk.confirm("close", answers={"month": month(0), '["pilots", "B-CA"]': "4"})
    named = LEAVER | {"position": "B-CA"}
    assert "choose Jan 2027, or they will be taken off twice" in cautions(
        desk, "leaver", **named | {"month": month(1)}
    )
    assert desk.form("leaver", answers=named | {"month": month(0)}).status == 202
    _, plan = desk.settled()
    assert (
        {row["pilots"] for row in plan["rows"] if row["position"] == "B-CA"},
        plan.get("differences"),
    ) == ({4}, None)


def test_releasing_a_pin_leaves_the_approval_and_the_month_says_when_it_departs(desk):
    def promoted():
        return [each["count"] for each in desk.settled()[1]["transitions"] if each["month"] == month(1)]

    desk.confirm("approve", answers={"month": month(1)})
    desk.confirm("pin", answers={"decision": PROMOTE, "month": month(1), "amount": "1"})
    assert promoted() == [1]
    assert "A-FO to A-CA was approved at 2, and the plan has 1" in desk.settled()[1]["warnings"][0]
    assert "No longer as approved" in desk.page()
    desk.form("release", answers={"pin": json.dumps([month(1), "transition", "A-FO", "A-CA"])})
    assert (promoted(), "Approved, with 2 pilots starting" in desk.page()) == ([2], True)


def test_a_cancelled_class_comes_back_and_an_undo_restores_the_files_own_leaver(desk_of):
    listed = [{"position": "A-FO", "month": month(3), "count": 1, "pilot": "p1"}]
    cadets = [{"seat": "first_officer", "month": month(1), "count": 2, "class": "Cadets"}]
    with desk_of(departures=listed, graduates=cadets) as desk:
        before = desk.settled()[0]
        for size in ("0", "2"):
            desk.confirm("class", answers={"class": '["graduation", "Cadets"]', "size": size})
        assert desk.settled()[0]["graduates"][0]["count"] == 2
        desk.form("leaver", answers=LEAVER)
        assert "Resignation from A-FO in Mar 2027 Was: leaves A-FO in Apr 2027" in desk.page()
        undo_last(desk)
        assert desk.settled()[0]["departures"] == before["departures"]
        assert "This was undone" in desk.page()


def test_a_close_refuses_what_cannot_be_and_doubts_what_is_over_a_limit(tmp_path):
    data = two_fleets().to_data()
    data["positions"][0]["max_hires"] = 6
    with desk_in_thread(saved(tmp_path / "air.json", data)) as desk:
        close = {"month": month(0)}
        assert "100 pilots cannot start courses from A-FO" in refusal(
            desk, "close", **close, **{PROMOTE: "100"}
        )
        assert "have only 150 days" in refusal(desk, "close", **close, **{'["leave", "B-CA"]': "20700"})
        assert "could be 20700 or 20.7" in refusal(desk, "close", **close, **{'["leave", "B-CA"]': "20,700"})
        assert "40 hires for A-FO are over its limit of 6" in cautions(desk, "close", **close, **{HIRE: "40"})
        assert "at most 6 hires may start" in refusal(desk, "pin", decision=HIRE, month=month(0), amount="7")
        assert desk.form("pin", answers={"decision": HIRE, "month": month(0), "amount": "7"}).status == 400
        desk.confirm("close", answers=close)
        in_class = LEAVER | {"position": "B-CA", "month": month(1), "course": f"A-FO hires {month(0)}"}
        assert "is for A-FO, not B-CA" in refusal(desk, "leaver", **in_class)


def test_a_pin_that_looks_cheaper_says_what_the_plan_in_force_weighs(tmp_path):
    data = scenario_data(position(demand=(10, 10, 12, 10), hire_months=2), months=2)
    with desk_in_thread(saved(tmp_path / "air.json", data)) as desk:
        shown = desk.form("pin", "preview", answers={"decision": HIRE, "month": month(0), "amount": "0"})
    assert "The cost changes by \N{MINUS SIGN}" in shown.data["html"]
    assert "past those costed here" in shown.data["html"]


@pytest.mark.parametrize("has_errors", [False, True])
def test_a_loaded_scenario_that_a_save_ended_never_comes_back(file, has_errors):
    def starts():
        return desk.settled()[0]["policy"]["training_starts"]

    def save(figure):
        saved(file, two_fleets(policy={"training_starts": figure}).to_data())
        wait_until(lambda: starts() == figure, "the file to be followed")

    if has_errors:
        file.write_text("{")
    with desk_in_thread(file) as desk:
        desk.send(event("snapshot", **two_fleets(policy={"training_starts": 1}).to_data()))
        assert starts() == 1
        save(5)
        save(10)
    file.with_name("air.json.checkpoint").unlink()
    with desk_in_thread(file) as desk:
        assert starts() == 10


def test_a_loaded_scenario_is_undone_with_the_books_that_it_replaced(desk):
    desk.confirm("close", answers={"month": month(0)})
    before = desk.settled()[0]
    later = json.dumps(two_fleets(start=month(1), months=3).to_data())
    desk.confirm("load", answers={"file_name": "b.json", "file": b64encode(later.encode()).decode()})
    assert desk.settled()[0]["joins"] == []
    undo_last(desk)
    assert (desk.settled()[0], "stands in for" in desk.page()) == (before, False)


def test_a_list_keeps_corrections_names_its_doubts_and_is_undone_whole(desk_of):
    with desk_of(departures=[{"position": "A-CA", "month": month(3), "count": 1}]) as desk:
        rows = f"p1,A-FO,{month(1)}", f"p2,A-CA,{month(3)}"
        assert "no id in A-CA in 2027-04, and a named pilot leaves then too" in cautions(
            desk, "load", **sheet(*rows)
        )
        desk.confirm("load", answers=sheet(*rows))
        assert "nothing that is not known already" in refusal(desk, "load", **sheet(*rows))
        desk.form("leaver", answers=LEAVER)
        corrected = leavers(desk)
        again = sheet(*rows, f"p3,A-FO,{month(3)}")
        assert "which Ana corrected by hand. The correction stays" in cautions(desk, "load", **again)
        desk.confirm("load", answers=again)
        assert leavers(desk) == corrected | {"p3": month(3)}
        undo_last(desk)
        desk.confirm("load", answers=again | {"overwrite": "on"})
        assert leavers(desk)["p1"] == month(1)
        undo_last(desk)
        assert leavers(desk) == corrected
        assert "A-F0" in refusal(desk, "load", **sheet(f"p1,A-F0,{month(1)}"))


def test_a_workbook_with_more_leavers_than_pilots_replaces_nothing(desk):
    before = desk.settled()[0]
    bad = json.dumps(two_fleets(departures=[{"position": "B-CA", "month": month(1), "count": 200}]).to_data())
    answers = {"file_name": "b.json", "file": b64encode(bad.encode()).decode()}
    assert refusal(desk, "load", **answers) == "no plan satisfies the rules"
    assert desk.settled()[0] == before


def test_a_rostered_pilots_resignation_takes_one_save(desk_of):
    roster = [pilot(f"p{n}", n, [], "A-FO") | {"retirement_month": "2053-01"} for n in range(1, 6)]
    with desk_of(roster=roster) as desk:
        assert desk.form("leaver", answers=LEAVER).status == 202
        assert desk.form("leaver", answers=LEAVER | {"pilot": "unknown"}).data["details"] == [
            "A pilot who leaves A-FO in 2027-03 is not on the roster. They count as a leaver all the same, "
            "so check the id."
        ]


def test_a_list_exported_in_utc_is_loaded_once_the_planner_gives_the_zone(desk):
    text = f"pilot,position,last_day\np1,A-FO,{month(0)}-30T23:00:00Z"
    answers = {"file_name": "leavers.csv", "file": b64encode(text.encode()).decode()}
    assert "in another time zone" in refusal(desk, "load", **answers)
    desk.confirm("load", answers=answers | {"time_zone": "Europe/Berlin"})
    assert leavers(desk)["p1"] == month(1)


def test_a_list_that_moves_a_known_leaver_reads_as_a_change(desk_of):
    with desk_of(departures=[{"position": "A-FO", "month": month(3), "count": 1, "pilot": "p1"}]) as desk:
        desk.confirm("load", answers=sheet(f"p1,A-FO,{month(1)}", f"p2,A-FO,{month(1)}"))
        notes = [each["note"] for each in desk.get(f"{desk.path}/entries").data["entries"]]
        assert "From leavers.csv: 1 new, and 1 changed" in notes
