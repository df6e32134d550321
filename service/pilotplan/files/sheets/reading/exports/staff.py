"""Lists of people and classes, which may come from an HR system: leavers, rosters, absences and joins.

Besides their own fields they may have a status, a reason in free words, and a fleet, seat and base in place
of the position. None of those texts is kept.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache

from pilotplan.domain.errors import quoted
from pilotplan.domain.months import add_months
from pilotplan.files.fields import Field
from pilotplan.files.notices import NoticeKind
from pilotplan.files.sheets.cells import SheetCell, SheetLine, first_cell
from pilotplan.files.sheets.columns import Column, Headings
from pilotplan.files.sheets.reading.exports.absences import absence_columns, complete_absence
from pilotplan.files.sheets.reading.exports.births import BIRTH_DATE, BirthDates, RosterTerms
from pilotplan.files.sheets.reading.exports.positions import PositionFinder
from pilotplan.files.sheets.reading.lists import ListReader, Record
from pilotplan.files.spelling.dates import NEVER_LEAVES, never_leaves
from pilotplan.files.spelling.hr_words import (
    doubtful_rank,
    is_furloughed,
    is_other_job,
    reason_in,
    says_withdrawn,
    standing_of,
    undoes_leaving,
)
from pilotplan.files.spelling.words import bare, words_of

STATUS = Column(("status",), Field("text", "status"))
_PARTS = ("fleet", "seat", "base")
_RETIREMENTS = re.compile(r"(?!.*(?:resign|leaver|termination|departure)).*retire.*")
_MAP_IT = "a mapping's `values` can say what it means (see --columns)"


def staff_headings(columns: Iterable[Column], sheet: str) -> Headings:
    def loosened(column: Column) -> Column:
        if column.title == "position":
            return replace(column, stand_ins=("seat",))
        if column.title == "in_seat_since":
            return replace(column, stand_ins=("hired",))
        return replace(column, field=Field("text", "reason")) if column.title == "reason" else column

    if sheet == "absence":
        columns = absence_columns(list(columns))
    if sheet == "roster":
        columns = [*columns, BIRTH_DATE]
    own = {column.title: loosened(column) for column in columns}
    more = [*(Column((name,), Field("text", name)) for name in _PARTS), STATUS]
    return Headings([*own.values(), *(each for each in more if each.title not in own)], sheet)


def is_withdrawn(reader: ListReader, line: SheetLine) -> bool:
    """Whether a row's status takes it back. One that is not known is a fault."""
    cells = reader.cells(line)
    if "reason" in cells and says_withdrawn(str(cells["reason"].value)):
        reader.draft.notices.add(reader.sheet, cells["reason"], "the reason withdraws the row", "guessed")
        return True
    if (status := cells.get("status")) is None:
        return False
    standing, written, sheet = standing_of(str(status.value)), quoted(status.value), reader.sheet
    if standing is None:
        cause = f"must be a status such as approved or withdrawn; {_MAP_IT}, got {written}"
        reader.draft.refuse(sheet.place_of(status), cause)
    elif standing == "pending":
        reader.draft.notices.add(sheet, status, f"the status is {written}, but the row counts", "doubtful")
    elif standing == "withdrawn":
        reader.draft.notices.add(sheet, status, f"the status {written} withdraws the row", "guessed")
    return standing == "withdrawn"


def refuse_names(reader: ListReader) -> None:
    """An export's column of names is never sent as ids, unless its heading says just that."""
    if (heading := reader.names_heading) and bare(str(heading.value)) != "pilot":
        cause = "holds names, which are not kept; add a column of staff numbers"
        reader.draft.refuse(reader.sheet.place_of(heading), cause)


