import io
import json
import logging

import pytest

from pilotplan.monitoring.logs import MAX_MESSAGE_LENGTH, FloodControl, configure_logging, log_context

log = logging.getLogger("pilotplan.test")


@pytest.fixture
def stream():
    root = logging.getLogger()
    handlers, level = root.handlers[:], root.level
    stream = io.StringIO()
    configure_logging(stream=stream)
    yield stream
    root.handlers[:] = handlers
    root.setLevel(level)
    logging.getLogger("pilotplan").setLevel(logging.NOTSET)
    logging.captureWarnings(False)


def entries(stream):
    return [json.loads(line) for line in stream.getvalue().splitlines()]


def record(created, airline="a"):
    return logging.makeLogRecord({"levelno": logging.ERROR, "created": created, "airline": airline})


def test_lines_carry_the_known_fields_and_no_others(stream):
    with log_context(airline="test-air", event_id="e1"):
        log.info("published", extra={"plan_version": 3, "pilot": "P-123"})
    log.info("idle")
    inside, outside = entries(stream)
    assert inside.pop("time").endswith("Z")
    assert inside == {
        "level": "info",
        "logger": "pilotplan.test",
        "message": "published",
        "airline": "test-air",
        "event_id": "e1",
        "plan_version": 3,
    }
    assert "airline" not in outside


@pytest.mark.parametrize("style", ["json", "text"])
def test_users_text_cannot_forge_a_line_or_steer_a_terminal(stream, style):
    configure_logging(style=style, stream=stream)
    log.warning("refused %s", "a\nb\x1b[2J\u2028", extra={"airline": "c\rd"})
    (line,) = stream.getvalue().splitlines()
    assert line.isprintable()


def test_a_long_message_is_cut(stream):
    log.error("x" * 1_000_000)
    assert len(entries(stream)[0]["message"]) == MAX_MESSAGE_LENGTH


@pytest.mark.parametrize(
    ("error", "shown"),
    [
        (KeyError("resignation/P-123"), "KeyError"),
        (ValueError("P-123"), "ValueError"),
        (OSError("disk full"), "OSError: disk full"),
        (ImportError("no highspy"), "ImportError: no highspy"),
    ],
)
def test_an_exception_shows_its_stack_but_never_data(stream, error, shown):
    try:
        raise error
    except Exception:
        log.exception("failed")
    (entry,) = entries(stream)
    assert entry["error"] == shown
    assert "test_logs.py" in entry["stack"][0]
    assert "P-123" not in stream.getvalue()


def test_debugging_does_not_open_the_libraries_logs(stream):
    configure_logging("debug", stream=stream)
    logging.getLogger("some_client").info("a whole record")
    log.debug("detail")
    assert [entry["message"] for entry in entries(stream)] == ["detail"]


def test_a_flood_does_not_drown_other_lines(stream):
    for attempt in range(1000):
        log.error("no broker, attempt %d", attempt)
    log.error("something else")
    assert len(entries(stream)) == 21
    assert entries(stream)[-1]["message"] == "something else"


def test_the_next_period_counts_what_was_left_out():
    control = FloodControl(burst=2, period_seconds=60)
    assert [control.filter(record(second)) for second in range(5)] == [True, True, False, False, False]
    assert control.filter(record(5, airline="b"))
    later = record(60)
    assert control.filter(later)
    assert later.suppressed == 3


def test_flood_control_forgets_the_quietest_source_first():
    control = FloodControl(burst=1, max_sources=2)
    passed = [control.filter(record(0, airline)) for airline in "abacab"]
    assert passed == [True, True, False, True, False, True]
