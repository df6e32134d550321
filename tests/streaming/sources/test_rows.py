"""A source follows a table's rows. Debezium 3.7.1 wrote the files under `debezium`, from made-up tables."""

import json
import random
from itertools import count
from pathlib import Path

import pytest

from pilotplan.domain.events import new_event, parse_event
from pilotplan.domain.state.facts import facts_in, supersedes
from pilotplan.streaming.kafka.records import Record
from pilotplan.streaming.kafka.spellings import EPOCH
from pilotplan.streaming.settings import BrokerSettings
from pilotplan.streaming.sources.translation import Translator
from tests.support.command import pilotplan
from tests.support.hr_records import sources_text

SAMPLES = Path(__file__).with_name("debezium")
NOW = 1_767_225_600_000
FROM_DEBEZIUM = [("__debezium.context.connectorName", b"postgresql")]
ROW = {"id": 1, "emp_no": 7, "pos": "A-FO", "last_day": 20_818, "state": "OPEN"}
MIDNIGHT = 20_818 * 86_400


def leavers_from(prefix="", when="state == 'OPEN'", **fields):
    data = {
        "airline": "'a'",
        "pilot": f"{prefix}emp_no",
        "position": f"{prefix}pos",
        "last_day": f"{prefix}last_day",
    }
    when = when and prefix + when
    return {
        "topic": "hr",
        "type": "pilotplan.resignation.v1",
        "when": when,
        **fields,
        "data": data | fields.get("data", {}),
    }


def standing(events):
    """By key, the data of each fact that wins and is not withdrawn."""
    facts = {}
    for event in events:
        facts |= {key: fact for key, fact in facts_in(event).items() if supersedes(fact, facts.get(key))}
    return {key: fact["data"] for key, fact in facts.items() if not fact["data"].get("withdrawn")}


def leavers(events):
    return sorted(each["pilot"] for each in standing(events).values())


def envelope(op, before, after, lsn=None):
    return {"op": op, "before": before, "after": after, "source": {"ts_ms": NOW, "lsn": lsn}}


def flat(deleted=False, **columns):
    return ROW | columns | {"__deleted": str(deleted).lower()}


class Topic:
    """Every record has one timestamp, unless it is given another."""

    def __init__(self, folder, *sources, name="hr", **fields):
        (folder / "sources.yaml").write_text(sources_text(*sources, **fields))
        self.translator = Translator(BrokerSettings.load(sources_file=folder / "sources.yaml"))
        self.events, self.reasons, self._name, self._offsets = [], [], name, count()

    def send(self, value, key=1, partition=0, headers=(), at=NOW):
        encoded = (
            None if each is None else json.dumps(each).encode() for each in (key and {"id": key}, value)
        )
        result = self.translator.translate(
            Record(self._name, partition, next(self._offsets), at, *encoded, headers)
        )
        self.events += [event for event, _ in result.events]
        self.reasons += [result.reason] if result.problems else []
        return self

    @property
    def leavers(self):
        assert self.reasons == []
        return leavers(self.events)


@pytest.fixture
def topic(tmp_path):
    return lambda *sources, **fields: Topic(tmp_path, *sources, **fields)


def tried(name, sources=None):
    file = sources or SAMPLES / f"{name}.yaml"
    found = json.loads(
        pilotplan("try-sources", SAMPLES / f"{name}.jsonl", "--sources-file", file, "--json").stdout
    )
    return [parse_event(each) for each in found["events"]], [each["reason"] for each in found["refused"]]


def test_a_reload_in_one_transaction_leaves_every_row_in_any_order():
    events, refused = tried("reload")
    random.Random(1).shuffle(events)
    assert (len(leavers(events)), refused) == (12, [])


@pytest.mark.parametrize(
    ("name", "left", "withdrawn"), [("notices", ["3104"], ["3003", "3004"]), ("staff", [], ["P-2"])]
)
def test_a_row_that_leaves_the_filter_or_changes_its_id_withdraws_its_fact(name, left, withdrawn):
    events, refused = tried(name)
    assert (leavers(events), refused) == (left, [])
    assert [event.data.pilot for event in events if event.data.withdrawn] == withdrawn


def test_a_delete_with_only_its_key_names_the_replica_identity():
    events, (reason,) = tried("thin")
    assert (leavers(events), "REPLICA IDENTITY FULL" in reason) == (["5001"], True)


def test_a_decimal_with_no_schema_is_refused_unless_the_mapping_says_what_it_is(tmp_path):
    events, refused = tried("decimal")
    assert (events, ["decimal.handling.mode" in each for each in refused]) == ([], [True] * 3)
    said = "decimal(after.emp_no), until: month(after.ends), share: after.share_free"
    (file := tmp_path / "sources.yaml").write_text(
        (SAMPLES / "decimal.yaml").read_text().replace("after.emp_no", said)
    )
    events, _ = tried("decimal", file)
    read = [(each.data.pilot, each.data.until, each.data.share) for each in events]
    assert read == [("4001", "2027-09", 0.25), ("4002", None, 1), ("4003", None, 1)]


