"""The audit: every check that a plan passes before it leaves."""

from pilotplan.domain.errors import Breach, SolveError
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.matching import as_planned
from pilotplan.domain.scenario import Scenario
from pilotplan.optimizer.audit import aircraft, flying, limits, money, rules, seniority, shape, working
from pilotplan.optimizer.audit.ledger import Ledger

CHECKS = (
    shape.non_negative,
    shape.whole_numbers,
    shape.restated_figures,
    rules.courses_exist,
    rules.max_hires,
    rules.balance,
    rules.cover,
    rules.bodies,
    rules.leave_floor,
    rules.leave_by_season,
    rules.graduates,
    rules.training_capacity,
    limits.resources,
    limits.class_sizes,
    limits.duty_caps,
    limits.eligibility,
    limits.pins,
    seniority.awards,
    working.overtime_year,
    working.furloughs_and_recalls,
    working.furloughed,
    working.time_in_seat,
    flying.lost_flying,
    aircraft.demand_from_aircraft,
    aircraft.flyable_hours,
    money.cost,
    money.gap,
)


def audit(scenario: Scenario, plan: Plan) -> list[Breach]:
    """Every rule of the scenario that the plan breaks, and every figure of it that does not add up.

    A plan that cannot be laid over the scenario, say for a missing row, gets only its `shape` breaches.
    """
    scenario = as_planned(scenario, plan)
    if misfits := list(shape.misfits(scenario, plan)):
        return misfits
    ledger = Ledger(scenario, plan)
    return [breach for check in CHECKS for breach in check(ledger)]


def passed_audit(scenario: Scenario, plan: Plan) -> Plan:
    """The plan itself. Raises SolveError if it has any breach."""
    if breaches := audit(scenario, plan):
        raise SolveError("The plan found did not pass its audit: " + "; ".join(map(str, breaches[:5])))
    return plan
