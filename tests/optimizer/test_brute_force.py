"""Tiny random airlines against every possible choice of hires, transitions and placements.

Each choice is played forward by arithmetic. Only its leave, right-seat flying and shortage are left to a
solver, and that is HiGHS on a model written here, so nothing is shared with the product's formulation.
"""

from itertools import groupby, product
from math import inf
from random import Random

import highspy
import pytest

from pilotplan.domain.errors import NoPlanError
from pilotplan.domain.options import SolveOptions
from pilotplan.optimizer.solving import solve
from tests.support.builders import month, position, route, scenario

MONTHS = range(3)
NAMES = FO, CA, OTHER = "A-FO", "A-CA", "B-FO"


def tiny_airline(seed):
    random = Random(seed)
    published = seed % 3 == 0

    def staff(name, **fields):
        pay = random.randint(80, 200)
        pilots = random.randint(3, 6)
        costs = {"month": pay, "shortage": pay * random.randint(2, 8), "hire": random.randint(0, 150)}
        costs |= {"leave": random.randint(0, 9), "right_seat": random.randint(0, 30)}
        demand = [round(max(0, pilots + random.uniform(-3, 1 + t) - 2 * published), 1) for t in MONTHS]
        owed = random.choice([0, 0.7, -0.4])
        return position(
            name, pilots, demand, costs, attrition=random.choice([0, 0.3]), leave_owed=owed, **fields
        )

    return scenario(
        staff(
            FO, hire_months=random.randint(1, 2), max_hires=2, hire_line_load=random.choice([0, 0.2, -0.1])
        ),
        staff(CA),
        staff(OTHER, takes_graduates=random.random() < 0.8),
        model="published" if published else "operational",
        transitions=[
            route(FO, CA, random.randint(1, 2), random.randint(0, 90), line_load=random.choice([0, 0.3])),
            route(OTHER, FO, random.randint(1, 2), random.randint(0, 90)),
        ],
        joins=[{"position": CA, "month": month(random.randint(0, 3)), "count": 1, "line_load": 0.2}],
        departures=[{"position": random.choice(NAMES), "month": month(random.randint(0, 2)), "count": 2}],
        graduates=[{"seat": "first_officer", "month": month(1), "count": random.randint(0, 2)}],
        policy={
            "training_starts": random.randint(1, 2),
            "notice_months": random.randint(0, 2),
            "shortage_by": "seat",
        },
        leave={
            "months_per_year": 0.5 if published else 1.5,
            "summer": random.choice([[2], [3, 4], [1, 2, 3]]),
            "summer_share": 0.4,
            "monthly_floor": random.choice([0, 0.05]),
        },
    )


def courses_of(case):
    """(source, target, first month, length, line load, price) of every course that exists."""
    paid = case.model == "operational"
    hiring = case.positions[0]
    price = hiring.costs.hire + paid * hiring.hire_months * hiring.costs.month
    kinds = [(None, FO, hiring.hire_months, hiring.hire_line_load, price)]
    for each in case.transitions:
        price = each.cost + paid * each.months * case.positions_by_id()[each.source].costs.month
        kinds.append((each.source, each.target, each.months, each.line_load, price))
    return [
        (a, b, t, n, load, price) for a, b, n, load, price in kinds for t in MONTHS if t + n < len(MONTHS)
    ]


def within_capacity(case, taken):
    pools = [[FO, OTHER]] if case.model == "operational" else [[FO], [OTHER]]
    return all(
        sum(count for (source, _, start, *_), count in taken if source in pool and start == t)
        <= case.policy.training_starts
        for pool in pools
        for t in MONTHS
    )


