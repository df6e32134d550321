import pytest
from playwright.sync_api import expect

from pilotplan.domain.errors import SolveError
from pilotplan.domain.plan.explanation import Explanation
from pilotplan.domain.plan.versions import failure_metrics, plan_metrics
from tests.support.builders import event, month, scenario
from tests.support.workers import Worker
from tests.web.airlines import MARKUP, solved, two_fleets
from tests.web.serving import Documents, served

TOKEN = "made-up-token"


@pytest.fixture
def source():
    documents = Documents()
    for kind, model in zip(("scenario", "plan"), solved(), strict=True):
        documents.publish("test-air", kind, model)
    return documents


def test_the_index_and_the_page_follow_events_through_a_real_worker(visit, client):
    airline = two_fleets(airline=MARKUP)
    with Worker(client.address, client.prefix, http_token=TOKEN) as worker:
        worker.wait_ready()
        live = visit(worker.url + "/", http_credentials={"username": "planner", "password": TOKEN})
        page = live.page
        expect(page.locator("main")).to_contain_text("No airline has been heard of yet")

        client.send([event("snapshot", **airline.to_data())])
        page.get_by_role("link", name=MARKUP).click()
        expect(page.locator("header")).to_contain_text("Version 1")
        expect(page.locator("h1")).to_have_text(MARKUP)
        live.choose(fleet="A")
        page.locator("#detail summary", has_text="A-FO").click()
        page.evaluate("window.neverReloaded = true")

        client.send(
            [event("resignation", at=1, airline=MARKUP, pilot="p-771", position="A-FO", month=month(3))]
        )
        expect(page.locator("#versions")).to_contain_text("resignation from A-FO in 2027-04")
        # The explanation is the last thing published, so after it the page holds still.
        expect(page.locator("#why")).to_contain_text("B-CA")
        page.locator("#versions summary").click()
        newest = live.lines(live.card("Which event changed what"))[0]
        assert newest[0] == "2"
        assert "Mar 2027, hires A-FO: 1, was 0" in newest[2]
        assert live.series(live.card("Hires starting training")) == [[2, 0, 1, 0]]
        live.assert_charts_drawn(at_least=8)
        assert page.evaluate("neverReloaded")
        assert "2 of 3 positions" in page.inner_text("#showing")
        assert page.locator("details[open]").count() == 2
        assert "p-771" not in page.content()
        live.close()


def test_the_page_says_when_it_may_be_out_of_date(visit, source):
    with served(source) as server:
        live = visit(f"{server.url}/airlines/test-air")
        server.health.set_broker_reachable(False)
        expect(live.page.locator("#live")).to_contain_text("the broker is unreachable")
    expect(live.page.locator("#live")).to_contain_text("No answer since")
    with served(source, port=server.port):
        expect(live.page.locator("#live")).to_have_text("Live")
        live.close()
    live.errors[:] = [error for error in live.errors if "net::ERR_" not in error]


def test_a_failed_solve_is_shown_above_the_last_good_plan_until_one_succeeds(source):
    source.publish("test-air", "plan-metrics", failure_metrics("test-air", SolveError("out of time"), 1, 60))
    with served(source) as server:
        page = server.get("/airlines/test-air").body
        assert (
            page.index(b"The latest solve failed")
            < page.index(b"out of time")
            < page.index(b"What to do now")
        )
        assert b"The latest solve failed" in server.get("/").body
        source.publish("test-air", "plan-metrics", plan_metrics(solved()[1], 1))
        assert b"failed" not in server.get("/airlines/test-air").body + server.get("/").body


@pytest.mark.parametrize(("version", "is_shown"), [(1, True), (0, False)])
def test_an_explanation_is_shown_only_with_its_own_plan(source, version, is_shown):
    source.publish("test-air", "explanation", Explanation(plan_version=version))
    with served(source) as server:
        assert (b"Causes of shortage" in server.get("/airlines/test-air").body) == is_shown


def test_documents_that_are_missing_or_out_of_step_still_give_a_page(source):
    with served(source) as server:
        source.publish("test-air", "scenario", scenario())
        assert b"What to do now" in server.get("/airlines/test-air").body
        del source.held["test-air", "scenario"]
        assert b"What to do now" in server.get("/airlines/test-air").body
        source.publish("new-air", "scenario", scenario(airline="new-air"))
        assert all(b"No plan yet" in server.get(path).body for path in ("/", "/airlines/new-air"))
