"""What a running worker does with ordinary events. One worker serves all, each test with its own airline."""

import asyncio
import json
from datetime import UTC, datetime

import pytest
from aiokafka import AIOKafkaProducer
from aiokafka.record.default_records import _DefaultRecordBatchBuilderPy
from confluent_kafka import Producer

from pilotplan.domain.months import add_months, month_of
from tests.faults.observing import committed_everything, metric
from tests.faults.small_airline import QUICK, plan_with, resignation, snapshot
from tests.support.builders import event, month, position, route, scenario_data
from tests.support.kafka import wait_until
from tests.support.kafka_clients import STRUCTURED, Client
from tests.support.workers import Worker


@pytest.fixture(scope="module")
def served(broker):
    with Client(broker.address) as client, Worker(broker.address, client.prefix) as worker:
        yield client, worker.wait_ready()


@pytest.fixture
def airline(request, served):
    name = request.node.name[5:40]
    served[0].send([snapshot(name)])
    plan_with(served[0], 0, name)
    return name


def published(client, topic, airline):
    return [each.data for each in client.reader(topic).read_to_end() if each.key == airline.encode()]


def wait_for(client, topic, airline, wanted=bool):
    return client.reader(topic).wait_for(lambda each: each.key == airline.encode() and wanted(each.data)).data


def test_changes_name_their_events_and_the_version_before(served, airline):
    client, worker = served
    client.send([resignation(1, airline)])
    changes = wait_for(client, "plan-changes", airline, lambda data: data["version"] == 2)

    assert changes["previous_version"] == 1
    assert [(each["type"], each["id"]) for each in changes["events"]] == [
        ("pilotplan.resignation.v1", resignation(1).id)
    ]
    assert [(each["decision"], each["after"]) for each in changes["changes"]] == [("hires", 1)]
    assert "pilot-1" not in worker.log + worker.get("/metrics")[1] + json.dumps(changes)


def test_an_event_that_changes_nothing_publishes_nothing(served, airline):
    client, worker = served
    client.send([snapshot(airline), snapshot(airline, at=1), resignation(1, airline, withdrawn=True)])
    wait_until(lambda: committed_everything(client), "the events to be applied")
    wait_until(lambda: metric(worker, "plan_stale_seconds", airline=airline) == 0, "the airline to settle")

    for topic in ("plans", "plan-changes", "plan-metrics"):
        assert len(published(client, topic, airline)) == 1


def test_a_scenario_that_returns_to_an_earlier_one_has_a_new_id(served, airline):
    client, _ = served
    client.send([snapshot(airline, at=1, pilots=4_999)])
    plan_with(client, 1, airline)
    client.send([snapshot(airline, at=2)])
    wait_for(client, "plans", airline, lambda plan: plan["version"] == 3)

    sent = [each for each in client.reader("scenarios").read_to_end() if each.key == airline.encode()]
    assert sent[0].value == sent[2].value
    assert len({each.headers["ce_id"] for each in sent}) == 3


def test_facts_wait_for_their_snapshot(served):
    client, worker = served
    client.send([resignation(1, "late-air"), resignation(2, "late-air")])
    wait_until(lambda: metric(worker, "facts_waiting", airline="late-air") == 2, "the facts to be kept")
    client.send([snapshot("late-air")])

    assert plan_with(client, 2, "late-air")["version"] == 1
    assert metric(worker, "facts_waiting", airline="late-air") == 0


def test_with_no_plan_possible_the_last_stays_in_force_until_an_event_mends_it(served, airline):
    client, _ = served
    impossible = scenario_data(position(pilots=5), airline=airline, model="published")
    client.send([event("snapshot", at=1, **impossible)])
    failure = wait_for(client, "plan-metrics", airline, lambda data: data["status"] == "infeasible")
    assert failure["version"] == 1
    assert failure["breaches"][0]["position"] == "A-FO"

    client.send([snapshot(airline, at=2), resignation(1, airline)])
    assert plan_with(client, 1, airline)["version"] == 2


class Latin1(str):
    def encode(self, *_):
        return super().encode("latin-1")


def test_a_header_name_that_is_not_utf_8_holds_up_no_record_of_its_batch(served, airline, monkeypatch):
    client, _ = served
    # Only aiokafka's Python writer can be talked into sending one.
    for module in ("producer", "message_accumulator"):
        monkeypatch.setattr(
            f"aiokafka.producer.{module}.DefaultRecordBatchBuilder", _DefaultRecordBatchBuilderPy
        )

    async def send():
        async with AIOKafkaProducer(bootstrap_servers=client.address, linger_ms=500) as producer:
            for number, name in enumerate(["origin", Latin1("région"), "origin"]):
                value = json.dumps(resignation(number, airline).to_data()).encode()
                await producer.send(client.topic("control"), value, partition=0, headers=[(name, b"")])

    asyncio.run(send())
    plan_with(client, 3, airline)


def test_a_burst_makes_few_solves(served, airline):
    client, _ = served
    client.send(resignation(number, airline) for number in range(3_000))
    plan_with(client, 3_000, airline)

    assert len(published(client, "plan-metrics", airline)) < 30


