"""The desk starts from its checkpoint where that is sound, and gives the same books either way."""

import json
import threading

import pytest

from pilotplan.desk import books, plans
from pilotplan.desk.running import Desk
from pilotplan.domain.errors import InputError
from tests.support.builders import event, month
from tests.support.command import saved
from tests.support.kafka import wait_until
from tests.web.desks import desk_in_thread, events_of

LEAVER = {"pilot": "p1", "position": "A-FO", "month": month(0), "reason": "resignation"}


@pytest.fixture
def lines_read(monkeypatch):
    read, take = [], books.DeskBooks._take
    monkeypatch.setattr(books.DeskBooks, "_take", lambda *each: read.append(each) or take(*each))
    return read


def after_two_closes(desk):
    desk.form("leaver", answers=LEAVER)
    desk.send(event("month-closed", at=1, month=month(0)))
    desk.send(event("month-closed", at=2, month=month(1)))
    return desk.settled()[0]


def flip_a_figure(path):
    whole = path.read_bytes()
    assert b'"A-CA":10.0' in whole
    path.write_bytes(whole.replace(b'"A-CA":10.0', b'"A-CA":70.0'))


HARM = {
    "none": lambda path: None,
    "deleted": lambda path: path.unlink(),
    "cut": lambda path: path.write_bytes(path.read_bytes()[:6000]),
    "overwritten": lambda path: path.write_text("not a database" * 100),
    "flipped": flip_a_figure,
}


@pytest.mark.parametrize("harm", HARM)
def test_a_lost_or_damaged_checkpoint_is_made_again_from_the_events(file, lines_read, harm):
    with desk_in_thread(file) as desk:
        scenario = after_two_closes(desk)
    HARM[harm](file.with_name("air.json.checkpoint"))
    for expected in (0 if harm == "none" else 3, 0):
        lines_read.clear()
        with desk_in_thread(file) as desk:
            assert (desk.settled()[0], len(lines_read)) == (scenario, expected)


def test_a_checkpoint_follows_lines_that_were_added_and_gives_way_to_lines_that_were_edited(file, lines_read):
    with desk_in_thread(file) as desk:
        pilots = after_two_closes(desk)["positions"][0]["pilots"]
    with events_of(file).open("a") as journal:
        print(json.dumps(event("resignation", **LEAVER | {"pilot": "p2"}).to_data()), file=journal)
    lines_read.clear()
    with desk_in_thread(file) as desk:
        assert ([each["pilot"] for each in desk.settled()[0]["departures"]], len(lines_read)) == (["p2"], 1)
    events_of(file).write_text(events_of(file).read_text().replace('"p1"', '"p1","withdrawn":true'))
    with desk_in_thread(file) as desk:
        assert desk.settled()[0]["positions"][0]["pilots"] == pilots + 1


def add_leaver(offset):
    return lambda data: data.update(departures=[{"position": "B-CA", "month": month(offset), "count": 1}])


SAVES = {
    "demand": (lambda data: data["positions"][0]["demand"].update({month(3): 11}), 0),
    "pay": (lambda data: data["positions"][0]["costs"].update(month=101), 0),
    "a leaver to come": (add_leaver(3), 0),
    "a leaver in a closed month": (add_leaver(1), 3),
    "an opening head count": (lambda data: data["positions"][0].update(pilots=12), 3),
    "a course's length": (lambda data: data["transitions"][0].update(months=2), 3),
}


@pytest.mark.parametrize("name", SAVES)
def test_a_save_applies_the_events_again_only_if_it_changes_what_was_booked(file, lines_read, name):
    change, expected = SAVES[name]
    with desk_in_thread(file) as desk:
        before = after_two_closes(desk)
        lines_read.clear()
        change(data := json.loads(file.read_text()))
        saved(file, data)
        wait_until(lambda: desk.settled()[0] != before, "the save to be read")
        scenario = desk.settled()[0]
        assert len(lines_read) == expected
    file.with_name("air.json.checkpoint").unlink()
    with desk_in_thread(file) as desk:
        assert desk.settled()[0] == scenario


def test_entries_go_on_while_closed_months_are_booked_again(desk, file, monkeypatch):
    after_two_closes(desk)
    go_on, rebuilt = threading.Event(), Desk._rebuilt
    monkeypatch.setattr(Desk, "_rebuilt", lambda *each: go_on.wait(120) and rebuilt(*each))
    file.write_text(file.read_text().replace('"pilots": 5', '"pilots": 8'))
    try:
        wait_until(lambda: "being booked again" in desk.page(), "the page to say so")
        assert desk.form("leaver", answers=LEAVER | {"pilot": "p2", "month": month(3)}).status == 202
    finally:
        go_on.set()
    scenario, _ = desk.settled()
    assert (scenario["positions"][2]["pilots"], len(scenario["departures"])) == (8, 1)


def test_a_plan_that_cannot_be_kept_is_not_put_in_force_so_no_version_is_used_twice(file, monkeypatch):
    def full(path, content):
        raise InputError(f"{path}: cannot be written: No space left on device")

    with desk_in_thread(file) as desk, monkeypatch.context() as patch:
        first = desk.settled()[1]
        patch.setattr(plans, "write_file", full)
        assert desk.form("leaver", answers=LEAVER).status == 202
        assert desk.settled()[1] == first
        assert "The new plan is not in force, since it cannot be kept" in desk.page()
    with desk_in_thread(file) as desk:
        assert desk.settled()[1]["version"] == first["version"] + 1
