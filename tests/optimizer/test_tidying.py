"""The guard on restaffing, and the agreement of the projection with the rows that the solver gets."""

from random import Random

import numpy as np
import pytest

from pilotplan.domain.errors import NoPlanError, SolveError
from pilotplan.domain.rules.decisions import LEAVE, RIGHT_SEAT
from pilotplan.domain.scenario.resolved import resolve
from pilotplan.optimizer.compromise import UNTIDY_WARNING
from pilotplan.optimizer.model import rules
from pilotplan.optimizer.search import tidying
from pilotplan.optimizer.solving import solve
from pilotplan.projection.bookings import Bookings
from pilotplan.projection.inputs import Inputs
from pilotplan.projection.pilots import head_counts, training_load
from pilotplan.projection.staffing import staffing_from
from tests.optimizer.odd_airlines import odd_airline
from tests.support.builders import position, scenario

NEEDS_THE_RIGHT_SEAT = scenario(position("A-FO", demand=(10, 12, 10)), position("A-CA", pilots=20))


def after_cover(monkeypatch, change):
    cover = rules.cover
    monkeypatch.setattr(rules, "cover", lambda model: (cover(model), change(model)))


def test_a_decision_added_to_the_formulation_alone_is_refused(monkeypatch):
    def add_overtime(model):
        overtime = model.columns(model.positions, model.months)
        model.cost[overtime] = 150
        model.add(model.rules["cover"], overtime)

    after_cover(monkeypatch, add_overtime)
    with pytest.raises(SolveError, match="3 columns that belong to no declared decision"):
        solve(scenario(position(demand=(12, 12, 12))))


def test_rows_that_promise_more_than_the_declarations_are_refused(monkeypatch):
    after_cover(monkeypatch, lambda model: model.add(model.rules["cover"], model.duties[LEAVE], 2))
    with pytest.raises(SolveError, match="rows and the declared decisions disagree"):
        solve(scenario(position(demand=(12, 12, 12))))


def test_restaffing_that_costs_more_is_not_used_and_the_plan_says_so(monkeypatch):
    sound, restaff = solve(NEEDS_THE_RIGHT_SEAT), tidying.restaff

    def forget_the_right_seat(inputs, starts, hints):
        duties = restaff(inputs, starts, hints).duties
        return staffing_from(inputs, starts, {**duties, RIGHT_SEAT: np.zeros(inputs.shape)})

    monkeypatch.setattr(tidying, "restaff", forget_the_right_seat)
    plan = solve(NEEDS_THE_RIGHT_SEAT)
    assert (plan.cost, plan.warnings, sound.warnings) == (sound.cost, [UNTIDY_WARNING], [])


def test_restaffing_that_breaks_a_row_is_not_used_and_the_plan_says_so(monkeypatch):
    def no_leave_in_the_first_month(model):
        model.cap(model.duties[LEAVE][:, 0], 0)

    after_cover(monkeypatch, no_leave_in_the_first_month)
    plan = solve(scenario(position(demand=(5, 5, 5), leave_owed=3, costs={"leave": 1})))
    assert (plan.rows[0].leave, sum(row.leave for row in plan.rows)) == (0, 3)
    assert plan.warnings == [UNTIDY_WARNING]


@pytest.mark.parametrize("seed", range(300, 340))
def test_on_odd_airlines_the_guard_never_has_to_refuse(seed):
    try:
        warnings = solve(odd_airline(seed)).warnings
    except NoPlanError as error:
        assert error.breaches
    else:
        assert UNTIDY_WARNING not in warnings


@pytest.mark.parametrize("seed", range(30))
def test_booking_one_class_at_a_time_agrees_with_the_projection_and_keeps_every_limit(seed):
    airline, random = odd_airline(seed).model_copy(update={"pins": [], "departures": []}), Random(seed)
    inputs = Inputs(resolve(airline))
    bookings = Bookings(inputs)
    for _ in range(40):
        course, month = random.randrange(len(inputs.courses)), random.randrange(len(inputs.months))
        if count := bookings.room(course, month) and min(
            bookings.room(course, month), bookings.candidates(course, month), 4
        ):
            bookings.book(course, month, count)

    assert bookings.pilots == pytest.approx(head_counts(inputs, bookings.starts)[0], abs=1e-9)
    assert bookings.training_load == pytest.approx(training_load(inputs, bookings.starts), abs=1e-9)
    model = rules.formulate(inputs)
    idle = {duty: np.zeros(inputs.shape) for duty in inputs.duties}
    program, values = model.program(), model.values_of(staffing_from(inputs, bookings.starts, idle))
    activity = program.activity(values)
    for rule in (
        each for each in model.rule_rows if each.rule in ("balance", "resource", "training_capacity")
    ):
        assert (activity[rule.indices] <= rule.at_most + 1e-6).all(), rule.rule
        assert (activity[rule.indices] >= rule.at_least - 1e-6).all(), rule.rule
