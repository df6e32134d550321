"""Sources files, tried as a user tries them: with `pilotplan try-sources` on a sample."""

import json
import re
from base64 import b64encode

import pytest

from pilotplan.streaming.kafka.records import Record
from pilotplan.streaming.settings import BrokerSettings
from pilotplan.streaming.sources.translation import Translator
from tests.support.command import pilotplan
from tests.support.hr_records import change, source, sources_text
from tests.support.needs import ROOT

PAGE = (ROOT / "docs" / "sources.md").read_text()
EXAMPLES = re.findall(r"```json\n([^`]*)```[^{]*?```yaml\n([^`]*)```[^{]*?```json\n([^`]*)```", PAGE)
LEAVER = {"airline": "test-air", "pilot": "P1", "position": "A-FO", "last_day": "2026-12-31"}
POSITION = "data.position = join('-', [fleet, lookup('ranks', rank)])"


@pytest.fixture
def attempt(tmp_path):
    def run(text, sample, *flags):
        lines = sample if isinstance(sample, str) else "\n".join(json.dumps(v, default=str) for v in sample)
        (tmp_path / "sample.jsonl").write_text(lines)
        (tmp_path / "sources.yaml").write_text(text)
        file = tmp_path / "sources.yaml"
        return pilotplan("try-sources", tmp_path / "sample.jsonl", "--sources-file", file, *flags)

    return run


@pytest.fixture
def findings(attempt):
    return lambda sample, *sources: json.loads(attempt(sources_text(*sources), sample, "--json").stdout)


def data_of(found):
    assert found["refused"] == []
    return [event["data"] for event in found["events"]]


@pytest.mark.parametrize("number", range(3))
def test_the_manuals_examples_give_what_it_prints(attempt, number):
    sample, text, printed = EXAMPLES[number]
    result = attempt(text, sample)
    assert result.exit_code == 0, result.stderr
    made = [json.loads(line)["data"] for line in result.stdout.splitlines()]
    assert made == [json.loads(line) for line in printed.splitlines()]


def test_the_manuals_refusal_is_as_it_prints(attempt):
    sample, text, _ = EXAMPLES[0]
    result = attempt(text, sample.replace("CPT", "SO"))
    assert result.exit_code == 2
    assert f"\n{result.stderr.splitlines()[1].strip()}\n" in PAGE
    assert result.stderr.endswith("Records: 2. Events: 0. Skipped: 1. Refused: 1.\n")


def test_other_records_are_skipped_whatever_their_shape(findings):
    filtered = {**source("hr"), "when": "starts_with(kind, 'TERM')"}
    found = findings([change("P1"), change("P2", kind="HIRE"), {}, [1], "text", None], filtered)
    assert (data_of(found), found["records"], found["skipped"]) == ([LEAVER], 6, 5)


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"rank": "SO"}, f"{POSITION}: the table 'ranks' has no entry for 'SO'"),
        ({"fleet": 320}, f"{POSITION}: join() needs array-string, got number"),
        ({"fleet": None}, f"{POSITION}: join() was given null"),
        ({"employee": None}, "data.pilot = employee.id: is null in this record"),
        (
            {"cause": "FIRED"},
            "data.reason = cause: must be 'resignation', 'retirement' or 'other', got 'FIRED'",
        ),
        ({"lastDay": "31/12/2026"}, "data.last_day = lastDay: must be a day as YYYY-MM-DD"),
        ({"lastDay": 46_387}, "data.last_day = lastDay: must be a day as YYYY-MM-DD"),
        ({"lastDay": "2026-12-30T23:00:00Z"}, "data.last_day = lastDay: 2026-12-30T23:00Z is a time"),
        ({"lastDay": None}, "data: give month or last_day (airline = 'test-air', pilot = employee.id,"),
        ({"at": "2026-01-01 10:00"}, "time = at: 2026-01-01T10:00:00 has no time zone"),
        ({"at": "2140-01-01T00:00:00Z"}, "time = at: 2140-01-01T00:00:00Z is in the future"),
        ({"grade": "high"}, "when = grade > `0`: it compares or combines values of different types"),
    ],
)
def test_a_refusal_names_the_topic_the_field_and_the_expression(findings, fields, reason):
    mapping = {**source("hr"), "when": "grade > `0`", "time": "at"}
    (refusal,) = findings([change("P1", **{"grade": 1, **fields})], mapping)["refused"]
    assert refusal["reason"].startswith(f"hr, source 1: {reason}")


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("lastDay", 20_818),
        ("lastDay", 20261231),
        ("lastDay", 20_818 * 86_400_000),
        ("lastDay", 20_818 * 86_400_000_000),
        ("lastDay", "2026-12-31T00:30:00+01:00"),
        ("day(lastDay, 'Europe/Berlin')", "2026-12-30T23:00:00Z"),
    ],
)
def test_a_day_however_it_is_kept(findings, expression, value):
    assert data_of(findings([change("P1", lastDay=value)], source("hr", last_day=expression))) == [LEAVER]


