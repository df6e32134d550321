"""Warnings about a scenario that is valid, but probably not what was meant.

Most such figures are in the wrong unit. Each bound is far outside what airlines have, so that a warning is
rare enough to be read.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from pilotplan.domain.errors import quoted, some_of
from pilotplan.domain.months import add_months
from pilotplan.domain.scenario import Position, Scenario
from pilotplan.domain.scenario.demand_sources import fleet_warnings
from pilotplan.domain.scenario.example import example_warnings
from pilotplan.domain.scenario.people import contradictions
from pilotplan.domain.scenario.unused import unused_fields

# A pilot flies 40 to 100 hours a month, so hours taken for pilots are at least this many times too large.
_HOURS_FACTOR = 20
_FEWEST_PILOTS = 5
_SPIKE_FACTOR = 8
_PAY_FACTOR = 8
_LONGEST_COURSE = 24
_MOST_YEARS_BACK = 10
_MOST_CONTRADICTIONS = 10
_FAILING = "looks like the share that fails, not the share that passes"
_NOT_MONTHS = "looks like weeks or days, not months"
_PADDING = re.compile(r"(?<![0-9])0+(?=[0-9])|\.0+$|\s")


class _Bound(NamedTuple):
    field: str
    is_beyond: Callable[[float, Position], bool]
    doubt: str


_BOUNDS = (
    _Bound("hours_per_pilot", lambda hours, _: hours > 160, "is more than a pilot may fly in a month"),
    _Bound("hours_per_pilot", lambda hours, _: hours < 20, "is low for the block hours of a whole month"),
    _Bound("attrition", lambda share, _: share >= 0.5, "means that half or more leave in a year; 4% is 0.04"),
    _Bound("absence_share", lambda share, _: share >= 0.5, "means that half or more are away; 4% is 0.04"),
    _Bound("standby_share", lambda share, _: share > 0.6, "is very high for standby alone; 4% is 0.04"),
    _Bound("hire_pass_rate", lambda share, _: share < 0.3, _FAILING),
    _Bound("hire_months", lambda months, _: months > _LONGEST_COURSE, _NOT_MONTHS),
    _Bound(
        "leave_owed",
        lambda owed, position: abs(owed) > 3 * max(position.pilots, _FEWEST_PILOTS),
        "is over three months for each pilot, so it looks like days, not pilot-months",
    ),
)


def input_warnings(scenario: Scenario) -> list[str]:
    """All that a plan must say of its scenario as it was given."""
    checks = (
        _unused,
        _demand,
        _positions,
        _pay,
        _courses,
        _leave,
        _dates,
        _pilot_ids,
        _part_time,
        fleet_warnings,
        people_warnings,
        example_warnings,
    )
    return [warning for check in checks for warning in check(scenario)]


def _told(subject: str, cases: list[str], doubt: str) -> Iterator[str]:
    if cases:
        yield f"Check {subject} ({some_of(cases, 4)}): it {doubt}"


def _unused(scenario: Scenario) -> Iterator[str]:
    if unused := unused_fields(scenario):
        yield f"The {scenario.model} rules do not use {', '.join(unused)}"


def _demand(scenario: Scenario) -> Iterator[str]:
    as_hours, as_pilots, spikes = [], [], []
    largest = max(position.pilots for position in scenario.positions)
    for position in scenario.positions:
        flying = sorted(item for item in position.known_flying().items() if item[0] >= scenario.start)
        peak = max((pilots for _, pilots in flying), default=0)
        if jump := _jump(flying, position.pilots if position.pilots >= _FEWEST_PILOTS else largest):
            as_hours.append(f"{position.id} needs {jump[1]:,.0f} in {jump[0]} and has {position.pilots:,.0f}")
        elif position.block_hours and 0 < peak * _HOURS_FACTOR < position.pilots:
            as_pilots.append(f"{position.id} has {position.pilots:,.0f} pilots and work for {peak:.1f}")
        else:
            spikes += [f"{position.id} needs {pilots:,.0f} in {month}" for month, pilots in _spikes(flying)]
    yield from _told("the demand", as_hours, "looks like block hours, not pilots")
    yield from _told("the demand", spikes, "is many times that of the months around it")
    yield from _told("block_hours", as_pilots, "looks like pilots or like hours a day, not hours a month")


def _jump(flying: list[tuple[str, float]], pilots: float) -> tuple[str, float] | None:
    """The first month whose demand is out of all proportion to the pilots and to every month before it."""
    level = max(pilots, _FEWEST_PILOTS)
    for month, needed in flying:
        if needed >= _HOURS_FACTOR * level:
            return month, needed
        level = max(level, needed)
    return None


def _spikes(flying: list[tuple[str, float]]) -> Iterator[tuple[str, float]]:
    for (_, before), (month, pilots), (_, after) in zip(flying, flying[1:], flying[2:], strict=False):
        if min(before, after) >= _FEWEST_PILOTS and pilots > _SPIKE_FACTOR * max(before, after):
            yield month, pilots


def _positions(scenario: Scenario) -> Iterator[str]:
    for field, is_beyond, doubt in _BOUNDS:
        figures = ((position, getattr(position, field)) for position in scenario.positions)
        cases = [f"{each.id} has {x:,g}" for each, x in figures if x is not None and is_beyond(x, each)]
        yield from _told(field, cases, doubt)


def _pay(scenario: Scenario) -> Iterator[str]:
    paid = [position for position in scenario.positions if position.costs.month]

    ordered = sorted(paid, key=lambda position: position.costs.month)
    if paid and ordered[-1].costs.month > _PAY_FACTOR * ordered[0].costs.month:
        ends = [f"{each.id} has {each.costs.month:,.0f}" for each in (ordered[0], ordered[-1])]
        yield from _told("costs.month", ends, "differs so much that one may be yearly, or in another unit")
    unpaid = [f"{each.id} has 0" for each in scenario.positions if paid and not each.costs.month]
    yield from _told("costs.month", unpaid, "makes these pilots free")
    cheap = [
        f"{each.id} has {each.costs.shortage:,.0f} against {each.costs.month:,.0f}"
        for each in paid
        if scenario.rules.allows_shortage and (each.costs.shortage or 0) < each.costs.month
    ]
    yield from _told("costs.shortage", cheap, "is below a month's pay, so a shortage beats a pilot")


def _courses(scenario: Scenario) -> Iterator[str]:
    routes = [(f"{each.source} to {each.target}", each) for each in scenario.transitions]
    long = [f"{name} takes {each.months}" for name, each in routes if each.months > _LONGEST_COURSE // 2]
    yield from _told("the transitions' months", long, _NOT_MONTHS)
    failing = [f"{name} has {each.pass_rate:g}" for name, each in routes if each.pass_rate < 0.3]
    yield from _told("pass_rate", failing, _FAILING)


def _leave(scenario: Scenario) -> Iterator[str]:
    leave = scenario.policy.leave
    if leave.months_per_year >= 4:
        yield from _told("months_per_year", [f"{leave.months_per_year:g}"], _NOT_MONTHS)
    if leave.monthly_floor >= 0.3:
        doubt = "keeps that share of the pilots on leave in every month; 3% is 0.03"
        yield from _told("monthly_floor", [f"{leave.monthly_floor:g}"], doubt)


def _dates(scenario: Scenario) -> Iterator[str]:
    """What is dated before the start is history, so a year that was misread takes it out of the plan."""
    oldest = add_months(scenario.start, -12 * _MOST_YEARS_BACK)
    for section in ("departures", "joins", "graduates", "pins"):
        months = sorted({entry.month for entry in getattr(scenario, section) if entry.month < oldest})
        yield from _told(f"the month of some {section}", months, "is long past, so they do not count")


def _part_time(scenario: Scenario) -> Iterator[str]:
    """A part of a pilot who is absent for more than a month is part time by another name."""
    part_timers = {pilot.pilot for pilot in scenario.roster if pilot.fte < 1}
    twice = {
        quoted(each.pilot)
        for each in scenario.absences
        if each.pilot in part_timers and 0 < each.count < 1
        if each.covers(max(scenario.start, add_months(each.month, 1)))
    }
    doubt = "counts on top of the fte on the roster; if both are the same part time, keep one"
    yield from _told("the absence of part-timers", sorted(twice), doubt)


def people_warnings(scenario: Scenario) -> Iterator[str]:
    found = Counter(contradictions(scenario))
    for text, cases in list(found.items())[:_MOST_CONTRADICTIONS]:
        yield f"{text} ({cases} such cases)" if cases > 1 else text
    if len(found) > _MOST_CONTRADICTIONS:
        yield f"{len(found) - _MOST_CONTRADICTIONS} more leavers do not agree with the roster"


def _pilot_ids(scenario: Scenario) -> Iterator[str]:
    """Spreadsheets drop leading zeros and add `.0`, and one pilot then counts twice."""
    spellings: dict[str, set[str]] = {}
    for section in (scenario.departures, scenario.absences, scenario.roster):
        for entry in section:
            if entry.pilot:
                spellings.setdefault(_PADDING.sub("", entry.pilot.casefold()), set()).add(entry.pilot)
    pairs = [" and ".join(map(quoted, sorted(alike))) for alike in spellings.values() if len(alike) > 1]
    if pairs:
        yield f"These ids count as different pilots, but look like one: {some_of(pairs, 4)}"
