"""Histories on Apache Kafka: a made-up one, and 41 months that run through the collapse of 2020."""

import json

import pytest
from prometheus_client.parser import text_string_to_metric_families

from pilotplan.domain.events import parse_event
from pilotplan.domain.months import add_months
from pilotplan.domain.plan import Plan
from pilotplan.domain.state.applying import apply_event
from pilotplan.domain.state.rolling import current_view
from pilotplan.optimizer.audit.checks import audit
from pilotplan.studies.generator.history import generate_history
from tests.broker.deployment import breaches, plan_of
from tests.support.kafka import wait_until
from tests.support.needs import reference_case
from tests.support.workers import Worker

pytestmark = pytest.mark.usefixtures("kafka")
# Some eighty solves: the last hundredths of a percent are the solver's tests' business.
QUICK = {"gap": 0.005, "explain": False}


@pytest.fixture(params=["made up", "sfo"])
def history(request):
    if request.param == "made up":
        return [event.to_data() for event in generate_history("small", 1, months=8)]
    return [json.loads(line) for line in reference_case("sfo.events.jsonl").read_text().splitlines()]


def months_opened(history):
    closes = (event["data"]["month"] for event in history if event["type"] == "pilotplan.month-closed.v1")
    return [add_months(month, 1) for month in closes]


def audited_plan(client, facts):
    """The published plan for these facts, which the test has folded by itself."""
    scenario = current_view(facts).scenario
    return plan_of(
        client,
        scenario.airline,
        lambda plan: plan["start"] == scenario.start and not audit(scenario, Plan(**plan)),
    )


def last_plan_before_close(client, airline, month):
    plan_of(client, airline, lambda plan: plan["start"] > month)
    plans = [record.data for record in client.reader("plans").records]
    return Plan(**[plan for plan in plans if plan["start"] == month][-1])


def events_counted(worker):
    families = text_string_to_metric_families(worker.get("/metrics")[1])
    return sum(s.value for family in families for s in family.samples if s.name == "pilotplan_events_total")


def test_month_by_month_there_is_an_audited_plan_after_every_close(client, history):
    facts, starts = {}, []
    with Worker(client.address, client.prefix, **QUICK) as worker:
        worker.wait_ready()
        for data in history:
            event, in_force = parse_event(data), None
            if event.kind == "month-closed":
                audited_plan(client, facts)
            client.send([data])
            if event.kind == "month-closed":
                in_force = last_plan_before_close(client, event.airline, event.data.month)
            apply_event(facts, event, lambda plan=in_force: plan).store_in(facts)
            if event.kind == "month-closed":
                starts.append(audited_plan(client, facts)["start"])
        assert (
            worker.get_json(f"/airlines/{event.airline}/scenario") == current_view(facts).scenario.to_data()
        )
    assert starts == months_opened(history)
    versions = [record.data["version"] for record in client.reader("plans").records]
    assert versions == sorted(versions)
    assert client.reader("dead-letters").read_to_end() == []


def test_as_a_backlog_it_ends_in_an_audited_plan_for_the_same_month(client, history):
    for name in ("control", "forecasts", "resignations", "graduations"):
        client.create_topic(name, 3)
    client.send(history)
    airline, last = history[0]["data"]["airline"], months_opened(history)[-1]

    def is_settled():
        scenario, plan = (worker.get_json(f"/airlines/{airline}/{kind}") for kind in ("scenario", "plan"))
        # The first scenario and plan may both be published between the two requests.
        if scenario is None or plan is None:
            return False
        return plan["start"] == scenario["start"] == last and not breaches(scenario, plan)

    with Worker(client.address, client.prefix, **QUICK) as worker:
        worker.wait_ready()
        wait_until(lambda: events_counted(worker) >= len(history), "every event")
        wait_until(is_settled, f"an audited plan that starts in {last}")
    assert client.reader("dead-letters").read_to_end() == []
