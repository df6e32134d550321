"""Why each pilot got what they got: a reason for every bid that was passed over, and one sentence in all."""

from collections import defaultdict
from collections.abc import Iterator

from pilotplan.domain.months import add_months, months_between
from pilotplan.domain.plan.awards import PassedBid, PassReason, PilotOutcome, Seniority, UnfilledSlots
from pilotplan.domain.plan.seniority_notes import WHY_BYPASSED
from pilotplan.domain.scenario import Transition
from pilotplan.domain.scenario.eligibility import CourseTerms, Eligibility
from pilotplan.domain.scenario.resolved import ResolvedScenario
from pilotplan.domain.scenario.roster import RosterPilot

_HOW_MOVED = {
    "bid": "Awarded {target} as bid {choice}",
    "displaced": "Displaced to {target}, as one of the most junior in {source}, which is shrinking",
    "assigned": "Assigned to {target}, as the most junior eligible pilot for a vacancy that nobody bid for",
}


class Reasons:
    def __init__(
        self,
        scenario: ResolvedScenario,
        eligibility: Eligibility,
        names: Seniority,
        unfilled: list[UnfilledSlots],
    ) -> None:
        self._scenario, self._eligibility = scenario, eligibility
        self._awards = {each.pilot: each for each in names.awards}
        self._furloughs = {each.pilot: each for each in reversed(names.furloughs)}
        self._recalls = {each.pilot: each for each in reversed(names.recalls)}
        self._bypasses = {(each.pilot, each.target): each for each in names.bypasses}
        self._routes: dict[tuple[str, str], list[Transition]] = defaultdict(list)
        for route in scenario.transitions:
            self._routes[route.source, route.target].append(route)
        self._won: dict[str, set[int]] = defaultdict(set)
        """By position, the months of qualifying."""
        for won in names.awards:
            self._won[won.target].add(months_between(scenario.start, won.qualifies or won.month))
        self._unfilled = unfilled
        self._starts: dict[tuple[str, str], list[tuple[int, CourseTerms]]] = {}
        self._junior_winners = {each.target: each.seniority for each in names.awards if each.kind == "bid"}
        self.passed_over: list[PassedBid] = []
        self.outcomes: list[PilotOutcome] = []
        for pilot in eligibility.by_seniority():
            self.passed_over += (passed := list(self._passed_bids(pilot)))
            if sentence := self._sentence(pilot, passed):
                self.outcomes.append(PilotOutcome(pilot=pilot.pilot, sentence=sentence))

    def _passed_bids(self, pilot: RosterPilot) -> Iterator[PassedBid]:
        own = self._awards.get(pilot.pilot)
        for target, choice in pilot.ranked_bids().items():
            if own and own.target == target:
                return
            reason, message = self._why_not(pilot, target)
            yield PassedBid(
                pilot=pilot.pilot,
                target=target,
                choice=choice,
                reason=reason,
                message=message,
                junior_winner=self._junior_winners.get(target),
            )

    def _why_not(self, pilot: RosterPilot, target: str) -> tuple[PassReason, str]:
        if self._eligibility.is_leaver(pilot):
            return "leaving", f"gone from {self._eligibility.month_gone(pilot)}"
        if pilot.furloughed_since or pilot.pilot in self._furloughs:
            return "furloughed", "a pilot on furlough, or with notice of it, gets no award"
        if bypass := self._bypasses.get((pilot.pilot, target)):
            paid = f", with bypass pay of {bypass.cost:,.0f}" if bypass.cost else ""
            return "bypassed", f"a junior has it because {WHY_BYPASSED[bypass.reason]}{paid}"
        if (pilot.position, target) not in self._routes:
            return "no_course", f"no course leads there from {pilot.position}"
        if not (starts := self._starts_in_time(pilot.position, target)):
            if target in self._won:
                return "no_slot", "the course would end after the last vacancy"
            return "no_slot", f"the plan starts no such course by {self._eligibility.window[-1]}"
        return self._why_not_eligible(pilot, starts) or (
            "seniority",
            "every place open to this pilot went to a more senior one",
        )

    def _starts_in_time(self, source: str, target: str) -> list[tuple[int, CourseTerms]]:
        """Each start by which a pilot of this position would have met a vacancy, the latest first."""
        if (source, target) not in self._starts:
            starts = set()
            for route in self._routes[source, target]:
                months = [month - route.months for month in self._won.get(target, ())]
                months += [
                    months_between(self._scenario.start, each.month)
                    for each in self._unfilled
                    if (each.source, each.target, each.id) == route.key
                ]
                starts |= {(month, self._eligibility.course(route)) for month in months if month >= 0}
            self._starts[source, target] = sorted(starts, reverse=True)
        return self._starts[source, target]

    def _why_not_eligible(
        self, pilot: RosterPilot, starts: list[tuple[int, CourseTerms]]
    ) -> tuple[PassReason, str] | None:
        scenario, eligibility = self._scenario, self._eligibility
        standing, is_in_time = eligibility.standing(pilot), False
        for start, course in starts:
            if start in standing.starts(course):
                if not eligibility.is_away(pilot, course, start):
                    return None
                is_in_time = True
        last_start, course = starts[0]
        if is_in_time:
            return "absent", "is away during every course that would end in time"
        if course.is_command and standing.has_command_hours > last_start:
            needed = scenario.policy.awards.command_hours
            return "command_hours", f"has {pilot.hours:,.0f} of the {needed:,.0f} hours needed for command"
        if standing.unlocked > last_start:
            free, last = (add_months(scenario.start, each) for each in (standing.unlocked, last_start))
            return "seat_lock", f"free to move from {free}; the last class starts in {last}"
        gone = eligibility.month_gone(pilot)
        return "service_left", f"retires in {gone}, too soon after any class that the pilot could start"

    def _sentence(self, pilot: RosterPilot, passed: list[PassedBid]) -> str:
        """Empty for a pilot who has no bid and is not moved."""
        parts = []
        if own := self._awards.get(pilot.pilot):
            moved = _HOW_MOVED[own.kind].format(source=own.source, target=own.target, choice=own.choice)
            parts.append(f"{moved}, starting in {own.month} and qualified in {own.qualifies}")
            if held := self._bypasses.get((pilot.pilot, own.target)):
                parts.append(f"held back from {held.month}, with bypass pay of {held.cost:,.0f}")
            elif own.junior_first:
                parts.append(f"a junior qualifies there first, in {own.junior_first}")
        if notice := self._furloughs.get(pilot.pilot):
            parts.append(f"Gets notice of furlough in {notice.month}, from the bottom of the list")
        if recall := self._recalls.get(pilot.pilot):
            parts.append(f"{'is r' if parts else 'R'}ecalled in {recall.month}, from the top of the list")
        if passed and not parts:
            parts.append(f"Stays in {pilot.position}")
        parts += [_clause(each, pilot) for each in passed]
        return "; ".join(parts) + "." if parts else ""


def _clause(bid: PassedBid, pilot: RosterPilot) -> str:
    went = f"bid {bid.choice}, {bid.target}, " + (
        "went to no bidder" if bid.junior_winner is None else f"went down to seniority {bid.junior_winner}"
    )
    if bid.reason == "seniority" and bid.junior_winner is not None and bid.junior_winner <= pilot.seniority:
        return f"{went}, and this pilot is {pilot.seniority}"
    return f"{went} ({bid.message})"
