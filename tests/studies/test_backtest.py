import pytest

from benchmarks import histories
from pilotplan.domain.errors import InputError
from pilotplan.domain.months import month_range
from pilotplan.domain.options import SolveOptions
from pilotplan.optimizer.solving import solve
from pilotplan.studies.backtest import run_backtest
from pilotplan.studies.backtest_scoring import carry_out
from pilotplan.studies.generator.airline import generate_airline
from tests.support.builders import event, month, position, scenario_data

EXACT = SolveOptions(gap=0)


def snapshot(demand=(10, 10, 10), months=3, **fields):
    return event(
        "snapshot", **scenario_data(position(demand=demand, **{"hire_months": 1, **fields}), months=months)
    )


def forecast(at, **pilots):
    entries = [
        {"position": "A-FO", "month": month(int(key[1:])), "pilots": count} for key, count in pilots.items()
    ]
    return event("forecast", at=at, entries=entries)


def close(offset, at, **data):
    return event("month-closed", at=at, month=month(offset), **data)


def backtest(*events, **settings):
    return run_backtest(events, EXACT, **{"look_aheads": [0], "recommended": None, **settings})


def test_planners_know_only_the_past_and_are_scored_on_what_came():
    result = backtest(
        snapshot(),
        close(0, at=1),
        forecast(2, m1=12, m2=12),
        close(1, at=3),
        close(2, at=4),
        forecast(5, m2=13),
    )
    assert (result.start, result.months, [run.planner for run in result.runs]) == (
        month(0),
        3,
        ["manual", "optimiser"],
    )
    for run in result.runs:
        scores = [(each.demand, each.pilots, each.hires, each.shortage, each.cost) for each in run.months]
        assert scores == [(10, 10, 0, 0, 1000), (12, 10, 2, 2, 3200), (13, 12, 0, 1, 2200)]
        assert (run.summary.cost, run.summary.totals.pilot_months) == (6400, 32)


def test_a_look_ahead_hires_for_what_lies_past_the_horizon():
    history = snapshot(demand=(10, 10, 10, 14, 14, 14, 14, 14), hire_months=3), close(3, at=1)
    _, short_sighted, far_sighted = backtest(*history, look_aheads=[0, 2]).runs
    assert [run.summary.totals.shortage for run in (short_sighted, far_sighted)] == [4, 0]


def test_a_shorter_horizon_leaves_no_time_to_hire_except_with_a_look_ahead():
    history = snapshot(demand=(10, 10, 14), hire_months=2), close(0, at=1)
    assert [run.closing_trainees for run in backtest(*history).runs] == [4, 4]
    short = backtest(*history, horizon=2, recommended={"look_ahead_months": None})
    assert [run.closing_trainees for run in short.runs] == [4, 0, 4]


def test_periods_are_scored_apart_and_a_planner_pays_for_what_it_leaves_undone():
    history = snapshot(demand=(10, 10, 14, 14, 14, 14), hire_months=2), close(0, at=1), close(2, at=2)
    manual, short_sighted = backtest(*history, horizon=2, splits=[month(1), month(9)]).runs
    assert [(each.first_month, each.last_month) for each in manual.periods] == [
        (month(0), month(0)),
        (month(1), month(2)),
    ]
    first, later = short_sighted.periods
    assert first.cost < manual.periods[0].cost < first.full_cost
    assert (first.lost_crews, later.lost_crews, manual.lost_crews) == (0, 4, 0)
    assert first.cost + later.cost == pytest.approx(short_sighted.summary.cost)


def test_overtime_follows_the_demand_that_came_for_every_planner():
    airline = snapshot(overtime_share=0.1, costs={"month": 100, "shortage": 1000, "overtime": 200})
    for run in backtest(airline, close(0, at=1), forecast(2, m0=12)).runs:
        assert (run.months[0].overtime, run.months[0].shortage, run.months[0].cost) == (1, 1, 2200)


def test_a_forecast_from_block_hours_knows_only_the_quarters_that_have_ended():
    hours = {month: 1000.0 + number for number, month in enumerate(month_range("2010-01", 60))}
    changed = {month: flown * (9 if month >= "2012-04" else 1) for month, flown in hours.items()}
    assert histories.forecast(hours, "2012-06") == histories.forecast(changed, "2012-06")
    assert histories.forecast(hours, "2012-07") != histories.forecast(changed, "2012-07")


def test_actuals_do_not_override_a_planner():
    result = backtest(snapshot(), close(0, at=1, actuals=[{"position": "A-FO", "pilots": 3}]), close(0, at=2))
    assert (result.months, result.runs[1].closing_pilots) == (1, 10)
    assert "actuals" in result.notes[0]


def test_months_scored_on_their_own_forecast_add_up_to_the_plans_cost():
    case = generate_airline("small", 4)
    plan = solve(case)
    costs = [carry_out(case, plan.model_copy(update={"start": each}), {}).cost for each in plan.horizon]
    assert plan.transitions and sum(costs) == pytest.approx(plan.cost, rel=1e-6)


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ([], "no snapshot"),
        ([snapshot()], "closes no month"),
        ([snapshot(), close(0, at=1, airline="other")], "one airline"),
        ([snapshot(), close(500, at=1)], "'month-closed-1' is refused"),
    ],
)
def test_unusable_histories_are_refused(events, message):
    with pytest.raises(InputError, match=message):
        backtest(*events)
