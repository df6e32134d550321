"""Seeded random work by planners, through the forms of both adapters, checked against a plain list."""

import json
from base64 import b64encode
from collections import Counter
from copy import deepcopy
from dataclasses import dataclass, field
from html import unescape
from random import Random
from re import findall

import pytest

from pilotplan.domain.months import add_months, month_range
from tests.contract import adapters
from tests.support.builders import month, position, route, scenario_data
from tests.support.command import saved
from tests.support.kafka import wait_until
from tests.support.rosters import pilot

SEATS = {f"F{n}": "A-FO" for n in range(9)} | {f"C{n}": "A-CA" for n in range(5)}
COURSE = '["transition", "A-FO", "A-CA"]'
STEPS = 36


@dataclass
class People:
    """What is true, kept as plainly as can be."""

    start: str = month(0)
    gone: dict = field(default_factory=lambda: {"C4": month(5)})
    """By pilot: the first month gone."""
    away: dict = field(default_factory=lambda: {"C3": (month(0), None, 0.5)})
    captains_from: dict = field(default_factory=dict)
    """By promoted pilot: the first month in the seat."""


def airline(name, pay=100):
    demand = [2] * 20
    return scenario_data(
        position("A-FO", 9, demand, costs={"month": pay}),
        position("A-CA", 5, [2, 6, *[7] * 18]),
        airline=name,
        months=6,
        transitions=[route("A-FO", "A-CA", months=2)],
        departures=[{"position": "A-CA", "month": month(5), "count": 1, "pilot": "C4"}],
        absences=[{"position": "A-CA", "month": month(0), "count": 0.5, "pilot": "C3"}],
        roster=[
            pilot(id, n, ["A-CA"] if seat == "A-FO" else [], seat)
            for n, (id, seat) in enumerate(SEATS.items())
        ],
        policy={"training_starts": 2, "look_ahead_months": 0},
    )


def check(people, scenario):
    assert scenario["start"] == people.start
    for now in month_range(people.start, 9):
        truly = Counter()
        for id, seat in SEATS.items():
            if people.gone.get(id, "9999") > now and people.captains_from.get(id, "") <= now:
                truly["A-CA" if id in people.captains_from else seat] += 1
        booked = Counter({each["id"]: each["pilots"] for each in scenario["positions"]})
        for section, sign in (("joins", 1), ("departures", -1)):
            for each in scenario[section]:
                booked[each["position"]] += sign * each["count"] * (each["month"] <= now)
        assert booked == truly, now
    absent = {
        each["pilot"]: each["count"]
        for each in scenario.get("absences", [])
        if each["month"] <= people.start < (each.get("until") or "9999")
    }
    assert absent == {
        id: share
        for id, (first, back, share) in people.away.items()
        if first <= people.start < (back or "9999") and people.gone.get(id, "9999") >= people.start
    }
    seats = {each["pilot"]: each["position"] for each in scenario["roster"]}
    for id, seat in SEATS.items():
        if people.gone.get(id, "9999") >= people.start:
            assert seats[id] == ("A-CA" if id in people.captains_from else seat), id


