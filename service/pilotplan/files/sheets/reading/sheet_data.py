"""Plain data in the making, with the faults found on the way and the cell behind every value."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any, TypeVar

from pilotplan.domain.errors import InputError, Path, Problem, printable
from pilotplan.files.faults import Faults
from pilotplan.files.fields import Field
from pilotplan.files.options import ReadOptions
from pilotplan.files.sheets.cells import Book, Sheet, SheetCell, column_letters
from pilotplan.files.sheets.notation import NOT_GIVEN, from_cell
from pilotplan.files.sheets.reading.sheet_notices import SheetNotices
from pilotplan.files.sheets.years import join_years
from pilotplan.files.spelling.conventions import Conventions
from pilotplan.files.spelling.dates import is_date, orders_shown
from pilotplan.files.spelling.numbers import currency_of

T = TypeVar("T")
# The texts that were read as numbers or dates, by sheet and by the field's name and kind.
Evidence = defaultdict[Sheet, defaultdict[tuple[str, str], set[str]]]
_OTHER_ENTRY = re.compile(r"(?<= as )(\w+)\[([0-9]+)\]$")
_MONTHS_IN_YEAR = 12
_SWAPPED = (
    "is a real date, while dates after the 12th are text here. A spreadsheet that expects the other order "
    "does that, and swaps day and month in the real ones; check them"
)


def read_book(book: Book, options: ReadOptions, read: Callable[["SheetData"], T]) -> T:
    """Only reading shows which cells are numbers or dates, so a book with an ambiguous one is read twice."""
    for sheet in book.sheets:
        join_years(sheet)
    draft = SheetData(book, options)
    try:
        try:
            return read(draft)
        except InputError:
            if not draft.lacks_evidence:
                raise
        draft = SheetData(book, options, draft.evidence)
        return read(draft)
    finally:
        draft.notices.tell()


class SheetData:
    def __init__(self, book: Book, options: ReadOptions, evidence: Evidence | None = None) -> None:
        self.options = options
        self.faults = Faults()
        self.notices = SheetNotices()
        self.evidence: Evidence = defaultdict(lambda: defaultdict(set))
        self.lacks_evidence = False
        """A value is ambiguous. From then on this reading only gathers evidence for the next."""
        self._book, self._known = book, evidence
        whole_book = Conventions(options, partial(self._known_texts, book.sheets))
        self._by_sheet = {
            sheet: Conventions(options, partial(self._known_texts, [sheet]), whole_book)
            for sheet in book.sheets
        }
        self._by_field: dict[tuple[Sheet, tuple[str, str]], Conventions] = {}
        self._real_dates: defaultdict[tuple[Sheet, tuple[str, str]], list[SheetCell]] = defaultdict(list)
        self._currency: str | None = None
        self._locators: dict[Path, Callable[[Path], str]] = {(): lambda _: book.place}
        self._unread: set[Path] = set()

    def read(self, sheet: Sheet, cell: SheetCell, field: Field, path: Path) -> Any:
        """The cell's value for this field, or NOT_GIVEN if it has none or a fault was noted."""
        self._observe(sheet, cell, field)
        conventions = self._conventions(sheet, (field.name, field.kind))
        try:
            if cell.merged_from and field.adds_up:
                raise ValueError(_merged(*cell.merged_from))
            value = from_cell(field, cell.value, conventions)
        except ValueError as error:
            self.refuse(sheet.place_of(cell), str(error), path)
            value = NOT_GIVEN
        while conventions.guesses:
            what, routine = conventions.guesses.pop()
            self.notices.add(sheet, cell, what, "guessed", routine=routine)
        return value

    def open(self, sheet: Sheet) -> None:
        """To be called for each sheet that is to be read."""
        if sheet.fault:
            raise sheet.fault
        if sheet.hidden and len(sheet.lines) > 1:
            self.notices.add(sheet, None, "is hidden, but is read", "doubtful")

    def witness_dates(self, sheet: Sheet, cells: Iterable[SheetCell]) -> None:
        """A column that is not read, such as dates of birth, still shows the order of the sheet's dates."""
        texts = {cell.value for cell in cells if isinstance(cell.value, str) and cell.value[0].isdigit()}
        self.evidence[sheet]["", "day"].update(filter(is_date, texts))

    def refuse(self, place: str, cause: str, path: Path = ()) -> None:
        if not self.lacks_evidence:
            self.faults.add(place, cause, path)
        self.excuse(path)

    def excuse(self, path: Path) -> None:
        """Mark a value whose fault is already noted, so that it is not reported again as missing."""
        self._unread.update(path[:length] for length in range(1, len(path) + 1))

    def is_excused(self, path: Path) -> bool:
        return path in self._unread

    def locate_under(self, path: Path, locator: Callable[[Path], str]) -> None:
        """`locator` is given what follows `path` in a problem's path."""
        self._locators[path] = locator

    def locate_at(self, path: Path, sheet: Sheet, cell: SheetCell) -> None:
        self._locators[path] = lambda _: sheet.place_of(cell)

    def locate(self, path: Path) -> str:
        length = next(length for length in range(len(path), -1, -1) if path[:length] in self._locators)
        return printable(self._locators[path[:length]](path[length:]))

    def check(self, parse: Callable[[], T], under: Path = ()) -> T | None:
        """Run a model's checks on what was read, and add their findings to the faults."""
        if self.lacks_evidence:
            return None
        try:
            return parse()
        except InputError as error:
            problems = [replace(each, path=(*under, *each.path)) for each in error.problems]
        self.faults.extend([self._placed(each) for each in problems if each.path not in self._unread])
        return None

    def finish(self, parse: Callable[[], T]) -> T:
        """The checked result, or an InputError with every fault found on the way."""
        if self.lacks_evidence:
            raise InputError("a value is ambiguous")
        self._doubt_swapped_dates()
        result = self.check(parse)
        self.faults.raise_any()
        assert result is not None, "a problem is excused only by a fault"
        return result

    def short_place(self, path: Path) -> str:
        """Such as "row 4", for a message about the same sheet."""
        return self.locate(path).rpartition(", ")[2]

    def _observe(self, sheet: Sheet, cell: SheetCell, field: Field) -> None:
        if cell.doubt:
            self.notices.add(sheet, cell, cell.doubt, "doubtful")
        if cell.merged_from and field.is_number and not field.adds_up:
            self.notices.add(
                sheet, cell, "takes the figure of the cell it is merged with", "guessed", routine=True
            )
        if isinstance(cell.value, datetime):
            self._real_dates[sheet, (field.name, field.kind)].append(cell)
        elif isinstance(cell.value, str) and (field.is_number or field.is_date):
            self.evidence[sheet][field.name, field.kind].add(cell.value)
            if field.is_money and (currency := currency_of(cell.value)):
                self._currency = self._currency or currency
                if currency != self._currency:
                    text = f"is in {currency} and other costs are in {self._currency}; nothing is converted"
                    self.notices.add(sheet, cell, text, "doubtful")

    def _conventions(self, sheet: Sheet, field: tuple[str, str]) -> Conventions:
        if (sheet, field) not in self._by_field:
            self._by_field[sheet, field] = Conventions(
                self.options,
                partial(self._known_texts, [sheet], field),
                self._by_sheet[sheet],
                points_are_decimal=sheet.comma_separated,
                from_1904=self._book.from_1904,
            )
        return self._by_field[sheet, field]

    def _known_texts(self, sheets: list[Sheet], field: tuple[str, str] | None = None) -> Iterator[str]:
        if self._known is None:
            self.lacks_evidence = True
            return
        for sheet in sheets:
            for name, texts in self._known[sheet].items():
                yield from texts if field in (None, name) else ()

    def _doubt_swapped_dates(self) -> None:
        for (sheet, field), cells in self._real_dates.items():
            days = {cell.value.day for cell in cells if isinstance(cell.value, datetime)}
            if 1 < max(days) <= _MONTHS_IN_YEAR and orders_shown(self.evidence[sheet][field]):
                for cell in cells:
                    self.notices.add(sheet, cell, _SWAPPED, "doubtful")

    def _placed(self, problem: Problem) -> Problem:
        cause = _OTHER_ENTRY.sub(lambda other: self.short_place((other[1], int(other[2]))), problem.cause)
        return Problem(problem.path, cause, self.locate(problem.path))


def _merged(row: int, column: int) -> str:
    origin = f"{column_letters(column)}{row}"
    return f"is merged with {origin}, whose figure could be for each or for all together; give each its own"


def put(data: dict[str, Any], path: tuple[str, ...], value: Any) -> None:
    """Set a nested value. Content goes before a `null` or `{}` given for what holds it."""
    if value is NOT_GIVEN:
        return
    for step in path[:-1]:
        if not isinstance(data.get(step), dict):
            data[step] = {}
        data = data[step]
    if value or not data.get(path[-1]):
        data[path[-1]] = value
