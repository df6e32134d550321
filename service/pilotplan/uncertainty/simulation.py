"""Plays a plan through many futures, a batch at a time, so that memory does not grow with their number."""

from dataclasses import dataclass

import numpy as np
from numpy.random import SeedSequence, default_rng

from pilotplan.projection.arrays import Floats
from pilotplan.uncertainty.futures import forecast_errors, random_head_counts
from pilotplan.uncertainty.reaction import CrewPlanners
from pilotplan.uncertainty.schedule import Schedule

# Positions times futures in one batch: enough to hide Python's overhead, and few enough to stay in the cache.
BATCH_CELLS = 32_768
# Less than this is the rounding of a plan's figures, not a shortage.
LEAST_SHORTAGE = 1e-3


@dataclass(frozen=True)
class Shortages:
    probability: Floats
    """Month by position."""
    expected: Floats
    """Month by position, in pilot-months."""
    totals: Floats
    """Each future's pilot-months."""
    cost: float
    """In the average future, priced as the scenario prices shortage."""


def simulate(schedule: Schedule, futures: int, seed: SeedSequence) -> Shortages:
    """Demand has a random stream of its own, so two plans played with one seed meet the same flying."""
    demand_random, pilot_random = map(default_rng, seed.generate_state(8).reshape(2, 4))
    planners = CrewPlanners(schedule)
    times_short, missing = np.zeros((2, *schedule.shape[:2]))
    totals, cost = np.zeros(futures), 0.0
    batch = BATCH_CELLS // len(schedule.inputs.place)
    for first in range(0, futures, batch):
        size = min(batch, futures - first)
        months = zip(
            random_head_counts(schedule, size, pilot_random),
            forecast_errors(schedule, size, demand_random),
            strict=True,
        )
        for month, (pilots, error) in enumerate(months):
            shortage = planners.respond(month, pilots, error).shortage
            is_short = shortage > LEAST_SHORTAGE
            shortage *= is_short
            times_short[month] += is_short.sum(axis=1)
            missing[month] += shortage.sum(axis=1)
            totals[first : first + size] += shortage.sum(axis=0)
            if len(short := np.flatnonzero(is_short.any(axis=0))):
                terms = schedule.inputs.shortage.for_demand(schedule.demand[month] * (1 + error[:, short]))
                price = schedule.inputs.shortage_cost[:, [month]]
                cost += float((price * terms.charged(shortage[:, short])).sum())
    return Shortages(times_short / futures, missing / futures, totals, cost / futures)
