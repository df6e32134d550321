"""Seniority on courses that have a smallest class."""

from collections import Counter

import numpy as np
import pytest

from pilotplan import audit, load_scenario, solve
from pilotplan.domain.rules.decisions import TRANSITIONS
from pilotplan.domain.scenario import Departure
from pilotplan.domain.scenario.resolved import resolve
from pilotplan.optimizer.seniority import planning
from pilotplan.optimizer.seniority.bidding import BiddingRound, Posting
from pilotplan.optimizer.seniority.candidates import Candidates
from pilotplan.optimizer.seniority.classes import class_effects, in_classes
from pilotplan.optimizer.seniority.terms import BiddingTerms
from pilotplan.projection.inputs import Inputs
from pilotplan.studies.awards.message import award
from pilotplan.studies.generator.roster import with_made_up_roster
from tests.seniority.airlines import seat, staffed
from tests.seniority.enumerating import best_cost, tiny_airline
from tests.support.builders import month, route
from tests.support.needs import reference_case
from tests.support.rosters import pilot


def captains_wanted(*sources, wanted=(0,) * 5 + (1,) * 7, locked_until=-12, **awards):
    """The bidders are from these positions, in seniority order. Only N-CA's course needs a class, of two."""
    roster = [pilot(f"b{number}", 101 + number, ["W-CA"], source) for number, source in enumerate(sources)]
    roster[0]["in_seat_since"] = month(locked_until - 48)
    return staffed(
        seat("W-CA", 2, [2 + each for each in wanted]),
        *(seat(id, 2 + sources.count(id), [2] * 12) for id in ("N-CA", "W-FO")),
        roster=roster,
        routes=[route("N-CA", "W-CA", 2, min_class=2), route("W-FO", "W-CA", 2)],
        awards={"unbid_vacancies": "leave_open", **awards},
    )


def qualifying(plan):
    return {each.pilot: each.qualifies for each in plan.seniority.awards}


def is_covered(plan):
    return not any(row.shortage for row in plan.rows)


def test_a_class_is_filled_by_going_further_down_the_list():
    plan = solve(captains_wanted("N-CA", "N-CA", "W-FO"))
    assert qualifying(plan) == {"b0": month(5), "b1": month(5)}
    assert plan.seniority.bypasses == []
    assert plan.warnings == ["Vacancies changed so that no senior is left without a class: W-CA (1 more)"]


def test_the_vacancy_comes_before_a_lone_senior_is_eligible_if_a_class_is_too_far_down():
    plan = solve(captains_wanted("N-CA", *["W-FO"] * 12, "N-CA", locked_until=3))
    assert qualifying(plan) == {"b1": month(4)}
    assert plan.seniority.bypasses == []
    assert is_covered(plan)


def test_a_lone_senior_is_passed_over_only_if_the_airline_allows_bypass_pay():
    sources = ("N-CA", "W-FO", "W-FO", "N-CA")
    kept, paid = (solve(captains_wanted(*sources, **rule)) for rule in ({}, {"bypass_pay": 1}))
    assert (set(qualifying(kept)), kept.seniority.bypasses) == ({"b0", "b1", "b2", "b3"}, [])
    assert qualifying(paid) == {"b1": month(5)}
    assert [(each.pilot, each.cost) for each in paid.seniority.bypasses] == [("b0", 7)]
    assert is_covered(kept)
    assert paid.cost < kept.cost


def test_a_senior_whose_course_can_never_have_a_class_holds_up_nobody():
    plan = solve(airline := captains_wanted("N-CA", "W-FO"))
    assert qualifying(plan) == qualifying(solve(airline, previous=plan)) == {"b1": month(5)}
    assert [(each.pilot, each.reason) for each in plan.seniority.bypasses] == [("b0", "training")]
    assert (
        "Senior pilots passed over because no class of the pilot's course can be formed: 1" in plan.warnings
    )


def test_a_senior_who_waits_for_a_class_is_told_and_the_audit_insists_on_it():
    airline = captains_wanted("N-CA", "W-FO", "N-CA", wanted=(0,) * 4 + (1,) * 6 + (3,) * 2)
    plan = solve(airline)
    assert qualifying(plan) == {"b0": month(10), "b1": month(4), "b2": month(10)}
    assert [each.junior_first for each in plan.seniority.awards] == [month(4), None, None]
    assert "Winners who qualify after a junior in the same position: 1" in plan.warnings
    assert (
        award(airline, plan).outcomes[0].sentence.endswith(f"a junior qualifies there first, in {month(4)}.")
    )

    untold = [each.model_copy(update={"junior_first": None}) for each in plan.seniority.awards]
    names = plan.seniority.model_copy(update={"awards": untold})
    (breach,) = audit(airline, plan.model_copy(update={"seniority": names}))
    assert (breach.rule, breach.month) == ("seniority", month(4))


