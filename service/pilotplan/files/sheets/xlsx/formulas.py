"""Whether the values saved for a workbook's formulas were ever calculated.

Libraries that write workbooks calculate nothing. They save 0 or nothing for every formula, and most ask the
next spreadsheet to calculate on opening.
"""

import re
from typing import NamedTuple

from openpyxl.utils.cell import coordinate_to_tuple

from pilotplan.files.sheets.cells import SheetCell, SheetLine, Unreadable, Value
from pilotplan.files.sheets.xlsx.package import Attributes, is_on

NEVER_CALCULATED = Unreadable(
    "is a formula with no saved value, as it was never calculated; open the workbook in a spreadsheet, "
    "recalculate it and save it"
)
_MAY_BE_UNCALCULATED = "is a formula whose saved 0 may never have been calculated; recalculate and save"
_MAY_BE_STALE = "is a formula that is calculated only by hand, so its saved value may be out of date"
_REFERENCE = re.compile(r"(?:(?:'([^']+)'|([\w.]+))!)?\$?\b([A-Z]{1,3})\$?([0-9]{1,7})\b")
_ONLY_GROWS = re.compile(r"(?:[+*/() ]|[0-9.]*[1-9][0-9.]*+)*+")
_LONGEST_FORMULA = 200
_TELLING_ZEROS = 3

Rows = dict[int, SheetLine]


class _Formula(NamedTuple):
    sheet: str
    row: int
    column: int
    text: str


class Formulas:
    def __init__(self, settings: Attributes) -> None:
        """`settings` are the workbook's, for calculation."""
        self._asks_for_calculation = is_on(settings.get("fullCalcOnLoad"))
        is_saved_as_is = not is_on(settings.get("calcOnSave", "1"))
        self.doubt = _MAY_BE_STALE if settings.get("calcMode") == "manual" and is_saved_as_is else ""
        """What holds for every formula."""
        self._blanks: list[_Formula] = []
        self._any_has_value = False

    def add(self, sheet: str, row: int, column: int, text: str, value: Value) -> None:
        if value in (0, "", "0"):
            self._blanks.append(_Formula(sheet, row, column, text))
        elif value is not NEVER_CALCULATED:
            self._any_has_value = True

    def mark_uncalculated(self, sheets: dict[str, Rows]) -> None:
        is_proven = (self._asks_for_calculation and not self._any_has_value) or any(
            _cannot_be_zero(each, sheets) for each in self._blanks
        )
        is_likely = self._asks_for_calculation or (
            not self._any_has_value and len(self._blanks) >= _TELLING_ZEROS
        )
        for sheet, row, column, _ in self._blanks if is_proven or is_likely else []:
            if is_proven:
                sheets[sheet].setdefault(row, {})[column] = SheetCell(NEVER_CALCULATED, row, column)
            elif cell := sheets[sheet].get(row, {}).get(column):
                sheets[sheet][row][column] = cell._replace(doubt=_MAY_BE_UNCALCULATED)


def _cannot_be_zero(formula: _Formula, sheets: dict[str, Rows]) -> bool:
    """Whether it only adds, multiplies and divides numbers above 0."""
    text = formula.text
    if not 0 < len(text) <= _LONGEST_FORMULA or not _ONLY_GROWS.fullmatch(_REFERENCE.sub("1", text)):
        return False
    for quoted_name, name, letters, digits in _REFERENCE.findall(text):
        row, column = coordinate_to_tuple(letters + digits)
        cell = sheets.get(quoted_name or name or formula.sheet, {}).get(row, {}).get(column)
        if cell is None or not isinstance(cell.value, int | float) or cell.value <= 0:
            return False
    return True
