"""Tiny working airlines against every possible choice of hires, moves, furloughs and recalls.

Each choice is played forward by arithmetic. Its duties and lost flying are left to HiGHS, on a model written
here, so nothing is shared with the product's formulation.
"""

from itertools import product
from math import inf
from random import Random

import highspy
import pytest

from pilotplan.domain.errors import NoPlanError
from pilotplan.domain.options import SolveOptions
from pilotplan.domain.parsing import parse_scenario
from pilotplan.optimizer.solving import solve
from tests.support.builders import month, position, route, scenario_data

# November to January, so that there are two calendar years.
MONTHS = [month(offset) for offset in (-2, -1, 0)]
T = range(3)
FO, CA = "A-FO", "A-CA"
LEAVE_RATE, LEAVE_FLOOR = 0.1, 0.02


def tiny_airline(seed):
    random = Random(seed)

    def staff(name, pilots, **fields):
        pay = random.randint(80, 200)
        costs = {
            "month": pay,
            "shortage": pay * random.randint(2, 8),
            "overtime": pay * random.choice([1.5, 4]),
        }
        costs |= {kind: random.randint(0, 60) for kind in ("hire", "right_seat", "furlough", "recall")}
        fields |= {"standby_share": random.choice([0, 0.1]), "absence_share": random.choice([0, 0.1])}
        fields |= {"overtime_share": random.choice([0, 0.2]), "overtime_year_share": random.choice([1, 0.05])}
        demand = {each: max(0, round(pilots + random.uniform(-4, 3 * t), 1)) for t, each in enumerate(MONTHS)}
        costs["furloughed_month"] = random.choice([0, 10])
        return position(name, pilots, costs=costs, attrition=random.choice([0, 0.3]), **fields) | {
            "demand": demand
        }

    hiring = {"hire_months": 1, "max_hires": 2, "hire_pass_rate": random.choice([1, 0.7])}
    furloughs = {
        "max_furloughs": 1,
        "furlough_months": random.randint(0, 1),
        "furloughed": random.randint(0, 1),
    }
    course = route(FO, CA, random.randint(0, 1), random.randint(0, 90), pass_rate=random.choice([1, 0.6]))
    return scenario_data(
        staff(FO, random.choice([1, 4]), **hiring, **furloughs, recall_months=random.choice([None, 0, 1])),
        staff(CA, 3),
        start=MONTHS[0],
        transitions=[course],
        joins=[{"position": FO, "month": MONTHS[0], "count": 2}],
        departures=[{"position": FO, "month": MONTHS[2], "count": random.randint(0, 2)}],
        absences=[{"position": CA, "month": MONTHS[1], "until": MONTHS[2], "count": random.choice([0, 0.5])}],
        leave={
            "months_per_year": 12 * LEAVE_RATE,
            "summer": [],
            "summer_share": 0,
            "monthly_floor": LEAVE_FLOOR,
        },
        policy={
            "training_starts": 1,
            "awards": {"seat_lock_months": random.choice([0, 2])},
            "shortage_rise": random.choice([0, 0, 0.3]),
        },
    )


def choices(data):
    """Every (hires, moves, furloughs, recalls), each by month."""
    officers, course = data["positions"][0], data["transitions"][0]

    def by_month(most, length):
        return product(*(range(most + 1 if length is not None and t + length < 3 else 1) for t in T))

    return product(
        by_month(2, 1),
        by_month(1 if course["months"] else 4, course["months"]),
        by_month(1, officers["furlough_months"]),
        by_month(3, officers["recall_months"]),
    )


