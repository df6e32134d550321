import pytest

from pilotplan.domain.errors import InputError
from pilotplan.domain.options import SolveOptions
from pilotplan.domain.parsing import parse_scenario
from pilotplan.optimizer.solving import solve
from pilotplan.studies.whatif import Supposition, what_if
from pilotplan.studies.whatif_overrides import with_demand_scaled, with_fields_set
from tests.support.builders import event, month, position, route, scenario, scenario_data

EXACT = SolveOptions(gap=0)
BASE = scenario(
    position(demand=[10] * 4, hire_months=1),
    position("B.1-FO", demand=[10] * 4),
    transitions=[route("A-FO", "B.1-FO", cost=9000)],
)


def supposing(**changes):
    return what_if(BASE, Supposition(**changes), EXACT)


def test_a_resignation_is_answered_by_one_hire():
    result = supposing(events=[event("resignation", pilot="p1", position="A-FO", month=month(2))])
    assert [(each.decision, each.month, each.after) for each in result.changes] == [("hires", month(1), 1)]
    assert (result.cost_change, result.pilots_changed) == (100, 1)
    assert result.assumptions == ["resignation from A-FO in 2027-03"]


def test_a_forecast_of_any_age_overrides_the_scenario():
    entries = [{"position": "B.1-FO", "month": month(0), "pilots": 12}]
    result = supposing(events=[event("forecast", at=-30_000_000, entries=entries)])
    assert (result.changed.by_position["B.1-FO"].shortage, result.cost_change) == (2, 2000)


def test_events_then_factors_then_settings():
    forecast = event(
        "forecast", entries=[{"position": "A-FO", "month": month(n), "pilots": 5} for n in (0, 1)]
    )
    result = supposing(
        events=[forecast], demand_factors=[("A", 2)], settings=[(f"positions.A-FO.demand.{month(1)}", 7)]
    )
    assert [row.demand for row in result.changed_plan.rows] == [10, 7, 20, 20, 10, 10, 10, 10]


def test_an_event_that_cannot_apply_is_reported():
    result = supposing(events=[event("resignation", pilot="p1", position="Z-FO", month=month(1))])
    assert result.changes == [] and "Z-FO" in result.warnings[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"events": [event("month-closed", month=month(0))]}, "closes a month"),
        ({"events": [event("month-closed", airline="other", month=month(0))]}, "is for 'other'"),
        ({"settings": [("months", 2)]}, "moves the horizon"),
        ({"settings": [("policy.training_start", 2)]}, "did you mean 'training_starts'"),
        ({"settings": [("positions.A-F0.pilots", 2)]}, "did you mean 'A-FO'"),
        ({"settings": [("positions.A-FO", 2)]}, "name a field"),
        ({"settings": [("months.first", 2)]}, "has no fields"),
        ({"settings": [("a." * 5000, 2)]}, "at most 20 steps"),
        ({"settings": [("positions.*.pilots", -1)]}, r"positions\[1\].pilots"),
        ({"demand_factors": [("C", 2)]}, "no position, fleet or base"),
        ({"demand_factors": [(None, float("nan"))]}, "0 or more"),
    ],
)
def test_bad_suppositions_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        supposing(**changes)


def test_a_base_plan_must_belong_to_the_scenario():
    other = solve(with_demand_scaled(BASE, 0.5), EXACT)
    with pytest.raises(InputError, match="not a plan for this scenario"):
        what_if(BASE, Supposition(demand_factors=[(None, 1.1)]), EXACT, base_plan=other)


def test_a_path_names_entries_by_id_number_or_star():
    settings = [
        ("positions.*.attrition", 0.1),
        ("positions.B.1-FO.costs.leave", 7),
        ("transitions.0.months", 3),
    ]
    changed = with_fields_set(BASE, settings)
    assert [(each.attrition, each.costs.leave) for each in changed.positions] == [(0.1, 0), (0.1, 7)]
    assert changed.transitions[0].months == 3


def test_block_hours_stay_hours_after_events_so_that_productivity_can_be_supposed():
    hours = {"demand": None, "block_hours": {month(n): 800 for n in range(3)}, "hours_per_pilot": 80}
    forecast = event("forecast", entries=[{"fleet": "A", "month": month(1), "block_hours": 900}])
    supposed = Supposition(events=[forecast], settings=[("positions.*.hours_per_pilot", 100)])
    plan = what_if(
        parse_scenario(scenario_data() | {"positions": [position() | hours]}), supposed
    ).changed_plan
    assert [row.demand for row in plan.rows] == [8, 9, 8]
