"""Records of every form and of none, from confluent-kafka to a running worker."""

import json
import random
from datetime import UTC, datetime, timedelta
from urllib.parse import quote

import pytest
import yaml
from jsonschema import Draft202012Validator

from pilotplan.domain.events import new_event
from tests.broker.deployment import new_airline, plan_of, plan_with_pilots, resignation, run
from tests.support import builders, rosters
from tests.support.bad_records import ATTRIBUTES, BAD_RECORDS, DATA, as_bytes, binary_headers
from tests.support.kafka_clients import Client
from tests.support.needs import ROOT
from tests.support.workers import Worker

FRAME = b"\0\0\0\0\x07"


def letter_for(client, key):
    return client.reader("dead-letters").wait_for(lambda record: record.key == key)


def test_every_form_on_any_topic_with_any_key_counts_once(deployment):
    client, worker = deployment
    airline = new_airline(client, "Güneş Air/Cargo [x]")
    for _ in range(2):
        data = [resignation(airline, f"P{number}") for number in range(7)]
        client.produce("resignations", {**ATTRIBUTES, "data": data[0]}, key=airline)
        client.produce("resignations", data[1], headers=binary_headers(), key=b"\xff\0")
        client.produce("resignations", data[2], partition=4)
        client.produce("resignations", FRAME + as_bytes(data[3]), key=FRAME + b'"k"')
        client.produce("forecasts", {**ATTRIBUTES, "data": data[4]})
        client.produce("graduations", FRAME + as_bytes(data[5]), headers=binary_headers(), key="")
        client.produce("control", data[6], headers=binary_headers(time=None), partition=2)
    client.produce(
        "forecasts", {"airline": airline, "entries": [{"position": "A-FO", "month": "2027-03", "pilots": 90}]}
    )
    client.produce(
        "graduations",
        {"airline": airline, "class": "c", "seat": "first_officer", "month": "2027-03", "count": 2},
    )
    client.flush()

    def has_everything(plan):
        first, _, last = plan["rows"]
        return (first["pilots"], last["demand"], last["graduates"]) == (93, 90, 2)

    plan_of(client, airline, has_everything)
    scenario = worker.get_json(f"/airlines/{quote(airline, safe='')}/scenario")
    assert sorted(each["pilot"] for each in scenario["departures"]) == [f"P{number}" for number in range(7)]


def test_every_compression_is_read(kafka, deployment):
    client, _ = deployment
    airline = new_airline(client)
    for codec in ("gzip", "snappy", "lz4", "zstd"):
        with Client(client.address, client.prefix, {"compression.type": codec}) as compressing:
            compressing.produce("resignations", resignation(airline, codec, note="compressible " * 100))
            compressing.flush()
    plan_with_pilots(client, airline, 96)


def test_each_bad_record_is_dead_lettered_unchanged_and_the_next_is_processed(kafka, deployment):
    client, worker = deployment
    airline = new_airline(client)
    with Client(client.address, client.prefix, {"compression.type": "gzip"}) as producer:
        for name, (value, headers, _) in BAD_RECORDS.items():
            producer.produce("resignations", value, key=name, headers=headers, partition=1)
        producer.produce("resignations", resignation(airline, "good"), partition=1)
        producer.flush()
    plan_with_pilots(client, airline, 99)
    sent = {
        (record.partition, record.offset): record for record in client.reader("resignations").read_to_end()
    }
    for name, (_, _, cause) in BAD_RECORDS.items():
        letter = letter_for(client, name.encode())
        original = sent[int(letter.headers["pilotplan-partition"]), int(letter.headers["pilotplan-offset"])]
        assert letter.headers["pilotplan-topic"] == client.topic("resignations")
        assert cause in letter.headers["pilotplan-reason"], name
        assert (letter.key, letter.value) == (original.key, original.value), name
        assert letter.headers.items() >= original.headers.items()
    assert DATA["pilot"] not in worker.log + worker.get("/metrics")[1]


def test_a_bad_record_at_the_brokers_size_limit_is_kept_whole(kafka, deployment):
    client, _ = deployment
    noise = random.Random(1).randbytes(2**20 - 100)
    client.produce("control", noise, key="noise")
    client.flush()
    assert letter_for(client, b"noise").value == noise


def test_an_event_that_the_state_refuses_is_dead_lettered_as_it_was_sent(deployment):
    client, _ = deployment
    airline = new_airline(client)
    plan_of(client, airline)
    client.send([builders.event("month-closed", 1, airline=airline, month=builders.START)])
    plan_of(client, airline, lambda plan: plan["start"] == builders.month(1))
    late = builders.event("snapshot", 2, **builders.scenario_data(airline=airline)).to_data()
    client.send([late], key="late")
    letter = letter_for(client, b"late")
    assert (letter.data, letter.headers["pilotplan-topic"]) == (late, client.topic("control"))
    assert "which is closed" in letter.headers["pilotplan-reason"]


def test_a_dead_letter_that_is_sent_again_is_applied_once_its_cause_has_gone(client):
    with Worker(client.address, client.prefix, explain=False) as worker:
        worker.wait_ready()
        airline, in_two_days = new_airline(client), datetime.now(UTC) + timedelta(days=2)
        client.send([new_event("resignation", resignation(airline, "P1"), time=in_two_days)], key="early")
        assert "in the future" in letter_for(client, b"early").headers["pilotplan-reason"]
        worker.stop()
        worker.settings["max_future_hours"] = 72
        worker.start()
        (letter,) = json.loads(run(client, "dead-letters", "--json").stdout)["dead_letters"]
        assert json.loads(letter["value"])["data"]["pilot"] == "P1"
        assert run(client, "dead-letters", "--resend", letter["id"]).stdout == "Sent 1 dead letter again\n"
        plan_with_pilots(client, airline, 99)
    assert len(client.reader("resignations").read_to_end()) == 1


@pytest.mark.parametrize(
    "topic", ["plans", "plan-changes", "plan-metrics", "scenarios", "plan-explanations", "awards"]
)
def test_real_messages_match_the_published_schemas(deployment, topic):
    client, _ = deployment
    scenario = {**rosters.airline_with([rosters.pilot("P1")]).to_data(), "airline": "schema-air"}
    impossible = builders.scenario_data(builders.position(pilots=1), airline="no-air", model="published")
    client.send([builders.event("snapshot", **scenario), builders.event("snapshot", **impossible)])
    client.reader("plan-metrics").wait_for(lambda record: record.data["status"] == "infeasible")
    client.reader(topic).wait_for(lambda record: record.key == b"schema-air")

    api = yaml.safe_load((ROOT / "schemas" / "asyncapi.yaml").read_text())
    (name,) = api["channels"][topic]["messages"]
    message = api["components"]["messages"][name]
    payload = Draft202012Validator(json.loads((ROOT / "schemas" / message["payload"]["$ref"]).read_text()))
    for record in client.reader(topic).read_to_end():
        Draft202012Validator(message["headers"]).validate(record.headers)
        payload.validate(record.data)
