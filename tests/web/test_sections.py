import hashlib
import re

import pytest

from pilotplan.domain import wording
from pilotplan.domain.plan import Protection
from pilotplan.domain.plan.classes import resource_use
from pilotplan.domain.scenario.resolved import resolve
from pilotplan.optimizer.solving import solve
from pilotplan.studies.generator.airline import generate_airline
from pilotplan.web.figures import PlanFigures, available
from pilotplan.web.rendering import asset
from pilotplan.web.report import plan_page, render_report
from pilotplan.web.sections.cost import itemised
from tests.support.builders import month, position, route, scenario
from tests.support.fixed_plans import fixed_plan
from tests.web.airlines import solved, two_fleets


def section(page, label):
    return next(each for each in page.sections if each.label == label)


def unpaid_leave_and_right_seat():
    captains = position("A-CA", 20, [10, 10, 10], costs={"right_seat": 7, "leave": 3, "unpaid_leave": 10})
    return scenario(position("A-FO", 8), captains | {"unpaid_leave_share": 0.2}, leave={"monthly_floor": 0.1})


@pytest.mark.parametrize(
    "build",
    [two_fleets, unpaid_leave_and_right_seat, lambda: generate_airline("small", 1)],
    ids=["courses", "unpaid leave", "generated"],
)
def test_costs_by_month_add_up_to_the_plans_own(build):
    airline, plan = solved(build)
    totals = {kind: sum(map(sum, bill.values())) for kind, bill in itemised(resolve(airline), plan).items()}
    assert totals == pytest.approx(dict(plan.cost_by_kind), rel=1e-4, abs=0.1)


def test_the_published_rules_pay_nobody_in_training_and_limit_each_source():
    positions = [position(id, 12, [10, 10, 10]) for id in ("A-FO", "B-FO")] + [position("A-CA", 0, [0, 4, 4])]
    routes = [route("A-FO", "A-CA"), route("B-FO", "A-CA")]
    airline = scenario(*positions, transitions=routes, model="published", policy={"training_starts": 2})
    plan = solve(airline)
    assert itemised(resolve(airline), plan)["transitions"]["A-CA"] == [40, 0, 0]
    starts, capacity = section(plan_page(airline, plan), "Training").blocks[-1].series
    assert (starts.values[0], capacity.values[0]) == (2, 2)


def test_costs_by_month_are_left_out_when_the_prices_have_moved_on():
    airline, plan = solved()
    dearer = airline.to_data()
    dearer["positions"][0]["costs"]["month"] = 200
    page = plan_page(type(airline).model_validate(dearer), plan)
    assert [block.title for block in section(page, "Cost").blocks] == ["By kind"]


def test_available_pilots_count_leave_and_captains_in_the_right_seat():
    airline, plan = solved(unpaid_leave_and_right_seat)
    assert PlanFigures(airline, plan).by_position(available) == {"A-FO": [10] * 3, "A-CA": [11.2] * 3}


def test_resources_are_used_by_running_and_new_courses_until_they_arrive():
    joins = [{"position": "A-CA", "month": month(2), "count": 1, "uses": {"sim": 3}}]
    resources = [{"id": "sim", "capacity": 10, "capacity_by_month": {month(0): 2}}]
    airline = two_fleets(uses={"sim": 2}, resources=resources, joins=joins)
    plan = fixed_plan(airline, [("A-FO", "A-CA", 1, 2)])
    assert resource_use(resolve(airline), plan)["sim"] == [3, 7, 0, 0]
    squares = section(plan_page(airline, plan), "Training").blocks[-1].lines[0].squares
    assert [(each.text, each.hue) for each in squares[:2]] == [("150", "red"), ("70", "amber")]


def test_a_fraction_of_a_pilot_is_no_alarm_and_never_reads_as_full_cover():
    airline = scenario(position(pilots=9000, demand=[9000, 9000.2]))
    plan = fixed_plan(airline, shortage={"A-FO": [0, 0.2]})
    opening = section(plan_page(airline, plan), "Now")
    assert "Every position is covered in every month, to within one pilot." in opening.lead
    assert {each.label: each.note for each in opening.blocks[0].figures}["Pilot-months short"][:6] == "99.99%"
    alarm = re.compile(r'<(?:dd|span|td) class="[^"]*(?:bad|red)')
    assert not alarm.search(render_report(airline, plan))
    assert alarm.search(render_report(airline, fixed_plan(airline, shortage={"A-FO": [0, 1]})))


def test_optional_sections_appear_only_with_their_figures():
    airline, plan = solved()
    assert not {"Why", "Steering", "Risk", "Awards"} & {
        each.label for each in plan_page(airline, plan).sections
    }
    protected = plan.model_copy(update={"protection": Protection(service_level=0.95, cover=0.943, cost=1200)})
    figures = section(plan_page(airline, protected), "Steering").blocks[0].figures
    assert [each.value for each in figures] == ["94.3%", "1,200"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (wording.number(1234.0), "1,234"),
        (wording.number(-0.001), "0"),
        (wording.number(0.02), "0.02"),
        (wording.column_figure(3.0), "3.0"),
        (wording.money(12_860_000_000), "12.86 bn"),
        (wording.signed(wording.percent(0.00001)), "0.0%"),
        (wording.signed(wording.money(5)), "+5"),
        (wording.month_runs([month(n) for n in (0, 2, 4, 5)]), "Jan 2027, Mar 2027 and 2 more months"),
    ],
)
def test_wording(text, expected):
    assert text.replace("\xa0", " ") == expected


def test_the_chart_library_is_the_noted_release():
    assert hashlib.sha256(asset("vendor/echarts.min.js").encode()).hexdigest() in asset("vendor/README.md")
