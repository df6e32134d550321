"""Records from confluent-kafka's serialisers, read through a loopback registry."""

import asyncio
import json
import subprocess
import sys
from datetime import UTC, datetime
from decimal import Decimal

import pytest
from confluent_kafka.schema_registry.confluent.type import decimal_pb2  # noqa: F401 (for the default pool)
from google.protobuf import descriptor_pb2, json_format, timestamp_pb2, wrappers_pb2  # noqa: F401
from hypothesis import given
from hypothesis import strategies as st

from pilotplan.domain.errors import InputError
from pilotplan.streaming.kafka.envelopes import decode
from pilotplan.streaming.kafka.frames import frame_of
from pilotplan.streaming.kafka.http import HttpError
from pilotplan.streaming.kafka.records import Record
from pilotplan.streaming.settings import BrokerSettings
from pilotplan.streaming.sources import registry as registry_client
from pilotplan.streaming.sources.translation import Translator
from pilotplan.streaming.sources.trial import translated
from tests.support import hr_records
from tests.support.hr_records import (
    CHANGE,
    UNMAPPED,
    avro,
    change,
    json_schema,
    protobuf,
    source,
    sources_text,
)
from tests.support.kafka import quiet_port
from tests.support.web_servers import Registry, TokenServer, basic

LEAVER = {"airline": "test-air", "pilot": "P1", "position": "A-FO", "last_day": "2026-12-31"}

COMMON = 'syntax = "proto3"; package hr; message Employee { string id = 1; string pos = 2; }'
WITH_IMPORT = """syntax = "proto3"; package hr;
import "common.proto"; import "google/type/date.proto"; import "confluent/meta.proto";
message Leaver { Employee employee = 1; optional string last_day = 2; google.type.Date born = 3; }"""
# employee {id: "P1", pos: "A-FO"}, last_day: "2026-12-31"
LEAVER_BYTES = b"\n\n\n\2P1\x12\4A-FO\x12\n2026-12-31"
OF_LEAVERS = source("hr", position="employee.pos", last_day="last_day") | {"when": None}


@pytest.fixture
def registry(monkeypatch):
    monkeypatch.setattr(registry_client, "RETRY_SECONDS", 0.1)
    with Registry() as server:
        yield server


@pytest.fixture
def translator(registry, tmp_path):
    def make(mapping=None, topics=None, **settings):
        (tmp_path / "sources.yaml").write_text(sources_text(mapping or source("hr"), topics=topics or {}))
        settings = {
            "schema_registry_url": registry.url,
            "sources_file": tmp_path / "sources.yaml",
            **settings,
        }
        return Translator(BrokerSettings.load(**settings))

    return make


def record(value, headers=(), topic="hr"):
    return Record(topic, 0, 5, 1_767_225_600_000, None, value, headers)


def read(translator, *written, **place):
    return asyncio.run(translated(translator, record(*written, **place), datetime.now(UTC)))


def data_of(translation):
    assert translation.problems == []
    return [event.data.to_data() for event, _ in translation.events]


def decoded(translator, written):
    read(translator, *written)
    return translator.registry.decode("hr", frame_of(record(*written)))


@pytest.mark.parametrize("in_header", [False, True], ids=["prefix", "header"])
@pytest.mark.parametrize("form", [avro, protobuf, json_schema])
def test_each_format_gives_the_same_event_and_a_copy_that_needs_no_registry(
    registry, translator, form, in_header
):
    value, headers = form(registry.url, in_header=in_header)(change("P1"))
    assert bool(headers) == in_header
    ((event, copy),) = read(translator(), value, headers).events
    assert event.data.to_data() == LEAVER
    assert decode(copy, {}) == event
    assert UNMAPPED not in repr(copy)


def test_versions_of_a_schema_may_be_mixed_and_each_is_fetched_once(registry, translator):
    renamed = json.loads(json.dumps(CHANGE).replace("lastDay", "finalDay"))
    renamed["fields"].insert(0, {"name": "added", "type": "long", "default": 7})
    old, new = avro(registry.url)(change("P1")), avro(registry.url, renamed)(change("P1", finalDay=20_818))
    reader = translator(source("hr", last_day="lastDay || finalDay"))
    assert [data_of(read(reader, *each)) for each in (old, new)] == [[LEAVER]] * 2
    registry.failure = 503, {}
    assert [data_of(read(reader, *each)) for each in (new, old)] == [[LEAVER]] * 2


def test_avro_on_an_input_topic_needs_no_mapping(registry, translator):
    fields = [{"name": name, "type": ["null", "string"]} for name in (*LEAVER, "reason")]
    written = avro(registry.url, {"type": "record", "name": "Leaver", "fields": fields})(LEAVER)
    assert data_of(read(translator(), *written, topic="pilotplan.resignations")) == [LEAVER]


