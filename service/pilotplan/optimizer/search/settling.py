"""Choosing among equally cheap duties, where restaffing's arithmetic does not reach the least cost.

The solver's own overtime and right-seat flying would then stand, and they jump about from one solve to the
next. So one more small program finds the cheapest duties that are nearest to the preferred ones.
"""

from collections.abc import Sequence

import numpy as np

from pilotplan.domain.rules.decisions import LEAVE
from pilotplan.optimizer.processes.pool import Lanes
from pilotplan.optimizer.search import tasks
from pilotplan.optimizer.search.space import SearchSpace
from pilotplan.projection.arrays import TOLERANCE, Floats
from pilotplan.projection.duty_terms import DutyAmounts
from pilotplan.projection.restaffing import restaff

# Leave is spread again afterwards, so it gives way before the other duties do.
_LEAVE_WEIGHT = 0.2


def settled_duties(
    space: SearchSpace, x: Floats, earlier: Sequence[DutyAmounts], lanes: Lanes, deadline: float
) -> list[DutyAmounts]:
    """A hint for restaffing, unless it needs none or time is up. `earlier` are its other hints."""
    model, inputs, values = space.model, space.model.inputs, space.values(x)
    if inputs.rules.whole_pilots_only:
        return []
    model.round_starts(values)
    preferred = model.values_of(restaff(inputs, values[model.starts], earlier))
    is_open = np.zeros(len(values), dtype=bool)
    for columns in (*model.duties.values(), model.shortage, model.unmet_reserve, model.lost_crews):
        is_open[columns] = True
    is_open &= model.month_of_columns < inputs.horizon

    crew = inputs.crew
    extra_cost = np.bincount(
        crew[model.ends[0, is_open]], (model.cost * (preferred - values))[is_open], len(crew)
    )
    is_dearer = extra_cost > TOLERANCE * (inputs.shortage_cost + inputs.pay)[:, 0] * inputs.horizon
    if not is_dearer.any():
        return []

    weights = np.zeros(len(values))
    for duty, columns in model.duties.items():
        weights[columns] = _LEAVE_WEIGHT if duty is LEAVE else 1
        if earlier and duty is not LEAVE:
            preferred[columns] = earlier[0][duty]
    free = space.free_part(is_open & is_dearer[crew[model.ends[0]]])
    x = space.free_part(values)
    arguments = (
        space.program.part(free, x),
        space.free_part(preferred)[free],
        space.free_part(weights)[free],
    )
    if (nearest := lanes.submit(tasks.nearest_optimum, *arguments, deadline=deadline).result()) is None:
        return []
    x[free] = nearest
    return [model.duties_in(space.values(x))]