def test_a_steady_stream_cannot_postpone_a_plan(client):
    with Worker(client.address, client.prefix, **QUICK, quiet_period=3_600, max_wait=0.5):
        client.send([snapshot()])
        assert plan_with(client, 0)["version"] == 1


def test_a_plan_is_followed_by_its_explanation_and_awards(served):
    client, _ = served
    pilot = {"pilot": "p", "position": "A-FO", "seniority": 1, "in_seat_since": "2020-01", "bids": ["A-CA"]}
    positions = position(pilots=11), position("A-CA", demand=(10, 13, 13))
    data = scenario_data(*positions, transitions=[route("A-FO", "A-CA")], roster=[pilot], airline="named-air")
    client.send([event("snapshot", **data)])

    awards = wait_for(client, "awards", "named-air")
    explanation = wait_for(client, "plan-explanations", "named-air")
    assert awards["plan_version"] == explanation["plan_version"] == 1
    assert [each["pilot"] for each in awards["awards"]] == ["p"]
    assert explanation["shortages"]

    # A more senior bidder changes the awards, though not the plan.
    senior = {**pilot, "pilot": "q", "seniority": 0}
    client.send([event("roster", at=1, airline="named-air", pilots=[senior])])
    wait_for(client, "awards", "named-air", lambda data: data["awards"][0]["pilot"] == "q")


def test_of_several_events_the_explanation_names_the_one_behind_a_change(client):
    with Worker(client.address, client.prefix, quiet_period=1, max_wait=600) as worker:
        worker.wait_ready()
        client.send([snapshot()])
        plan_with(client, 0)
        harmless = event("forecast", at=1, entries=[{"position": "A-FO", "month": month(0), "pilots": 4_000}])
        # Nothing is sent before the flush, so the two arrive as one batch however busy the machine is.
        together = Client(client.address, client.prefix, {"linger.ms": 60_000})
        for each in (harmless, resignation(1)):
            together.produce("control", each.to_data(), partition=0)
        together.flush()
        explained = wait_for(client, "plan-explanations", "test-air", lambda data: data["plan_version"] == 2)

    attribution = explained["attribution"]
    assert [each["id"] for each in attribution["events"]] == [harmless.id, resignation(1).id]
    assert [(each["decision"], each["events"]) for each in attribution["changes"]] == [("hires", [1])]
    assert attribution["untested"] == []


def test_only_committed_transactions_count_and_their_markers_are_no_lag(kafka, client):
    topic = client.topic("resignations")
    producer = Producer({**client.config, "transactional.id": client.prefix})
    producer.init_transactions(120)
    with Worker(client.address, client.prefix, **QUICK) as worker:
        worker.wait_ready()
        client.send([snapshot()])
        for number, end in enumerate([producer.commit_transaction, producer.abort_transaction] * 3):
            producer.begin_transaction()
            producer.produce(
                topic, json.dumps(resignation(number).to_data()), partition=0, headers=STRUCTURED
            )
            producer.flush(120)
            end(120)
        # Six records and six markers.
        wait_until(lambda: metric(worker, "consumer_offset", topic=topic) == 12, "the last marker")
        assert metric(worker, "consumer_lag_records", topic=topic) == 0
        plan_with(client, 3)
        departures = worker.get_json("/airlines/test-air/scenario")["departures"]

    assert [each["pilot"] for each in departures] == ["pilot-0", "pilot-2", "pilot-4"]


def test_an_airline_over_the_limit_is_refused(client):
    with Worker(client.address, client.prefix, **QUICK, max_airlines=1):
        client.send([snapshot("first-air")])
        plan_with(client, 0, "first-air")
        client.send([snapshot("second-air"), resignation(1, "first-air")])
        assert "limit of 1 airlines" in client.reader("dead-letters").wait_for().headers["pilotplan-reason"]
        plan_with(client, 1, "first-air")


def test_the_clock_closes_each_past_month_after_its_plan(client):
    now = month_of(datetime.now(UTC))
    months = [add_months(now, offset) for offset in (-2, -1, 0)]
    staff = {**position(), "demand": dict.fromkeys(months, 10)}
    with Worker(client.address, client.prefix, **QUICK, close_months_by_clock=True):
        client.send([event("snapshot", **scenario_data(staff, start=months[0]))])
        client.wait_for_plan(lambda plan: plan["start"] == now)

    assert [each.data["start"] for each in client.reader("plans").records][:3] == months


def test_an_airlines_metrics_move_with_it(kafka, client):
    names = ["air-1", "air-2"]  # one in each partition

    def owned(worker):
        return [name for name in names if metric(worker, "plan_version", airline=name) == 1]

    with Worker(client.address, client.prefix, **QUICK) as first:
        first.wait_ready()
        client.send(map(snapshot, names))
        wait_until(lambda: owned(first) == names, "both plans")
        with Worker(client.address, client.prefix, **QUICK) as second:
            (moved,) = wait_until(lambda: owned(second), "the second worker to take an airline")
            wait_until(lambda: moved not in first.get("/metrics")[1], "the first to drop its series")
            assert len(owned(first)) == 1
