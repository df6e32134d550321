from pilotplan.domain.errors import Breach, NoPlanError
from pilotplan.domain.plan.versions import cause_of, failure_metrics, next_plan, plan_changes, plan_metrics
from tests.domain.airline import Airline, close, resignation, snapshot
from tests.support.builders import month, position


def tight():
    return Airline(snapshot(position(demand=[10] * 4, hire_months=1)))


def test_a_change_names_its_event_and_each_decision():
    airline, leaver = tight(), resignation("secret", month(2))
    first = airline.replan()
    changes = plan_changes(first, airline.take(leaver).replan(), [cause_of(leaver)])
    assert (changes.version, changes.previous_version, changes.pilots_changed) == (2, 1, 1)
    assert [change.to_data() for change in changes.changes] == [
        {"decision": "hires", "month": month(1), "position": "A-FO", "before": 0, "after": 1}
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
