"""A sheet as its filled cells, whether it came from a workbook or a CSV file."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from string import ascii_uppercase
from typing import NamedTuple

from pilotplan.domain.errors import InputError
from pilotplan.files.faults import refusal
from pilotplan.files.limits import MAX_CELLS, MAX_FILE_BYTES

_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"


@dataclass(frozen=True, repr=False)
class Unreadable:
    """A cell whose value cannot be trusted, such as an error. It is a fault only if something reads it."""

    cause: str

    def __repr__(self) -> str:
        return "(unreadable)"


Value = str | int | float | bool | datetime | timedelta | Unreadable


class SheetCell(NamedTuple):
    value: Value
    row: int
    column: int
    doubt: str = ""
    """Why the value may not be meant to count, such as that it is struck through."""
    merged_from: tuple[int, int] | None = None
    """For a copy of a merged cell's value, that cell's row and column."""


# A row's cells by column, or in a transposed sheet a column's cells by row. Never empty.
SheetLine = dict[int, SheetCell]


@dataclass(eq=False)
class Sheet:
    name: str
    place: str
    lines: list[SheetLine] = field(default_factory=list)
    delimiter: str = ""
    """What separates the values, if the sheet is a CSV file."""
    hidden: bool = False
    fault: InputError | None = None
    """Why the sheet has no lines. It is raised only if the sheet is to be read."""

    @property
    def comma_separated(self) -> bool:
        return self.delimiter == ","

    def place_at(self, row: int, column: int) -> str:
        return f"{self.place}, cell {column_letters(column)}{row}"

    def place_of(self, cell: SheetCell) -> str:
        return self.place_at(cell.row, cell.column)


@dataclass
class Book:
    """A workbook, a folder of CSV files, or one CSV file."""

    place: str
    sheets: list[Sheet] = field(default_factory=list)
    from_1904: bool = False
    """Whether a day given as a number counts from 1904."""
    _cells: int = 0
    _characters: int = 0

    def count_cells(self, count: int, characters: int = 0) -> None:
        """Many cells can share one stored text, so a small workbook can hold a great deal of text."""
        self._cells += count
        self._characters += characters
        self.expect_room_for(0)
        if self._characters > MAX_FILE_BYTES:
            raise refusal(
                self.place, f"has more than the limit of {MAX_FILE_BYTES:,} characters in its cells"
            )

    def expect_room_for(self, count: int) -> None:
        if self._cells + count > MAX_CELLS:
            raise refusal(self.place, f"has more than the limit of {MAX_CELLS:,} cells")


def first_cell(line: SheetLine) -> SheetCell:
    return line[min(line)]


def transposed(lines: list[SheetLine]) -> list[SheetLine]:
    columns: dict[int, SheetLine] = {}
    for line in lines:
        for cell in line.values():
            columns.setdefault(cell.column, {})[cell.row] = cell
    return [columns[number] for number in sorted(columns)]


def trimmed(text: str) -> str:
    return text.strip().strip(_INVISIBLE).strip()


def column_letters(number: int) -> str:
    """1 is A, 27 is AA."""
    rest, last = divmod(number - 1, 26)
    return (column_letters(rest) if rest else "") + ascii_uppercase[last]
