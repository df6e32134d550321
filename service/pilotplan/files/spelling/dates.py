"""Months and days, in figures or with the month's name in one of several languages."""

import re
from calendar import monthrange
from collections.abc import Callable, Iterable
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from pilotplan.domain.errors import quoted
from pilotplan.domain.limits import LAST_YEAR
from pilotplan.domain.months import means_no_end
from pilotplan.files.options import AmbiguityError, DateOrder
from pilotplan.files.spelling.words import bare

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "ocak subat mart nisan mayis haziran temmuz agustos eylul ekim kasim aralik",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "jan feb mrz apr mei jun jul aug sep okt nov dez",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
)
_CLOCK = re.compile(
    r"(?:T|,? +(?:at )?)([0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?"
    r"\s?(?:[AP]M)? ?(?:Z|UTC|GMT|[-+][0-9:]{2,5})?)$",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", re.IGNORECASE)
_ORDINAL = re.compile(r"(?<=[0-9])(?:st|nd|rd|th)\b", re.IGNORECASE)
_DAY, _YEAR, _NAME = r"(?P<d>[0-9]{1,2})", r"(?P<y>[0-9]{4})", r"(?P<m>[^\W\d_]{3,10})"
_MONTH, _ANY_YEAR, _GAP = r"(?P<m>[0-9]{1,2})", r"(?P<y>[0-9]{4}|[0-9]{2})", r"[-/.,'\u2019\s]"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_YEAR}(?:{_GAP}|[Mm]){_MONTH}(?:{_GAP}{_DAY})?",
        rf"{_YEAR}(?P<m>[0-9]{{2}})(?P<d>[0-9]{{2}})?",
        rf"{_MONTH}{_GAP}{_YEAR}",
        rf"{_DAY}\. ?{_MONTH}\. ?{_ANY_YEAR}",
        rf"(?:{_DAY}{_GAP}*)?{_NAME}{_GAP}*{_ANY_YEAR}",
        rf"{_NAME}{_GAP}+{_DAY}{_GAP}+{_YEAR}",
        rf"{_YEAR}{_GAP}*{_NAME}(?:{_GAP}+{_DAY})?",
    )
]
_EITHER_ORDER = re.compile(r"([0-9]{1,2})[-/]([0-9]{1,2})(?:[-/]([0-9]{4})|/([0-9]{2}))")
_RANGE = re.compile(r"(\w{1,10}) ?(?:-|\u2013|\.\.| to ) ?(\w{1,10})")
_SERIAL = re.compile(r"[0-9]{5}(?:[.,][0-9]{1,20})?")
_ORIGIN, _ORIGIN_1904 = date(1899, 12, 30), date(1904, 1, 1)
# Two-digit years must reach retirements 45 years ahead, and entries into a seat as far back.
_FIRST_SHORT_YEAR = 1980
# A spreadsheet takes a typed year of 30 for this one.
FIRST_SPREADSHEET_YEAR = 1930
_FEWEST_FIRSTS = 3
NEVER_LEAVES = "has a date that means no end, so nobody leaves and it is not read"
# 9999-12-31 as a spreadsheet's number, and PostgreSQL's word for it.
_ENDLESS = ("2958465", "infinity")


class ShownAsMonth(datetime):
    """A workbook's date whose format hides its day."""


class MonthOfDay(str):
    """An absence's `month` or `until`, with the day on which the pilot goes or is back."""

    day: date


class When(NamedTuple):
    year: int
    month: int
    day: int | None

    @property
    def ends_month(self) -> bool:
        return self.day == monthrange(self.year, self.month)[1]

    def __str__(self) -> str:
        return f"{self.year:04d}-{self.month:02d}"


def read_month(value: object, date_order: Callable[[], DateOrder | None]) -> When:
    return _read(value, date_order, "a month such as 2027-08, Aug-27 or 08/2027")


def read_day(value: object, date_order: Callable[[], DateOrder | None]) -> date:
    year, month, day = _read(value, date_order, "a day such as 2027-08-31")
    if day is None:
        raise ValueError(f"must be a day such as 2027-08-31, got the month {quoted(value)}")
    return date(year, month, day)


def serial_day(value: object, *, from_1904: bool) -> datetime | None:
    """The day and time that a spreadsheet means by a number of five digits."""
    if isinstance(value, str | int | float) and _SERIAL.fullmatch(str(value)):
        seconds = round(float(str(value).replace(",", ".")) * 86_400)
        return datetime.combine(_ORIGIN_1904 if from_1904 else _ORIGIN, time()) + timedelta(seconds=seconds)
    return None


def is_date(value: object) -> bool:
    """Whether this is written as a date. A bare number is not, though it may stand for one."""
    return isinstance(value, date) or (
        isinstance(value, str) and not value.isdigit() and bool(_readings(value))
    )


