from pilotplan.domain.options import SolveOptions
from pilotplan.studies.experiments import run_study
from pilotplan.studies.generator.airline import generate_airline
from tests.support.builders import position, scenario

EXACT = SolveOptions(gap=0)
GROWING = scenario(
    position(demand=(10, 10, 20, 20), hire_months=1), position("B-FO", demand=[0] * 4, pilots=0)
)


def study(case, **asked):
    return run_study(case, EXACT, **{"demand_factors": (), "hire_months": (), "manual": False, **asked})


def test_demand_scaled_with_and_without_the_opening_pilots():
    def outcomes(scale_pilots):
        trials = study(GROWING, demand_factors=(1.5, 1), scale_pilots=scale_pilots).demand
        return [(each.value, each.summary.totals.hires, each.summary.totals.shortage) for each in trials]

    assert outcomes(False) == [(1, 10, 0), (1.5, 20, 5)]
    assert outcomes(True) == [(1, 10, 0), (1.5, 15, 0)]


def test_longer_training_comes_too_late_and_opens_no_new_entry():
    trials = study(GROWING, hire_months=(2, 3, 4)).hire_months
    assert [each.summary.totals.shortage for each in trials] == [0, 10, 20]
    assert not any(each.summary.by_position["B-FO"].hires for each in trials)


def test_a_trial_without_a_plan_gives_its_cause_and_the_study_goes_on():
    result = study(
        scenario(position(demand=[11]), model="published"),
        demand_factors=(0.9, 1),
        hire_months=[3],
        manual=True,
    )
    low, high = result.demand
    assert low.summary and not high.summary and high.breaches
    assert (result.hire_months, result.manual, len(result.notes)) == ([], None, 2)


def test_the_manual_rule_is_compared_by_position():
    case = generate_airline("small", 1)
    comparison = run_study(case, demand_factors=(), hire_months=()).manual
    assert comparison.optimiser.cost < comparison.manual.cost
    assert list(comparison.manual.by_position) == [each.id for each in case.positions]