class Planner:
    """Each method does one thing through the page's forms, and the same to the plain list."""

    def __init__(self, service, name, random):
        self.service, self.name, self.random = service, name, random
        self.people, self.before_close, self.saves = People(), None, 0

    @property
    def caller(self):
        return self.random.choice(self.service.callers(self.name))

    def enter(self, form, **answers):
        """Gives whether it was stored. It accepts every caution."""
        caller, sent = self.caller, {}
        if form in ("load", "close", "approve"):
            if (shown := caller.form(form, "preview", answers=answers)).status != 200:
                return False
            sent["basis"] = shown.data["basis"]
        answer = caller.form(form, answers=answers, **sent)
        if answer.status == 409:
            answer = caller.form(form, answers=answers, accepted=answer.data["accepted"], **sent)
        assert answer.status in (202, 400), answer.body
        return answer.status == 202

    def choices(self, form, question, query=""):
        page = self.caller.get(f"/forms/{form}?airline={self.name}{query}").body.decode()
        (options,) = findall(f'(?s)<select name="{question}".*?</select>', page) or [""]
        return [unescape(each) for each in findall('<option value="([^"]+)"', options)]

    def a_leaving(self):
        """Only the first captains leave in a closed month, since the others may have moved meanwhile."""
        id = self.random.choice(sorted(SEATS))
        when = max(month(0), add_months(self.people.start, self.random.randint(-2 if id[0] == "C" else 1, 4)))
        is_settled = id[0] == "F" and self.people.gone.get(id, "9999") <= self.people.start
        # Half of the time the seat is the one that HR last knew.
        return None if is_settled else (id, self.random.choice([SEATS[id], "A-CA"]), when)

    def leaver(self):
        if (leaving := self.a_leaving()) and self.enter(
            "leaver", pilot=leaving[0], position=leaving[1], month=leaving[2], reason="other"
        ):
            self.people.gone[leaving[0]] = leaving[2]
            return True
        return False

    def load_list(self):
        rows = {each[0]: each for each in filter(None, (self.a_leaving() for _ in range(3)))}
        sheet = "pilot,position,month\n" + "".join(",".join(row) + "\n" for row in rows.values())
        if self.enter(
            "load", file_name="leavers.csv", file=b64encode(sheet.encode()).decode(), overwrite="on"
        ):
            self.people.gone |= {id: when for id, _, when in rows.values()}
            return True
        return False

    def absence(self):
        id = self.random.choice(["C0", "C1", "C3"])
        first = max(month(0), add_months(self.people.start, self.random.randint(-1, 1)))
        back, share = self.random.choice([None, add_months(first, 3)]), self.random.choice([0.25, 1])
        known = self.choices("absence", "which", f"&pilot={id}")
        answers = {
            "pilot": id,
            "position": "A-CA",
            "month": first,
            "until": back or "",
            "share": f"{share * 100}",
        }
        is_here = self.people.gone.get(id, "9999") > add_months(self.people.start, 1)
        # The plain list holds one absence for each pilot.
        is_the_only_one = known or id not in self.people.away
        if is_here and is_the_only_one and self.enter("absence", **answers, which=known[0] if known else ""):
            self.people.away[id] = (first, back, share)
            return True
        return False

    def late_class(self):
        ends = [each for each in self.people.captains_from.values() if each > self.people.start]
        joins = [each for each in self.caller.settled()[0]["joins"] if ends and each["month"] == max(ends)]
        members = [id for id, end in self.people.captains_from.items() if ends and end == max(ends)]
        if len(joins) == 1 and joins[0]["count"] == len(members):
            later = add_months(max(ends), 1)
            if self.enter("class", qualified=later, **{"class": json.dumps(["course", joins[0]["course"]])}):
                self.people.captains_from |= dict.fromkeys(members, later)
                return True
        return False

    def approve(self):
        return self.enter("approve", month=self.people.start)

    def entry_and_undo(self):
        before, people = self.caller.settled()[0], deepcopy(self.people)
        if self.random.choice([self.leaver, self.load_list, self.absence, self.late_class, self.approve])():
            check(self.people, self.caller.settled()[0])
            assert self.enter("undo", entry=self.choices("undo", "entry")[0])
            assert self.caller.settled()[0] == before
            self.people = people

    def close(self):
        start, plan = self.people.start, self.caller.settled()[1]
        won = [each["pilot"] for each in plan["seniority"]["awards"] if each["month"] == start]
        stayed = won[:1] if self.random.random() < 0.5 else []
        assert self.enter("close", month=start, **{f"{COURSE}not {id}": "on" for id in stayed})
        self.people.start = add_months(start, 1)
        self.people.captains_from |= {id: add_months(start, 2) for id in won if id not in stayed}
        self.before_close = start, [id for id in won if id not in stayed], self.left_by(start)

    def reopen_and_close(self):
        if self.before_close:
            (month_closed, started, left), before = self.before_close, self.caller.settled()[0]
            assert self.enter("reopen", month=month_closed)
            people = deepcopy(self.people)
            people.start, people.captains_from = (
                month_closed,
                {id: end for id, end in people.captains_from.items() if id not in started},
            )
            check(people, self.caller.settled()[0])
            assert self.enter("close", month=month_closed)
            # News of the month that came after its first close is in the books after the second.
            if self.left_by(month_closed) == left:
                assert self.caller.settled()[0] == before
            self.before_close = month_closed, started, self.left_by(month_closed)

    def left_by(self, last):
        return {id: when for id, when in self.people.gone.items() if when <= last}

    def save_file(self):
        if self.service.file:
            self.saves += 1
            data = airline(self.name, pay=100 + self.saves)
            # Every other save also changes something that closed months were booked from.
            data["positions"][0]["attrition"] = self.saves // 2 * 1e-9
            saved(self.service.file, data)
            wait_until(
                lambda: self.caller.settled()[0]["positions"][0]["costs"]["month"] == 100 + self.saves, "it"
            )

    def restart(self):
        before = self.caller.settled()[0]
        self.service.crash_and_restart()
        assert self.caller.settled()[0] == before


# Two workers take minutes over these steps, and far longer beside the fault harness.
@pytest.mark.timeout(1800)
@pytest.mark.parametrize(("adapter", "seed"), [("desk", 1), ("workers", 3)])
def test_nobody_is_invented_lost_or_counted_twice(adapter, seed, request, tmp_path):
    file = saved(tmp_path / "air.json", airline("people-air"))
    if adapter == "desk":
        running = adapters.desk(tmp_path, file)
    else:
        running = adapters.two_workers(tmp_path, request.getfixturevalue("kafka"))
    with running as service:
        planner = Planner(service, "people-air", random := Random(seed))
        if not service.file:
            assert planner.enter("load", file_name="air.json", file=b64encode(file.read_bytes()).decode())
        work = [planner.leaver, planner.load_list, planner.absence, planner.late_class, planner.approve]
        work += (
            [planner.entry_and_undo] * 3 + [planner.close] * 2 + [planner.reopen_and_close, planner.save_file]
        )
        steps = [random.choice(work) for _ in range(STEPS)]
        steps.insert(random.randrange(STEPS // 2, STEPS), planner.restart)
        for step in steps:
            print(step.__name__, planner.people)
            planner.caller.settled()
            step()
            check(planner.people, planner.caller.settled()[0])
        assert planner.people.start > month(1)
