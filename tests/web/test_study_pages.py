from pilotplan.domain.errors import Breach
from pilotplan.studies.backtest import run_backtest
from pilotplan.studies.experiments import run_study
from pilotplan.studies.results import Trial
from pilotplan.studies.whatif import Supposition, what_if
from pilotplan.web.study_reports import render_backtest, render_study, render_whatif
from tests.support.builders import event, month
from tests.web.airlines import MARKUP, solved, two_fleets


def test_a_whatif_sets_the_changed_plan_beside_the_base(open_html):
    airline, plan = solved(two_fleets, MARKUP)
    leaver = event("resignation", pilot="p1", position=MARKUP, month=month(3))
    result = what_if(airline, Supposition(events=[leaver], demand_factors=[("B", 2)]), base_plan=plan)
    page = open_html(render_whatif(result, airline), width=390)
    page.assert_charts_drawn(at_least=6)
    page.assert_fits_its_window()
    assert f"resignation from {MARKUP}" in page.card("What is assumed").inner_text()
    assert page.series(page.card("Shortage")) == [[0, 3, 1, 0], [5, 11, 7, 1]]
    assert page.lines(page.card("Change in shortage")) == [["B-CA", "5", "8", "6", "1"]]
    assert page.lines(page.card("Changed decisions")) == [["Mar 2027", "Hires", MARKUP, "0", "1", "+1"]]
    page.choose(fleet="A")
    assert page.series(page.card("Shortage")) == [[0] * 4] * 2


def test_a_study_shows_each_experiment_and_a_trial_with_no_plan(open_html):
    airline = two_fleets(MARKUP)
    study = run_study(airline, demand_factors=[1], hire_months=[1, 3])
    refused = Trial(value=2, breaches=[Breach(rule="cover", position=MARKUP, amount=1, message="1 short")])
    page = open_html(render_study(study.model_copy(update={"demand": [*study.demand, refused]}), airline))
    page.assert_charts_drawn(at_least=10)
    assert page.series(page.card("Pilot-months short", "demand")) == [[4, None]]
    assert f"200%: no plan keeps the rules\ncover, {MARKUP}: 1 short" in page.page.inner_text("#demand")
    assert [line[0] for line in page.lines(page.page.locator("#training-length"))] == ["1 month", "3 months"]
    assert page.series(page.card("Pilot-months short", "manual-rule"))[1] == [0, 0, 4]


def test_a_backtest_draws_every_planner_against_the_demand_that_came(open_html):
    airline = two_fleets()
    closes = [event("month-closed", at=offset + 1, month=month(offset)) for offset in range(3)]
    result = run_backtest([event("snapshot", **airline.to_data()), *closes], look_aheads=[0])
    page = open_html(render_backtest(result, airline))
    page.assert_charts_drawn(at_least=7)
    demand, *head_counts = page.series(page.card("Head count against demand"))
    assert demand == [25, 28, 28]
    assert head_counts == [[score.pilots for score in run.months] for run in result.runs]
    assert [line[0] for line in page.lines(page.card("What was carried out"))] == [
        run.title for run in result.runs
    ]
