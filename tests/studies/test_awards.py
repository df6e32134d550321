from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pilotplan.studies.awards.message import award
from tests.support.builders import month, position, scenario
from tests.support.fixed_plans import fixed_plan
from tests.support.rosters import MONTHS, ROUTES, airline_with, airlines, could_take, may_start, pilot

RULES = {"seat_lock_months": 24, "command_hours": 3000, "min_service_months": 12}
UPGRADE = ("A-FO", "A-CA", 1, 1)
SLOTS = st.lists(
    st.tuples(st.sampled_from(ROUTES), st.integers(0, MONTHS - 4), st.integers(1, 2)), min_size=1, max_size=6
).map(lambda slots: [(r["from"], r["to"], offset, count, r.get("id")) for r, offset, count in slots])


def awarded(airline, *moves):
    return award(airline, fixed_plan(airline, moves))


def test_the_senior_pilot_chooses_first_and_gets_the_earlier_class():
    bids = ["A-CA", "B-FO"]
    airline = airline_with([pilot("junior", 3, bids), pilot("senior", 1, bids), pilot("middle", 2, bids)])
    result = awarded(airline, ("A-FO", "A-CA", 4, 1), UPGRADE, ("A-FO", "B-FO", 0, 1))
    assert [(each.pilot, each.target, each.month, each.choice) for each in result.awards] == [
        ("senior", "A-CA", month(1), 1),
        ("middle", "A-CA", month(4), 1),
        ("junior", "B-FO", month(0), 2),
    ]
    assert [(bid.pilot, bid.target, bid.reason) for bid in result.passed_over] == [
        ("junior", "A-CA", "seniority")
    ]


@pytest.mark.parametrize(
    ("fields", "reason", "said"),
    [
        ({"since": -22}, "seat_lock", f"free to move from {month(2)}"),
        ({"hours": 2999}, "command_hours", "2,999 of the 3,000"),
        ({"retires": 13}, "service_left", f"retires in {month(13)}"),
        ({"retires": -1}, "leaving", f"gone from {month(-1)}"),
        ({"bids": ["B-FO"]}, "no_slot", "starts no such course"),
        ({"position": "B-FO"}, "no_course", "from B-FO"),
    ],
)
def test_a_bid_passed_over_has_its_reason(fields, reason, said):
    result = awarded(airline_with([pilot("a", **{"bids": ["A-CA"], **fields})], **RULES), UPGRADE)
    (bid,) = result.passed_over
    assert (result.awards, bid.reason) == ([], reason)
    assert said in bid.message


def test_a_pilot_exactly_at_every_limit_is_eligible():
    airline = airline_with([pilot("a", bids=["A-CA"], since=-23, hours=3000, retires=14)], **RULES)
    assert len(awarded(airline, UPGRADE).awards) == 1


@pytest.mark.parametrize(("reason", "awards"), [("resignation", 0), (None, 0), ("retirement", 1)])
def test_notice_rules_a_pilot_out_but_a_distant_retirement_does_not(reason, awards):
    departure = {"pilot": "a", "position": "A-FO", "month": month(30), "count": 1, "reason": reason}
    airline = airline_with([pilot("a", bids=["A-CA"])], [departure], **RULES)
    assert len(awarded(airline, UPGRADE).awards) == awards


@pytest.mark.parametrize(
    ("bidder", "reason", "count"),
    [
        ({"bids": ["B-CA"], "hours": 0}, "no_bids", 2),
        ({"bids": ["A-CA"], "hours": 0}, "bidders_ineligible", 2),
        ({"bids": ["A-CA"]}, "bidders_awarded", 1),
    ],
)
def test_an_unfilled_slot_says_why_and_who_could_be_asked(bidder, reason, count):
    airline = airline_with([pilot("a", **bidder), pilot("content", 2)], **RULES)
    (slots,) = awarded(airline, ("A-FO", "A-CA", 1, 2)).unfilled
    assert (slots.month, slots.reason, slots.count, slots.eligible_without_bid) == (
        month(1),
        reason,
        count,
        1,
    )


def test_slots_after_the_window_are_counted_and_left_open():
    result = awarded(airline_with([pilot("a", bids=["A-CA"])], window_months=1), UPGRADE)
    assert (result.awards, result.unfilled, result.later_slots) == ([], [], 1)


def test_a_repeated_bid_counts_once_and_the_next_keeps_its_rank():
    result = awarded(airline_with([pilot("a", bids=["B-FO", "B-FO", "A-CA"])]), UPGRADE)
    assert [each.choice for each in (*result.passed_over, *result.awards)] == [1, 3]


def test_a_partial_roster_and_shared_seniority_are_warned_of():
    airline = scenario(position(pilots=10), roster=[pilot("a"), pilot("b")])
    partial, shared = awarded(airline).warnings
    assert partial == "A-FO has 10 pilots; the roster lists 2"
    assert shared.startswith("Seniority numbers repeat")


@settings(max_examples=200)
@given(airlines(), SLOTS)
def test_awards_are_lawful_fair_and_complete(airline, moves):
    plan = fixed_plan(airline, moves)
    result = award(airline, plan)
    pilots = {each.pilot: each for each in airline.roster}
    routes = {each.key: each for each in airline.transitions}
    won = {each.pilot: each for each in result.awards}

    def slot(entry):
        return routes[entry.source, entry.target, entry.id], entry.month

    def preferred(person):
        return person.bids[: won[person.pilot].choice - 1] if person.pilot in won else person.bids

    def would_take(person, entry):
        return entry.target in preferred(person) and may_start(airline, person, *slot(entry))

    assert len(won) == len(result.awards)
    for entry in result.awards:
        holder = pilots[entry.pilot]
        assert may_start(airline, holder, *slot(entry))
        assert holder.bids[entry.choice - 1] == entry.target
        assert not any(
            would_take(each, entry) for each in airline.roster if each.seniority < holder.seniority
        )
    assert not any(would_take(each, entry) for each in airline.roster for entry in result.unfilled)

    places = Counter()
    for entries, sign in ((plan.transitions, 1), (result.awards, -1), (result.unfilled, -1)):
        for entry in entries:
            places[entry.source, entry.target, entry.id, entry.month] += sign * getattr(entry, "count", 1)
    assert not any(places.values())

    explained = Counter((bid.pilot, bid.target) for bid in result.passed_over)
    assert explained == Counter((each.pilot, bid) for each in airline.roster for bid in preferred(each))
    for bid in result.passed_over:
        could_have_won = any(
            could_take(airline, pilots[bid.pilot], won) for won in result.awards if won.target == bid.target
        )
        assert (bid.reason in ("seniority", "bypassed")) == could_have_won


@settings(max_examples=25)
@given(airlines(), SLOTS)
def test_the_order_of_the_roster_does_not_matter(airline, moves):
    reordered = airline.model_copy(update={"roster": airline.roster[::-1]})
    assert awarded(airline, *moves) == awarded(reordered, *moves)
