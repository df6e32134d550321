"""Courses that slip, absences, corrections, undoing and erasing."""

from dataclasses import replace

import pytest

from pilotplan.domain.errors import InputError
from tests.domain.airline import Airline, absence, close, course, graduation, resignation, snapshot, steady
from tests.support.builders import event, month, position, route
from tests.support.rosters import pilot

HIRED, PROMOTED = "A-FO hires 2027-01", "A-FO to A-CA 2027-01"
# In minutes after EPOCH.
IN_MARCH, IN_MAY = 430 * 1440, 490 * 1440


def counted(pilots, name="A-FO", **figures):
    return [{"position": name, "pilots": pilots, **figures}]


def training(pass_rate=1):
    """In January 4 hires start for March, and 3 first officers start to be captains in April."""
    crew = steady(hire_months=2, hire_pass_rate=pass_rate), steady("A-CA")
    started = {
        "actuals": [{"position": "A-FO", "hires": 4}],
        "transitions": [{"from": "A-FO", "to": "A-CA", "count": 3}],
    }
    routes = [route("A-FO", "A-CA", months=3, line_load=0.2, pass_rate=pass_rate)]
    return Airline(snapshot(*crew, transitions=routes), close(month(0), **started))


def after(airline, offset=5, at=IN_MAY * 2):
    return [each.pilots for each in airline.take(close(month(offset), at)).scenario.positions]


def test_expected_attrition_stays_on_the_books_and_a_silent_airline_is_warned():
    airline = Airline(snapshot(steady(pilots=100, attrition=0.12))).plan_and_take(
        close(month(0)), close(month(1), 101)
    )
    assert airline.position().pilots == 100
    assert "attrition of 2.0 pilots was expected" in airline.warnings
    assert "attrition" not in airline.take(resignation("p", month(2)), close(month(2), 102)).warnings


def test_every_course_under_way_has_a_name():
    listed = {"position": "A-FO", "month": month(3), "count": 1}
    airline = Airline(snapshot(steady(), joins=[listed, listed, listed | {"course": "own"}]))
    assert [each.course for each in airline.scenario.joins] == [
        "A-FO joins 2027-04",
        "A-FO joins 2027-04 (2)",
        "own",
    ]
    assert [each.course for each in training().scenario.joins] == [HIRED, PROMOTED]
    long = steady("A" * 96 + "-FO", hire_months=2)
    started = close(month(0), actuals=[{"position": long["id"], "hires": 1}])
    assert Airline(snapshot(long), started).scenario.joins[0].course.endswith(" 2027-01")


def test_a_course_event_moves_a_class_and_keeps_what_it_does_not_mention():
    airline = training().take(course(PROMOTED, month(5), 3, at=101, position="A-CA"))
    assert [(each.month, each.line_load, each.source) for each in airline.scenario.joins][1] == (
        month(5),
        0.2,
        "A-FO",
    )
    assert after(airline, 4) == [11, 10]


@pytest.mark.parametrize(("count", "pilots"), [(0, [14, 10]), (2, [12, 12]), (5, [9, 15])])
def test_pilots_taken_off_a_transition_or_added_to_it_are_not_lost(count, pilots):
    assert after(training().take(course(PROMOTED, month(3), count, at=101, position="A-CA"))) == pilots


def test_a_trainee_who_resigns_leaves_the_class_once():
    leaver = resignation("t", month(1), at=101, course=HIRED)
    assert training().take(leaver).listed("joins")[0] == ("A-FO", month(2), 3)
    assert after(training().take(leaver)) == [10, 13]
    assert after(training().take(leaver, course(HIRED, month(3), 3, at=IN_MARCH))) == [10, 13]
    assert after(training().take(resignation("t", month(4), at=101, course=HIRED))) == [10, 13]


def test_a_resignation_from_an_unknown_course_still_counts():
    airline = training().take(resignation("t", month(1), at=101, course="A-FO hires 2027-1"))
    assert f"did you mean '{HIRED}'" in airline.warnings
    assert airline.listed("departures") == [("A-FO", month(1), 1)]


def test_late_news_of_a_class_with_a_pass_rate_takes_back_just_what_was_booked():
    airline = training(0.9).take(close(month(3), 101))
    assert [each.pilots for each in airline.scenario.positions] == [10.9, 12.7]
    airline.take(
        course(PROMOTED, month(3), 2, at=IN_MAY, position="A-CA"), course(HIRED, month(2), 4, at=IN_MAY)
    )
    assert after(airline) == [12, 12]


