from contextlib import suppress
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pilotplan.domain.errors import InputError
from tests.domain.airline import Airline, absence, close, course, graduation, resignation, snapshot
from tests.support.builders import event, month, position, route

NAMES = ["A-FO", "A-CA", "B-FO"]
times = st.integers(1, 4)
months = st.integers(-1, 5).map(month)
names = st.sampled_from([*NAMES, "unknown"])


@st.composite
def snapshots(draw, at=times):
    demands = st.lists(st.integers(5, 14), min_size=5, max_size=5)
    return snapshot(
        *(position(name, 10, draw(demands), hire_months=2, hours_per_pilot=50) for name in NAMES),
        at=draw(at),
        transitions=[route("A-FO", "A-CA", months=2), route("B-FO", "A-FO")],
        joins=[{"position": "A-CA", "month": month(1), "count": 1}],
        leave={"months_per_year": 1.2, "summer": [3, 4, 5], "summer_share": 0.4, "monthly_floor": 0.02},
    )


def leavers(at=times, names=names):
    return st.builds(resignation, st.sampled_from("pqr"), months, at, names, withdrawn=st.booleans())


def classes(at=times):
    named = st.sampled_from([None, "A-FO"])
    return st.builds(graduation, st.sampled_from("cd"), months, st.integers(0, 3), at, position=named)


entries = st.one_of(
    st.fixed_dictionaries({"position": names, "month": months, "pilots": st.integers(0, 20)}),
    st.fixed_dictionaries({"fleet": st.just("A"), "month": months, "block_hours": st.integers(0, 900)}),
)
forecasts = st.builds(event, st.just("forecast"), times, entries=st.lists(entries, min_size=1, max_size=3))
pins = st.builds(
    event,
    st.just("pin"),
    times,
    month=months,
    position=names,
    hires=st.integers(0, 2),
    released=st.booleans(),
)
course_names = st.sampled_from(["A-CA joins 2027-02", "A-FO hires 2027-01", "extra"])
courses = st.builds(course, course_names, months, st.integers(0, 3), times, names)
trainees = st.builds(resignation, st.sampled_from("pt"), months, times, course=course_names)
absences = st.builds(
    absence,
    st.sampled_from("pq"),
    st.integers(-1, 2).map(month),
    st.sampled_from([None, month(2), month(4)]),
    times,
    names,
    share=st.sampled_from([0.5, 1]),
    absence=st.sampled_from([None, "x", "y"]),
    withdrawn=st.booleans(),
)
# Erasing rewrites the ids of a pilot's events, so each erasure has an id that is no other's.
erasures = st.builds(
    lambda pilot, at: event("pilot-erased", at, id=f"gone-{at}", pilot=pilot), st.just("q"), times
)
removals = st.builds(event, st.just("airline-removed"), st.sampled_from([0.5, 1.5, 2.5]))
between_closes = st.one_of(leavers(), classes(), forecasts, pins, courses, trainees, absences, erasures)
actuals = st.lists(
    st.fixed_dictionaries({"position": st.just("A-FO"), "pilots": st.integers(5, 9)}), max_size=1
)
closes = st.builds(close, months, st.integers(5, 8), actuals=actuals)
reopenings = st.builds(event, st.just("month-reopened"), st.integers(5, 8), month=months)


