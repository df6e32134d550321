"""Awards, checked pilot by pilot. The rules of eligibility are written out again here for that purpose."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby

from pilotplan.domain.errors import Breach
from pilotplan.domain.months import add_months, months_between
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.awards import Award, Awards, Seniority
from pilotplan.domain.scenario import Absence, RouteKey, Transition
from pilotplan.domain.scenario.resolved import ResolvedScenario
from pilotplan.domain.scenario.roster import RosterPilot
from pilotplan.optimizer.audit.findings import breach
from pilotplan.optimizer.audit.ledger import Ledger

Names = Seniority | Awards


def awards(ledger: Ledger) -> Iterator[Breach]:
    """The plan's own names, if it has any."""
    if ledger.plan.seniority:
        yield from award_breaches(ledger.scenario, ledger.plan, ledger.plan.seniority)


def award_breaches(scenario: ResolvedScenario, plan: Plan, names: Names) -> Iterator[Breach]:
    rules = _Rules(scenario)
    if unlawful := list(_unlawful(rules, names)):
        yield from unlawful
        return
    yield from _held_twice(names)
    yield from _places_add_up(scenario, plan, names)
    yield from _furloughs_add_up(plan, names)
    yield from _seniors_passed_over(rules, names)


class _Rules:
    def __init__(self, scenario: ResolvedScenario) -> None:
        self.scenario = scenario
        self.pilots = {each.pilot: each for each in scenario.roster}
        self.routes = {each.key: each for each in scenario.transitions}
        self._seats = {each.id: each.seat for each in scenario.positions}
        self._departures = {each.pilot: each for each in scenario.departures}
        self._absences: dict[str | None, list[Absence]] = defaultdict(list)
        for each in scenario.absences:
            if each.count >= 1:
                self._absences[each.pilot].append(each)

    def allow(self, pilot: RosterPilot, route: Transition, month: str) -> bool:
        """Whether the pilot may start the course in this month."""
        policy, elapsed = self.scenario.policy.awards, months_between(self.scenario.start, month)
        if elapsed < 0 or pilot.position != route.source or pilot.furloughed_since:
            return False
        if months_between(pilot.in_seat_since, month) < policy.seat_lock_months:
            return False
        is_command = self._seats[route.source] == "first_officer" and self._seats[route.target] == "captain"
        if is_command and pilot.hours + policy.hours_per_month * elapsed < policy.command_hours - 1e-6:
            return False
        gone, departure = pilot.retirement_month, self._departures.get(pilot.pilot)
        if departure:
            if departure.reason != "retirement" and departure.month != gone:
                return False
            gone = departure.month
        if gone and months_between(month, gone) < route.months + max(1, policy.min_service_months):
            return False
        last = add_months(month, max(0, route.months - 1))
        return not any(
            each.month <= last and (each.until is None or each.until > max(month, each.month))
            for each in self._absences.get(pilot.pilot, [])
        )


def _place_on_list(pilot: RosterPilot) -> tuple[int, list[tuple[str, int]], str]:
    """Equal numbers go by id: each run of letters, and then the number that follows it."""
    runs: list[tuple[str, int]] = []
    for is_number, characters in groupby(pilot.pilot, key=lambda character: character in "0123456789"):
        text = "".join(characters)
        if is_number:
            letters = runs.pop()[0] if runs else ""
            runs.append((letters, int(text)))
        else:
            runs.append((text, -1))
    return pilot.seniority, runs, pilot.pilot


def _key(award: Award) -> RouteKey:
    return award.source, award.target, award.id


def _unlawful(rules: _Rules, names: Names) -> Iterator[Breach]:
    for each in names.awards:
        pilot, route = rules.pilots.get(each.pilot), rules.routes.get(_key(each))
        if not (pilot and route and rules.allow(pilot, route, each.month)):
            cause = f"{each.pilot} may not start the course from {each.source} to {each.target}"
        elif each.qualifies not in (None, add_months(each.month, route.months)):
            cause = f"{each.pilot} cannot qualify in {each.qualifies}"
        elif each.kind == "bid" and pilot.bids[each.choice - 1 : each.choice] != [each.target]:
            cause = f"{each.target} is not bid {each.choice} of {each.pilot}"
        else:
            continue
        yield breach("award", each.source, each.month, 1, cause)


