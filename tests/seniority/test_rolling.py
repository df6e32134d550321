"""Awards from one plan to the next, and what a month close does to the roster."""

from collections import Counter
from random import Random

import pytest

from pilotplan import solve
from pilotplan.domain.events.fact_keys import alias_of
from pilotplan.domain.months import add_months
from pilotplan.domain.scenario import Departure
from pilotplan.optimizer.audit.seniority import award_breaches
from pilotplan.studies.awards.message import award
from pilotplan.studies.replay import Replayer
from tests.seniority.airlines import PAY, seat, seeded_airline, staffed
from tests.seniority.test_rules import BACKFILL, JUNIOR, SENIOR, moves, one_captain_wanted
from tests.support.builders import event, month, route
from tests.support.rosters import pilot


def growing(**fields):
    """One more captain is wanted in every second month, and ten first officers bid."""
    bidders = [pilot(f"b{number}", 100 + number, ["N-CA"], "N-FO") for number in range(10)]
    seats = seat("N-CA", 2, [2 + offset // 2 for offset in range(12)]), seat("N-FO", 12, [2] * 12)
    return staffed(*seats, roster=bidders, routes=[route("N-FO", "N-CA")], **fields)


def resigning(airline, name, position="N-FO"):
    leaver = Departure(position=position, month=month(1), count=1, pilot=name)
    return airline.model_copy(update={"departures": [leaver]})


def started(airline):
    replayer = Replayer(lambda scenario, previous: solve(scenario, previous=previous), allow_far_closes=True)
    replayer.apply(event("snapshot", **airline.to_data()))
    return replayer


def close(replayer, offset, **data):
    replayer.replan()
    replayer.apply(event("month-closed", at=100 + offset, month=month(offset), **data))


def entry(replayer, name):
    return next(each for each in replayer.view().scenario.roster if each.pilot == name)


def after_the_course_starts(*roster, **fields):
    replayer = started(one_captain_wanted(*roster, **fields))
    for offset in range(4):
        close(replayer, offset)
    return replayer


@pytest.mark.parametrize("seed", range(3))
def test_with_no_news_the_names_change_only_for_a_real_saving(seed):
    first = solve(airline := seeded_airline(seed))
    second = solve(airline, previous=first)
    assert moves(second) == moves(first) or second.cost + second.change_price < first.cost


def test_a_winner_who_resigns_is_replaced_by_the_next_bidder_and_nobody_else_moves():
    before = solve(growing())
    after = solve(resigning(growing(), "b1"), previous=before)
    assert set(moves(before)) ^ set(moves(after)) == {("b1", "N-CA", month(3)), ("b5", "N-CA", month(3))}


def test_a_new_senior_bid_takes_the_first_class_and_the_most_junior_winner_drops_out():
    before, airline = solve(growing()), growing()
    senior = next(each for each in airline.roster if each.pilot == "N-FO 0")
    changed = senior.model_copy(update={"bids": ["N-CA"], "in_seat_since": month(-60)})
    roster = [changed if each is senior else each for each in airline.roster]
    after = solve(airline.model_copy(update={"roster": roster}), previous=before)
    assert [name for name, _, _ in moves(after)] == ["N-FO 0", "b0", "b1", "b2", "b3"]
    assert [start for _, _, start in moves(after)] == [start for _, _, start in moves(before)]


@pytest.mark.parametrize(("frozen", "winner"), [(0, "senior"), (4, "junior")])
def test_an_award_in_a_frozen_month_stands_against_a_later_senior_bid(frozen, winner):
    fields = {"policy": {"frozen_months": frozen}}
    before = solve(one_captain_wanted({**SENIOR, "bids": []}, JUNIOR, BACKFILL, **fields))
    after = solve(one_captain_wanted(SENIOR, JUNIOR, BACKFILL, **fields), previous=before)
    assert [name for name, target, _ in moves(after) if target == "W-CA"] == [winner]
    assert [(each.pilot, each.reason) for each in after.seniority.bypasses] == [("senior", "frozen")] * bool(
        frozen
    )


def test_a_frozen_award_gives_way_to_a_pin_that_needs_its_training_slot():
    policy = {"frozen_months": 4, "training_starts": 1}
    before = solve(one_captain_wanted(JUNIOR, BACKFILL, policy=policy))
    pin = {"from": "N-FO", "to": "N-CA", "month": month(3), "count": 1}
    after = solve(one_captain_wanted(JUNIOR, BACKFILL, policy=policy, pins=[pin]), previous=before)
    assert moves(after) == [("junior", "W-CA", month(4)), ("backfill", "N-CA", month(3))]
    assert any("forced in the frozen months" in warning for warning in after.warnings)


def test_a_pin_that_a_resignation_leaves_with_too_few_eligible_pilots_is_reported_as_unmet():
    pins = [{"from": "W-FO", "to": "W-CA", "month": month(3), "count": 1}]
    before = solve(airline := one_captain_wanted(JUNIOR, pins=pins))
    after = solve(resigning(airline, "junior", "W-FO"), previous=before)
    assert (after.transitions, len(after.pins.unmet)) == ([], 1)


def test_a_close_moves_the_pilots_who_started_and_locks_their_seats():
    replayer = after_the_course_starts({**JUNIOR, "bids": ["W-CA", "N-CA"], "retirement_month": month(30)})
    moved = entry(replayer, "junior")
    assert (moved.position, moved.in_seat_since, moved.bids) == ("W-CA", month(5), [])
    assert [(each.pilot, each.position) for each in replayer.view().scenario.departures] == [
        ("junior", "W-CA")
    ]
    assert replayer.replan().seniority.awards == []


def test_a_record_that_still_shows_the_old_position_does_not_undo_the_move_until_the_course_is_over():
    replayer = after_the_course_starts(JUNIOR)
    replayer.apply(event("roster", at=200, pilots=[JUNIOR]))
    assert entry(replayer, "junior").position == "W-CA"
    replayer.apply(event("roster", at=2 * 365 * 24 * 60, pilots=[JUNIOR]))
    assert entry(replayer, "junior").position == "W-FO"


def test_the_move_follows_its_class_and_is_undone_with_the_close():
    replayer = after_the_course_starts(JUNIOR)
    news = {"course": f"W-FO to W-CA {month(3)}", "position": "W-CA", "month": month(7)}
    replayer.apply(event("course", at=200, count=1, **news))
    assert entry(replayer, "junior").in_seat_since == month(7)
    replayer.apply(event("course", at=201, count=0, **news))
    assert entry(replayer, "junior").position == "W-FO"

    replayer = after_the_course_starts(JUNIOR)
    replayer.apply(event("month-reopened", at=200, month=month(3)))
    assert entry(replayer, "junior").position == "W-FO"


def test_a_corrected_close_moves_only_those_who_really_started():
    replayer = after_the_course_starts(JUNIOR)
    replayer.replan()
    for at, count, position in ((200, 0, "W-FO"), (201, 1, "W-CA")):
        actual = {"from": "W-FO", "to": "W-CA", "count": count}
        replayer.apply(event("month-closed", at=at, month=month(3), transitions=[actual]))
        assert entry(replayer, "junior").position == position


@pytest.mark.parametrize(("gone", "joins", "departures"), [(5, [], []), (8, [1], ["W-CA"])])
def test_a_moved_pilot_leaves_the_class_or_the_new_position_whatever_the_resignation_says(
    gone, joins, departures
):
    replayer = after_the_course_starts(JUNIOR)
    replayer.apply(event("resignation", at=200, pilot="junior", position="W-FO", month=month(gone)))
    scenario = replayer.view().scenario
    assert [each.count for each in scenario.joins] == joins
    assert [each.position for each in scenario.departures] == departures


def test_a_snapshot_with_no_roster_keeps_the_moves():
    airline = one_captain_wanted(JUNIOR)
    replayer = started(airline.model_copy(update={"roster": []}))
    replayer.apply(event("roster", at=1, pilots=[each.to_data() for each in airline.roster]))
    for offset in range(4):
        close(replayer, offset)
    data = replayer.view().scenario.to_data()
    replayer.apply(event("snapshot", at=200, **{**data, "roster": []}))
    assert entry(replayer, "junior").position == "W-CA"


def test_an_erased_pilot_keeps_the_award_and_the_id_does_not_come_back_with_a_close():
    replayer = started(one_captain_wanted({**JUNIOR, "pilot": "P-77"}))
    for offset in range(3):
        close(replayer, offset)
    replayer.replan()
    replayer.apply(event("pilot-erased", at=150, id="erasure", pilot="P-77"))
    replayer.apply(event("month-closed", at=151, month=month(3)))
    assert entry(replayer, alias_of("test-air", "P-77")).position == "W-CA"
    assert "P-77" not in repr((list(replayer.ledger.records()), replayer.replan()))


def test_hours_grow_as_months_close_so_an_award_that_waits_for_them_comes():
    rules = {"command_hours": 3000, "hours_per_month": 100}
    replayer = after_the_course_starts({**JUNIOR, "hours": 2700}, awards=rules)
    assert entry(replayer, "junior").position == "W-CA"


def two_busy_years(random):
    """Growth, retirements, and a slump among the first officers in the second year."""
    months, seats, roster = 48, [], []
    for id, pilots, growth in (("W-CA", 8, 0.2), ("N-CA", 12, 0.1), ("W-FO", 9, 0.15), ("N-FO", 16, 0.1)):
        demand = [
            pilots - 1 + growth * offset - 5 * (id == "N-FO" and 12 <= offset < 20)
            for offset in range(months)
        ]
        terms = {"hire_months": 2, "max_furloughs": 4, "recall_months": 1} if id == "N-FO" else {}
        seats.append(seat(id, pilots, demand, **terms))
        for _ in range(pilots):
            bids = [other for other in reversed(PAY) if PAY[other] > PAY[id] and random.random() < 0.7]
            retires = random.randrange(3, 40) if id.endswith("CA") and random.random() < 0.2 else None
            roster.append(pilot(f"p{len(roster)}", len(roster) + 1, bids, id, retires=retires))
    ladder = [
        ("N-FO", "W-FO", 1),
        ("N-FO", "N-CA", 2),
        ("W-FO", "N-CA", 3),
        ("W-FO", "W-CA", 2),
        ("N-CA", "W-CA", 0),
    ]
    routes = [route(*each) for each in ladder]
    policy = {"look_ahead_months": 4, "frozen_months": 1}
    return staffed(
        *seats, roster=roster, routes=routes, months=10, awards={"seat_lock_months": 6}, policy=policy
    )


def disagreements(scenario):
    """Where the roster and the books differ: at work, in training and on furlough."""
    roster, books = Counter(), Counter()
    for each in scenario.roster:
        is_furloughed = each.furloughed_since and each.furloughed_since < scenario.start
        state = "furloughed" if is_furloughed else max(each.in_seat_since, add_months(scenario.start, -1))
        roster[each.position, state] += 1
    for each in scenario.positions:
        books[each.id, add_months(scenario.start, -1)], books[each.id, "furloughed"] = (
            each.pilots,
            each.furloughed,
        )
    for join in scenario.joins:
        books[join.position, join.month] += join.count
    return {key: (roster[key], books[key]) for key in {*roster, *books} if roster[key] != books[key]}


@pytest.mark.slow
def test_after_two_years_every_pilot_is_in_one_place_and_the_roster_agrees_with_the_head_counts():
    random = Random(0)
    airline = two_busy_years(random)
    replayer, everybody, kinds = started(airline), {each.pilot for each in airline.roster}, Counter()
    for offset in range(24):
        plan, scenario = replayer.replan(), replayer.view().scenario
        result = award(scenario, plan)
        assert list(award_breaches(scenario, plan, result)) == []
        for field in ("awards", "furloughs", "recalls"):
            kinds[field] += sum(each.month == plan.start for each in getattr(result, field))
        close(replayer, offset)
        # Only HR can name a hire.
        for _ in range(plan.rows_by_key()["N-FO", plan.start].hires):
            hire = pilot(f"p{len(everybody)}", len(everybody) + 1, ["N-CA", "W-FO"], "N-FO", since=offset + 2)
            everybody.add(hire["pilot"])
            replayer.apply(event("roster", at=100 + offset, id=hire["pilot"], pilots=[hire]))
        if offset % 5 == 2:
            stayers = [
                each for each in scenario.roster if not each.retirement_month and each.position != "N-FO"
            ]
            leaver = random.choice(stayers)
            data = {"pilot": leaver.pilot, "position": leaver.position, "month": month(offset + 1)}
            replayer.apply(event("resignation", at=100 + offset, **data))
            kinds[leaver.pilot] = 1
        else:
            assert disagreements(replayer.view().scenario) == {}

    last = replayer.view().scenario
    retired = {each.pilot for each in airline.roster if (each.retirement_month or "9") < last.start}
    assert Counter(each.pilot for each in last.roster) == Counter(everybody - retired - set(kinds))
    assert kinds["awards"] > 15 and kinds["furloughs"] and kinds["recalls"]
