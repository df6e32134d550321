"""What a workbook's cell means, given its type and number format."""

import math
import re
from collections.abc import Callable
from datetime import datetime, time, timedelta

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900, from_excel, from_ISO8601

from pilotplan.files.sheets.cells import Unreadable, Value, trimmed
from pilotplan.files.spelling.dates import ShownAsMonth
from pilotplan.files.spelling.numbers import Percentage, whole_if_possible

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|\\.')
_LONGEST_FORMAT = 255
# Built-in formats of East Asian editions, which the file does not spell out.
_LOCAL_DATE_FORMATS = (*range(27, 37), *range(50, 59))


def text_value(text: str) -> str:
    if "_x" in text:
        # Escapes are UTF-16, so a pair of them may be one character.
        units = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text).encode("utf-16", "surrogatepass")
        text = units.decode("utf-16", "replace")
    return trimmed(text)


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
        shown = datetime if "d" in letters else ShownAsMonth
        return lambda text: _moment(from_excel(float(text), epoch), float(text), shown)
    if re.fullmatch("00+", plain := code.removesuffix(";@")):
        return lambda text: _padded(plain_number(text), len(plain))
    if "%" in _LITERALS.sub("", code):
        return lambda text: _percentage(plain_number(text))
    return plain_number


def iso_value(text: str) -> Value:
    """A date, a time of day or a duration, as the strict form of the format stores them."""
    value = from_ISO8601(text)  # type: ignore[no-untyped-call]
    if isinstance(value, time):
        return timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    return value if isinstance(value, timedelta) else datetime.fromisoformat(text)


def plain_number(text: str) -> Value:
    number = float(text)
    if not math.isfinite(number):
        return Unreadable("must be a finite number")
    return whole_if_possible(number)


def _padded(number: Value, digits: int) -> Value:
    return str(number).zfill(digits) if isinstance(number, int) and number >= 0 else number


def _percentage(number: Value) -> Value:
    return Percentage(number) if isinstance(number, int | float) else number


def _moment(value: object, days: float, shown: type[datetime]) -> Value:
    if isinstance(value, datetime):
        return shown.combine(value.date(), value.time())
    return timedelta(seconds=round(days * 86_400))


def _yearless(value: object) -> Value:
    """Typing Aug-27 into a plain cell gives the 27th of August of this year, shown as 27-Aug."""
    stored = f"{value:%Y-%m-%d}" if isinstance(value, datetime) else "a time"
    return Unreadable(f"shows no year, and the spreadsheet has stored {stored}; type it again, as 2027-08")
