"""Leaving long closed months out of the work changes no figure."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from random import Random

import pytest

from pilotplan.domain.errors import InputError
from pilotplan.domain.state import courses, history
from pilotplan.ledger.ledger import Ledger
from tests.domain.airline import absence, close, course, resignation, snapshot
from tests.support.builders import event, month, position, route
from tests.support.rosters import pilot

MONTHS = 30


def airline(start=0, **fields):
    demand = [20] * (MONTHS + 6)
    positions = [position(name, 60, demand, hire_months=2, attrition=0.05) for name in ("A-FO", "A-CA")]
    roster = [pilot(f"p{n}", n, [], "A-FO") for n in range(5)]
    moves = [route("A-FO", "A-CA", months=2)]
    return snapshot(*positions, start=month(start), months=4, transitions=moves, roster=roster, **fields)


def some_news(random, now):
    name, seat = f"p{random.randrange(45)}", random.choice(["A-FO", "A-CA"])
    when = now + random.choice([-12, -5, -1, 0, 0, 1, 1, 2])
    hires = f"A-FO hires {month(random.randrange(now + 1))}"
    record = pilot(name, 1, [], seat) | {"retirement_month": random.choice([None, month(when + 1)])}
    makers = [
        lambda: resignation(name, month(when), position=seat),
        lambda: resignation(name, month(when), position=seat),
        lambda: resignation(name, month(when), position=seat, withdrawn=True),
        lambda: resignation(name, month(when), course=hires),
        lambda: absence(name, month(when), random.choice([None, month(when + 2)]), position=seat),
        lambda: absence(name, month(when), month(when + 1), position=seat, absence=f"a{random.randrange(9)}"),
        lambda: course(hires, month(when), random.randrange(3)),
        lambda: event("roster", pilots=[record]),
        lambda: event("roster", removed=[name]),
        lambda: event("pin", month=month(when), position=seat, hires=1),
        lambda: event("forecast", entries=[{"position": seat, "month": month(when), "pilots": now}]),
    ]
    return random.choice(makers)()


def a_life(seed):
    random = Random(seed)
    yield 0, airline()
    for now in range(MONTHS):
        yield from ((now, some_news(random, now)) for _ in range(4))
        actuals = [{"position": "A-FO", "hires": 1, "pilots": random.choice([None, None, None, 55])}]
        closing = close(month(now), actuals=actuals, transitions=[{"from": "A-FO", "to": "A-CA", "count": 1}])
        yield now, closing
        if (chance := random.random()) < 0.15:
            yield now, event("month-reopened", month=month(now))
        if chance < 0.3:
            yield now, some_news(random, now)
            yield now, closing
        elif chance > 0.95:
            yield now, airline(max(0, now + random.choice([1, -6])), reopen=True)


def views(seed):
    ledger, seen = Ledger(allow_far_closes=True), []
    for number, (now, each) in enumerate(a_life(seed)):
        time = each.time.replace(year=2027, month=1, day=1, hour=0, minute=0)
        with suppress(InputError):
            ledger.apply(
                replace(each, id=str(number), time=time + timedelta(days=30.5 * now, seconds=number))
            )
        view = ledger.view()
        # The guessed cause of a difference, and the class that a name may mean, come from recent months.
        differences = [(each.position, each.books, each.reported) for each in view.differences]
        warnings = [
            re.sub("; did you mean.*[?]", "", each) for each in view.warnings if "the books" not in each
        ]
        seen.append((view.scenario, view.waiting, differences, warnings))
    return seen, ledger


@pytest.mark.parametrize("seed", range(4))
def test_every_view_is_the_one_that_all_the_facts_give(seed, monkeypatch):
    sifted, ledger = views(seed)
    assert len(ledger.recent()) < len(ledger.facts) - 10
    monkeypatch.setattr(history, "sift", lambda facts: {})
    monkeypatch.setattr("pilotplan.ledger.ledger.sift", lambda facts: {})
    monkeypatch.setattr(courses, "_RECENT_MONTHS", 1_000)
    whole, ledger = views(seed)
    assert len(ledger.recent()) == len(ledger.facts)
    for number, (one, other) in enumerate(zip(sifted, whole, strict=True)):
        assert one == other, number


def test_the_facts_that_are_read_do_not_grow_with_age_and_late_news_still_counts():
    ledger, read = Ledger(allow_far_closes=True), []
    ledger.apply(airline())
    for now in range(MONTHS):
        ledger.apply(resignation(f"x{now}", month(now), at=now))
        ledger.apply(absence(f"y{now}", month(now), month(now + 1), at=now))
        ledger.apply(close(month(now), at=now))
        read.append(sum(not key.startswith("booked") for key in ledger.recent()))
    assert max(read) == read[5]
    assert (ledger.view().scenario.positions[0].pilots, ledger.view().scenario.joins) == (60 - MONTHS, [])
    ledger.apply(resignation("x3", month(3), at=99, withdrawn=True))
    assert [(each.month, each.count) for each in ledger.view().scenario.joins] == [(month(MONTHS), 1)]
