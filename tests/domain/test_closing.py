import pytest

from pilotplan.domain.errors import InputError
from pilotplan.domain.state.books import read_baseline
from tests.domain.airline import Airline, close, graduation, resignation, snapshot, steady
from tests.support.builders import event, month, position, route

# A tenth of a month for each pilot and month, in both seasons.
LEAVE = {"months_per_year": 1.2}


def growing():
    """Its plan hires 2 first officers and upgrades 1 in the first month."""
    return snapshot(
        position("A-FO", 10, [9, 9, 11, 11], hire_months=2, hire_line_load=0),
        position("A-CA", 10, [9, 9, 11, 11]),
        transitions=[route("A-FO", "A-CA", months=2, line_load=0.25)],
    )


def test_courses_that_started_become_joins_and_the_horizon_rolls():
    airline = Airline(growing()).plan_and_take(close(month(0)))
    assert (airline.scenario.start, airline.scenario.months) == (month(1), 4)
    assert airline.listed("joins") == [("A-FO", month(2), 2), ("A-CA", month(2), 1)]
    assert airline.scenario.joins[1].line_load == 0.25
    assert [each.pilots for each in airline.scenario.positions] == [9, 10]


def test_closing_a_later_month_closes_those_before_it():
    airline = Airline(growing()).plan_and_take(close(month(2)))
    assert (airline.scenario.start, airline.scenario.joins) == (month(3), [])
    assert [each.pilots for each in airline.scenario.positions] == [11, 11]


def test_closing_a_month_before_the_latest_closed_one_does_nothing():
    airline = Airline(growing()).plan_and_take(close(month(1)))
    assert airline.apply(close(month(0), at=200)).writes == airline.apply(close(month(1), at=99)).writes == {}


def test_actuals_replace_the_plan():
    actuals = [
        {"position": "A-FO", "hires": 5},
        {"position": "A-CA", "pilots": 7},
        {"position": "Z", "hires": 1},
    ]
    moves = [{"from": "A-FO", "to": "A-CA", "count": 0}]
    airline = Airline(growing()).plan_and_take(close(month(0), actuals=actuals, transitions=moves))
    assert airline.listed("joins") == [("A-FO", month(2), 5)]
    assert [each.pilots for each in airline.scenario.positions] == [10, 7]
    assert "unknown position 'Z'" in airline.warnings


@pytest.mark.parametrize(
    ("closed", "taken", "owed"),
    [(0, 0.25, 0.75), (0, 3, -2), (2, 0.25, 0.75), (2, 3, 0)],
    ids=["debt", "credit", "a debt crosses into summer", "a credit does not"],
)
def test_untaken_leave_is_owed(closed, taken, owed):
    actuals = [{"position": "A-FO", "leave": taken}]
    airline = Airline(snapshot(steady(), leave=LEAVE), close(month(closed), actuals=actuals))
    assert airline.position().leave_owed == pytest.approx(owed)


def test_a_debt_too_large_for_the_season_stays_owed_and_there_is_still_a_plan():
    airline = Airline(snapshot(steady(pilots=2, leave_owed=5), leave=LEAVE), close(month(1)))
    assert airline.replan().rows[0].leave == pytest.approx(2)
    assert "the rest stays owed" in airline.warnings
    assert airline.take(close(month(2))).position().leave_owed == pytest.approx(3.2)


def test_a_new_last_month_is_filled_in_with_a_warning():
    seasonal = [10, 10, 11, 12, 13, 14, 14, 13, 12, 11, 10, 10]
    year = Airline(snapshot(position(demand=seasonal)), close(month(3)))
    assert list(year.position().demand.values())[-5:] == [10, 10, 10, 11, 12]
    assert f"No forecast for 4 months, {month(12)} to {month(15)}" in year.warnings
    quarter = Airline(snapshot(position(demand=[1, 2, 3])), close(month(0)))
    assert list(quarter.position().demand.values()) == [2, 3, 3]


def test_a_resignation_that_the_plan_did_not_know_still_counts_once():
    airline = Airline(snapshot(steady())).plan_and_take(resignation("p", month(0))).take(close(month(0)))
    airline.take(resignation("p", month(0), at=200))
    assert (airline.position().pilots, airline.scenario.departures) == (9, [])


def test_a_late_resignation_counts_in_the_first_open_month_and_only_once():
    airline = Airline(snapshot(steady()), close(month(1)), resignation("p", month(0)))
    assert (airline.position().pilots, airline.listed("departures")) == (10, [("A-FO", month(2), 1)])
    airline.take(close(month(2)))
    assert (airline.position().pilots, airline.scenario.departures) == (9, [])


