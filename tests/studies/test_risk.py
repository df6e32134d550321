import tracemalloc

import pytest

from pilotplan.domain.errors import InputError
from pilotplan.domain.options import SolveOptions
from pilotplan.domain.parsing import parse_scenario
from pilotplan.optimizer.solving import solve
from pilotplan.studies.generator.airline import generate_airline
from pilotplan.studies.risk import assess_risk
from tests.support.builders import month, position, scenario
from tests.support.fixed_plans import fixed_plan
from tests.support.rosters import pilot

CERTAIN = {"forecast_error": 0, "course_failure": 0}


@pytest.mark.parametrize("seed", [0, 1])
def test_a_future_that_goes_as_expected_has_the_shortage_of_the_plan(seed):
    data = generate_airline("small", seed, plain=True).to_data()
    data["policy"]["uncertainty"] = CERTAIN
    for each in data["positions"]:
        each["attrition"] = 0
    airline = parse_scenario(data)
    plan = solve(airline, SolveOptions(gap=0.005))
    report = assess_risk(airline, plan, futures=2)
    assert report.expected_shortage == pytest.approx(sum(row.shortage for row in plan.rows), abs=0.05)


def test_a_ready_plan_meets_the_scenario_as_it_is_now():
    old = scenario(position(demand=[10, 10, 10]))
    new = scenario(
        position(demand=[10, 12, 10], costs={"shortage": 7}),
        roster=[pilot("a", retires=2)],
        policy={"uncertainty": CERTAIN},
    )
    report = assess_risk(new, fixed_plan(old), futures=5)
    assert [(row.month, row.shortage_when_short) for row in report.rows] == [
        (month(0), 0),
        (month(1), 2),
        (month(2), 1),
    ]
    assert (report.expected_shortage, report.shortage_p95, report.expected_shortage_cost) == (3, 3, 21)
    assert (report.cover, report.influenceable_cover) == (pytest.approx(1 / 3, abs=1e-6), None)


def test_memory_hardly_grows_with_the_number_of_futures():
    airline = scenario(*(position(f"F{number}-FO") for number in range(64)))
    plan, peaks = fixed_plan(airline), []
    for futures in (1_500, 15_000):
        tracemalloc.start()
        assess_risk(airline, plan, futures=futures)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


@pytest.mark.parametrize("arguments", [{"futures": 0}, {"futures": 10**7}, {"seed": -1}])
def test_arguments_out_of_range_are_refused(arguments):
    with pytest.raises(InputError, match=next(iter(arguments))):
        assess_risk(scenario(), fixed_plan(scenario()), **arguments)


@pytest.mark.parametrize(
    ("fields", "short"),
    [
        ({"absence_share": 0.2}, 6),
        ({"absence_share": 0.2, "overtime_share": 0.1, "costs": {"overtime": 200}}, 3),
        (
            {
                "absence_share": 0.2,
                "overtime_share": 0.1,
                "overtime_year_share": 0.05,
                "costs": {"overtime": 200},
            },
            4.5,
        ),
        ({"demand": (5, 5, 6), "max_furloughs": 4, "recall_months": 1}, 0),
    ],
)
def test_futures_keep_the_working_rules(fields, short):
    airline = scenario(position(**fields), policy={"uncertainty": CERTAIN})
    assert assess_risk(airline, solve(airline), futures=2).expected_shortage == pytest.approx(short, abs=1e-4)
