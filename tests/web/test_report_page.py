import re

import pytest

from pilotplan.optimizer.explanation.explain import explain
from pilotplan.studies.awards.message import award
from pilotplan.studies.generator.airline import generate_airline
from pilotplan.studies.manual.rule import manual_plan
from pilotplan.studies.risk import assess_risk
from pilotplan.web.report import render_report
from tests.support.builders import position, route, scenario
from tests.support.fixed_plans import fixed_plan
from tests.web.airlines import MARKUP, solved, with_every_option


@pytest.fixture
def report(open_html):
    return open_html(render_report(*solved()))


def test_it_opens_on_what_to_do_and_where_the_airline_is_short(report):
    lead = report.page.locator("section").first.locator(".lead").inner_text().replace("\xa0", " ")
    assert lead.splitlines() == [
        "In Jan 2027, hire 2 pilots.",
        "1 position will be short by a pilot or more, first in Feb 2027. "
        "The worst is B-CA, by 3 in Feb 2027.",
    ]
    decisions, short = report.card("Decisions"), report.card("Where the airline will be short")
    assert report.lines(decisions) == [["Hire", "A-FO", "2", "", ""], ["Promote", "A-FO → A-CA", "", "2", ""]]
    assert report.lines(short) == [["B-CA", "Feb\N{EN DASH}Mar 2027", "3.0", "4.0"]]
    for card in (decisions, short):
        assert card.bounding_box()["y"] + card.bounding_box()["height"] < 900


def test_the_charts_and_the_map_hold_the_plans_figures(report):
    report.assert_charts_drawn(at_least=9)
    needed, available, head_count, _, short = report.series(report.card("In total"))
    assert (needed, available, short) == ([25, 28, 28, 25], [25, 25, 27, 27], [0, 3, 1, 0])
    assert head_count == available
    assert report.series(report.card("Hires starting training")) == [[2, 0, 0, 0]]
    assert report.series(report.card("Training capacity used")) == [[0, 2, 0, 0], [10] * 4]
    assert report.lines(report.page.locator("#map"))[2] == ["B-CA", "", "\u22123", "\u22121", "2"]
    square = report.page.locator("#map td.red4").first
    square.hover()
    assert square.get_attribute("title") == "B-CA, Feb 2027: 3 short of 8"


def test_filters_narrow_charts_and_tables_and_survive_a_reload(report):
    report.choose(base="south")
    report.page.reload()
    assert report.page.inner_text("#showing") == "Showing south: 1 of 3 positions."
    assert report.series(report.card("In total"))[0] == [5, 8, 6, 3]
    assert "None in the chosen positions" in report.card("Decisions").inner_text()
    assert [line[0] for line in report.lines(report.page.locator("#map"))] == ["B-CA"]
    report.choose(fleet="A")
    assert report.lines(report.page.locator("main")) == report.lines(report.card("By kind"))
    report.choose(base="")
    assert report.series(report.card("In total"))[0] == [20, 20, 22, 22]


def test_markup_in_every_kind_of_name_is_shown_as_text(open_html):
    airline, plan = solved(with_every_option, MARKUP)
    plan = plan.model_copy(update={"explanation": explain(airline, plan), "warnings": [MARKUP]})
    risk, awards = assess_risk(airline, plan, futures=50), award(airline, plan)
    report = open_html(render_report(airline, plan, risk=risk, awards=awards))
    report.assert_charts_drawn(at_least=9)
    assert report.page.inner_text("h1") == MARKUP
    cards = (
        "Decisions",
        "Needs attention",
        "Training resources",
        "Pins not honoured",
        "Chance of a shortage",
    )
    for title in (
        *cards,
        "Who trains",
        "By position",
        "Hires starting training",
        "From position to position",
    ):
        assert MARKUP in report.card(title).inner_text(), title
    report.card("Hires starting training").locator(".plot").hover()
    report.page.get_by_text(re.compile(re.escape(MARKUP).replace("/", r"\/") + r": \d")).wait_for()
    report.choose(fleet=MARKUP)
    assert "2 of 3 positions" in report.page.inner_text("#showing")
    assert report.page.locator("img").count() == 0


def test_names_that_mean_something_to_javascript_and_routes_in_a_loop_are_drawn(open_html):
    names = ("__proto__", "constructor")
    positions = [position(f"{fleet}-FO") | {"id": fleet} for fleet in names]
    airline = scenario(*positions, transitions=[route(*names), route(*names[::-1])])
    plan = fixed_plan(airline, [(*names, 0, 1), (*names[::-1], 1, 2)], hires={"__proto__": [4, 0, 0]})
    report = open_html(render_report(airline, plan))
    report.assert_charts_drawn(at_least=6)
    assert report.series(report.card("Hires starting training")) == [[4, 0, 0]]


def test_one_position_for_one_month_with_nothing_to_do(open_html):
    airline = scenario(position(pilots=0, demand=[0]))
    report = open_html(render_report(airline, fixed_plan(airline)))
    assert "nothing needs to start.\nEvery position is covered" in report.page.inner_text("#now")
    assert report.page.locator("select:visible").count() == 0


def test_printing_redraws_the_charts_for_paper_and_opens_the_detail(report):
    report.page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert len(report.lines(report.card("Month by month"))) == 3 * 4
    report.page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert report.lines(report.card("Month by month")) == []
    # Paper gets no later frame, so the charts are measured within the event itself.
    report.page.evaluate("""addEventListener('beforeprint', () => {
        const right = element => element.getBoundingClientRect().right;
        window.overhang = [...document.querySelectorAll('.plot svg > g path')].map(
            path => right(path) - right(path.closest('.plot')));
    })""")
    assert report.page.pdf().startswith(b"%PDF")
    assert max(report.page.evaluate("overhang")) <= 1


def test_128_positions_are_grouped_until_a_filter_shows_them_and_fit_a_phone(open_html):
    airline = generate_airline("mega", 1)
    report = open_html(render_report(airline, manual_plan(airline)), width=390)
    report.assert_charts_drawn(at_least=20)
    report.assert_fits_its_window()
    assert len(report.lines(report.page.locator("#map"))) == 128
    totals = report.card("Totals by position")
    assert len(report.lines(totals)) == 16
    totals.get_by_text("Show all 128").click()
    assert len(report.lines(totals)) == 128
    base = airline.positions[0].base
    panels = report.card("By position").locator(".plot")
    assert panels.count() == 16
    report.choose(base=base)
    assert panels.evaluate_all("plots => plots.map(plot => plot.ariaLabel)") == [
        each.id for each in airline.positions if each.base == base
    ]