def test_avros_logical_types_are_plain_data(registry, translator):
    types = {
        "at": {"type": "long", "logicalType": "timestamp-micros"},
        "share": {"type": "bytes", "logicalType": "decimal", "precision": 4, "scale": 2},
        "raw": {"type": "map", "values": {"type": "array", "items": "bytes"}},
    }
    schema = {"type": "record", "name": "All", "fields": [{"name": n, "type": t} for n, t in types.items()]}
    data = {"at": datetime(2026, 1, 2, tzinfo=UTC), "share": Decimal("0.25"), "raw": {"a": [b"\xff"]}}
    plain = {"at": "2026-01-02T00:00:00+00:00", "share": 0.25, "raw": {"a": ["/w=="]}}
    assert decoded(translator(), avro(registry.url, schema)(data)) == plain


def test_protobufs_well_known_types_are_plain_data(registry, translator):
    kind = hr_records.message_class(
        "All",
        """name: "all.proto" syntax: "proto3" dependency: "google/protobuf/timestamp.proto"
        dependency: "google/protobuf/wrappers.proto" dependency: "confluent/type/decimal.proto"
        message_type { name: "All"
          field { name: "at" number: 1 type: TYPE_MESSAGE type_name: ".google.protobuf.Timestamp" }
          field { name: "big_one" number: 2 type: TYPE_MESSAGE type_name: ".google.protobuf.Int64Value" }
          field { name: "share" number: 3 type: TYPE_MESSAGE type_name: ".confluent.type.Decimal" }
          field { name: "many" number: 4 type: TYPE_INT64 label: LABEL_REPEATED }
          field { name: "zero" number: 5 type: TYPE_INT32 }
          field { name: "unset" number: 6 type: TYPE_MESSAGE type_name: ".All" } }""",
    )
    plain = {"at": "2026-01-02T00:00:00Z", "big_one": 2**40, "many": [1], "zero": 0, "unset": None}
    serialise = hr_records.protobuf_of(registry.url, kind, lambda data: json_format.ParseDict(data, kind()))
    written = serialise(plain | {"share": {"value": "GQ==", "scale": 2}})
    assert decoded(translator(), written) == plain | {"share": 0.25}


@pytest.mark.parametrize("failure", [(503, {}), (401, {}), (404, "a proxy's page"), (200, "a sign-in page")])
def test_a_registry_that_is_unwell_refuses_no_record(registry, translator, failure):
    written, as_json = avro(registry.url)(change("P1")), json_schema(registry.url)(change("P1"))
    registry.failure = failure
    with pytest.raises(HttpError, match=f"gave no schema 2: it answers {failure[0]}"):
        read(translator(), *written)
    assert data_of(read(translator(), *as_json)) == [LEAVER]


def test_the_next_address_is_tried_when_one_is_down(registry, translator):
    reader = translator(schema_registry_url=f"http://127.0.0.1:{quiet_port()},{registry.url}/")
    assert data_of(read(reader, *avro(registry.url)(change("P1")))) == [LEAVER]


@pytest.mark.parametrize(("user", "header"), [("me", basic("me", "hunter2")), (None, "Bearer hunter2")])
def test_credentials_are_sent(registry, translator, user, header):
    written = protobuf(registry.url)(change("P1"))
    registry.authorization = header
    reader = translator(schema_registry_username=user, schema_registry_password="hunter2")
    assert data_of(read(reader, *written)) == [LEAVER]


def test_a_record_is_refused_if_its_schema_is_unknown_or_does_not_fit(registry, translator):
    value, _ = avro(registry.url)(change("P1"))
    reasons = [read(translator(), each).reason for each in (b"\0\0\0\0\x63abc", value[:-9], value + b"x")]
    assert reasons[0] == "hr: the registry has no schema 99"
    assert reasons[1].startswith("hr: the record does not fit schema 2")
    assert "bytes left over" in reasons[2]


def test_a_few_bytes_cannot_ask_for_endless_depth_or_length(registry, translator):
    def framed(field, example):
        schema = {"type": "record", "name": "Odd", "fields": [{"name": "f", "type": field}]}
        return avro(registry.url, schema)({"f": example})[0][:5]

    nested = framed(["null", "Odd"], None)
    assert read(translator(), nested + b"\2\2\0").problems == []
    assert "RecursionError" in read(translator(), nested + b"\2" * 500_000).reason
    nothings = framed({"type": "array", "items": "null"}, [])
    assert "items that hold nothing" in read(translator(), nothings + b"\xfe" + b"\xff" * 6 + b"\1").reason


