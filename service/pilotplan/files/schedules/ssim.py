"""What the records of an SSIM chapter 7 file say: whose legs they are, when they fly and for how long."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np

from pilotplan.files.faults import Faults, refusal
from pilotplan.files.limits import MAX_SCHEDULE_SECTIONS
from pilotplan.files.notices import notice
from pilotplan.files.schedules.flying import (
    DAY_MINUTES,
    NO_END,
    NO_START,
    Flying,
    Ints,
    LegKind,
    Legs,
    Period,
    is_surface,
)
from pilotplan.files.schedules.ssim_file import SsimFile
from pilotplan.files.schedules.ssim_records import (
    HEADER,
    LEG,
    SEGMENT,
    TRAILER,
    Records,
    columns,
    records_of,
)

# A carrier's record has its code and its period where a leg has them.
_TIME_MODE, _AIRLINE, _SERVICE = columns(2), columns(3, 5), columns(14)
_FIRST_DAY, _LAST_DAY, _WEEKDAYS, _RATE = columns(15, 21), columns(22, 28), columns(29, 35), columns(36)
_DEPARTURE, _DEPARTURE_OFFSET = columns(44, 47), columns(48, 52)
_ARRIVAL, _ARRIVAL_OFFSET = columns(58, 61), columns(66, 70)
_TYPE, _OWNER, _CREW, _DISCLOSURE = columns(73, 75), columns(129, 131), columns(132, 134), columns(149)
_DATE_VARIATION, _CONTINUATION = columns(193, 194), columns(194)
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_OPEN = "00XXX00"
_CODE_SHARES, _LEASES = ("L", "Z"), ("S", "X")
_UNNAMED = "another airline"
_NOT_STATED = 99


@dataclass(frozen=True)
class _Section:
    """The records from a carrier's own to its trailer."""

    period: Period
    is_local: bool


def read_ssim(file: SsimFile, flying: Flying) -> None:
    reader = _Reader(flying)
    for records in records_of(file):
        reader.read(records)
    if reader.section:
        raise refusal(file.place, "ends with no trailer (a record of type 5), so it may have been cut short")
    if reader.promises_more:
        notice(file.place, "its last trailer says that more follows, so a part may be missing", "doubtful")


class _Reader:
    def __init__(self, flying: Flying) -> None:
        self.section: _Section | None = None
        self.promises_more = False
        self._flying = flying
        self._framing_records = 0

    def read(self, records: Records) -> None:
        start = 0
        for row in np.flatnonzero((records.types != LEG) & (records.types != SEGMENT)).tolist():
            self._read_legs(records[start:row])
            self._read_framing(records[row : row + 1])
            start = row + 1
        self._read_legs(records[start:])

    def _read_framing(self, record: Records) -> None:
        """A header, a carrier's record or a trailer."""
        self._framing_records += 1
        if self._framing_records > 3 * MAX_SCHEDULE_SECTIONS:
            raise refusal(
                record.place_of(0), f"is past the limit of {MAX_SCHEDULE_SECTIONS:,} carriers and seasons"
            )
        if record.types[0] == TRAILER:
            self.section, self.promises_more = None, record.text(0, _CONTINUATION) == "C"
        elif self.section:
            raise refusal(
                record.place_of(0), "comes before the trailer of the carrier above, so legs may be lost"
            )
        elif record.types[0] != HEADER:
            self.section = _section(record)
            self._flying.periods.append(self.section.period)

    def _read_legs(self, records: Records) -> None:
        if not len(records):
            return
        if self.section is None:
            cause = "has no carrier's record (type 2) before it, to say whether times are local or UTC"
            raise refusal(records.place_of(0), cause)
        if (is_leg := records.types == LEG).any():
            self._flying.add(_legs(records if is_leg.all() else records[is_leg], self.section, self._flying))


def _section(record: Records) -> _Section:
    faults, mode = Faults(), record.text(0, _TIME_MODE)
    if mode not in ("U", "L"):
        faults.add(
            record.place_of(0, _TIME_MODE), f"the time mode must be U for UTC or L for local, got {mode!r}"
        )
    first, last = NO_START, NO_END
    if record.text(0, _FIRST_DAY).strip():
        [first], [last] = _periods(record, faults)
    faults.raise_any()
    return _Section(Period(int(first), int(last), record.text(0, _AIRLINE).strip()), is_local=mode == "L")


def _periods(records: Records, faults: Faults) -> tuple[Ints, Ints]:
    first = records.numbers(_FIRST_DAY, lambda text: _day(text) or NO_START, faults)
    last = records.numbers(_LAST_DAY, lambda text: _day(text) or NO_END, faults)
    # A day that could not be read is 0, and has its fault already.
    for row in np.flatnonzero((last < first) & (last > 0)).tolist():
        written = f"{records.text(row, _FIRST_DAY)} to {records.text(row, _LAST_DAY)}"
        faults.add(
            records.place_of(row, _LAST_DAY), f"the period must not end before it starts, got {written!r}"
        )
    return first, last


