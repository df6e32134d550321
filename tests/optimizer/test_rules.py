"""Each rule in a scenario small enough to work out by hand, in which it decides the plan."""

import pytest

from pilotplan.domain.errors import NoPlanError
from pilotplan.domain.options import SolveOptions
from pilotplan.optimizer.solving import solve
from tests.support.builders import month, position, route, scenario

PUBLISHED = {"model": "published"}


def plan_for(*positions, **fields):
    return solve(scenario(*positions, **fields), SolveOptions(gap=0))


def column(plan, field, name="A-FO"):
    return pytest.approx([getattr(row, field) for row in plan.rows if row.position == name], abs=2e-4)


def moves(plan):
    return [(move.source, move.target, move.month, move.count) for move in plan.transitions]


def entry(offset, count, **fields):
    return {"position": "A-FO", "month": month(offset), "count": count, **fields}


def graduates(offset, count, **fields):
    return {"seat": "first_officer", "month": month(offset), "count": count, **fields}


def breach_of(*positions, **fields):
    with pytest.raises(NoPlanError) as caught:
        plan_for(*positions, **fields)
    breach = caught.value.breaches[0]
    return breach.rule, breach.position, breach.month, round(breach.amount, 3)


def test_balance_counts_joins_departures_and_hires_on_arrival():
    hiring = position(demand=[10, 12, 9, 11], hire_months=2, costs={"hire": 7, "trainee_month": 20})
    plan = plan_for(hiring, joins=[entry(1, 2), entry(9, 5)], departures=[entry(2, 3)])
    assert column(plan, "pilots") == [10, 12, 9, 11]
    assert column(plan, "hires") == [0, 2, 0, 0]
    assert plan.cost == 42 * 100 + 2 * (7 + 2 * 20)


@pytest.mark.parametrize(("rules", "pay"), [({}, 2 * 100), (PUBLISHED, 0)])
def test_a_transition_in_the_first_month_takes_its_pilot_away(rules, pay):
    positions = position(demand=[9, 9, 9]), position("B-FO", 0, [0, 0, 1])
    plan = plan_for(*positions, transitions=[route("A-FO", "B-FO", months=2, cost=500)], **rules)
    assert (column(plan, "pilots"), column(plan, "pilots", "B-FO")) == ([9, 9, 9], [0, 0, 1])
    assert plan.cost == 2800 + 500 + pay


def test_a_course_that_would_end_past_the_horizon_does_not_exist():
    positions = position(demand=[0, 0]), position("B-FO", 0, [0, 0])
    assert (
        moves(plan_for(*positions, transitions=[route("A-FO", "B-FO", months=2, cost=0)], **PUBLISHED)) == []
    )


def test_max_hires_spreads_a_class_over_months():
    plan = plan_for(position(demand=[10, 10, 13], hire_months=1, max_hires=2))
    assert column(plan, "hires") == [1, 2, 0]


def test_attrition_starts_after_the_notice_and_spares_known_leavers():
    plan = plan_for(
        position(pilots=100, demand=[0] * 4, attrition=0.12),
        departures=[entry(2, 50)],
        policy={"notice_months": 1},
    )
    assert column(plan, "pilots") == [100, 99.5, 49.005, 48.51495]


def test_a_fleet_winds_down_to_exactly_zero():
    plan = plan_for(position(demand=[0] * 3, attrition=0.5), departures=[entry(1, 4), entry(2, 6)])
    assert column(plan, "pilots") == [10, 6, 0]


def test_cover_reports_shortage_and_surplus():
    plan = plan_for(position(demand=[12.5, 10, 7]))
    assert (column(plan, "shortage"), column(plan, "surplus")) == ([2.5, 0, 0], [0, 0, 3])
    assert plan.cost == 3000 + 2500


def test_cover_includes_the_training_load():
    plan = plan_for(
        position(demand=[10, 10, 15], hire_months=2, hire_line_load=0.1), joins=[entry(1, 2, line_load=0.25)]
    )
    assert column(plan, "hires") == [3, 0, 0]
    assert (column(plan, "shortage"), column(plan, "surplus")) == ([0.8, 0, 0], [0, 1.7, 0])


def test_captains_cover_the_right_seat_of_their_own_fleet_and_base_only():
    plan = plan_for(
        position(demand=[11.5], base="X"),
        position("A-CA", demand=[5], base="X"),
        position("A-FO-Y", demand=[12], base="Y"),
    )
    assert column(plan, "right_seat", "A-CA") == [1.5]
    assert (column(plan, "shortage"), column(plan, "shortage", "A-FO-Y")) == ([0], [2])


def test_bodies_stop_a_cheap_captain_shortage_from_staffing_the_right_seat():
    plan = plan_for(position(demand=[20]), position("A-CA", 2, [0], costs={"shortage": 1}))
    assert (column(plan, "right_seat", "A-CA"), column(plan, "shortage")) == ([2], [8])


def test_the_leave_floor_follows_the_head_count():
    plan = plan_for(position(demand=[10, 0]), joins=[entry(1, 10)], leave={"monthly_floor": 0.1})
    assert (column(plan, "leave"), column(plan, "shortage")) == ([1, 2], [1, 0])


def test_each_run_of_a_season_gets_its_own_leave_and_the_first_repays_the_debt():
    leave = {"months_per_year": 1.1, "summer": [3], "summer_share": 0.5}
    plan = plan_for(position(demand=[10, 0, 0, 0], leave_owed=2), leave=leave)
    assert column(plan, "leave") == [0, 0.05 * 20 + 2, 0.55 * 10, 0.05 * 10]


