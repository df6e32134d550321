"""Part time on the roster. A pilot with an `fte` under 1 is one head, who works and earns leave in part."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from pilotplan.domain.scenario import Absence, Departure
from pilotplan.domain.scenario.roster import RosterPilot


def time_not_worked(roster: Iterable[RosterPilot], departures: Iterable[Departure]) -> list[Absence]:
    """The rest of each part-timer's time, for as long as the pilot is in the position's head count."""
    part_timers = [pilot for pilot in roster if pilot.fte < 1]
    if not part_timers:
        return []
    leaves_in = {each.pilot: each.month for each in departures}
    entries = []
    for pilot in part_timers:
        ends = (leaves_in.get(pilot.pilot, pilot.retirement_month), pilot.furloughed_since)
        entries.append(
            Absence(
                position=pilot.position,
                month=pilot.in_seat_since,
                until=min(filter(None, ends), default=None),
                count=round(1 - pilot.fte, 12),
                pilot=pilot.pilot,
            )
        )
    return entries


def not_worked_in(part_time: Iterable[Absence], position: str, months: Sequence[str]) -> list[float]:
    """By how much the position's full-time equivalents fall short of its head count in each month."""
    own = [each for each in part_time if each.position == position]
    return [sum(each.count for each in own if each.covers(month)) for month in months]


def lost_beyond_absences(
    part_time: Iterable[Absence], absences: Iterable[Absence], months: Sequence[str]
) -> Iterator[tuple[str, list[float]]]:
    """Each part-timer's position, and the cover lost in each month besides that of the pilot's absences.

    An absence takes its share of a whole pilot, so part time takes its share only of what is left.
    """
    by_pilot: defaultdict[str | None, list[Absence]] = defaultdict(list)
    for absence in absences:
        by_pilot[absence.pilot].append(absence)
    for entry in part_time:
        lost = [entry.count if entry.covers(month) else 0.0 for month in months]
        if own := by_pilot.get(entry.pilot):
            away = (sum(each.count for each in own if each.covers(month)) for month in months)
            lost = [share * max(0.0, 1 - absent) for share, absent in zip(lost, away, strict=True)]
        yield entry.position, lost
