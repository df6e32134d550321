from hypothesis import given, settings

from pilotplan.domain.scenario.eligibility import MOST_PARTIAL_CAPS, transition_caps
from pilotplan.domain.scenario.resolved import resolve
from tests.support.builders import month, position, route, scenario
from tests.support.rosters import airline_with, airlines, may_start, pilot

UPGRADE, LATERAL = ("A-FO", "A-CA", None), ("A-FO", "B-FO", None)


def allows(airline, *starts):
    """Whether the caps allow one pilot to start each (route, month offset)."""
    return all(
        sum(key in cap.routes and month(offset) in cap.months for key, offset in starts) <= cap.limit
        for cap in transition_caps(airline)
    )


def test_there_are_no_caps_without_a_roster_or_on_a_position_that_it_leaves_out():
    assert transition_caps(airline_with([])) == []
    assert {cap.source for cap in transition_caps(airline_with([pilot("a")]))} == {"A-FO"}


def test_one_pilot_cannot_fill_two_slots():
    airline = airline_with([pilot("a")])
    assert allows(airline, (UPGRADE, 0)) and allows(airline, (LATERAL, 3))
    assert not allows(airline, (UPGRADE, 0), (LATERAL, 3))


def test_command_hours_cap_upgrades_alone():
    airline = airline_with([pilot("a"), pilot("b", hours=100)], command_hours=3000)
    assert allows(airline, (UPGRADE, 0), (LATERAL, 0))
    assert not allows(airline, (UPGRADE, 0), (UPGRADE, 4))


def test_a_gap_between_a_retirement_and_the_end_of_a_seat_lock_is_capped():
    roster = [pilot("old", retires=3), pilot("new", since=1), pilot("free")]
    airline = airline_with(roster, seat_lock_months=4)
    assert allows(airline, (UPGRADE, 1), (UPGRADE, 3), (UPGRADE, 5))
    assert not allows(airline, (UPGRADE, 2), (UPGRADE, 4))


def test_months_after_the_window_are_not_capped():
    airline = airline_with([pilot("a")], window_months=2)
    assert allows(airline, (UPGRADE, 1), (UPGRADE, 2), (UPGRADE, 2))


def test_a_large_roster_gives_a_bounded_number_of_caps():
    fleets = [f"F{number}" for number in range(20)]
    airline = scenario(
        *(position(f"{fleet}-{seat}", 60, [0] * 36) for fleet in fleets for seat in ("FO", "CA")),
        transitions=[route(f"{fleet}-FO", f"{fleet}-CA") for fleet in fleets],
        roster=[
            pilot(f"{fleet}-{n}", position=f"{fleet}-FO", since=-n, retires=70 - n)
            for fleet in fleets
            for n in range(60)
        ],
        policy={"awards": {"seat_lock_months": 24}},
    )
    assert len(transition_caps(airline)) == len(fleets) + MOST_PARTIAL_CAPS


@settings(max_examples=60)
@given(airlines())
def test_no_cap_is_below_the_pilots_who_could_fill_it_and_a_slot_for_nobody_is_closed(airline):
    caps, routes = transition_caps(airline), {each.key: each for each in airline.transitions}
    assert caps == transition_caps(resolve(airline))

    def candidates(keys, months):
        slots = [(routes[key], name) for key in keys for name in months]
        return sum(any(may_start(airline, each, *slot) for slot in slots) for each in airline.roster)

    for cap in caps:
        assert cap.limit >= candidates(cap.routes, cap.months)
    for key in routes:
        for name in airline.horizon:
            if limits := [cap.limit for cap in caps if key in cap.routes and name in cap.months]:
                assert min(limits) == candidates([key], [name])
            else:
                assert all(each.position != key[0] for each in airline.roster)
