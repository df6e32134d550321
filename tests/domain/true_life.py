"""A made-up airline's life, person by person, and the events that its HR department sends about it.

It uses nothing of pilotplan. Months are numbers from 0, and an event is (kind, day, data), where a day counts
from the start of month 0 and every month has 30.
"""

from dataclasses import dataclass, field
from random import Random

MONTHS, HIRE_MONTHS, COMMAND_MONTHS = 36, 3, 2
FO, CA = "A-FO", "A-CA"


def name_of(month):
    return f"{2027 + month // 12}-{month % 12 + 1:02d}"


@dataclass
class Person:
    id: str
    place: str | None
    """A position, or None while on a course or gone."""
    leaves: int | None = None
    away: tuple[int, int | None, float] | None = None


@dataclass
class Class:
    name: str
    target: str
    source: str | None
    ends: int
    members: list[Person]
    dropped: list[Person] = field(default_factory=list)
    """Taken off a transition, and back in their old seat when it ends."""


class Life:
    """With `tells_all`, HR reports everything in the end. Otherwise it keeps quiet about some of it."""

    def __init__(self, seed, *, actuals, snapshots, tells_all):
        self.random = Random(seed)
        self.actuals, self.snapshots, self.tells_all = actuals, snapshots, tells_all
        self.people = [Person(f"p{n}", FO if n < 30 else CA) for n in range(55)]
        self.classes, self.former, self.events = [], [], []
        self.head_counts = []
        self.resigned_twice = False
        self._rehired = set()
        self.untold = set()
        """The months in which something happened that no event but an actual or a snapshot tells."""
        self._snapshot(0, -20)
        for month in range(MONTHS):
            self._live(month)

    def count(self, place):
        return sum(each.place == place for each in self.people)

    def absent(self, month):
        away = (each.away for each in self.people if each.away and each.place)
        return sum(share for first, back, share in away if first <= month and (back is None or month < back))

    def _chance(self, share):
        return self.random.random() < share

    def _tell(self, kind, day, **data):
        self.resigned_twice |= kind == "resignation" and data["pilot"] in self._rehired
        self.events.append((kind, day + len(self.events) / 1e5, data))

    def _live(self, month):
        self._leave(month)
        self._qualify(month)
        started = self._start_courses(month)
        self._give_notice(month)
        self._upset_courses(month)
        self._fall_sick(month)
        self.head_counts.append({place: self.count(place) for place in (FO, CA)})
        self._close(month, *started)
        if self.snapshots:
            self._snapshot(month + 1, 30 * month + 30.8)

    def _leave(self, month):
        for person in self.people:
            if person.leaves == month:
                person.place = person.leaves = person.away = None
                self.former.append(person)
        for each in self.classes:
            each.members = [person for person in each.members if person not in self.former]
        stayers = [each for each in self.people if each.place and each.leaves is None and not each.away]
        if self._chance(0.2):
            person = self.random.choice(stayers)
            if self.tells_all or self._chance(0.5):
                self._tell(
                    "resignation",
                    30 * month + 12,
                    pilot=person.id,
                    position=person.place,
                    month=name_of(month),
                )
            else:
                self.untold.add(month)
            person.place = None
            self.former.append(person)

    def _qualify(self, month):
        for each in [each for each in self.classes if each.ends == month]:
            if each.members and self._chance(0.25):
                self._upset(each, month, slip=self.random.randint(1, 2), day=3)
                continue
            if each.members and self._chance(0.25):
                self._upset(each, month, slip=0, day=3)
            for people, place in ((each.members, each.target), (each.dropped, each.source)):
                for person in people:
                    person.place = place
            self.classes.remove(each)

    def _upset(self, upset, month, slip, day):
        """It runs late, or else one of it fails."""
        upset.ends += slip
        if not slip:
            upset.dropped.append(upset.members.pop())
        if self.tells_all or slip or self._chance(0.5):
            facts = {"position": upset.target, "month": name_of(upset.ends), "count": len(upset.members)}
            self._tell("course", 30 * month + day, course=upset.name, **facts)
        else:
            self.untold.add(month)

    def _start_courses(self, month):
        hires = [Person(f"h{month}-{n}", None) for n in range(self.random.choice((0, 0, 1, 2, 3)))]
        self.people += hires
        if hires and self.former and self._chance(0.15):
            self.people.remove(hires.pop())
            hires.append(self.former.pop(0))
            self._rehired.add(hires[-1].id)
        free = [each for each in self.people if each.place == FO and each.leaves is None and not each.away]
        promoted = free[: self.random.choice((0, 0, 1, 2))] if len(free) > 10 else []
        for person in promoted:
            person.place = None
        self.classes += [
            Class(f"{FO} hires {name_of(month)}", FO, None, month + HIRE_MONTHS, hires),
            Class(f"{FO} to {CA} {name_of(month)}", CA, FO, month + COMMAND_MONTHS, promoted),
        ]
        return len(hires), len(promoted)

    def _give_notice(self, month):
        day = 30 * month + 15
        for person in self.people:
            if person.place and person.leaves is None and self._chance(0.008):
                facts = {"pilot": person.id, "position": person.place}
                self._tell("resignation", day, **facts, month=name_of(month + 2))
                outcome = self.random.choice(("goes", "goes", "stays", "goes later"))
                person.leaves = {"goes": month + 2, "stays": None, "goes later": month + 3}[outcome]
                if outcome != "goes":
                    when = name_of(person.leaves or month + 2)
                    self._tell("resignation", day + 5, **facts, month=when, withdrawn=outcome == "stays")

    def _upset_courses(self, month):
        for each in self.classes:
            staying = [person for person in each.members if person.leaves is None]
            if staying and each.ends > month + 1 and self._chance(0.1):
                staying[0].leaves = month + 1
                facts = {"pilot": staying[0].id, "position": each.target, "course": each.name}
                self._tell("resignation", 30 * month + 25, **facts, month=name_of(month + 1))

    def _fall_sick(self, month):
        for person in self.people:
            if person.away and person.away[1] is None and self._chance(0.3):
                person.away = (person.away[0], month + 1, person.away[2])
            elif person.away and person.away[1] == month:
                person.away = None
                continue
            elif person.place and not person.away and self._chance(0.006):
                person.away = (month, self.random.choice((None, month + 3)), self.random.choice((1, 0.5)))
            else:
                continue
            first, back, share = person.away
            dates = {"month": name_of(first), "until": back and name_of(back)}
            self._tell(
                "absence", 30 * month + 8, pilot=person.id, position=person.place, share=share, **dates
            )

    def _close(self, month, hires, promoted):
        def figures(mistake):
            actuals = [{"position": FO, "hires": hires + mistake}]
            if self.actuals:
                actuals += [{"position": place, "pilots": self.count(place) + mistake} for place in (FO, CA)]
            moves = [{"from": FO, "to": CA, "count": promoted + mistake}]
            return {"month": name_of(month), "actuals": actuals, "transitions": moves}

        if self._chance(0.15):
            self._tell("month-closed", 30 * month + 30.2, **figures(3))
        self._tell("month-closed", 30 * month + 30.5, **figures(0))

    def _snapshot(self, start, day):
        months = [name_of(start + n) for n in range(3)]
        positions = [
            {"id": place, "fleet": "A", "seat": seat, "pilots": self.count(place), "attrition": 0.1}
            | {"demand": dict.fromkeys(months, 20), "costs": {"month": 1, "shortage": 9}}
            for place, seat in ((FO, "first_officer"), (CA, "captain"))
        ]
        positions[0]["hire_months"] = HIRE_MONTHS
        joins = [
            {"course": each.name, "position": each.target, "month": name_of(each.ends)}
            | {"count": len(each.members), "from": each.source}
            for each in self.classes
            if each.members
        ]
        leave = {"months_per_year": 0, "summer": [7], "summer_share": 0.5, "monthly_floor": 0}
        self._tell(
            "snapshot",
            day,
            start=months[0],
            months=len(months),
            positions=positions,
            transitions=[{"from": FO, "to": CA, "months": COMMAND_MONTHS, "cost": 1}],
            joins=joins,
            policy={"training_starts": 5, "leave": leave},
        )
