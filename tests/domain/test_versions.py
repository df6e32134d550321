from pilotplan import solve
from pilotplan.domain.errors import Breach, NoPlanError
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.awards import Award, Seniority
from pilotplan.domain.plan.versions import cause_of, failure_metrics, next_plan, plan_changes, plan_metrics
from tests.domain.airline import Airline, close, resignation, snapshot
from tests.support.builders import month, position
from tests.web.airlines import solved


def tight():
    return Airline(snapshot(position(demand=[10] * 4, hire_months=1)))


def test_a_change_names_its_event_and_each_decision():
    airline, leaver = tight(), resignation("secret", month(2))
    first = airline.replan()
    changes = plan_changes(first, airline.take(leaver).replan(), [cause_of(leaver)])
    assert (changes.version, changes.previous_version, changes.pilots_changed) == (2, 1, 1)
    assert [change.to_data() for change in changes.changes] == [
        {"decision": "hires", "month": month(1), "position": "A-FO", "before": 0, "after": 1}
        | {"qualifies": month(2)}
    ]
    assert changes.events[0].summary == f"resignation from A-FO in {month(2)}"
    assert plan_changes(None, first).to_data()["previous_version"] is None


def test_decisions_of_a_closed_month_are_not_changes():
    airline = tight().take(resignation("p", month(1)))
    first = airline.replan()
    assert first.rows[0].hires == 1
    assert plan_changes(first, airline.take(close(month(0))).replan()).changes == []


def test_a_plan_that_says_nothing_new_gets_no_version():
    airline = tight()
    first = airline.replan()
    assert airline.take(resignation("p", month(30))).replan() is first
    assert next_plan(first, first.model_copy(update={"bound": 0, "gap": 1})) is None
    assert next_plan(first, first.model_copy(update={"warnings": ["a fact is waiting"]})).version == 2


def test_metrics_give_the_headline_or_the_cause():
    metrics = plan_metrics(tight().take(resignation("p", month(0))).replan(), 0.5)
    assert (metrics.pilots, metrics.hires, metrics.shortage, metrics.first_shortage_month) == (
        9,
        1,
        1,
        month(0),
    )
    breach = Breach(rule="cover", position="A-FO", month=month(0), amount=2, message="2 short")
    failed = failure_metrics("test-air", NoPlanError([breach]), 7, 0.5)
    assert (failed.status, failed.version, failed.breaches) == ("infeasible", 7, [breach])
    assert f"cover, A-FO, {month(0)}: 2 short" in failed.cause


def test_hires_and_transitions_qualify_when_the_head_counts_rise():
    _, plan = solved()
    assert [(row.position, row.month, row.hires_qualify) for row in plan.rows if row.hires_qualify] == [
        ("A-FO", month(0), month(1))
    ]
    assert [(move.month, move.qualifies) for move in plan.transitions] == [(month(1), month(2))]
    assert [row.pilots for row in plan.rows if row.position == "A-CA"] == [10, 10, 12, 12]
    idle = plan.model_copy(update={"transitions": [], "rows": []})
    for changes in (plan_changes(idle, plan), plan_changes(plan, idle)):
        courses = {each.decision: each.qualifies for each in changes.changes}
        assert courses == {"hires": month(1), "transition": month(2)}


def test_a_plan_without_months_of_qualifying_is_not_replaced_for_that():
    scenario, plan = solved()
    later = {"rows": {"__all__": {"hires_qualify"}}, "transitions": {"__all__": {"qualifies"}}}
    old = Plan.model_validate(plan.model_dump(exclude=later))
    assert old != plan
    assert next_plan(old, solve(scenario, previous=old)) is None
    slower = [move.model_copy(update={"qualifies": month(9)}) for move in plan.transitions]
    assert next_plan(plan, plan.model_copy(update={"transitions": slower})).version == 2


def test_changes_name_the_awards_that_are_new_withdrawn_or_moved():
    def award(pilot, seniority, offset):
        return Award(
            pilot=pilot, seniority=seniority, source="A-FO", target="A-CA", month=month(offset), choice=1
        )

    def plan_with(*awards):
        return solved()[1].model_copy(update={"seniority": Seniority(awards=list(awards))})

    old = plan_with(award("closed", 1, -1), award("gone", 2, 1), award("moved", 4, 1), award("same", 6, 1))
    new = plan_with(award("new", 1, 1), award("moved", 3, 2), award("same", 5, 1))
    assert [(each.pilot, each.before, each.after) for each in plan_changes(old, new).awards] == [
        ("new", None, award("new", 1, 1)),
        ("gone", award("gone", 2, 1), None),
        ("moved", award("moved", 4, 1), award("moved", 3, 2)),
    ]
    assert "awards" not in plan_changes(new, new).to_data()
