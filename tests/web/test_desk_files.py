"""The desk follows the planner's file, and keeps every entry through saves, restarts and crashes."""

import json
import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pilotplan.desk.journal import Circumstances, DeskFileError, Journal, JournalLine, JournalPlace
from pilotplan.files.events import load_events
from pilotplan.files.scenarios import save_scenario
from tests.support.builders import event, month
from tests.support.command import pilotplan, saved
from tests.support.kafka import wait_until
from tests.support.rosters import pilot
from tests.web.airlines import two_fleets
from tests.web.desks import AIRLINE, desk_in_thread, events_of

LEAVER = {"pilot": "p1", "position": "A-FO", "month": month(3), "reason": "resignation"}


def resave(desk, file, change):
    """Save the file with a change, and with other pay by which to tell that it was read."""
    data = json.loads(file.read_text())
    change(data)
    pay = data["positions"][2]["costs"]["month"] = data["positions"][2]["costs"]["month"] + 1
    saved(file, data)
    wait_until(lambda: desk.settled()[0]["positions"][2]["costs"]["month"] == pay, "the save to be read")
    return desk.settled()


def test_saving_the_file_again_outranks_no_entry_and_says_where_they_differ(desk, file):
    desk.form("leaver", answers=LEAVER)
    desk.send(event("forecast", entries=[{"position": "B-CA", "month": month(1), "pilots": 5}]))
    listed = [{"position": "A-FO", "month": month(n), "count": 1} for n in (2, 3)]
    scenario, _ = resave(
        desk, file, lambda data: data.update(departures=[listed[0] | {"pilot": "p1"}, listed[1]])
    )
    assert [each["month"] for each in scenario["departures"] if each.get("pilot")] == [month(3)]
    assert scenario["positions"][2]["demand"][month(1)] == 5
    page = desk.page()
    assert (
        "leaving A-FO in Mar 2027, but an entry has them leaving A-FO in Apr 2027. The entry stands" in page
    )
    assert "its own demand, but an entry has another forecast for 1 figure" in page


def test_a_leaver_who_may_be_counted_twice_is_pointed_out(desk, file):
    desk.form("leaver", answers=LEAVER)
    resave(
        desk, file, lambda data: data.update(departures=[{"position": "A-FO", "month": month(3), "count": 1}])
    )
    assert "no id in A-FO in 2027-04, and a named pilot leaves then too. Both count" in desk.page()


def test_a_close_stands_under_a_file_that_still_starts_in_its_month_until_the_file_moves_on(desk, file):
    desk.confirm("close", answers={"month": month(0), '["pilots", "B-CA"]': "4"})
    scenario, _ = resave(desk, file, lambda data: data["positions"][0]["demand"].update({month(3): 20}))
    assert (scenario["start"], scenario["positions"][2]["pilots"]) == (month(1), 4)
    assert [(each["position"], each["count"]) for each in scenario["joins"]] == [("A-FO", 2)]
    assert scenario["positions"][0]["demand"][month(3)] == 20
    scenario, _ = resave(desk, file, lambda data: data.update(start=month(1), months=3))
    assert (scenario["positions"][2]["pilots"], scenario["joins"]) == (5, [])
    assert "started courses that its joins lack: 2 for A-FO in Feb 2027" in desk.page()


