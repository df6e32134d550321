"""The plan in force, frozen months, pins and the look-ahead."""

from random import Random

import pytest

from benchmarks.steadiness import replan, with_demand_scaled, with_resignation
from pilotplan.optimizer.solving import solve
from pilotplan.studies.generator.airline import generate_airline
from tests.support.builders import month, position, route, scenario


def growing(demand=(10, 10, 12, 12, 12, 12), hiring=None, **fields):
    return scenario(position(demand=demand, **{"hire_months": 1, **(hiring or {})}), **fields)


def hires(plan):
    return [row.hires for row in plan.rows if row.position == "A-FO"]


def upgrades(*pins, **fields):
    crew = (position("A-FO", demand=(2,) * 4, hire_months=1, max_hires=3), position("A-CA", demand=(10,) * 4))
    routes = [route("A-FO", "A-CA", id="short"), route("A-FO", "A-CA", months=2, id="long", min_class=2)]
    return scenario(*crew, transitions=routes, pins=list(pins), policy={"training_starts": 6}, **fields)


def upgrade(count, id="short", at=0):
    return {"from": "A-FO", "to": "A-CA", "id": id, "month": month(at), "count": count}


@pytest.mark.parametrize(
    ("price", "expected", "paid"), [(0, [0, 0, 2, 0, 0, 0], None), (200, [0, 2, 0, 0, 0, 0], 0)]
)
def test_a_change_is_made_only_if_it_saves_its_price(price, expected, paid):
    later = growing((10, 10, 10, 12, 12, 12), policy={"change_price": price})
    plan = solve(later, previous=solve(growing()))
    assert (hires(plan), plan.change_price) == (expected, paid)
    assert plan.bound <= solve(later).cost


def test_the_change_price_is_highest_at_first_and_no_part_of_the_cost():
    def paid(demand):
        airline = growing(demand, policy={"change_price": 50})
        plan = solve(airline, previous=solve(growing((10,) * 6)))
        assert plan.cost == solve(airline).cost
        return plan.change_price

    assert paid((10, 11, 11, 11, 11, 11)) == 50 > paid((10, 10, 10, 10, 11, 11)) > 0


def test_frozen_months_keep_their_hires_even_at_the_cost_of_a_shortage():
    more = growing((10, 13, 13, 13, 13, 13), policy={"frozen_months": 2, "change_price": 0})
    plan = solve(more, previous=solve(growing()))
    assert hires(plan) == [0, 2, 1, 0, 0, 0]
    assert [row.shortage for row in plan.rows] == [0, 3, 1, 0, 0, 0]
    assert plan.bound <= solve(more).cost < plan.cost


def test_frozen_months_give_way_to_the_rules_with_a_warning():
    plan = solve(growing(hiring={"max_hires": 1}, policy={"frozen_months": 2}), previous=solve(growing()))
    assert hires(plan) == [0, 1, 1, 0, 0, 0]
    assert plan.warnings == ["Changes that the rules or the pins forced in the frozen months: 1"]


def test_a_pin_overrides_frozen_months():
    pinned = growing(pins=[{"position": "A-FO", "month": month(1), "hires": 3}], policy={"frozen_months": 2})
    plan = solve(pinned, previous=solve(growing()))
    assert (hires(plan), plan.warnings) == ([0, 3, 0, 0, 0, 0], [])


def test_the_plan_in_force_may_start_earlier_and_have_other_positions():
    before = scenario(position(demand=(10, 10, 10, 12), hire_months=1), position("B-CA", demand=(10,) * 4))
    after = scenario(
        position(demand=(10, 10, 10, 10, 13), hire_months=1),
        position("C-FO", demand=(10, 10, 11, 11, 11), hire_months=1),
        start=month(1),
        months=4,
        policy={"change_price": 1e6},
    )
    plan = solve(after, previous=solve(before))
    # The old hires stay, though now early. The new month's and the new position's are no change.
    assert [row.hires for row in plan.rows] == [0, 2, 1, 0, 1, 0, 0, 0]
    assert plan.change_price == 0


def test_a_plan_still_valid_gives_way_to_a_real_saving():
    capped = solve(growing((10, 14, 14, 14, 14, 14), hiring={"max_hires": 1}))
    assert hires(solve(growing((10, 14, 14, 14, 14, 14)), previous=capped))[0] > 1


