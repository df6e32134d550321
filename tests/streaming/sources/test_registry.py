"""Records from confluent-kafka's serialisers, read through a loopback registry."""

import asyncio
import json
from datetime import UTC, datetime
from decimal import Decimal

import pytest
from confluent_kafka.schema_registry.confluent.type import decimal_pb2  # noqa: F401 (for the default pool)
from google.protobuf import json_format, timestamp_pb2, wrappers_pb2  # noqa: F401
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
from tests.support.web_servers import Registry, basic

LEAVER = {"airline": "test-air", "pilot": "P1", "position": "A-FO", "last_day": "2026-12-31"}


@pytest.fixture
def registry(monkeypatch):
    monkeypatch.setattr(registry_client, "RETRY_SECONDS", 0.01)
    with Registry() as server:
        yield server


@pytest.fixture
def translator(registry, tmp_path):
    def make(mapping=None, **settings):
        (tmp_path / "sources.yaml").write_text(sources_text(mapping or source("hr")))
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
    return translator.registry.decode(frame_of(record(*written)))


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
    ],
)
def test_settings_that_cannot_work_are_refused_at_once(translator, settings, cause):
    with pytest.raises(InputError, match=cause) as error:
        translator(**settings)
    assert "hunter2" not in str(error.value)
