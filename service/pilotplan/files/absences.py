"""Absences whose `month` or `until` was written as a day within a month."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from pilotplan.domain.absence_days import TimeAway, monthly_absences
from pilotplan.domain.errors import InputError, Path, Problem
from pilotplan.domain.scenario import Absence
from pilotplan.files.spelling.dates import MonthOfDay

Record = dict[str, Any]


def with_days(event: Record) -> Record:
    """An absence event's data, with the days in fields of their own."""
    first_day, day_back = _days(event)
    days = {"first_day": first_day, "last_day": day_back - timedelta(days=1) if day_back else None}
    return {name: day.isoformat() for name, day in days.items() if day} | event


def in_whole_months(absences: list[Record], path: Path) -> list[Record]:
    """A scenario's absences, which have passed its checks, with a fraction for each part of a month."""
    by_pilot: defaultdict[object, list[tuple[int, Record]]] = defaultdict(list)
    for index, record in enumerate(absences):
        by_pilot[(record["pilot"], record["position"]) if record.get("pilot") else index].append(
            (index, record)
        )
    return [record for own in by_pilot.values() for record in _in_whole_months(own, path)]


def has_days(absences: object) -> bool:
    return isinstance(absences, list) and any(any(_days(each)) for each in absences)


def _in_whole_months(own: list[tuple[int, Record]], path: Path) -> Iterator[Record]:
    if not has_days(records := [record for _, record in own]):
        yield from records
        return
    times = []
    for index, record in own:
        times.append(time := TimeAway(Absence.model_validate(record, extra="ignore"), *_days(record)))
        if time.end <= time.start:
            raise InputError([Problem((*path, index, "until"), f"ends before its first day, {time.start}")])
    most = 1 if times[0].absence.pilot else times[0].absence.count
    yield from (each.to_data() for each in monthly_absences(times, most))


def _days(record: Record) -> list[date | None]:
    months = (record.get("month"), record.get("until"))
    return [each.day if isinstance(each, MonthOfDay) else None for each in months]
