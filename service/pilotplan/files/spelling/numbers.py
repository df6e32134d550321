"""Numbers with either decimal mark, grouped digits, currency signs and percentages."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal

from pilotplan.domain.errors import quoted
from pilotplan.files.options import AmbiguityError, DecimalMark

SPREADSHEET_DIGITS = 15
_LONGEST = 60
_CURRENCY = re.compile(r"(?:US|R)?[$€£¥₺₹]|(?<![A-Z])(?:USD|EUR|GBP|TRY|TL|CHF)(?![A-Z])")
_SAME_CURRENCY = {"USD": "$", "US$": "$", "EUR": "€", "GBP": "£", "TRY": "₺", "TL": "₺"}
_SIGNED = re.compile(r"\((?P<bracketed>.+)\)|-\s*(?P<leading>.+)|(?P<trailing>.+)-|\+?(?P<positive>.+)")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("%"), ord("9") + 1)}
_TO_ASCII = _FULL_WIDTH | str.maketrans("\u2212\u2013", "--")
_GROUPERS = re.compile(r"[ '\u2019\xa0\u202f\u2009.,]")
_CLOCK_HOURS = re.compile(r"([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9]))?")


def _form(mark: str, grouper: str) -> re.Pattern[str]:
    group = rf"[ '\u2019\xa0\u202f\u2009{grouper}]"
    whole = (
        rf"[0-9]*|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+|[1-9][0-9]?(?:{group}[0-9]{{2}})+{group}[0-9]{{3}}"
    )
    return re.compile(rf"(?=[{mark}]?[0-9])({whole})(?:[{mark}]([0-9]*))?([eE][-+]?[0-9]{{1,3}})?")


_FORMS: dict[DecimalMark, re.Pattern[str]] = {"point": _form(".", ","), "comma": _form(",", ".")}


class Percentage(float):
    """A workbook's number that is shown as a percentage. Its value is the share."""


def read_number(text: str, decimal_mark: Callable[[str], DecimalMark | None]) -> Decimal:
    """`decimal_mark` is asked only about a number that reads differently under the two marks."""
    readings = _readings(text)
    if not readings:
        raise ValueError(f"must be a number, got {quoted(text)}")
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if mark := decimal_mark(text):
        return readings[mark]
    point, comma = (f"{number.normalize():f}" for number in readings.values())
    raise AmbiguityError(
        f"{quoted(text)} could be {point} or {comma}; give --decimal point or --decimal comma"
    )


def whole_if_possible(number: float) -> float:
    """43 for 43.0, as a person would write it."""
    return int(number) if abs(number) < 10**SPREADSHEET_DIGITS and number == int(number) else number


def currency_of(text: str) -> str | None:
    found = _CURRENCY.search(text[:_LONGEST])
    return _SAME_CURRENCY.get(found[0], found[0]) if found else None


def grouping_reading(number: str) -> DecimalMark:
    """The decimal mark under which an ambiguous number is in the thousands."""
    return "point" if "," in number else "comma"


def is_number(value: object) -> bool:
    return bool(_readings(value)) if isinstance(value, str) else isinstance(value, int | float)


def is_plain_above_one(value: object) -> bool:
    """Whether this is a number with no percent sign that cannot be a share."""
    if isinstance(value, str):
        return "%" not in value and min(_readings(value).values(), default=0) > 1
    return isinstance(value, int | float) and not isinstance(value, Percentage) and value > 1


def is_ambiguous(text: str) -> bool:
    return len(set(_readings(text).values())) > 1


def clock_hours(text: str) -> float | None:
    """Hours written as 9972:30."""
    match = _CLOCK_HOURS.fullmatch(text)
    return int(match[1]) + int(match[2]) / 60 + int(match[3] or 0) / 3600 if match else None


def marks_shown(texts: Iterable[str]) -> set[DecimalMark]:
    """The decimal marks of those numbers that can be read in one way only."""
    marks: set[DecimalMark] = set()
    for text in texts:
        # A spreadsheet keeps a longer number as typed, so it is no evidence of the file's decimal mark.
        if len(text) <= SPREADSHEET_DIGITS + 1 and len(readings := _readings(text)) == 1:
            marks.update(readings)
    return marks


def _readings(text: str) -> dict[DecimalMark, Decimal]:
    if len(text) > _LONGEST:
        return {}
    plain = _CURRENCY.sub("", text).translate(_TO_ASCII)
    signed = _SIGNED.fullmatch(plain.replace("%", "", 1).strip())
    if not signed or not signed.lastgroup:
        return {}
    sign = "" if signed.lastgroup == "positive" else "-"
    readings = {}
    for mark, form in _FORMS.items():
        if match := form.fullmatch(signed[signed.lastgroup].strip()):
            number = Decimal(f"{sign}{_GROUPERS.sub('', match[1]) or 0}.{match[2] or 0}{match[3] or ''}")
            readings[mark] = number / 100 if "%" in plain else number
    return readings
