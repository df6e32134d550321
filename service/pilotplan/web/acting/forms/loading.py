"""The forms to load a workbook or a sheet of events, and to open the example."""

from base64 import b64decode
from collections import Counter
from pathlib import PureWindowsPath
from typing import Any

from pilotplan.domain.errors import InputError, printable, quoted
from pilotplan.domain.wording import sentence_case, whole
from pilotplan.files.options import ReadOptions
from pilotplan.planning.commands import loading as commands
from pilotplan.planning.commands.loading import SentFile, Upload
from pilotplan.planning.errors import TooLargeError
from pilotplan.web.acting.forms.fields import Answers, Form, Layout, Question, QuestionGroup, choice
from pilotplan.web.blocks import Block, Cell, Line, Notes, Table
from pilotplan.web.sections.reading import notice_table, reading_section

MAX_UPLOAD_MIB = 16
_MAX_MAPPING_MIB = 1
_LONGEST_NAME_BYTES = 200

LOAD = Form(
    name=commands.LOAD,
    title="Load a file",
    note="A workbook with the whole airline, a schedule, or a sheet of leavers, forecasts or classes. "
    "You see what was read before anything changes.",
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
            Question(
                "file",
                "File",
                "file",
                most=MAX_UPLOAD_MIB,
                hint="xlsx, CSV, JSON, YAML or SSIM. Zip a large schedule.",
            ),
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
            Question("time_zone", "Time zone", "text", required=False, hint="Such as Europe/Berlin."),
            Question("carriers", "Your airline's codes in a schedule", "text", required=False),
            Question(
                "columns",
                "Column mapping",
                "file",
                required=False,
                most=_MAX_MAPPING_MIB,
                hint="For an export's own headings.",
            ),
            Question("columns_name", "The mapping's name", "hidden", required=False),
            Question("reopen", "Reopen the closed months that it covers", "tick"),
            Question("overwrite", "Overwrite what planners corrected by hand", "tick"),
        ],
    ),
]


def files_in(answers: Answers) -> tuple[SentFile, SentFile | None, ReadOptions]:
    """The file, its column mapping, and how to read it."""
    options: dict[str, Any] = {each: answers[each] or None for each in ("decimal", "date_order", "time_zone")}
    options["carriers"] = tuple(answers["carriers"].replace(",", " ").split())
    mapping = _sent_file(answers, "columns", _MAX_MAPPING_MIB) if answers["columns"] else None
    return _sent_file(answers, "file", MAX_UPLOAD_MIB), mapping, ReadOptions(**options)


def _sent_file(answers: Answers, question: str, most_mib: int) -> SentFile:
    name = printable(PureWindowsPath(answers[f"{question}_name"]).name)
    if name in ("", "..") or len(name.encode()) > _LONGEST_NAME_BYTES:
        raise InputError(f"{quoted(name)} cannot be a file's name")
    try:
        content = b64decode(answers[question], validate=True)
    except ValueError:
        raise InputError(f"{name} did not arrive whole; choose it again") from None
    if len(content) > most_mib * 2**20:
        raise TooLargeError(f"{name} is over the limit of {most_mib} MiB")
    return SentFile(name, content)


def load_review(upload: Upload) -> list[Block]:
    airline = upload.events[0].airline
    if file := upload.file:
        read = reading_section(file.scenario, file)
        return [Notes(f"What was read for {airline}", [read.lead]), *read.blocks]
    counts = Counter(event.summary for event in upload.events)
    lines = [Line([Cell(sentence_case(summary)), whole(count)]) for summary, count in counts.items()]
    return [Table(f"Events for {airline}", ["Event"], ["Number"], lines), notice_table(upload.notices)]
