"""An airline's own topics change the plan, with no code but a sources file."""

import json

from confluent_kafka import OFFSET_END, TopicPartition

from tests.broker.deployment import new_airline, plan_with_pilots, resignation, run
from tests.faults.observing import committed_everything, metric, uncommitted
from tests.support import builders, hr_records
from tests.support.hr_records import UNMAPPED, change, source, sources_text
from tests.support.kafka import wait_until
from tests.support.web_servers import Registry
from tests.support.workers import Worker

AIRLINE = "test-air"
ROW = {"emp_no": 7, "pos": "A-FO", "last_day": 20_818, "reason": "RETIREMENT", "name": UNMAPPED}


def write(client, name, *records):
    for value, headers in records:
        client.produce(name, value, headers=headers, key=UNMAPPED)
    client.flush()


def debezium(op, before, after):
    return {"schema": {"type": "struct"}, "payload": {"op": op, "before": before, "after": after}}, []


def sources_of(client):
    data = {
        "pilot": "after.emp_no",
        "position": "after.pos",
        "last_day": "after.last_day",
        "reason": "after.reason",
    }
    rows = {**source(client.topic("hr-rows"), **data), "when": None}
    return sources_text(source(client.topic("hr-avro")), source(client.topic("hr-proto")), rows)


def check_each_format(client, worker, avro, protobuf):
    write(client, "hr-avro", avro(change("P1")), avro(change("C1", job="CABIN")))
    plan_with_pilots(client, AIRLINE, 99)
    write(client, "hr-rows", debezium("c", None, ROW), debezium("c", None, ROW | {"emp_no": 8}))
    plan_with_pilots(client, AIRLINE, 97)
    write(client, "hr-rows", debezium("d", ROW, None), (None, []))
    write(client, "hr-proto", *(protobuf(change(f"P{n}")) for n in (2, 3, 4)))
    plan_with_pilots(client, AIRLINE, 95)
    wait_until(lambda: metric(worker, "source_records_total", outcome="skipped") == 2, "the skipped records")
    assert client.reader("dead-letters").read_to_end() == []
    for topic in ("events", "state"):
        assert UNMAPPED not in repr(client.reader(topic).read_to_end())


def check_a_registry_outage(client, worker, registry, avro):
    """It holds back one partition, through a restart too, and the worker stays well meanwhile."""
    records = (
        hr_records.avro(registry.url, {**hr_records.CHANGE, "doc": "new"})(change("P5")),
        avro(change("P6")),
    )
    registry.failure = 503, {}
    write(client, "hr-avro", *records)
    # The second is not even fetched if the first is held before it arrives.
    wait_until(lambda: metric(worker, "records_held") >= 1, "the first record to be held")
    write(client, "hr-rows", debezium("c", None, ROW | {"emp_no": 9}))
    plan_with_pilots(client, AIRLINE, 94)
    assert worker.stop() == 0
    worker.start()
    wait_until(lambda: metric(worker, "records_held") == 2, "the next worker to hold them")
    assert uncommitted(client, "hr-avro") == 2
    registry.failure = None
    plan_with_pilots(client, AIRLINE, 92)
    assert client.reader("dead-letters").read_to_end() == []


def check_a_refusal_and_its_mending(client, worker, avro, settings):
    write(client, "hr-avro", avro(change("P7", rank="SO")))
    reason = client.reader("dead-letters").wait_for().headers["pilotplan-reason"]
    assert reason.startswith(
        f"{client.topic('hr-avro')}, source 1: data.position = join('-', [fleet, lookup("
    )
    wait_until(lambda: not uncommitted(client, "hr-avro"), "the refusal to be committed")
    worker.stop()

    tried = run(client, "try-sources", "--json", **settings)
    found = json.loads(tried.stdout)
    assert (tried.returncode, len(found["events"]), found["skipped"]) == (2, 10, 2)
    assert found["refused"] == [{"id": f"{client.topic('hr-avro')}:0:4", "reason": reason}]

    settings["sources_file"].write_text(sources_of(client).replace('"SFO": "FO"', '"SFO": "FO", "SO": "FO"'))
    worker.start()
    assert run(client, "dead-letters", "--resend").returncode == 0
    plan_with_pilots(client, AIRLINE, 91)
    assert len(client.reader("hr-avro").read_to_end()) == 5


