"""Each cause of shortage is built on purpose, and must be the only one named."""

import pytest

from pilotplan.domain.errors import InputError
from pilotplan.domain.options import SolveOptions
from pilotplan.optimizer.explanation.explain import explain
from pilotplan.optimizer.solving import solve
from tests.seniority.test_rules import one_captain_wanted, pilot
from tests.support.builders import month, position, route, scenario

EXACT = SolveOptions(gap=0)
STEP_UP = (10, 10, 14, 14, 14, 14)
FLAT = (10,) * 6


def explained(case):
    explanation = explain(case, solve(case, EXACT), EXACT)
    assert explanation.complete
    return explanation


def promotion(course=None, spare=4, policy=None, **fields):
    """Four captains are needed from the third month, and first officers are there to be promoted."""
    return scenario(
        position("A-CA", demand=STEP_UP),
        position(pilots=10 + spare, demand=FLAT),
        transitions=[route("A-FO", "A-CA", **(course or {}))],
        policy={"shortage_by": "seat", **(policy or {})},
        **fields,
    )


def roster(eligible):
    entry = {"position": "A-FO", "in_seat_since": "2020-01", "bids": ["A-CA"]}
    return [{**entry, "pilot": f"p{n}", "seniority": n, "hours": 5000 * (n < eligible)} for n in range(14)]


def pinned(count):
    return [{"month": month(offset), "from": "A-FO", "to": "A-CA", "count": count} for offset in (0, 1)]


CASES = {
    "too_late_to_hire": (scenario(position(demand=STEP_UP, hire_months=4)), 8),
    "too_late_to_train": (promotion({"months": 3}), 4),
    "training_capacity": (promotion(policy={"training_starts": 1}), 3),
    "no_route_in": (scenario(position(demand=STEP_UP)), 16),
    "leave": (scenario(position(demand=[10], hire_months=0, max_hires=0), leave={"monthly_floor": 0.1}), 1),
    "hiring_cap": (scenario(position(demand=STEP_UP, hire_months=1, max_hires=1)), 3),
    "resource": (promotion({"uses": {"sim": 2}}, resources=[{"id": "sim", "capacity": 2}]), 3),
    "eligibility": (promotion(roster=roster(3), policy={"awards": {"command_hours": 4000}}), 4),
    "pin": (promotion(pins=pinned(1)), 2),
    "class_size": (promotion({"min_class": 11}), 16),
    "cheaper_uncovered": (scenario(position(demand=(10, 12), hire_months=1, costs={"hire": 5000})), 2),
    "seat_lock": (
        scenario(
            position("A-CA", demand=STEP_UP),
            position("B-FO", pilots=4, demand=(0,) * 6, seat_locked={month(2): 4}),
            transitions=[route("B-FO", "A-CA")],
            policy={"awards": {"seat_lock_months": 12}},
        ),
        4,
    ),
    "too_late_to_recall": (
        scenario(position(demand=STEP_UP, furloughed=4, recall_months=3, hire_months=0, max_hires=0)),
        4,
    ),
    "absence": (scenario(position(demand=[10], hire_months=0, max_hires=0, absence_share=0.2)), 2),
    "overtime_cap": (
        scenario(
            position(demand=[13], hire_months=0, max_hires=0, overtime_share=0.1, costs={"overtime": 150})
        ),
        2,
    ),
    "recall_first": (
        scenario(
            position(demand=STEP_UP, furloughed=1, recall_months=0, hire_months=1),
            pins=[{"position": "A-FO", "month": month(offset), "recalls": 0} for offset in range(6)],
        ),
        16,
    ),
    "whole_pilots": (scenario(position(demand=(10, 10.05), hire_months=1)), 0.05),
}


@pytest.mark.parametrize("kind", CASES)
def test_each_cause(kind):
    case, pilot_months = CASES[kind]
    (shortage,) = explained(case).shortages
    # Where no hires are allowed, that cap is a true cause too.
    also = {"hiring_cap"} if case.positions[0].max_hires == 0 else set()
    also |= {"pin"} if kind == "recall_first" else set()
    assert {cause.kind for cause in shortage.causes} - also == {kind}
    cause = next(cause for cause in shortage.causes if cause.kind == kind)
    assert (shortage.pilot_months, cause.pilot_months) == pytest.approx((pilot_months, pilot_months))
    assert cause.shortage_cost == shortage.cost == pytest.approx(1000 * pilot_months)
    assert cause.title in shortage.summary and not shortage.untested


def kinds(explanation, name):
    return {cause.kind for each in explanation.shortages if each.position == name for cause in each.causes}


def test_feeding_positions_with_nobody_to_spare():
    assert kinds(explained(promotion(spare=0)), "A-CA") == {"nobody_to_spare"}


