"""The day that a timestamp stands for. Local midnight, exported as UTC, often falls on the day before."""

import re
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from pilotplan.domain.errors import quoted
from pilotplan.files.options import AmbiguityError
from pilotplan.files.spelling.conventions import Conventions
from pilotplan.files.spelling.dates import clock_in, is_date, read_day

_GIVE_ZONE = "give the airline's zone, as in --time-zone Europe/Berlin, or --time-zone UTC"
_NO_ZONE = (
    "has a late time and no zone, and is read as the day shown; if it is midnight in UTC, it is a day early"
)
# Zones lie from 12 hours behind UTC to 14 ahead, in quarters of an hour.
_BEHIND, _AHEAD, _QUARTER = timedelta(hours=12), timedelta(hours=14), timedelta(minutes=15)
_SAME_MONTH_ANYWHERE = range(2, 27)
_DAY, _LATE = timedelta(days=1), timedelta(hours=19)


def local_day(value: object, conventions: Conventions, *, is_for_month: bool = False) -> object:
    """The value itself, unless it is a timestamp in another zone than the airline's."""
    moment = _moment(value, conventions)
    if moment is None or (is_for_month and moment.day in _SAME_MONTH_ANYWHERE):
        return value
    clock = moment - moment.replace(hour=0, minute=0, second=0, microsecond=0)
    if moment.tzinfo is None:
        if clock >= _LATE and not clock % _QUARTER:
            conventions.guessed(_NO_ZONE)
        return value
    if conventions.time_zone:
        return moment.astimezone(ZoneInfo(conventions.time_zone)).date()
    # The edges of a day in UTC are how a plain date is exported, and another offset is the local one.
    to_next_second = timedelta(seconds=clock.seconds + 1)
    if moment.utcoffset() or not clock or to_next_second == _DAY:
        return value
    if not clock % _QUARTER and _DAY - clock <= _AHEAD:
        edge, other = "the start of", moment + _DAY
    elif not to_next_second % _QUARTER and to_next_second <= _BEHIND:
        edge, other = "the end of", moment - _DAY
    else:
        conventions.guessed(f"is read as the day in UTC; if the local day may differ, {_GIVE_ZONE}")
        return value
    raise AmbiguityError(
        f"is in UTC, and could be {edge} {other:%Y-%m-%d} in another time zone; {_GIVE_ZONE}, "
        f"got {quoted(value)}"
    )


def _moment(value: object, conventions: Conventions) -> datetime | None:
    if isinstance(value, datetime):
        return value
    if not (isinstance(value, str) and ":" in value and is_date(value) and (clock := clock_in(value))):
        return None
    written = re.sub(r"(?:UTC|GMT)$", "Z", clock.replace(" ", "").upper())
    if half := re.search("[AP]M", written):
        hour, _, rest = written.replace(half[0], "").partition(":")
        written = f"{int(hour) % 12 + (12 if half[0] == 'PM' else 0)}:{rest}"
    day = read_day(value, conventions.month_order)
    try:
        return datetime.fromisoformat(f"{day}T{re.sub('^(?=[0-9]:)', '0', written)}")
    except ValueError:
        return None
