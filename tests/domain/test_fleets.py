"""Demand from aircraft and crew complement: in a scenario, in the plan, and through events and closes."""

import pytest

from pilotplan.domain.errors import InputError
from pilotplan.domain.parsing import parse_scenario
from pilotplan.domain.plan.bridge import bridges
from pilotplan.domain.plan.reasons import first_month_decisions
from pilotplan.domain.scenario.plausibility import input_warnings
from pilotplan.domain.scenario.resolved import resolve
from pilotplan.optimizer.audit.checks import audit
from pilotplan.optimizer.solving import solve
from pilotplan.studies.whatif import Supposition, what_if
from tests.domain.airline import Airline, close
from tests.support.builders import NO_LEAVE, event, month, position, route, scenario, scenario_data
from tests.support.fleets import delivery, fleet_airline, fleet_data, seat


def demand(airline, id="A-FO"):
    return resolve(airline).positions_by_id()[id].demand_in(airline.horizon)


def aircraft(at, change="MSN 1", offset=3, count=1, fleet="A", **fields):
    return event("aircraft", at, change=change, fleet=fleet, month=month(offset), count=count, **fields)


def forecast(hours, *offsets, at=1, **fields):
    entries = [{"fleet": "A", "month": month(each), "block_hours": hours, **fields} for each in offsets]
    return event("forecast", at, entries=entries)


def fleet(**fields):
    return [{"fleet": "A", "aircraft": 2, "hours_per_aircraft": 400} | fields]


def live(*events, **fields):
    return Airline(event("snapshot", **fleet_data(**fields)), *events)


def test_aircraft_times_their_hours_and_seats_give_the_demand():
    airline = fleet_airline(
        first_officer={"seats_per_flight": 1.5, "standby_share": 0.1},
        fleets=fleet(hours_per_aircraft=[400, 320, *[400] * 10]),
        aircraft_changes=[delivery(), delivery("past", -1, 5), delivery("gone", 5, -2)],
    )
    assert demand(airline, "A-CA") == [10, 8, 10, 15, 15, 5]
    assert demand(airline) == pytest.approx([16.5, 13.2, 16.5, 24.75, 24.75, 8.25])


@pytest.mark.parametrize("own", [{"demand": {month(3): 10}}, {"block_hours": {month(3): 800}}])
def test_a_positions_own_figure_wins_and_the_plan_says_what_it_hides(own):
    airline = fleet_airline(first_officer=own)
    assert demand(airline) == [10, 10, 10, 10, 15, 15]
    hides, step = input_warnings(airline)
    assert "in 2027-04, and hides the change in aircraft of MSN 1" in hides
    assert "takes a step" in step
    assert input_warnings(resolve(airline)) == [hides, step]


def test_a_figure_that_agrees_with_the_aircraft_gets_no_warning():
    assert input_warnings(fleet_airline(first_officer={"block_hours": {month(3): 1180}})) == []


@pytest.mark.parametrize(
    ("fields", "doubt"),
    [
        ({"hours_per_aircraft": 12}, "need 0.3 pilots per aircraft"),
        ({"aircraft": 20}, "1.2 pilots per aircraft"),
    ],
)
def test_pilots_per_aircraft_far_from_real_airlines_get_a_warning(fields, doubt):
    assert doubt in "".join(input_warnings(fleet_airline(fleets=fleet(**fields))))


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"fleets": fleet(aircraft=-1)}, r"fleets\[0\].aircraft"),
        ({"fleets": fleet(hours_per_aircraft=[400] * 11)}, "one number, or twelve from January, not 11"),
        ({"fleets": fleet(hours_per_aircraft=float("nan"))}, "is not a number of hours"),
        ({"fleets": fleet() + fleet(fleet="B")}, "'B' has no positions"),
        ({"fleets": fleet(base="X")}, "'A' has no positions at 'X'"),
        ({"fleets": fleet() * 2}, "has the same fleet, base"),
        ({"aircraft_changes": [delivery(count=-3)]}, "leaves A with -1 aircraft in 2027-04"),
        ({"aircraft_changes": [delivery(fleet="B")]}, "'B' is not among the fleets"),
        ({"aircraft_changes": [delivery()] * 2}, "has the same id"),
        ({"first_officer": {"seats_per_flight": 0}}, "seats_per_flight"),
    ],
)
def test_a_wrong_fleet_plan_is_refused_with_its_cause(fields, fault):
    with pytest.raises(InputError, match=fault):
        fleet_airline(**fields)


