"""A planner's month in Chromium, by keyboard alone, on the desk and on a worker with Apache Kafka."""

import json
from contextlib import contextmanager

import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

from pilotplan.files.scenarios import save_scenario
from tests.support.builders import event, month
from tests.support.kafka_clients import Client
from tests.support.workers import Worker
from tests.web.airlines import MARKUP, two_fleets, with_every_option
from tests.web.desks import AIRLINE, Caller, DeskProcess, desk_in_thread, events_of
from tests.web.serving import Documents, served

READ, WRITE = "made-up-read", "made-up wríte"
FORMULA = "=HYPERLINK(1)<img src=x onerror=a()>"
_HAS_FOCUS = """name => {
    const control = document.activeElement;
    const label = control.ariaLabel || (control.labels?.[0]?.firstChild ?? control).textContent;
    return control.matches('a, button, input, select') && label.replaceAll('\\xa0', ' ').startsWith(name);
}"""


class Keyboard:
    """Reaches every control with Tab, as a planner with no mouse does."""

    def __init__(self, visit):
        self.visit, self.page, self.dialog = visit, visit.page, visit.page.locator("dialog")

    def reach(self, name):
        for _ in range(200):
            if self.page.evaluate(_HAS_FOCUS, name):
                return
            self.page.keyboard.press("Tab")
        raise AssertionError(f"Tab does not reach {name}")

    def press(self, name):
        self.reach(name)
        self.page.keyboard.press("Enter")

    def open(self, name):
        self.press(name)
        expect(self.dialog).to_be_visible()

    def type(self, answers):
        for label, text in answers.items():
            self.reach(label)
            if self.page.locator("select:focus").count():
                self._choose(text)
            else:
                self.page.keyboard.type(text)

    def _choose(self, text):
        for _ in range(50):
            if self.page.locator("select:focus option:checked").inner_text().startswith(text):
                return
            self.page.keyboard.press("ArrowDown")
        raise AssertionError(f"The arrow keys do not reach {text}")

    def preview(self, button):
        self.press(button)
        expect(self.dialog.locator(".outcome")).to_be_focused()
        return self.dialog.locator(".outcome")

    def save(self, button):
        self.press(button)
        expect(self.dialog).to_be_hidden()

    def refused(self, button):
        self.press(button)
        expect(self.dialog.locator(".trouble")).to_be_focused()
        return self.dialog.locator(".trouble")

    def leave(self):
        """Chromium logs each refusal, and each request that a restart leaves unanswered."""
        self.visit.close()
        expected = ("status of 40", "status of 503", "net::ERR_")
        self.visit.errors[:] = [
            each for each in self.visit.errors if not any(text in each for text in expected)
        ]


@contextmanager
def desk_process(request, folder):
    with DeskProcess("--events", folder / "desk.events.jsonl") as process:
        yield process, None


@contextmanager
def worker_process(request, folder):
    (token := folder / "token").write_text(WRITE + "\n", encoding="utf-8")
    settings = {"http_token": READ, "http_write_token_file": token, "explain": False, "session_timeout": 6}
    with (
        Client(request.getfixturevalue("kafka").address) as client,
        Worker(client.address, client.prefix, **settings) as process,
    ):
        yield process, client


@pytest.mark.parametrize("serving", [desk_process, worker_process], ids=["desk", "worker"])
def test_a_month_by_keyboard_outlasts_a_restart(serving, request, visit, tmp_path):
    save_scenario(two_fleets(policy={"currency": "EUR"}), workbook := tmp_path / "air.xlsx")
    with serving(request, tmp_path) as (process, client):
        process.wait_ready()
        live = visit(process.url + "/", http_credentials={"username": "ana", "password": READ})
        page, keys, caller = live.page, Keyboard(live), Caller(process.url, WRITE if client else None)
        caller.headers = {name: value.encode() for name, value in caller.headers.items()}

        keys.open("Load a file")
        with page.expect_file_chooser() as chooser:
            keys.press("File")
        chooser.value.set_files(workbook)
        keys.type({"Your name": FORMULA})
        if client:
            keys.type({"Write token": READ})
            expect(keys.refused("Read it")).to_contain_text("That token only reads")
            keys.type({"Write token": WRITE})
        expect(keys.preview("Read it")).to_contain_text("air.xlsx gives 25 pilots in 3 positions")
        keys.save("Load")
        page.wait_for_url(process.url + AIRLINE)
        expect(page.locator("#now")).to_contain_text("2 short in February, as 2 first officers move on")

        keys.open("What if")
        keys.type({"More leavers": "2", "Their position": "B-CA"})
        compared = live.lines(keys.preview("Compare").locator("article", has_text="Beside the plan"))
        assert ["Pilot-months short", "4", "10", "+6"] in compared
        page.keyboard.press("Escape")
        expect(page.get_by_role("button", name="What if")).to_be_focused()

        keys.open("Change: hire A-FO")
        expect(page.get_by_role("button", name="Pin it")).to_be_hidden()
        keys.type({"How many": "3"})
        expect(keys.preview("See the effect")).to_contain_text("The cost changes by +400 EUR")
        keys.save("Pin it")
        expect(page.locator("#now")).to_contain_text("Hire 3, pinned")
        expect(page.get_by_role("button", name="Change: hire A-FO")).to_be_focused()

        keys.open("Approve a month")
        expect(keys.preview("Review")).to_contain_text("Hires, A-FO")
        keys.save("Approve")
        expect(page.locator("#entries")).to_contain_text("Approved Jan 2027")

        keys.open("Enter a leaver")
        keys.type({"Pilot's id": MARKUP, "Position": "A-CA", "First month gone": "Apr"})
        keys.save("Save")
        expect(page.locator("#entries")).to_contain_text("Resignation from A-CA in Apr 2027")

        caller.settled()
        keys.open("Close Jan")
        keys.type({"Pilots, B-CA": "4"})
        expect(keys.preview("Review")).to_contain_text("Pilots, B-CA")
        keys.save("Close the month")
        expect(page.locator("#now .lead")).to_contain_text("Since last month's plan")

        assert caller.send(event("resignation", pilot="p2", position="A-FO", month=month(3))).status == 202
        assert (
            caller.send(event("pin", position="A-FO", month=month(2), hires=9), route="whatif").data[
                "cost_change"
            ]
            > 0
        )
        assert caller.send(event("snapshot", at=10**6, **two_fleets().to_data())).status == 400
        scenario, plan = caller.settled()
        assert (scenario["start"], scenario["positions"][2]["pilots"]) == (month(1), 4)
        assert [each["count"] for each in scenario["joins"]] == [3]
        assert {each["pilot"] for each in scenario["departures"]} == {MARKUP, "p2"}
        if client:
            sent = client.reader("control").read_to_end()
            assert {each.data["source"][:8] for each in sent} == {"planner/"}
            assert client.reader("dead-letters").read_to_end() == []

        process.kill()
        process.start()
        process.wait_ready()
        assert caller.settled() == (scenario, plan)
        other = {"pilot": MARKUP, "position": "A-FO", "month": month(2), "reason": "other"}
        stale = caller.form("leaver", planner="Ben", answers=other, seen=0)
        assert (stale.status, [each.startswith(FORMULA) for each in stale.data["details"]]) == (409, [True])
        page.reload()
        entries = live.lines(live.card("Entries"))
        assert [line[1].splitlines()[0] for line in entries if line[1][:4] != "test"] == [FORMULA] * 5
        with page.expect_download() as download:
            keys.press("Download the plan")
        download.value.save_as(tmp_path / "plan.xlsx")
        book = load_workbook(tmp_path / "plan.xlsx")
        assert ("start", month(1)) in [row[:2] for row in book["Summary"].values]
        assert book["Entries"].cell(book["Entries"].max_row, 2).value == FORMULA
        assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}
        assert page.locator("img").count() == 0
        keys.leave()