@settings(max_examples=150)
@given(st.lists(between_closes | snapshots(), max_size=12), st.randoms(use_true_random=True))
def test_any_order_and_repetition_gives_the_same_state(events, random):
    mixed = events + random.sample(events, len(events) // 2)
    random.shuffle(mixed)
    first, second = Airline(*events), Airline(*mixed)
    assert first.facts == second.facts
    assert first.view() == second.view()


@settings(max_examples=60)
@given(st.lists(between_closes | snapshots() | removals, max_size=12), st.randoms(use_true_random=True))
def test_a_removal_leaves_what_is_timed_after_it_in_any_order(events, random):
    mixed = random.sample(events * 2, 2 * len(events))
    assert Airline(*events).view() == Airline(*mixed).view()


@settings(max_examples=60)
@given(snapshots(), st.lists(between_closes, max_size=6), st.lists(between_closes, max_size=6), st.randoms())
def test_order_does_not_matter_after_a_close_either(first, before, after, random):
    opening = [first, *before, close(month(1), at=3, actuals=[{"position": "A-FO", "pilots": 8}])]
    mixed = after + opening
    random.shuffle(mixed)
    assert Airline(*opening, *after).view() == Airline(*opening, *mixed).view()


@settings(max_examples=40)
@given(snapshots(), st.lists(between_closes | st.builds(close, months), max_size=8), st.data())
def test_a_crash_between_two_writes_and_redelivery_from_any_earlier_offset_changes_nothing(first, rest, data):
    events = list(rest)
    events.insert(data.draw(st.integers(0, len(rest))), first)
    crash = data.draw(st.integers(0, len(events) - 1))
    crashed = Airline(*events[:crash])
    writes = writes_of(crashed, events[crash])
    for key, value in writes[: data.draw(st.integers(0, len(writes)))]:
        crashed.ledger.put("fact", key, value)
    crashed.take(*events[data.draw(st.integers(0, crash)) :])
    assert crashed.view() == Airline(*events).view()


def writes_of(airline, event):
    change = airline.ledger.prepare(event, lambda: None, airline.ledger.revision + 1)
    return list(change.written.items()) if change else []


def take_or_refuse(airline, *events):
    for each in events:
        with suppress(InputError):
            airline.apply(each)
    return airline


reopening_snapshots = snapshots(st.integers(5, 8)).map(
    lambda each: replace(each, data=each.data.model_copy(update={"reopen": True}))
)
undoing = st.one_of(closes, closes, reopenings, reopening_snapshots, erasures, removals, leavers())


@settings(max_examples=150)
@given(snapshots(), st.lists(undoing, min_size=1, max_size=5), st.integers(0, 6))
def test_a_crash_within_a_correction_an_undoing_or_an_erasure_is_mended_by_the_same_event(
    first, rest, written
):
    *before, last = first, *rest
    crashed, whole = take_or_refuse(Airline(), *before), take_or_refuse(Airline(), *before, last)
    with suppress(InputError):
        for key, value in writes_of(crashed, last)[:written]:
            crashed.ledger.put("fact", key, value)
    assert take_or_refuse(crashed, last).facts == whole.facts


def everyone(scenario):
    """Pilots on the line and on their way, less those known to leave."""
    coming = sum(entry.count for entry in [*scenario.joins, *scenario.graduates])
    return (
        sum(each.pilots for each in scenario.positions) + coming - sum(d.count for d in scenario.departures)
    )


late = st.integers(1, 400)
rounds = st.tuples(st.lists(leavers(late, st.sampled_from(NAMES)) | classes(late), max_size=4), st.booleans())


@settings(max_examples=25)
@given(snapshots(st.just(0)), st.lists(rounds, min_size=1, max_size=4))
def test_closing_creates_and_loses_no_pilot_and_no_leave(first, rounds):
    airline = Airline(first)
    airline.replan()
    hired = 0
    for offset, (events, replanned) in enumerate(rounds):
        airline.take(*events)
        plan = airline.replan() if replanned else airline.plan
        before = airline.scenario
        after = airline.take(close(month(offset))).scenario
        rows = [row for row in plan.rows if row.month == month(offset)]
        hired += sum(row.hires for row in rows)
        assert everyone(after) == pytest.approx(everyone(before) + sum(row.hires for row in rows))

        leave = before.policy.leave
        for row, old, new in zip(rows, before.positions, after.positions, strict=True):
            owed = old.leave_owed + leave.rate(row.month) * new.pilots - row.leave
            season_ends = leave.is_summer(before.start) != leave.is_summer(after.start)
            assert new.leave_owed == pytest.approx(max(0, owed) if season_ends else owed, abs=1e-4)
            assert not replanned or new.pilots == pytest.approx(row.pilots)

    never_closed = Airline(first, *(each for events, _ in rounds for each in events))
    assert everyone(airline.scenario) == pytest.approx(everyone(never_closed.scenario) + hired)
