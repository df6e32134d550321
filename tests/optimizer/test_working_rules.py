"""Each rule of a working airline in a scenario small enough to work out by hand, in which it binds."""

import pytest

from pilotplan.domain.options import SolveOptions
from pilotplan.optimizer.solving import solve, solve_with_reserve
from tests.optimizer.test_rules import column, entry, moves, plan_for
from tests.support.builders import month, position, route, scenario

OVERTIME = {"overtime": 150}


def test_a_shortage_in_one_seat_costs_as_much_as_in_both():
    def cost(captains, policy=None):
        crew = (
            position("A-CA", captains, [10], {"shortage": 3000}, max_right_seat=0),
            position(pilots=8, demand=[10]),
        )
        return plan_for(*crew, policy=policy).cost_by_kind.shortage

    assert cost(captains=10) == cost(captains=9) == cost(captains=8) == 0.2 * (30_000 + 10_000)
    assert cost(captains=10, policy={"shortage_by": "seat"}) == 2000


def test_seats_at_different_bases_do_not_fly_together():
    plan = plan_for(position("A-CA", demand=[10], base="X"), position(pilots=8, demand=[10], base="Y"))
    assert plan.cost_by_kind.shortage == 2000


def test_a_seat_with_no_demand_pays_for_its_own_shortage():
    plan = plan_for(
        position("A-CA", demand=[10]), position(pilots=0, demand=[0]), joins=[entry(1, 4, line_load=0.5)]
    )
    assert (plan.cost_by_kind.shortage, plan.lost_flying) == (2000, [])


def test_captains_take_the_right_seat_until_the_most_crews_fly():
    plan = plan_for(position("A-CA", demand=[10], costs={"right_seat": 1}), position(pilots=6, demand=[10]))
    assert column(plan, "right_seat", "A-CA") == [2]
    assert [(each.fleet, each.share, each.crews, each.block_hours) for each in plan.lost_flying] == [
        ("A", 0.2, 2, None)
    ]


def test_both_seats_take_their_leave_in_the_same_months_when_flying_must_be_lost():
    crew = [
        position(name, demand=(10, 10), leave_owed=owed, max_right_seat=0)
        for name, owed in (("A-CA", 4), ("A-FO", 2))
    ]
    plan = plan_for(*crew)
    assert (column(plan, "leave", "A-CA"), column(plan, "leave")) == ([2, 2], [1, 1])
    assert plan.cost_by_kind.shortage == pytest.approx(4 * 2000)


def test_a_rising_price_shares_a_shortage_between_equal_bases():
    def shortages(rise):
        bases = position("A-FO-X", 20, [20], base="X"), position("A-FO-Y", 10, [20], base="Y")
        plan = plan_for(
            *bases, transitions=[route("A-FO-X", "A-FO-Y", months=0)], policy={"shortage_rise": rise}
        )
        return [row.shortage for row in plan.rows], plan.cost_by_kind.shortage

    assert shortages(0) == ([0, 10], 10_000)
    assert shortages(0.1) == ([5, 5], pytest.approx(2 * (1000 + 1100 + 1200 + 1300 + 1400)))


def test_demand_has_standby_and_each_months_hours_and_lost_flying_is_in_block_hours():
    flying = {"block_hours": {month(0): 800, month(1): 800}, "hours_per_pilot": 80, "standby_share": 0.25}
    busy = position() | flying | {"demand": None, "hours_per_pilot_by_month": {month(1): 50}}
    plan = plan_for(position("B-CA", demand=(0, 0)), busy)
    assert column(plan, "demand") == [12.5, 20]
    assert [each.block_hours for each in plan.lost_flying] == [160, 400]


def test_absence_takes_cover_but_neither_pay_nor_leave():
    absent = position(absence_share=0.1, absence_share_by_month={month(2): 0.3})
    plan = plan_for(
        absent, absences=[entry(-2, 1.5, until=month(1)), entry(2, 1)], leave={"monthly_floor": 0.1}
    )
    assert (column(plan, "absent"), column(plan, "shortage")) == ([2.5, 1, 4], [3.5, 2, 5])
    assert (column(plan, "leave"), plan.cost_by_kind.pay) == ([1, 1, 1], 3000)


def test_an_absence_ends_when_its_pilot_leaves():
    plan = plan_for(position(), absences=[entry(0, 1, pilot="p")], departures=[entry(1, 1, pilot="p")])
    assert column(plan, "shortage") == [1, 1, 1]