def test_a_damaged_record_is_read_or_refused_and_never_crashes(registry, translator):
    reader, values = translator(), [form(registry.url)(change("P1"))[0] for form in (avro, protobuf)]
    for value in values:
        read(reader, value)

    @given(st.sampled_from(values), st.integers(5, 50), st.binary(max_size=8))
    def check(value, place, noise):
        result = reader.translate(record(value[:place] + noise + value[place + 1 :]))
        assert UNMAPPED not in result.reason

    check()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"schema_registry_url": "https://me:hunter2@example.com"}, "must not hold a user or a password"),
        ({"schema_registry_url": "schemas:8081"}, "starts with https://"),
        (
            {"schema_registry_url": None, "schema_registry_username": "me"},
            "need PILOTPLAN_SCHEMA_REGISTRY_URL",
        ),
        ({"schema_registry_username": "me"}, "needs PILOTPLAN_SCHEMA_REGISTRY_PASSWORD_FILE"),
        ({"schema_registry_oauth_client_id": "me"}, "needs PILOTPLAN_SCHEMA_REGISTRY_OAUTH_TOKEN_URL"),
        ({"schema_registry_oauth_client_id": "me", "schema_registry_password": "hunter2"}, "not both"),
    ],
)
def test_settings_that_cannot_work_are_refused_at_once(translator, settings, cause):
    with pytest.raises(InputError, match=cause) as error:
        translator(**settings)
    assert "hunter2" not in str(error.value)


def avro_of(**types):
    fields = [{"name": name, "type": type} for name, type in types.items()]
    return {"type": "record", "name": "Row", "fields": fields}


def test_an_id_is_read_with_the_schema_of_its_topics_context(registry, translator):
    frame = registry.add("pay-value", json.dumps(avro_of(salary="string")))
    registry.add(":.crew:hr-value", json.dumps(avro_of(pilot="string")), id=1)
    reader = translator()
    assert decoded(reader, (frame + b"\4P1",)) == {"pilot": "P1"}
    read(reader, frame + b"\4P1", topic="pilotplan.control")
    assert reader.registry.decode("pilotplan.control", frame_of(record(frame + b"\4P1"))) == {"salary": "P1"}


def test_the_registry_takes_an_oauth_token_with_confluents_headers(registry, translator, monkeypatch):
    written = avro(registry.url)(change("P1"))
    monkeypatch.setenv("HTTP_PROXY", f"http://127.0.0.1:{quiet_port()}")
    monkeypatch.delenv("NO_PROXY", raising=False)
    monkeypatch.delenv("no_proxy", raising=False)
    with TokenServer() as tokens:
        settings = {
            "schema_registry_oauth_token_url": f"{tokens.url}/token",
            "schema_registry_oauth_client_id": tokens.CLIENT,
            "schema_registry_oauth_client_secret": tokens.SECRET,
            "schema_registry_logical_cluster": "lsrc-1",
            "schema_registry_identity_pool": "pool-2",
        }
        assert data_of(read(translator(**settings), *written)) == [LEAVER]
        sent = [
            registry.last_headers[n]
            for n in ("Authorization", "target-sr-cluster", "Confluent-Identity-Pool-Id")
        ]
        assert sent == [f"Bearer {tokens.issued[0]}", "lsrc-1", "pool-2"]
        tokens.failure = 503, {}
        with pytest.raises(HttpError, match="No OAuth token from"):
            read(translator(**settings), *written)


def test_a_far_date_refuses_only_a_mapping_that_needs_it(registry, translator):
    day, stamp = {"type": "int", "logicalType": "date"}, {"type": "long", "logicalType": "timestamp-micros"}
    frame = registry.add("hr-value", json.dumps(avro_of(ends=day, at=stamp, leaves=day)))
    plain = avro(registry.url, avro_of(ends="int", at="long", leaves="int"))
    value = frame + plain({"ends": 2_146_033_979, "at": 2**63 - 1, "leaves": 20_818})[0][5:]
    mapping = source("hr", pilot="'P1'", position="'A-FO'", last_day="leaves") | {"when": None}
    assert data_of(read(translator(mapping), value)) == [LEAVER]
    mapping["data"]["last_day"] = "ends"
    assert "ends: is in the year 9999 or later" in read(translator(mapping), value).reason


def test_debeziums_types_are_read_from_avro(registry, translator):
    local = {"type": "long", "connect.name": "io.debezium.time.MicroTimestamp"}
    number = avro_of(scale="int", value="bytes") | {
        "name": "Any",
        "connect.name": "io.debezium.data.VariableScaleDecimal",
    }
    written = avro(registry.url, avro_of(id=["null", number], at=["null", local]))(
        {"id": {"scale": 0, "value": (4001).to_bytes(2)}, "at": 20_818 * 86_400_000_000}
    )
    mapping = source("hr", pilot="id", position="'A-FO'", last_day="day(at, 'America/New_York')")
    assert data_of(read(translator(mapping | {"when": None}), *written)) == [LEAVER | {"pilot": "4001"}]