def _held_twice(names: Names) -> Iterator[Breach]:
    furloughed = {each.pilot for each in names.furloughs}
    for pilot, count in Counter([*(each.pilot for each in names.awards), *furloughed]).items():
        if count > 1:
            yield breach("award", None, None, count - 1, f"{pilot} holds {count} places")


def _places_add_up(scenario: ResolvedScenario, plan: Plan, names: Names) -> Iterator[Breach]:
    """A plan's own names may leave out the places that a message lists as unfilled."""
    last = add_months(plan.start, scenario.policy.awards.window_months - 1)
    places = Counter[tuple[RouteKey, str]]()
    for move in plan.transitions:
        places[move.key, move.month] += move.count * (move.month <= last)
    places.subtract((_key(each), each.month) for each in names.awards)
    if isinstance(names, Awards):
        for each in names.unfilled:
            places[(each.source, each.target, each.id), each.month] -= each.count
        if names.later_slots != (later := sum(each.count for each in plan.transitions if each.month > last)):
            yield breach("award", None, last, later - names.later_slots, f"{later} places start later")
    for ((source, target, _), month), left in places.items():
        if left < 0 or (left and isinstance(names, Awards)):
            message = f"the plan has {left:+} places from {source} to {target}, beside those accounted for"
            yield breach("award", source, month, left, message)


def _furloughs_add_up(plan: Plan, names: Names) -> Iterator[Breach]:
    rows = plan.rows_by_key() if names.furloughs or names.recalls else {}
    for field in ("furloughs", "recalls"):
        for at, count in Counter((each.position, each.month) for each in getattr(names, field)).items():
            if count > (planned := getattr(rows.get(at), field, 0)):
                yield breach("award", *at, count - planned, f"{count} are named for {planned} {field}")


def _seniors_passed_over(rules: _Rules, names: Names) -> Iterator[Breach]:
    """Going up the list, each pilot is compared with the awards of all those below."""
    held = {each.pilot: each for each in names.awards}
    excused = {(each.pilot, each.target) for each in names.bypasses}
    furloughed = {each.pilot for each in names.furloughs}
    routes = defaultdict(list)
    for route in rules.scenario.transitions:
        routes[route.source, route.target].append(route)
    below: dict[str, dict[str, str]] = defaultdict(dict)
    for pilot in sorted(rules.pilots.values(), key=_place_on_list, reverse=True):
        own = held.get(pilot.pilot)
        if pilot.pilot not in furloughed:
            for bid in pilot.bids:
                is_won = own is not None and own.target == bid
                lost = (
                    (month, junior)
                    for route in (routes[pilot.position, bid] if (pilot.pilot, bid) not in excused else ())
                    for month, junior in below[bid].items()
                    if not (own and is_won and _has_no_claim(rules, own, month))
                    and rules.allow(pilot, route, add_months(month, -route.months))
                )
                if found := next(lost, None):
                    message = f"{pilot.pilot} bid for it and could qualify, but the junior {found[1]} has it"
                    yield breach("seniority", bid, found[0], 1, f"{message} first" if is_won else message)
                if is_won:
                    break
        if own:
            below[own.target][_qualifies(rules, own)] = own.pilot


def _qualifies(rules: _Rules, award: Award) -> str:
    return add_months(award.month, rules.routes[_key(award)].months)


def _has_no_claim(rules: _Rules, own: Award, month: str) -> bool:
    """On a junior's award of the pilot's own position: it is no earlier, or the pilot's award tells of it."""
    return own.kind != "bid" or month >= (own.junior_first or _qualifies(rules, own))