class StaffReader:
    def __init__(self, reader: ListReader, finder: PositionFinder, terms: RosterTerms) -> None:
        self._reader, self._draft, self._sheet = reader, reader.draft, reader.sheet
        self._knows_positions = finder.knows_positions
        self._find, self._named_by = cache(finder.find), cache(finder.named_by)
        self._start, self._is_roster = terms.start, "seniority" in reader.headings.titles
        self._births = BirthDates(reader, terms)
        name = bare(reader.sheet.name)
        self._lists_absences = "return_day" in reader.headings.titles
        self._lists_leavers = "reason" in reader.headings.titles
        self._lists_retirements = self._lists_leavers and bool(_RETIREMENTS.fullmatch(name))

    def rows(self) -> Iterator[tuple[SheetLine, bool]]:
        """Each row that is a pilot's, and whether its status withdraws it."""
        jobs: dict[str, SheetCell] = {}
        for line in self._reader.lines():
            if not self._births.is_in_line(line):
                continue
            cells = self._reader.cells(line)
            job = cells.get("seat") or (cells.get("position") if "fleet" in cells else None)
            if job and is_other_job(str(job.value)):
                self.skip(line, f"{quoted(job.value)} is no pilot's job, so the row is not read")
                continue
            if job:
                jobs.setdefault(str(job.value), job)
            if self._lists_leavers and never_leaves({title: cell.value for title, cell in cells.items()}):
                self.skip(line, NEVER_LEAVES)
            elif not self._is_roster:
                yield line, is_withdrawn(self._reader, line)
            elif self._is_on_the_list(line, cells.get("status")):
                yield line, False
        if doubt := doubtful_rank(jobs):
            code, cause = doubt
            cell = next(cell for title, cell in jobs.items() if code in words_of(title))
            self._draft.refuse(self._sheet.place_of(cell), f"{cause}; {_MAP_IT}")
        if heading := self._reader.names_heading:
            self.tell(
                heading, "seems to hold names; use staff numbers, since a pilot's id is kept", "doubtful"
            )

    def record(self, line: SheetLine, index: int) -> Record:
        record, cells = self._reader.record(line, index, without=BIRTH_DATE), self._reader.cells(line)
        if self._is_roster:
            self._births.put_retirement(record, line)
            self._put_seat_date(record, cells, index)
        status = record.pop("status", None) or ""
        if self._is_roster and self._start and is_furloughed(status) and not record.get("furloughed_since"):
            record["furloughed_since"] = month = add_months(self._start, -1)
            self.tell(
                cells["status"], f"the furlough has no date, and is taken to begin in {month}", "guessed"
            )
        self._put_position(record, cells, index)
        if self._lists_absences:
            complete_absence(record, self._reader, line, index)
        if record.get("reason") is not None:
            record["reason"] = self._reason(record["reason"], cells["reason"])
        elif self._lists_retirements:
            record["reason"] = "retirement"
        if isinstance(record.get("bids"), list):
            record["bids"] = [
                self._named_by(each) if isinstance(each, str) else each for each in record["bids"]
            ]
        return record

    def skip(self, line: SheetLine, why: str) -> None:
        self._draft.witness_dates(self._sheet, line.values())
        self.tell(first_cell(line), why, "skipped")

    def tell(self, cell: SheetCell, text: str, kind: NoticeKind, *, routine: bool = False) -> None:
        self._draft.notices.add(self._sheet, cell, text, kind, routine=routine)

    def _is_on_the_list(self, line: SheetLine, status: SheetCell | None) -> bool:
        standing = standing_of(str(status.value)) if status else "in force"
        if status and standing in ("gone", "withdrawn") and not undoes_leaving(str(status.value)):
            self.skip(line, f"the status is {quoted(status.value)}, so the row is not read")
            return False
        if status and standing != "in force" and not is_furloughed(str(status.value)):
            self.tell(
                status, "the status is not active, but the pilot is on the roster like any other", "doubtful"
            )
        return True

    def _put_seat_date(self, record: Record, cells: dict[str, SheetCell], index: int) -> None:
        if "in_seat_since" in record or "hired" not in cells:
            return
        if not record.get("hired"):
            # A date of hire that cannot be read is fault enough.
            if self._draft.faults.problems:
                self._draft.excuse((*self._reader.path, index, "in_seat_since"))
            return
        record["in_seat_since"] = record["hired"]
        text = "stands in for in_seat_since, so a seat lock counts from the date of hire"
        has_seat_dates = self._reader.heading_of("in_seat_since")
        heading = self._reader.heading_of("hired")
        if heading and not has_seat_dates:
            self.tell(heading, f"{quoted(heading.value)} {text}", "guessed")
        else:
            self.tell(cells["hired"], text, "guessed")

    def _put_position(self, record: Record, cells: dict[str, SheetCell], index: int) -> None:
        written, parts = record.get("position") or "", [record.pop(name, None) or "" for name in _PARTS]
        cell = cells.get("seat") or cells.get("position")
        if cell is None or not (written or parts[1]):
            return
        try:
            record["position"] = found = self._find(written, *parts)
        except ValueError as error:
            record.pop("position", None)
            cause, got, value = str(error).partition(", got ")
            self._draft.refuse(
                self._sheet.place_of(cell),
                f"{cause}; {_MAP_IT}{got}{value}",
                (*self._reader.path, index, "position"),
            )
            return
        if bare(found) != bare(written):
            source = ", ".join(map(quoted, filter(None, (parts[0], parts[1] or written))))
            advice = (
                "" if self._knows_positions else "; if the scenario has another name for it, give --scenario"
            )
            is_plain = self._knows_positions and not written
            self.tell(cell, f"{source} is read as the position {found}{advice}", "guessed", routine=is_plain)

    def _reason(self, text: str, cell: SheetCell) -> str:
        """A reason may be personal, so a notice gives its place and not its words."""
        reason = reason_in(text)
        if reason is None:
            self.tell(cell, "the reason is none that is known, and is read as other", "guessed")
        elif bare(text) != reason:
            self.tell(cell, f"the reason is read as {reason}", "guessed", routine=True)
        return reason or "other"
