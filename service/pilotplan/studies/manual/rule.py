"""The plan that a competent planner would make with a spreadsheet: the baseline for the optimiser."""

from pilotplan.domain.errors import NoPlanError
from pilotplan.domain.plan import Plan
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.resolved import resolve
from pilotplan.optimizer.audit.checks import audit
from pilotplan.projection.assembly import assemble
from pilotplan.projection.inputs import Inputs
from pilotplan.projection.staffing import staffing_from
from pilotplan.studies.manual.courses import book_courses
from pilotplan.studies.manual.duties import choose_duties


def manual_plan(scenario: Scenario) -> Plan:
    """An audited plan with no bound. Raises NoPlanError where the rule cannot keep the scenario's rules."""
    scenario = resolve(scenario)
    inputs = Inputs(scenario.with_pins_in_horizon())
    bookings = book_courses(inputs)
    plan = assemble(
        inputs, staffing_from(inputs, bookings.starts, choose_duties(bookings)), bound=0, target_gap=0
    )
    if breaches := audit(scenario, plan):
        raise NoPlanError(breaches)
    if scenario.roster:
        warning = "The manual rule ignores seniority, so compare it with a plan that has no roster"
        return plan.model_copy(update={"warnings": [warning]})
    return plan
