"""Head counts and training load, from course starts. `starts` has a row for each course."""

import numpy as np

from pilotplan.domain.rules.head_counts import project
from pilotplan.projection.arrays import Floats
from pilotplan.projection.inputs import Inputs


def head_counts(inputs: Inputs, starts: Floats) -> tuple[Floats, Floats]:
    """Pilots and attrition, by position and month."""
    changes = inputs.joins - inputs.departures + net_arrivals(inputs, starts)
    months = project(inputs.opening[:, 0], changes.T, inputs.attrition_rate.T, inputs.dated.T)
    pilots, attrition = (np.stack(columns, axis=1) for columns in zip(*months, strict=True))
    return pilots, attrition


def net_arrivals(inputs: Inputs, starts: Floats) -> Floats:
    """Those who arrive from a course, less those who start one."""
    courses, net = inputs.courses, np.zeros(inputs.shape)
    course, start = np.nonzero(starts)
    np.add.at(net, (courses.target[course], start + courses.months[course]), starts[course, start])
    np.subtract.at(net, courses.source[courses.has_source], starts[courses.has_source])
    return net


def training_load(inputs: Inputs, starts: Floats) -> Floats:
    """Line pilots tied up by these courses, and by those that were already under way."""
    courses, load = inputs.courses, inputs.join_load.copy()
    for course, start in zip(*np.nonzero(starts * courses.line_load[:, None]), strict=True):
        months = slice(start, start + courses.months[course])
        load[courses.target[course], months] += courses.line_load[course] * starts[course, start]
    return load
