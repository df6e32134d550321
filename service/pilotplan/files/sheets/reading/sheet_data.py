"""Plain data in the making, with the faults found on the way and the cell behind every value."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from pilotplan.domain.errors import InputError, Path, Problem, printable
from pilotplan.files.faults import Faults
from pilotplan.files.fields import Field
from pilotplan.files.options import ReadOptions
from pilotplan.files.sheets.cells import Book, Sheet, SheetCell
from pilotplan.files.sheets.notation import NOT_GIVEN, from_cell
from pilotplan.files.spelling.conventions import Conventions

T = TypeVar("T")
_OTHER_ENTRY = re.compile(r"(?<= as )(\w+)\[([0-9]+)\]$")


class SheetData:
    def __init__(self, book: Book, options: ReadOptions) -> None:
        self.faults = Faults()
        whole_book = Conventions(options, book.texts)
        self._conventions = {
            sheet: Conventions(options, sheet.texts, whole_book, points_are_decimal=sheet.comma_separated)
            for sheet in book.sheets
        }
        self._locators: dict[Path, Callable[[Path], str]] = {(): lambda _: book.place}
        self._unread: set[Path] = set()

    def read(self, sheet: Sheet, cell: SheetCell, field: Field, path: Path) -> Any:
        """The cell's value for this field, or NOT_GIVEN if it has none or a fault was noted."""
        try:
            return from_cell(field, cell.value, self._conventions[sheet])
        except ValueError as error:
            self.refuse(sheet.place_of(cell), str(error), path)
            return NOT_GIVEN

    def refuse(self, place: str, cause: str, path: Path = ()) -> None:
        self.faults.add(place, cause, path)
        self.excuse(path)

    def excuse(self, path: Path) -> None:
        """Mark a value whose fault is already noted, so that it is not reported again as missing."""
        self._unread.update(path[:length] for length in range(1, len(path) + 1))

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
        try:
            return parse()
        except InputError as error:
            problems = [replace(each, path=(*under, *each.path)) for each in error.problems]
        self.faults.extend([self._placed(each) for each in problems if each.path not in self._unread])
        return None

    def finish(self, parse: Callable[[], T]) -> T:
        """The checked result, or an InputError with every fault found on the way."""
        result = self.check(parse)
        self.faults.raise_any()
        assert result is not None, "a problem is excused only by a fault"
        return result

    def short_place(self, path: Path) -> str:
        """Such as "row 4", for a message about the same sheet."""
        return self.locate(path).rpartition(", ")[2]

    def _placed(self, problem: Problem) -> Problem:
        cause = _OTHER_ENTRY.sub(lambda other: self.short_place((other[1], int(other[2]))), problem.cause)
        return Problem(problem.path, cause, self.locate(problem.path))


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
