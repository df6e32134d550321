"""Load a workbook or a sheet of events, or open the example."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from pilotplan.domain.errors import InputError
from pilotplan.domain.events import Event, new_event
from pilotplan.domain.months import add_months, month_of
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.example import starter_scenario
from pilotplan.domain.state.facts import Facts
from pilotplan.domain.state.rolling import current_view
from pilotplan.domain.wording import counted
from pilotplan.files.events import events_in
from pilotplan.files.mappings import load_mapping
from pilotplan.files.notices import Notice, collected_notices
from pilotplan.files.options import EventDefaults, ReadOptions
from pilotplan.files.reading import FileReading
from pilotplan.files.scenarios import scenario_in
from pilotplan.files.sources import holds, open_source
from pilotplan.files.temporary import temporary_folder
from pilotplan.planning.commands.drafts import Draft, Situation, basis_of
from pilotplan.planning.commands.service import MAX_EVENTS
from pilotplan.planning.disagreements import disagreements


@dataclass(frozen=True)
class SentFile:
    name: str
    content: bytes


@dataclass(frozen=True)
class Upload:
    name: str
    events: Sequence[Event]
    notices: Sequence[Notice] = ()

    @property
    def file(self) -> FileReading | None:
        """None unless it is a whole scenario."""
        first, *rest = self.events
        if rest or not isinstance(first.data, Scenario):
            return None
        return FileReading(self.name, first.data, self.notices)


def example_start() -> str:
    return add_months(month_of(datetime.now(UTC)), 1)


def example() -> Upload:
    return Upload("The example", [new_event("snapshot", starter_scenario(example_start()))])


def read_upload(file: SentFile, mapping: SentFile | None, options: ReadOptions, facts: Facts) -> Upload:
    """`facts` are those of the page's airline. A sheet of events is read against its positions."""
    with temporary_folder() as folder, collected_notices() as notices:

        def as_named(text: str) -> str:
            return re.sub(f"{re.escape(str(folder))}/(file|columns)/", "", text)

        try:
            columns = load_mapping(_saved(mapping, folder / "columns") if mapping else None)
            events = _events_of(_saved(file, folder / "file"), replace(options, columns=columns), facts)
        except InputError as error:
            raise InputError(as_named(str(error))) from None
        named = [replace(each, place=as_named(each.place), text=as_named(each.text)) for each in notices]
        return Upload(file.name, events, named)


def _saved(file: SentFile, folder: Path) -> Path:
    """Under its own name, since that tells the readers its form and what it holds."""
    folder.mkdir()
    (path := folder / file.name).write_bytes(file.content)
    return path


def _events_of(path: Path, reading: ReadOptions, facts: Facts) -> list[Event]:
    source = open_source(path, reading)
    if holds(source) == "scenario":
        return [new_event("snapshot", scenario_in(source, path, reading))]
    defaults = EventDefaults(scenario=current_view(facts).scenario)
    events = sorted(events_in(source, path, reading, defaults), key=lambda event: event.time)
    if not 0 < len(events) <= MAX_EVENTS:
        raise InputError(f"{path} holds {len(events):,} events, and the page takes from 1 to {MAX_EVENTS:,}")
    if len({event.airline for event in events}) > 1:
        raise InputError(f"{path} holds events of several airlines; load one airline's at a time")
    return events


def load(situation: Situation, upload: Upload, *, reopens: bool = False) -> Draft:
    airline, ledger = situation.airline, situation.ledger
    if (file := upload.file) is None:
        return Draft(
            [f"{upload.name} is loaded, with {counted(len(upload.events), 'event')}"],
            [(event.kind, event.data.to_data()) for event in upload.events],
            basis=basis_of(airline),
        )
    cautions = []
    if ledger.start:
        cautions.append(f"This replaces the scenario of {airline}. Other pins and leavers stay.")
        cautions += [f"{each}. The file will win." for each in disagreements(file, ledger.recent())]
    return Draft(
        [f"{upload.name} is loaded"],
        [("snapshot", file.scenario.to_data() | ({"reopen": True} if reopens else {}))],
        cautions=cautions,
        basis=basis_of(ledger.revision, airline),
        file=file,
    )


def open_example(situation: Situation, upload: Upload) -> Draft:
    """There is nothing in it to review."""
    return replace(load(situation, upload), basis="")
