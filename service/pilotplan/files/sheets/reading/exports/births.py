"""A seniority list's birth dates. Each gives a month of retirement, and is neither kept nor quoted."""

from typing import NamedTuple

from pilotplan.domain.months import add_months
from pilotplan.files.fields import Field
from pilotplan.files.sheets.cells import SheetCell, SheetLine, Unreadable, first_cell
from pilotplan.files.sheets.columns import Column
from pilotplan.files.sheets.reading.lists import ListReader, Record
from pilotplan.files.spelling.dates import is_whole_date

BIRTH_DATE = Column(("birth_date",), Field("month", "birth_date"))
_AGES = range(16, 101)
_SHIFTED = "holds a date where none belongs; the row's cells may have shifted, or a spreadsheet changed an id"
_NONE = "has no birth date, so the pilot has no retirement"
_NO_AGE = (
    "birth dates are not read, so they retire nobody; that takes policy.retirement_age in the scenario "
    "(and --scenario, for a list that is sent by itself)"
)


class RosterTerms(NamedTuple):
    """What a list of people needs to know of its airline."""

    start: str = ""
    """The plan's first month, or the month in which the list is sent."""
    retirement_age: int | None = None


class BirthDates:
    def __init__(self, reader: ListReader, terms: RosterTerms) -> None:
        self._reader, self._draft, self._sheet = reader, reader.draft, reader.sheet
        self._start, self._age = terms

    def is_in_line(self, line: SheetLine) -> bool:
        """False for a row that has slipped sideways. Its birth date would be quoted as another cell."""
        if self._reader.heading_of(BIRTH_DATE.title) is None:
            return True
        for column, cell in self._reader.columns(line):
            if not column.field.is_date and is_whole_date(cell.value):
                self._draft.refuse(self._sheet.place_of(cell), _SHIFTED)
                return False
        return not self._reader.overflows(line)

    def put_retirement(self, record: Record, line: SheetLine) -> None:
        """A date of retirement in the row goes before the one that the birth date gives."""
        if (heading := self._reader.heading_of(BIRTH_DATE.title)) is None:
            return
        cell = line.get(heading.column)
        if cell:
            self._draft.witness_dates(self._sheet, [cell])
        if record.get("retirement_month"):
            return
        if self._age is None:
            self._draft.notices.add(self._sheet, heading, _NO_AGE, "doubtful")
        elif cell is None:
            self._draft.notices.add(
                self._sheet, heading._replace(row=first_cell(line).row), _NONE, "doubtful"
            )
        elif born := self._born(cell):
            record["retirement_month"] = month = add_months(born, 12 * self._age)
            text = f"birth dates give the month of retirement at {self._age}, and are not kept"
            self._draft.notices.add(self._sheet, heading, text, "guessed", routine=True)
            if month < self._start:
                text = (
                    "the pilot is past the retirement age, and counts as gone; if not, give a retirement date"
                )
                self._draft.notices.add(self._sheet, cell, text, "doubtful")

    def _born(self, cell: SheetCell) -> str | None:
        """The month of birth, or None once the user has been told why there is none."""
        if isinstance(cell.value, Unreadable):
            self._draft.refuse(self._sheet.place_of(cell), "cannot be read as a birth date; type it again")
            return None
        faults_before = len(self._draft.faults.problems)
        born = self._draft.read(self._sheet, cell, BIRTH_DATE.field, ())
        if not isinstance(born, str):
            if len(self._draft.faults.problems) == faults_before:
                self._draft.notices.add(self._sheet, cell, _NONE, "doubtful")
            return None
        if self._start and int(self._start[:4]) - int(born[:4]) not in _AGES:
            cause = f"must be the birth date of a pilot aged {_AGES[0]} to {_AGES[-1]}; check its year"
            self._draft.refuse(self._sheet.place_of(cell), cause)
            return None
        return born
