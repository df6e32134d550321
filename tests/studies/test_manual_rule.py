import json

import pytest

from pilotplan.domain.errors import NoPlanError
from pilotplan.domain.parsing import parse_scenario
from pilotplan.optimizer.audit.checks import audit
from pilotplan.studies.generator.airline import generate_airline
from pilotplan.studies.manual.rule import manual_plan
from tests.support.builders import month, position, route, scenario
from tests.support.needs import known_costs, reference_case

FLAT = (10,) * 8
STEP_UP = (10,) * 6 + (13, 13)


def column(plan, name, field):
    return [getattr(row, field) for row in plan.rows if row.position == name]


def moves(plan):
    return [(move.source, move.month, move.count) for move in plan.transitions]


def test_it_hires_one_lead_time_ahead():
    plan = manual_plan(scenario(position(demand=STEP_UP, hire_months=4)))
    assert column(plan, "A-FO", "hires") == [0, 0, 3, 0, 0, 0, 0, 0]


def test_it_starts_sooner_where_a_course_is_full():
    plan = manual_plan(scenario(position(demand=STEP_UP, hire_months=4, max_hires=2)))
    assert column(plan, "A-FO", "hires") == [0, 1, 2, 0, 0, 0, 0, 0]


@pytest.mark.parametrize(("direct_entry", "promoted"), [(5000, 3), (1, 0)])
def test_it_takes_the_cheapest_route_and_backfills_in_time(direct_entry, promoted):
    plan = manual_plan(
        scenario(
            position("A-CA", demand=STEP_UP, hire_months=2, costs={"hire": direct_entry}),
            position(demand=FLAT, hire_months=3),
            transitions=[route("A-FO", "A-CA", months=2)],
        )
    )
    assert moves(plan) == [("A-FO", month(4), 3)] * bool(promoted)
    assert column(plan, "A-FO", "hires")[1] == promoted
    assert sum(column(plan, "A-CA", "hires")) == 3 - promoted
    assert not any(row.shortage for row in plan.rows)


def test_it_uses_spare_pilots_before_it_hires():
    plan = manual_plan(
        scenario(
            position(demand=STEP_UP, hire_months=1),
            position("B-FO", pilots=12, demand=FLAT),
            transitions=[route("B-FO", "A-FO")],
        )
    )
    assert (moves(plan), sum(column(plan, "A-FO", "hires"))) == ([("B-FO", month(5), 2)], 1)


def test_spare_captains_take_the_right_seat_up_to_the_cap():
    case = scenario(position(demand=STEP_UP, hire_months=1), position("A-CA", 15, FLAT, max_right_seat=2))
    plan = manual_plan(case)
    assert (column(plan, "A-CA", "right_seat")[6:], sum(column(plan, "A-FO", "hires"))) == ([2, 2], 1)


def test_leave_goes_by_quota_but_gives_way_in_a_short_month():
    def leave(demand):
        case = scenario(position(pilots=12, demand=demand, leave_owed=1.5), leave={"months_per_year": 1})
        return column(manual_plan(case), "A-FO", "leave")

    assert leave((9, 9, 9)) == pytest.approx([1.5, 1.5, 1.5])
    assert leave((11.5, 9, 9)) == pytest.approx([0.5, 2, 2])


def test_graduates_go_where_pilots_are_scarcest():
    graduates = [{"seat": "first_officer", "month": month(5), "count": 3}]
    plan = manual_plan(scenario(position(demand=FLAT), position("B-FO", demand=STEP_UP), graduates=graduates))
    assert column(plan, "B-FO", "graduates")[5] == 3


def test_it_keeps_every_optional_limit():
    pilots = [
        {"pilot": f"p{n}", "position": "A-FO", "seniority": n, "in_seat_since": "2020-01", "bids": ["A-CA"]}
        for n in range(6)
    ]
    case = scenario(
        position("A-CA", demand=(10, 10, 10, 11, 20, 20, 20, 20)),
        position(pilots=12, demand=FLAT, hire_months=1, min_hire_class=3, hire_uses={"sim": 1}),
        position("B-FO", pilots=20, demand=FLAT, unpaid_leave_share=0.2),
        transitions=[route("A-FO", "A-CA", min_class=2, uses={"sim": 1})],
        resources=[{"id": "sim", "capacity": 4}],
        academies=[{"id": "north", "positions": ["B-FO"]}],
        graduates=[{"seat": "first_officer", "month": month(7), "count": 2, "academy": "north"}],
        pins=[
            {"month": month(6), "position": "A-FO", "hires": 3},
            {"month": month(0), "position": "B-FO", "leave": 2},
        ],
        roster=pilots,
        policy={"look_ahead_months": 6},
    )
    plan = manual_plan(case)
    assert audit(case, plan) == []
    assert sum(move.count for move in plan.transitions) in (5, 6)
    assert column(plan, "B-FO", "unpaid_leave")[1] == 4


def test_it_says_so_when_it_cannot_keep_the_rules():
    with pytest.raises(NoPlanError, match="cover, A-FO, 2027-01"):
        manual_plan(scenario(position(demand=[11]), model="published"))


@pytest.mark.parametrize("seed", range(10))
def test_its_plans_for_made_up_airlines_pass_the_audit(seed):
    case = generate_airline("paper" if seed % 2 else "small", seed)
    assert audit(case, manual_plan(case)) == []


@pytest.mark.parametrize("name", ["aimms", "published", "small", "phase-out", "paper", "sfo", "five-year"])
def test_it_is_no_straw_man(name):
    bound = known_costs(name)["bound"]
    plan = manual_plan(parse_scenario(json.loads(reference_case(name).read_text())))
    assert bound <= plan.cost < 1.06 * bound


def in_a_trough(months_low, **fields):
    demand = (10,) * 2 + (6,) * months_low + (10,) * 3
    levers = {"max_furloughs": 9, "furlough_months": 1, "recall_months": 1, **fields}
    return scenario(position(demand=demand, costs={"furlough": 250, "recall": 10}, **levers))


def test_it_furloughs_for_a_trough_that_repays_it_and_recalls_in_time():
    plan = manual_plan(in_a_trough(5))
    assert column(plan, "A-FO", "pilots") == [10, 10, 6, 6, 6, 6, 6, 10, 10, 10]
    assert not any(column(manual_plan(in_a_trough(3)), "A-FO", "furloughs"))
    assert not any(column(manual_plan(in_a_trough(5, recall_months=None)), "A-FO", "furloughs"))


def test_it_flies_overtime_where_no_pilot_can_come_in_time():
    plan = manual_plan(scenario(position(demand=(10, 12, 10), overtime_share=0.1, costs={"overtime": 200})))
    assert (column(plan, "A-FO", "overtime"), column(plan, "A-FO", "shortage")) == ([0, 1, 0], [0, 1, 0])
