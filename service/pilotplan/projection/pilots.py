"""Head counts and training load, from course starts. `starts` has a row for each course."""

import numpy as np

from pilotplan.domain.rules.head_counts import project
from pilotplan.domain.rules.resources import use_by_class
from pilotplan.projection.arrays import Floats
from pilotplan.projection.inputs import Inputs


def head_counts(inputs: Inputs, starts: Floats) -> tuple[Floats, Floats]:
    """Pilots and attrition, by position and month."""
    changes = inputs.joins - inputs.departures + inputs.courses.to_pilots.total(starts, len(inputs.place))
    months = project(inputs.opening[:, 0], changes.T, inputs.attrition_rate.T, inputs.dated.T)
    pilots, attrition = (np.stack(columns, axis=1) for columns in zip(*months, strict=True))
    return pilots, attrition


def furloughed(inputs: Inputs, starts: Floats) -> Floats:
    changes = inputs.newly_furloughed + inputs.courses.to_furloughed.total(starts, len(inputs.place))
    return np.cumsum(changes, axis=1)


def unlocked(inputs: Inputs, starts: Floats) -> Floats:
    """How many more transitions the seat lock would have let leave each position by each month."""
    changes = inputs.newly_unlocked + inputs.courses.to_unlocked.total(starts, len(inputs.place))
    return np.cumsum(changes, axis=1)


def training_load(inputs: Inputs, starts: Floats) -> Floats:
    """Line pilots tied up by these courses, and by those that were already under way."""
    courses, load = inputs.courses, inputs.join_load.copy()
    for course, start in zip(*np.nonzero(starts * courses.line_load[:, None]), strict=True):
        months = slice(start, start + courses.months[course])
        load[courses.target[course], months] += courses.line_load[course] * starts[course, start]
    return load


def free_units(inputs: Inputs, starts: Floats) -> dict[str, Floats]:
    """What these courses leave of each resource that an obligation uses."""
    wanted = {name for terms in inputs.obligations.values() for name in terms.uses}
    left = {name: inputs.free_capacity[name].copy() for name in wanted}
    if not left:
        return left
    for course, start in np.argwhere(starts).tolist():
        for name, months, units in use_by_class(inputs.courses.all[course], start, starts[course, start]):
            if name in left:
                left[name][months] -= units
    return left