def test_free_leave_is_spread_evenly_and_hides_no_spare_pilot():
    plan = plan_for(position(demand=[2, 2, 2]), leave={"months_per_year": 1.2})
    assert (column(plan, "leave"), column(plan, "surplus")) == ([1, 1, 1], [7, 7, 7])


def test_graduates_are_all_placed_and_only_where_they_are_taken():
    closed = position("B-FO", demand=[20, 20], takes_graduates=False)
    plan = plan_for(
        position(demand=[0, 0]), closed, graduates=[graduates(0, 3), graduates(1, 2, position="B-FO")]
    )
    assert (column(plan, "graduates"), column(plan, "pilots", "B-FO")) == ([3, 0], [10, 12])


@pytest.mark.parametrize(("rules", "months"), [({}, [0, 1]), (PUBLISHED, [1, 1])])
def test_training_capacity_is_the_airlines_but_in_the_paper_each_sources(rules, months):
    dear = {"month": 500, "shortage": 5000}
    plan = plan_for(
        position(demand=[0, 0, 0]),
        position("B-FO", demand=[0, 0, 0]),
        position("C-FO", 0, [0, 0, 4], costs=dear),
        transitions=[route("A-FO", "C-FO"), route("B-FO", "C-FO")],
        policy={"training_starts": 2},
        **rules,
    )
    starts = [move.month for move in plan.transitions for _ in range(move.count)]
    assert sorted(starts) == [month(offset) for offset in months for _ in range(2)]


def test_published_leave_is_whole_pooled_and_from_opening_pilots_with_no_attrition():
    leave = {"months_per_year": 1, "summer": [2], "summer_share": 0.3, "monthly_floor": 0.05}
    staff = position(demand=[9, 0, 0], attrition=0.5, leave_owed=4)
    plan = plan_for(staff, joins=[entry(1, 90)], leave=leave, **PUBLISHED)
    assert (column(plan, "pilots"), column(plan, "leave")) == ([10, 100, 100], [1, 3, 6])


def test_no_plan_names_the_rule_position_month_and_amount():
    assert breach_of(position(demand=[10, 13]), **PUBLISHED) == ("cover", "A-FO", month(1), 3)
    assert breach_of(position(), departures=[entry(1, 12)]) == ("balance", "A-FO", month(1), 2)
    rule, _, when, amount = breach_of(position(takes_graduates=False), graduates=[graduates(1, 4)])
    assert (rule, when, amount) == ("graduates", month(1), 4)
    rule, name, _, amount = breach_of(position(leave_owed=35))
    assert (rule, name, amount) == ("leave_by_season", "A-FO", 5)


def test_a_resource_is_shared_by_hires_transitions_and_running_courses():
    plan = plan_for(
        position(demand=[10, 20], hire_months=1, hire_uses={"sim": 2}),
        position("B-FO", demand=[0, 0]),
        transitions=[route("B-FO", "A-FO", uses={"sim": 3})],
        joins=[entry(1, 1, uses={"sim": 4})],
        resources=[{"id": "sim", "capacity": 99, "capacity_by_month": {month(0): 9}}],
    )
    assert (column(plan, "hires"), moves(plan)) == ([1, 0], [("B-FO", "A-FO", month(0), 1)])


def test_a_class_is_empty_or_at_least_its_smallest_size():
    assert column(plan_for(position(demand=[10, 11], hire_months=1, min_hire_class=3)), "hires") == [3, 0]
    positions = position(demand=[10, 11]), position("B-FO", demand=[0, 0])
    plan = plan_for(*positions, transitions=[route("B-FO", "A-FO", min_class=4)])
    assert moves(plan) == [("B-FO", "A-FO", month(0), 4)]


def test_an_academy_feeds_only_its_own_positions():
    plan = plan_for(
        position(demand=[20]),
        position("B-FO", demand=[0]),
        academies=[{"id": "north", "positions": ["B-FO"]}],
        graduates=[graduates(0, 3, academy="north"), graduates(0, 2)],
    )
    assert (column(plan, "graduates"), column(plan, "graduates", "B-FO")) == ([2], [3])
    assert [(each.academy, each.position, each.count) for each in plan.placements] == [("north", "B-FO", 3)]


def test_right_seat_flying_is_capped():
    plan = plan_for(position(demand=[14]), position("A-CA", demand=[0], max_right_seat=1.5))
    assert (column(plan, "right_seat", "A-CA"), column(plan, "shortage")) == ([1.5], [2.5])


def test_unpaid_leave_carries_a_surplus_up_to_its_share():
    plan = plan_for(position(demand=[2, 9, 10], unpaid_leave_share=0.3, costs={"unpaid_leave": 20}))
    assert column(plan, "unpaid_leave") == [3, 1, 0]
    assert plan.cost == pytest.approx(3000 - 4 * 80)


def test_eligibility_caps_transitions():
    roster = [
        {"pilot": f"p{n}", "position": "A-FO", "seniority": n, "in_seat_since": "2020-01", "hours": 1000 * n}
        for n in range(1, 6)
    ]
    plan = plan_for(
        position(pilots=5, demand=[0, 0]),
        position("A-CA", 0, [0, 4]),
        transitions=[route("A-FO", "A-CA")],
        roster=[{**pilot, "bids": ["A-CA"]} for pilot in roster],
        policy={"awards": {"command_hours": 4000}},
    )
    assert moves(plan) == [("A-FO", "A-CA", month(0), 2)]
