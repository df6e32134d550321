"""Who may start which course when, and the caps that this puts on a plan's transitions."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from math import ceil
from typing import NamedTuple

from pilotplan.domain.months import months_between
from pilotplan.domain.scenario import RouteKey, Transition
from pilotplan.domain.scenario.resolved import ResolvedScenario
from pilotplan.domain.scenario.roster import RosterPilot, id_order

NEVER = 10**6
# Each cap is a long row that slows the solver. Of those on part of the window, it gets only the tightest.
MOST_PARTIAL_CAPS = 200
# With no more candidates than this, spans of months in the middle of the window get caps too.
FEW_CANDIDATES = 12


class CourseTerms(NamedTuple):
    """All that eligibility asks about a transition."""

    is_command: bool
    months: int


class Standing(NamedTuple):
    """A pilot's limits, in months from the scenario's start."""

    unlocked: int
    """The first month free of the seat lock."""
    has_command_hours: int
    """The first month with enough hours for command."""
    last_arrival: int
    """The last month in which a course may end and leave enough service."""

    def starts(self, course: CourseTerms) -> range:
        """The months in which the pilot may start this course."""
        first = max(self.unlocked, self.has_command_hours if course.is_command else 0)
        return range(first, self.last_arrival - course.months + 1)


@dataclass(frozen=True)
class TransitionCap:
    """The starts of these routes in these months add up to at most `limit`."""

    source: str
    routes: tuple[RouteKey, ...]
    months: tuple[str, ...]
    limit: int


class Eligibility:
    """A scenario's award rules, ready to be applied to its pilots."""

    def __init__(self, scenario: ResolvedScenario) -> None:
        self._start = scenario.start
        self._rules = scenario.policy.awards
        self._seats = {position.id: position.seat for position in scenario.positions}
        self._departures = {each.pilot: each for each in scenario.departures if each.pilot}
        self._roster = scenario.roster
        self._away: dict[str, list[range]] = defaultdict(list)
        for each in scenario.absences:
            if each.pilot and each.count >= 1:
                back = months_between(self._start, each.until) if each.until else NEVER
                self._away[each.pilot].append(range(months_between(self._start, each.month), back))
        self.window = scenario.horizon[: self._rules.window_months]

    def by_seniority(self) -> list[RosterPilot]:
        """Equals stand in the order of their ids."""
        return sorted(self._roster, key=lambda pilot: (pilot.seniority, id_order(pilot.pilot)))

    def months_away(self, pilot: RosterPilot) -> list[range]:
        """No course may run into these. Part time does not count."""
        return self._away.get(pilot.pilot, [])

    def course(self, route: Transition) -> CourseTerms:
        seats = (self._seats[route.source], self._seats[route.target])
        return CourseTerms(seats == ("first_officer", "captain"), route.months)

    def month_gone(self, pilot: RosterPilot) -> str | None:
        """The first month gone, if known. A listed departure overrides the roster's retirement month."""
        departure = self._departures.get(pilot.pilot)
        return departure.month if departure else pilot.retirement_month

    def is_leaver(self, pilot: RosterPilot) -> bool:
        """Whether the pilot has gone or has given notice. A retirement to come only limits service left."""
        gone = self.month_gone(pilot)
        if gone is not None and gone < self._start:
            return True
        departure = self._departures.get(pilot.pilot)
        return departure is not None and departure.reason != "retirement" and gone != pilot.retirement_month

    def standing(self, pilot: RosterPilot) -> Standing:
        rules, gone = self._rules, self.month_gone(pilot)
        unlocked = months_between(self._start, pilot.in_seat_since) + rules.seat_lock_months
        # Whatever the rule, nobody is trained for a seat that they would never fly.
        service = max(1, rules.min_service_months)
        last_arrival = NEVER if gone is None else months_between(self._start, gone) - service
        if self.is_leaver(pilot) or pilot.furloughed_since:
            last_arrival = -NEVER
        return Standing(max(0, unlocked), self._months_to_command(pilot), last_arrival)

    def is_away(self, pilot: RosterPilot, course: CourseTerms, start: int) -> bool:
        last = start + max(0, course.months - 1)
        return any(each and each.start <= last and start < each.stop for each in self.months_away(pilot))

    def may_start(self, pilot: RosterPilot, course: CourseTerms, start: int) -> bool:
        return start in self.standing(pilot).starts(course) and not self.is_away(pilot, course, start)

    def _months_to_command(self, pilot: RosterPilot) -> int:
        missing = self._rules.command_hours - pilot.hours
        if missing <= 0:
            return 0
        gained = self._rules.hours_per_month
        return ceil(missing / gained) if missing < gained * NEVER else NEVER