def test_avro_protobuf_and_a_change_stream_change_the_plan(kafka, client, tmp_path):
    for name in ("hr-avro", "hr-proto", "hr-rows"):
        client.create_topic(name)
    (tmp_path / "sources.yaml").write_text(sources_of(client))
    with Registry() as registry:
        settings = {"sources_file": tmp_path / "sources.yaml", "schema_registry_url": registry.url}
        avro, protobuf = hr_records.avro(registry.url), hr_records.protobuf(registry.url, in_header=True)
        with Worker(client.address, client.prefix, explain=False, **settings) as worker:
            worker.wait_ready()
            new_airline(client, AIRLINE)
            check_each_format(client, worker, avro, protobuf)
            check_a_registry_outage(client, worker, registry, avro)
            check_a_refusal_and_its_mending(client, worker, avro, settings)
            wait_until(lambda: committed_everything(client), "every offset to be committed")
            worker.stop()

    with Worker(client.address, client.prefix, explain=False):
        client.produce(
            "resignations", {"airline": AIRLINE, "pilot": "P8", "position": "A-FO", "month": "2027-01"}
        )
        client.flush()
        plan_with_pilots(client, AIRLINE, 90)


def test_a_source_may_appear_later_and_its_records_may_be_kept_out_of_the_dead_letters(
    kafka, client, tmp_path
):
    (file := tmp_path / "sources.yaml").write_text(
        sources_text(source(client.topic("hr")), dead_letters="place_only")
    )
    with Worker(client.address, client.prefix, explain=False, sources_file=file) as worker:
        assert metric(worker.wait_ready(), "source_topics_missing") == 1
        client.create_topic("hr")
        write(client, "hr", (json.dumps(change("P1", rank="SO"), default=str).encode(), [("by", UNMAPPED)]))
        letter = client.reader("dead-letters").wait_for()
    assert (letter.headers["pilotplan-offset"], UNMAPPED in repr(letter)) == ("0", False)
    assert "kept its content out" in run(client, "dead-letters", "--resend").stderr


def test_a_flattened_row_is_followed_when_only_the_changelog_remembers_it(kafka, client, tmp_path):
    """P1 comes from a row, and P2 is stored as by a release that kept no note of rows."""

    def write_row(key, pilot, leaves):
        client.produce("staff", {"id": pilot, "leaves": leaves, "__deleted": "false"}, key=key)
        client.flush()

    client.create_topic("staff")
    staff = source(client.topic("staff"), pilot="id", position="'A-FO'", last_day="leaves")
    (file := tmp_path / "sources.yaml").write_text(sources_text(staff | {"when": "leaves"}))
    earlier = builders.event("resignation", **resignation(AIRLINE, "P2")).to_data()
    with Worker(client.address, client.prefix, explain=False, sources_file=file) as worker:
        worker.wait_ready()
        new_airline(client, AIRLINE)
        client.send([earlier | {"source": "kafka", "id": f"{client.topic('staff')}-0-{0:020}-001"}])
        write_row("1", "P1", "2026-12-31")
        plan_with_pilots(client, AIRLINE, 98)
        wait_until(lambda: committed_everything(client), "every offset to be committed")
        assert worker.stop() == 0
        ends = [TopicPartition(client.topic("events"), number, OFFSET_END) for number in (0, 1)]
        for deleted in client.admin.delete_records(ends).values():
            deleted.result(120)
        worker.start()
        write_row("1", "P3", "2026-12-31")
        write_row("2", "P2", None)
        path = f"/airlines/{AIRLINE}/scenario"
        wait_until(
            lambda: [each["pilot"] for each in (worker.get_json(path) or {}).get("departures", ())] == ["P3"],
            "P3 alone to be leaving",
        )
