"""Forty-one months of an airline's events, through the 2020 collapse, on Apache Kafka."""

import json

import pytest
from prometheus_client.parser import text_string_to_metric_families

from pilotplan.domain.events import parse_event
from pilotplan.domain.plan import Plan
from pilotplan.domain.state.applying import apply_event
from pilotplan.domain.state.rolling import current_view
from pilotplan.optimizer.audit.checks import audit
from tests.broker.deployment import breaches, plan_of
from tests.support.kafka import wait_until
from tests.support.needs import shared_case
from tests.support.workers import Worker

pytestmark = pytest.mark.usefixtures("kafka")
# Some eighty solves: the last hundredths of a percent are the solver's tests' business.
QUICK = {"gap": 0.005, "explain": False}


@pytest.fixture
def history():
    return [json.loads(line) for line in shared_case("sfo.events.jsonl").read_text().splitlines()]


def audited_plan(client, facts):
    """The published plan for these facts, which the test has folded by itself."""
    scenario = current_view(facts).scenario
    return plan_of(
        client, "sfo", lambda plan: plan["start"] == scenario.start and not audit(scenario, Plan(**plan))
    )


def last_plan_before_close(client, month):
    plan_of(client, "sfo", lambda plan: plan["start"] > month)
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
                in_force = last_plan_before_close(client, event.data.month)
            apply_event(facts, event, lambda plan=in_force: plan).store_in(facts)
            if event.kind == "month-closed":
                starts.append(audited_plan(client, facts)["start"])
        assert worker.get_json("/airlines/sfo/scenario") == current_view(facts).scenario.to_data()
    assert (len(set(starts)), starts[0], starts[-1]) == (41, "2018-09", "2022-01")
    versions = [record.data["version"] for record in client.reader("plans").records]
    assert versions == sorted(versions)
    assert client.reader("dead-letters").read_to_end() == []


def test_as_a_backlog_it_ends_in_an_audited_plan_for_the_same_month(client, history):
    for name in ("control", "forecasts", "resignations", "graduations"):
        client.create_topic(name, 3)
    client.send(history)

    def is_settled():
        scenario, plan = (worker.get_json(f"/airlines/sfo/{kind}") for kind in ("scenario", "plan"))
        return plan and plan["start"] == scenario["start"] == "2022-01" and not breaches(scenario, plan)

    with Worker(client.address, client.prefix, **QUICK) as worker:
        worker.wait_ready()
        wait_until(lambda: events_counted(worker) >= len(history), "every event")
        wait_until(is_settled, "an audited plan that starts in 2022-01")
    assert client.reader("dead-letters").read_to_end() == []