def test_each_base_has_its_own_aircraft_and_a_change_must_name_it():
    fields = {
        "positions": [seat("A-FO-X", 10, base="X"), seat("A-FO-Y", 10, base="Y")],
        "fleets": fleet(base="X") + fleet(base="Y", aircraft=1),
        "aircraft_changes": [delivery(base="Y")],
    }
    airline = live(aircraft(1, "MSN 2"), aircraft(2, "MSN 3", 5, base="X"), **fields)
    assert demand(airline.scenario, "A-FO-X") == [10, 10, 10, 10, 10, 15]
    assert demand(airline.scenario, "A-FO-Y") == [5, 5, 5, 10, 10, 10]
    assert "1 aircraft change is waiting: the fleet 'A' has several bases" in airline.warnings


def test_a_delivery_slips_is_cancelled_or_added_by_one_event():
    airline = live(aircraft(1, offset=5))
    assert demand(airline.scenario) == [10, 10, 10, 10, 10, 15]
    assert demand(airline.take(aircraft(2, count=0)).scenario) == [10] * 6
    assert demand(airline.take(aircraft(3, "MSN 2", 4, 2)).scenario) == [10, 10, 10, 10, 20, 20]
    assert demand(airline.take(event("snapshot", 4, **fleet_data())).scenario) == [10, 10, 10, 15, 25, 25]


def test_the_aircraft_stay_the_source_through_closes_and_late_news_still_counts():
    airline = live().plan_and_take(*(close(month(each), 10 + each) for each in range(4)))
    published = airline.scenario
    assert (published.fleets[0].aircraft, published.aircraft_changes) == (3, [])
    assert (published.positions[0].demand, demand(published), airline.warnings) == (None, [15] * 6, "")
    assert audit(published, solve(published)) == []
    assert demand(airline.take(aircraft(20, offset=6)).scenario) == [10, 10, 15, 15, 15, 15]


def test_a_delivery_that_the_snapshot_counted_already_is_not_counted_twice_when_it_slips():
    airline = live(aircraft(1, offset=2), aircraft_changes=[delivery(offset=-1)])
    assert demand(airline.scenario) == [5, 5, 10, 10, 10, 10]


def test_more_aircraft_cannot_leave_than_there_are():
    airline = live(aircraft(1, "sale", 1, -5))
    assert demand(airline.scenario) == [10, 0, 0, 5, 5, 5]
    assert "would leave A with -3 aircraft in 2027-02, so it counts as -2" in airline.warnings


def test_a_forecast_wins_over_a_slip_and_says_so():
    airline = live(forecast(1200, 3), aircraft(2, offset=5))
    assert demand(airline.scenario) == [10, 10, 10, 15, 10, 15]
    assert "in 2027-04, and hides the news of its aircraft" in airline.warnings


def test_a_forecast_keeps_the_third_pilot_unless_it_gives_its_own_seats():
    hours = {"block_hours": {month(each): 720 for each in range(3)}, "hours_per_pilot": 72}
    seats = [seat("A-CA", 10, **hours), seat("A-FO", 8, seats_per_flight=1.55, **hours)]
    snapshot = event("snapshot", **scenario_data() | {"positions": seats})
    airline = Airline(snapshot, forecast(720, 0, 1), forecast(720, 2, at=2, seats={"first_officer": 2}))
    assert demand(airline.scenario) == pytest.approx([15.5, 15.5, 20])
    assert airline.view().as_typed().positions[1].block_hours[month(2)] == 720
    # The captains may not help out, so the first officers' shortage decides.
    lost = solve(
        airline.scenario.model_copy(update={"positions": airline.scenario.positions[1:]})
    ).lost_flying
    assert [each.block_hours for each in lost] == pytest.approx([720 * 7.5 / 15.5] * 2 + [720 * 12 / 20])


def test_a_third_pilot_typed_into_the_hours_is_not_dropped_in_silence():
    seats = [seat(id, 10, block_hours={month(0): hours}) for id, hours in (("A-CA", 720), ("A-FO", 1116))]
    data = scenario_data() | {"months": 1, "positions": seats}
    assert "For a third pilot, give seats_per_flight" in input_warnings(parse_scenario(data))[0]
    assert "A-CA has 720 and A-FO 1,116" in Airline(event("snapshot", **data), forecast(720, 0)).warnings


@pytest.fixture(scope="module")
def working():
    leave = NO_LEAVE | {"months_per_year": 1.2, "monthly_floor": 0.05}
    own = {"standby_share": 0.25, "absence_share": 0.05, "overtime_share": 0.1}
    own["costs"] = {"month": 100, "shortage": 1000, "overtime": 150, "right_seat": 1}
    airline = fleet_airline(
        captain=own | {"pilots": 18, "max_right_seat": 1},
        first_officer=own | {"seats_per_flight": 1.25, "hire_line_load": 0.1, "max_hires": 4},
        policy={"training_starts": 0, "leave": leave},
    )
    return airline, solve(airline)


