"""Small made-up airlines that use every feature, with awkward figures."""

from itertools import permutations
from random import Random

from pilotplan.domain.parsing import parse_scenario
from tests.support.builders import month, position, route, scenario_data


def odd_airline(seed):
    random = Random(seed)
    months = random.randint(1, 9)
    is_published = random.random() < 0.2
    names = random.sample(["A-FO", "A-CA", "B-FO", "B-CA"], random.randint(1, 4))
    routes = [_route(random, *ends) for ends in permutations(names, 2) if random.random() < 0.5]
    data = scenario_data(
        *(_position(random, name, months, is_published) for name in names),
        model="published" if is_published else "operational",
        transitions=routes,
        resources=[{"id": "sim", "capacity": random.choice([0, 2.5, 6, 50])}],
        joins=[_dated(random, names, months, line_load=random.choice([0, 0.3])) for _ in range(2)],
        departures=[_dated(random, names, months) for _ in range(random.randint(0, 2))],
        graduates=[
            {"seat": "first_officer", "month": month(random.randrange(months)), "count": random.randint(0, 4)}
            for _ in range(any("FO" in name for name in names) * random.randint(0, 2))
        ],
        pins=_pins(random, names, routes, months),
        leave={
            "months_per_year": random.choice([0, 1, 2.5]),
            "summer": random.choice([[], [3, 4], [1, 2, 6, 7], [4, 5, 6, 7, 8, 9]]),
            "summer_share": random.choice([0, 0.4]),
            "monthly_floor": random.choice([0, 0.04, 0.1]),
        },
        policy={
            "training_starts": random.choice([0, 1, 3, 20]),
            "notice_months": random.randint(0, 2),
            "look_ahead_months": random.choice([0, 0, 0, 3]),
            "frozen_months": random.choice([0, 0, 2]),
        },
    )
    if seed % 4:
        _add_working_rules(random, data, names, months)
    return parse_scenario(data)


def _add_working_rules(random, data, names, months):
    for each in data["positions"]:
        each |= {
            "standby_share": random.choice([0, 0.15]),
            "absence_share": random.choice([0, 0.06]),
            "absence_share_by_month": random.choice([{}, {month(1): 0.5}]),
            "overtime_share": random.choice([0, 0.05, 0.3]),
            "overtime_year_share": random.choice([1, 0.02, 0.1]),
            "overtime_balance": random.choice([0, 0.4, -0.3]),
            "hire_pass_rate": random.choice([1, 0.7]),
            "max_furloughs": random.choice([0, 2, 9]),
            "furlough_months": random.choice([0, 1]),
            "recall_months": random.choice([None, 0, 2]),
            "furloughed": random.choice([0, 0, 3]),
            "seat_locked": random.choice([{}, {month(2): 3}]),
        }
        each["costs"] |= {name: random.choice([0, 40, 250]) for name in ("overtime", "furlough", "recall")}
        each["costs"]["furloughed_month"] = random.choice([0, 15])
        each["demand"] |= {month(months + ahead): each["demand"][month(0)] for ahead in range(3)}
    for each in data["transitions"]:
        each |= {
            "pass_rate": random.choice([1, 0.8]),
            "months": random.choice([0, each["months"], each["months"]]),
        }
    data["joins"][0] |= {"pass_rate": 0.5, "from": random.choice([None, *names])}
    data["absences"] = [_dated(random, names, months, until=random.choice([None, month(months + 1)]))]
    data["furlough_notices"] = [_dated(random, names, months) for _ in range(random.choice([0, 0, 1]))]
    if random.random() < 0.3:
        figure = {random.choice(["overtime", "furloughs", "recalls"]): random.randint(0, 2)}
        data["pins"].append(
            {"position": random.choice(names), "month": month(random.randrange(months)), **figure}
        )
    data["policy"] |= {
        "shortage_by": random.choice(["crew", "crew", "seat"]),
        "shortage_rise": random.choice([0, 0, 0.2]),
        "awards": {"seat_lock_months": random.choice([0, 0, 2])},
        "look_ahead_months": random.choice([None, 0, 0, 3]),
    }


def _position(random, name, months, is_published):
    pilots = random.choice([0.37, 3, 7.5, 12, 40])
    level = random.choice([0, 0.5] if is_published else [0, 0.5, 0.9, 1.3])
    return position(
        name,
        pilots=pilots,
        demand=[round((pilots + 1) * level * random.uniform(0.6, 1.4), 2) for _ in range(months)],
        costs={
            "month": random.choice([100, 170, 9000]),
            "shortage": random.choice([0, 150, 1000, 1e6]),
            "hire": random.choice([0, 300]),
            "leave": random.choice([0, 1]),
            "right_seat": random.choice([0, 20, 2000]),
            "unpaid_leave": random.choice([0, 30, 500]),
        },
        hire_months=random.choice([None, 0, 1, 3]),
        max_hires=random.choice([None, 2, 5]),
        hire_line_load=random.choice([0, 0.2, -0.15]),
        hire_uses=random.choice([{}, {"sim": 0.7}]),
        min_hire_class=random.choice([0, 0, 3]),
        attrition=random.choice([0, 0.05, 0.6]),
        leave_owed=random.choice([0, 0.2, -3]),
        max_right_seat=random.choice([None, 0, 1.5]),
        unpaid_leave_share=random.choice([0, 0, 0.3]),
    )


def _route(random, source, target):
    return route(
        source,
        target,
        months=random.randint(1, 3),
        cost=random.choice([0, 50]),
        line_load=random.choice([0, 0.25]),
        min_class=random.choice([0, 0, 2]),
        uses=random.choice([{}, {"sim": 1}]),
    )


def _dated(random, names, months, **fields):
    when = month(random.randint(-1, months))
    return {"position": random.choice(names), "month": when, "count": random.randint(0, 2), **fields}


def _pins(random, names, routes, months):
    decisions = [
        {"position": name, kind: random.randint(0, 4)} for name in names for kind in ("hires", "leave")
    ]
    decisions += [{"from": each["from"], "to": each["to"], "count": random.randint(0, 4)} for each in routes]
    chosen = random.sample(decisions, random.choice([0, 0, 1, 2]))
    return [{**decision, "month": month(random.randrange(months))} for decision in chosen]
