"""A part-timer is one head, with part of the cover and part of the leave. And the order of tied pilots."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pilotplan
from pilotplan.domain.scenario.eligibility import Eligibility
from pilotplan.domain.scenario.resolved import resolve
from pilotplan.optimizer.audit.seniority import _place_on_list
from pilotplan.optimizer.seniority import planning
from pilotplan.optimizer.seniority.gathering import awarded_starts
from tests.domain.airline import Airline, close, snapshot
from tests.support.builders import month, position, route, scenario
from tests.support.rosters import pilot

# A tenth of a month's leave is earned in each month.
LEAVE = {"months_per_year": 1.2}
HALF = pilot("half") | {"fte": 0.5}


def solved(airline):
    plan = pilotplan.solve(airline)
    assert pilotplan.audit(airline, plan) == []
    return plan


def figures(plan, name, id="A-FO"):
    return [getattr(row, name) for row in plan.rows if row.position == id]


def two(*roster, **fields):
    return scenario(position(pilots=2, demand=[2] * 4), roster=list(roster), **fields)


def test_a_half_timer_is_one_head_with_half_the_cover_and_half_the_leave():
    plan = solved(scenario(position(pilots=2, demand=[2] * 3), roster=[HALF], leave=LEAVE))
    assert figures(plan, "pilots") == [2, 2, 2]
    assert sum(figures(plan, "leave")) == pytest.approx(0.45, abs=1e-3)
    assert sum(figures(plan, "shortage")) == pytest.approx(1.95, abs=1e-3)


def test_the_audit_holds_a_plan_to_the_pilots_real_time():
    half_time, full_time = two(HALF, leave=LEAVE), two(pilot("half"), leave=LEAVE)
    assert "cover" in {each.rule for each in pilotplan.audit(half_time, solved(full_time))}
    assert "leave_by_season" in {each.rule for each in pilotplan.audit(full_time, solved(half_time))}


@pytest.mark.parametrize(
    ("changes", "fields", "absent"),
    [
        ({"retirement_month": month(2)}, {}, [0.5, 0.5, 0, 0]),
        ({"retirement_month": month(-1)}, {}, [0, 0, 0, 0]),
        ({"furloughed_since": month(-1)}, {}, [0, 0, 0, 0]),
        ({"in_seat_since": month(1)}, {}, [0, 0.5, 0.5, 0.5]),
        ({}, {"departures": [{"month": month(1), "count": 1}]}, [0.5, 0, 0, 0]),
        ({}, {"absences": [{"month": month(1), "until": month(2), "count": 1}]}, [0.5, 1, 0.5, 0.5]),
        ({}, {"absences": [{"month": month(1), "until": month(2), "count": 0.5}]}, [0.5, 0.75, 0.5, 0.5]),
    ],
)
def test_part_time_lasts_while_the_pilot_is_there_and_never_exceeds_one_pilot(changes, fields, absent):
    named = {name: [each | {"position": "A-FO", "pilot": "half"}] for name, [each] in fields.items()}
    assert figures(solved(two(HALF | changes, **named)), "absent") == absent


def test_part_time_that_is_also_listed_as_an_absence_is_a_warning():
    listed = [{"position": "A-FO", "month": month(0), "count": 0.5, "pilot": "half"}]
    assert any("on top of the fte" in each for each in solved(two(HALF, absences=listed)).warnings)


def test_part_time_follows_a_pilot_who_wins_a_course():
    airline = scenario(
        position(pilots=2, demand=[1] * 4),
        position("A-CA", pilots=1, demand=[1, 1, 2, 2]),
        transitions=[route("A-FO", "A-CA")],
        pins=[{"month": month(1), "from": "A-FO", "to": "A-CA", "count": 1}],
        roster=[HALF | {"bids": ["A-CA"]}, pilot("junior", 2), pilot("captain", 0, position="A-CA")],
    )
    plan = solved(airline)
    assert [each.pilot for each in plan.seniority.awards] == ["half"]
    assert (figures(plan, "absent"), figures(plan, "absent", "A-CA")) == ([0.5, 0, 0, 0], [0, 0, 0.5, 0.5])


def test_a_close_books_half_the_leave():
    opening = snapshot(position(pilots=2), roster=[HALF], leave=LEAVE)
    airline = Airline(opening, close(month(0), actuals=[{"position": "A-FO", "leave": 0}]))
    assert airline.position().leave_owed == pytest.approx(0.15)


def test_the_published_rules_ignore_part_time_and_say_so():
    plan = solved(two(HALF, model="published"))
    assert figures(plan, "absent") == [0, 0, 0, 0]
    assert any("fte" in each for each in plan.warnings)


def test_tied_pilots_choose_by_the_number_in_their_ids():
    plan = solved(pilotplan.load_scenario(Path(__file__).parents[1] / "files/people/16-tie.yaml"))
    assert [each.pilot for each in plan.seniority.awards] == ["998"]


@given(st.lists(st.text("019aB-", min_size=1, max_size=5), unique=True, max_size=8))
def test_the_audit_orders_tied_pilots_as_the_awards_do(ids):
    airline = resolve(scenario(roster=[pilot(each) for each in ids]))
    assert Eligibility(airline).by_seniority() == sorted(airline.roster, key=_place_on_list)


def test_part_time_follows_winners_whose_class_the_last_solve_moves(monkeypatch):
    def a_month_later(bidding):
        awarded = awarded_starts(bidding)
        total = np.roll(awarded.starts, 1, axis=1).cumsum(axis=1)
        return awarded._replace(fewest=total, most=total)

    # On a large airline the solve does so by its own choice.
    monkeypatch.setattr(planning, "awarded_starts", a_month_later)
    airline = scenario(
        position(pilots=2, demand=[0] * 6),
        position("A-CA", pilots=0, demand=[0, 0, 1, 1, 1, 1]),
        months=6,
        transitions=[route("A-FO", "A-CA", min_class=2)],
        roster=[pilot(f"p{n}", n) | {"fte": 0.5, "bids": ["A-CA"]} for n in (1, 2)],
    )
    plan = solved(airline)
    (move,) = plan.transitions
    assert (move.qualifies, figures(plan, "absent", "A-CA")) == (month(3), [0, 0, 0, 1, 1, 1])