def test_a_half_saved_workbook_keeps_the_last_good_plan_even_over_a_restart(tmp_path):
    save_scenario(two_fleets(), file := tmp_path / "air.xlsx")
    whole = file.read_bytes()
    with desk_in_thread(file) as desk:
        before = desk.settled()
        file.write_bytes(whole[: len(whole) // 2])
        wait_until(lambda: "The file cannot be read" in desk.page(), "the errors to show")
        assert desk.settled() == before
    with desk_in_thread(file) as desk:
        assert desk.settled() == before
        assert "air.xlsx" in desk.page().partition("What to mend")[2].partition("What to do now")[0]
        file.write_bytes(whole)
        wait_until(lambda: "The file cannot be read" not in desk.page(), "the errors to go")
        desk.confirm("close", answers={"month": month(0)})
    assert file.read_bytes() == whole


def test_a_file_that_never_was_good_shows_its_errors_and_then_leads_to_its_plan(file):
    good = file.read_text()
    file.write_text(good.replace('"pilots"', '"pilot"'))
    with desk_in_thread(file) as desk:
        assert b"did you mean" in desk.get("/").body
        file.write_text(good)
        wait_until(lambda: desk.get("/").headers["Location"] == "airlines/test-air", "the file to be read")


def test_a_renamed_airline_says_that_entries_are_left_behind(desk, file):
    desk.form("leaver", answers=LEAVER)
    file.write_text(file.read_text().replace("test-air", "new-air"))
    wait_until(lambda: desk.get(AIRLINE).headers["Location"] == "./new-air", "the new name")
    wait_until(lambda: b"has 1 event for &#39;test-air" in desk.get("/airlines/new-air").body, "the warning")


def test_a_loaded_scenario_stands_until_the_file_is_saved_with_a_change(desk, file):
    desk.send(event("snapshot", **two_fleets(policy={"training_starts": 1}).to_data()))
    assert desk.settled()[0]["policy"]["training_starts"] == 1
    assert "stands in for air.json" in desk.page()
    assert resave(desk, file, lambda data: None)[0]["policy"]["training_starts"] == 10


@pytest.mark.parametrize("plans", ["kept", "damaged"])
def test_a_restart_loses_no_entry_and_closes_the_month_as_it_was_closed(file, plans):
    with desk_in_thread(file) as desk:
        desk.confirm("pin", answers={"decision": '["hires", "A-FO"]', "month": month(0), "amount": "5"})
        desk.confirm("close", answers={"month": month(0)})
        scenario, plan = desk.settled()
    assert scenario["joins"][0]["count"] == 5
    if plans == "damaged":
        file.with_name("air.json.plans.json").write_text("{")
    with desk_in_thread(file) as desk:
        assert desk.settled()[0] == scenario
        assert (desk.settled()[1] == plan, "was damaged" in desk.page()) == (plans == "kept", plans != "kept")
    assert [each.kind for each in load_events(events_of(file))] == ["pin", "month-closed"]


def test_a_torn_last_line_is_mentioned_until_the_next_entry(file):
    events_of(file).write_text('{"specversion": "1.0", "id"')
    with desk_in_thread(file) as desk:
        assert "was cut short" in desk.page()
        assert desk.form("leaver", answers=LEAVER).status == 202
    with desk_in_thread(file) as desk:
        assert (len(desk.settled()[0]["departures"]), "cut short" in desk.page()) == (1, False)


def test_a_plan_is_followed_by_its_awards_and_its_explanation(tmp_path):
    roster = [pilot(f"p{number}", number, ["A-CA"], "A-FO") for number in range(1, 11)]
    save_scenario(two_fleets(roster=roster), file := tmp_path / "air.json")
    with desk_in_thread(file, explain=True) as desk:
        wait_until(lambda: "Causes of shortage" in desk.page(), "the explanation")
        assert [each["pilot"] for each in desk.get(f"{AIRLINE}/awards").data["awards"]] == ["p1", "p2"]
        assert "Seniority costs 0 against a plan that ignores it" in desk.page()
        desk.confirm("close", answers={"month": month(0)})
        wait_until(lambda: desk.get(f"{AIRLINE}/awards").data["plan_version"] == 2, "the next awards")


def test_a_second_desk_on_the_same_file_is_turned_away(desk, file):
    result = pilotplan("desk", file, "--http-port", "0")
    assert (result.exit_code, "Another desk has" in result.stderr) == (1, True)
    assert desk.form("leaver", answers=LEAVER).status == 202


def test_a_missing_file_is_bad_input(tmp_path):
    assert pilotplan("desk", tmp_path / "none.xlsx").exit_code == 2
    assert list(tmp_path.iterdir()) == []


def test_entries_go_to_a_new_events_file_if_the_old_one_is_taken_away(desk, file):
    desk.form("leaver", answers=LEAVER)
    events_of(file).unlink()
    assert desk.form("leaver", answers=LEAVER | {"pilot": "p2"}).status == 202
    assert [each["pilot"] for each in desk.settled()[0]["departures"]] == ["p2"]
    assert len(load_events(events_of(file))) == 1


def test_a_full_disk_stores_nothing_and_says_so(desk, file, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        answer = desk.form("leaver", answers=LEAVER)
    assert (answer.status, "No space left" in answer.data["error"]) == (503, True)
    assert events_of(file).read_bytes() == b""
    assert desk.settled()[0]["departures"] == []


def lines(*pilots):
    return [
        JournalLine(event("resignation", id=each, **LEAVER | {"pilot": each}), Circumstances())
        for each in pilots
    ]


def reopened(path, *batches):
    journal = Journal(path)
    try:
        journal.reopen()
        read = []
        reading = journal.read(JournalPlace(), read.append)
        for batch in batches:
            journal.append(batch, is_torn=reading.is_torn)
            reading = journal.read(reading.end, read.append)
        whole = []
        from_the_top = journal.read(JournalPlace(), whole.append)
        assert (whole, from_the_top.end) == (read, reading.end)
        assert journal.starts_with(reading.end)
        return [line.event.id for line in whole], from_the_top.faults
    finally:
        journal.close()


@settings(max_examples=40)
@given(st.data())
def test_a_write_cut_short_anywhere_counts_whole_or_not_at_all_and_spoils_no_other(tmp_path_factory, data):
    path = tmp_path_factory.mktemp("journal") / "events.jsonl"
    reopened(path, lines("a"))
    stored = ["a"]
    for batch in (["b", "ç", "d"], ["e", "f"]):
        before = path.read_bytes()
        reopened(path, lines(*batch))
        whole = path.read_bytes()
        cut = data.draw(st.integers(len(before), len(whole)))
        path.write_bytes(whole[:cut])
        stored += batch * (cut >= len(whole) - 1)
    before = path.read_bytes()
    assert reopened(path, lines("z")) == ([*stored, "z"], [])
    assert path.read_bytes().startswith(before)


def test_a_damaged_line_is_reported_and_a_later_format_is_refused(tmp_path):
    reopened(path := tmp_path / "events.jsonl", lines("a"), lines("b"))
    path.write_bytes(b"?" + path.read_bytes())
    ids, faults = reopened(path)
    assert (ids, faults[0][:6]) == (["b"], "Line 1")
    path.write_bytes(path.read_bytes().replace(b'"format":1', b'"format":2'))
    with pytest.raises(DeskFileError, match="later release"):
        reopened(path)