def test_a_planner_sees_what_another_did_meanwhile_and_decides(desk, visit):
    live = visit(desk.server.url + AIRLINE, width=390)
    keys, mine = Keyboard(live), {"decision": '["hires", "A-FO"]', "month": month(0), "amount": "4"}
    keys.open("Change: hire A-FO")
    keys.type({"How many": "1", "Your name": "Ben"})
    keys.preview("See the effect")
    desk.confirm("pin", planner=MARKUP, answers=mine)
    trouble = keys.refused("Pin it")
    expect(trouble).to_contain_text(f"{MARKUP}, ")
    expect(trouble).to_contain_text("Pinned hires of 4 for A-FO")
    assert desk.settled()[0]["pins"][0]["hires"] == 4
    expect(keys.preview("See the effect")).to_contain_text(f"{MARKUP} pinned Hires, A-FO in Jan 2027 at 4")
    live.assert_fits_its_window()
    keys.save("Pin it")
    expect(live.card("Pins and approvals")).to_contain_text("Hires, A-FO: 1")
    keys.open("Release: Hires")
    keys.save("Release")
    expect(live.card("Pins and approvals")).to_have_count(0)
    assert live.page.locator("img").count() == 0
    keys.leave()


def test_a_button_works_before_the_charts_have_loaded(desk, visit):
    live = visit(desk.server.url + AIRLINE)
    live.page.route("**/echarts.min.js", lambda unanswered: None)
    live.page.reload(wait_until="commit")
    live.page.get_by_role("button", name="What if").press("Enter")
    expect(live.page.locator("dialog")).to_be_visible()
    live.close()


def test_markup_in_a_scenarios_names_stays_text_in_every_form(tmp_path, visit):
    airline = with_every_option(MARKUP)
    save_scenario(airline, file := tmp_path / "air.json")
    with desk_in_thread(file) as desk:
        live = visit(desk.server.url + "/")
        page = live.page
        expect(page.locator("h1")).to_have_text(MARKUP)
        for name in (
            "What if",
            "Change a decision",
            "Enter a leaver",
            "Enter an absence",
            "Close Jan",
            "Release",
        ):
            page.get_by_role("button", name=name).first.click()
            expect(page.locator("dialog[open]")).to_contain_text(MARKUP)
            assert page.locator("img").count() == 0
            page.keyboard.press("Escape")
        with page.expect_download() as download:
            page.get_by_role("link", name="Download the plan").click()
        download.value.save_as(tmp_path / "plan.xlsx")
        live.close()
    assert load_workbook(tmp_path / "plan.xlsx")["Hires"]["A2"].value == MARKUP


def test_a_page_from_another_origin_cannot_write_to_the_desk(desk, file, browser):
    body = json.dumps([event("resignation", pilot="p1", position="A-FO", month=month(1)).to_data()])
    other_site = browser.new_context(bypass_csp=True).new_page()
    with served(Documents()) as other:
        other_site.goto(other.url + "/")
        with other_site.expect_event("requestfailed"):
            other_site.evaluate(
                "([url, text]) => fetch(url, {method: 'POST', mode: 'no-cors', body: new Blob([text])})"
                ".catch(String)",
                [f"{desk.server.url}{AIRLINE}/events", body],
            )
        other_site.context.close()
    assert events_of(file).read_bytes() == b""
    assert desk.post(f"{AIRLINE}/events", body.encode()).status == 202
