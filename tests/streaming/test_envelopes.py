import json
from base64 import b64encode
from dataclasses import replace
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pilotplan.domain.errors import InputError
from pilotplan.domain.state.facts import stamp_of
from pilotplan.streaming.kafka import envelopes
from pilotplan.streaming.kafka.envelopes import MAX_DEPTH, decode, encode, encode_event
from pilotplan.streaming.kafka.records import Record
from tests.support import builders
from tests.support.bad_records import BAD_RECORDS, DATA, STRUCTURED, as_bytes, binary_headers

KINDS = {"resignations": "resignation"}
NOW = datetime(2026, 6, 1, tzinfo=UTC)
RECORD_TIME = datetime(2026, 2, 3, 4, 5, 6, 7_000, tzinfo=UTC)
FRAME = b"\0\0\0\0\x2a"


def record(value, headers=(), topic="resignations", offset=7):
    return Record(topic, 1, offset, round(RECORD_TIME.timestamp() * 1000), None, as_bytes(value), headers)


def reason_for(refused):
    with pytest.raises(InputError) as error:
        decode(refused, KINDS, NOW)
    return str(error.value)


def without(data, *names):
    return {name: value for name, value in data.items() if name not in names}


@pytest.mark.parametrize(
    "wrapped",
    [
        record(STRUCTURED, [("content-type", b"application/cloudevents+json; charset=UTF-8")]),
        record(STRUCTURED, topic="control"),
        record(FRAME + as_bytes(STRUCTURED)),
        record(b"\xef\xbb\xbf" + as_bytes(STRUCTURED)),
        record({**without(STRUCTURED, "data"), "data_base64": b64encode(as_bytes(DATA)).decode()}),
        record({**STRUCTURED, "traceparent": "x", "data": {**DATA, "added": {"later": 1}}}),
        record(DATA, binary_headers(), topic="control"),
        record(FRAME + as_bytes(DATA), [*binary_headers(), ("trace", b"\xff"), ("empty", None)]),
        record(DATA, [(name.replace("_", "-").title(), value) for name, value in binary_headers()]),
    ],
)
def test_every_wrapping_gives_the_same_event(wrapped):
    assert decode(wrapped, KINDS, NOW).to_data() == STRUCTURED


@pytest.mark.parametrize("frame", [b"", FRAME])
def test_plain_json_is_its_topics_kind_timed_by_the_record(frame):
    event = decode(record(frame + as_bytes(DATA)), KINDS)
    assert (event.kind, event.time, event.data.to_data()) == ("resignation", RECORD_TIME, DATA)
    assert event.id == "resignations-1-00000000000000000007"


def test_of_two_plain_records_in_one_millisecond_the_later_wins():
    ninth, tenth = (decode(record(DATA, offset=offset), KINDS) for offset in (9, 10))
    assert stamp_of(tenth) > stamp_of(ninth)


def test_a_plain_record_sent_again_is_the_same_event():
    first = record(DATA)
    again = Record("resignations", 0, 99, first.timestamp_ms + 60_000, *first.copied())
    assert decode(again, KINDS) == decode(first, KINDS)


def test_an_envelope_with_no_time_is_timed_by_the_record():
    assert decode(record(without(STRUCTURED, "time")), KINDS).time == RECORD_TIME
    assert decode(record(DATA, binary_headers(time=None)), KINDS).time == RECORD_TIME


@pytest.mark.parametrize("name", BAD_RECORDS)
def test_a_bad_record_is_refused_with_its_cause(name):
    value, headers, cause = BAD_RECORDS[name]
    reason = reason_for(record(value, headers))
    assert cause in reason
    assert DATA["pilot"] not in reason


@pytest.mark.parametrize(
    ("timestamp_ms", "cause"),
    [(None, "no timestamp"), (-1, "no timestamp"), (2**62, "not in milliseconds"), (4 * 10**12, "future")],
)
def test_plain_json_needs_a_usable_timestamp(timestamp_ms, cause):
    assert cause in reason_for(replace(record(DATA), timestamp_ms=timestamp_ms))


def test_plain_json_on_the_control_topic_is_refused():
    assert "no CloudEvents envelope" in reason_for(record(DATA, topic="control"))


def test_nesting_is_accepted_up_to_the_stated_limit():
    def nested(levels):
        return as_bytes(DATA)[:-1] + b', "x": ' + b"[" * (levels - 1) + b"1" + b"]" * (levels - 1) + b"}"

    assert decode(record(nested(MAX_DEPTH)), KINDS).kind == "resignation"
    assert "nested deeper" in reason_for(record(nested(MAX_DEPTH + 1)))


def test_a_fault_in_the_decoder_refuses_the_record_and_quotes_nothing(monkeypatch):
    monkeypatch.setattr(envelopes, "parse_event", lambda event, **_: {}[event["data"]["pilot"]])
    assert reason_for(record(DATA)) == "the record could not be read (KeyError)"