@pytest.mark.parametrize("unit", [1, 10**3, 10**6, 10**9])
def test_a_time_in_any_unit_since_1970(findings, unit):
    (event,) = findings([change("P1", at=1_767_225_600 * unit)], {**source("hr"), "time": "at"})["events"]
    assert event["time"] == "2026-01-01T00:00:00Z"


def test_lists_nest_or_come_whole_and_one_record_may_make_several_events(findings):
    forecast = {"topic": "net", "type": "pilotplan.forecast.v1"}
    whole = {
        "airline": "carrier",
        "entries": "lines[].{fleet: type, month: period, block_hours: hours, base: hub}",
    }
    nested = {
        "airline": "carrier",
        "entries": [{"position": "'A-FO'", "month": "month(day)", "pilots": 12.5}],
    }
    lines = [{"type": "A", "period": period, "hours": 900} for period in (202701, "2027-02-01", 20_878)]
    record = {"carrier": "test-air", "day": "2027-04-17", "lines": lines}
    found = findings([record], {**forecast, "data": whole}, {**forecast, "data": nested})
    assert [data["entries"] for data in data_of(found)] == [
        [{"fleet": "A", "month": f"2027-0{n}", "block_hours": 900} for n in (1, 2, 3)],
        [{"position": "A-FO", "month": "2027-04", "pilots": 12.5}],
    ]
    assert len({event["id"] for event in found["events"]}) == 2


@pytest.mark.parametrize("start", ["after", "payload.after"])
def test_connects_schema_is_taken_off_and_its_decimals_are_numbers(findings, start):
    share = {"field": "share", "name": "org.apache.kafka.connect.data.Decimal", "parameters": {"scale": "2"}}
    schema = {
        "type": "struct",
        "fields": [{"field": side, "fields": [share]} for side in ("before", "after")],
    }
    row = {"share": b64encode(bytes([25])).decode()}
    changes = [{"op": "c", "before": None, "after": row}, {"op": "d", "before": row, "after": None}]
    data = {
        "airline": "'a'",
        "pilot": "'P1'",
        "position": "'A-FO'",
        "month": "'2027-01'",
        "share": f"{start}.share",
    }
    absences = {"topic": "hr", "type": "pilotplan.absence.v1", "data": data}
    found = data_of(findings([{"schema": schema, "payload": each} for each in changes], absences))
    assert [(each["share"], each.get("withdrawn")) for each in found] == [(0.25, None), (0.25, True)]


def test_a_mapping_that_looks_at_deletions_is_left_to_decide(findings):
    deleted = change("P1", __deleted="true")
    assert data_of(findings([deleted], source("hr"))) == [LEAVER | {"withdrawn": True}]
    assert data_of(findings([deleted], {**source("hr"), "when": "__deleted != 'true'"})) == []


def test_a_field_that_is_never_there_is_pointed_out(findings):
    found = findings([change("P1")], source("hr", reason="cuase"), {**source("hr"), "when": "knid"})
    assert found["notes"] == [
        "hr, source 1: data.reason = cuase was null every time",
        "hr, source 2: no record matched",
    ]


def test_a_key_and_a_header_can_be_mapped_and_neither_is_copied(tmp_path):
    mapping = {**source("hr", pilot="record_key()"), "when": "header('event') == 'left'"}
    (file := tmp_path / "sources.yaml").write_text(sources_text(mapping))
    value = json.dumps(change("unused"), default=str).encode()
    record = Record("hr", 0, 0, 10**12, b"P1", value, [("event", b"left")])
    ((event, copy),) = Translator(BrokerSettings.model_construct(sources_file=file)).translate(record).events
    assert (event.data.to_data(), copy.key, copy.header("event")) == (LEAVER, b"test-air", None)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("\"'demo-air'\"", "demo-air", "line 8: sources[0].data.airline: is not JMESPath"),
        (
            "last_day:",
            "lastday:",
            "line 11: sources[0].data.lastday: unknown field; did you mean 'last_day'?",
        ),
        ("      pilot: employee.id\n", "", "sources[0].data.pilot: missing"),
        ("lookup('ranks'", "lookup('rank'", "name of a table first, in single quotes; did you mean 'ranks'?"),
        ("lookup(", "look_up(", "there is no function look_up; did you mean 'lookup'?"),
        ("'ranks', rank", "'ranks'", "lookup() does not take 1 argument"),
        ("lastDay", "\"day(lastDay, 'Lisbon')\"", "'Lisbon' is not a time zone"),
        ("resignation.v1", "resign.v1", "line 6: sources[0].type: unknown type or version"),
        ("when:", "wen:", "line 5: sources[0].wen: unknown field; did you mean 'when'?"),
        ("hr.employee-changes", "pilotplan.plans", "sources[0].topic: is one of pilotplan's own topics"),
        ("reason: cause", "reason:", "sources[0].data.reason: needs an expression"),
    ],
)
def test_a_slip_in_the_file_is_named_by_its_line(attempt, old, new, cause):
    sample, text, _ = EXAMPLES[0]
    result = attempt(text.replace(old, new), sample)
    assert result.exit_code == 2
    assert cause in result.stderr
