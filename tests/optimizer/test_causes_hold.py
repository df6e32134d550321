"""Each cause that an explanation states, against a solve of the scenario edited to be without it."""

from collections import Counter
from random import Random

import pytest

from pilotplan.domain.months import add_months
from pilotplan.domain.options import SolveOptions
from pilotplan.domain.parsing import parse_scenario
from pilotplan.optimizer.explanation.explain import explain
from pilotplan.optimizer.solving import solve
from tests.support.builders import month, position, route, scenario_data

OPTIONS = SolveOptions(gap=1e-4)
MONTHS = 8
NAMES = ("A-FO", "A-CA", "B-FO", "B-CA")
# Explanations split pilots and plans do not, so the two may differ by about a pilot in each month.
ROUNDING = MONTHS


def strained_airline(seed):
    """Large enough for whole pilots to matter little, and with more flying than it can staff."""
    random = Random(seed)
    growth = {fleet: random.uniform(0, 0.5) for fleet in "AB"}

    def staff(name):
        pay = random.randint(80, 200)
        demand = [round(200 * (1 + growth[name[0]] * min(1, t / 3))) for t in range(MONTHS)]
        costs = {"month": pay, "shortage": pay * random.randint(4, 9), "overtime": 1.5 * pay}
        hiring = {"hire_months": random.randint(1, 3), "max_hires": random.choice([5, 15, None])}
        fields = hiring if "FO" in name and random.random() < 0.8 else {}
        fields |= {"overtime_share": random.choice([0, 0.03]), "max_right_seat": random.choice([0, 5, None])}
        fields |= {"seat_locked": {month(5): random.choice([0, 190])}}
        return position(name, random.randint(190, 230), demand, costs, **fields)

    ends = [("A-FO", "A-CA"), ("B-FO", "B-CA"), *random.sample([("A-FO", "B-FO"), ("A-CA", "B-CA")], 1)]
    return scenario_data(
        *map(staff, NAMES),
        transitions=[route(*each, random.randint(1, 2), uses={"sim": 1}) for each in ends],
        resources=[{"id": "sim", "capacity": random.choice([15, 500])}],
        policy={
            "training_starts": random.choice([8, 300]),
            "awards": {"seat_lock_months": random.choice([0, 6])},
        },
    )


def in_positions(data, change):
    return {**data, "positions": [each | change(each) for each in data["positions"]]}


def in_policy(data, **fields):
    return {**data, "policy": data["policy"] | fields}


def with_hires_under_way(data, _):
    """Each earlier month may have started a full class. A longer horizon with no flying stands for them."""
    earlier = [add_months(data["start"], -back) for back in (3, 2, 1)]
    idle = {"demand": dict.fromkeys(earlier, 0)}
    moved = in_positions(data, lambda each: {"demand": idle["demand"] | each["demand"]})
    pins = [
        {"from": each["from"], "to": each["to"], "month": month, "count": 0}
        for each in data["transitions"]
        for month in earlier
    ]
    pins += [
        {"position": each["id"], "month": month, "hires": 0}
        for each in data["positions"]
        for month in earlier[: 3 - each.get("hire_months", 3)]
    ]
    return {**moved, "start": earlier[0], "months": MONTHS + 3, "pins": pins}


WITHOUT = {
    "training_capacity": lambda data, _: in_policy(data, training_starts=10_000),
    "resource": lambda data, _: {**data, "resources": [{"id": "sim", "capacity": 1e6}]},
    "hiring_cap": lambda data, _: in_positions(data, lambda _: {"max_hires": None}),
    "right_seat_cap": lambda data, _: in_positions(data, lambda _: {"max_right_seat": None}),
    "overtime_cap": lambda data, _: in_positions(
        data, lambda each: {"overtime_share": float(each["overtime_share"] > 0)}
    ),
    "seat_lock": lambda data, _: in_policy(data, awards={}),
    "other_seat": lambda data, _: in_policy(data, shortage_by="seat"),
    "moved_out": lambda data, name: {
        **data,
        "transitions": [x for x in data["transitions"] if x["from"] != name],
    },
    "cheaper_uncovered": lambda data, _: in_positions(
        data, lambda each: {"costs": each["costs"] | {"shortage": 100 * each["costs"]["shortage"]}}
    ),
    "too_late_to_hire": with_hires_under_way,
}


def missing(plan, name):
    return sum(row.shortage for row in plan.rows if row.position == name and row.month >= month(0))


def checked_causes(seed):
    """Leave has one season here, so a position has one spell. Causes that were found together go together."""
    data = strained_airline(seed)
    data["policy"]["leave"] |= {"summer": [], "summer_share": 0}
    plan = solve(parse_scenario(data), OPTIONS)
    for shortage in explain(parse_scenario(data), plan, OPTIONS).shortages:
        for cause in shortage.causes:
            kinds = [each.kind for each in shortage.causes if each.relief == cause.relief]
            if all(kind in WITHOUT for kind in kinds) and (
                len(kinds) == 1 or "too_late_to_hire" not in kinds
            ):
                edited = data
                for kind in kinds:
                    edited = WITHOUT[kind](edited, shortage.position)
                after = missing(solve(parse_scenario(edited), OPTIONS), shortage.position)
                yield cause.kind, cause.pilot_months, missing(plan, shortage.position) - after


@pytest.mark.slow
def test_doing_away_with_a_stated_cause_relieves_about_what_was_stated():
    tried = Counter()
    for seed in range(25):
        for kind, stated, relieved in checked_causes(seed):
            assert relieved == pytest.approx(stated, rel=0.1, abs=ROUNDING), (seed, kind)
            tried[kind] += stated > 2 * ROUNDING
    assert {kind for kind, count in tried.items() if count} == set(WITHOUT)