def test_overtime_covers_a_peak_up_to_the_months_cap():
    plan = plan_for(position(demand=(9, 11, 13), costs=OVERTIME, overtime_share=0.2))
    assert (column(plan, "overtime"), column(plan, "shortage")) == ([0, 1, 2], [0, 0, 1])
    assert plan.cost_by_kind.overtime == 450


@pytest.mark.parametrize(("balance", "this_year"), [(0, 2), (1.5, 3.5), (-0.5, 1.5), (-9, 0)])
def test_overtime_keeps_to_each_calendar_years_cap(balance, this_year):
    limits = {"overtime_share": 0.3, "overtime_year_share": 0.1, "overtime_balance": balance}
    busy = position(costs=OVERTIME, **limits) | {"demand": dict.fromkeys(map(month, (-2, -1, 0)), 13)}
    flown = [row.overtime for row in plan_for(busy, start=month(-2)).rows]
    assert (sum(flown[:2]), flown[2]) == pytest.approx((this_year, 1))


def test_overtime_flown_ahead_of_the_allowance_does_not_stop_a_furlough():
    limits = {"overtime_share": 0.3, "overtime_year_share": 0.1, "overtime_balance": -3}
    plan = plan_for(position(demand=(2, 2, 2), costs=OVERTIME, max_furloughs=8, **limits))
    assert column(plan, "furloughs") == [8, 0, 0]


def test_no_overtime_is_flown_for_flights_that_the_other_seat_cannot_crew():
    crew = (
        position("A-CA", 8, [10], max_right_seat=0),
        position("A-FO", 7, [10], OVERTIME, overtime_share=0.5),
    )
    assert column(plan_for(*crew), "overtime") == [1]


def test_no_overtime_is_flown_to_make_a_reserve():
    case = scenario(position(costs=OVERTIME, overtime_share=0.1, hire_months=1))
    plan = solve_with_reserve(case, {"A-FO": [3.2] * 3}, SolveOptions(gap=0))
    assert (column(plan, "overtime"), column(plan, "hires")) == ([0, 0, 0], [2, 0, 0])


def test_failed_hires_are_paid_for_and_leave():
    plan = plan_for(position(demand=(10, 14, 14), hire_months=1, hire_pass_rate=0.8))
    assert (column(plan, "hires"), column(plan, "pilots")) == ([5, 0, 0], [10, 14, 14])
    assert plan.cost_by_kind.hires == 500


def test_failed_transitions_are_back_in_their_seat_when_the_course_ends():
    seats = position("B-FO", demand=(0, 0, 0)), position("A-CA", demand=(10, 10, 13))
    plan = plan_for(*seats, transitions=[route("B-FO", "A-CA", months=2, pass_rate=0.75)])
    assert (column(plan, "pilots", "B-FO"), column(plan, "pilots", "A-CA")) == ([6, 6, 7], [10, 10, 13])


def trough(*demand, **fields):
    costs = {"furlough": 30, "furloughed_month": 5, "recall": 10, "hire": 1}
    terms = {"max_furloughs": 3, "furlough_months": 1, "recall_months": 1, **fields}
    return position(demand=demand, costs=costs, **terms)


def test_pilots_are_furloughed_through_a_trough_and_recalled_in_time():
    plan = plan_for(trough(10, 6, 6, 6, 6, 6, 10))
    assert column(plan, "furloughs") == [3, 1, 0, 0, 0, 0, 0]
    assert column(plan, "furloughed") == [0, 3, 4, 4, 4, 0, 0]
    assert column(plan, "pilots") == [10, 7, 6, 6, 6, 6, 10]
    assert (plan.cost_by_kind.furloughs, plan.cost_by_kind.recalls) == (4 * 30 + 15 * 5, 4 * 110)


def test_with_no_recall_months_nobody_returns():
    plan = plan_for(trough(10, 12, 12, furloughed=2, recall_months=None, hire_months=1))
    assert (column(plan, "furloughed"), column(plan, "hires")) == ([2, 2, 2], [2, 0, 0])


def test_the_furloughed_are_recalled_before_anybody_is_hired():
    plan = plan_for(trough(10, 10, 10, 15, 15, furloughed=2, hire_months=3, max_furloughs=0))
    assert (column(plan, "recalls"), column(plan, "hires")) == ([2, 0, 0, 0, 0], [3, 0, 0, 0, 0])


def test_notices_given_before_the_plan_take_effect():
    plan = plan_for(position(demand=(8, 8, 8)), furlough_notices=[entry(1, 2)])
    assert (column(plan, "pilots"), column(plan, "furloughed")) == ([10, 8, 8], [0, 2, 2])


