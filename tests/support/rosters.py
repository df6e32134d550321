"""Tiny made-up rosters, and the award rules written out again as plainly as possible."""

from hypothesis import strategies as st

from pilotplan.domain.months import add_months, months_between
from tests.support.builders import month, position, route, scenario

MONTHS = 8
POSITIONS = ("A-FO", "B-FO", "A-CA", "B-CA")
ROUTES = [
    route("A-FO", "A-CA", 1),
    route("A-FO", "B-FO", 2),
    route("A-FO", "B-CA", 3, id="long"),
    route("A-FO", "B-CA", 2, id="short"),
    route("A-CA", "B-CA", 2),
]


def pilot(id, seniority=1, bids=(), position="A-FO", since=-60, retires=None, hours=5000):
    return {
        "pilot": id,
        "position": position,
        "seniority": seniority,
        "in_seat_since": month(since),
        "retirement_month": None if retires is None else month(retires),
        "hours": hours,
        "bids": list(bids),
    }


def airline_with(roster, departures=(), **rules):
    positions = [position(id, 0, [0] * MONTHS) for id in POSITIONS]
    policy = {"awards": rules, "training_starts": 100}
    return scenario(*positions, transitions=ROUTES, roster=roster, departures=list(departures), policy=policy)


@st.composite
def airlines(draw, most_pilots=10):
    roster = [
        pilot(
            f"p{number}",
            seniority=draw(st.integers(1, 20)),
            bids=draw(st.permutations(POSITIONS))[: draw(st.integers(0, 4))],
            position=draw(st.sampled_from(["A-FO", "A-FO", "A-FO", "A-CA"])),
            since=draw(st.integers(-8, 2)),
            retires=draw(st.none() | st.integers(-1, 14)),
            hours=draw(st.sampled_from([5000, 2900, 2700, 500])),
        )
        for number in range(draw(st.integers(1, most_pilots)))
    ]
    resigned = {"pilot": "p0", "position": roster[0]["position"], "month": month(20), "count": 1}
    return airline_with(
        roster,
        departures=[resigned] * draw(st.booleans()),
        seat_lock_months=draw(st.sampled_from([0, 4])),
        command_hours=draw(st.sampled_from([0, 3000])),
        hours_per_month=draw(st.sampled_from([0, 70])),
        min_service_months=draw(st.sampled_from([0, 3])),
    )


def may_start(airline, pilot, route, month):
    rules = airline.policy.awards
    hours = pilot.hours + rules.hours_per_month * months_between(airline.start, month)
    is_command = route.source.endswith("FO") and route.target.endswith("CA")
    needed_until = add_months(month, route.months + max(1, rules.min_service_months))
    return (
        pilot.position == route.source
        and all(departure.pilot != pilot.pilot for departure in airline.departures)
        and months_between(pilot.in_seat_since, month) >= rules.seat_lock_months
        and (hours >= rules.command_hours or not is_command)
        and (pilot.retirement_month is None or pilot.retirement_month >= needed_until)
        and not any(
            each.pilot == pilot.pilot and each.covers(add_months(month, elapsed))
            for each in airline.absences
            for elapsed in range(max(1, route.months))
        )
    )


def could_take(airline, pilot, won):
    """The courses by which the pilot could have qualified for this award's vacancy."""
    return [
        route
        for route in airline.routes(pilot.position, won.target)
        if (start := add_months(won.qualifies, -route.months)) >= airline.start
        and may_start(airline, pilot, route, start)
    ]
