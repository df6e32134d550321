"""Events from and to files."""

from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

from pilotplan.domain.events import Event, new_event, parse_event
from pilotplan.domain.parsing import parse_scenario
from pilotplan.files.documents import Document
from pilotplan.files.faults import Faults, placed
from pilotplan.files.options import ReadOptions
from pilotplan.files.sources import open_source
from pilotplan.files.writing import write_document


def load_events(
    path: Path | str,
    reading: ReadOptions | None = None,
    *,
    airline: str | None = None,
    kind: str | None = None,
    time: datetime | None = None,
    not_after: datetime | None = None,
) -> list[Event]:
    """The events of a file, in its order. A scenario gives one snapshot."""
    events, faults = [], Faults()
    for document in _entries(open_source(path, reading or ReadOptions())):
        with faults.gathered(), placed(document.locate):
            if isinstance(document.data, dict) and "positions" in document.data:
                events.append(new_event("snapshot", parse_scenario(document.data), time=time))
            else:
                events.append(parse_event(document.data, not_after=not_after))
    faults.raise_any()
    return events


def save_events(events: Iterable[Event], path: Path | str) -> None:
    write_document(Path(path), [event.to_data() for event in events])


def _entries(documents: list[Document]) -> Iterable[Document]:
    for document in documents:
        if isinstance(document.data, list):
            yield from map(document.entry, range(len(document.data)))
        else:
            yield document
