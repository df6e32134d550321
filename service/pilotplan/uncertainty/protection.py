"""Planning for a service level: ask the optimiser for a reserve, simulate its plan, adjust the reserve."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.random import SeedSequence

from pilotplan.domain.errors import SolveError
from pilotplan.domain.plan import Plan, Protection
from pilotplan.domain.scenario.resolved import ResolvedScenario
from pilotplan.projection.arrays import Floats
from pilotplan.projection.inputs import Reserve
from pilotplan.uncertainty.influence import influenceable
from pilotplan.uncertainty.reserve import ReserveShape
from pilotplan.uncertainty.schedule import Schedule
from pilotplan.uncertainty.simulation import simulate

MOST_SOLVES = 5
MOST_SAFETY = 4.0
# In standard deviations: at 95% the search ends on a cover between 95.0 and 95.6%.
TOLERANCE = 0.06
# Position-months times futures in one simulation, which keeps it near a second on the largest airlines.
SIMULATED_CELLS = 4_000_000
# No --seed gives these random streams, so a risk report never reuses the futures that tuned its plan.
TUNING_SEED, CHECKING_SEED = SeedSequence(0).spawn(2)


@dataclass(frozen=True)
class _Trial:
    safety: float
    reserve: Floats
    plan: Plan
    cover: float


def protect(scenario: ResolvedScenario, solve_with_reserve: Callable[[Reserve | None], Plan]) -> Plan:
    """The cheapest plan found that meets the policy's service level, or else the one that comes nearest."""
    level = scenario.policy.service_level
    base = solve_with_reserve(None)
    if level is None:
        return base
    if not influenceable(scenario).any():
        return _warned(base, "The service level has no effect: no pilot can be added within the horizon")

    trials = _search(scenario, base, level, solve_with_reserve)
    enough = [trial for trial in trials if trial.cover >= level]
    if enough:
        best = min(enough, key=lambda trial: trial.plan.cost)
    else:
        best = max(trials, key=lambda trial: trial.cover)
    cover = _cover(scenario, best.plan, CHECKING_SEED)
    protection = Protection(service_level=level, cover=round(cover, 4), cost=best.plan.cost - base.cost)
    plan = _with_reserve_rows(scenario, best).model_copy(update={"protection": protection})
    if _score(best.cover) < _score(level) - TOLERANCE:
        return _warned(
            plan, f"The service level of {level:.1%} is not reached: the best found covers {cover:.1%}"
        )
    return plan


def _search(
    scenario: ResolvedScenario, base: Plan, level: float, solve_with_reserve: Callable[[Reserve | None], Plan]
) -> list[_Trial]:
    schedule = Schedule(scenario, base)
    shape = ReserveShape(schedule)
    trials = [_Trial(0, np.zeros(schedule.shape[:2]), base, _cover(scenario, base, TUNING_SEED))]
    while len(trials) < MOST_SOLVES and (safety := _next_safety(trials, level)) is not None:
        reserve = shape.at(safety)
        try:
            plan = solve_with_reserve(dict(zip(schedule.inputs.place, reserve.T.tolist(), strict=True)))
        except SolveError:
            break
        trials.append(_Trial(safety, reserve, plan, _cover(scenario, plan, TUNING_SEED)))
    return trials


def _next_safety(trials: list[_Trial], level: float) -> float | None:
    """A secant step on the normal scale, where cover is nearly linear in the safety factor. None: stop."""
    wanted, last = _score(level), trials[-1]
    if trials[0].cover >= level or 0 <= _score(last.cover) - wanted <= TOLERANCE:
        return None
    if len(trials) == 1:
        # The first guess aims high, because the optimiser meets only the part of a reserve that pays.
        return round(max(0.1, min(wanted + 0.3, 2 * (wanted - _score(last.cover)))), 3)

    below = [trial for trial in trials if trial.cover < level]
    above = [trial for trial in trials if trial.cover >= level]
    low = max(below, key=lambda trial: trial.safety)
    other = min(above, key=lambda trial: trial.safety) if above else trials[-2]
    rise = _score(other.cover) - _score(low.cover)
    slope = max(0.1, rise / (other.safety - low.safety))
    step = (wanted + TOLERANCE / 2 - _score(low.cover)) / slope
    safety = round(min(low.safety + step, other.safety if above else low.safety + 1, MOST_SAFETY), 3)
    return None if any(trial.safety == safety for trial in trials) else safety


def _score(cover: float) -> float:
    return NormalDist().inv_cdf(min(max(cover, 1e-5), 1 - 1e-5))


def _cover(scenario: ResolvedScenario, plan: Plan, seed: SeedSequence) -> float:
    counted = influenceable(scenario)
    futures = min(max(SIMULATED_CELLS // counted.size, 500), 8_000)
    return float(1 - simulate(Schedule(scenario, plan), futures, seed).probability[counted].mean())


def _with_reserve_rows(scenario: ResolvedScenario, trial: _Trial) -> Plan:
    wanted = {
        (position.id, month): reserve
        for position, reserves in zip(scenario.positions, trial.reserve.T.tolist(), strict=True)
        for month, reserve in zip(scenario.horizon, reserves, strict=True)
    }
    rows = [row.model_copy(update={"reserve": wanted[row.position, row.month]}) for row in trial.plan.rows]
    return trial.plan.model_copy(update={"rows": rows})


def _warned(plan: Plan, warning: str) -> Plan:
    return plan.model_copy(update={"warnings": [*plan.warnings, warning]})
