"""Made-up airlines. The same size and seed always give the same one."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations
from math import ceil
from random import Random

from pilotplan.domain.errors import InputError, quoted, suggestion
from pilotplan.domain.months import add_months, month_range
from pilotplan.domain.parsing import parse_scenario
from pilotplan.domain.scenario import Scenario
from pilotplan.studies.generator.network import SIZES, Size, Unit, draw_units
from pilotplan.studies.generator.working import Data, put_to_work

# A working airline knows its flying and its retirements this far past the horizon.
MONTHS_BEYOND = 18
SEATS = {"FO": "first_officer", "CA": "captain"}


def generate_airline(size: str, seed: int, *, plain: bool = False) -> Scenario:
    """`size` is small, paper, five-year, major or mega.

    A `plain` airline has no training centre, absence, overtime or furloughs, and no demand past its horizon.
    """
    return MadeUpAirline(size, seed, year=2027, plain=plain).scenario


@dataclass(frozen=True)
class Habits:
    """How one airline pays, recruits and trains."""

    first_officer_pay: float
    captain_premium: float
    shortage_multiple: float
    attrition: float
    retirement: float
    """The share of captains that retires in a year."""
    hire_months: int
    hires_captains: bool
    hires_to_long_haul: bool
    caps_hires: bool
    line_load: float
    course_cost: float
    class_interval: int
    graduate_share: float
    """Graduates a year, as a share of all pilots."""

    @classmethod
    def draw(cls, rng: Random) -> "Habits":
        return cls(
            first_officer_pay=rng.uniform(6_500, 13_000),
            captain_premium=rng.uniform(1.5, 1.9),
            shortage_multiple=rng.uniform(4, 7),
            attrition=rng.uniform(0.02, 0.06),
            retirement=rng.uniform(0.015, 0.045),
            hire_months=rng.randint(4, 9),
            hires_captains=rng.random() < 0.5,
            hires_to_long_haul=rng.random() < 0.5,
            caps_hires=rng.random() < 0.5,
            line_load=rng.choice((0, 0.05, 0.1, 0.15)),
            course_cost=rng.uniform(28_000, 45_000),
            class_interval=rng.choice((3, 4, 6)),
            graduate_share=rng.uniform(0.005, 0.02),
        )


class MadeUpAirline:
    """A scenario, with the network and habits behind it, from which a history can go on."""

    def __init__(self, size: str, seed: int, *, year: int, plain: bool = False) -> None:
        if size not in SIZES:
            raise InputError(f"unknown size {quoted(size)}{suggestion(size, SIZES)}")
        self.size: Size = SIZES[size]
        self.rng = rng = Random(f"{size}/{seed}")
        self.horizon = month_range(f"{year}-{rng.randint(1, 12):02d}", self.size.months)
        self.known_months = month_range(self.horizon[0], self.size.months + (0 if plain else MONTHS_BEYOND))
        self.units = draw_units(self.size, self.horizon[0], rng)
        self.habits = Habits.draw(rng)
        data = {
            "airline": f"made-up-{size}-{seed}",
            "start": self.horizon[0],
            "months": self.size.months,
            "positions": [self._position(unit, code) for unit in self.units for code in SEATS],
            "transitions": [*self._courses(), *self._base_moves()],
            "joins": list(self._joins()),
            "departures": [each for month in self.known_months for each in self.retirements(month)],
            "graduates": [each for month in self.horizon[:12] for each in self.graduating(month)],
            "policy": self._policy(),
        }
        if not plain:
            put_to_work(data, rng)
        self.scenario = parse_scenario(data)

    def draw_count(self, mean: float) -> int:
        """A Poisson count: how many arrivals fit into `mean`."""
        count = 0
        while (mean := mean - self.rng.expovariate(1)) > 0:
            count += 1
        return count

    def retirements(self, month: str) -> Iterator[Data]:
        for unit in self.units:
            for code, share in (("FO", 0.15), ("CA", 1)):
                mean = unit.crews * min(1, unit.trend(month)) * self.habits.retirement * share / 12
                if count := self.draw_count(mean):
                    position = unit.position(code)
                    yield {"position": position, "month": month, "count": count, "reason": "retirement"}

    def graduating(self, month: str) -> Iterator[Data]:
        interval = self.habits.class_interval
        if int(month[5:]) % interval == 0:
            count = 1 + self.draw_count(self.size.pilots * self.habits.graduate_share * interval / 12)
            yield {"class": f"cadets-{month}", "seat": "first_officer", "month": month, "count": count}

    def _position(self, unit: Unit, code: str) -> Data:
        rng, habits, fleet = self.rng, self.habits, unit.fleet
        is_captain = code == "CA"
        hires = (habits.hires_captains or not is_captain) and (
            habits.hires_to_long_haul or not fleet.is_long_haul
        )
        pay = habits.first_officer_pay * (1 + 0.035 * fleet.rank + 0.1 * fleet.is_long_haul)
        pay = round(pay * (habits.captain_premium if is_captain else 1), -2)
        pilots = round(unit.crews * (1.09 + unit.swing / 2) * rng.uniform(0.99, 1.05))
        return {
            "id": unit.position(code),
            "fleet": fleet.name,
            "seat": SEATS[code],
            **({"base": unit.base} if unit.base else {}),
            "pilots": pilots,
            "block_hours": {month: round(unit.block_hours(month)) for month in self.known_months},
            "hours_per_pilot": fleet.hours_per_pilot,
            "hire_months": habits.hire_months if hires else None,
            **({"max_hires": 2 + ceil(pilots * 0.04)} if hires and habits.caps_hires else {}),
            "hire_line_load": habits.line_load / 2,
            "takes_graduates": not fleet.is_long_haul,
            "attrition": round(habits.attrition * rng.uniform(0.7, 1.3) * (0.6 if is_captain else 1), 3),
            "leave_owed": round(pilots * rng.uniform(-0.01, 0.025), 1),
            "costs": {
                "month": pay,
                "shortage": round(pay * habits.shortage_multiple, -2),
                "hire": round(habits.course_cost * (4.5 if is_captain else 0.9), -2),
                "trainee_month": round(pay * 0.55, -2),
                "leave": 80,
                "right_seat": round(pay * 0.08, -2) if is_captain else 0,
            },
        }

    def _route(self, source: str, target: str, months: int, cost_share: float, line_load: float) -> Data:
        cost = round(self.habits.course_cost * cost_share * self.rng.uniform(0.92, 1.08), -2)
        return {"from": source, "to": target, "months": months, "cost": cost, "line_load": line_load}

    def _courses(self) -> Iterator[Data]:
        """Within a base: command on the same fleet, the fleets next on the ladder, and some leaps."""
        rng, load = self.rng, self.habits.line_load
        for unit in self.units:
            yield self._route(unit.position("FO"), unit.position("CA"), rng.randint(2, 3), 0.75, load)
        leap = 1.6 / self.size.fleets
        for source, target in permutations(self.units, 2):
            step = target.fleet.rank - source.fleet.rank
            if source.base != target.base or not step:
                continue
            if step == 1 or rng.random() < (leap if step > 0 else leap / 3):
                months = rng.randint(2, 4)
                yield from (
                    self._route(source.position(c), target.position(c), months, 1, load) for c in SEATS
                )
            if source.fleet.is_long_haul and not target.fleet.is_long_haul and rng.random() < leap:
                yield self._route(source.position("FO"), target.position("CA"), 4, 1.3, load)

    def _base_moves(self) -> Iterator[Data]:
        """A move to the next base on the same fleet needs only a short course."""
        for source, target in zip(self.units, self.units[1:], strict=False):
            if source.fleet == target.fleet:
                pair = (source, target) if self.rng.random() < 0.5 else (target, source)
                yield from (self._route(pair[0].position(c), pair[1].position(c), 1, 0.25, 0) for c in SEATS)

    def _joins(self) -> Iterator[Data]:
        """Courses already running, which about replace the first months' leavers."""
        for unit in self.units:
            yearly = max(0, self.habits.attrition + self.habits.retirement / 2 + unit.growth)
            for code in SEATS:
                for ahead in range(self.habits.hire_months):
                    if count := self.draw_count(unit.crews * yearly / 12):
                        month = add_months(unit.start, ahead)
                        yield {"position": unit.position(code), "month": month, "count": count}

    def _policy(self) -> Data:
        rng = self.rng
        first_summer_month = rng.choice((4, 5, 6))
        summer = list(range(first_summer_month, 10))
        return {
            "training_starts": 2 + ceil(self.size.pilots * rng.uniform(0.009, 0.02)),
            "notice_months": rng.randint(2, 4),
            "leave": {
                "months_per_year": rng.choice((0.9, 1.0, 1.0, 1.2)),
                "summer": summer,
                "summer_share": round(len(summer) / 12 * rng.uniform(0.7, 1), 2),
                "monthly_floor": rng.choice((0.02, 0.03, 0.04, 0.05)),
            },
        }