def test_a_timestamp_with_no_zone_keeps_its_day():
    events, refused = tried("local-time")
    assert ([str(each.data.last_day) for each in events], refused) == (["2027-11-30"] * 2, [])


@pytest.mark.parametrize(
    ("expression", "column", "result"),
    [
        ("day(last_day, 'America/New_York')", MIDNIGHT * 10**6, "2026-12-31"),
        ("last_day", (MIDNIGHT + 86_399) * 10**6, "2026-12-31"),
        ("day(max([last_day]))", (MIDNIGHT + 60) * 10**6, "2026-12-31"),
        ("day(utc(last_day), 'America/New_York')", MIDNIGHT * 10**6, "2026-12-30"),
        ("day(last_day, 'America/New_York')", "2026-12-31T00:00:00.000000Z", "2026-12-30"),
        ("day(local(last_day))", "2026-12-31T23:00:00Z", "2026-12-31"),
        ("day(utc(last_day), 'Asia/Tokyo')", "2026-12-30 23:00:00", "2026-12-31"),
        ("day(last_day, 'Europe/Berlin')", MIDNIGHT * 10**3, "2026-12-31"),
        ("day(last_day, 'America/New_York')", MIDNIGHT * 10**3, "say which with local(FIELD) or utc(FIELD)"),
        ("day(local(last_day), 'America/New_York')", MIDNIGHT * 10**3, "2026-12-31"),
        ("last_day", "2026-12-31Z", "2026-12-31"),
        ("last_day", 2_932_896, "stands for no date"),
        ("last_day", 2_932_896 * 86_400 * 10**6, "stands for no date"),
        ("day(last_day)", 2_146_033_979, "stands for no date"),
        ("last_day", "+10000-01-01", "stands for no date"),
    ],
)
def test_a_day_is_read_rightly_or_refused_with_the_cause(topic, expression, column, result):
    table = topic(leavers_from(data={"last_day": expression})).send(flat(last_day=column))
    (outcome,) = [*(str(event.data.last_day) for event in table.events), *table.reasons]
    assert result in outcome


@pytest.mark.parametrize(
    ("expression", "column", "result"),
    [
        ("emp_no", "AYag", "decimal.handling.mode"),
        ("join('-', ['P', to_string(emp_no)])", "D6E=", "decimal.handling.mode"),
        ("decimal(emp_no)", "AYag", "100000"),
        ("decimal(emp_no, `2`)", "Bhrk", "4001"),
        ("decimal(emp_no)", 4001.0, "4001"),
        ("decimal(emp_no)", "4001.00", "4001"),
        ("decimal(emp_no)", "P-1", "decimal() needs digits or Base64"),
        ("emp_no", {"scale": 0, "value": "D6E="}, "4001"),
        ("emp_no", 123_456_789_012_345, "123456789012345"),
        ("text(emp_no)", "AYag", "AYag"),
        *(("emp_no", id, id) for id in ("A320", "P123", "Anna", "ab12", "4001")),
    ],
)
def test_an_id_is_read_rightly_or_refused_with_the_cause(topic, expression, column, result):
    table = topic(leavers_from(data={"pilot": expression})).send(flat(emp_no=column))
    assert [result] == [event.data.pilot for event in table.events] or result in table.reasons[0]
    assert bool(table.reasons) == (" " in result or "." in result)


def test_a_decimal_in_the_filter_does_not_skip_rows_in_silence(topic):
    table = topic(leavers_from(when="fte == `1`")).send(flat(fte="ZA=="))
    assert "decimal.handling.mode" in table.reasons[0]


def test_a_flattened_row_is_followed_by_its_key(topic):
    table = topic(leavers_from()).send(flat()).send(flat(id=2, emp_no=8), key=2)
    assert table.send(flat(emp_no=9)).leavers == ["8", "9"]
    # Another row of the same pilot, which never stated the fact.
    assert table.send(flat(id=3, emp_no=8, state="CANCELLED"), key=3).leavers == ["8", "9"]
    assert table.send(flat(emp_no=9, state="CANCELLED", last_day=None)).leavers == ["8"]
    assert table.send(flat(emp_no=9)).send(flat(True, id=2, emp_no=8), key=2).send(None, key=2).leavers == [
        "9"
    ]


def test_a_row_that_never_matched_makes_no_event(topic):
    assert topic(leavers_from()).send(flat(state="DRAFT")).send(flat(True, state="DRAFT")).events == []


