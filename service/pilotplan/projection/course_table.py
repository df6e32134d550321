"""A scenario's courses as arrays, with an entry for each course."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pilotplan.domain.rules.costs import course_price
from pilotplan.domain.rules.decisions import courses_of
from pilotplan.domain.rules.declarations import OUTSIDE, Training
from pilotplan.domain.scenario.resolved import ResolvedScenario
from pilotplan.projection.arrays import Floats, Ints, Mask


class CourseEffects(NamedTuple):
    """By entry: each pilot who starts `course` adds `pilots` to a count of `position`, `delay` later."""

    course: Ints
    position: Ints
    delay: Ints
    pilots: Floats

    @classmethod
    def of(cls, entries: list[tuple[int, int, int, float]]) -> "CourseEffects":
        table = np.array(entries, dtype=float).reshape(-1, 4)
        course, position, delay = table[:, :3].astype(int).T
        return cls(course, position, delay, table[:, 3])

    def cells(self, chosen: Mask) -> tuple[Ints, Ints, Ints]:
        """(entry, month of the start, month of the effect) for the chosen starts, by course and month."""
        entry, start = np.nonzero(chosen[self.course])
        in_time = start + self.delay[entry] < chosen.shape[1]
        return entry[in_time], start[in_time], (start + self.delay[entry])[in_time]

    def total(self, starts: Floats, positions: int) -> Floats:
        """What these starts add, by position and month."""
        added = np.zeros((positions, starts.shape[1]))
        entry, start, month = self.cells(starts != 0)
        np.add.at(
            added, (self.position[entry], month), self.pilots[entry] * starts[self.course[entry], start]
        )
        return added


class CourseTable:
    def __init__(self, scenario: ResolvedScenario, months: Sequence[str]) -> None:
        self.all = courses_of(scenario)
        self.index = {course.key: index for index, course in enumerate(self.all)}
        self.source = np.array([course.source for course in self.all])
        self.target = np.array([course.target for course in self.all])
        self.months = np.array([course.months for course in self.all])
        priced = months if scenario.cost_changes else months[:1]
        prices = [[course_price(scenario, course, month) for month in priced] for course in self.all]
        self.price: Floats = np.broadcast_to(np.array(prices, dtype=float), (len(self.all), len(months)))
        """By course and the month of its start."""
        self.line_load = np.array([course.line_load for course in self.all], dtype=float)
        self.most = np.array([course.most for course in self.all], dtype=float)
        self.smallest = np.array([course.smallest for course in self.all], dtype=float)
        self.offered = np.array([course.offered for course in self.all])
        self.has_source: Mask = self.source != OUTSIDE
        self.takes_a_slot: Mask = np.array([course.takes_a_slot for course in self.all])

        offered = [(number, course) for number, course in enumerate(self.all) if course.offered]
        steps = [(number, step) for number, course in offered for step in course.steps()]
        self.to_pilots = CourseEffects.of([(n, step.position, step.delay, step.pilots) for n, step in steps])
        self.if_all_pass = CourseEffects.of(
            [(n, step.position, step.delay, step.pilots_if_all_pass) for n, step in steps]
        )
        self.to_furloughed = CourseEffects.of(
            [
                (n, each.target, each.months if each.furloughs > 0 else 0, each.furloughs)
                for n, each in offered
                if each.furloughs
            ]
        )
        lock = scenario.seat_lock_months
        self.to_unlocked = CourseEffects.of(
            [
                (n, step.position, step.delay + (lock if step.pilots > 0 else 0), step.pilots)
                for n, step in steps
                if lock and self.all[n].brings_pilots
            ]
        )
        """To the pilots who have served the seat lock and have not moved on."""

    def __len__(self) -> int:
        return len(self.all)

    def of(self, training: Training) -> Mask:
        return np.array([course.key[0] == training.name for course in self.all])
