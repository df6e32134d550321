"""A page in Chromium, read as a person would read it."""

from playwright.sync_api import expect

QUIET_CHROMIUM = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PATIENCE_MS = 120_000
expect.set_options(timeout=PATIENCE_MS)

_DRAWN = """[...document.querySelectorAll('.plot')].map(plot => {
    const marks = [...plot.querySelectorAll('svg > g path')].map(path => path.getBoundingClientRect());
    const box = plot.getBoundingClientRect();
    const inside = marks.every(mark => mark.right <= box.right + 1 && mark.bottom <= box.bottom + 1);
    return marks.length > 1 && plot.querySelector('svg text') !== null && inside;
})"""
_LINES = """within => [...within.querySelectorAll('tbody tr')].filter(row => row.checkVisibility()).map(
    row => [...row.cells].map(cell => cell.innerText.replaceAll('\\xa0', ' ')))"""


class Visit:
    def __init__(self, browser, url, width=1400, **options):
        self.errors = []
        self.outside_requests = []
        self._own = url if url.startswith("file:") else "/".join(url.split("/")[:3]) + "/"
        self._context = browser.new_context(viewport={"width": width, "height": 900}, **options)
        self.page = self._context.new_page()
        self.page.set_default_timeout(PATIENCE_MS)
        self.page.on(
            "console", lambda line: line.type in ("error", "warning") and self.errors.append(line.text)
        )
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.route(lambda asked: not asked.startswith(self._own), self._stop)
        self.page.goto(url)

    def _stop(self, route):
        self.outside_requests.append(route.request.url)
        route.abort()

    def close(self):
        self._context.close()

    def card(self, title, section=""):
        within = f"//section[@id='{section}']" if section else ""
        return self.page.locator(f'xpath={within}//article[h3="{title}"]').first

    def lines(self, within):
        """The cells of a table's visible lines."""
        return within.evaluate(_LINES)

    def series(self, within):
        """The values that ECharts holds for the first chart here."""
        read = "plot => echarts.getInstanceByDom(plot).getOption().series.map(series => series.data)"
        return within.locator(".plot").first.evaluate(read)

    def choose(self, **filters):
        for name, value in filters.items():
            self.page.select_option(f"select[name={name}]", value)

    def assert_charts_drawn(self, at_least):
        drawn = self.page.evaluate(_DRAWN)
        assert len(drawn) >= at_least
        assert all(drawn), drawn
        assert self.page.evaluate("document.querySelector('.chart:not(:has(.plot, .empty))')") is None

    def assert_fits_its_window(self):
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
