"""Each rule of seniority, on an airline small enough to work out by hand."""

import json
from pathlib import Path

import pytest

from pilotplan import Plan, audit, load_scenario, solve
from pilotplan.domain.plan.awards import Awards
from pilotplan.optimizer.audit.seniority import award_breaches
from pilotplan.studies.awards.message import NOT_FOR_THIS_ROSTER, award
from tests.seniority.airlines import seat, seeded_airline, staffed
from tests.seniority.enumerating import best_cost, tiny_airline
from tests.support.builders import month, route
from tests.support.needs import CASES
from tests.support.rosters import pilot

FIXTURES = Path(__file__).with_name("fixtures")
SENIOR = pilot("senior", 101, ["W-CA"], "N-CA")
JUNIOR = pilot("junior", 102, ["W-CA"], "W-FO")
BACKFILL = pilot("backfill", 103, ["N-CA"], "N-FO")


def one_captain_wanted(*roster, routes=None, **fields):
    """W-CA needs one more from month 5. W-FO can spare a pilot, and N-CA and N-FO cannot."""
    return staffed(
        seat("W-CA", 2, [2] * 5 + [3] * 7),
        seat("N-CA", 2, [2] * 12),
        seat("W-FO", 3, [2] * 12),
        seat("N-FO", 3, [3] * 12, hire_months=1),
        roster=[dict(each) for each in roster],
        routes=routes or [route("N-CA", "W-CA", 2), route("W-FO", "W-CA", 2), route("N-FO", "N-CA", 1)],
        **fields,
    )


def moves(plan):
    return [(each.pilot, each.target, each.month) for each in plan.seniority.awards]


def told(airline, plan, name):
    return next(each.sentence for each in award(airline, plan).outcomes if each.pilot == name)


def test_the_senior_wins_from_another_position_and_the_audit_catches_the_release_that_passed_them_over():
    airline = load_scenario(CASES / "pitfalls" / "junior-beats-senior.json")
    plan = solve(airline)
    assert [each.seniority for each in award(airline, plan).awards] == [3]

    old_plan = Plan.model_validate_json((FIXTURES / "solve-39eadf1.json").read_text())
    old_awards = Awards.model_validate(json.loads((FIXTURES / "award-39eadf1.json").read_text()))
    (breach,) = award_breaches(airline, old_plan, old_awards)
    assert (breach.rule, breach.position) == ("seniority", "WB-CA")
    assert "SENIOR" in breach.message

    refilled = award(airline, old_plan)
    assert [(each.pilot, each.reason) for each in refilled.bypasses] == [("SENIOR", "fixed_plan")]
    assert NOT_FOR_THIS_ROSTER in refilled.warnings
    assert refilled.seniority_cost is None


def test_a_winners_hole_is_a_further_vacancy_and_then_a_hire():
    airline = one_captain_wanted(SENIOR, JUNIOR, BACKFILL)
    plan = solve(airline)
    assert moves(plan) == [("senior", "W-CA", month(3)), ("backfill", "N-CA", month(2))]
    assert [(row.position, row.month) for row in plan.rows if row.hires] == [("N-FO", month(1))]
    assert not any(row.shortage for row in plan.rows)
    without = solve(airline.model_copy(update={"roster": []}))
    assert without.seniority is None
    assert plan.seniority.cost == pytest.approx(plan.cost - without.cost) != 0
    assert plan.bound == pytest.approx(without.cost)
    assert told(airline, plan, "junior") == (
        "Stays in W-FO; bid 1, W-CA, went down to seniority 101, and this pilot is 102."
    )
    assert told(airline, plan, "senior") == (
        f"Awarded W-CA as bid 1, starting in {month(3)} and qualified in {month(5)}."
    )


def test_a_senior_who_cannot_start_in_time_does_not_hold_the_vacancy_up():
    locked = {**SENIOR, "in_seat_since": month(-44)}
    airline = one_captain_wanted(locked, JUNIOR, BACKFILL)
    plan = solve(airline)
    assert moves(plan) == [("junior", "W-CA", month(3))]
    assert (plan.seniority.cost, plan.status) == (0, "optimal")
    assert f"free to move from {month(4)}" in told(airline, plan, "senior")


def test_nor_does_one_who_is_away():
    away = {"pilot": "senior", "position": "N-CA", "month": month(0), "count": 1}
    airline = one_captain_wanted(SENIOR, JUNIOR, absences=[away])
    result = award(airline, solve(airline))
    assert [each.pilot for each in result.awards if each.target == "W-CA"] == ["junior"]
    assert [(each.pilot, each.reason) for each in result.passed_over] == [("senior", "absent")]


@pytest.mark.parametrize(("pay", "winner"), [(None, "senior"), (10, "junior"), (1000, "senior")])
def test_a_senior_is_held_back_only_where_that_is_allowed_and_pays(pay, winner):
    plan = solve(one_captain_wanted(SENIOR, JUNIOR, BACKFILL, awards={"bypass_pay": pay}))
    assert moves(plan)[0][:2] == (winner, "W-CA")
    held = [(each.pilot, each.month, each.reason, each.cost) for each in plan.seniority.bypasses]
    assert held == [("senior", month(5), "bypass_pay", 70)] * (winner == "junior")
    assert winner == "senior" or plan.seniority.cost == plan.seniority.bypass_cost == 70


