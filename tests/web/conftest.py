import pytest
from playwright.sync_api import sync_playwright

from tests.support.needs import need_tool
from tests.web.browsing import QUIET_CHROMIUM, Visit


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
