"""The made-up airline of a recording. It uses every kind of decision and every type of event."""

from tests.releases.observing import AIRLINE
from tests.support.builders import event, month, position, route, scenario_data

MONTHS = 8


def airline_data():
    leave = {"months_per_year": 1, "monthly_floor": 0.03}
    ending = [22] * 16
    officers = position("A-FO", 24, [30, 22, 22, 24, 26, 26, 24, 22, *ending], {"hire": 150, "leave": 1})
    officers |= {"hire_months": 2, "max_hires": 6, "min_hire_class": 2, "hire_uses": {"sim": 1}}
    captains = position(
        "A-CA", 25, [20, 20, 22, 24, 26, 26, 24, 22, *ending], {"month": 170, "right_seat": 9}
    )
    captains |= {"attrition": 0.06, "max_right_seat": 1.5, "leave_owed": 0.5}
    spare = position("B-FO", 9, [4] * 24, {"unpaid_leave": 20}, unpaid_leave_share=0.2, base="NORTH")
    roster = [
        {
            "pilot": f"P{n:03d}",
            "position": "A-FO",
            "seniority": n,
            "in_seat_since": "2020-01",
            "bids": ["A-CA"],
        }
        for n in range(1, 25)
    ]
    return scenario_data(
        officers,
        captains,
        spare,
        airline=AIRLINE,
        months=MONTHS,
        transitions=[
            route("A-FO", "A-CA", 2, 60, line_load=0.1, uses={"sim": 2}),
            route("B-FO", "A-FO", id="type"),
        ],
        joins=[{"position": "A-FO", "month": month(1), "count": 1}],
        departures=[{"position": "A-CA", "month": month(4), "count": 1, "reason": "retirement"}],
        graduates=[{"seat": "first_officer", "month": month(3), "count": 2, "academy": "north"}],
        academies=[{"id": "north", "positions": ["A-FO"]}],
        resources=[{"id": "sim", "capacity": 14, "capacity_by_month": {month(2): 10}}],
        pins=[{"month": month(1), "position": "A-FO", "hires": 2}],
        roster=roster,
        leave=leave,
        policy={"notice_months": 2, "training_starts": 5},
    )


def _event(kind, at, **data):
    return event(kind, at, **{**data, "airline": AIRLINE})


def history():
    """A snapshot, one event of each other type, and two closes. The second has actuals."""
    newcomer = {"pilot": "P100", "position": "B-FO", "seniority": 100, "in_seat_since": "2024-05"}
    return [
        _event("snapshot", 0, **airline_data()),
        _event("forecast", 1, entries=[{"position": "A-CA", "month": month(5), "pilots": 27}]),
        _event("resignation", 2, pilot="P024", position="A-FO", month=month(1)),
        _event("resignation", 3, pilot="C001", position="A-CA", last_day="2027-06-30"),
        _event("graduation", 4, **{"class": "summer"}, seat="first_officer", month=month(6), count=1),
        _event("pin", 5, month=month(4), **{"from": "A-FO", "to": "A-CA"}, count=1),
        _event("roster", 6, pilots=[newcomer], removed=["P023"]),
        _event("month-closed", 7, month=month(0)),
        _event("month-closed", 8, month=month(1), actuals=[{"position": "A-CA", "pilots": 24, "leave": 2}]),
    ]


def last_event():
    """It is in the recorded events topic, and not yet in the recorded changelog."""
    return _event("resignation", 9, pilot="C002", position="A-CA", month=month(7))