def test_the_bridge_adds_up_from_the_aircraft_to_the_head_count(working):
    airline, plan = working
    months = list(bridges(resolve(airline), plan))
    for each in months:
        assert each.aircraft * each.hours_per_aircraft * each.seats / 80 == pytest.approx(
            each.steps["Line pilots"]
        )
        assert sum(each.steps.values()) == pytest.approx(each.head_count, abs=1e-4)
    used = {title for each in months for title, pilots in each.steps.items() if pilots}
    assert used >= {"Standby", "Absence", "Leave", "Right seat", "Overtime", "Training", "Short"}


def test_flyable_hours_are_the_scarcer_seats_and_agree_with_the_lost_flying(working):
    _, plan = working
    lost = {each.month: each.block_hours for each in plan.lost_flying}
    for each in plan.flying:
        assert max(0, each.block_hours - each.flyable_hours) == pytest.approx(
            lost.get(each.month, 0), abs=0.02
        )
    assert (plan.flying[0].block_hours, plan.flying[0].limiting_seat) == (800, "first_officer")


def test_most_hours_take_the_least_leave_and_the_most_overtime():
    own = {"pilots": 20, "overtime_share": 0.1, "costs": {"month": 1, "shortage": 9, "overtime": 2}}
    leave = NO_LEAVE | {"months_per_year": 1.2, "monthly_floor": 0.05}
    airline = fleet_airline(
        captain=own,
        first_officer=own | {"pilots": 30},
        policy={"training_starts": 0, "leave": leave},
        months=1,
    )
    (flying,) = solve(airline).flying
    assert (flying.flyable_hours, flying.most_hours, flying.limiting_seat) == (18 * 80, 21 * 80, "captain")


@pytest.mark.parametrize("field", ["block_hours", "flyable_hours", "most_hours"])
def test_the_audit_catches_wrong_hours(working, field):
    airline, plan = working
    wrong = plan.flying[0].model_copy(update={field: getattr(plan.flying[0], field) + 1})
    assert [each.rule for each in audit(airline, plan.model_copy(update={"flying": [wrong]}))] == ["flying"]


def test_the_audit_counts_the_aircraft_itself(working):
    airline, plan = working
    slipped = resolve(airline).with_aircraft_changes(airline.delayed_changes("A", 1))
    assert {(each.rule, each.month) for each in audit(slipped, plan)} == {("aircraft", month(3))}


def test_a_reason_names_the_real_gap_and_the_delivery_behind_it():
    airline = fleet_airline(captain={"max_right_seat": 0}, first_officer={"pilots": 13, "hire_months": 3})
    (hires,) = first_month_decisions(airline, solve(airline))
    assert hires.reason == "A-FO would be 2 short in April, as 1 more A aircraft is delivered"
    seats = position(pilots=20, demand=[10] * 6), position("A-CA", 20, demand=[10, 10, 10, 21, 21, 21])
    airline = scenario(*seats, transitions=[route("A-FO", "A-CA", months=3)])
    (promotion,) = first_month_decisions(airline, solve(airline))
    assert promotion.reason == "A-CA would be 1 short in April, as the flying grows"


@pytest.mark.parametrize(
    ("supposed", "needed"),
    [
        ({"delays": [("A", 2)]}, [10, 10, 10, 10, 10, 15]),
        ({"delays": [("A", -1)], "demand_factors": [("A", 1.2)]}, [12, 12, 18, 18, 18, 18]),
        ({"demand_factors": [("A-FO", 2)]}, [20, 20, 20, 30, 30, 30]),
        (
            {"events": [aircraft(1, "more", 1, 2)], "settings": [("positions.*.hours_per_pilot", 100)]},
            [8, 16, 16, 20, 20, 20],
        ),
    ],
)
def test_a_what_if_starts_from_the_aircraft(supposed, needed):
    plan = what_if(fleet_airline(), Supposition(**supposed), attribution="none").changed_plan
    assert [row.demand for row in plan.rows if row.position == "A-FO"] == needed


@pytest.mark.parametrize(
    ("name", "months", "fault"), [("B", 1, "not among"), ("A", -4, "before the plan's start")]
)
def test_a_delay_that_cannot_be_is_refused(name, months, fault):
    with pytest.raises(InputError, match=fault):
        what_if(fleet_airline(), Supposition(delays=[(name, months)]))