def is_whole_date(value: object) -> bool:
    """Whether this is written as a date with its day, unlike an id such as 2001-12."""
    if isinstance(value, str) and is_date(value):
        return any(when.day for when in _readings(value).values())
    return isinstance(value, date)


def is_no_end(value: object) -> bool:
    """Whether this is 9999-12-31 or its like, in any spelling."""
    if isinstance(value, date):
        return means_no_end(value)
    text = str(value)[:60].strip()
    if text.lower() in _ENDLESS:
        return True
    return any(
        means_no_end(f"{year}-{month_number(month):02d}" + (f"-{int(day):02d}" if day else ""))
        for year, month, day in _parts(text).values()
    )


def never_leaves(leaver: object) -> bool:
    """Whether a departure or a resignation is dated 9999-12-31 or the like."""
    if not isinstance(leaver, dict):
        return False
    dates = [leaver[name] for name in ("month", "last_day") if leaver.get(name)]
    return bool(dates) and all(map(is_no_end, dates))


def clock_in(text: str) -> str | None:
    """The time of day after a date, with its zone."""
    found = _CLOCK.search(text.strip())
    return found[1] if found else None


def calendar_months(text: str) -> list[int]:
    """The months, 1 to 12, of "4 5 6", "Apr-Sep" or "11-3". Empty if it is anything else."""
    span = _RANGE.fullmatch(text)
    months = [month_number(word) for word in (span.groups() if span else text.split())]
    if not all(1 <= month <= 12 for month in months):
        return []
    if span:
        return [(months[0] + step - 1) % 12 + 1 for step in range((months[1] - months[0]) % 12 + 1)]
    return months


def month_number(name: str) -> int:
    """0 if this names no month."""
    if name.isdecimal() and len(name) <= 2:
        return int(name)
    word = bare(name)
    numbers = {
        number
        for names in _MONTH_NAMES
        for number, full in enumerate(names.split(), 1)
        if len(word) >= 3 and full.startswith(word)
    }
    return numbers.pop() if len(numbers) == 1 else 0


def orders_shown(texts: Iterable[str]) -> set[DateOrder]:
    """The orders of those dates, such as 31/08/2027, that exist in one order only."""
    shown = (readings for readings in map(_readings, texts) if len(readings) == 1)
    return {order for readings in shown for order in readings if order}


def order_of_firsts(texts: Iterable[str]) -> set[DateOrder]:
    """The order, if any, in which every date is a 1st, as dates that stand for months are."""
    either = [readings for readings in map(_readings, texts) if len(set(readings.values())) == 2]
    orders: tuple[DateOrder, ...] = ("day-first", "month-first")
    return {
        order
        for order in orders
        if len({readings[order] for readings in either}) >= _FEWEST_FIRSTS
        if all(readings[order].day == 1 for readings in either)
    }


def _read(value: object, date_order: Callable[[], DateOrder | None], wanted: str) -> When:
    if isinstance(value, date):
        return When(value.year, value.month, value.day)
    readings = _readings(str(value)) if isinstance(value, str | int) else {}
    if not readings:
        raise ValueError(f"must be {wanted}, got {quoted(value)}")
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if order := date_order():
        return readings[order]
    first, second = (f"{date(when.year, when.month, 1):%B}" for when in readings.values())
    raise AmbiguityError(
        f"{quoted(value)} could be in {first} or in {second}; give --date-order day-first or month-first"
    )


def _readings(text: str) -> dict[DateOrder | None, When]:
    return _short_readings(text) if len(text) <= 60 else {}


@lru_cache(maxsize=4096)
def _short_readings(text: str) -> dict[DateOrder | None, When]:
    return {order: when for order, parts in _parts(text).items() if (when := _when(*parts))}


@lru_cache(maxsize=4096)
def _parts(text: str) -> dict[DateOrder | None, tuple[str, str, str | None]]:
    """The year, month and day as written, in each order that the text may have."""
    text = _ORDINAL.sub("", _WEEKDAY.sub("", _CLOCK.sub("", text.strip())))
    if match := _EITHER_ORDER.fullmatch(text):
        year = match[3] or match[4]
        return {"day-first": (year, match[2], match[1]), "month-first": (year, match[1], match[2])}
    match = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    return {None: (match["y"], match["m"], match.groupdict().get("d"))} if match else {}


def _when(year: str, month: str, day: str | None) -> When | None:
    full_year = int(year) if len(year) > 2 else _FIRST_SHORT_YEAR + (int(year) - _FIRST_SHORT_YEAR) % 100
    when = When(full_year, month_number(month), int(day) if day else None)
    try:
        date(when.year, when.month, 1 if when.day is None else when.day)
    except ValueError:
        return None
    return when if FIRST_SPREADSHEET_YEAR <= when.year <= LAST_YEAR else None
