import pytest
from playwright.sync_api import sync_playwright

from pilotplan.files.scenarios import save_scenario
from tests.support.needs import need_tool
from tests.web.airlines import two_fleets
from tests.web.browsing import QUIET_CHROMIUM, Visit
from tests.web.desks import desk_in_thread


@pytest.fixture
def file(tmp_path):
    save_scenario(two_fleets(), path := tmp_path / "air.json")
    return path


@pytest.fixture
def desk(file):
    with desk_in_thread(file) as caller:
        yield caller


# Playwright keeps an event loop running in this thread, which would break asyncio.run in later modules.
@pytest.fixture(scope="module")
def browser():
    chromium = need_tool("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET_CHROMIUM)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser):
    """Opens an address. Afterwards no page may have logged an error or asked another origin for anything."""
    visits = []

    def open_page(url, **options):
        visits.append(Visit(browser, url, **options))
        return visits[-1]

    yield open_page
    for each in visits:
        each.close()
    assert [(each.errors, each.outside_requests) for each in visits] == [([], [])] * len(visits)


@pytest.fixture
def open_html(visit, tmp_path):
    def open_file(html, **options):
        path = tmp_path / "page.html"
        path.write_text(html, encoding="utf-8")
        return visit(path.as_uri(), **options)

    return open_file