@pytest.fixture(scope="module")
def in_force():
    airline = generate_airline("paper", 5)
    return airline, solve(airline)


def test_resignations_change_few_decisions_and_little_leave(in_force):
    airline, first = in_force
    random = Random(1)
    replans = [replan(with_resignation(airline, random), first, steady=True) for _ in range(10)]
    assert sum(each.changes for each in replans) <= 30
    assert max(each.leave_moved for each in replans) < 0.01 * sum(row.leave for row in first.rows)
    assert max(each.plan.search_gap for each in replans) < 0.002


def test_a_demand_shock_gets_a_full_response(in_force):
    airline, first = in_force
    plan = solve(with_demand_scaled(airline, 1.2), previous=first)
    assert plan.search_gap < 0.002


def test_pins_hold_and_their_cost_is_the_difference_from_no_pins():
    pins = [
        {"position": "A-FO", "month": month(0), "hires": 3},
        {"position": "A-FO", "month": month(0), "leave": 1.5},
    ]
    plan = solve(growing(pins=pins))
    assert (plan.rows[0].hires, plan.rows[0].leave) == (3, 1.5)
    assert (plan.pins.honoured, plan.pins.unmet) == (2, [])
    assert plan.pins.cost == plan.cost - solve(growing()).cost > 0


def test_releasing_a_pin_undoes_it():
    pinned = solve(growing(pins=[{"position": "A-FO", "month": month(1), "hires": 9}]))
    assert hires(solve(growing(), previous=pinned)) == hires(solve(growing()))


def test_pins_outside_the_horizon_wait():
    pins = [{"position": "A-FO", "month": month(offset), "hires": 5} for offset in (-1, 6)]
    assert solve(growing(pins=pins)) == solve(growing())


@pytest.mark.parametrize(
    ("pin", "rule", "amount"),
    [
        ({"position": "A-FO", "month": month(1), "hires": 5}, "max_hires", 2),
        ({"position": "A-CA", "month": month(1), "hires": 1}, "course", 1),
        (upgrade(2, at=3), "course", 2),
        (upgrade(1, id="long"), "class_size", 1),
        (upgrade(8), "training_capacity", 2),
        ({"position": "A-CA", "month": month(0), "leave": 11}, "bodies", 1),
        ({"position": "A-CA", "month": month(0), "leave": 0.25}, "leave_floor", 0.75),
    ],
)
def test_an_impossible_pin_is_named_with_its_conflict_and_the_others_hold(pin, rule, amount):
    possible = {"position": "A-FO", "month": month(0), "hires": 2}
    plan = solve(upgrades(pin, possible, leave={"monthly_floor": 0.1}))
    [unmet] = plan.pins.unmet
    assert unmet.pin.to_data() == pin
    assert [(each.rule, each.amount) for each in unmet.conflicts] == [(rule, amount)]
    assert (plan.pins.honoured, hires(plan)[0], len(plan.warnings)) == (1, 2, 1)


def test_of_two_pins_that_clash_one_holds_and_the_other_names_it():
    plan = solve(upgrades(upgrade(5), upgrade(3, id="long")))
    [unmet] = plan.pins.unmet
    assert (unmet.pin.count, unmet.planned) == (5, 0)
    assert [(each.rule, each.amount) for each in unmet.conflicts] == [("training_capacity", 2), ("pin", 3)]


def test_with_a_look_ahead_hiring_goes_on_to_the_horizons_end():
    def plan_with(look_ahead):
        demand = (10, 10, 10, 10, 12, 12, 12)
        return solve(
            growing(demand, hiring={"hire_months": 2}, months=3, policy={"look_ahead_months": look_ahead})
        )

    short_sighted, far_sighted = plan_with(0), plan_with(4)
    assert (hires(short_sighted), hires(far_sighted)) == ([0, 0, 0], [0, 0, 2])
    assert far_sighted.cost == short_sighted.cost + 2 * 2 * 100
    assert far_sighted.bound == short_sighted.cost


def test_a_look_ahead_that_cannot_keep_the_rules_is_dropped_with_a_warning():
    airline = scenario(
        position(demand=(10, 10, 30)), months=2, model="published", policy={"look_ahead_months": 1}
    )
    plan = solve(airline)
    assert len(plan.rows) == 2
    assert "no look-ahead" in plan.warnings[0]
