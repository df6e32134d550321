"""Whole plans for seeded rosters, read as a pilots' union would read them."""

from collections import Counter

import pytest

from pilotplan import load_scenario, solve
from pilotplan.domain.months import add_months
from pilotplan.domain.scenario import Departure
from pilotplan.optimizer.audit.seniority import award_breaches
from pilotplan.studies.awards.message import award
from pilotplan.studies.generator.roster import with_made_up_roster
from tests.seniority.airlines import seeded_airline
from tests.support.needs import reference_case
from tests.support.rosters import could_take


def check_beyond_the_audit(airline, plan, result):
    assert list(award_breaches(airline, plan, result)) == []
    assert result.awards == plan.seniority.awards
    assert result.unfilled == []
    rules, has_classes = airline.policy.awards, any(route.min_class for route in airline.transitions)
    allowed = {"bypass_pay"} if rules.bypass_pay is not None else set()
    assert {each.reason for each in result.bypasses} <= allowed | ({"training"} if has_classes else set())
    assert rules.unbid_vacancies == "assign" or all(each.kind != "assigned" for each in result.awards)
    told = {each.pilot for each in result.outcomes}
    assert told >= {each.pilot for each in (*result.awards, *result.furloughs)}
    assert told >= {each.pilot for each in airline.roster if each.bids}
    if not has_classes and not result.bypasses:
        check_order(airline, result)
    check_classes(airline, result)
    check_furloughs(airline, plan, result)


def check_order(airline, result):
    held = {each.pilot: each for each in result.awards}
    furloughed = {each.pilot for each in result.furloughs}
    for won in result.awards:
        rivals = [
            each for each in airline.roster if each.pilot not in furloughed and could_take(airline, each, won)
        ]
        for rival in rivals:
            own = held.get(rival.pilot)
            if won.kind == "bid" and own and own.kind == "bid" and own.target == won.target:
                assert rival.seniority >= won.seniority or own.qualifies <= won.qualifies
            if won.kind != "bid" and won.target in rival.bids:
                assert own and own.choice <= rival.bids.index(won.target) + 1
            if won.kind == "assigned":
                assert own or rival.seniority < won.seniority


def check_classes(airline, result):
    """A bidder qualifies after a junior only for want of a class, so never after one on the same course."""
    routes, pilots = (
        {each.key: each for each in airline.transitions},
        {each.pilot: each for each in airline.roster},
    )
    excused = {each.pilot for each in result.bypasses}
    for own in (each for each in result.awards if each.junior_first and each.pilot not in excused):
        assert routes[own.source, own.target, own.id].min_class > 1
        for junior in (each for each in result.awards if each.seniority > own.seniority):
            if (junior.source, junior.target, junior.id) == (own.source, own.target, own.id):
                assert junior.month >= own.month or not could_take(airline, pilots[own.pilot], junior)


def check_furloughs(airline, plan, result):
    window = airline.horizon[: airline.policy.awards.window_months]
    for field in ("furloughs", "recalls"):
        planned = Counter(
            {(row.position, row.month): getattr(row, field) for row in plan.rows if row.month in window}
        )
        assert Counter((each.position, each.month) for each in getattr(result, field)) == +planned
    seats = airline.positions_by_id()
    liable = [
        each
        for each in airline.roster
        if seats[each.position].max_furloughs and (each.retirement_month or "9") > airline.horizon[-1]
    ]

    def until(entries, name, month):
        return sum(each.pilot == name and each.month <= month for each in entries)

    for notice in result.furloughs:
        for junior in (each.pilot for each in liable if each.seniority > notice.seniority):
            # A recall takes a month here, so a junior who has just had one is not yet back at work.
            assert until(result.furloughs, junior, notice.month) > until(
                result.recalls, junior, add_months(notice.month, -1)
            )
    for recall in result.recalls:
        for senior in (each.pilot for each in liable if each.seniority < recall.seniority):
            assert until(result.furloughs, senior, add_months(recall.month, -1)) <= until(
                result.recalls, senior, recall.month
            )


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 200, 10))
def test_no_senior_is_passed_over(first):
    for seed in range(first, first + 10):
        airline = seeded_airline(seed)
        plan = solve(airline, gap=0.001)
        check_beyond_the_audit(airline, plan, award(airline, plan))


@pytest.mark.slow
@pytest.mark.parametrize("case", ["sfo", "harbour"])
def test_no_senior_is_passed_over_on_a_real_airlines_flying(case):
    airline = with_made_up_roster(load_scenario(reference_case(case)), seed=0)
    plan = solve(airline, gap=0.02, time_limit=500)
    result = award(airline, plan)
    assert list(award_breaches(airline, plan, result)) == []
    assert (result.bypasses, result.unfilled) == ([], [])
    check_classes(airline, result)
    assert len(result.awards) == sum(move.count for move in plan.transitions) > 100

    winner = result.awards[len(result.awards) // 2]
    leaver = Departure(position=winner.source, month=airline.horizon[1], count=1, pilot=winner.pilot)
    airline = airline.model_copy(update={"departures": [*airline.departures, leaver]})
    after = solve(airline, gap=0.02, time_limit=500, previous=plan).seniority
    names = [{(each.pilot, each.target) for each in awards} for awards in (result.awards, after.awards)]
    assert (winner.pilot, winner.target) in names[0] - names[1]
    assert len(names[0] ^ names[1]) < len(names[0]) / 20