def play(case, each, taken, placed):
    """A position's pilots, and the pilots that it needs, month by month."""
    leaving = [
        sum(d.count for d in case.departures if (d.position, d.month) == (each.id, month(t))) for t in MONTHS
    ]
    joins = [join for join in case.joins if join.position == each.id]
    pilots, path = each.pilots, []
    for t in MONTHS:
        if case.model == "operational" and t >= case.policy.notice_months:
            joined = sum(join.count for join in joins if join.month < month(t))
            dated = min(sum(leaving[t:]), max(0, each.pilots + joined - sum(leaving[:t])))
            pilots -= each.attrition / 12 * (pilots - dated)
        pilots += sum(join.count for join in joins if join.month == month(t)) - leaving[t]
        pilots += placed.get(each.id, 0) * (t == 1)
        need = each.demand[month(t)] + sum(j.count * j.line_load for j in joins if j.month > month(t))
        for (source, target, start, length, load, _), count in taken:
            pilots += count * ((target, start + length) == (each.id, t)) - count * (
                (source, start) == (each.id, t)
            )
            need += count * load * (target == each.id and start <= t < start + length)
        path.append((pilots, need))
    return path


def leave_minimums(case, each, path):
    """(months, least leave in them) for the floor and the seasons."""
    policy = case.policy.leave
    summer = [t + 1 in policy.summer for t in MONTHS]
    share = {True: policy.summer_share, False: 1 - policy.summer_share}
    if case.model == "published":
        yield from (([t], policy.monthly_floor * each.pilots) for t in MONTHS)
        for season in set(summer):
            yield (
                [t for t in MONTHS if summer[t] == season],
                share[season] * policy.months_per_year * each.pilots,
            )
        return
    yield from (([t], policy.monthly_floor * path[t][0]) for t in MONTHS)
    for season, run in groupby(MONTHS, summer.__getitem__):
        run = list(run)
        rate = (
            policy.months_per_year
            * share[season]
            / (len(policy.summer) if season else 12 - len(policy.summer))
        )
        yield run, rate * sum(path[t][0] for t in run) + each.leave_owed * (run[0] == 0)


def cheapest_cover(case, paths):
    published = case.model == "published"
    model = highspy.Highs()
    model.silent()
    # HiGHS keeps one thread count for a whole process, and the plain solver's test asks for 1.
    model.setOptionValue("threads", 1)
    model.setOptionValue("mip_rel_gap", 0)
    amount = model.addIntegral if published else model.addVariable
    right_seat = [amount(obj=case.positions[1].costs.right_seat) for _ in MONTHS]
    for each, path in zip(case.positions, paths, strict=True):
        leave = [amount(obj=each.costs.leave) for _ in MONTHS]
        for t, (pilots, need) in enumerate(path):
            short = model.addVariable(ub=0 if published else inf, obj=each.costs.shortage)
            away = leave[t] + right_seat[t] if each.id == CA else leave[t]
            model.addConstr(away <= pilots)
            model.addConstr(short - (away - right_seat[t] if each.id == FO else away) >= need - pilots)
        for run, least in leave_minimums(case, each, path):
            model.addConstr(model.qsum(leave[t] for t in run) >= least)
    model.run()
    return model.getObjectiveValue() if model.getModelStatus() == highspy.HighsModelStatus.kOptimal else inf


def brute_force(case):
    courses, size = courses_of(case), case.graduates[0].count
    elsewhere = range(size + 1) if case.positions[2].takes_graduates else [0]
    best = inf
    for counts, other in product(product(range(3), repeat=len(courses)), elsewhere):
        taken = list(zip(courses, counts, strict=True))
        if not within_capacity(case, taken):
            continue
        paths = [play(case, each, taken, {FO: size - other, OTHER: other}) for each in case.positions]
        cost = sum(course[-1] * count for course, count in taken)
        cost += sum(
            each.costs.month * x for each, path in zip(case.positions, paths, strict=True) for x, _ in path
        )
        if cost < best and all(pilots >= 0 for path in paths for pilots, _ in path):
            best = min(best, cost + cheapest_cover(case, paths))
    return best


@pytest.mark.parametrize("seed", range(45))
def test_the_solver_agrees_with_enumeration(seed):
    case = tiny_airline(seed)
    best = brute_force(case)
    if best == inf:
        with pytest.raises(NoPlanError):
            solve(case, SolveOptions(gap=0))
        return
    plan = solve(case, SolveOptions(gap=0))
    assert plan.cost == pytest.approx(best, rel=1e-5)
    assert plan.bound <= best * (1 + 1e-6)
