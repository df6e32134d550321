"""Small made-up airlines in which every pilot has a name."""

from random import Random

from pilotplan.domain.parsing import parse_scenario
from tests.support.builders import month, position, route, scenario_data
from tests.support.rosters import pilot

PAY = {"N-FO": 100, "W-FO": 130, "N-CA": 170, "W-CA": 210}
LADDER = [("N-FO", "W-FO"), ("N-FO", "N-CA"), ("W-FO", "N-CA"), ("W-FO", "W-CA"), ("N-CA", "W-CA")]
STEPS_DOWN = [("W-FO", "N-FO"), ("W-CA", "N-CA"), ("N-CA", "W-FO")]


def seat(id, pilots, demand, **fields):
    costs = {"month": PAY[id], "shortage": 6 * PAY[id], "hire": 150, **fields.pop("costs", {})}
    return position(id, pilots, demand, costs, **{"max_right_seat": 0, **fields})


def staffed(*seats, roster, routes, awards=None, policy=None, **fields):
    """Each position is filled up with content pilots, who are senior to all and under a lock for ever."""
    everybody = list(roster)
    for each in seats:
        missing = each["pilots"] - sum(entry["position"] == each["id"] for entry in roster)
        everybody += [pilot(f"{each['id']} {n}", 0, position=each["id"], since=-1) for n in range(missing)]
    for number, entry in enumerate(sorted(everybody, key=lambda entry: entry["seniority"])):
        if not entry["seniority"]:
            entry["seniority"] = number + 1
    rules = {"awards": {"seat_lock_months": 48, **(awards or {})}, "shortage_by": "seat", **(policy or {})}
    return parse_scenario(scenario_data(*seats, transitions=routes, roster=everybody, policy=rules, **fields))


def seeded_data(seed, months=9, most_pilots=9):
    """Any of: growth, a shrinking fleet, classes, a tight simulator, retirements, absences and furloughs."""
    random = Random(seed)
    has = {name: random.random() < 0.3 for name in ("classes", "tight", "furloughs", "attrition", "shrinks")}
    seats = [_seeded_seat(random, id, months, most_pilots, has) for id in PAY]
    routes = [
        route(source, target, random.choice([0, 1, 1, 2, 3]), random.choice([20, 60]))
        | ({"min_class": 2} if has["classes"] and random.random() < 0.5 else {})
        | ({"uses": {"sim": 1}} if has["tight"] else {})
        for source, target in LADDER + random.sample(STEPS_DOWN, random.randint(0, 3))
    ]
    roster = _seeded_roster(random, seats, months)
    away = [
        {
            "pilot": each["pilot"],
            "position": each["position"],
            "month": month(1),
            "until": month(4),
            "count": 1,
        }
        for each in random.sample(roster, random.choice([0, 0, 2]))
    ]
    awards = {
        "seat_lock_months": random.choice([0, 6]),
        "command_hours": random.choice([0, 3000]),
        "hours_per_month": 70,
        "min_service_months": random.choice([0, 3]),
        "window_months": random.choice([36, 36, 5]),
        "unbid_vacancies": random.choice(["assign", "leave_open"]),
        "bypass_pay": random.choice([None, None, None, 20]),
    }
    return scenario_data(
        *seats,
        transitions=routes,
        roster=roster,
        absences=away,
        resources=[{"id": "sim", "capacity": 3}],
        policy={"awards": awards, "training_starts": 2 if has["tight"] else 10},
        leave={"months_per_year": random.choice([0, 1])},
    )


def _seeded_seat(random, id, months, most_pilots, has):
    pilots, turn = random.randint(3, most_pilots), random.randrange(2, months - 1)
    change = random.choice([0, 1, 2, 3])
    if has["shrinks"] and id.startswith("W"):
        change = -random.randint(1, pilots - 1)
    demand = [pilots - 1 + change * (offset >= turn) for offset in range(months)]
    fields = {"hire_months": random.choice([1, 2])} if id == "N-FO" else {}
    if has["furloughs"] and id.endswith("FO"):
        fields |= {"max_furloughs": 2, "furlough_months": 1, "recall_months": 1, "costs": {"furlough": 30}}
        demand = [max(0, each - 3 * (1 <= offset < months - 2)) for offset, each in enumerate(demand)]
    return seat(id, pilots, demand, attrition=0.05 * has["attrition"], max_right_seat=None, **fields)


def _seeded_roster(random, seats, months):
    places = [each["id"] for each in seats for _ in range(each["pilots"])]
    places.sort(key=lambda id: -PAY[id] * random.uniform(0.5, 1.5))
    return [
        pilot(
            f"p{number}",
            number,
            random.sample([other for other in PAY if other != id], random.choice([0, 1, 2, 3])),
            id,
            since=random.choice([-60, -60, -3]),
            retires=random.randint(2, months + 4) if random.random() < 0.1 else None,
            hours=random.choice([5000, 5000, 2800]),
        )
        for number, id in enumerate(places, start=1)
    ]


def seeded_airline(seed, **size):
    return parse_scenario(seeded_data(seed, **size))
