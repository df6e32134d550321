"""Declarations that the core cannot honour, and prices that change from month to month."""

from dataclasses import replace

import pytest

from pilotplan.domain.plan.classes import cost_items
from pilotplan.domain.rules.decisions import DUTIES, LEAVE, OVERTIME, RIGHT_SEAT, UNPAID_LEAVE, check_duties
from pilotplan.domain.scenario.resolved import resolve
from pilotplan.optimizer.audit.checks import audit
from pilotplan.optimizer.audit.duties import AUDITED_DUTIES
from pilotplan.optimizer.model.bounds import arithmetic_bound
from pilotplan.optimizer.solving import solve
from pilotplan.projection.inputs import Inputs
from pilotplan.studies.manual.rule import manual_plan
from tests.support.builders import month, position, route, scenario


@pytest.mark.parametrize(
    ("like", "changes", "cause"),
    [
        (UNPAID_LEAVE, {"saves_pay": False}, "no plan would have any. Declare it as an Obligation"),
        (OVERTIME, {"cover": 0}, "cover must be 1 or -1"),
        (OVERTIME, {"can_be_whole": True}, "only leave and the right seat"),
        (OVERTIME, {"cost_kind": None}, "a price and no cost_kind"),
        (OVERTIME, {"name": "hires"}, "same name"),
        (RIGHT_SEAT, {}, "only the right seat can lend"),
        (LEAVE, {"cover": 1}, "takes pilots away, and does nothing else"),
        (LEAVE, {"most_share": lambda position: 0.2}, "can have no cap"),
        (LEAVE, {"balance": "attrition"}, "no carried field attrition"),
        (LEAVE, {"can_be_whole": False}, "only leave can have a floor"),
    ],
)
def test_a_declaration_that_cannot_be_honoured_is_refused_with_its_cause(like, changes, cause):
    with pytest.raises(TypeError, match=f"cannot honour the declaration of .*{cause}"):
        check_duties([replace(like, **{"name": "new", **changes}), *DUTIES])


def test_the_audit_lists_every_duty():
    assert {duty.field for duty in AUDITED_DUTIES} == {duty.name for duty in DUTIES}


def with_costs_from(airline, first_month, **changes):
    changed = {each.id: {first_month: each.costs.model_copy(update=changes)} for each in airline.positions}
    return resolve(airline).model_copy(update={"cost_changes": changed})


@pytest.mark.parametrize("planner", [solve, manual_plan])
def test_a_rise_in_pay_prices_its_own_months_and_the_courses_that_run_into_them(planner):
    airline = scenario(
        position("A-FO", demand=[9, 9, 11], hire_months=2),
        position("A-CA", demand=[10, 10, 11], max_right_seat=0),
        transitions=[route("A-FO", "A-CA", months=2)],
    )
    raised = with_costs_from(airline, month(1), month=110)
    plan = planner(raised)
    parts = plan.cost_by_kind
    assert (parts.pay, parts.hires, parts.transitions) == (19 * 100 + (19 + 22) * 110, 2 * 210, 10 + 210)
    assert sum(item.amount for item in cost_items(raised, plan.rows, plan.transitions, "crew")) == plan.cost
    assert arithmetic_bound(Inputs(raised)) <= plan.cost
    assert {breach.rule for breach in audit(airline, plan)} == {"cost"}


def test_the_search_follows_the_price_of_each_month():
    airline = scenario(position(demand=[11, 11], overtime_share=0.2, costs={"overtime": 150}))
    plan = solve(with_costs_from(airline, month(1), shortage=120))
    assert [(row.overtime, row.shortage) for row in plan.rows] == [(1, 0), (0, 1)]
    assert plan.cost == 2000 + 150 + 120
