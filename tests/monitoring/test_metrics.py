from datetime import UTC, datetime

import pytest
from prometheus_client.parser import text_string_to_metric_families

from pilotplan.domain.plan import Move, Plan, Row
from pilotplan.monitoring.health import Health
from pilotplan.monitoring.metrics import Metrics, PartitionProgress
from tests.support.builders import START, month

NOW = 5000


@pytest.fixture
def metrics():
    return Metrics(Health(), clock=lambda: NOW)


def samples(metrics):
    return [
        each
        for family in text_string_to_metric_families(metrics.render().decode())
        for each in family.samples
    ]


def values(metrics, name):
    """By the labels' values, in the order of the labels' names."""
    return {
        tuple(each.labels.values()): each.value
        for each in samples(metrics)
        if each.name == f"pilotplan_{name}"
    }


def plan(airline="x", **shortages):
    unused = {"demand": 0, "leave": 0, "right_seat": 0, "graduates": 0, "surplus": 0}
    rows = [
        Row(position=position, month=month(index), pilots=10 + index, hires=2, shortage=shortage, **unused)
        for position, by_month in shortages.items()
        for index, shortage in enumerate(by_month)
    ]
    moves = [Move(source="FO", target="CA", month=START, count=4)] if "CA" in shortages else []
    figures = {"status": "feasible", "cost": 100, "bound": 99, "gap": 0.01}
    return Plan(airline=airline, version=7, start=START, months=3, rows=rows, transitions=moves, **figures)


def test_a_plan_is_summed_by_position(metrics):
    metrics.set_plan(plan(CA=[0, 1.5, 2], FO=[1e-7, 0, 0]), published_at=4000)
    assert values(metrics, "plan_pilots") == {("x", "CA"): 10, ("x", "FO"): 10}
    assert values(metrics, "plan_hires") == {("x", "CA"): 6, ("x", "FO"): 6}
    assert values(metrics, "plan_transitions") == {("x", "CA"): 4, ("x", "FO"): 0}
    assert values(metrics, "plan_shortage_pilot_months") == {("x", "CA"): 3.5, ("x", "FO"): 0}
    february = datetime(2027, 2, 1, tzinfo=UTC).timestamp()
    assert values(metrics, "plan_first_shortage_timestamp_seconds") == {("x", "CA"): february}
    assert values(metrics, "plan_start_timestamp_seconds") == {("x",): february - 31 * 86400}
    assert values(metrics, "plan_published_timestamp_seconds") == {("x",): 4000}
    assert values(metrics, "plan_optimal") == {("x",): 0}


def test_the_near_shortage_is_the_worst_of_the_first_six_months(metrics):
    metrics.set_plan(plan(CA=[0.4] * 6 + [9], FO=[0, 0.5, 0, 0, 0, 0.9999, 0]), 0)
    assert values(metrics, "plan_near_shortage_pilots") == {("x", "CA"): 0.4, ("x", "FO"): 1}


def test_a_new_plan_drops_old_positions_and_shortages(metrics):
    metrics.set_plan(plan(CA=[1, 1, 1], FO=[1, 1, 1]), 0)
    metrics.set_plan(plan(FO=[0, 0, 0]), 0)
    assert set(values(metrics, "plan_pilots")) == {("x", "FO")}
    assert values(metrics, "plan_first_shortage_timestamp_seconds") == {}


def test_a_forgotten_airline_leaves_no_series_and_an_odd_name_stays_text(metrics):
    odd = 'say "hi"} 1 \\ é'
    for airline in ("gone", odd):
        metrics.set_plan(plan(airline, FO=[1, 1, 1]), 0)
        metrics.set_facts_waiting(airline, 2)
        metrics.observe_solve(airline, "failed", 1)
    metrics.forget_airline("gone")
    assert {each.labels.get("airline") for each in samples(metrics)} == {None, odd}


def test_staleness_is_an_age(metrics):
    metrics.set_stale_since("x", NOW - 30)
    assert values(metrics, "plan_stale_seconds") == {("x",): 30}
    metrics.set_stale_since("x", None)
    assert values(metrics, "plan_stale_seconds") == {("x",): 0}


def test_a_good_solve_ends_a_run_of_failures(metrics):
    metrics.observe_solve("x", "failed", 1)
    metrics.observe_solve("x", "no_plan", 1)
    assert values(metrics, "consecutive_solve_failures") == {("x",): 2}
    metrics.observe_solve("x", "feasible", 1)
    assert values(metrics, "consecutive_solve_failures") == {("x",): 0}
    assert values(metrics, "solves_total") == {
        ("optimal",): 0,
        ("feasible",): 1,
        ("no_plan",): 1,
        ("failed",): 1,
    }


def test_events_add_no_series(metrics):
    before = values(metrics, "events_total")
    metrics.count_event("resignation", "applied")
    assert values(metrics, "events_total") == {**before, ("applied", "resignation"): 1}
    assert set(before.values()) == {0}


def test_only_the_partitions_last_given_have_series(metrics):
    metrics.set_partitions([PartitionProgress("t", 0, 5, 1), PartitionProgress("t", 1, 6, 2)])
    metrics.set_partitions([PartitionProgress("t", 1, 8, 0)])
    assert values(metrics, "consumer_lag_records") == {("1", "t"): 0}
    assert values(metrics, "consumer_offset") == {("1", "t"): 8}


def test_a_dead_letter_is_counted_and_timed(metrics):
    metrics.count_dead_letter()
    assert values(metrics, "dead_letters_total") == {(): 1}
    assert values(metrics, "last_dead_letter_timestamp_seconds") == {(): NOW}


def test_health_is_read_at_each_scrape():
    health = Health()
    metrics = Metrics(health)
    health.set_phase("recovering")
    assert (values(metrics, "ready"), values(metrics, "recovering")) == ({(): 0}, {(): 1})
    health.set_phase("running")
    assert (values(metrics, "ready"), values(metrics, "recovering")) == ({(): 1}, {(): 0})
