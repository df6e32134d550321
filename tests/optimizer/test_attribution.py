import pytest

from pilotplan.domain.options import SolveOptions
from pilotplan.domain.plan.explanation import Explanation
from pilotplan.domain.plan.versions import cause_of, plan_changes
from pilotplan.optimizer.explanation.attribution import MOST_EVENTS, Suspect, attribute
from pilotplan.optimizer.solving import solve
from pilotplan.web.report import plan_page
from tests.support.builders import event, month, position, scenario

EXACT = SolveOptions(gap=0)
# The last position has a pilot to spare, so its leaver changes nothing.
LEAVERS = [("A-FO", 2), ("B-FO", 3), ("A-FO", 2), ("C-FO", 1)]


def airline(leavers):
    staff = [position(id, 10 + (id == "C-FO"), [10] * 5, hire_months=1) for id in ("A-FO", "B-FO", "C-FO")]
    return scenario(
        *staff, departures=[{"position": id, "month": month(at), "count": 1} for id, at in leavers]
    )


def suspects(leavers):
    return [
        Suspect(
            cause_of(event("resignation", at=index, pilot=f"p{index}", position=id, month=month(at))),
            airline(leavers[:index] + leavers[index + 1 :]),
        )
        for index, (id, at) in enumerate(leavers)
    ]


@pytest.fixture(scope="module")
def plans():
    before = solve(airline([]), EXACT)
    return before, solve(airline(LEAVERS), EXACT, previous=before)


def behind(plans, listed, **settings):
    attribution = attribute(*plans, airline(LEAVERS), listed, EXACT, **settings)
    return {change.position: change.events for change in attribution.changes}, attribution.untested


def test_each_change_gets_the_events_whose_absence_undoes_it(plans):
    assert behind(plans, suspects(LEAVERS)) == ({"A-FO": [0, 2], "B-FO": [1]}, [])


def test_an_event_that_cannot_be_left_out_is_untested(plans):
    listed = suspects(LEAVERS)
    listed[1] = listed[1]._replace(without=None)
    assert behind(plans, listed) == ({"A-FO": [0, 2], "B-FO": []}, [1])


def test_nothing_is_claimed_without_time(plans):
    assert behind(plans, suspects(LEAVERS), seconds=0) == ({"A-FO": [], "B-FO": []}, [0, 1, 2, 3])


def test_only_the_latest_events_are_tried(plans):
    assert behind(plans, suspects(LEAVERS)[3:] * (MOST_EVENTS + 2))[1] == [0, 1]


def test_a_lone_event_needs_no_re_solve_unless_something_else_happened(plans):
    lone = suspects(LEAVERS)[1:2]
    assert behind(plans, lone, seconds=0) == ({"A-FO": [0], "B-FO": [0]}, [])
    assert behind(plans, lone, is_all=False) == ({"A-FO": [], "B-FO": [0]}, [])


def test_the_live_page_shows_it(plans):
    listed = suspects(LEAVERS)
    attribution = attribute(*plans, airline(LEAVERS), listed, EXACT)
    plan = plans[1].model_copy(update={"explanation": Explanation(plan_version=1, attribution=attribution)})
    page = plan_page(airline(LEAVERS), plan, versions=[plan_changes(*plans, [each.cause for each in listed])])
    table = next(section for section in page.sections if section.title == "Recent versions").blocks[1]
    assert [line.cells[0].more for line in table.lines] == [
        ["resignation from A-FO in 2027-03"] * 2,
        ["resignation from B-FO in 2027-04"],
    ]