def play(data, hires, moves, furloughs, recalls):
    """Both seats' pilots by month and the cost of all but the duties, or None if a rule is broken."""
    (officers, captains), course = data["positions"], data["transitions"][0]
    lock, leaving, costs = (
        data["policy"]["awards"]["seat_lock_months"],
        data["departures"][0]["count"],
        officers["costs"],
    )

    def ago(starts, t, months):
        return starts[t - months] if months is not None and t >= months else 0

    pilots, waiting, arrivals, path = [officers["pilots"], captains["pilots"]], officers["furloughed"], [], []
    cost = sum(hires) * (costs["hire"] + costs["month"]) + sum(furloughs) * costs["furlough"]
    cost += sum(moves) * (course["cost"] + course["months"] * costs["month"])
    cost += sum(recalls) * (costs["recall"] + (officers["recall_months"] or 0) * costs["month"])
    for t in T:
        ending, gone = ago(moves, t, course["months"]), ago(furloughs, t, officers["furlough_months"])
        arrivals.append(2 * (t == 0) + ago(hires, t, 1) * officers["hire_pass_rate"])
        arrivals[t] += ago(recalls, t, officers["recall_months"]) + ending * (1 - course["pass_rate"])
        dated = min(leaving, officers["pilots"] + 2 * (t > 0))
        pilots[0] += (
            arrivals[t]
            - moves[t]
            - gone
            - leaving * (t == 2)
            - officers["attrition"] / 12 * (pilots[0] - dated)
        )
        pilots[1] += ending * course["pass_rate"] - captains["attrition"] / 12 * pilots[1]
        waiting += gone - recalls[t]
        served = officers["pilots"] + sum(arrivals[: max(0, t - lock + 1)])
        is_barred = hires[t] and waiting and officers["recall_months"] is not None
        if pilots[0] < -1e-9 or waiting < 0 or is_barred or (lock and sum(moves[: t + 1]) > served + 1e-9):
            return None
        cost += pilots[0] * costs["month"] + pilots[1] * captains["costs"]["month"]
        cost += waiting * costs["furloughed_month"]
        path.append(tuple(max(0, each) for each in pilots))
    return tuple(path), cost


def cheapest_duties(data, path):
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("threads", 1)
    seats, rise = data["positions"], data["policy"]["shortage_rise"]
    demand = [[each["demand"][name] * (1 + each["standby_share"]) for name in MONTHS] for each in seats]
    right_seat = [model.addVariable(obj=seats[1]["costs"]["right_seat"]) for _ in T]
    lost = []
    for t in T:
        flying = sum(each["costs"]["shortage"] * demand[seat][t] for seat, each in enumerate(seats))
        steps = [
            model.addVariable(ub=0.05 if k < 10 else inf, obj=flying * (1 + k * rise)) for k in range(11)
        ]
        lost.append(model.qsum(steps))
    for seat, each in enumerate(seats):
        pilots, leave = (
            [path[t][seat] for t in T],
            [model.addVariable(lb=LEAVE_FLOOR * path[t][seat]) for t in T],
        )
        overtime = [
            model.addVariable(ub=each["overtime_share"] * pilots[t], obj=each["costs"]["overtime"]) for t in T
        ]
        model.addConstr(model.qsum(leave) >= LEAVE_RATE * sum(pilots))
        for year in ([0, 1], [2]):
            model.addConstr(
                model.qsum(overtime[t] for t in year)
                <= each["overtime_year_share"] * sum(pilots[t] for t in year)
            )
        for t in T:
            short = (
                demand[seat][t] * lost[t]
                if demand[seat][t]
                else model.addVariable(obj=each["costs"]["shortage"])
            )
            at_hand = pilots[t] * (1 - each["absence_share"]) - data["absences"][0]["count"] * (
                seat == t == 1
            )
            model.addConstr(
                overtime[t] + short - leave[t] + (-1 if seat else 1) * right_seat[t]
                >= demand[seat][t] - at_hand
            )
            model.addConstr(leave[t] + right_seat[t] <= pilots[t] if seat else leave[t] <= pilots[t])
    model.run()
    return model.getObjectiveValue()


def enumerated(data):
    cheapest_way = {}
    for choice in choices(data):
        if played := play(data, *choice):
            cheapest_way[played[0]] = min(played[1], cheapest_way.get(played[0], inf))
    best = inf
    for path, cost in sorted(cheapest_way.items(), key=lambda each: each[1]):
        if cost < best:
            best = min(best, cost + cheapest_duties(data, path))
    return best


@pytest.mark.parametrize("seed", range(24))
def test_the_solver_agrees_with_enumeration(seed):
    data = tiny_airline(seed)
    if (best := enumerated(data)) == inf:
        with pytest.raises(NoPlanError):
            solve(parse_scenario(data), SolveOptions(gap=0))
    else:
        assert solve(parse_scenario(data), SolveOptions(gap=0)).cost == pytest.approx(best, rel=1e-5)
