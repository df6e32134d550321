from hypothesis import given
from hypothesis import strategies as st

from pilotplan.streaming.kafka.dead_letters import MAX_REASON_LENGTH, DeadLetter, dead_letter
from pilotplan.streaming.kafka.records import Record

BYTES = st.none() | st.binary(max_size=20)
HEADERS = st.lists(st.tuples(st.text(max_size=8), BYTES), max_size=3)
REFUSED = Record("in", 2, 31, 1_000, b"key", b"value", [("trace", b"1")])


def read_back(record, reason):
    return DeadLetter.of(Record("dead-letters", 0, 0, 9_000, *dead_letter(record, reason)))


@given(BYTES, BYTES, HEADERS)
def test_a_dead_letter_holds_the_record_unchanged(key, value, headers):
    record = Record("in", 2, 31, 1_000, key, value, headers)
    letter = read_back(record, "why")
    assert (letter.refused, letter.reason, letter.id, letter.is_truncated) == (
        record,
        "why",
        "in:2:31",
        False,
    )


def test_a_record_that_is_refused_again_keeps_its_id_and_gains_no_headers():
    sent_again = Record("in", 0, 500, 5_000, *REFUSED.copied())
    letter = read_back(sent_again, "still wrong")
    assert (letter.refused, letter.reason) == (REFUSED, "still wrong")


def test_a_reason_is_one_short_line():
    assert read_back(REFUSED, "a: missing\nb: missing").reason == "a: missing; b: missing"
    assert len(read_back(REFUSED, "x" * 100_000).reason) == MAX_REASON_LENGTH


def test_a_record_that_no_worker_wrote_is_listed_where_it_stands():
    stray = Record("dead-letters", 0, 4, 1, None, b"?", [("pilotplan-topic", b"in")])
    assert DeadLetter.of(stray).id == "dead-letters:0:4"