def test_a_vacancy_with_no_bid_goes_to_the_most_junior_eligible_pilot_of_any_position():
    content = [pilot("older", 101, [], "W-FO"), pilot("younger", 102, [], "W-FO")]
    airline = one_captain_wanted(*content, pilot("too new", 103, [], "W-FO", since=-1))
    plan = solve(airline)
    assert [(each.pilot, each.kind) for each in plan.seniority.awards] == [("younger", "assigned")]
    assert any("assigned to the most junior" in warning for warning in plan.warnings)


def test_or_it_is_left_open_and_planned_round():
    airline = one_captain_wanted(pilot("content", 101, [], "W-FO"), awards={"unbid_vacancies": "leave_open"})
    plan = solve(airline)
    assert plan.transitions == []
    assert sum(row.shortage for row in plan.rows) == 7
    assert [(each.position, each.month, each.count) for each in plan.seniority.left_open] == [
        ("W-CA", month(5), 1)
    ]
    assert "Vacancies left open, since no eligible pilot takes them: 1, in W-CA" in plan.warnings


def test_in_a_shrinking_position_volunteers_go_first_and_then_the_juniors_to_the_best_that_they_can_hold():
    shrinking = [pilot(f"w{number}", 100 + number, [], "W-FO") for number in range(1, 6)]
    shrinking[0]["bids"] = ["N-FO"]
    airline = staffed(
        seat("W-FO", 5, [5] * 3 + [2] * 9),
        seat("N-CA", 2, [2] * 4 + [3] * 8),
        seat("N-FO", 2, [2] * 4 + [4] * 8),
        roster=shrinking,
        routes=[route("W-FO", "N-CA"), route("W-FO", "N-FO")],
        awards={"unbid_vacancies": "leave_open"},
    )
    assert [(each.pilot, each.target, each.kind) for each in solve(airline).seniority.awards] == [
        ("w1", "N-FO", "bid"),
        ("w4", "N-CA", "displaced"),
        ("w5", "N-FO", "displaced"),
    ]


def test_furloughs_go_from_the_bottom_of_the_whole_list_and_recalls_from_the_top():
    terms = {"max_furloughs": 5, "recall_months": 1, "costs": {"furlough": 10}}
    demand = [4, 1, 1, 1, 1, 1, 1, 1, 2, 2, 3, 3]
    roster = [pilot(f"n{number}", 100 + number, [], "N-FO") for number in (1, 2, 3, 4)]
    airline = staffed(
        seat("N-FO", 4, demand, **terms), seat("W-FO", 2, [1] * 12, **terms), roster=roster, routes=[]
    )
    names = solve(airline).seniority
    # W-FO has a pilot to spare throughout, who is senior to the one that N-FO must keep.
    assert [(each.pilot, each.month) for each in names.furloughs] == [(f"n{n}", month(1)) for n in (2, 3, 4)]
    assert [(each.pilot, each.month) for each in names.recalls] == [("n2", month(7)), ("n3", month(9))]
    assert names.cost > 0


def test_a_winner_retires_from_the_new_position():
    airline = one_captain_wanted({**JUNIOR, "retirement_month": month(10)})
    plan = solve(airline)
    rows = plan.rows_by_key()
    assert moves(plan) == [("junior", "W-CA", month(3))]
    assert [rows[id, month(10)].pilots for id in ("W-CA", "W-FO")] == [2, 2]
    assert audit(airline, plan) == []


def test_a_pin_holds_and_the_senior_whom_it_passes_over_is_named():
    pin = {"from": "W-FO", "to": "W-CA", "month": month(3), "count": 1}
    plan = solve(one_captain_wanted(SENIOR, JUNIOR, BACKFILL, pins=[pin]))
    assert moves(plan) == [("junior", "W-CA", month(3))]
    assert [(each.pilot, each.reason) for each in plan.seniority.bypasses] == [("senior", "pinned")]
    assert any(warning.startswith("Senior pilots passed over because a pin") for warning in plan.warnings)


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"pilot": "junior", "source": "W-FO", "seniority": 102}, "award"),
        ({"month": month(4)}, "award"),
        ({"pilot": "W-CA 0"}, "award"),
        ({"choice": 2}, "award"),
    ],
)
def test_the_audit_refuses_names_that_do_not_fit_the_plan(change, rule):
    airline = one_captain_wanted(SENIOR, JUNIOR, BACKFILL)
    plan = solve(airline)
    first, *others = plan.seniority.awards
    names = plan.seniority.model_copy(update={"awards": [first.model_copy(update=change), *others]})
    assert rule in {each.rule for each in audit(airline, plan.model_copy(update={"seniority": names}))}


def test_the_audit_refuses_a_second_award_and_places_that_do_not_add_up():
    airline = one_captain_wanted(SENIOR, JUNIOR, BACKFILL)
    result = award(airline, plan := solve(airline))
    for awards, said in ((result.awards * 2, "holds 2 places"), (result.awards[:1], "+1 places")):
        breaches = award_breaches(airline, plan, result.model_copy(update={"awards": awards}))
        assert any(said in each.message for each in breaches)


@pytest.mark.parametrize("seed", [3, 11])
def test_the_same_airline_gives_the_same_plan_in_any_order_of_the_roster(seed):
    airline = seeded_airline(seed)
    assert solve(airline) == solve(airline.model_copy(update={"roster": airline.roster[::-1]}))


@pytest.mark.slow
def test_tiny_airlines_cost_what_the_best_plan_that_keeps_seniority_does():
    distances = [
        solve(airline, gap=0).cost / best_cost(airline) - 1 for airline in map(tiny_airline, range(40))
    ]
    assert distances == pytest.approx([0] * 40, abs=1e-9)