def test_a_move_with_no_course_arrives_at_once_and_takes_no_training_start():
    bases = position("A-FO-X", demand=[4], base="X"), position("A-FO-Y", demand=[16], base="Y")
    plan = plan_for(
        *bases, transitions=[route("A-FO-X", "A-FO-Y", 0, min_class=2)], policy={"training_starts": 0}
    )
    assert (moves(plan), plan.cost_by_kind.shortage) == ([("A-FO-X", "A-FO-Y", month(0), 6)], 0)


@pytest.mark.parametrize(("lock", "first_start"), [(0, 1), (2, 3)])
def test_a_new_arrival_serves_the_seat_lock_with_no_roster(lock, first_start):
    seats = position(pilots=0, demand=(0,) * 6), position("B-CA", demand=(10, 12, 12, 12, 12, 12))
    policy = {"awards": {"seat_lock_months": lock}}
    plan = plan_for(*seats, transitions=[route("A-FO", "B-CA")], joins=[entry(1, 2)], policy=policy)
    assert moves(plan) == [("A-FO", "B-CA", month(first_start), 2)]


def test_known_joiners_who_are_known_to_leave_are_spared_from_attrition():
    plan = plan_for(
        position(pilots=0, demand=(0,) * 4, attrition=0.6), joins=[entry(1, 5)], departures=[entry(3, 5)]
    )
    assert column(plan, "pilots") == [0, 5, 5, 0]


def test_nobody_is_hired_to_stand_in_for_those_who_leave_past_the_horizon():
    retiring = position(pilots=5, demand=(0,) * 6, attrition=0.48, hire_months=1)
    plan = plan_for(retiring, months=3, departures=[entry(4, 5)], policy={"look_ahead_months": 3})
    assert (column(plan, "hires"), plan.warnings, plan.look_ahead_months) == ([0, 0, 0], [], 3)


def test_the_published_rules_say_which_fields_they_do_not_use():
    fields = {"absence_share": 0.4, "overtime_share": 0.2, "costs": OVERTIME}
    plan = plan_for(position(**fields), model="published", absences=[entry(0, 1)])
    assert (plan.cost, plan.shortage_by) == (3000, "seat")
    assert plan.warnings == ["The published rules do not use absence_share, overtime_share, absences"]


@pytest.mark.parametrize("figure", ["overtime", "furloughs", "recalls"])
def test_each_new_decision_can_be_pinned(figure):
    idle = trough(10, 10, 10, furloughed=2, overtime_share=0.5)
    idle["costs"] |= OVERTIME
    plan = plan_for(idle, pins=[{"position": "A-FO", "month": month(1), figure: 2}])
    assert (getattr(plan.rows[1], figure), plan.pins.honoured) == (2, 1)
    assert plan.pins.cost > 0


@pytest.mark.parametrize(
    ("pins", "rule"),
    [
        ([{"overtime": 3}], "overtime_cap"),
        ([{"overtime": 2}], "overtime_year"),
        ([{"furloughs": 4}], "max_furloughs"),
        ([{"recalls": 9}], "furloughed"),
        ([{"recalls": 0}, {"hires": 3}], "recall_first"),
    ],
)
def test_a_pin_that_a_new_rule_forbids_names_it(pins, rule):
    limited = trough(10, 10, 10, furloughed=2, hire_months=1, overtime_share=0.2, overtime_year_share=0)
    limited["costs"] |= OVERTIME
    plan = plan_for(limited, pins=[{"position": "A-FO", "month": month(0), **pin} for pin in pins])
    (unmet,) = plan.pins.unmet
    assert rule in {breach.rule for breach in unmet.conflicts}


def test_furloughs_are_kept_steady_and_frozen_like_courses():
    before = solve(scenario(trough(10, 7, 7, 7, 7)))
    after = solve(scenario(trough(10, 8, 8, 8, 8), policy={"frozen_months": 1}), previous=before)
    assert after.rows[0].furloughs == before.rows[0].furloughs == 3


@pytest.mark.parametrize(("hired_in", "is_told"), [(0, True), (1, True), (2, False)])
def test_hiring_while_pilots_have_notice_of_furlough_is_warned_of(hired_in, is_told):
    terms = position(demand=(9,) * 4, hire_months=1, max_furloughs=1, furlough_months=2)
    pins = [{"position": "A-FO", "month": month(hired_in), "hires": 1}]
    pins += [{"position": "A-FO", "month": month(at), "furloughs": 1 - at} for at in (0, 1)]
    warnings = plan_for(terms, pins=pins).warnings
    assert any(f"notice of furlough: A-FO in {month(hired_in)}." in each for each in warnings) == is_told