def transition_caps(scenario: ResolvedScenario) -> list[TransitionCap]:
    """Caps that hold for every plan whose slots can be filled from the roster, one slot to a pilot.

    Each is Hall's condition for some courses over a span of months: no more starts than there are pilots
    who may take at least one of them. A position with nobody on the roster is not capped.
    """
    if not scenario.roster:
        return []
    eligibility = Eligibility(scenario)
    standings: dict[str, list[Standing]] = defaultdict(list)
    for pilot in scenario.roster:
        standings[pilot.position].append(eligibility.standing(pilot))
    courses: dict[str, dict[RouteKey, CourseTerms]] = defaultdict(dict)
    for route in scenario.transitions:
        if route.source in standings:
            courses[route.source][route.key] = eligibility.course(route)

    whole, partial = [], []
    for source, offered in courses.items():
        for cap in _position_caps(source, offered, standings[source], eligibility.window):
            if cap.limit == 0 or len(cap.months) == len(eligibility.window):
                whole.append(cap)
            elif cap.limit < scenario.policy.training_starts * len(cap.months):
                partial.append(cap)
    partial.sort(key=lambda cap: cap.limit / len(standings[cap.source]))
    return whole + partial[:MOST_PARTIAL_CAPS]


def _position_caps(
    source: str, courses: dict[RouteKey, CourseTerms], standings: list[Standing], window: Sequence[str]
) -> Iterator[TransitionCap]:
    """A pilot who may take a course may take any easier one, so a cap counts the harder ones too."""
    easiest = CourseTerms(*map(min, zip(*courses.values(), strict=True)))
    caps_by_span: dict[tuple[int, int, int], list[set[RouteKey]]] = defaultdict(list)
    for bar in sorted({easiest, *courses.values()}):
        routes = [
            key
            for key, each in courses.items()
            if each.is_command >= bar.is_command and each.months >= bar.months
        ]
        starts = (standing.starts(bar) for standing in standings)
        spans = Counter((each.start, min(each.stop, len(window))) for each in starts)
        for first, stop, limit in _span_limits(spans, len(window)):
            alike = caps_by_span[first, stop, limit]
            if not any(wider.issuperset(routes) for wider in alike):
                alike.append(set(routes))
                yield TransitionCap(source, tuple(routes), tuple(window[first:stop]), limit)


def _span_limits(spans: Counter[tuple[int, int]], months: int) -> Iterator[tuple[int, int, int]]:
    """(first, stop, pilots eligible at some time between), for spans that would gain a pilot if widened."""
    opening: Counter[int] = Counter()
    closing: Counter[int] = Counter()
    for (first, stop), pilots in spans.items():
        if first < stop:
            opening[first] += pilots
            closing[stop] += pilots
    opened = {stop: sum(n for month, n in opening.items() if month < stop) for stop in {*opening, months}}
    closed = {first: sum(n for month, n in closing.items() if month <= first) for first in {0, *closing}}
    for first, stop in product(sorted(closed), sorted(opened)):
        if first < stop and (first == 0 or stop == months or opening.total() <= FEW_CANDIDATES):
            yield first, stop, opened[stop] - closed[first]