def test_protobuf_is_compiled_from_the_registrys_text(registry, translator):
    registry.add("common", COMMON, schemaType="PROTOBUF")
    references = [{"name": "common.proto", "subject": "common", "version": 1}]
    frame = registry.add("hr-value", WITH_IMPORT, schemaType="PROTOBUF", references=references)
    assert data_of(read(translator(OF_LEAVERS), frame + b"\0" + LEAVER_BYTES)) == [LEAVER]


def test_the_registrys_own_descriptor_serves_where_its_text_does_not_compile(registry, translator):
    written = protobuf(registry.url)(change("P1"))
    registry.entries[-1]["text"] = 'syntax = "proto3"; import "options/of/its/own.proto";'
    assert data_of(read(translator(), *written)) == [LEAVER]


@pytest.mark.parametrize(
    ("text", "name", "cause"),
    [
        (WITH_IMPORT, "other.proto", "common.proto: File not found"),
        (COMMON, "../up.proto", "not a plain path"),
    ],
)
def test_protobuf_that_cannot_be_compiled_is_refused(registry, translator, text, name, cause):
    registry.add("other", 'syntax = "proto3";', schemaType="PROTOBUF")
    references = [{"name": name, "subject": "other", "version": 1}]
    frame = registry.add("hr-value", text, schemaType="PROTOBUF", references=references)
    assert cause in read(translator(), frame + b"\0").reason


@pytest.mark.parametrize("file", ["leaver.proto", "leaver.desc"])
def test_protobuf_needs_no_registry_with_a_local_file(translator, tmp_path, file):
    text = WITH_IMPORT.replace('import "confluent/meta.proto";', "")
    (tmp_path / "common.proto").write_text(COMMON)
    (tmp_path / "leaver.proto").write_text(text, encoding="utf-8-sig")
    if file.endswith(".desc"):
        (tmp_path / "leaver.proto").write_text(
            text.replace("google.type.Date", "string").replace("google/type/date", "google/protobuf/empty")
        )
        protoc = [
            sys.executable,
            "-m",
            "grpc_tools.protoc",
            "-I.",
            "--include_imports",
            f"-o{file}",
            "leaver.proto",
        ]
        subprocess.run(protoc, cwd=tmp_path, check=True, capture_output=True)
    topics = {"hr": {"protobuf": {"file": file, "message": "hr.Leaver"}}}
    reader = translator(OF_LEAVERS, topics, schema_registry_url=None)
    assert (
        data_of(read(reader, LEAVER_BYTES))
        == data_of(read(reader, b"\0\0\0\0\7\0" + LEAVER_BYTES))
        == [LEAVER]
    )
    assert read(reader, LEAVER_BYTES[:-1]).reason == "hr: the record is not a Protobuf message hr.Leaver"


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"text": COMMON, "message": "hr.Employe"}, "did you mean 'hr.Employee'"),
        ({"text": "message {", "message": "a"}, "protobuf: line 1:"),
        ({"file": "absent.desc", "message": "a"}, "No such file"),
        ({"file": "sources.yaml", "message": "a"}, "neither a descriptor set"),
        ({"message": "a"}, "give either file or text"),
    ],
)
def test_a_local_schema_that_cannot_work_is_refused_at_once(translator, given, cause):
    with pytest.raises(InputError, match=cause):
        translator(topics={"hr": {"protobuf": given}})


def test_a_schema_that_a_healthy_registry_keeps_failing_on_is_given_up(registry, translator, monkeypatch):
    written = avro(registry.url)(change("P1"))
    registry.broken_ids = {"2"}
    with pytest.raises(HttpError, match="it answers 500"):
        read(translator(), *written)
    monkeypatch.setattr(registry_client, "GIVE_UP_SECONDS", 0)
    assert read(translator(), *written).reason == "hr: the registry fails on schema 2 alone: it answers 500"
    registry.failure = 500, {}
    with pytest.raises(HttpError, match="it answers 500"):
        read(translator(), *written)


@pytest.mark.parametrize("url", ["given", None])
@pytest.mark.parametrize(
    ("value", "headers"),
    [(b"\4P1", [("apicurio.value.globalId", (7).to_bytes(8))]), (b"\0" + (7).to_bytes(8) + b"\4P1", [])],
    ids=["header", "prefix"],
)
def test_apicurios_framing_is_refused_by_name(registry, translator, value, headers, url):
    reader = translator(schema_registry_url=url and registry.url)
    assert "Apicurio's own framing" in read(reader, value, headers).reason
