import pytest

from pilotplan.domain.errors import InputError
from pilotplan.domain.plan.matching import check_plan_matches
from tests.support.builders import position, route, scenario
from tests.support.fixed_plans import fixed_plan

AIRLINE = scenario(position(), position("A-CA"), transitions=[route("A-FO", "A-CA")])
PLAN = fixed_plan(AIRLINE)


def test_a_plan_made_for_an_older_forecast_fits():
    assert check_plan_matches(scenario(position(demand=[50] * 3), position("A-CA")), PLAN) is None


@pytest.mark.parametrize(
    ("plan", "said"),
    [
        (PLAN.model_copy(update={"start": "2026-12"}), "start: is '2026-12'"),
        (PLAN.model_copy(update={"rows": PLAN.rows[1:]}), "exactly one row for 'A-FO' in 2027-01"),
        (PLAN.model_copy(update={"rows": PLAN.rows * 2}), "exactly one row"),
        (fixed_plan(scenario(position(), position("A-CA"), position("B-FO"))), "has no 'B-FO'"),
        (fixed_plan(AIRLINE, hires={"A-FO": [1, 0, 0]}), "takes no hires"),
        (fixed_plan(AIRLINE, graduates={"A-FO": [-2, 0, 0]}), "negative or too large"),
        (fixed_plan(AIRLINE, [("A-CA", "A-FO", 0, 1)]), "no course from 'A-CA'"),
        (fixed_plan(AIRLINE, [("A-FO", "A-CA", 3, 1)]), "in '2027-04'"),
        (fixed_plan(AIRLINE, [("A-FO", "A-CA", 0, -1)]), "count: must be between"),
    ],
)
def test_a_plan_for_something_else_is_refused(plan, said):
    with pytest.raises(InputError, match=said):
        check_plan_matches(AIRLINE, plan)
