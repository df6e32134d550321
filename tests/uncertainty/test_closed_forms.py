"""The simulation against answers that can be written down."""

from math import asin, comb, pi, sqrt
from statistics import NormalDist

import pytest
from numpy.random import SeedSequence

from pilotplan.studies.risk import assess_risk
from pilotplan.uncertainty.schedule import Schedule
from pilotplan.uncertainty.simulation import simulate
from tests.support.builders import month, position, route, scenario
from tests.support.fixed_plans import fixed_plan

FUTURES = 100_000
NORMAL = NormalDist()


def only(**assumed):
    return {"uncertainty": {"forecast_error": 0, "course_failure": 0, **assumed}}


def rows_of(airline, plan=None):
    return assess_risk(airline, plan or fixed_plan(airline), seed=1, futures=FUTURES).rows


def assert_matches(row, probability, mean, mean_square):
    """Within four standard errors."""
    error = 4 * sqrt(probability * (1 - probability) / FUTURES)
    assert row.shortage_probability == pytest.approx(probability, abs=error + 1e-6)
    assert row.expected_shortage == pytest.approx(
        mean, abs=4 * sqrt((mean_square - mean**2) / FUTURES) + 1e-6
    )


def assert_binomial(row, pilots, chance, spare):
    short = {
        k - spare: comb(pilots, k) * chance**k * (1 - chance) ** (pilots - k)
        for k in range(spare + 1, pilots + 1)
    }
    assert_matches(row, *(sum(size**power * p for size, p in short.items()) for power in range(3)))


def test_resignations_are_binomial_once_notice_has_run_out():
    airline = scenario(
        position(pilots=40, demand=[38] * 8, attrition=0.24), policy={**only(), "notice_months": 2}
    )
    for index, row in enumerate(rows_of(airline)):
        assert_binomial(row, 40, 1 - 0.98 ** max(0, index - 1), spare=2)


def test_a_dated_leaver_does_not_also_resign():
    airline = scenario(
        position(pilots=30, demand=[29, 29, 9], attrition=0.6),
        departures=[{"position": "A-FO", "month": month(2), "count": 20}],
        policy=only(),
    )
    for index, row in enumerate(rows_of(airline)):
        assert_binomial(row, 10, 1 - 0.95 ** (index + 1), spare=1)


def test_failed_hires_and_joins_are_binomial_and_graduates_never_fail():
    airline = scenario(
        position(pilots=0, demand=[7, 7, 25], hire_months=2),
        joins=[{"position": "A-FO", "month": month(t), "count": count} for t, count in ((0, 3), (2, 8))],
        graduates=[{"seat": "first_officer", "month": month(0), "count": 4, "position": "A-FO"}],
        policy=only(course_failure=0.1),
    )
    rows = rows_of(airline, fixed_plan(airline, hires={"A-FO": [12, 0, 0]}))
    assert [row.shortage_probability for row in rows[:2]] == [0, 0]
    assert_binomial(rows[2], 20, 0.1, spare=2)


def test_a_pilot_who_fails_a_transition_returns_when_the_course_ends():
    airline = scenario(
        position("A-FO", pilots=10, demand=[0, 1, 1]),
        position("B-FO", pilots=0, demand=[0, 0, 9]),
        transitions=[route("A-FO", "B-FO", months=2)],
        policy=only(course_failure=0.2),
    )
    rows = rows_of(airline, fixed_plan(airline, [("A-FO", "B-FO", 0, 10)]))
    assert rows[1].shortage_probability == 1
    assert_binomial(rows[2], 10, 0.8, spare=9)
    assert_binomial(rows[5], 10, 0.2, spare=1)


def test_a_course_takes_only_the_pilots_who_are_left():
    airline = scenario(
        position("A-FO", pilots=10, demand=[0, 0], attrition=0.6),
        position("B-FO", pilots=0, demand=[0, 10]),
        transitions=[route("A-FO", "B-FO")],
        policy=only(),
    )
    rows = rows_of(airline, fixed_plan(airline, [("A-FO", "B-FO", 0, 10)]))
    assert [row.shortage_probability for row in rows[:2]] == [0, 0]
    assert_binomial(rows[3], 10, 0.05, spare=0)


def test_forecast_error_is_normal_and_grows_with_the_root_of_distance():
    airline = scenario(position(pilots=105, demand=[100] * 9), policy=only(forecast_error=0.03))
    for index, row in enumerate(rows_of(airline)):
        deviation = 3 * sqrt(index + 1)
        z = 5 / deviation
        tail, density = 1 - NORMAL.cdf(z), NORMAL.pdf(z)
        mean_square = deviation**2 * ((1 + z**2) * tail - z * density)
        assert_matches(row, tail, deviation * (density - z * tail), mean_square)


@pytest.mark.parametrize(("other", "stated", "correlation"), [("B", 0, 0), ("B", 0.6, 0.6), ("A", 0, 1)])
def test_fleets_are_correlated_as_stated_and_one_fleet_moves_as_one(other, stated, correlation):
    airline = scenario(
        position("A-FO", pilots=1000, demand=[1000]),
        position(f"{other}-FO-2", pilots=1000, demand=[1000], base="North"),
        policy=only(forecast_error=0.05, fleet_correlation=stated),
    )
    totals = simulate(Schedule(airline, fixed_plan(airline)), FUTURES, SeedSequence(1)).totals
    neither_short = 1 / 4 + asin(correlation) / (2 * pi)
    assert (totals == 0).mean() == pytest.approx(neither_short, abs=0.006)