def test_a_vacancy_that_seniority_leaves_open():
    airline = one_captain_wanted(pilot("content", 101, [], "W-FO"), awards={"unbid_vacancies": "leave_open"})
    assert kinds(explained(airline), "W-CA") == {"seniority"}


def test_a_cap_on_the_right_seat():
    case = scenario(
        position(demand=[13], hire_months=0, max_hires=0), position("A-CA", demand=[5], max_right_seat=1)
    )
    assert kinds(explained(case), "A-FO") == {"right_seat_cap", "hiring_cap"}


def test_two_obstacles_that_hide_each_other_are_both_named():
    case = promotion(
        {"uses": {"sim": 1}}, resources=[{"id": "sim", "capacity": 1}], policy={"training_starts": 1}
    )
    (shortage,) = explained(case).shortages
    assert {cause.kind for cause in shortage.causes} == {"training_capacity", "resource"}
    assert shortage.causes[0].relief == "With more training starts, and with more of the training resources"


def test_a_plan_kept_steady():
    calm = scenario(position(demand=FLAT, hire_months=1))
    busy = scenario(position(demand=STEP_UP, hire_months=1), policy={"frozen_months": 3})
    plan = solve(busy, EXACT, previous=solve(calm, EXACT))
    assert kinds(explain(busy, plan, EXACT), "A-FO") == {"kept_steady"}


def test_what_one_more_slot_and_one_more_pilot_are_worth():
    worth = {(each.kind, each.subject): each for each in explained(CASES["training_capacity"][0]).worth}
    slot, captain, officer = worth["training_slot", None], worth["pilot", "A-CA"], worth["pilot", "A-FO"]
    assert (slot.saving, slot.pilot_months) == pytest.approx((3000, 3))
    # Two months of shortage and a course of 10 are saved; six months of pay are added.
    assert (captain.saving, captain.pilot_months) == pytest.approx((2000 + 10 - 600, 2))
    assert (officer.saving, officer.pilot_months) == pytest.approx((-600, 0))


def test_what_one_more_unit_of_a_resource_is_worth():
    (unit,) = (each for each in explained(CASES["resource"][0]).worth if each.kind == "resource")
    assert (unit.subject, unit.saving) == ("sim", pytest.approx(2000))


def test_a_plan_without_shortage_has_nothing_to_blame():
    explanation = explained(scenario(position(pilots=12), model="published"))
    assert explanation.shortages == []
    assert [each.saving for each in explanation.worth] == [-300]


def test_nothing_is_claimed_once_the_budget_is_spent():
    case = CASES["training_capacity"][0]
    explanation = explain(case, solve(case, EXACT), SolveOptions(time_limit=1e-6))
    (shortage,) = explanation.shortages
    assert not explanation.complete and "ran out" in explanation.notes[0]
    assert shortage.causes == [] and "training_capacity" in shortage.untested
    assert "time ran out" in shortage.summary


def test_a_plan_for_another_scenario_is_refused():
    with pytest.raises(InputError, match="months"):
        explain(CASES["no_route_in"][0], solve(scenario(), EXACT))


def test_a_poor_plan_is_not_blamed_on_the_rules():
    late = solve(scenario(position(demand=STEP_UP, hire_months=1, max_hires=0)), EXACT)
    case = scenario(position(demand=STEP_UP, hire_months=1))
    explanation = explain(case, late.model_copy(update={"search_gap": 0.5}), EXACT)
    assert kinds(explanation, "A-FO") == {"unfinished_search"}


def test_two_short_positions_that_feed_only_each_other():
    swap = [route("A-FO", "B-FO"), route("B-FO", "A-FO")]
    explanation = explained(
        scenario(position(demand=STEP_UP), position("B-FO", demand=STEP_UP), transitions=swap)
    )
    assert kinds(explanation, "A-FO") == kinds(explanation, "B-FO") == {"nobody_to_spare"}


def test_a_seat_that_is_not_filled_because_the_other_is_short_too():
    case = scenario(
        position("A-CA", demand=STEP_UP, costs={"shortage": 2000}),
        position(demand=STEP_UP),
        transitions=[route("A-FO", "A-CA")],
    )
    explanation = explained(case)
    assert "other_seat" in kinds(explanation, "A-CA")
    assert sum(each.cost for each in explanation.shortages) == pytest.approx(16 * 3000)


def test_a_head_start_keeps_to_the_training_capacity_and_the_simulators():
    for limit in ({"policy": {"training_starts": 1}}, {"resources": [{"id": "sim", "capacity": 4}]}):
        case = promotion({"months": 4, "uses": {"sim": 1} if "resources" in limit else {}}, **limit)
        (shortage,) = explained(case).shortages
        late = next(each for each in shortage.causes if each.kind == "too_late_to_train")
        # With one start a month, four earlier months would bring 1, 2, 3 and 4 captains by the first months.
        assert late.pilot_months == pytest.approx(8 if "resources" in limit else 12)
