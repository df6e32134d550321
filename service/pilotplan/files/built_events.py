"""Events that are built from the rows of a file."""

import hashlib
import json
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from pilotplan.domain.events import Event, event_type, parse_event

EventData = dict[str, Any]

# Keeps an event well below Kafka's usual limit of 1 MB.
_MOST_BYTES_IN_EVENT = 400_000


def batches(rows: list[EventData]) -> Iterator[list[EventData]]:
    start = size = 0
    for index, row in enumerate(rows):
        size += len(json.dumps(row))
        if size > _MOST_BYTES_IN_EVENT and index > start:
            yield rows[start:index]
            start, size = index, len(json.dumps(row))
    yield rows[start:]


def built_event(kind: str, data: EventData, time: datetime) -> Event:
    """The id follows from the content, so a sheet sent again with the same times is a plain repeat."""
    content = {"type": event_type(kind), "time": time.isoformat(), "data": data}
    digest = hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
    return parse_event({"specversion": "1.0", "id": digest[:32], "source": "pilotplan", **content})