def test_output_is_binary_mode_keyed_by_airline():
    key, value, headers = encode("plan", "türk-air", {"version": 3}, id="3", time=NOW)
    assert (key.decode(), json.loads(value)) == ("türk-air", {"version": 3})
    assert {name: text.decode() for name, text in headers} == {
        "ce_specversion": "1.0",
        "ce_id": "3",
        "ce_source": "pilotplan",
        "ce_type": "pilotplan.plan.v1",
        "ce_time": "2026-06-01T00:00:00Z",
        "ce_subject": "türk-air",
        "content-type": "application/json",
    }


EVENTS = [
    builders.event("snapshot", **builders.scenario_data()),
    builders.event("forecast", entries=[{"position": "A-FO", "month": "2027-02", "pilots": 3.5}]),
    builders.event("resignation", pilot="p", position="A-FO", last_day="2027-01-31"),
    builders.event("graduation", seat="first_officer", month="2027-02", count=2, **{"class": "c"}),
    builders.event("month-closed", month="2027-01", actuals=[{"position": "A-FO", "pilots": 9}]),
    builders.event("pin", month="2027-01", position="A-FO", hires=1),
    builders.event(
        "roster", pilots=[{"pilot": "p", "position": "A-FO", "seniority": 1, "in_seat_since": "2020-01"}]
    ),
]
JSON_VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(st.characters(exclude_categories=()))
    | st.sampled_from(["0000-00", "9999-12", "9999-12-31", "0001-01-01T00:00:00+23:59", 10**400, "A-FO"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=8), inner, max_size=3),
    max_leaves=6,
)


@pytest.mark.parametrize("event", EVENTS, ids=lambda event: event.kind)
def test_an_event_survives_the_trip(event):
    assert decode(Record("control", 0, 0, 1, *encode_event(event)), {}) == event


def assert_decodes_or_is_refused_on_purpose(fuzzed):
    try:
        event = decode(fuzzed, KINDS, NOW)
    except InputError as error:
        assert str(error) and "could not be read" not in str(error)
    else:
        assert decode(Record("control", 0, 0, 1, *encode_event(event)), {}) == event


def places_in(data):
    for key in data if isinstance(data, dict) else range(len(data)):
        yield data, key
        if isinstance(data[key], dict | list):
            yield from places_in(data[key])


@settings(max_examples=600)
@given(st.sampled_from(EVENTS), st.integers(0, 1_000), JSON_VALUES)
def test_fuzz_any_value_in_any_field(event, index, value):
    data = event.to_data()
    places = list(places_in(data))
    holder, key = places[index % len(places)]
    holder[key] = value
    assert_decodes_or_is_refused_on_purpose(record(data))


@settings(max_examples=600)
@given(st.sampled_from(EVENTS), st.integers(0, 2_000), st.integers(0, 20), st.binary(max_size=8))
def test_fuzz_damaged_bytes(event, place, cut, inserted):
    value = encode_event(event).value
    place %= len(value)
    assert_decodes_or_is_refused_on_purpose(record(value[:place] + inserted + value[place + cut :]))


@settings(max_examples=200)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([name for name, _ in (*binary_headers(), *record(DATA).copied().headers)]),
            st.none() | st.binary(max_size=8) | st.integers().map(lambda number: b"%d" % number),
        ),
        max_size=6,
    ),
    st.sampled_from([[], binary_headers(), record(DATA).copied().headers]),
)
def test_fuzz_headers(added, headers):
    assert_decodes_or_is_refused_on_purpose(record(DATA, [*headers, *added]))


ROW = {
    **without(DATA, "month"),
    "last_day": 20_849,
    "reason": "RETIREMENT",
    "course": None,
    "withdrawn": None,
}
LEAVER = {**without(DATA, "month"), "last_day": "2027-01-31", "reason": "retirement"}


@pytest.mark.parametrize("wrap", [lambda row: row, lambda row: {"schema": {}, "payload": row}])
@pytest.mark.parametrize(
    ("row", "added"),
    [
        (ROW | {"__deleted": "false"}, {}),
        (ROW | {"__deleted": "true"}, {"withdrawn": True}),
        ({"op": "u", "before": None, "after": ROW}, {}),
        ({"op": "d", "before": ROW, "after": None}, {"withdrawn": True}),
    ],
)
def test_a_tables_row_is_read_as_debezium_writes_it_and_a_deleted_one_is_taken_back(wrap, row, added):
    assert decode(record(wrap(row)), KINDS).data.to_data() == LEAVER | added


def test_a_deleted_row_that_cannot_be_taken_back_is_refused():
    deleted = record(
        {"airline": "test-air", "__deleted": True}, binary_headers(type="pilotplan.airline-removed.v1")
    )
    assert "deleted row" in reason_for(deleted)


def test_a_day_within_a_month_is_not_taken_for_the_month():
    assert "data.month: must be a month, or its first day" in reason_for(
        record(DATA | {"month": "2027-01-31"})
    )
