"""The worker's log: one line a record, with floods cut short and without pilots' data."""

import json
import logging
import sys
import traceback
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal, TextIO

from pilotplan.domain.errors import SolveError, printable

CONTEXT_FIELDS = ("airline", "event_id", "plan_version", "topic", "partition", "offset")
MAX_MESSAGE_LENGTH = 2_000
# Only these and Kafka's errors are logged with their text. Any other might quote a pilot's id.
_ERRORS_WITHOUT_DATA = (OSError, ImportError, NameError, AttributeError, SolveError)

_context: ContextVar[tuple[tuple[str, object], ...]] = ContextVar("log_context", default=())


def configure_logging(
    level: str = "info", style: Literal["json", "text"] = "json", stream: TextIO | None = None
) -> None:
    """Send all logging to `stream`, by default standard error."""
    handler = logging.StreamHandler(stream or sys.stderr)
    handler.setFormatter(JsonFormatter() if style == "json" else TextFormatter())
    handler.addFilter(FloodControl())
    own = logging.getLogger("pilotplan")
    own.setLevel(level.upper())
    # Below warnings, the Kafka libraries log whole records and their own settings.
    logging.basicConfig(handlers=[handler], level=max(own.level, logging.WARNING), force=True)
    logging.captureWarnings(True)


@contextmanager
def log_context(**fields: object) -> Iterator[None]:
    """Put these CONTEXT_FIELDS on every line that the current task logs within the block."""
    token = _context.set((*_context.get(), *fields.items()))
    try:
        yield
    finally:
        _context.reset(token)


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return json.dumps(_entry(record), default=str)


class TextFormatter(logging.Formatter):
    """For a person at a terminal. Control characters are escaped, so data cannot forge a line."""

    def format(self, record: logging.LogRecord) -> str:
        entry = _entry(record)
        del entry["logger"]
        head = f"{entry.pop('time')} {entry.pop('level'):<7} {entry.pop('message')}"
        line = " ".join([head, *(f"{name}={value}" for name, value in entry.items())])
        return printable(line)


@dataclass
class _Window:
    opened: float
    lines: int = 0


class FloodControl(logging.Filter):
    """Lets one logging call write `burst` lines an airline in each period.

    The first line of the next period says in `suppressed` how many were left out.
    """

    def __init__(self, burst: int = 20, period_seconds: float = 60, max_sources: int = 4_096) -> None:
        super().__init__()
        self._burst = burst
        self._period_seconds = period_seconds
        self._max_sources = max_sources
        self._windows: OrderedDict[tuple[object, ...], _Window] = OrderedDict()

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno <= logging.DEBUG:
            return True
        source = (record.name, record.pathname, record.lineno, _context_of(record).get("airline"))
        window = self._windows.pop(source, None) or _Window(record.created)
        if not 0 <= record.created - window.opened < self._period_seconds:
            if window.lines > self._burst:
                record.suppressed = window.lines - self._burst
            window = _Window(record.created)
        window.lines += 1
        self._windows[source] = window
        if len(self._windows) > self._max_sources:
            self._windows.popitem(last=False)
        return window.lines <= self._burst


def _context_of(record: logging.LogRecord) -> dict[str, object]:
    given = {**dict(_context.get()), **vars(record)}
    return {name: given[name] for name in CONTEXT_FIELDS if given.get(name) is not None}


def _entry(record: logging.LogRecord) -> dict[str, object]:
    time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
    entry: dict[str, object] = {
        "time": time.replace("+00:00", "Z"),
        "level": record.levelname.lower(),
        "logger": record.name,
        "message": record.getMessage()[:MAX_MESSAGE_LENGTH],
        **_context_of(record),
    }
    if hasattr(record, "suppressed"):
        entry["suppressed"] = record.suppressed
    if record.exc_info and (error := record.exc_info[1]):
        entry["error"] = _describe(error)
        frames = traceback.extract_tb(error.__traceback__)
        entry["stack"] = [f"{frame.filename}:{frame.lineno} in {frame.name}" for frame in frames]
    return entry


def _describe(error: BaseException) -> str:
    kind = type(error)
    is_safe = isinstance(error, _ERRORS_WITHOUT_DATA) or kind.__module__.startswith("aiokafka.")
    return f"{kind.__name__}: {error}"[:MAX_MESSAGE_LENGTH] if is_safe else kind.__name__
