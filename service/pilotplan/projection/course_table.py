"""A scenario's courses as arrays, with an entry for each course."""

import numpy as np

from pilotplan.domain.rules.decisions import courses_of
from pilotplan.domain.rules.declarations import OUTSIDE, Training
from pilotplan.domain.scenario import Scenario
from pilotplan.projection.arrays import Mask


class CourseTable:
    def __init__(self, scenario: Scenario) -> None:
        self.all = courses_of(scenario)
        self.index = {course.key: index for index, course in enumerate(self.all)}
        self.source = np.array([course.source for course in self.all])
        self.target = np.array([course.target for course in self.all])
        self.months = np.array([course.months for course in self.all])
        self.price = np.array([course.price for course in self.all], dtype=float)
        self.line_load = np.array([course.line_load for course in self.all], dtype=float)
        self.most = np.array([course.most for course in self.all], dtype=float)
        self.smallest = np.array([course.smallest for course in self.all], dtype=float)
        self.offered = np.array([course.offered for course in self.all])
        self.has_source: Mask = self.source != OUTSIDE

    def __len__(self) -> int:
        return len(self.all)

    def of(self, training: Training) -> Mask:
        return np.array([course.key[0] == training.name for course in self.all])
