"""The months that a schedule covers in full. Any other would look like a cut in flying."""

from collections.abc import Collection
from datetime import date
from itertools import combinations

from pilotplan.domain.errors import some_of
from pilotplan.domain.months import add_months, first_day_of, month_of, month_range, months_between
from pilotplan.domain.scenario import Scenario
from pilotplan.files.faults import refusal
from pilotplan.files.notices import notice
from pilotplan.files.schedules.flying import NO_END, NO_START, Flying, Period, Totals

_WEEK = 7
_LONGEST_PAUSE = 4 * _WEEK


def whole_months(flying: Flying, own: Collection[Totals], codes: set[str], scenario: Scenario) -> list[str]:
    """Those from the scenario's start on. Every month that is left out is named."""
    place, span = flying.place, _span(flying, own, scenario)
    stated = [each for each in flying.periods if each.carrier in codes] or flying.periods
    periods = [_closed(each, span) for each in stated] or _between_breaks(span, flying.breaks(_LONGEST_PAUSE))
    _doubt_overlaps(place, periods)
    if any(each.open_legs for each in own):
        notice(place, f"legs with no end are taken to fly until {_day(span.last_day)}", "guessed")
    first = _month(min(span.first_day, *(each.first_day for each in periods)))
    last = _month(max(span.last_day, *(each.last_day for each in periods)))
    minutes = dict(zip(flying.months, sum(each.minutes[0] for each in own).tolist(), strict=True))
    whole: list[str] = []
    left_out: dict[str, list[str]] = {}
    for month in month_range(first, months_between(first, last) + 1):
        if why := _why_left_out(month, periods, minutes):
            left_out.setdefault(why, []).append(month)
        else:
            whole.append(month)
    told = [f"{some_of(months, 12)} left out: {why}" for why, months in left_out.items()]
    if not whole:
        raise refusal(place, f"gives no whole month of the plan; {'; '.join(told)}")
    for text in told:
        notice(place, text)
    if span.first_day >= _start_of(whole[0]) + _WEEK or span.last_day < _end_of(whole[-1]) - _WEEK:
        text = f"its legs run only from {_day(span.first_day)} to {_day(span.last_day)}"
        notice(place, f"says that it covers {whole[0]} to {whole[-1]}, which count, but {text}", "doubtful")
    return whole


def _why_left_out(month: str, periods: list[Period], minutes: dict[str, float]) -> str | None:
    if month not in minutes:
        return "before the plan's start" if month < min(minutes) else "too far past the plan's last month"
    days = range(_start_of(month), _end_of(month) + 1)
    covered = sum(any(each.first_day <= day <= each.last_day for each in periods) for day in days)
    if not covered:
        return "outside the period that the file covers"
    if covered < len(days):
        return f"covered only in part, for {covered} of {len(days)} days"
    return None if minutes[month] else "the file has no flights then"


def _span(flying: Flying, own: Collection[Totals], scenario: Scenario) -> Period:
    """From the first leg to the last. Open periods reach the two ends of the plan."""
    first, last = min(each.first_day for each in own), max(each.last_day for each in own)
    if first == NO_START:
        first = _start_of(flying.months[0])
    if any(each.open_legs for each in own):
        last = max(last, _end_of(scenario.horizon[-1]))
    return Period(min(first, last), last)


def _between_breaks(span: Period, breaks: list[Period]) -> list[Period]:
    """A sheet may hold two winters and no summer. It then covers neither March nor October in full."""
    periods, first = [], span.first_day
    for pause in breaks:
        if first < pause.first_day and pause.last_day < span.last_day:
            periods.append(Period(first, pause.first_day - 1))
            first = pause.last_day + 1
    return [*periods, Period(first, span.last_day)]


def _closed(period: Period, span: Period) -> Period:
    first = span.first_day if period.first_day == NO_START else period.first_day
    last = span.last_day if period.last_day == NO_END else period.last_day
    return Period(first, last, period.carrier)


def _doubt_overlaps(place: str, periods: list[Period]) -> None:
    for one, other in combinations(sorted(periods), 2):
        if one.carrier == other.carrier and other.first_day < one.last_day:
            days = f"{_day(other.first_day)} to {_day(min(one.last_day, other.last_day))}"
            notice(place, f"has two schedules of {one.carrier} for {days}, and both count", "doubtful")
            return


def _start_of(month: str) -> int:
    return first_day_of(month).toordinal()


def _end_of(month: str) -> int:
    return _start_of(add_months(month, 1)) - 1


def _day(ordinal: int) -> str:
    return date.fromordinal(ordinal).isoformat()


def _month(ordinal: int) -> str:
    return month_of(date.fromordinal(ordinal))
