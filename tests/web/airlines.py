"""Made-up airlines whose right plans can be worked out in the head."""

from functools import cache

from pilotplan.optimizer.solving import solve
from tests.support.builders import month, position, route, scenario
from tests.support.rosters import pilot

MARKUP = "</script><img src=x onerror=alert(1)>'\"&{b}/?#"


def two_fleets(first_officers="A-FO", fleet="A", **fields):
    """Fleet A needs 2 more captains from March: promote 2 in February, and hire 2 in January to follow them.

    Nothing leads to B-CA, which is 3 short in February and 1 in March.
    """
    positions = [
        position("A-FO", 10, [10, 10, 10, 10], hire_months=1, base="north") | {"id": first_officers},
        position("A-CA", 10, [10, 10, 12, 12], base="north"),
        position("B-CA", 5, [5, 8, 6, 3], base="south"),
    ]
    for each in positions[:2]:
        each["fleet"] = fleet
    transitions = [route(first_officers, "A-CA", uses=fields.pop("uses", {}))]
    return scenario(*positions, transitions=transitions, **fields)


def with_every_option(name="A-FO"):
    """`name` is given to a position, a fleet, a resource, a pilot and the airline."""
    return two_fleets(
        name,
        fleet=name,
        airline=name,
        uses={name: 2},
        resources=[{"id": name, "capacity": 5}],
        roster=[pilot(name, 1, ["A-CA"], name), *(pilot(f"p{n}", n, [], name) for n in range(2, 11))],
        pins=[{"month": month(0), "from": name, "to": "A-CA", "count": 50}],
    )


@cache
def solved(build=two_fleets, *arguments):
    airline = build(*arguments)
    return airline, solve(airline)
