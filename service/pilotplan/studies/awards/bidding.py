"""Fills a plan's transitions with people: the most senior pilot chooses first."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from pilotplan.domain.months import add_months, months_between
from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.awards import Award, Awards, PassedBid, PassReason, UnfilledReason, UnfilledSlots
from pilotplan.domain.plan.matching import check_plan_matches
from pilotplan.domain.scenario import Scenario, Transition
from pilotplan.domain.scenario.eligibility import CourseTerms, Eligibility, Standing
from pilotplan.domain.scenario.roster import RosterPilot

_WHY_UNFILLED: dict[UnfilledReason, str] = {
    "no_bids": "nobody in the position bid for it",
    "bidders_ineligible": "no bidder may start this course in this month",
    "bidders_awarded": "every eligible bidder has an award",
}


@dataclass
class _Classes:
    """One transition's classes. Months count from the scenario's start."""

    route: Transition
    course: CourseTerms
    places: Counter[int] = field(default_factory=Counter)
    """Places left, by month."""
    months: list[int] = field(default_factory=list)
    open_months: list[int] = field(default_factory=list)

    def take(self, month: int) -> None:
        self.places[month] -= 1
        if not self.places[month]:
            self.open_months.remove(month)


def award(scenario: Scenario, plan: Plan) -> Awards:
    """Each pilot in turn gets the earliest place that the rules allow, for the best bid that has one."""
    check_plan_matches(scenario, plan)
    bidding = _Bidding(scenario, plan)
    for pilot in sorted(scenario.roster, key=lambda pilot: (pilot.seniority, pilot.pilot)):
        bidding.serve(pilot)
    return Awards(
        airline=scenario.airline,
        plan_version=plan.version,
        start=scenario.start,
        awards=bidding.awards,
        passed_over=bidding.passed_over,
        unfilled=sorted(bidding.unfilled(), key=lambda slots: slots.month),
        later_slots=sum(move.count for move in plan.transitions if move.month > bidding.window[-1]),
        warnings=list(_roster_warnings(scenario)),
    )


class _Bidding:
    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self._scenario = scenario
        self._eligibility = Eligibility(scenario)
        self.window = self._eligibility.window
        self.awards: list[Award] = []
        self.passed_over: list[PassedBid] = []
        self._offered = self._classes_by_positions(plan)
        self._bidders: dict[tuple[str, str], list[Standing]] = defaultdict(list)
        self._without_award: dict[str, list[Standing]] = defaultdict(list)

    def _classes_by_positions(self, plan: Plan) -> dict[tuple[str, str], list[_Classes]]:
        routes = {
            each.key: _Classes(each, self._eligibility.course(each)) for each in self._scenario.transitions
        }
        for move in plan.transitions:
            if move.count and move.month <= self.window[-1]:
                routes[move.key].places[months_between(plan.start, move.month)] += move.count
        offered = defaultdict(list)
        for (source, target, _), classes in routes.items():
            classes.months, classes.open_months = sorted(classes.places), sorted(classes.places)
            offered[source, target].append(classes)
        return dict(offered)

    def serve(self, pilot: RosterPilot) -> None:
        standing = self._eligibility.standing(pilot)
        for target in pilot.bids:
            self._bidders[pilot.position, target].append(standing)
        for target, choice in _ranked(pilot.bids).items():
            offered = self._offered.get((pilot.position, target), [])
            if place := _earliest_place(offered, standing):
                self._grant(pilot, choice, *place)
                return
            reason, message = self._why_not(pilot, standing, offered)
            self.passed_over.append(
                PassedBid(pilot=pilot.pilot, target=target, choice=choice, reason=reason, message=message)
            )
        self._without_award[pilot.position].append(standing)

    def _grant(self, pilot: RosterPilot, choice: int, month: int, classes: _Classes) -> None:
        classes.take(month)
        source, target, route_id = classes.route.key
        self.awards.append(
            Award(
                pilot=pilot.pilot,
                seniority=pilot.seniority,
                source=source,
                target=target,
                id=route_id,
                month=self.window[month],
                choice=choice,
            )
        )

    def _why_not(
        self, pilot: RosterPilot, standing: Standing, offered: list[_Classes]
    ) -> tuple[PassReason, str]:
        gone = self._eligibility.month_gone(pilot)
        if self._eligibility.is_leaver(pilot):
            return "leaving", f"gone from {gone}"
        if not offered:
            return "no_course", f"no course leads there from {pilot.position}"
        planned = [classes for classes in offered if classes.months]
        if not planned:
            return "no_slot", f"the plan starts no such course by {self.window[-1]}"
        if any(_first_among(each.months, standing.starts(each.course)) is not None for each in planned):
            return "seniority", "every place open to this pilot went to a more senior one"
        last_class = max(classes.months[-1] for classes in planned)
        if planned[0].course.is_command and standing.has_command_hours > last_class:
            needed = self._scenario.policy.awards.command_hours
            return "command_hours", f"has {pilot.hours:,.0f} of the {needed:,.0f} hours needed for command"
        if standing.unlocked > last_class:
            free = add_months(self._scenario.start, standing.unlocked)
            return (
                "seat_lock",
                f"free to move from {free}; the last class starts in {self.window[last_class]}",
            )
        return "service_left", f"retires in {gone}, too soon after any class that the pilot could start"

    def unfilled(self) -> Iterator[UnfilledSlots]:
        for positions, offered in self._offered.items():
            for classes in offered:
                if classes.open_months:
                    yield from self._unfilled_in(classes, self._bidders[positions])

    def _unfilled_in(self, classes: _Classes, bidders: list[Standing]) -> Iterator[UnfilledSlots]:
        source, target, route_id = classes.route.key
        eligible_bidders = _eligible_by_month(bidders, classes)
        # An eligible pilot who has no award cannot have bid, or the place would be theirs.
        eligible_others = _eligible_by_month(self._without_award[source], classes)
        for month in classes.open_months:
            reason: UnfilledReason = "bidders_ineligible" if bidders else "no_bids"
            if eligible_bidders[month]:
                reason = "bidders_awarded"
            yield UnfilledSlots(
                source=source,
                target=target,
                id=route_id,
                month=self.window[month],
                count=classes.places[month],
                reason=reason,
                eligible_without_bid=eligible_others[month],
                message=_WHY_UNFILLED[reason],
            )


def _ranked(bids: list[str]) -> dict[str, int]:
    """A bid that is repeated keeps its first rank."""
    ranks: dict[str, int] = {}
    for choice, target in enumerate(bids, start=1):
        ranks.setdefault(target, choice)
    return ranks


def _earliest_place(offered: list[_Classes], standing: Standing) -> tuple[int, _Classes] | None:
    places = [
        (month, classes)
        for classes in offered
        if (month := _first_among(classes.open_months, standing.starts(classes.course))) is not None
    ]
    return min(places, key=lambda place: place[0], default=None)


def _first_among(months: list[int], allowed: range) -> int | None:
    index = bisect_left(months, allowed.start)
    return months[index] if index < len(months) and months[index] in allowed else None


def _eligible_by_month(standings: Iterable[Standing], classes: _Classes) -> dict[int, int]:
    after_last = classes.open_months[-1] + 1
    spans = Counter(
        range(starts.start, min(starts.stop, after_last))
        for starts in (standing.starts(classes.course) for standing in standings)
    )
    return {month: sum(n for span, n in spans.items() if month in span) for month in classes.open_months}


def _roster_warnings(scenario: Scenario) -> Iterator[str]:
    listed = Counter(pilot.position for pilot in scenario.roster)
    for position in scenario.positions:
        # Head counts carried forward hold expected attrition, so a small difference is normal.
        if listed[position.id] < 0.9 * position.pilots:
            yield f"{position.id} has {position.pilots:.0f} pilots; the roster lists {listed[position.id]}"
    if shared := len(scenario.roster) - len({pilot.seniority for pilot in scenario.roster}):
        yield f"Seniority numbers repeat ({shared} in all); equals choose in the order of their ids"
