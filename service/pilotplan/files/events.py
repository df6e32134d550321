"""Events from and to JSON Lines, JSON and YAML, and from sheets and schedules."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import partial
from pathlib import Path

from pilotplan.domain.errors import quoted
from pilotplan.domain.events import KINDS_BY_TYPE, PAYLOADS, Event, new_event, parse_event
from pilotplan.domain.scenario import Scenario
from pilotplan.files.faults import Faults, refusal
from pilotplan.files.fields import Field, fields_of
from pilotplan.files.notices import notice
from pilotplan.files.options import EventDefaults, ReadOptions
from pilotplan.files.scenarios import scenario_in
from pilotplan.files.schedules.ssim_file import SsimFile
from pilotplan.files.sheets.cells import Book
from pilotplan.files.sources import Source, holds, open_source
from pilotplan.files.spelling.dates import NEVER_LEAVES, never_leaves
from pilotplan.files.text.documents import LoadedData, parse_leniently, refuse_broken
from pilotplan.files.writing import form_of, write_document


def load_events(
    path: Path | str,
    reading: ReadOptions | None = None,
    *,
    airline: str | None = None,
    kind: str | None = None,
    time: datetime | None = None,
    not_after: datetime | None = None,
    scenario: Scenario | None = None,
) -> list[Event]:
    """The events of a file, in its order. A scenario gives one snapshot.

    `airline` and `kind` are for a sheet that does not say them; `time` is for a sheet or a scenario, and is
    now if not given. An event timed after `not_after` is refused. With `scenario`, a sheet is for its
    airline, and may give a position as its fleet, seat and base.
    """
    reading = reading or ReadOptions()
    defaults = EventDefaults(airline, kind, time, not_after, scenario)
    return events_in(open_source(path, reading), path, reading, defaults)


def events_in(source: Source, path: Path | str, reading: ReadOptions, defaults: EventDefaults) -> list[Event]:
    if isinstance(source, SsimFile):
        return _ssim_events(source, reading, defaults)
    content = holds(source)
    if content == "plan":
        raise refusal(path, "holds a plan, not events")
    if content == "scenario" and not (isinstance(source, Book) and defaults.kind not in (None, "snapshot")):
        scenario = scenario_in(source, path, reading)
        if defaults.airline not in (None, scenario.airline):
            raise refusal(
                path, f"is for {quoted(scenario.airline)}, but --airline is {quoted(defaults.airline)}"
            )
        return [new_event("snapshot", scenario, time=defaults.time)]
    if isinstance(source, Book):
        from pilotplan.files.sheets.reading.event_reader import read_events

        return read_events(source, reading, defaults)
    events, faults = [], Faults()
    parse = partial(parse_event, not_after=defaults.not_after)
    for document in _entries(source):
        with faults.gathered():
            refuse_broken([document])
            if _kind_of(document.data) == "resignation" and never_leaves(document.data.get("data")):
                notice(document.locate(()), NEVER_LEAVES)
                continue
            events.append(parse_leniently(document, parse, partial(_shape_of, document.data), reading))
    faults.raise_any()
    return events


def save_events(events: Iterable[Event], path: Path | str) -> None:
    path = Path(path)
    if form_of(path) != "document":
        raise refusal(path, "events are written as .jsonl, .json or .yaml")
    write_document(path, [event.to_data() for event in events])


def _ssim_events(file: SsimFile, reading: ReadOptions, defaults: EventDefaults) -> list[Event]:
    from pilotplan.files.schedules.forecast import ScheduleForecast
    from pilotplan.files.schedules.ssim import read_ssim

    forecast = ScheduleForecast(file.place, reading, defaults)
    read_ssim(file, forecast.flying)
    return forecast.events()


def _entries(documents: list[LoadedData]) -> Iterator[LoadedData]:
    for document in documents:
        if isinstance(document.data, list):
            yield from map(document.entry, range(len(document.data)))
        else:
            yield document


def _kind_of(event: object) -> str | None:
    written = event.get("type") if isinstance(event, dict) else None
    return KINDS_BY_TYPE.get(written) if isinstance(written, str) else None


def _shape_of(event: object) -> Field:
    kind = _kind_of(event)
    return Field("record", parts={"data": fields_of(PAYLOADS[kind])} if kind else {})