@pytest.mark.parametrize("at", [50, 150])
def test_an_actual_head_count_already_holds_a_late_resignation_whenever_that_is_timed(at):
    counted = close(month(0), at=100, actuals=[{"position": "A-FO", "pilots": 9}])
    airline = Airline(snapshot(steady()), counted, resignation("p", month(0), at=at))
    assert airline.scenario.departures == []
    assert airline.take(close(month(1), at=200)).position().pilots == 9


def test_a_late_withdrawal_or_postponement_brings_the_pilot_back():
    airline = Airline(snapshot(steady()), *(resignation(p, month(0)) for p in "pq"), close(month(0)))
    airline.take(resignation("p", month(0), at=200, withdrawn=True), resignation("q", month(3), at=200))
    assert airline.listed("joins") == [("A-FO", month(1), 1)] * 2
    assert airline.listed("departures") == [("A-FO", month(3), 1)]
    assert airline.take(close(month(4))).position().pilots == 9


def test_a_late_change_to_a_class_corrects_where_it_was_placed():
    airline = Airline(snapshot(steady(takes_graduates=False), steady("B-FO")), graduation("c", month(0), 4))
    airline.plan_and_take(close(month(0)))
    assert airline.position("B-FO").pilots == 14
    assert airline.take(graduation("c", month(0), 1, at=200)).listed("departures") == [("B-FO", month(1), 3)]
    assert airline.take(graduation("c", month(0), 6, at=300)).listed("graduates") == [(None, month(1), 2)]


def test_months_closed_with_no_plan_lose_no_graduate_and_pile_up_no_leave():
    airline = Airline(
        close(month(40)), graduation("c", month(2), 4), snapshot(steady(), leave=LEAVE), allow_far_closes=True
    )
    assert airline.listed("graduates") == [(None, month(41), 4)]
    assert airline.position().leave_owed == 0
    assert "No published plan covered" in airline.warnings
    assert airline.replan().start == month(41)


def test_a_newer_snapshot_in_a_closed_month_is_refused_and_an_open_one_starts_afresh():
    airline = Airline(growing()).plan_and_take(close(month(0)))
    with pytest.raises(InputError, match=f"starts in {month(0)}, which is closed"):
        airline.apply(snapshot(steady(), at=200))
    assert airline.apply(growing()).outcome == "unchanged"
    airline.take(snapshot(steady(pilots=33), at=200, start=month(1), months=3))
    assert (airline.position().pilots, airline.scenario.joins) == (33, [])


def test_the_last_pilot_can_leave_a_position_that_has_a_fraction_of_one():
    airline = Airline(snapshot(steady(pilots=0.9, attrition=0.12))).plan_and_take(close(month(0)))
    assert airline.take(resignation("p", month(1))).replan().rows[0].pilots == 0


def test_old_facts_are_forgotten_and_cannot_count_again():
    old = resignation("p", month(0))
    forecast = event("forecast", 1, entries=[{"position": "A-FO", "month": month(1), "pilots": 1}])
    airline = Airline(
        snapshot(steady()), old, forecast, close(month(100)), close(month(130)), allow_far_closes=True
    )
    records = [f"booked\t{month(100)}", f"booked\t{month(130)}"]
    assert sorted(airline.facts) == [*records, "books", "closed", "marks", "snapshot"]
    assert read_baseline(airline.facts).books.settled == {}
    with pytest.raises(InputError, match="too long ago"):
        airline.apply(old)
    assert airline.position().pilots == 9


def test_a_close_absurdly_far_ahead_is_refused():
    with pytest.raises(InputError, match="more than 120 months past"):
        Airline(snapshot(), close("2099-01"))


def test_a_pilot_who_joins_an_empty_position_can_leave_it_again_despite_attrition():
    joining = [{"position": "A-FO", "month": month(1), "count": 1}]
    airline = Airline(snapshot(steady(pilots=0, attrition=0.12), joins=joining), close(month(0)))
    plan = airline.take(resignation("p", month(4))).replan()
    assert (plan.rows[3].pilots, airline.view().waiting) == (pytest.approx(0, abs=1e-4), 0)


@pytest.mark.parametrize(
    "news", [resignation("p", month(1)), close(month(0), actuals=[{"position": "A-FO", "pilots": 0}])]
)
def test_a_listed_departure_waits_once_news_has_emptied_its_position(news):
    leaving = [{"position": "A-FO", "month": month(3), "count": 1}]
    airline = Airline(snapshot(steady(pilots=1), departures=leaving), news)
    assert "no pilot left to lose" in airline.replan().warnings[0]


def test_an_absurd_close_is_refused_before_the_snapshot_too():
    with pytest.raises(InputError, match="more than 240 months past the event's time"):
        Airline(close("2140-01"))
