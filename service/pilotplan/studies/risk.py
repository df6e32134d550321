"""How likely a plan is to leave each position short."""

import numpy as np
from numpy.random import SeedSequence

from pilotplan.domain.errors import InputError
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.matching import check_plan_matches
from pilotplan.domain.plan.risk import DEFAULT_FUTURES, MAX_FUTURES, RiskReport, RiskRow
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.resolved import resolve
from pilotplan.uncertainty.influence import has_flying, influenceable
from pilotplan.uncertainty.schedule import Schedule
from pilotplan.uncertainty.simulation import simulate

DECIMALS = 6


def assess_risk(
    scenario: Scenario, plan: Plan, *, seed: int = 0, futures: int = DEFAULT_FUTURES
) -> RiskReport:
    """Play the plan through seeded futures. The same arguments give the same report."""
    if not 1 <= futures <= MAX_FUTURES:
        raise InputError(f"futures: must be between 1 and {MAX_FUTURES:,}, got {futures}")
    if seed < 0:
        raise InputError(f"seed: must be 0 or more, got {seed}")
    check_plan_matches(scenario, plan)
    scenario = resolve(scenario)
    schedule = Schedule(scenario, plan)
    shortages = simulate(schedule, futures, SeedSequence(seed))
    counted, flying = influenceable(scenario), has_flying(scenario)

    rows = []
    for row in plan.rows:
        cell = schedule.inputs.month_index(row.month), schedule.inputs.place[row.position]
        probability, expected = shortages.probability[cell], shortages.expected[cell]
        rows.append(
            RiskRow(
                position=row.position,
                month=row.month,
                shortage_probability=_rounded(probability),
                expected_shortage=_rounded(expected),
                shortage_when_short=_rounded(expected / probability if probability else 0),
                planned_shortage=row.shortage,
                influenceable=bool(counted[cell]),
            )
        )
    return RiskReport(
        airline=scenario.airline,
        plan_version=plan.version,
        start=scenario.start,
        months=scenario.months,
        seed=seed,
        futures=futures,
        assumptions=scenario.policy.uncertainty,
        cover=_rounded(1 - shortages.probability[flying].mean()) if flying.any() else 1,
        influenceable_cover=_rounded(1 - shortages.probability[counted].mean()) if counted.any() else None,
        service_level=scenario.policy.service_level,
        expected_shortage=_rounded(shortages.totals.mean()),
        shortage_p95=_rounded(np.quantile(shortages.totals, 0.95)),
        expected_shortage_cost=_rounded(shortages.cost),
        rows=rows,
    )


def _rounded(value: float | np.floating) -> float:
    return round(float(value), DECIMALS)
