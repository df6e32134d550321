"""Load a workbook or a sheet of events, or open the example."""

import re
from base64 import b64decode
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import Any

from pilotplan.domain.errors import InputError, printable, quoted
from pilotplan.domain.events import Event, new_event
from pilotplan.domain.events.fact_keys import SNAPSHOT
from pilotplan.domain.months import add_months, month_of
from pilotplan.domain.scenario import Scenario
from pilotplan.domain.scenario.example import starter_scenario
from pilotplan.domain.state.facts import Facts
from pilotplan.domain.state.rolling import current_view
from pilotplan.files.events import events_in
from pilotplan.files.mappings import load_mapping
from pilotplan.files.notices import Notice, collected_notices
from pilotplan.files.options import EventDefaults, ReadOptions
from pilotplan.files.scenarios import scenario_in
from pilotplan.files.sources import holds, open_source
from pilotplan.web.acting.disagreements import disagreements
from pilotplan.web.acting.forms.fields import Answers, Draft, Form, Layout, Question, QuestionGroup, choice
from pilotplan.web.acting.forms.steering import basis_of
from pilotplan.web.acting.store import AirlineRecord
from pilotplan.web.acting.workbench import MAX_EVENTS
from pilotplan.web.blocks import Cell, Line, Notes, Table
from pilotplan.web.sections.reading import FileReading, notice_table, reading_section
from pilotplan.web.wording import counted, sentence_case, whole

MAX_UPLOAD_MIB = 16
_LONGEST_NAME_BYTES = 200

LOAD = Form(
    name="load",
    title="Load a file",
    note="A workbook with the whole airline, or a sheet of leavers, forecasts or classes. You see what was "
    "read before anything changes.",
    preview="Read it",
    save="Load",
    previews_first=True,
)
EXAMPLE = Form(
    name="example",
    title="Open the example",
    note="A made-up airline of about 200 pilots, on which to try everything.",
    save="Open",
)
_FROM_FILE = {"required": False, "placeholder": "As the file shows"}
LOAD_LAYOUT: Layout = [
    QuestionGroup(
        "",
        [
            Question("file", "File", "file", most=MAX_UPLOAD_MIB, hint="xlsx, CSV, JSON or YAML."),
            Question("file_name", "The file's name", "hidden"),
        ],
    ),
    QuestionGroup(
        "Only if you are asked",
        [
            choice("decimal", "Decimal mark", {"point": "Point: 1.5", "comma": "Comma: 1,5"}, **_FROM_FILE),
            choice(
                "date_order",
                "Date order",
                {"day-first": "Day first", "month-first": "Month first"},
                **_FROM_FILE,
            ),
            Question(
                "columns",
                "Column mapping",
                "file",
                required=False,
                most=1,
                hint="For an export's own headings.",
            ),
            Question("columns_name", "The mapping's name", "hidden", required=False),
            Question("reopen", "Reopen the closed months that it covers", "tick"),
        ],
    ),
]


@dataclass(frozen=True)
class Upload:
    name: str
    events: Sequence[Event]
    notices: Sequence[Notice] = ()


def example_start() -> str:
    return add_months(month_of(datetime.now(UTC)), 1)


def example() -> Upload:
    return Upload("The example", [new_event("snapshot", starter_scenario(example_start()))])


def read_upload(answers: Answers, facts: Facts) -> Upload:
    """`facts` are those of the page's airline. A sheet of events is read against its positions."""
    options: dict[str, Any] = {each: answers[each] or None for each in ("decimal", "date_order")}
    with TemporaryDirectory(prefix="pilotplan-upload-") as folder, collected_notices() as notices:

        def as_named(text: str) -> str:
            return re.sub(f"{re.escape(folder)}/(file|columns)/", "", text)

        try:
            path = _unpacked(answers, "file", folder)
            mapping = load_mapping(_unpacked(answers, "columns", folder) if answers["columns"] else None)
            events = _events_of(path, ReadOptions(**options, columns=mapping), facts)
        except InputError as error:
            raise InputError(as_named(str(error))) from None
        named = [replace(each, place=as_named(each.place), text=as_named(each.text)) for each in notices]
        return Upload(path.name, events, named)


def _unpacked(answers: Answers, question: str, folder: str) -> Path:
    """Under its own name, since that tells the readers its form and what it holds."""
    name = printable(PureWindowsPath(answers[f"{question}_name"]).name)
    if name in ("", "..") or len(name.encode()) > _LONGEST_NAME_BYTES:
        raise InputError(f"{quoted(name)} cannot be a file's name")
    try:
        content = b64decode(answers[question], validate=True)
    except ValueError:
        raise InputError(f"{name} did not arrive whole; choose it again") from None
    (path := Path(folder, question, name)).parent.mkdir()
    path.write_bytes(content)
    return path


def _events_of(path: Path, reading: ReadOptions, facts: Facts) -> list[Event]:
    source = open_source(path, reading)
    if holds(source) == "scenario":
        return [new_event("snapshot", scenario_in(source, path, reading))]
    defaults = EventDefaults(scenario=current_view(dict(facts)).scenario)
    events = sorted(events_in(source, path, reading, defaults), key=lambda event: event.time)
    if not 0 < len(events) <= MAX_EVENTS:
        raise InputError(f"{path} holds {len(events):,} events, and the page takes from 1 to {MAX_EVENTS:,}")
    if len({event.airline for event in events}) > 1:
        raise InputError(f"{path} holds events of several airlines; load one airline's at a time")
    return events


def load_draft(upload: Upload, record: AirlineRecord, *, reopens: bool) -> Draft:
    first, *rest = upload.events
    basis = basis_of(record.revision if isinstance(first.data, Scenario) else 0, first.airline)
    if rest or not isinstance(first.data, Scenario):
        counts = Counter(event.summary for event in upload.events)
        lines = [Line([Cell(sentence_case(summary)), whole(count)]) for summary, count in counts.items()]
        return Draft(
            [f"{upload.name} is loaded, with {counted(len(upload.events), 'event')}"],
            [(event.kind, event.data.to_data()) for event in upload.events],
            review=[
                Table(f"Events for {first.airline}", ["Event"], ["Number"], lines),
                notice_table(upload.notices),
            ],
            basis=basis,
        )
    file = FileReading(upload.name, first.data, upload.notices)
    read, cautions = reading_section(file.scenario, file), []
    if SNAPSHOT in record.facts:
        cautions.append(f"This replaces the scenario of {first.airline}. Other pins and leavers stay.")
        cautions += [f"{each}. The file will win." for each in disagreements(file, record.facts)]
    return Draft(
        [f"{upload.name} is loaded"],
        [("snapshot", first.data.to_data() | ({"reopen": True} if reopens else {}))],
        cautions=cautions,
        review=[Notes(f"What was read for {first.airline}", [read.lead]), *read.blocks],
        basis=basis,
        file=file,
    )