def _legs(records: Records, section: _Section, flying: Flying) -> Legs:
    faults = Faults()
    first, last = _periods(records, faults)
    weekdays = records.numbers(_WEEKDAYS, _weekdays, faults)
    every_weeks = records.numbers(_RATE, _every_weeks, faults)
    minutes = records.numbers(_ARRIVAL, _minute, faults) - records.numbers(_DEPARTURE, _minute, faults)
    if section.is_local:
        minutes += records.numbers(_DEPARTURE_OFFSET, _offset, faults)
        minutes -= records.numbers(_ARRIVAL_OFFSET, _offset, faults)
    days_later = records.numbers(_DATE_VARIATION, _days_later, faults)
    faults.raise_any()
    # No leg takes a whole day, so the clocks alone give its length. Many systems leave the variation out.
    block = minutes % DAY_MINUTES
    disagrees = (days_later != _NOT_STATED) & (minutes + days_later * DAY_MINUTES != block)
    flying.doubt(
        disagrees, records.place_of, "its date variation does not fit its times, and the times count"
    )
    rows, which = records.distinct(_AIRLINE, _SERVICE, _TYPE, _OWNER, _CREW, _DISCLOSURE)
    return Legs(
        kinds=[_kind(records.text(row, slice(None))) for row in rows],
        kind=which,
        first_day=np.where(first == NO_START, section.period.first_day, first),
        last_day=np.where(last == NO_END, section.period.last_day, last),
        weekdays=weekdays,
        every_weeks=every_weeks,
        minutes=block,
        place_of=records.place_of,
    )


def _kind(record: str) -> LegKind:
    airline, owner, crew = (record[field].strip() for field in (_AIRLINE, _OWNER, _CREW))
    # Where no employer is stated, the crew is the aircraft owner's.
    if not crew and owner != airline:
        crew = owner
    # An X says that the name is in a segment record.
    if crew == "X" or (not crew and record[_DISCLOSURE] in (*_CODE_SHARES, *_LEASES)):
        crew = _UNNAMED
    aircraft_type = record[_TYPE].strip().upper()
    return LegKind(
        aircraft_type,
        carrier=airline,
        crew=crew,
        is_code_share=record[_DISCLOSURE] in _CODE_SHARES,
        is_surface=is_surface(aircraft_type, record[_SERVICE]),
    )


@lru_cache(maxsize=8192)
def _day(text: str) -> int | None:
    """The day's ordinal, or None for an open end."""
    if text.upper() == _OPEN:
        return None
    if found := re.fullmatch("([0-9]{2})([A-Z]{3})([0-9]{2})", text.upper()):
        with suppress(ValueError):
            return date(2000 + int(found[3]), _MONTHS.index(found[2]) + 1, int(found[1])).toordinal()
    raise ValueError(f"the period needs a day such as 28MAR27, or {_OPEN} for none, got {text!r}")


@lru_cache(maxsize=256)
def _weekdays(text: str) -> int:
    days = [index for index, digit in enumerate(text) if digit != " "]
    if not days or any(text[index] != str(index + 1) for index in days):
        raise ValueError(f"the days of operation must be 1 to 7, each in its own column, got {text!r}")
    return sum(2**index for index in days)


def _every_weeks(text: str) -> int:
    if text not in (" ", "1", "2"):
        raise ValueError(f"the frequency rate must be blank, or 2 for every other week, got {text!r}")
    return 2 if text == "2" else 1


@lru_cache(maxsize=2048)
def _minute(text: str) -> int:
    if not re.fullmatch("(?:[01][0-9]|2[0-3])[0-5][0-9]|2400", text):
        raise ValueError(f"the aircraft's time must be from 0000 to 2400, got {text!r}")
    return int(text[:2]) * 60 + int(text[2:])


def _offset(text: str) -> int:
    if not re.fullmatch("[-+](?:0[0-9]|1[0-4])[0-5][0-9]", text):
        raise ValueError(f"a local time needs its offset from UTC, such as +0100, got {text!r}")
    minutes = int(text[1:3]) * 60 + int(text[3:])
    return -minutes if text[0] == "-" else minutes


def _days_later(text: str) -> int:
    """By how many days the arrival's date follows the departure's. A is the day before the flight's own."""
    if not text.strip():
        return _NOT_STATED
    if not re.fullmatch("[0-9AJ ]{2}", text):
        raise ValueError(f"the date variation must be two digits, or A for the day before, got {text!r}")
    departure, arrival = (-1 if each in "AJ" else int(each.strip() or 0) for each in text)
    return arrival - departure