@pytest.mark.parametrize("insert_first", [False, True])
@pytest.mark.parametrize("form", ["rewritten", "tombstone"])
def test_a_flattened_reload_within_a_millisecond_keeps_the_row(topic, form, insert_first):
    table = topic(leavers_from()).send(ROW, partition=2, headers=FROM_DEBEZIUM, at=NOW - 1)
    steps = [(flat(True) if form == "rewritten" else None, 1, 2), (ROW | {"id": 2}, 2, 0)]
    for value, key, partition in reversed(steps) if insert_first else steps:
        table.send(value, key, partition, FROM_DEBEZIUM)
    assert table.leavers == ["7"]


@pytest.mark.parametrize(
    "places",
    [
        [{"lsn": 9}, {"lsn": 10}],
        [{"sequence": '["5","90"]', "lsn": 90}, {"sequence": '["95","20"]', "lsn": 20}],
        [
            {"file": "mysql-bin.000009", "pos": 900, "row": 3},
            {"file": "mysql-bin.000010", "pos": 4, "row": 0},
        ],
        [{"commit_lsn": "00000027:00000758:0005", "change_lsn": f"00000027:00000758:000{n}"} for n in "9a"],
        [{"commit_scn": "99", "scn": "98"}, {"commit_scn": "100", "scn": "97"}],
    ],
    ids=["lsn", "sequence", "MySQL", "SQL Server", "Oracle"],
)
def test_the_later_place_in_the_log_wins_whatever_its_partition(topic, places):
    earlier, later = ({"source": each} for each in places)
    inserted, deleted = envelope("c", None, ROW), envelope("d", ROW, None)
    for first, second, left in ((inserted, deleted, []), (deleted, inserted, ["7"])):
        table = topic(leavers_from("after.")).send(second | later, 2, partition=0)
        assert table.send(first | earlier, 1, partition=1).leavers == left


def test_a_row_whose_key_changes_keeps_its_fact(topic):
    table = topic(leavers_from("after.")).send(envelope("c", None, ROW, 1), partition=1)
    table.send(envelope("c", None, ROW | {"id": 2}, 2), 2, partition=0)
    assert table.send(envelope("d", ROW, None, 2), partition=1).leavers == ["7"]


def test_a_row_that_moves_from_one_source_to_another_keeps_its_fact(topic):
    table = topic(leavers_from(), leavers_from(when="state == 'DRAFT'"))
    assert table.send(flat(state="DRAFT")).send(flat()).leavers == ["7"]


def test_a_refused_update_leaves_the_fact_until_the_row_leaves(topic):
    broken = ROW | {"last_day": "soon"}
    table = (
        topic(leavers_from("after.")).send(envelope("c", None, ROW, 1)).send(envelope("u", ROW, broken, 2))
    )
    assert (leavers(table.events), len(table.reasons)) == (["7"], 1)
    assert leavers(table.send(envelope("u", broken, broken | {"state": "CANCELLED"}, 3)).events) == []


def test_a_withdrawal_is_never_timed_before_its_fact(topic):
    table = topic(leavers_from(time="given")).send(flat(given="2026-01-01T00:00:00Z"))
    assert table.send(flat(state="CANCELLED", given="2025-01-01T00:00:00Z")).leavers == []


@pytest.mark.parametrize("time", [None, "source.ts_ms"])
def test_a_change_wins_over_the_fact_that_an_earlier_release_stored_in_the_same_millisecond(topic, time):
    data = {"airline": "a", "pilot": "7", "position": "A-FO", "month": "2027-01"}
    stored = new_event("resignation", data, time=EPOCH.replace(2026), source="kafka", id=f"hr-9-{99:020}-001")
    table = topic(leavers_from("after.", time=time)).send(envelope("d", ROW, None, 1))
    assert (leavers([stored]), leavers([stored, *table.events])) == (["7"], [])


def test_messages_are_not_taken_for_rows(topic):
    other = ROW | {"state": "MOVED_HOUSE"}
    outbox = [*FROM_DEBEZIUM, ("id", b"1")]
    assert topic(leavers_from()).send(ROW).send(other).leavers == ["7"]
    assert topic(leavers_from()).send(ROW, headers=outbox).send(other, headers=outbox).leavers == ["7"]
    assert topic(leavers_from(when="__op == 'c'")).send(ROW | {"__op": "c"}).send(
        ROW | {"__op": "u"}
    ).leavers == ["7"]
    as_messages = topic(leavers_from(), topics={"hr": {"records": "messages"}})
    assert as_messages.send(flat()).send(flat(state="MOVED_HOUSE")).send(None).leavers == ["7"]
    assert topic(leavers_from(), topics={"hr": {"records": "rows"}}).send(ROW).send(other).leavers == []