@pytest.mark.parametrize(
    ("later", "pilots"),
    [
        (resignation("p", month(0), at=200, withdrawn=True), 20),
        (resignation("q", month(1), at=200), 20),
        (graduation("c", month(1), 5, at=200, position="A-FO"), 20),
        (resignation("p", month(2), at=200), 19),
        (resignation("p", month(4), at=200), 19),
    ],
)
def test_an_actual_head_count_is_the_truth_for_its_month(later, pilots):
    airline = Airline(snapshot(steady()), resignation("p", month(0)), close(month(1), actuals=counted(20)))
    assert after(airline.take(close(month(2), 101), later)) == [pilots]


def test_a_second_resignation_with_no_actual_between_is_a_new_date_and_says_so():
    airline = Airline(
        snapshot(steady()),
        resignation("p", month(0)),
        close(month(1)),
        resignation("p", month(4), at=IN_MARCH),
    )
    assert "If they were rehired" in airline.warnings
    assert after(airline) == [9]


def test_a_later_close_of_the_latest_month_replaces_it_with_the_plan_that_it_had():
    airline = Airline(snapshot(position(demand=(10, 10, 13, 13), hire_months=2)))
    wrong = close(month(0), actuals=counted(1))
    airline.plan_and_take(wrong, close(month(0), 101, actuals=counted(9)), wrong)
    assert (airline.position().pilots, airline.listed("joins")) == (9, [("A-FO", month(2), 3)])
    assert airline.take(close(month(0), 102)).position().pilots == 10


def test_a_correction_of_an_earlier_month_is_refused_with_what_to_send_but_a_repeat_is_not():
    first = close(month(0), actuals=counted(9))
    airline = Airline(snapshot(steady()), first, close(month(2), 101))
    assert airline.apply(first).outcome == "unchanged"
    for correction in (close(month(0), 102, actuals=counted(8)), close(month(1), 99, actuals=counted(8))):
        with pytest.raises(InputError, match=r"actual pilots with the close of 2027-04.*reopen"):
            airline.apply(correction)


def test_a_close_after_the_next_months_snapshot_adds_only_the_classes_that_it_lacks():
    seat, hired = steady(hire_months=3), close(month(0), actuals=counted(8, hires=4))
    listed = {"position": "A-FO", "month": month(3), "count": 3}
    airline = Airline(snapshot(seat, at=50, start=month(1), months=4, joins=[listed]), hired, hired)
    assert (sum(each.count for each in airline.scenario.joins), airline.position().pilots) == (4, 8)
    overtaken = Airline(snapshot(seat, at=150, start=month(1), months=4), hired)
    assert (overtaken.listed("joins"), overtaken.position().pilots) == ([], 10)
    assert HIRED in overtaken.warnings


def test_a_difference_names_its_likely_cause_until_an_event_explains_it():
    airline = training().take(close(month(2), 101, actuals=counted(7)))
    [difference] = airline.replan().differences
    assert (difference.position, difference.month, difference.books, difference.reported) == (
        "A-FO",
        month(2),
        11,
        7,
    )
    assert f"4 below the books: the class '{HIRED}' (4 for 2027-03) was due" in airline.plan.warnings[0]
    assert airline.take(course(HIRED, month(4), 4, at=102)).replan().differences == []


def test_a_snapshot_is_set_against_the_books_and_the_facts_since():
    crew = steady(pilots=6, hire_months=2), steady("A-CA", pilots=12)
    later = snapshot(
        *crew, at=102, start=month(1), months=4, joins=[{"position": "A-CA", "month": month(4), "count": 3}]
    )
    airline = training().take(later, resignation("late", month(0), at=101))
    found = [(each.position, each.subject, each.books, each.reported) for each in airline.view().differences]
    assert found == [("A-CA", "pilots", 10, 12), ("A-FO", "trainees", 4, 0)]
    assert len(airline.take(course(HIRED, month(2), 4, at=103)).view().differences) == 1
    assert airline.take(close(month(1), 104)).view().differences == []


def test_a_course_event_older_than_the_snapshot_stands_less_those_who_have_left():
    news = course("own", month(3), 2), resignation("t", month(0), at=2, course="own")
    airline = Airline(*news, snapshot(steady(), at=3, start=month(1), months=4))
    assert airline.listed("joins") == [("A-FO", month(3), 1)]
    assert "The snapshot lacks the class 'own'" in airline.warnings