def test_a_class_does_not_jump_ahead_of_a_senior_who_needs_none():
    plan = solve(captains_wanted("W-FO", "N-CA", "N-CA", wanted=(0,) * 4 + (2,) * 3 + (3,) * 5))
    assert qualifying(plan) == dict.fromkeys(["b0", "b1", "b2"], month(4))


def test_a_senior_who_was_passed_over_joins_the_class_that_juniors_now_form():
    airline = captains_wanted("N-CA", "N-CA", "N-CA", wanted=(0,) * 5 + (2,) * 7)
    candidates = Candidates(Inputs(resolve(airline)))
    vacancies = np.zeros(candidates.shape)
    vacancies[0, 5] = 2
    course = candidates.inputs.courses.index[TRANSITIONS.name, *airline.transitions[0].key]
    posting = Posting(vacancies, passed_over=frozenset({(candidates.index["b0"], course)}))
    bidding = in_classes(BiddingTerms(candidates), posting)
    assert set(bidding.award) == {candidates.index["b0"], candidates.index["b1"]}


def test_a_class_that_loses_a_member_takes_the_next_in_line():
    airline = captains_wanted("N-CA", "N-CA", "N-CA", wanted=(0,) * 5 + (2,) * 7)
    leaver = Departure(position="N-CA", month=month(1), count=1, pilot="b0")
    plan = solve(airline.model_copy(update={"departures": [leaver]}), previous=solve(airline))
    assert qualifying(plan) == {"b1": month(5), "b2": month(5)}


@pytest.mark.slow
def test_tiny_airlines_with_classes_seldom_cost_more_than_the_best_plan():
    airlines = [tiny_airline(seed, classes=True) for seed in range(40)]
    distances = [solve(airline, gap=0).cost / best_cost(airline) - 1 for airline in airlines]
    assert -1e-9 < min(distances) <= max(distances) < 0.06
    assert sum(each > 1e-9 for each in distances) <= 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "seed", "most_cost"), [("harbour", 1, 0.02), ("harbour", 2, 0.02), ("paper-centre", 0, 0.04)]
)
def test_rare_courses_neither_drain_a_position_nor_pass_a_senior_over(case, seed, most_cost):
    plan = solve(with_made_up_roster(load_scenario(reference_case(case)), seed), gap=0.002, time_limit=500)
    names = plan.seniority
    assert names.bypasses == []
    assert names.cost < most_cost * names.cost_without
    assert names.class_effects


@pytest.mark.slow
def test_a_resignation_from_the_only_class_of_a_course_moves_few_names():
    airline = with_made_up_roster(load_scenario(reference_case("harbour")), 4)
    plan = solve(airline, gap=0.002, time_limit=500)
    awards, smallest = (
        plan.seniority.awards,
        {(each.source, each.target): each.min_class for each in airline.transitions},
    )
    sizes = Counter((each.source, each.target) for each in awards)
    last_members = {key: each for each in awards if sizes[key := (each.source, each.target)] == smallest[key]}
    leaver = max(last_members.values(), key=lambda each: each.seniority)
    gone = Departure(position=leaver.source, month=airline.horizon[1], count=1, pilot=leaver.pilot)
    airline = airline.model_copy(update={"departures": [*airline.departures, gone]})
    after = solve(airline, gap=0.002, time_limit=500, previous=plan)
    names = [
        {(each.pilot, each.target) for each in each_plan.seniority.awards} for each_plan in (plan, after)
    ]
    assert len(names[0] ^ names[1]) < len(awards) / 10
    assert after.cost < 1.005 * plan.cost


def test_the_effect_of_a_class_is_told_for_as_long_as_it_lasts():
    plan = solve(airline := captains_wanted("N-CA", "N-CA", "W-FO"))
    (effect,) = plan.seniority.class_effects
    assert solve(airline, previous=plan).seniority.class_effects == [effect]

    candidates = Candidates(Inputs(resolve(airline)))
    vacancies = np.zeros(candidates.shape)
    vacancies[0, 5] = 1
    one, two, three = (BiddingRound(BiddingTerms(candidates), Posting(n * vacancies)) for n in (1, 2, 3))
    assert [each.more for each in class_effects(two, three, [effect])] == [2]
    assert list(class_effects(two, one, [effect])) == []


def test_a_search_that_the_time_limit_ends_keeps_seniority_and_says_so(monkeypatch):
    airline = captains_wanted("N-CA", "N-CA", "W-FO")
    warning = "The time limit ended the search for vacancies; a longer one may give a cheaper plan"
    assert warning not in solve(airline).warnings
    with monkeypatch.context() as patch:
        patch.setattr(planning, "SHARE_FOR_VACANCIES", 0)
        plan = solve(airline)
    assert audit(airline, plan) == []
    assert warning in plan.warnings
    assert warning in solve(airline, previous=plan).warnings