def test_a_tombstone_is_applied_or_names_the_setting(topic):
    assert (
        topic(leavers_from()).send(ROW, headers=FROM_DEBEZIUM).send(None, headers=FROM_DEBEZIUM).leavers == []
    )
    assert topic(leavers_from(deleted="skip")).send(ROW).send(None).leavers == ["7"]
    (reason,) = topic(leavers_from()).send(ROW).send(None).reasons
    assert "delete.tombstone.handling.mode=rewrite" in reason


@pytest.mark.parametrize(
    "before",
    [
        None,
        {"id": 1},
        dict.fromkeys(ROW) | {"id": 1},
        {"id": 1, "emp_no": 0, "pos": "", "last_day": 0, "state": "NEW"},
    ],
)
def test_a_thin_delete_is_told_from_a_whole_row_that_does_not_match(topic, before):
    table = topic(leavers_from("after.")).send(
        envelope("d", ROW | {"state": "DRAFT", "last_day": None}, None, 1)
    )
    (reason,) = table.send(envelope("d", before, None, 2)).reasons
    assert "REPLICA IDENTITY FULL" in reason


def test_a_thin_delete_that_defaults_disguise_is_still_applied_or_refused(topic):
    thin = {"id": 1, "emp_no": 0, "pos": "A-CA", "last_day": None, "state": "NEW"}
    table = topic(leavers_from("after.")).send(envelope("c", None, ROW, 1))
    assert table.send(envelope("d", thin, None, 2)).leavers == []
    assert "REPLICA IDENTITY FULL" in table.send(envelope("d", thin | {"state": "OPEN"}, None, 3)).reasons[0]


def test_a_source_that_ignores_deletes_needs_no_old_row(topic):
    inserts = leavers_from("after.") | {"when": "op == 'c'"}
    assert topic(inserts).send(envelope("c", None, ROW, 1)).send(envelope("d", None, None, 2)).leavers == [
        "7"
    ]


def test_a_truncated_table_is_not_passed_over(topic):
    assert "truncated" in topic(leavers_from("after.")).send(envelope("t", None, None, 1), None).reasons[0]


@pytest.mark.parametrize(
    ("kind", "data", "withdrawal"),
    [
        (
            "absence",
            {"pilot": "'P1'", "absence": "emp_no", "position": "pos", "month": "'2027-01'"},
            {"absence": "7", "withdrawn": True},
        ),
        (
            "graduation",
            {"class": "emp_no", "seat": "'captain'", "month": "'2027-01'", "count": 4},
            {"class": "7", "count": 0},
        ),
        (
            "course",
            {"course": "emp_no", "position": "pos", "month": "'2027-01'", "count": 4},
            {"course": "7", "count": 0},
        ),
        (
            "pin",
            {"position": "emp_no", "month": "'2027-01'", "hires": 4},
            {"position": "7", "released": True},
        ),
        (
            "roster",
            {
                "pilots": [
                    {"pilot": "emp_no", "position": "pos", "seniority": 1, "in_seat_since": "'2020-01'"}
                ]
            },
            {"removed": ["7"]},
        ),
    ],
)
def test_each_kind_of_fact_is_withdrawn_when_its_id_changes(topic, kind, data, withdrawal):
    source = {"topic": "hr", "type": f"pilotplan.{kind}.v1", "data": {"airline": "'a'", **data}}
    _, taken_back, _ = topic(source).send(flat()).send(flat(emp_no=8)).events
    assert withdrawal.items() <= taken_back.data.to_data().items()


def test_a_table_on_an_input_topic_is_followed_too(topic):
    row = {"airline": "a", "pilot": "7", "position": "A-FO", "month": "2027-01"}
    table = topic(leavers_from(), name="pilotplan.resignations")
    table.send(envelope("c", None, row, 2), partition=0).send(envelope("d", row, None, 1), partition=1)
    assert table.leavers == ["7"]
    assert table.send(envelope("u", row, row | {"pilot": "8"}, 3)).leavers == ["8"]
    table.send(envelope("d", {"pilot": "8"}, None, 4)).send(None).send(
        envelope("c", None, row | {"pilot": "D6E="})
    )
    causes = ("REPLICA IDENTITY FULL", "delete.tombstone.handling.mode", "decimal.handling.mode")
    assert all(cause in reason for cause, reason in zip(causes, table.reasons, strict=True))


def test_deleting_a_row_that_can_no_longer_be_read_takes_back_what_it_stated(topic):
    endless = ROW | {"last_day": 2_932_896}
    table = topic(leavers_from("after.")).send(envelope("c", None, ROW, 1))
    table.send(envelope("u", ROW, endless, 2)).send(envelope("d", endless, None, 3))
    assert (leavers(table.events), len(table.reasons)) == ([], 1)


def test_a_tombstone_alone_after_a_flattened_row_takes_its_fact_back(topic):
    assert topic(leavers_from()).send(flat()).send(None).leavers == []
