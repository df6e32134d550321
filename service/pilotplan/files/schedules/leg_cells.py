"""Times, offsets and weekdays as people write them in a sheet of legs. A ValueError gives the cause."""

import re
from datetime import datetime, timedelta

from pilotplan.domain.errors import quoted
from pilotplan.files.schedules.flying import DAY_MINUTES, EVERY_DAY
from pilotplan.files.spelling.dates import clock_in
from pilotplan.files.spelling.words import bare

_CLOCK = re.compile(
    r"(?:(?P<hour>[0-9]{1,2})[:.h](?P<minute>[0-9]{2})(?::[0-9]{2}(?:\.0+)?)?|(?P<digits>[0-9]{1,4}))"
    r" ?(?P<half>[AP]M)? ?(?P<zone>Z|UTC|GMT|[-+][0-9]{2}:?[0-9]{2})? ?(?:\(?[-+][12]\)?)?",
    re.IGNORECASE,
)
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+]?)([0-9]{1,2})(?::?([0-5][0-9])(?::00)?|([.,][0-9]{1,2}))?")
_MOST_HOURS_FROM_UTC = 14
_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GAPS = " .,;/_-"


def read_clock(value: object) -> tuple[int, int | None]:
    """The minute of the day, and its offset from UTC if the cell gives one."""
    if isinstance(value, datetime):
        return value.hour * 60 + value.minute + (value.second >= 30), None
    if isinstance(value, timedelta):
        return round(value / timedelta(minutes=1)), None
    if isinstance(value, float) and 0 < value < 1:
        # A spreadsheet keeps a time as a share of the day.
        return round(value * DAY_MINUTES), None
    text = f"{value:.2f}".removesuffix(".00") if isinstance(value, float) else str(value)
    if found := _CLOCK.fullmatch(text) or _CLOCK.fullmatch(clock_in(text) or ""):
        hour, minute = divmod(int(found["digits"] or found["hour"] + found["minute"]), 100)
        if found["half"]:
            if found["digits"] and len(found["digits"]) <= 2:
                hour, minute = minute, 0
            hour = hour % 12 + (12 if found["half"].upper() == "PM" else 0)
        if minute < 60 and hour * 60 + minute <= DAY_MINUTES:
            return hour * 60 + minute, read_offset(found["zone"]) if found["zone"] else None
    raise ValueError(f"must be a time such as 07:30 or 0730, got {quoted(value)}")


def read_offset(value: object) -> int:
    """In minutes. A spreadsheet makes 100 of +0100, and 5.5 is five and a half hours."""
    if isinstance(value, timedelta):
        return round(value / timedelta(minutes=1))
    text = str(value).upper().replace("\u2212", "-").lstrip("'")
    if text in ("Z", "UTC", "GMT"):
        return 0
    if (found := _OFFSET.fullmatch(text)) and int(found[2]) <= _MOST_HOURS_FROM_UTC:
        hours = float(found[2] + (found[4] or "").replace(",", "."))
        minutes = round(hours * 60) + int(found[3] or 0)
        if minutes % 15 == 0:
            return -minutes if found[1] == "-" else minutes
    raise ValueError(f"must be an offset from UTC such as +01:00 or -5, got {quoted(value)}")


def read_weekdays(value: object) -> int:
    """A set of weekdays as `flying` numbers them."""
    text = str(value).lower()
    if bare(text) in ("daily", "dly", "d", "all", "everyday"):
        return EVERY_DAY
    days = _days(text)
    excepted = re.fullmatch(r"(?:x|(?:daily )?ex(?:cept|c\.?)?) ?(.+)", text)
    if not days and excepted and (days_off := _days(excepted[1])):
        days = set(range(7)) - days_off
    if not days:
        raise ValueError(f"must be weekdays such as 1.3.5.., Mon Wed Fri or daily, got {quoted(value)}")
    return sum(2**day for day in days)


def read_every_weeks(value: object) -> int:
    word = bare(str(value))
    if word in ("1", "w1", "weekly"):
        return 1
    if word in ("2", "w2", "fortnightly"):
        return 2
    raise ValueError(f"must be 1, or 2 for every other week, got {quoted(value)}")


def _days(text: str) -> set[int]:
    """Monday is 0. Empty if the text names none."""
    if text.isdecimal() and ("0" in text or "11" in text):
        # A spreadsheet drops the leading zeros of 0030500.
        text = text.zfill(7)
    if len(text) == 7:
        marked = [index for index, mark in enumerate(text) if mark not in f"{_GAPS}0n"]
        if all(text[index] in (str(index + 1), _DAY_NAMES[index][0]) for index in marked):
            return set(marked)
        if {text[index] for index in marked} in ({"1"}, {"y"}, {"x"}):
            return set(marked)
    if span := re.fullmatch(r"([a-z]+) ?(?:-|to) ?([a-z]+)", text):
        first, last = _named(span[1]), _named(span[2])
        return (
            set()
            if first is None or last is None
            else {(first + n) % 7 for n in range((last - first) % 7 + 1)}
        )
    if re.fullmatch("[1-7]-[1-7]", text):
        raise ValueError(
            f"could be two days or a range of days; list each day, as in 12345, got {quoted(text)}"
        )
    if re.fullmatch(f"[1-7{_GAPS}]+", text):
        return {int(digit) - 1 for digit in text if digit.isdigit()}
    named = [_named(word) for word in re.split(f"[{_GAPS}]+", text.strip(_GAPS))]
    return set() if None in named else {day for day in named if day is not None}


def _named(word: str) -> int | None:
    return next((day for day, name in enumerate(_DAY_NAMES) if len(word) > 1 and name.startswith(word)), None)