def test_a_rehired_pilot_can_be_absent():
    airline = Airline(
        snapshot(steady()), resignation("p", month(0)), close(month(3)), absence("p", month(4), at=IN_MAY)
    )
    assert [each.pilot for each in airline.scenario.absences] == ["p"]


def test_absences_end_overlap_and_are_withdrawn():
    airline = Airline(
        snapshot(steady(), absences=[{"position": "A-FO", "month": month(0), "count": 1, "pilot": "listed"}]),
        absence("listed", month(0), month(2)),
        absence("part", month(0), share=0.25, absence="a"),
        absence("part", month(2), month(3), absence="b"),
        absence("gone", month(0), at=2),
        resignation("gone", month(1)),
        absence("never", month(0), at=3),
        absence("never", month(0), at=4, withdrawn=True),
    )
    assert [row.absent for row in airline.replan().rows] == [2.25, 1.25, 1, 0.25, 0.25, 0.25]
    assert [(each.pilot, each.count) for each in airline.take(close(month(2))).scenario.absences] == [
        ("part", 0.25)
    ]


def test_a_far_close_is_refused_unless_it_is_allowed_or_its_time_has_come():
    with pytest.raises(InputError, match=r"2027-07 is 6 or more months past.*allow_far_closes"):
        Airline(snapshot(steady()), close(month(6)))
    assert Airline(snapshot(steady()), close(month(5))).scenario.start == month(6)
    assert Airline(snapshot(steady()), close(month(9), at=IN_MAY)).scenario.start == month(10)
    assert Airline(snapshot(steady()), close(month(9)), allow_far_closes=True).scenario.start == month(10)


def test_a_reopening_snapshot_undoes_a_mistyped_close_for_good():
    typo = close("2036-12")
    airline = Airline(snapshot(steady()), resignation("p", month(1)), typo, allow_far_closes=True)
    version = airline.replan().version
    with pytest.raises(InputError, match="reopen"):
        airline.apply(snapshot(steady(), at=101))
    airline.take(snapshot(steady(), at=102, reopen=True), typo)
    assert (airline.replan().start, airline.plan.version) == (month(0), version + 1)
    assert after(airline, 1, at=103) == [9]


def test_reopening_the_latest_close_restores_the_books_once():
    airline = training()
    before, closed = airline.view(), close(month(2), 101, actuals=counted(1))
    reopening = event("month-reopened", 102, month=month(2))
    assert airline.take(closed, reopening, closed, close(month(1), 101), reopening).view() == before
    for undone, cause in ((0, "only the latest close"), (1, "is not closed")):
        with pytest.raises(InputError, match=cause):
            airline.apply(event("month-reopened", 103, month=month(undone)))
    assert airline.take(close(month(2), 104), reopening).scenario.start == month(3)


def test_erasing_a_pilot_leaves_no_id_and_the_same_head_counts_whatever_is_repeated():
    ids = ["secret-1", "secret-2", "secret-3", "secret-4"]
    events = [
        snapshot(
            steady(),
            roster=[pilot(ids[0], 1, retires=3)],
            departures=[{"position": "A-FO", "month": month(4), "count": 1, "pilot": ids[1]}],
        ),
        resignation(ids[2], month(0)),
        replace(absence(ids[3], month(0), absence="a"), actor="hr", note=f"{ids[3]} is sick"),
        close(month(0)),
        close(month(1), 101),
    ]
    airline = Airline(*events)
    rows = airline.replan().rows
    airline.take(*(event("pilot-erased", 102, id=f"erase-{each}", pilot=each) for each in ids), *events)
    assert "secret" not in repr([*airline.ledger.records(), airline.scenario.to_data()])
    assert airline.replan().rows == rows
    assert after(airline.take(resignation(ids[2], month(0), at=103, withdrawn=True))) == [8]


def test_removing_an_airline_leaves_one_mark_that_keeps_repeats_out():
    events = [snapshot(steady()), resignation("p", month(1)), close(month(0))]
    airline = Airline(*events)
    version = airline.replan().version
    airline.take(event("airline-removed", 200), *events)
    assert (list(airline.facts), airline.replan(), airline.view().waiting) == (["removed"], None, 0)
    airline.take(snapshot(steady(), at=201))
    assert (airline.replan().version, airline.listed("departures")) == (version + 1, [])
