"""Picking a record, correcting it and undoing that, in Chromium."""

from playwright.sync_api import expect

from pilotplan.files.scenarios import save_scenario
from tests.support.builders import month
from tests.support.rosters import pilot
from tests.web.airlines import two_fleets
from tests.web.desks import AIRLINE, desk_in_thread
from tests.web.test_planner_in_browser import Keyboard


def away(desk):
    return [(each["month"], each["until"], each["count"]) for each in desk.settled()[0].get("absences", [])]


def picked(keys, answers):
    keys.type(answers)
    expect(keys.dialog.locator("form")).to_have_attribute("aria-busy", "false")


def test_an_absence_from_a_closed_month_is_picked_given_its_return_and_undone(desk, visit):
    live = visit(desk.server.url + AIRLINE, width=390)
    keys = Keyboard(live)
    keys.open("Enter an absence")
    keys.type({"Pilot's id": "p1", "Position": "A-CA", "First month away": "Jan", "Flying lost": "2,5"})
    keys.type({"Your name": "Ana"})
    keys.save("Save")
    desk.confirm("close", answers={"month": month(0)})
    expect(live.page.get_by_role("button", name="Close Feb")).to_be_visible()

    keys.open("Enter an absence")
    picked(keys, {"Pilot's id": "p1"})
    expect(keys.dialog.get_by_label("What is known")).to_contain_text(
        "2.5% away from Jan 2027, with no return"
    )
    picked(keys, {"Which absence": "2.5% away"})
    keys.type({"First month back": "Apr"})
    live.assert_fits_its_window()
    keys.save("Save")
    assert away(desk) == [(month(0), month(3), 0.025)]
    expect(live.card("Entries")).to_contain_text("Was: 2.5% away from Jan 2027, with no return")

    keys.open("Undo: Absence")
    keys.save("Undo")
    assert away(desk) == [(month(0), None, 0.025)]
    keys.leave()


def test_a_close_names_who_started_and_a_class_lets_the_right_pilot_go(tmp_path, visit):
    def captains():
        return [each["pilot"] for each in desk.settled()[0]["roster"] if each["position"] == "A-CA"]

    data = two_fleets(roster=[pilot(f"p{n}", n, ["A-CA"], "A-FO") for n in range(1, 11)]).to_data()
    data["transitions"][0]["months"] = 2
    save_scenario(type(two_fleets()).model_validate(data), file := tmp_path / "air.json")
    with desk_in_thread(file) as desk:
        keys = Keyboard(visit(desk.server.url + AIRLINE))
        keys.open("Close Jan")
        keys.type(
            {"Leave (days), B-CA": "40,5", "p1 did not start": " ", "Others in it": "p3", "Your name": "Ana"}
        )
        expect(keys.preview("Review")).to_contain_text("p2, p3")
        keys.save("Close the month")
        assert (captains(), desk.settled()[0]["positions"][2]["leave_owed"]) == (["p2", "p3"], -1.35)

        expect(keys.page.get_by_role("button", name="Close Feb")).to_be_visible()
        keys.open("Enter a late class")
        picked(keys, {"Class": "A-FO to A-CA"})
        keys.type({"p2 is not in it": " "})
        keys.save("Save")
        assert captains() == ["p3"]
        keys.leave()


def test_a_save_whose_answer_is_lost_is_said_to_be_saved_and_counts_once(desk, visit):
    def lose_the_answer(route):
        route.fetch()
        route.abort()

    keys = Keyboard(visit(desk.server.url + AIRLINE))
    keys.open("Enter an absence")
    keys.type({"Pilot's id": "p1", "Position": "A-CA", "First month away": "Feb", "Your name": "Ana"})
    keys.page.route("**/forms/absence*", lose_the_answer, times=2)
    expect(keys.refused("Save")).to_contain_text("it is not known whether this was saved")
    keys.save("Save")
    expect(keys.page.locator("#said")).to_contain_text("This was saved: Absence in A-CA from Feb 2027")
    assert len(desk.get(f"{AIRLINE}/entries").data["entries"]) == 1
    keys.leave()
