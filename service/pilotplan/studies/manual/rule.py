"""The plan that a competent planner would make with a spreadsheet: the baseline for the optimiser."""

import numpy as np

from pilotplan.domain.errors import NoPlanError
from pilotplan.domain.plan import Plan
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.derived import with_derived_inputs
from pilotplan.optimizer.audit.checks import audit
from pilotplan.projection.assembly import assemble
from pilotplan.projection.inputs import Inputs
from pilotplan.projection.staffing import Staffing, head_counts
from pilotplan.studies.manual.courses import book_courses
from pilotplan.studies.manual.duties import ManualDuties
from pilotplan.studies.manual.sheet import Sheet


def manual_plan(scenario: Scenario) -> Plan:
    """An audited plan with no bound. Raises NoPlanError where the rule cannot keep the scenario's rules."""
    horizon = set(scenario.horizon)
    within_horizon = {
        "policy": scenario.policy.model_copy(update={"look_ahead_months": 0}),
        "pins": [pin for pin in scenario.pins if pin.month in horizon],
    }
    sheet = Sheet(Inputs(with_derived_inputs(scenario.model_copy(update=within_horizon))))
    book_courses(sheet)
    plan = assemble(sheet.inputs, _staffing(sheet), bound=0, target_gap=0)
    if breaches := audit(scenario, plan):
        raise NoPlanError(breaches)
    return plan


def _staffing(sheet: Sheet) -> Staffing:
    roster = ManualDuties(sheet)
    pilots, attrition = head_counts(sheet.inputs, sheet.starts)
    return Staffing(
        starts=sheet.starts,
        pilots=pilots,
        attrition=attrition,
        training_load=sheet.training_load,
        leave=roster.leave,
        right_seat=roster.right_seat,
        unpaid_leave=roster.unpaid_leave,
        shortage=np.maximum(0, -roster.spare),
        surplus=np.maximum(0, roster.spare),
    )
