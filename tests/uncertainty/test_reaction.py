import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.random import default_rng

from pilotplan.domain.parsing import parse_scenario
from pilotplan.studies.generator.airline import generate_airline
from pilotplan.studies.manual.rule import manual_plan
from pilotplan.uncertainty.futures import forecast_errors, random_head_counts
from pilotplan.uncertainty.reaction import CrewPlanners
from pilotplan.uncertainty.schedule import Schedule
from tests.support.builders import month, position, scenario
from tests.support.fixed_plans import fixed_plan

# January to March are one winter run, in which 100 pilots earn 10 months of leave a month.
LEAVE = {"months_per_year": 1.2, "monthly_floor": 0.04}
EVEN = {"A-FO": [10, 10, 10]}


def responses(airline, plan, errors):
    """One future with the plan's head counts and these forecast errors: (leave, right seat, shortage)."""
    schedule = Schedule(airline, plan)
    planners, pilots = CrewPlanners(schedule), schedule.planned("pilots")
    months = [
        planners.respond(t, pilots[t], np.full_like(pilots[t], error)) for t, error in enumerate(errors)
    ]
    return np.array(months)[..., 0].transpose(1, 2, 0).round(6).tolist()


def test_leave_waits_for_a_month_with_room():
    airline = scenario(position(pilots=100, demand=[90, 50, 50]), leave=LEAVE)
    leave, _, shortage = responses(airline, fixed_plan(airline, leave=EVEN), [0.05, 0.05, 0.05])
    assert leave == [[5.5, 20.5, 4]]
    assert shortage == [[0, 0, 0]]


def test_the_floor_holds_in_a_shortage():
    airline = scenario(position(pilots=100, demand=[90, 50, 50]), leave=LEAVE)
    leave, _, shortage = responses(airline, fixed_plan(airline, leave=EVEN), [0.1, 0, 0])
    assert (leave[0][0], shortage[0][0]) == (4, 3)


def test_leave_that_fits_nowhere_is_not_heaped_on_one_month():
    airline = scenario(position(pilots=100, demand=[90, 90, 90]), leave=LEAVE)
    leave, _, shortage = responses(airline, fixed_plan(airline, leave=EVEN), [0.1, 0.1, 0.1])
    assert leave == [[10, 10, 10]]
    assert shortage == [[9, 9, 9]]


def test_a_surprise_is_not_prepared_for():
    airline = scenario(position(pilots=100, demand=[95, 80, 80]), leave=LEAVE)
    plan = fixed_plan(airline, leave={"A-FO": [5, 12.5, 12.5]})
    calm, surprised = responses(airline, plan, [0, 0, 0]), responses(airline, plan, [0, 0, 0.5])
    assert [each[0][:2] for each in calm] == [each[0][:2] for each in surprised]
    assert surprised[2][0][2] > 0


def test_pinned_leave_does_not_move():
    pin = {"position": "A-FO", "month": month(0), "leave": 10}
    airline = scenario(position(pilots=100, demand=[90, 50, 50]), leave=LEAVE, pins=[pin])
    for error, missing in ((0.05, 4.5), (-0.5, 0)):
        leave, _, shortage = responses(airline, fixed_plan(airline, leave=EVEN), [error] * 3)
        assert (leave[0][0], shortage[0][0], sum(leave[0])) == (10, missing, 30)


@pytest.mark.parametrize(
    ("captains", "lent"),
    [({}, 4), ({"pilots": 13}, 3), ({"max_right_seat": 1}, 1), ({"base": "North"}, 0), ({"pilots": 8}, 0)],
)
def test_spare_captains_of_the_fleet_and_base_take_the_right_seat(captains, lent):
    airline = scenario(
        position("A-FO", 6, [10]), position("A-CA", **{"pilots": 20, "demand": [10], **captains})
    )
    _, right_seat, shortage = responses(airline, fixed_plan(airline), [0])
    assert right_seat == [[0], [lent]]
    assert shortage[0] == [4 - lent]


def test_published_rules_pool_each_season_on_opening_pilots():
    airline = scenario(
        position(pilots=100, demand=[10] * 12), leave=LEAVE | {"summer_share": 0.25}, model="published"
    )
    (leave,), _, _ = responses(airline, fixed_plan(airline), [0] * 12)
    assert (sum(leave[3:9]), sum(leave), min(leave)) == (30, 120, 4)


@settings(max_examples=40)
@given(
    demands=st.lists(st.integers(0, 130), min_size=24, max_size=24),
    floor=st.sampled_from([0, 0.04, 0.15]),
    owed=st.integers(-20, 20),
)
def test_every_future_keeps_the_rules(demands, floor, owed):
    airline = scenario(
        position("A-FO", 100, demands[:12], attrition=0.2, leave_owed=owed),
        position("A-CA", 100, demands[12:], attrition=0.1, max_right_seat=7),
        leave=LEAVE | {"monthly_floor": floor},
    )
    schedule, random = Schedule(airline, fixed_plan(airline)), default_rng(0)
    pilots, errors = (
        np.array(list(draw(schedule, 50, random))) for draw in (random_head_counts, forecast_errors)
    )
    planners = CrewPlanners(schedule)
    leave, lent, shortage = np.stack([planners.respond(t, pilots[t], errors[t]) for t in range(12)], axis=1)

    assert (leave >= floor * pilots - 1e-9).all()
    assert (leave + lent <= pilots + 1e-9).all()
    assert (lent[:, 0] == 0).all() and (lent >= 0).all() and (lent <= 7).all()
    flying = pilots - leave - lent + lent[:, ::-1]
    assert np.allclose(shortage, np.maximum(schedule.demand * (1 + errors) - flying, 0))
    for first, stop, debt in ((0, 3, np.array([[owed], [0]])), (3, 9, 0), (9, 12, 0)):
        assert (leave[first:stop].sum(axis=0) >= 0.1 * pilots[first:stop].sum(axis=0) + debt - 1e-9).all()


def test_with_no_failures_the_random_head_counts_average_to_the_plans():
    data = generate_airline("paper", 1).to_data()
    data["policy"]["uncertainty"] = {"course_failure": 0}
    airline = parse_scenario(data)
    schedule = Schedule(airline, manual_plan(airline))
    drawn = np.array(list(random_head_counts(schedule, 4_000, default_rng(0))))
    assert drawn.mean(axis=2) == pytest.approx(schedule.planned("pilots")[..., 0], abs=0.25)
