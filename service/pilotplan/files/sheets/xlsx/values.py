"""What a workbook's cell means, given its type and number format."""

import math
import re
from collections.abc import Callable
from datetime import datetime, timedelta

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900, from_excel

from pilotplan.files.sheets.cells import Unreadable, Value, trimmed
from pilotplan.files.spelling.numbers import whole_if_possible

NEVER_CALCULATED = Unreadable(
    "is a formula with no saved value; open the workbook in a spreadsheet and save it"
)

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|\\.')
_LONGEST_FORMAT = 255
# Built-in formats of East Asian editions, which the file does not spell out.
_LOCAL_DATE_FORMATS = (*range(27, 37), *range(50, 59))


def text_value(text: str) -> str:
    return trimmed(_ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text)


def number_reader(format_id: int, custom: dict[int, str], *, from_1904: bool) -> Callable[[str], Value]:
    """How to read the numbers that have this format."""
    default = "yyyy-mm-dd" if format_id in _LOCAL_DATE_FORMATS else BUILTIN_FORMATS.get(format_id, "General")
    code = custom.get(format_id, default)[:_LONGEST_FORMAT]
    epoch = CALENDAR_MAC_1904 if from_1904 else CALENDAR_WINDOWS_1900
    if is_timedelta_format(code):
        return lambda text: timedelta(seconds=round(float(text) * 86_400))
    if is_date_format(code):
        letters = _LITERALS.sub("", code).lower()
        if "d" in letters and "y" not in letters:
            return lambda text: _yearless(from_excel(float(text), epoch))
        return lambda text: _moment(from_excel(float(text), epoch), float(text))
    if re.fullmatch("00+", code):
        return lambda text: text.zfill(len(code)) if text.isdecimal() else plain_number(text)
    return plain_number


def plain_number(text: str) -> Value:
    number = float(text)
    if not math.isfinite(number):
        return Unreadable("must be a finite number")
    return whole_if_possible(number)


def _moment(value: object, days: float) -> Value:
    return value if isinstance(value, datetime) else timedelta(seconds=round(days * 86_400))


def _yearless(value: object) -> Value:
    """Typing Aug-27 into a plain cell gives the 27th of August of this year, shown as 27-Aug."""
    stored = f"{value:%Y-%m-%d}" if isinstance(value, datetime) else "a time"
    return Unreadable(f"shows no year, and the spreadsheet has stored {stored}; type it again, as 2027-08")
